//! Whether a draft can be run, and which runs it then makes.

use std::collections::BTreeMap;

use twinsim_engine::run::Culprit;
use twinsim_input::{Change, Scenario, quoted};
use twinsim_reports::text::{count, input};

use super::{Draft, Fault};
use crate::words::plainly;

/// Their names must fit in an address.
const MOST_RUNS: usize = 200;

pub(crate) struct Checked {
    /// By field of the main form.
    pub(crate) faults: BTreeMap<String, Fault>,
    /// Each run's name, and what it has that the form's other fields have not.
    pub(crate) runs: Vec<(String, Vec<String>)>,
}

impl Checked {
    fn refuse(&mut self, field: &str, typed: &str, cause: impl ToString) {
        let (typed, cause) = (typed.into(), plainly(&cause.to_string()));
        (self.faults.entry(field.into())).or_insert(Fault { typed, cause });
    }
}

impl Draft {
    /// `is_taken` says whether a name is that of a run which this one may not replace.
    pub(crate) fn check(&self, is_taken: impl Fn(&str) -> bool) -> Checked {
        let mut checked = Checked {
            faults: self.faults.clone(),
            runs: Vec::new(),
        };
        for (name, array) in &self.arrays {
            if let Some(trouble) = array.trouble() {
                checked.refuse(&format!("set {name}"), "", trouble);
            }
        }
        self.check_plan(&mut checked);
        let name = &self.setup.name;
        if self.setup.variation.lists.is_empty() {
            checked.runs.push((name.clone(), Vec::new()));
        } else if checked.faults.is_empty() {
            match self.varied_runs() {
                Ok(runs) => checked.runs = runs,
                Err(cause) => checked.refuse("variation", "", cause),
            }
        }
        let mut names = checked.runs.iter().map(|(name, _)| name);
        match names.find(|name| is_taken(name)) {
            Some(taken) if taken == name => checked.refuse("name", name, "is taken by another run"),
            Some(taken) => {
                let cause = format!("would give {}, which another run has", quoted(taken));
                checked.refuse("name", name, cause);
            }
            None => {}
        }
        checked
    }

    fn check_plan(&self, checked: &mut Checked) {
        let Err(error) = self.model.check(&self.plan) else {
            return;
        };
        let (field, typed) = match error.culprit {
            Culprit::Parameter(name) => {
                let parameter = self.model.schema().parameter(&name);
                let [typed, _] = parameter.map(|p| self.single_texts(p)).unwrap_or_default();
                (format!("set {name}"), typed)
            }
            Culprit::Members => ("members".into(), self.plan.members.to_string()),
            Culprit::Microdata(_) => ("microdata".into(), String::new()),
            Culprit::Streams => ("streams".into(), String::new()),
            _ => ("plan".into(), String::new()),
        };
        checked.refuse(&field, &typed, error.cause);
    }

    fn varied_runs(&self) -> Result<Vec<(String, Vec<String>)>, String> {
        let variation = &self.setup.variation;
        if let Some((_, values)) = variation.lists.iter().find(|(key, _)| key.is_empty()) {
            return Err(format!(
                "Choose what {} are values of, or clear them",
                quoted(values)
            ));
        }
        let design = variation.design(&self.model, &self.plan, &self.setup.name);
        let design = design.map_err(|error| error.to_string())?;
        if design.runs() > MOST_RUNS {
            return Err(format!(
                "These are {} runs, and a form makes at most {MOST_RUNS}",
                count(design.runs() as u64)
            ));
        }
        let describe = |change: &Change| {
            let (value_type, value) = change.value(self.model.schema());
            let (key, value) = (change.key(), input(value_type, value));
            match key.split_once('.') {
                Some((name, _)) => format!("{name} multiplied by {value}"),
                None => format!("{key} = {value}"),
            }
        };
        let run = |Scenario { name, varied, .. }| (name, varied.iter().map(describe).collect());
        let runs = design.scenarios().map(|scenario| scenario.map(run));
        (runs.collect::<Result<_, _>>()).map_err(|error| error.to_string())
    }
}
