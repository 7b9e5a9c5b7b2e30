//! What the demo prints, and its web page.

use anyhow::{Context as _, Result};
use twinsim_engine::run::StreamMode;
use twinsim_reports::chart::{Axis, Chart, Colour, Mark, Panel, Series};
use twinsim_reports::compare::Report as _;
use twinsim_reports::document::Document;
use twinsim_reports::text::{Table, count};
use twinsim_store::{Database, StoredRun, cell_labels};

use super::{Pair, coherent_hosts};
use crate::commands::compare::resource_section;

pub(super) const TITLE: &str = "One small change, three kinds of random stream";

/// The times of the published table.
const TIMES: [i64; 6] = [0, 10, 20, 55, 72, 100];

const EXPERIMENT: &str = "IDMM spreads a disease among 5,000 hosts. Variant raises \
    InitialDiseasePrevalence from 0.1000 to 0.1001, which infects 2 more hosts at the start. A host \
    is coherent while it has been infected at exactly the same times in Base and Variant.";

const READING: &str = "With global streams all hosts draw from the same sequences, so one extra \
    draw changes the luck of everyone. With local streams each host has its own, and only those \
    that the change reaches differ. Keyed draws also keep a host's later draws in step after it \
    makes an extra one. How far a change spreads is also luck: each line is one pair of runs.";

/// The experiment and its result, in brief.
pub(super) fn summary(pairs: &[Pair]) -> Document {
    let mut document = Document::new();
    document.paragraph(EXPERIMENT);
    document.figure("coherence", coherence_chart(pairs));
    let mut rows = coherent_hosts(pairs);
    rows.retain(|(time, _)| TIMES.contains(time));
    let mut table = Table::new()
        .words(["Coherent hosts at time"])
        .numbers(rows.iter().map(|(time, _)| time.to_string()));
    for (position, pair) in pairs.iter().enumerate() {
        let hosts = rows.iter().map(|(_, hosts)| hosts[position].to_string());
        table.row([label(pair)].into_iter().chain(hosts));
    }
    document.table(table);
    document.paragraph(READING);
    document
}

pub(super) fn document(database: &Database, pairs: &[Pair]) -> Result<Document> {
    let mut document = Document::new();
    document.heading("Coherence");
    document.append(summary(pairs));
    let mut table = Table::new()
        .numbers(["Report time"])
        .numbers(pairs.iter().map(label));
    for (time, hosts) in coherent_hosts(pairs) {
        table.row(
            [time.to_string()]
                .into_iter()
                .chain(hosts.into_iter().map(count)),
        );
    }
    document.folded_table("All report times", table);

    document.heading("The epidemic");
    document.paragraph(
        "The kind of stream does not change the model, so all six runs show the same waves. It \
         changes how much noise there is in the difference between two runs.",
    );
    document.figure("susceptible", susceptible_chart(database, pairs)?);

    document.heading("Base against Variant");
    document.paragraph("The runs stay in the database. This is what the compare command reports:");
    for pair in pairs {
        let [base, variant] = pair.runs.each_ref().map(StoredRun::name);
        let command = format!(
            "{}: compare {base} {variant} --on history_hash",
            label(pair)
        );
        document.folded(
            command,
            pair.comparison
                .document()
                .with_prefix(&pair.mode.to_string()),
        );
    }
    document.append(resource_section(
        database,
        pairs.iter().flat_map(|pair| &pair.runs),
    )?);
    Ok(document)
}

fn label(pair: &Pair) -> String {
    format!("{} streams", pair.mode)
}

fn coherence_chart(pairs: &[Pair]) -> Chart {
    let mut panel = Panel::new(Axis::numbers("Time"), "Coherent hosts");
    for pair in pairs {
        let (colour, mark) = match pair.mode {
            StreamMode::Global => (Colour::VERMILION, Mark::Line),
            StreamMode::Local => (Colour::BLUE, Mark::Line),
            StreamMode::Keyed => (Colour::GREEN, Mark::Dashed),
        };
        let rows = pair.comparison.coherence();
        let points = rows.map(|row| (row.report_time as f64, row.coherent as f64));
        panel = panel.series(Series::new(label(pair), colour, mark).points(points));
    }
    Chart::new("Hosts with the same history in Base and Variant")
        .note("IDMM with 5,000 hosts, of which Variant infects 2 more at the start")
        .panel(panel)
}

/// The runs of each pair above their difference, with one scale for each row.
fn susceptible_chart(database: &Database, pairs: &[Pair]) -> Result<Chart> {
    let (mut curves, mut differences) = (Vec::new(), Vec::new());
    for pair in pairs {
        let [base, variant] = pair.runs.each_ref().map(|run| susceptible(database, run));
        let (base, variant) = (base?, variant?);
        let gaps = base.iter().zip(&variant).map(|(b, v)| (b.0, v.1 - b.1));
        differences.push(gaps.collect::<Vec<_>>());
        curves.push([base, variant]);
    }
    let mut chart = Chart::new("Susceptible hosts")
        .note("The mean number in each unit of time")
        .columns(pairs.len());
    let panel = |pair, label_text: &str, all: &mut dyn Iterator<Item = &(f64, f64)>| {
        let panel = Panel::new(Axis::numbers("Time"), label_text).title(label(pair));
        all.fold(panel, |panel, point| panel.reaching(point.1))
    };
    for (pair, [base, variant]) in pairs.iter().zip(curves.clone()) {
        let panel = panel(pair, "Hosts", &mut curves.iter().flatten().flatten())
            .series(Series::new("Base", Colour::BLUE, Mark::Line).points(base))
            .series(Series::new("Variant", Colour::VERMILION, Mark::Dashed).points(variant));
        chart = chart.panel(panel);
    }
    for (pair, gaps) in pairs.iter().zip(differences.clone()) {
        let panel = panel(pair, "Difference", &mut differences.iter().flatten())
            .series(Series::new("Variant − Base", Colour::BLACK, Mark::Line).points(gaps));
        chart = chart.panel(panel);
    }
    Ok(chart)
}

/// The time that hosts spent susceptible in each whole unit of time.
fn susceptible(database: &Database, run: &StoredRun) -> Result<Vec<(f64, f64)>> {
    let table = database.table(run, "X01_History")?;
    let durations = table
        .measures
        .first()
        .context("X01_History has no measure")?;
    let cells = durations.values.iter().enumerate();
    let points = cells.filter_map(|(cell, &duration)| {
        let mut labels = cell_labels(&table.dimensions, cell);
        let time = labels.next()?.parse().ok()?;
        (labels.next()? == "DP_SUSCEPTIBLE").then_some((time, duration?))
    });
    let mut points: Vec<(f64, f64)> = points.collect();
    // The run ends as the last unit begins.
    points.pop();
    Ok(points)
}
