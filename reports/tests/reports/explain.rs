//! Explaining pairs of runs. Each module has a model that is built around one sort of cause.

mod cases;
mod clinic;
mod coins;
mod dominoes;
mod families;
mod jobs;
mod marathon;
mod raffle;
mod rewritten;
mod smoke;

use serde_json::Value as Json;
use twinsim_engine::Declared;
use twinsim_engine::run::{Model, Plan, StreamMode, Value};
use twinsim_reports::explain::{ExplainError, Explanation, Options};

use crate::support::Runs;

/// The plans of a Base and a Variant.
struct Pair {
    model: Model,
    plans: [Plan; 2],
}

/// A pair in a database.
struct Stored {
    model: Model,
    runs: Runs,
}

impl Pair {
    fn of<M: Declared>() -> Self {
        let model = Model::of::<M>().unwrap();
        let plans = [(); 2].map(|()| Plan::new(model.schema()));
        Self { model, plans }
    }

    /// Gives a parameter its values in Base and Variant.
    fn with(mut self, parameter: &str, values: [f64; 2]) -> Self {
        let usual = self.model.schema().parameter(parameter).unwrap().default[0];
        for (plan, number) in self.plans.iter_mut().zip(values) {
            let value = match usual {
                Value::Bool(_) => Value::Bool(number != 0.0),
                Value::Integer(_) => Value::Integer(number as i64),
                Value::Unsigned(_) => Value::Unsigned(number as u64),
                _ => Value::Float(number),
            };
            plan.set(parameter, value);
        }
        self
    }

    fn both(mut self, change: impl Fn(&mut Plan)) -> Self {
        self.plans.iter_mut().for_each(change);
        self
    }

    fn streams(self, mode: StreamMode) -> Self {
        self.both(|plan| plan.streams.values_mut().for_each(|each| *each = mode))
    }

    fn store(self) -> Stored {
        let plans = ["Base", "Variant"].into_iter().zip(&self.plans);
        Stored {
            runs: Runs::store(&self.model, plans),
            model: self.model,
        }
    }

    /// The report's JSON, once it is known that every chain leads back to a root, or to a displacement by nobody named.
    fn explain(self) -> Json {
        let report = self.store().explain(&Options::default()).unwrap();
        let all = || {
            list(&report["roots"])
                .iter()
                .chain(list(&report["differences"]))
        };
        let is_unnamed = |difference: &Json| {
            difference["cause"] == "displaced" && difference["source_key"].is_null()
        };
        for difference in
            all().filter(|difference| difference["cause"] != "root" && !is_unnamed(difference))
        {
            let is_source = |other: &&Json| {
                (&other["entity"], &other["entity_key"], &other["case"])
                    == (
                        &difference["source_entity"],
                        &difference["source_key"],
                        &difference["case"],
                    )
            };
            let source = all().find(is_source).unwrap();
            assert!(
                source["time"].as_f64() <= difference["time"].as_f64(),
                "{difference}"
            );
        }
        report
    }
}

impl Stored {
    fn explain(&self, options: &Options) -> Result<Json, ExplainError> {
        let database = self.runs.open();
        let runs = ["Base", "Variant"].map(|name| database.complete_run(name).unwrap());
        let explanation = Explanation::new(&database, &self.model, runs.each_ref(), options)?;
        Ok(serde_json::to_value(explanation).unwrap())
    }
}

fn list(json: &Json) -> &[Json] {
    json.as_array().unwrap()
}

/// Each record of a list as these fields with spaces between, and `-` for none.
fn brief(records: &Json, fields: &str) -> Vec<String> {
    let brief = |record: &Json| {
        let words = fields.split(' ').map(|field| match &record[field] {
            Json::Null => "-".into(),
            Json::String(text) => text.clone(),
            other => other.to_string(),
        });
        words.collect::<Vec<_>>().join(" ")
    };
    list(records).iter().map(brief).collect()
}

/// The keys of a list's records, ascending.
fn keys(records: &Json) -> Vec<u64> {
    let keys = list(records)
        .iter()
        .map(|record| record["entity_key"].as_u64().unwrap());
    let mut keys: Vec<u64> = keys.collect();
    keys.sort_unstable();
    keys
}
