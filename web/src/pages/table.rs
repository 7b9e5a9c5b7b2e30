//! An output table of one run or several, pivoted, as a chart or a heat map.

use anyhow::{Context as _, Result, ensure};
use maud::{Markup, PreEscaped, html};
use twinsim_engine::run::TOTAL_LABEL;
use twinsim_reports::compare::pivot::{Layout, Pivot, WINDOW};
use twinsim_reports::text::{significant, summary};

use crate::address::Fields;
use crate::app::{App, Reply};
use crate::frame::tabbed;
use crate::tasks::{Progress, stamp};
use crate::widgets::{hidden, link, options, pager, waiting, warnings};

const MOST_ITEMS_LISTED: usize = 2000;
const MOST_COLUMNS_READ: usize = 16;
const SHADES: f64 = 6.0;

pub(super) fn show(app: &App, query: &Fields) -> Result<Reply> {
    let (database, names) = (
        app.database()?,
        Vec::from_iter(query.all("run").map(String::from)),
    );
    let (first, others) = names.split_first().context("this address names no run")?;
    let first = database.complete_run(first)?;
    let tables = Vec::from_iter(
        first
            .schema
            .tables
            .iter()
            .filter(|table| first.plan.tables.contains(&table.name)),
    );
    let table = tables
        .iter()
        .find(|table| query.get("table").is_none_or(|name| name == table.name))
        .context("the run has no such table")?;
    let layout = Layout {
        differences: !others.is_empty() && query.get("show") != Some("values"),
        along: [query.number("down")?, query.number("across")?],
        items: query
            .0
            .iter()
            .filter_map(|(name, item)| Some((name.strip_prefix("at")?.parse().ok()?, item.clone())))
            .collect(),
        first: [query.number("row")?, query.number("column")?].map(Option::unwrap_or_default),
    };
    let pivot = Pivot::new(&database, &first, others, &table.name, &layout)?;
    for (side, item) in layout
        .items
        .iter()
        .filter(|(side, _)| !pivot.along.contains(side) && **side + 1 < pivot.sides.len())
    {
        ensure!(
            pivot.sides[*side].labels.contains(item),
            "{} has no item '{item}'",
            pivot.sides[*side].name
        );
    }
    let is_checked = || {
        let (runs, name, path) = (
            pivot.runs.clone(),
            table.name.clone(),
            app.program.database.clone(),
        );
        let checked = app
            .tasks
            .get(format!("check {name} {}", stamp(&runs)), move |_| {
                let database = twinsim_store::Database::open(path)?;
                Ok(runs
                    .iter()
                    .try_for_each(|run| database.check_table(run, &name))?)
            });
        checked.map(|checked| matches!(checked, Progress::Done(_)))
    };
    let usual = if pivot.sides[pivot.along[0]].labels.len() > 12 {
        "lines"
    } else {
        "bars"
    };
    let view = query.get("as").unwrap_or(if table.dimensions.is_empty() {
        "numbers"
    } else {
        usual
    });
    let chart = matches!(view, "lines" | "bars").then(|| pivot.chart(view == "bars"));
    if let Some(extension) = query.get("download") {
        while !is_checked()? {}
        let mut bytes = Vec::new();
        match chart.filter(|_| extension == "svg") {
            Some(chart) => {
                return Ok(Reply::Download(
                    format!("{}.svg", table.name),
                    chart.svg()?.into(),
                ));
            }
            None => pivot.csv(&mut bytes)?,
        }
        return Ok(Reply::Download(format!("{}.csv", table.name), bytes));
    }
    let sides = || pivot.sides.iter().map(|side| &side.name).enumerate();
    Ok(tabbed(
        app,
        query,
        "table",
        html! {
            form.controls action="table" data-follows {
                (hidden(&query.only(&["run", "show"])))
                label { "Table" select name="table" { (options(tables.iter().map(|table| (&table.name, format!("{}: {}", table.name, summary(&table.description)))), &table.name)) } }
                noscript { button { "Open" } }
            }
            form.controls action="table" data-follows {
                (hidden(&query.chosen().and("table", &table.name)))
                label { "View" select name="as" { (options([("lines", "Lines"), ("bars", "Bars"), ("heat", "Heat map"), ("numbers", "Numbers")], view)) } }
                @if !others.is_empty() {
                    label { "Show" select name="show" { (options([("differences", "Differences from Base"), ("values", "Values")], if layout.differences { "differences" } else { "values" })) } }
                }
                label { "Rows" select name="down" { (options(sides(), pivot.along[0])) } }
                label { "Columns" select name="across" { (options(sides(), pivot.along[1])) } }
                @for (number, side) in pivot.sides.iter().enumerate().filter(|(number, side)| !pivot.along.contains(number) && side.labels.len() > 1) {
                    @let item = &side.labels[pivot.held[number]];
                    label {
                        (side.name)
                        @if side.labels.len() > MOST_ITEMS_LISTED { input name={ "at" (number) } value=(item); }
                        @else { select name={ "at" (number) } { (options(side.labels.iter().map(|item| (item, item)), item)) } }
                    }
                }
                noscript { button { "Show" } }
            }
            @if !is_checked()? { (waiting("Checking the whole table for damage", 0)) }
            (warnings(&pivot.warnings))
            @if let Some(chart) = &chart { figure { (PreEscaped(twinsim_reports::html::chart(chart, None)?)) } } @else { h2 { (pivot.title()) } }
            @for (column, label) in &table.labels { p.hint { (column) ": " (label) } }
            @if layout.differences && pivot.cells().all(|(.., interval)| interval.is_none()) {
                p.hint { "There are no intervals, which need the same two or more members in both runs, so any difference may be noise." }
            }
            (numbers(&pivot, view == "heat"))
            @for (along, (what, field)) in [("Rows", "row"), ("Columns", "column")].into_iter().enumerate() {
                (pager(what, &pivot.window[along], WINDOW[along], pivot.sides[pivot.along[along]].labels.len(), |label, first| link(label, &(query.with(field, first).to("table")))))
            }
            .controls {
                a.button href=(query.with("download", "csv").to("table")) { "Download these numbers (CSV)" }
                @if chart.is_some() { a.button href=(query.with("download", "svg").to("table")) { "Download the chart (SVG)" } }
            }
        },
    ))
}

/// A heat map keeps its numbers while they fit, and otherwise shows one when it is pointed at.
fn numbers(pivot: &Pivot, heat: bool) -> Markup {
    let ([rows, columns], cells) = (pivot.labels(), Vec::from_iter(pivot.cells()));
    let part = |cell: usize| {
        cells[cell].0.filter(|value| {
            value.is_finite()
                && rows[cell / columns.len()] != TOTAL_LABEL
                && columns[cell % columns.len()] != TOTAL_LABEL
        })
    };
    let largest = (0..cells.len())
        .filter_map(part)
        .map(f64::abs)
        .fold(0.0, f64::max);
    let shade = |value: f64| {
        format!(
            "{}{}",
            if value < 0.0 { "below" } else { "above" },
            (value.abs() / largest * SHADES).ceil() as u32
        )
    };
    let dense = heat && columns.len() > MOST_COLUMNS_READ;
    let [down, across] = pivot.along.map(|side| &pivot.sides[side].name);
    html! {
        @if heat { p.hint { (down) " runs down and " (across) " across. Darker is further from 0, up to " (significant(largest, 3)) @if (0..cells.len()).filter_map(part).any(|value| value < 0.0) { "; what is below 0 is orange" @if dense { " and hatched" } } ". Totals are not shaded." } }
        .table tabindex="0" role="region" aria-label=(pivot.title()) { table.pivot.heat[heat].dense[dense] {
            thead { tr { th { (down) " \\ " (across) } @for label in columns { th.n scope="col" { (label) } } } }
            tbody { @for (row, label) in rows.iter().enumerate() { tr {
                th scope="row" { (label) }
                @for cell in row * columns.len()..(row + 1) * columns.len() {
                    @let (_, text, interval) = &cells[cell];
                    td class={ "n " (part(cell).filter(|_| heat).map(shade).unwrap_or_default()) } title=[dense.then(|| format!("{label}, {}: {text}", columns[cell % columns.len()]))] { (text) @if let Some(interval) = interval { small { (interval) } } }
                }
            } } }
        } }
    }
}
