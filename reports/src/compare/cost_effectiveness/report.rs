//! A choice of strategies in words and tables.

use std::io::Write;

use super::curve::{Choice, FEWEST_TO_FIT};
use super::frontier::Status;
use super::{CostEffectiveness, Strategy};
use crate::compare::report::tables::{PERCENTILES, decimals_for, number, optional, span};
use crate::compare::{CompareError, Report};
use crate::document::Document;
use crate::text::{Table, count, counted, percent, significant};

const MOST_ROWS_UNASKED: usize = 10;
/// Noise is pointed out once it adds this share to the value of information.
const TOLERATED_INFLATION: f64 = 0.1;

impl Report for CostEffectiveness {
    fn title(&self) -> String {
        format!(
            "The choice among {} strategies",
            self.found.strategies.len()
        )
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn document(&self) -> Document {
        let mut document = Document::new();
        self.describe_strategies(&mut document);
        self.describe_net_benefit(&mut document);
        document.heading("How sure the choice is");
        match self.members {
            ..2 => document.paragraph(
                "That takes the same two or more members in every run ([OpenM] SubValues), and \
                 parameters that are drawn under [Uncertainty].",
            ),
            _ => self.describe_members(&mut document),
        }
        document
    }

    fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        self.write_csv(out)
    }
}

impl CostEffectiveness {
    pub(super) fn effect_label(&self) -> String {
        match self.found.effect_is_harm {
            true => format!("minus {}", self.found.effect_cell),
            false => self.found.effect_cell.clone(),
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.found
            .strategies
            .iter()
            .map(|strategy| &*strategy.run_name)
    }

    /// For costs and for effects: those that show the smallest step along the frontier to three digits.
    fn decimals(&self) -> [Option<usize>; 2] {
        let strategies = &self.found.strategies;
        let decimals = |value: fn(&Strategy) -> f64, step: fn(&Strategy) -> Option<f64>| {
            let for_step = decimals_for(strategies.iter().filter_map(step).reduce(f64::min), 3);
            Some(decimals_for(strategies.iter().map(value), 4)?.max(for_step?))
        };
        [
            decimals(|s| s.cost, |s| s.incremental_cost),
            decimals(|s| s.effect, |s| s.incremental_effect),
        ]
    }

    /// The amounts that get a row.
    fn rows(&self) -> impl Iterator<Item = &Choice> {
        let curve = &self.found.curve;
        let every = if self.chose_willingness {
            (curve.len() - 1).div_ceil(MOST_ROWS_UNASKED)
        } else {
            1
        };
        curve.iter().step_by(every.max(1))
    }

    fn describe_strategies(&self, document: &mut Document) {
        document.heading("Strategies");
        document.paragraph(format!(
            "The cost is {} and the effect {}, each over all members. The incremental \
             cost-effectiveness ratio (ICER) is the extra cost of a unit of effect, against the \
             strategy before on the frontier. A strategy is dominated if another is as good in both \
             and better in one, and by extension if a mix of two others is.",
            self.found.cost_cell,
            self.effect_label()
        ));
        let [costs, effects] = self.decimals();
        let mut table = Table::new()
            .words(["Run"])
            .numbers(["Cost", "Effect", "Extra cost", "Extra effect", "ICER"])
            .words(["Status"]);
        for strategy in &self.found.strategies {
            table.row([
                strategy.run_name.clone(),
                number(strategy.cost, costs),
                number(strategy.effect, effects),
                optional(strategy.incremental_cost, costs),
                optional(strategy.incremental_effect, effects),
                optional(strategy.icer, None),
                match (strategy.status, &strategy.dominated_by) {
                    (_, Some(other)) => format!("dominated by {other}"),
                    (Status::Frontier, _) => "on the frontier".into(),
                    _ => "dominated by extension".into(),
                },
            ]);
        }
        document.table(table);
        document.figure("plane", self.plane());
    }

    fn describe_net_benefit(&self, document: &mut Document) {
        document.heading("Net benefit");
        document.paragraph("Net benefit is the effect times the willingness to pay for a unit of it (--willingness), less the cost.");
        let [decimals, _] = self.decimals();
        let mut table = Table::new()
            .numbers(["Willingness"])
            .numbers(self.names())
            .words(["Best"]);
        for choice in self.rows() {
            let benefits = choice
                .net_benefit
                .iter()
                .map(|&benefit| number(benefit, decimals));
            let best = self.found.strategies[choice.best()].run_name.clone();
            table.row(
                [amount(choice.willingness)]
                    .into_iter()
                    .chain(benefits)
                    .chain([best]),
            );
        }
        document.table(table);
    }

    fn describe_members(&self, document: &mut Document) {
        let [costs, effects] = self.decimals();
        let mut spread = Table::new()
            .words(["Run"])
            .numbers(["Cost", "Effect"].map(|name| format!("{name}, {PERCENTILES}")));
        for strategy in &self.found.strategies {
            spread.row([
                strategy.run_name.clone(),
                span(strategy.cost_p2_5.zip(strategy.cost_p97_5), costs),
                span(strategy.effect_p2_5.zip(strategy.effect_p97_5), effects),
            ]);
        }
        document.table(spread);
        document.paragraph(format!(
            "A strategy's acceptability is the share of the {} in which its net benefit is the highest.",
            counted(self.members as u64, "member", "members")
        ));
        let mut shares = Table::new().numbers(["Willingness"]).numbers(self.names());
        let mut values =
            Table::new().numbers(["Willingness", "EVPI", "Std. error", "Without noise"]);
        for choice in self.rows() {
            let label = [amount(choice.willingness)].into_iter();
            shares.row(
                label.clone().chain(
                    choice
                        .acceptability
                        .iter()
                        .flatten()
                        .map(|&share| percent(share, 1.0)),
                ),
            );
            values.row(
                label.chain(
                    [
                        choice.evpi,
                        choice.evpi_standard_error,
                        choice.evpi_without_noise,
                    ]
                    .map(|value| optional(value, costs)),
                ),
            );
        }
        document.table(shares);
        document.figure("acceptability", self.acceptability_curves());
        document.paragraph(
            "The expected value of perfect information (EVPI) is what would be gained on average by \
             choosing the best strategy in each member. The noise of the simulation makes it too high. \
             The last column takes costs and effects from a regression on the parameters, which has no \
             such noise but may miss some of what they do.",
        );
        document.table(values);
        document.figure("evpi", self.value_of_information());
    }

    /// Says so if the members' own noise is much of the value of information.
    pub(super) fn noise_warning(&self) -> Option<String> {
        let peak = self
            .fine
            .iter()
            .filter_map(|choice| choice.evpi)
            .fold(0.0, f64::max);
        if peak == 0.0 {
            return None;
        }
        if !self.is_uncertain {
            return Some(
                "No parameter differs between members, so the acceptability and the value of information \
                 show nothing but the noise of the simulation. Draw parameters under [Uncertainty]."
                    .into(),
            );
        }
        if self.members < FEWEST_TO_FIT {
            return Some(format!(
                "With {} members, the noise of the simulation cannot be told from what the parameters do, \
                 and may inflate the value of information. Take at least {FEWEST_TO_FIT}.",
                count(self.members as u64)
            ));
        }
        let excess = |choice: &Choice| {
            Some((
                choice.evpi? - choice.evpi_without_noise?,
                choice.evpi_without_noise?,
            ))
        };
        // Far from a close choice the value is small, and rests on a few members.
        let inflated = self.found.curve.iter().filter_map(|choice| {
            let (excess, fitted) = excess(choice)?;
            (excess > TOLERATED_INFLATION * fitted && excess > 0.01 * peak)
                .then_some((choice, excess, fitted))
        });
        let (choice, excess, fitted) = inflated.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let coupling = match self.redraws {
            true => {
                " It also helps if runs stay in step, as when you set [Random] Coupling = thinned or integrated."
            }
            false => "",
        };
        Some(format!(
            "The noise of small members inflates the value of information (EVPI), and flattens the \
             acceptability curves: at a willingness of {} it is {}, and about {} without that noise. \
             Larger members help, and more members do not.{coupling}",
            amount(choice.willingness),
            significant(fitted + excess, 3),
            significant(fitted, 3)
        ))
    }
}

fn amount(willingness: f64) -> String {
    significant(willingness, 9)
}
