//! Whether two runs give the same numbers, though their models may name things differently.
//!
//! This checks a port against the original. `compare` instead measures a change within one model.

mod cells;
mod finding;
mod parameters;
mod report;
mod rows;
mod tables;

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::Serialize;
use twinsim_store::{Database, StoreError, StoredRun};

use self::finding::{Finding, Rule};

/// The share of the larger number by which two may differ.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Tolerance(f64);

impl FromStr for Tolerance {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (number, unit) = text
            .strip_suffix('%')
            .map_or((text, 1.0), |number| (number, 100.0));
        let share = number.trim().parse().ok().map(|number: f64| number / unit);
        // From 1 on, any two numbers of one sign would agree.
        (share.filter(|share| (0.0..1.0).contains(share)).map(Self))
            .ok_or("write a share from 0 and below 1, as in 1e-9 or 0.1%")
    }
}

/// The answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Some results were compared, and all that was compared agrees.
    Same,
    /// A parameter, a cell or a row does not agree.
    Differs,
    /// No cell of a table and no row of microdata could be paired.
    NothingCompared,
}

/// How far two runs agree. It serializes as the report's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct Agreement {
    run_name: String,
    against: String,
    tolerance: Tolerance,
    verdict: Verdict,
    parameters: Vec<Finding>,
    tables: Vec<Finding>,
    microdata: Vec<Finding>,
    /// What could not be compared, and why.
    unchecked: Vec<String>,
}

/// The two runs while they are being compared.
struct Check<'a> {
    database: &'a Database,
    runs: [&'a StoredRun; 2],
    rule: Rule,
    unchecked: Vec<String>,
}

impl Agreement {
    /// Compares the parameters, the tables and the microdata of two complete runs.
    ///
    /// # Errors
    /// When the database cannot be read.
    pub fn new(
        database: &Database,
        runs: [&StoredRun; 2],
        tolerance: Tolerance,
    ) -> Result<Self, StoreError> {
        let mut check = Check {
            database,
            runs,
            rule: Rule {
                tolerance: tolerance.0,
                infinity_is_empty: runs.iter().any(|run| run.imported.is_some()),
            },
            unchecked: Vec::new(),
        };
        let parameters = parameters::compare(&mut check);
        let tables = tables::compare(&mut check)?;
        let microdata = rows::compare(&mut check)?;
        let mut results = tables.iter().chain(&microdata);
        let verdict = if results.clone().chain(&parameters).any(Finding::differs) {
            Verdict::Differs
        } else if results.any(|finding| finding.compared > 0) {
            Verdict::Same
        } else {
            Verdict::NothingCompared
        };
        Ok(Self {
            run_name: runs[0].name().into(),
            against: runs[1].name().into(),
            tolerance,
            verdict,
            parameters,
            tables,
            microdata,
            unchecked: check.unchecked,
        })
    }

    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }
}

impl Check<'_> {
    /// The names that both runs have, in the order of the first. The others go unchecked, as what
    /// `subject` makes of each.
    fn in_both<'n>(
        &mut self,
        names: [Vec<&'n String>; 2],
        subject: impl Fn(&str) -> String,
    ) -> Vec<&'n String> {
        let known = names
            .each_ref()
            .map(|names| BTreeSet::from_iter(names.iter().copied()));
        for (side, own) in names.iter().enumerate() {
            for name in own.iter().filter(|&name| !known[1 - side].contains(name)) {
                self.only_in(side, &subject(name));
            }
        }
        let [mut shared, _] = names;
        shared.retain(|name| known[1].contains(name));
        shared
    }

    fn only_in(&mut self, side: usize, subject: &str) {
        self.leave(
            subject,
            &format!("only “{}” has it", self.runs[side].name()),
        );
    }

    fn leave(&mut self, subject: &str, reason: &str) {
        self.unchecked.push(format!("{subject}, as {reason}"));
    }
}
