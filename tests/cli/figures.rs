//! Making named runs, and checking the figures that come of them.

use crate::support::{Printed, Sandbox};

/// Asserts that a number of JSON is within `margin` of what is expected.
#[track_caller]
pub(crate) fn assert_near(found: &serde_json::Value, expected: f64, margin: f64) {
    assert!(
        found
            .as_f64()
            .is_some_and(|found| (found - expected).abs() <= margin),
        "{found} is not {expected} ± {margin}"
    );
}

impl Sandbox {
    /// Runs a scenario, with these `Section.Key=value` laid over it.
    #[track_caller]
    pub(crate) fn run(&self, scenario: &str, name: &str, settings: &[&str]) -> Printed {
        let named = format!("OpenM.RunName={name}");
        let settings = [&*named].into_iter().chain(settings.iter().copied());
        let flags = settings.flat_map(|setting| ["--set", setting]);
        self.ok(&Vec::from_iter(["run", scenario].into_iter().chain(flags)))
    }

    /// The numbers in the one column of a query.
    #[track_caller]
    pub(crate) fn numbers(&self, sql: &str) -> Vec<f64> {
        self.rows(sql)
            .iter()
            .map(|row| row[0].parse().unwrap())
            .collect()
    }
}
