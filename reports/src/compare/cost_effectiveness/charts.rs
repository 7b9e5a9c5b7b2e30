//! The cost-effectiveness plane, the acceptability curves and the value of information.

use super::CostEffectiveness;
use super::curve::Choice;
use super::frontier::Status;
use crate::chart::{Axis, Chart, Colour, Mark, Panel, Series};

const MOST_IN_CLOUD: usize = 500;
/// Black is kept for the frontier.
const COLOURS: [Colour; 5] = [
    Colour::BLUE,
    Colour::VERMILION,
    Colour::GREEN,
    Colour::PURPLE,
    Colour::ORANGE,
];
const WILLINGNESS: &str = "Willingness to pay for a unit of effect";

impl CostEffectiveness {
    /// The strategies to draw. Of many, those on the frontier come first.
    fn charted(&self) -> (Vec<(usize, Colour)>, &'static str) {
        let strategies = &self.found.strategies;
        let mut shown = Vec::from_iter(0..strategies.len());
        shown.sort_by_key(|&at| strategies[at].status != Status::Frontier);
        shown.truncate(COLOURS.len());
        shown.sort_unstable();
        let note = if shown.len() < strategies.len() {
            " Only five strategies are named."
        } else {
            ""
        };
        (shown.into_iter().zip(COLOURS).collect(), note)
    }

    pub(super) fn plane(&self) -> Chart {
        let (strategies, (charted, note)) = (&self.found.strategies, self.charted());
        let (first, draws) = (&strategies[0], &self.draws);
        let mean = |at: usize| {
            (
                strategies[at].effect - first.effect,
                strategies[at].cost - first.cost,
            )
        };
        let mut panel = Panel::new(
            Axis::numbers(format!("Extra effect ({})", self.effect_label())),
            format!("Extra cost ({})", self.found.cost_cell),
        );
        for &(at, colour) in charted.iter().filter(|(at, _)| *at > 0) {
            let point = |member: usize| {
                (
                    draws.effects[at][member] - draws.effects[0][member],
                    draws.costs[at][member] - draws.costs[0][member],
                )
            };
            panel = panel.series(
                Series::new("", colour, Mark::Specks)
                    .points((0..self.members.min(MOST_IN_CLOUD)).map(point)),
            );
        }
        let frontier =
            (0..strategies.len()).filter(|&at| strategies[at].status == Status::Frontier);
        panel = panel
            .series(Series::new("Frontier", Colour::BLACK, Mark::Line).points(frontier.map(mean)));
        panel = panel.series(
            Series::new("", Colour::BLACK, Mark::Rings).points((0..strategies.len()).map(mean)),
        );
        for (at, colour) in charted {
            panel = panel.series(
                Series::new(&strategies[at].run_name, colour, Mark::Dots).points([mean(at)]),
            );
        }
        let cloud = match self.members {
            ..2 => String::new(),
            all => format!(" Each speck is one of {} members.", all.min(MOST_IN_CLOUD)),
        };
        Chart::new("Cost-effectiveness plane")
            .note(format!(
                "Against {}. Rings are means.{cloud}{note}",
                first.run_name
            ))
            .panel(panel)
    }

    pub(super) fn acceptability_curves(&self) -> Chart {
        let (charted, note) = self.charted();
        let point = |choice: &Choice, at: usize| {
            Some((
                choice.willingness,
                100.0 * choice.acceptability.as_ref()?[at],
            ))
        };
        let mut panel = Panel::new(
            Axis::numbers(WILLINGNESS),
            "Members in which it is best (%)",
        )
        .reaching(100.0);
        for (number, (at, colour)) in charted.into_iter().enumerate() {
            let line =
                Series::numbered(&self.found.strategies[at].run_name, number).coloured(colour);
            panel =
                panel.series(line.points(self.fine.iter().filter_map(|choice| point(choice, at))));
        }
        let best = self
            .fine
            .iter()
            .filter_map(|choice| point(choice, choice.best()));
        Chart::new("Acceptability curves")
            .note(format!("Dots mark the strategy that is best on average, which need not be best most often.{note}"))
            .panel(panel.series(Series::new("Best on average", Colour::BLACK, Mark::Dots).points(best)))
    }

    pub(super) fn value_of_information(&self) -> Chart {
        let points = |value: fn(&Choice) -> Option<f64>| {
            Vec::from_iter(
                self.fine
                    .iter()
                    .filter_map(|choice| Some((choice.willingness, value(choice)?))),
            )
        };
        let mut panel = Panel::new(
            Axis::numbers(WILLINGNESS),
            format!("In the units of {}", self.found.cost_cell),
        )
        .series(Series::numbered("From the members", 0).points(points(|choice| choice.evpi)));
        let fitted = points(|choice| choice.evpi_without_noise);
        if !fitted.is_empty() {
            panel = panel.series(Series::numbered("Without their noise", 1).points(fitted));
        }
        Chart::new("Expected value of perfect information").panel(panel)
    }
}
