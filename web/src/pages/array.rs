//! A parameter with many values: a grid for an array, and a file for either that or a population.

use anyhow::{Context as _, Result};
use maud::{Markup, html};
use tempfile::TempDir;
use twinsim_engine::run::{Column, ParameterSchema, Shape, Value, ValueType};
use twinsim_input::{read_parameter, read_value};
use twinsim_reports::parquet;
use twinsim_reports::text::{count, summary};

use super::form::range;
use crate::address::Fields;
use crate::app::{App, Posted, Reply};
use crate::draft::{Draft, is_single};
use crate::frame::{hidden, options, page, pager, window};

const MOST_SHOWN: [usize; 2] = [150, 110];
const RECORDS_SHOWN: usize = 10;
const FAULTS_LISTED: usize = 10;
/// A `.dat` file is not among them, as it can name another file.
const FILE_TYPES: [&str; 5] = [".csv", ".tsv", ".txt", ".xlsx", ".parquet"];

fn named(draft: &Draft, query: &Fields) -> Result<ParameterSchema> {
    let name = query.needed("name")?;
    let found = draft
        .model
        .schema()
        .parameter(name)
        .filter(|parameter| !is_single(parameter));
    found
        .cloned()
        .with_context(|| format!("the model has no array '{name}'"))
}

pub(super) fn submit(app: &App, query: &Fields, posted: &Posted) -> Result<Reply> {
    let (mut draft, fields) = (app.draft(query)?, &posted.fields);
    let parameter = named(&draft, query)?;
    if let Shape::Cells { .. } = parameter.shape {
        let cells = fields
            .0
            .iter()
            .filter_map(|(index, text)| Some((index.parse().ok()?, text.clone())));
        draft.edit_cells(&parameter, cells);
    }
    let outcome = match fields.get("action") {
        Some("file") => Some(read_file(&mut draft, &parameter, posted)),
        Some("scale") => Some(scale(&mut draft, &parameter, fields.needed("factor")?)),
        Some("reset") => {
            draft.reset(&parameter.name);
            None
        }
        _ => None,
    };
    draft.file = outcome.map(|outcome| (parameter.name.clone(), outcome));
    app.drafts.keep(&draft, false);
    Ok(Reply::Redirect(
        match fields.get("action") == Some("done") && faults(&draft, &parameter).next().is_none() {
            true => format!("{}#set-{}", draft.source.to("form"), parameter.name),
            false => query.to("array"),
        },
    ))
}

/// The file gets a name of ours. The user's shows only in messages.
fn read_file(
    draft: &mut Draft,
    parameter: &ParameterSchema,
    posted: &Posted,
) -> Result<Vec<String>, String> {
    let pasted = posted
        .fields
        .get("pasted")
        .filter(|text| !text.trim().is_empty());
    let (name, extension, bytes) = match (&posted.file, pasted) {
        (Some((name, bytes)), _) => {
            let extension = FILE_TYPES
                .into_iter()
                .find(|extension| name.to_lowercase().ends_with(extension));
            (
                &**name,
                extension.ok_or(format!("{name} is none of {}", FILE_TYPES.join(", ")))?,
                &**bytes,
            )
        }
        (None, Some(text)) => ("the pasted table", ".txt", text.as_bytes()),
        (None, None) => return Err("Choose a file, or paste a table.".into()),
    };
    let form = [".id", ".value"]
        .into_iter()
        .find(|form| name.to_lowercase().ends_with(&format!("{form}{extension}")));
    let folder = TempDir::new().map_err(|error| error.to_string())?;
    let path = folder.path().join(format!(
        "{}{}{extension}",
        parameter.name,
        form.unwrap_or_default()
    ));
    let as_theirs = |text: &str| text.replace(&*path.to_string_lossy(), name);
    let mut notes = vec![format!("The values are now those of {name}.")];
    std::fs::write(&path, bytes).map_err(|error| error.to_string())?;
    let (values, remarks) = read_parameter(parameter, &path, parquet::to_csv, &mut Vec::new())
        .map_err(|error| as_theirs(&error.to_string()))?;
    notes.extend(remarks);
    draft.replace(&parameter.name, vec![values]);
    Ok(notes.iter().map(|note| as_theirs(note)).collect())
}

fn scale(
    draft: &mut Draft,
    parameter: &ParameterSchema,
    factor: &str,
) -> Result<Vec<String>, String> {
    let any = Column {
        bounds: Default::default(),
        ..parameter.shape.columns()[0].clone()
    };
    let Value::Float(factor) =
        read_value(&any, factor.trim()).map_err(|cause| format!("The factor {cause}"))?
    else {
        return Err("Only fractional numbers can be multiplied.".into());
    };
    let scaled = draft.plan.parameters[&parameter.name]
        .iter()
        .map(|values| parameter.scaled(values, factor))
        .collect::<Result<_, _>>()
        .map_err(|cause| format!("Nothing was changed: {cause}"))?;
    draft.replace(&parameter.name, scaled);
    Ok(vec![format!("Every value was multiplied by {factor}.")])
}

fn faults<'a>(
    draft: &'a Draft,
    parameter: &'a ParameterSchema,
) -> impl Iterator<Item = (usize, &'a str)> {
    draft.faults.iter().filter_map(|(field, (_, cause))| {
        Some((
            field
                .strip_prefix(&parameter.name)?
                .strip_prefix('.')?
                .parse()
                .ok()?,
            &**cause,
        ))
    })
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let draft = app.draft(query)?;
    let parameter = named(&draft, query)?;
    let (name, shape) = (&parameter.name, &parameter.shape);
    let outcome = draft
        .file
        .as_ref()
        .filter(|(owner, _)| owner == name)
        .map(|(_, outcome)| outcome);
    let is_array = matches!(shape, Shape::Cells { .. });
    let (slices, values) = if is_array {
        grid(&draft, &parameter, query)?
    } else {
        (html! {}, records(&draft, &parameter))
    };
    Ok(page(
        app,
        name,
        html! {
            h1 { (name) }
            p.lead { (summary(&parameter.description)) @if is_array { " (" (range(&shape.columns()[0])) ")" } }
            @if draft.plan.parameters[name].len() > 1 { p.warning { "Each member has values of its own. These are the first member's, and a change holds for all." } }
            @match outcome {
                Some(Ok(notes)) => { @for note in notes { p.changed role="status" { (note) } } }
                Some(Err(cause)) => p.fault role="alert" { (cause) },
                None => {}
            }
            (slices)
            form method="post" action=(query.to("array")) data-saves {
                button hidden {}
                (values)
                #faults data-live role="alert" { @for (index, cause) in faults(&draft, &parameter).take(FAULTS_LISTED) { p.fault { (name) (shape.subscript(index)) " " (cause) } } }
                .controls {
                    button.primary name="action" value="done" { "Done" }
                    button.quiet name="action" value="reset" { "Undo all changes" }
                }
            }
            .cards {
                form.card method="post" action=(query.to("array")) enctype="multipart/form-data" {
                    h2 { "From a file" }
                    label { "A CSV file, workbook or Parquet file" input type="file" name="file" accept=(FILE_TYPES.join(",")); }
                    label { "Or paste a whole table, with its headings" textarea name="pasted" rows="3" {} }
                    .controls { button name="action" value="file" { "Read it" } }
                }
                @if is_array && shape.columns()[0].value_type == ValueType::Float {
                    form.card method="post" action=(query.to("array")) {
                        h2 { "All at once" }
                        label { "Multiply every value by" input name="factor" placeholder="0.9"; }
                        .controls { button name="action" value="scale" { "Multiply" } }
                    }
                }
            }
        },
    ))
}

/// The choice of items for all but the last two dimensions, and those two as a grid.
fn grid(draft: &Draft, parameter: &ParameterSchema, query: &Fields) -> Result<(Markup, Markup)> {
    let (name, dimensions, names) = (
        &parameter.name,
        parameter.shape.dimensions(),
        parameter.shape.dimension_names(),
    );
    let (held, free) = dimensions.split_at(dimensions.len().saturating_sub(2));
    let (mut places, mut offset) = (Vec::new(), 0);
    for (number, items) in held.iter().enumerate() {
        places.push(
            query
                .number(&format!("at{number}"))?
                .unwrap_or(0)
                .min(items.labels.len() - 1),
        );
        offset = offset * items.labels.len() + places[number];
    }
    let value = ["Value".to_owned()];
    let (rows, columns) = (
        &free[0].labels,
        free.get(1).map_or(&value[..], |items| &items.labels),
    );
    let (down, across) = (
        window(query, "row", MOST_SHOWN[0], rows.len())?,
        window(query, "column", MOST_SHOWN[1], columns.len())?,
    );
    let slices = html! { @if !held.is_empty() {
        form.controls action="array" data-follows {
            (hidden(&query.only(&["from", "model", "name"])))
            @for (number, items) in held.iter().enumerate() {
                label { (names[number]) select name={ "at" (number) } { (options(items.labels.iter().enumerate(), places[number])) } }
            }
            noscript { button { "Show" } }
        }
    } };
    let cell = |row: usize, column: usize| {
        let index = (offset * rows.len() + row) * columns.len() + column;
        let (now, was, fault) = (
            draft.text(&draft.plan, name, index),
            draft.text(&draft.original, name, index),
            draft.faults.get(&format!("{name}.{index}")),
        );
        let (title, text) = (
            fault
                .map(|(_, cause)| cause.clone())
                .or((now != was).then(|| format!("Changed from {was}"))),
            fault.map_or(&now, |(typed, _)| typed),
        );
        html! { td { input id={ "cell-" (index) } name=(index) value=(text) title=[title] aria-invalid=[fault.map(|_| "true")] aria-label={ (rows[row]) ", " (columns[column]) } autocomplete="off"; } }
    };
    Ok((
        slices,
        html! {
            p.hint { "Type in a cell, or paste a block of values from a spreadsheet at its first cell. Changed cells are bold, with a mark in the corner." }
            .table { table.grid {
                thead { tr { th { (names[held.len()..].join(" \\ ")) } @for label in &columns[across.clone()] { th.n scope="col" { (label) } } } }
                tbody { @for row in down.clone() { tr { th scope="row" { (rows[row]) } @for column in across.clone() { (cell(row, column)) } } } }
            } }
            p #paste-fault.fault role="alert" hidden {}
            (pager("Rows", &down, MOST_SHOWN[0], rows.len(), |first| query.with("row", first).to("array")))
            (pager("Columns", &across, MOST_SHOWN[1], columns.len(), |first| query.with("column", first).to("array")))
        },
    ))
}

fn records(draft: &Draft, parameter: &ParameterSchema) -> Markup {
    let (columns, values) = (
        parameter.shape.columns(),
        draft.plan.values(&parameter.name, 0),
    );
    let (all, ids) = (values.len() / columns.len(), draft.plan.text_ids());
    let text = |index: usize| {
        ids.get(&values.bits()[index]).map_or_else(
            || draft.text(&draft.plan, &parameter.name, index),
            |&id| id.into(),
        )
    };
    html! {
        p.hint { "The first " (all.min(RECORDS_SHOWN)) " of " (count(all as u64)) " records. A file needs these columns, in any order." }
        .table { table {
            thead { tr { @for column in columns { th scope="col" { (column.name) .hint { (range(column)) @if column.default.is_some() { ", optional" } } } } } }
            tbody { @for row in 0..all.min(RECORDS_SHOWN) { tr { @for column in 0..columns.len() { td { (text(row * columns.len() + column)) } } } } }
        } }
    }
}
