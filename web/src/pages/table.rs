//! An output table of one run or several, pivoted, as a chart or a heat map.

mod numbers;

use anyhow::{Context as _, Result, bail};
use maud::{Markup, PreEscaped, html};
use twinsim_engine::run::TableSchema;
use twinsim_reports::compare::pivot::{Layout, Pivot, Shown};
use twinsim_reports::text::summary;
use twinsim_store::{Database, StoredRun};

use self::numbers::numbers;
use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{choices, item, link, options, pager, refusal, waiting, warnings};

const VIEWS: [(&str, &str); 4] = [
    ("lines", "Lines"),
    ("bars", "Bars"),
    ("heat", "Heat map"),
    ("numbers", "Numbers"),
];
const SHOWN: [(&str, &str); 2] = [
    ("differences", "Differences from Base"),
    ("values", "Values"),
];
/// For rows and for columns, what they are called, and the fields for their side and their first item.
const ALONG: [(&str, &str, &str); 2] = [("Rows", "down", "row"), ("Columns", "across", "column")];

/// The run's tables, and the one that an address names or else the first.
pub(super) fn tables<'a>(
    run: &'a StoredRun,
    query: &Fields,
) -> Result<(Vec<&'a TableSchema>, &'a TableSchema)> {
    let declared = run.schema.tables.iter();
    let tables = Vec::from_iter(declared.filter(|table| run.plan.tables.contains(&table.name)));
    let named = tables
        .iter()
        .find(|table| query.get("table") == Some(&table.name));
    let table = *named.or(tables.first()).context("the run has no tables")?;
    Ok((tables, table))
}

pub(super) fn table_choice(tables: &[&TableSchema], chosen: &TableSchema) -> Markup {
    let labels = tables
        .iter()
        .map(|table| match summary(&table.description) {
            about if about.is_empty() => (&table.name, table.name.clone()),
            about => (&table.name, format!("{}: {about}", table.name)),
        });
    html! { label { "Table" select #table name="table" { (options(labels, &chosen.name)) } } }
}

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (database, names) = (
        app.database()?,
        Vec::from_iter(query.all("run").map(String::from)),
    );
    let (first, others) = names.split_first().context("this address names no run")?;
    let first = database.complete_run(first)?;
    let (tables, table) = tables(&first, query)?;
    let layout = layout(query, !others.is_empty())?;
    let pivot = Pivot::new(&database, &first, others, &table.name, &layout)?;
    let view = match query.get("as") {
        Some(view) => view,
        None if table.dimensions.is_empty() => "numbers",
        None if pivot.suits_bars() => "bars",
        None => "lines",
    };
    if let Some(what) = query.get("download") {
        return download(&database, &pivot, &table.name, what, view == "bars");
    }
    let (chosen, shown) = (
        query.chosen().with("table", &table.name),
        query.only(&["show"]),
    );
    // Links name the slice in full, so that it stays the one that is shown now.
    let here = chosen.with_fields(&shown).with_fields(&slice(&pivot));
    let here = here.with_fields(&query.only(&["as"]));
    let chart = matches!(view, "lines" | "bars").then(|| pivot.chart(&database, view == "bars"));
    let chart = chart.transpose()?;
    let controls = html! {
        label { "View" select #view name="as" { (options(VIEWS, view)) } }
        @if !others.is_empty() {
            @let shown = SHOWN[usize::from(!layout.differences)].0;
            label { "Show" select #show name="show" { (options(SHOWN, shown)) } }
        }
        (sides(&pivot, &here))
    };
    let ([down, across], cells) = (pivot.along, pivot.cells());
    let body = html! {
        (choices("table", &chosen.without("table").with_fields(&shown), table_choice(&tables, table)))
        (choices("table", &chosen.clone().and("was_down", down).and("was_across", across), controls))
        @if let Some(cause) = unknown_item(&pivot, &layout) { (refusal(cause)) }
        @if !is_checked(app, &pivot, &table.name)? {
            (waiting("Checking the whole table for damage", 0))
        }
        (warnings(&pivot.warnings))
        @if pivot.is_blank() {
            p { "Every cell here is empty or 0." }
        } @else if pivot.is_alike() {
            p { "No cell here differs from Base." }
        }
        @match &chart {
            Some(chart) => figure { (PreEscaped(twinsim_reports::html::chart(chart, None)?)) },
            None => h2 { (pivot.title()) },
        }
        @for (column, label) in &table.labels { p.hint { (column) ": " (label) } }
        @if layout.differences && !pivot.is_alike() { p.hint { (on_intervals(&cells)) } }
        @if cells.iter().any(|cell| cell.percentiles.is_some()) {
            p.hint {
                "Members have parameters of their own. In square brackets are the 2.5th and 97.5th "
                "percentiles over members, which show how uncertain a number is. "
                a #how-sure href=(query.chosen().to("study")) { "See which parameters matter." }
            }
        }
        #numbers { (numbers(&pivot, &cells, view == "heat")) }
        @for (n, (what, _, field)) in ALONG.into_iter().enumerate() {
            @let all = pivot.sides[pivot.along[n]].labels.len();
            (pager(what, &pivot.window[n], layout.most()[n], all, |label, first| {
                link(label, &(here.with(field, first).to("table") + "#numbers"))
            }))
        }
        (downloads(&here, chart.is_some()))
    };
    Ok(tabbed(app, query, "table", body))
}

fn on_intervals(cells: &[Shown]) -> &'static str {
    match cells.iter().any(|cell| cell.interval.is_some()) {
        true => "With a difference comes its 95% interval, from pairs of members.",
        false => {
            "There are no intervals, which need values from the same two or more members in both \
             runs, so any difference may be noise."
        }
    }
}

fn layout(query: &Fields, has_others: bool) -> Result<Layout> {
    let mut along = [query.number("down")?, query.number("across")?];
    let before = [query.number("was_down")?, query.number("was_across")?];
    // To choose for the rows what the columns have, or the reverse, swaps them.
    if along[0] == along[1] && before.contains(&along[0]) {
        along = [before[1], before[0]];
    }
    let item = |(name, item): &(String, String)| {
        Some((name.strip_prefix("at")?.parse().ok()?, item.clone()))
    };
    Ok(Layout {
        differences: has_others && query.get("show") != Some("values"),
        along,
        items: query.0.iter().filter_map(item).collect(),
        is_wide: query.get("as") == Some("heat"),
        first: [query.number("row")?, query.number("column")?],
    })
}

/// The sides that are not along the rows or columns and have items to choose from, with the one shown.
fn held(pivot: &Pivot) -> impl Iterator<Item = (usize, &str)> {
    let sides = pivot.sides.iter().enumerate();
    let held = sides.filter(|(n, side)| !pivot.along.contains(n) && side.labels.len() > 1);
    held.map(|(n, side)| (n, &*side.labels[pivot.held[n]]))
}

/// The fields of an address that give this slice and window.
fn slice(pivot: &Pivot) -> Fields {
    let mut fields = Fields::default();
    for (n, (_, side, first)) in ALONG.into_iter().enumerate() {
        fields = fields
            .and(side, pivot.along[n])
            .and(first, pivot.window[n].start);
    }
    held(pivot).fold(fields, |fields, (n, item)| {
        fields.and(&format!("at{n}"), item)
    })
}

fn sides(pivot: &Pivot, here: &Fields) -> Markup {
    let [down, across] = pivot.along;
    let swapped = here.with("down", across).with("across", down);
    html! {
        @for (n, (label, name, _)) in ALONG.into_iter().enumerate() {
            @let sides = pivot.sides.iter().map(|side| &side.name).enumerate();
            label { (label) select id=(name) name=(name) { (options(sides, pivot.along[n])) } }
        }
        a #swap.button href=(swapped.without("row").without("column").to("table")) {
            "Swap rows and columns"
        }
        @for (n, chosen) in held(pivot) {
            (item(&format!("at{n}"), &pivot.sides[n].name, &pivot.sides[n].labels, chosen))
        }
    }
}

/// A run that was held is no longer among them once it is Base, which is no mistake.
fn unknown_item(pivot: &Pivot, layout: &Layout) -> Option<String> {
    held(pivot).find_map(|(n, shown)| {
        let asked = layout
            .items
            .get(&n)
            .filter(|asked| *asked != shown && n != pivot.run_side())?;
        let name = &pivot.sides[n].name;
        Some(format!(
            "there is no {name} '{asked}', so this shows {shown}"
        ))
    })
}

fn is_checked(app: &App, pivot: &Pivot, table: &str) -> Result<bool> {
    let (runs, name) = (pivot.runs.clone(), table.to_owned());
    let (key, path) = (
        format!("check {name} {}", stamp(&runs)),
        app.program.database.clone(),
    );
    let checked = app.tasks.get(key, move |_| {
        let database = Database::open(path)?;
        Ok((runs.iter()).try_for_each(|run| database.check_table(run, &name))?)
    });
    Ok(matches!(checked?, Progress::Done(_)))
}

fn downloads(here: &Fields, has_chart: bool) -> Markup {
    let address = |what| here.with("download", what).to("table");
    html! {
        .controls {
            a.button href=(address("table")) { "Download the whole table (CSV)" }
            a.button href=(address("slice")) { "Download only this slice" }
            @if has_chart { a.button href=(address("chart")) { "Download the chart (SVG)" } }
        }
    }
}

fn download(
    database: &Database,
    pivot: &Pivot,
    name: &str,
    what: &str,
    bars: bool,
) -> Result<Reply> {
    let mut bytes = Vec::new();
    let file = match what {
        "table" => {
            pivot.table_csv(database, &mut bytes)?;
            format!("{name}.csv")
        }
        "slice" => {
            pivot.slice_csv(database, &mut bytes)?;
            format!("{name}-slice.csv")
        }
        "chart" => {
            (pivot.runs.iter()).try_for_each(|run| database.check_table(run, name))?;
            bytes = pivot.chart(database, bars)?.svg()?.into();
            format!("{name}.svg")
        }
        other => bail!("there is no download '{other}'"),
    };
    Ok(Reply::Download(file, bytes))
}
