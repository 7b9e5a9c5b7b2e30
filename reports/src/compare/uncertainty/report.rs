//! The section on uncertain parameters.

use super::{Spread, Uncertainty};
use crate::chart::{Axis, Chart, Colour, Mark, Panel, Series};
use crate::compare::report::tables::{PERCENTILES, decimals_for, optional, span};
use crate::document::Document;
use crate::text::{Table, percent};

const MOST_CELLS: usize = 12;
const MOST_PARAMETERS: usize = 10;
/// The most runs of one cell whose parameters are ranked on the page.
const MOST_RANKED: usize = 4;

impl Spread {
    fn label(&self) -> String {
        match &self.less {
            Some(base) => format!("{} less {base}", self.run_name),
            None => self.run_name.clone(),
        }
    }

    fn share_of(&self, parameter: &str) -> Option<f64> {
        let found = self
            .variance_shares
            .iter()
            .find(|share| share.parameter == parameter);
        found.map(|share| share.share)
    }
}

impl Uncertainty {
    pub(in crate::compare) fn describe(&self, document: &mut Document) {
        document.heading("Uncertain parameters");
        document.paragraph(
            "The 95% interval says only how well a mean is known, and more members narrow it. The 2.5th \
             and 97.5th percentiles over members show how uncertain the outcome is.",
        );
        document.paragraph(
            "Each parameter's share of the variance over members comes from a regression on it and its \
             square. One whose part could be chance has none. The rest is the noise of the simulation, \
             and what parameters do only together.",
        );
        let mut drawn = Table::new().words(["Parameter", "Distribution"]);
        self.drawn
            .iter()
            .for_each(|line| drawn.row([&line.key, &line.distribution]));
        if !drawn.is_empty() {
            document.folded_table("The distributions", drawn);
        }
        let first = self
            .cells
            .first()
            .map(|spread| (&spread.run_name, &spread.less));
        let of_first = self
            .cells
            .iter()
            .take_while(|spread| Some((&spread.run_name, &spread.less)) == first);
        let cells = of_first.count();
        for cell in 0..cells.min(MOST_CELLS) {
            describe_cell(
                &Vec::from_iter(self.cells[cell..].iter().step_by(cells)),
                document,
            );
        }
        if cells > MOST_CELLS {
            document.paragraph(format!(
                "These are the first {MOST_CELLS} cells; --format json has them all."
            ));
        }
    }
}

fn describe_cell(spreads: &[&Spread], document: &mut Document) {
    let cell = &spreads[0].cell;
    document.subheading(format!("How sure is {cell}?"));
    let mut table =
        Table::new()
            .words(["Run"])
            .numbers(["Mean", "95% interval of the mean", PERCENTILES]);
    for is_difference in [false, true] {
        let alike = || {
            spreads
                .iter()
                .filter(|spread| spread.less.is_some() == is_difference)
        };
        let decimals = decimals_for(
            alike()
                .flat_map(|spread| [spread.p2_5, spread.p97_5, spread.mean])
                .flatten(),
            4,
        );
        for spread in alike() {
            table.row([
                spread.label(),
                optional(spread.mean, decimals),
                span(spread.low_95.zip(spread.high_95), decimals),
                span(spread.p2_5.zip(spread.p97_5), decimals),
            ]);
        }
    }
    document.table(table);
    // Beside the first run, it is the differences that are decided on.
    let differences = spreads[1..].iter().filter(|spread| spread.less.is_some());
    let ranked = Vec::from_iter(
        spreads[..1]
            .iter()
            .chain(differences)
            .take(MOST_RANKED)
            .copied(),
    );
    describe_shares(&ranked, document);
}

fn describe_shares(spreads: &[&Spread], document: &mut Document) {
    let mut shares = Vec::from_iter(spreads.iter().flat_map(|spread| &spread.variance_shares));
    shares.sort_by(|a, b| b.share.total_cmp(&a.share));
    let mut parameters: Vec<String> = Vec::new();
    for share in shares {
        if parameters.len() < MOST_PARAMETERS && !parameters.contains(&share.parameter) {
            parameters.push(share.parameter.clone());
        }
    }
    if parameters.is_empty() {
        return document.paragraph(
            "No parameter has a clear part in it. More members, or larger ones, may show one.",
        );
    }
    let shown = |share: Option<f64>| share.map_or("–".into(), |share| percent(share, 1.0));
    let mut table = Table::new()
        .words(["Share of variance"])
        .numbers(spreads.iter().map(|spread| spread.label()));
    for parameter in &parameters {
        let shares = spreads
            .iter()
            .map(|spread| shown(spread.share_of(parameter)));
        table.row([parameter.clone()].into_iter().chain(shares));
    }
    let rest = spreads.iter().map(|spread| {
        let listed: f64 = parameters
            .iter()
            .filter_map(|parameter| spread.share_of(parameter))
            .sum();
        shown((spread.p2_5 != spread.p97_5).then(|| (1.0 - listed).max(0.0)))
    });
    table.row(["The rest".into()].into_iter().chain(rest));
    let cell = &spreads[0].cell;
    let panel = |chart: Chart, spread: &&Spread| {
        let bars = (0..)
            .map(f64::from)
            .zip(&parameters)
            .map(|(at, name)| (at, 100.0 * spread.share_of(name).unwrap_or(0.0)));
        let panel = Panel::new(Axis::items("", parameters.clone()), "Share of variance (%)")
            .title(spread.label());
        chart.panel(
            panel
                .reaching(100.0)
                .series(Series::new("", Colour::BLUE, Mark::Bars).points(bars)),
        )
    };
    let chart = Chart::new(format!("{cell}: the parameters that it depends on most"))
        .columns(spreads.len().min(2));
    document.figure(
        format!("variance-{cell}"),
        spreads.iter().fold(chart, panel),
    );
    document.table(table);
}
