//! The form for a new run or a Variant.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_engine::run::{
    Column, Coupling, ParameterSchema, Plan, SIMULATION_SEED, Shape, ValueType,
};
use twinsim_reports::text::{count, counted, summary};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::draft::{Draft, STREAMS, is_single};
use crate::frame::{options, page};

pub(super) fn run_defaults(app: &App, fields: &Fields) -> Result<Reply> {
    start(app, &app.fresh_draft(&fields.only(&["model"]))?, false)
}

fn start(app: &App, draft: &Draft, replace: bool) -> Result<Reply> {
    app.jobs.start(
        &app.program,
        &draft.name,
        Some(draft.folder()?),
        replace,
        draft.source.clone(),
    )?;
    app.drafts.keep(draft, true);
    Ok(Reply::Redirect(Fields::of("run", &draft.name).to("run")))
}

pub(super) fn submit(app: &App, query: &Fields, fields: &Fields) -> Result<Reply> {
    let mut draft = app.draft(query)?;
    draft.edit(fields);
    let stored = app.runs()?.into_iter().find(|run| run.name == draft.name);
    let job = app.jobs.states().remove(&draft.name);
    draft.check(
        stored.as_ref(),
        job.is_some_and(|job| job.source == draft.source),
    );
    app.drafts.keep(&draft, false);
    if let Some(array) = fields.get("array") {
        return Ok(Reply::Redirect(
            draft.source.with("name", array).to("array"),
        ));
    }
    match fields.get("action") {
        Some("run") if draft.faults.is_empty() => return start(app, &draft, stored.is_some()),
        Some("download") if draft.faults.is_empty() => {
            return Ok(Reply::Download(
                format!("{}.zip", draft.name),
                draft.zipped()?,
            ));
        }
        Some("discard") => app.drafts.discard(&draft),
        _ => {}
    }
    Ok(Reply::Redirect(draft.source.to("form")))
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let draft = app.draft(query)?;
    let (schema, from) = (draft.model.schema(), draft.source.get("from"));
    let title = from.map_or(format!("A new run of {}", schema.name), |from| {
        format!("A Variant of {from}")
    });
    let mut groups: Vec<(&str, Vec<&ParameterSchema>)> = Vec::new();
    for parameter in schema
        .parameters
        .iter()
        .filter(|parameter| parameter.name != SIMULATION_SEED)
    {
        match groups
            .iter_mut()
            .find(|(group, _)| *group == parameter.group)
        {
            Some((_, members)) => members.push(parameter),
            None => groups.push((&parameter.group, vec![parameter])),
        }
    }
    let changed = schema.parameters.iter().filter(|parameter| {
        draft.plan.parameters[&parameter.name] != draft.original.parameters[&parameter.name]
    });
    Ok(page(
        app,
        &title,
        html! {
            h1 { (title) }
            @if from.is_none() && app.program.models.len() > 1 {
                nav.tabs aria-label="Model" { @for other in app.program.models.iter().map(|model| &model.schema().name) {
                    a href=(Fields::of("model", other).to("form")) aria-current=[(*other == schema.name).then_some("page")] { (other) }
                } }
            }
            p.lead { (summary(&schema.description)) }
            @if let Some((from, time)) = &draft.branch { p { "Like that run, it branches from " (from) " at time " (time) ", so changes hold only from then on." } }
            @if let Some(from) = &draft.lost_base { p.warning { "That run branched from " (from) ", which has been deleted. This one has these values from the start, so its history will differ." } }
            form.sheet method="post" action=(draft.source.to("form")) data-saves novalidate {
                // Enter presses a form's first button, which should neither run nor leave it.
                button hidden {}
                fieldset { legend { "Run" } (settings(&draft)) }
                @for (group, parameters) in &groups {
                    fieldset {
                        legend { @if !group.is_empty() { (group) } @else if groups.len() > 1 { "Other parameters" } @else { "Parameters" } }
                        @for parameter in parameters { @if is_single(parameter) { (single(&draft, parameter, &parameter.name)) } @else { (many(&draft, parameter)) } }
                    }
                }
                fieldset { legend { "Microdata" } (microdata(&draft)) }
                .actions {
                    button.primary name="action" value="run" { "Run" }
                    button name="action" value="download" { "Download scenario" }
                    button.quiet name="action" value="discard" { "Discard changes" }
                    span #tally data-live role="status" {
                        @if draft.faults.is_empty() { (counted(changed.count() as u64, "parameter", "parameters")) " changed" }
                        @else { span.fault { (counted(draft.faults.len() as u64, "value needs", "values need")) " mending" } }
                    }
                }
            }
        },
    ))
}

/// A labelled control. The script renews its state after each change.
fn field(
    draft: &Draft,
    name: &str,
    [label, hint]: [&str; 2],
    was: Option<String>,
    control: Markup,
) -> Markup {
    let id = name.replace(' ', "-");
    html! { .field {
        div { label for=(id) { (label) } .hint { (hint) } }
        div {
            (control)
            div id={ (id) "-state" } data-live aria-live="polite" {
                @if let Some((_, cause)) = draft.faults.get(name) { p.fault { (cause) } }
                @else if let Some(was) = was { p.changed { "Changed" (was) } }
            }
        }
    } }
}

/// A list of `items`, or with none a box for text.
fn control(draft: &Draft, name: &str, value: &str, items: &[String]) -> Markup {
    let (id, fault) = (name.replace(' ', "-"), draft.faults.get(name));
    let (state, invalid) = (format!("{id}-state"), fault.map(|_| "true"));
    html! {
        @if items.is_empty() {
            input id=(id) name=(name) value=(fault.map_or(value, |(typed, _)| typed)) aria-describedby=(state) aria-invalid=[invalid] autofocus[fault.is_some()] autocomplete="off";
        } @else {
            select id=(id) name=(name) aria-describedby=(state) aria-invalid=[invalid] autofocus[fault.is_some()] { (options(items.iter().map(|item| (item, item)), value)) }
        }
    }
}

fn setting(
    draft: &Draft,
    name: &str,
    words: [&str; 2],
    items: &[String],
    text: impl Fn(&Plan) -> String,
) -> Markup {
    let (now, was) = (text(&draft.plan), text(&draft.original));
    field(
        draft,
        name,
        words,
        (now != was).then(|| format!(" from {was}")),
        control(draft, name, &now, items),
    )
}

fn settings(draft: &Draft) -> Markup {
    let schema = draft.model.schema();
    let streams = |plan: &Plan| {
        STREAMS
            .iter()
            .find(|mode| plan.streams.values().all(|own| own == *mode))
            .map_or("mixed".into(), ToString::to_string)
    };
    let mut modes = Vec::from_iter(STREAMS.map(|mode| mode.to_string()));
    modes.extend(Some(streams(&draft.original)).filter(|mode| mode == "mixed"));
    html! {
        (setting(draft, "name", ["Name", ""], &[], |_| draft.name.clone()))
        (setting(draft, "members", ["Members", "Replicates. Differences get intervals if both runs have the same two or more."], &[], |plan| plan.members.to_string()))
        @if let Some(seed) = schema.parameter(SIMULATION_SEED) { (single(draft, seed, "Seed")) }
        (setting(draft, "streams", ["Streams", "With local or keyed streams in both runs, those whom a change does not reach live the same life."], &modes, streams))
        (setting(draft, "coupling", ["Coupling", "How hazards become times. Thinned keeps most lives the same, and needs local or keyed streams."], &Coupling::ALL.map(|(_, name)| name.into()), |plan| plan.coupling.to_string()))
    }
}

/// What a value may be: `a number from 0 to 1`.
pub(super) fn range(column: &Column) -> String {
    // The limits of an integer type tell an analyst nothing.
    let telling = |limit: Option<f64>| limit.filter(|limit| limit.abs() < f64::from(i32::MAX));
    let mut bounds = column.bounds;
    if column.value_type != ValueType::Float {
        (bounds.min, bounds.max) = (telling(bounds.min), telling(bounds.max));
    }
    match &column.value_type {
        ValueType::Category(items) => match &items.labels[..] {
            [first, _, _, _, _, _, .., last] => format!("from {first} to {last}"),
            labels => labels.join(" or "),
        },
        ValueType::Bool => column.value_type.to_string(),
        number => format!("{number} {bounds}").trim_end().into(),
    }
}

fn single(draft: &Draft, parameter: &ParameterSchema, label: &str) -> Markup {
    let (name, column) = (&parameter.name, &parameter.shape.columns()[0]);
    let by_member = draft.original.parameters[name].len() > 1;
    let items = match &column.value_type {
        ValueType::Bool if !by_member => vec!["false".into(), "true".into()],
        ValueType::Category(items) if !by_member && items.labels.len() <= 200 => {
            items.labels.clone()
        }
        _ => Vec::new(),
    };
    let allowed = match (by_member, items.is_empty()) {
        (true, _) => " (leave it empty to keep each member's own value)".into(),
        (_, true) => format!(" ({})", range(column)),
        _ => String::new(),
    };
    let text = |plan: &Plan| {
        if plan.parameters[name].len() > 1 {
            String::new()
        } else {
            draft.text(plan, name, 0)
        }
    };
    setting(
        draft,
        &format!("set {name}"),
        [
            label,
            &format!("{}{allowed}", summary(&parameter.description)),
        ],
        &items,
        text,
    )
}

fn many(draft: &Draft, parameter: &ParameterSchema) -> Markup {
    let (name, shape) = (&parameter.name, &parameter.shape);
    let [now, was] = [&draft.plan, &draft.original].map(|plan| plan.values(name, 0));
    let (size, change) = match shape {
        Shape::Records { columns } => (
            counted((now.len() / columns.len()) as u64, "record", "records"),
            ": another file".into(),
        ),
        Shape::Cells { .. } => {
            let changed = now
                .iter()
                .zip(was.iter())
                .filter(|(now, was)| now != was)
                .count();
            (
                format!("{} values", count(now.len() as u64)),
                format!(" in {}", counted(changed as u64, "cell", "cells")),
            )
        }
    };
    let faults = draft
        .faults
        .keys()
        .filter(|field| {
            field
                .strip_prefix(name)
                .is_some_and(|rest| rest.starts_with('.'))
        })
        .count();
    let is_changed = draft.plan.parameters[name] != draft.original.parameters[name];
    field(
        draft,
        &format!("set {name}"),
        [name, &summary(&parameter.description)],
        is_changed.then_some(change),
        html! {
            button id={ "set-" (name) } name="array" value=(name) { "Edit " (size) "…" }
            @if faults > 0 { p.fault { (counted(faults as u64, "cell needs", "cells need")) " mending" } }
        },
    )
}

fn microdata(draft: &Draft) -> Markup {
    html! {
        p.hint { "Record the same attributes in two runs to see which entities differ." }
        @for kind in &draft.model.schema().entities {
            @let recorded = draft.plan.microdata.get(&kind.name).map_or(&[][..], Vec::as_slice);
            fieldset.ticks {
                legend { (kind.name) }
                @for attribute in kind.attributes.iter().filter(|attribute| !attribute.internal || recorded.contains(&attribute.name)) {
                    label title=(summary(&attribute.description)) { input type="checkbox" name={ "record " (kind.name) } value=(attribute.name) checked[recorded.contains(&attribute.name)]; (attribute.name) }
                }
            }
        }
        #microdata-state data-live {
            @if let Some((_, cause)) = draft.faults.get("microdata") { p.fault { (cause) } }
            @else if draft.plan.microdata != draft.original.microdata { p.changed { "Changed" } }
        }
    }
}
