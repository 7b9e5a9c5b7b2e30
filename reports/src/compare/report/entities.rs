//! The section on one kind of entity.

use crate::chart::{Axis, Chart, Colour, Mark, Panel, Series};
use crate::compare::Comparison;
use crate::compare::microdata::{Cause, Coherence, Findings};
use crate::document::Document;
use crate::text::{Table, count, counted, percent};

/// More report times than this are thinned out in the table that is always shown.
const MOST_TIMES_SHOWN: usize = 15;

pub(super) fn describe(comparison: &Comparison, findings: &Findings, document: &mut Document) {
    if findings.coherence.is_empty() {
        return;
    }
    document.heading(format!("{} microdata", findings.entity));
    document.paragraph(overview(comparison, findings));
    describe_coherence(findings, document);
    if !findings.earliest.is_empty() {
        describe_attributes(findings, document);
        describe_first_differences(findings, document);
    }
    describe_cross_tables(findings, document);
}

pub(super) fn overview(comparison: &Comparison, findings: &Findings) -> String {
    let entities = findings.entities;
    let all = entities.total();
    let mut text = format!(
        "Of {}{}, {} ({}) never differ.",
        counted(all, "entity", "entities"),
        match comparison.members_recorded {
            1 => String::new(),
            members => format!(" in {} members", count(members as u64)),
        },
        count(entities.never_differ),
        percent(entities.never_differ as f64, all as f64),
    );
    if all > entities.in_both {
        let (base, variant) = (count(entities.only_base), count(entities.only_variant));
        text += &format!(" Only Base has {base} of them, and only Variant {variant}.");
    }
    text += match comparison.streams.each_ref().map(Option::as_deref) {
        _ if entities.never_differ == all => "",
        [Some("global"), Some("global")] => {
            " With global streams one extra draw shifts the draws of everyone after it, so \
             entities may differ that the change never reached; [Random] Streams = local \
             prevents that."
        }
        [None, None] => {
            " OpenM++ does not store whether its streams were global. If they were, entities may \
             differ that the change never reached."
        }
        _ => "",
    };
    text
}

fn describe_coherence(findings: &Findings, document: &mut Document) {
    document.subheading("Coherence over time");
    let on = compared_on(findings);
    let mut text = format!(
        "An entity is identical at a report time when its rows are equal in both runs, and coherent \
         when they were also the same at every earlier time. Compared on {on}."
    );
    if findings.has_single_rows {
        text += " Rows were written outside snapshots, so each time counts only the entities that \
                 have a row then, and a row that moves to another time is in one run only.";
    }
    document.paragraph(text);
    let name = format!("coherence-{}", findings.entity);
    document.figure(name, coherence_chart(findings));

    let rows: Vec<&Coherence> = findings.coherence.values().collect();
    let steps = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let mut steps = steps.filter(|step| rows.len() <= step * MOST_TIMES_SHOWN);
    let step = steps.next().unwrap_or(1);
    let shown = (0..rows.len()).filter(|n| n % step == 0 || n + 1 == rows.len());
    document.table(coherence_table(shown.map(|n| rows[n])));
    if step > 1 {
        let times = count(rows.len() as u64);
        document.paragraph(format!(
            "These are some of {times} report times; --format csv gives all."
        ));
        document.folded_table("All report times", coherence_table(rows.into_iter()));
    }
}

fn coherence_table<'a>(rows: impl Iterator<Item = &'a Coherence>) -> Table {
    let mut table = Table::new().numbers([
        "Report time",
        "In both",
        "Only Base",
        "Only Variant",
        "Identical",
        "Coherent",
        "Coherent share",
    ]);
    for row in rows {
        let counts = [
            row.in_both,
            row.only_base,
            row.only_variant,
            row.identical,
            row.coherent,
        ];
        let share = percent(row.coherent as f64, row.in_either() as f64);
        let cells = [row.report_time.to_string()].into_iter();
        table.row(cells.chain(counts.map(count)).chain([share]));
    }
    table
}

fn compared_on(findings: &Findings) -> String {
    let names = findings.attributes.iter().map(|a| a.name.as_str());
    match names.collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => "no attribute".into(),
        names => names,
    }
}

pub(super) fn coherence_chart(findings: &Findings) -> Chart {
    type Line = (&'static str, Colour, Mark, fn(&Coherence) -> u64);
    const LINES: [Line; 5] = [
        ("In both runs", Colour::BLACK, Mark::Line, |row| row.in_both),
        ("Coherent", Colour::BLUE, Mark::Line, |row| row.coherent),
        ("Identical", Colour::ORANGE, Mark::Dashed, |row| {
            row.identical
        }),
        ("Only in Base", Colour::GREEN, Mark::Line, |row| {
            row.only_base
        }),
        ("Only in Variant", Colour::PURPLE, Mark::Dashed, |row| {
            row.only_variant
        }),
    ];
    let (rows, on) = (|| findings.coherence.values(), compared_on(findings));
    let has_lone_entities = rows().any(|row| row.in_either() > row.in_both);
    let mut panel = Panel::new(Axis::numbers("Report time"), "Entities");
    for &(name, colour, mark, value) in &LINES[..if has_lone_entities { 5 } else { 3 }] {
        let points = rows().map(|row| (row.report_time as f64, value(row) as f64));
        panel = panel.series(Series::new(name, colour, mark).points(points));
    }
    let title = format!(
        "{}: entities that agree in Base and Variant",
        findings.entity
    );
    let chart = Chart::new(title).note(format!("Compared on {on}"));
    if !findings.has_single_rows {
        return chart.panel(panel);
    }
    // Few entities have a row at any one time, so the counts alone say little about the whole.
    let mut left = findings.entities.total() as f64;
    let points = first_differences(findings).map(|(time, count)| {
        left -= count;
        (time, left)
    });
    let whole = Panel::new(Axis::numbers("Report time"), "Entities")
        .title("All entities")
        .series(Series::new("No difference so far", Colour::VERMILION, Mark::Line).points(points));
    chart
        .columns(2)
        .panel(panel.title("Entities with a row at the time"))
        .panel(whole)
}

/// Each report time, and how many entities first differ then.
fn first_differences(findings: &Findings) -> impl Iterator<Item = (f64, f64)> {
    findings.coherence.keys().map(|time| {
        let row = findings.first_differences.get(time);
        (*time as f64, row.map_or(0, |row| row.total()) as f64)
    })
}

fn describe_attributes(findings: &Findings, document: &mut Document) {
    document.subheading("Which attributes differ");
    document.paragraph("Entities in which an attribute differs, between rows that both runs have:");
    let crossed = match findings.cross_report_time {
        Some(time) => format!("At time {time}"),
        None => "In their last rows".into(),
    };
    let mut table = Table::new().words(["Attribute"]).numbers([
        "At some report time",
        "In their first difference",
        &crossed,
        "Earliest time",
    ]);
    for attribute in &findings.attributes {
        let earliest = attribute.first_report_time.map(|time| time.to_string());
        table.row([
            attribute.name.clone(),
            count(attribute.entities),
            count(attribute.in_first_difference),
            count(attribute.in_crossed_rows),
            earliest.unwrap_or_else(|| "–".into()),
        ]);
    }
    document.table(table);
}

fn describe_first_differences(findings: &Findings, document: &mut Document) {
    document.subheading("When entities first differ");
    let bars = Series::new("", Colour::BLUE, Mark::Bars).points(first_differences(findings));
    let panel = Panel::new(Axis::numbers("Report time"), "Entities").series(bars);
    let title = format!(
        "{}: entities that differ for the first time",
        findings.entity
    );
    let name = format!("first-differences-{}", findings.entity);
    document.figure(name, Chart::new(title).panel(panel));

    document.paragraph("The earliest to differ (--first-differences FILE lists them all):");
    let mut table = Table::new()
        .numbers(["Report time", "Member", "Entity key"])
        .words(["Difference"]);
    for first in &findings.earliest {
        table.row([
            first.report_time.to_string(),
            first.member.to_string(),
            first.entity_key.to_string(),
            match first.cause {
                Cause::Values => first.attributes.join(", "),
                Cause::RowCount => "more rows in one run".into(),
                Cause::OnlyBase => "a row in Base only".into(),
                Cause::OnlyVariant => "a row in Variant only".into(),
            },
        ]);
    }
    document.table(table);
}

fn describe_cross_tables(findings: &Findings, document: &mut Document) {
    for cross in &findings.cross_tables {
        document.subheading(format!("{} in Base and in Variant", cross.attribute));
        document.paragraph(format!(
            "Entities in both runs, {}. Rows are their values in Base, columns in Variant.",
            match findings.cross_report_time {
                Some(time) => format!("at report time {time}"),
                None => "each as in its last row".into(),
            }
        ));
        let mut table = Table::new()
            .words([&cross.attribute])
            .numbers(&cross.items)
            .numbers(["all"]);
        let column_total = |n: usize| cross.counts.iter().map(|row| row[n]).sum();
        let totals: Vec<u64> = (0..cross.items.len()).map(column_total).collect();
        let rows = cross.items.iter().map(String::as_str).zip(&cross.counts);
        for (item, counts) in rows.chain([("all", &totals)]) {
            let counts = counts.iter().copied().chain([counts.iter().sum()]);
            table.row([item.to_owned()].into_iter().chain(counts.map(count)));
        }
        document.table(table);
    }
}
