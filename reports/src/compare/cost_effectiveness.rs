//! Which of several strategies to choose, by their costs and effects.

mod charts;
mod curve;
mod frontier;
mod report;

use std::io::Write;
use std::str::FromStr;

use serde::Serialize;
use twinsim_display::csv_cell;
use twinsim_engine::run::Coupling;
use twinsim_store::{Database, StoredRun};

use self::curve::{Choice, Draws};
use self::frontier::{Outcome, Standing, Status};
use super::cells::{Chosen, Estimates};
use super::csv::headed;
use super::uncertainty::inputs_of_all;
use super::{CompareError, Comparison};
use crate::draws::{are_proportional, inputs, percentiles};

const MOST_THRESHOLDS: usize = 1000;

/// What to weigh.
#[derive(Clone, Debug, Default)]
pub struct Question {
    /// The cell with the cost, as `Table.measure[item,…]`.
    pub cost: String,
    /// Likewise the effect.
    pub effect: String,
    /// Whether the effect is a harm, such as deaths, of which less is better.
    pub is_harm: bool,
    /// By default a range that takes in all the ratios.
    pub willingness: Option<Willingness>,
}

/// Amounts that one would pay for a unit of effect.
#[derive(Clone, Debug, PartialEq)]
pub struct Willingness(Vec<f64>);

impl FromStr for Willingness {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let amount = |item: &str| match item.as_bytes() {
            // `50,000` would be 50 and 0.
            [b'0', b'0'..=b'9', ..] => None,
            _ => item
                .parse()
                .ok()
                .filter(|amount| (0.0..f64::INFINITY).contains(amount)),
        };
        let amounts: Option<Vec<f64>> = text.split(',').map(str::trim).map(amount).collect();
        let amounts = amounts.filter(|amounts| amounts.len() <= MOST_THRESHOLDS);
        amounts.map(Self).ok_or_else(|| {
            format!("write up to {MOST_THRESHOLDS} amounts from 0, with commas between and none within, as in 50000,80000")
        })
    }
}

/// Runs as strategies to choose among. It serializes as the report's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct CostEffectiveness {
    model: String,
    /// How many members have a cost and an effect in every run.
    members: usize,
    warnings: Vec<String>,
    #[serde(rename = "cost_effectiveness")]
    found: Findings,
    #[serde(skip)]
    draws: Draws,
    /// The curve in even steps, for the charts.
    #[serde(skip)]
    fine: Vec<Choice>,
    #[serde(skip)]
    chose_willingness: bool,
    #[serde(skip)]
    is_uncertain: bool,
    /// Whether the runs draw a wait anew at each change of its hazard, which adds noise.
    #[serde(skip)]
    redraws: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Findings {
    cost_cell: String,
    effect_cell: String,
    /// If so, `effect` is the cell's value with its sign changed.
    effect_is_harm: bool,
    /// By rising cost.
    strategies: Vec<Strategy>,
    curve: Vec<Choice>,
}

#[derive(Clone, Debug, Serialize)]
struct Strategy {
    run_name: String,
    cost: f64,
    effect: f64,
    /// These three are against the strategy before it on the frontier.
    incremental_cost: Option<f64>,
    incremental_effect: Option<f64>,
    icer: Option<f64>,
    status: Status,
    dominated_by: Option<String>,
    cost_p2_5: Option<f64>,
    cost_p97_5: Option<f64>,
    effect_p2_5: Option<f64>,
    effect_p97_5: Option<f64>,
}

/// A run, with its cost and its effect.
struct Candidate<'a> {
    run: &'a StoredRun,
    outcome: Outcome,
    estimates: [Estimates; 2],
}

impl CostEffectiveness {
    /// Takes each of two or more complete runs as a strategy.
    ///
    /// # Errors
    /// When the runs are of different models, or the cost or the effect is not one cell that all have.
    pub fn new(
        database: &Database,
        runs: &[StoredRun],
        question: &Question,
    ) -> Result<Self, CompareError> {
        let [first, _, ..] = runs else {
            return Err(CompareError::TooFewStrategies);
        };
        let mut warnings = Vec::new();
        for run in &runs[1..] {
            warnings.extend(warnings_of([first, run])?);
        }
        let cells = [
            one_cell(database, first, "cost", &question.cost)?,
            one_cell(database, first, "effect", &question.effect)?,
        ];
        warnings.extend(cells.iter().flat_map(|cell| cell.warnings(first)));
        let candidates = runs
            .iter()
            .map(|run| Candidate::read(database, run, &cells, question.is_harm));
        let mut candidates: Vec<_> = candidates.collect::<Result<_, _>>()?;
        candidates.sort_by(|a, b| a.outcome.order(b.outcome));

        let members = shared_members(&candidates, &mut warnings);
        let by_member = |part: usize| {
            let of = |candidate: &Candidate| {
                Vec::from_iter(
                    members
                        .iter()
                        .map(|member| candidate.estimates[part].by_member[member]),
                )
            };
            candidates.iter().map(of).collect()
        };
        let draws = Draws {
            costs: by_member(0),
            effects: by_member(1),
        };
        let inputs = inputs_of_all(&Vec::from_iter(runs), &members);
        let fitted = draws.as_fitted_to(&inputs);

        let outcomes = Vec::from_iter(candidates.iter().map(|candidate| candidate.outcome));
        let standings = frontier::standings(&outcomes).into_iter().enumerate();
        let strategies = Vec::from_iter(
            standings.map(|(at, standing)| Strategy::new(&candidates, at, standing, &draws)),
        );
        let asked = question.willingness.as_ref().map(|amounts| &amounts.0[..]);
        let ratios = strategies.iter().filter_map(|strategy| strategy.icer);
        let grid = curve::grid(&outcomes, ratios, asked.unwrap_or_default());
        let curve = |amounts: &[f64]| {
            Vec::from_iter(
                amounts
                    .iter()
                    .map(|&amount| Choice::at(amount, &outcomes, &draws, fitted.as_ref())),
            )
        };
        let [cost_cell, effect_cell] = cells.map(|cell| cell.names().concat());
        let fine = curve(&grid);
        let mut whole = Self {
            model: first.schema.name.clone(),
            members: members.len(),
            warnings,
            found: Findings {
                cost_cell,
                effect_cell,
                effect_is_harm: question.is_harm,
                strategies,
                curve: asked.map_or_else(|| fine.clone(), curve),
            },
            draws,
            fine,
            chose_willingness: asked.is_none(),
            is_uncertain: !inputs.is_empty(),
            redraws: first.plan.coupling == Coupling::Redrawn && first.imported.is_none(),
        };
        whole.warnings.extend(whole.noise_warning());
        let mut seen = std::collections::BTreeSet::new();
        whole
            .warnings
            .retain(|warning| seen.insert(warning.clone()));
        Ok(whole)
    }

    /// Writes a row for each strategy. Each amount that was asked for adds three columns.
    fn write_csv(&self, out: impl Write) -> Result<(), CompareError> {
        let own = "run_name,cost,effect,incremental_cost,incremental_effect,icer,status,dominated_by,\
                   cost_p2_5,cost_p97_5,effect_p2_5,effect_p97_5";
        let asked = Vec::from_iter(self.found.curve.iter().filter(|_| !self.chose_willingness));
        let more = asked.iter().flat_map(|choice| {
            ["net_benefit", "acceptability", "evpi"]
                .map(|name| format!("{name}_{}", choice.willingness))
        });
        let mut csv = headed(out, own.split(',').map(String::from).chain(more))?;
        for (at, strategy) in self.found.strategies.iter().enumerate() {
            let safe = Strategy {
                run_name: csv_cell(&strategy.run_name).into(),
                dominated_by: strategy
                    .dominated_by
                    .as_ref()
                    .map(|name| csv_cell(name).into()),
                ..*strategy
            };
            let more = asked.iter().flat_map(|choice| {
                [
                    Some(choice.net_benefit[at]),
                    choice.acceptability.as_ref().map(|shares| shares[at]),
                    choice.evpi,
                ]
            });
            csv.serialize((safe, Vec::from_iter(more)))?;
        }
        Ok(csv.flush()?)
    }
}

impl<'a> Candidate<'a> {
    fn read(
        database: &Database,
        run: &'a StoredRun,
        cells: &[Chosen; 2],
        is_harm: bool,
    ) -> Result<Self, CompareError> {
        let read = |cell: &Chosen, sign: f64| {
            let mut estimates = cell.estimates(database, run)?.pop().unwrap_or_default();
            estimates.by_member.retain(|_, value| value.is_finite());
            estimates
                .by_member
                .values_mut()
                .for_each(|value| *value *= sign);
            match estimates.value.filter(|value| value.is_finite()) {
                Some(value) => Ok((value * sign + 0.0, estimates)),
                None => Err(CompareError::EmptyCell {
                    run: run.name().into(),
                    cell: cell.names().concat(),
                }),
            }
        };
        let (cost, effect) = (
            read(&cells[0], 1.0)?,
            read(&cells[1], if is_harm { -1.0 } else { 1.0 })?,
        );
        Ok(Self {
            run,
            outcome: Outcome {
                cost: cost.0,
                effect: effect.0,
            },
            estimates: [cost.1, effect.1],
        })
    }
}

impl Strategy {
    fn new(candidates: &[Candidate], at: usize, standing: Standing, draws: &Draws) -> Self {
        let Outcome { cost, effect } = candidates[at].outcome;
        let before = standing.before.map(|before| candidates[before].outcome);
        let ends = |values: &[f64]| percentiles(values.iter().copied()).unzip();
        let ((cost_p2_5, cost_p97_5), (effect_p2_5, effect_p97_5)) =
            (ends(&draws.costs[at]), ends(&draws.effects[at]));
        Self {
            run_name: candidates[at].run.name().into(),
            cost,
            effect,
            incremental_cost: before.map(|before| cost - before.cost),
            incremental_effect: before.map(|before| effect - before.effect),
            icer: before.map(|before| candidates[at].outcome.ratio_to(before)),
            status: standing.status,
            dominated_by: standing
                .dominated_by
                .map(|other| candidates[other].run.name().into()),
            cost_p2_5,
            cost_p97_5,
            effect_p2_5,
            effect_p97_5,
        }
    }
}

fn one_cell(
    database: &Database,
    run: &StoredRun,
    role: &'static str,
    text: &str,
) -> Result<Chosen, CompareError> {
    let chosen = Chosen::named(database, run, &[text.trim().into()])?;
    match chosen.names().len() {
        1 => Ok(chosen),
        cells => Err(CompareError::SeveralCells {
            role,
            text: text.into(),
            cells,
        }),
    }
}

/// The reasons why members of two runs may not be set side by side.
fn warnings_of(runs: [&StoredRun; 2]) -> Result<Vec<String>, CompareError> {
    let (comparison, members) = Comparison::of_settings(runs)?;
    let [ours, theirs] = runs.map(|run| inputs(run, &members));
    let unshared = [(&ours, &theirs), (&theirs, &ours)]
        .into_iter()
        .find_map(|(own, others)| {
            own.iter().find(|input| {
                !others
                    .iter()
                    .any(|other| are_proportional(&input.values, &other.values))
            })
        });
    let warning = unshared.map(|input| {
        format!(
            "The runs “{}” and “{}” do not have the same draws of {}. Unless that is what sets them \
             apart, give all strategies the same [Uncertainty].",
            runs[0].name(),
            runs[1].name(),
            input.name
        )
    });
    Ok(comparison.warnings.into_iter().chain(warning).collect())
}

/// Those that have a cost and an effect in every run.
fn shared_members(candidates: &[Candidate], warnings: &mut Vec<String>) -> Vec<u32> {
    let all = &candidates[0].run.members;
    let cells = || candidates.iter().flat_map(|candidate| &candidate.estimates);
    let mut members = all.clone();
    members.retain(|member| cells().all(|cell| cell.by_member.contains_key(member)));
    if all.len() > 1 && members.len() < all.len() {
        warnings.push(format!(
            "Only {} of {} members have a cost and an effect of their own in every run. The \
             percentiles, the acceptability and the value of information rest on those.",
            members.len(),
            all.len()
        ));
    }
    members
}
