//! How far some cells vary with the members' parameters, and with which of them.

mod report;

use std::collections::BTreeMap;
use std::io::Write;

use serde::Serialize;
use twinsim_display::csv_cell;
use twinsim_engine::run::Drawn;
use twinsim_store::{Database, StoredRun};

use super::cells::{Chosen, Estimates};
use super::csv::headed;
use super::{CompareError, student};
use crate::draws::regression::Regression;
use crate::draws::{Input, are_proportional, inputs, is_uncertain, percentiles};

/// Parameters are ranked in no more cells than this.
const MOST_CELLS_RANKED: usize = 100;

/// The part of a report that runs with uncertain parameters get.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Uncertainty {
    /// The distributions of all the runs, each once.
    drawn: Vec<Drawn>,
    /// Run by run.
    cells: Vec<Spread>,
}

/// One cell of a run, or its difference from Base, over members.
#[derive(Clone, Debug, Serialize)]
struct Spread {
    cell: String,
    run_name: String,
    /// Base, for a difference.
    less: Option<String>,
    mean: Option<f64>,
    low_95: Option<f64>,
    high_95: Option<f64>,
    p2_5: Option<f64>,
    p97_5: Option<f64>,
    /// The parameters that clearly matter, the most telling first.
    variance_shares: Vec<Share>,
}

#[derive(Clone, Debug, Serialize)]
struct Share {
    parameter: String,
    share: f64,
}

/// Takes in Base and its variants, one at a time.
pub(super) struct Survey<'a> {
    database: &'a Database,
    chosen: &'a Chosen,
    base: &'a StoredRun,
    /// Read once any run has turned out to be uncertain.
    in_base: Option<Vec<Estimates>>,
    found: Uncertainty,
}

impl<'a> Survey<'a> {
    pub(super) fn new(
        database: &'a Database,
        chosen: &'a Chosen,
        base: &'a StoredRun,
    ) -> Result<Self, CompareError> {
        let mut survey = Self {
            database,
            chosen,
            base,
            in_base: None,
            found: Uncertainty::default(),
        };
        if is_uncertain(&base.plan) {
            let estimates = chosen.estimates(database, base)?;
            survey.add_spreads(&[base], &estimates);
            survey.in_base = Some(estimates);
        }
        Ok(survey)
    }

    pub(super) fn add(&mut self, variant: &StoredRun) -> Result<(), CompareError> {
        let is_drawn = is_uncertain(&variant.plan);
        if !(is_drawn || is_uncertain(&self.base.plan)) {
            return Ok(());
        }
        let estimates = self.chosen.estimates(self.database, variant)?;
        if is_drawn {
            self.add_spreads(&[variant], &estimates);
        }
        let in_base = match self.in_base.take() {
            Some(in_base) => in_base,
            None => self.chosen.estimates(self.database, self.base)?,
        };
        if variant.members == self.base.members {
            let differences = Vec::from_iter(
                estimates
                    .iter()
                    .zip(&in_base)
                    .map(|(own, base)| own.less(base)),
            );
            self.add_spreads(&[variant, self.base], &differences);
        }
        self.in_base = Some(in_base);
        Ok(())
    }

    /// None if no run has uncertain parameters.
    pub(super) fn finish(self) -> Option<Uncertainty> {
        self.in_base.map(|_| self.found)
    }

    /// `runs` has Base second if the cells are differences.
    fn add_spreads(&mut self, runs: &[&StoredRun], cells: &[Estimates]) {
        for drawn in &runs[0].plan.drawn {
            if !self.found.drawn.contains(drawn) {
                self.found.drawn.push(drawn.clone());
            }
        }
        // Most cells have a value in every member, and so share one regression.
        let mut regressions = BTreeMap::new();
        for (number, (cell, estimates)) in self.chosen.names().into_iter().zip(cells).enumerate() {
            let (members, values): (Vec<u32>, Vec<f64>) = estimates.by_member.iter().unzip();
            let mut variance_shares = Vec::new();
            if number < MOST_CELLS_RANKED {
                let (inputs, regression) =
                    regressions.entry(members).or_insert_with_key(|members| {
                        let inputs = inputs_of_all(runs, members);
                        let regression = Regression::new(&inputs);
                        (inputs, regression)
                    });
                variance_shares.extend(regression.shares(&values).into_iter().map(
                    |(input, share)| Share {
                        parameter: inputs[input].name.clone(),
                        share,
                    },
                ));
                variance_shares.sort_by(|a, b| b.share.total_cmp(&a.share));
            }
            let margin = student::error_and_margin(&values).map(|(_, margin)| margin);
            let ends = estimates
                .value
                .zip(margin)
                .map(|(mean, margin)| (mean - margin, mean + margin));
            let ((low_95, high_95), (p2_5, p97_5)) = (ends.unzip(), percentiles(values).unzip());
            self.found.cells.push(Spread {
                cell,
                run_name: runs[0].name().into(),
                less: runs.get(1).map(|base| base.name().into()),
                mean: estimates.value,
                low_95,
                high_95,
                p2_5,
                p97_5,
                variance_shares,
            });
        }
    }
}

impl Estimates {
    /// A member with a value in one run only would hide noise, so then none counts.
    fn less(&self, base: &Self) -> Self {
        let are_paired = self.by_member.keys().eq(base.by_member.keys());
        let pairs = self
            .by_member
            .iter()
            .zip(base.by_member.values())
            .filter(|_| are_paired);
        Self {
            value: self.value.zip(base.value).map(|(own, base)| own - base),
            by_member: pairs
                .map(|((&member, own), base)| (member, own - base))
                .collect(),
        }
    }
}

/// What varies in any of the runs. A draw that they share counts once.
pub(super) fn inputs_of_all(runs: &[&StoredRun], members: &[u32]) -> Vec<Input> {
    let mut all: Vec<Input> = Vec::new();
    for run in runs {
        let earlier = all.len();
        for mut input in inputs(run, members) {
            let namesakes = Vec::from_iter(
                all[..earlier]
                    .iter()
                    .filter(|known| known.cell == input.cell),
            );
            if namesakes
                .iter()
                .any(|known| are_proportional(&known.values, &input.values))
            {
                continue;
            }
            if !namesakes.is_empty() {
                input.name += &format!(" in {}", run.name());
            }
            all.push(input);
        }
    }
    all
}

impl Uncertainty {
    /// Writes a row for each cell and parameter that matters, or one for a cell in which none does.
    pub(super) fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        let mut csv = headed(
            out,
            "run_name,cell,mean,low_95,high_95,p2_5,p97_5,parameter,variance_share".split(','),
        )?;
        for spread in &self.cells {
            let numbers = [
                spread.mean,
                spread.low_95,
                spread.high_95,
                spread.p2_5,
                spread.p97_5,
            ];
            for at in 0..spread.variance_shares.len().max(1) {
                let share = spread.variance_shares.get(at);
                let (parameter, share) = share
                    .map(|share| (csv_cell(&share.parameter), share.share))
                    .unzip();
                csv.serialize((
                    csv_cell(&spread.run_name),
                    csv_cell(&spread.cell),
                    numbers,
                    parameter,
                    share,
                ))?;
            }
        }
        Ok(csv.flush()?)
    }
}
