//! Explaining pairs of runs. Each module has a model that is built around one sort of cause.

mod cases;
mod coins;
mod dominoes;
mod families;
mod marathon;
mod raffle;
mod rewritten;
mod smoke;

use std::ops::ControlFlow;

use serde_json::Value as Json;
use tempfile::TempDir;
use twinsim_engine::Declared;
use twinsim_engine::run::{Delivery, Model, Plan, RunOptions, StreamMode, Value};
use twinsim_reports::explain::{ExplainError, Explanation, Options};
use twinsim_store::{Database, IfNameTaken, NewRun, Writer};

/// The plans of a Base and a Variant.
struct Pair {
    model: Model,
    plans: [Plan; 2],
}

/// A pair in a database.
struct Stored {
    model: Model,
    folder: TempDir,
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
        let (model, folder) = (self.model, TempDir::new().unwrap());
        let path = folder.path().join("runs.sqlite");
        let writer = Writer::open(&path, |_| ControlFlow::Continue(())).unwrap();
        for (name, plan) in ["Base", "Variant"].into_iter().zip(&self.plans) {
            let new = NewRun::new(name, model.schema(), plan);
            let mut run = writer.begin(&new, IfNameTaken::Refuse).unwrap();
            let mut recording = run.recorder().start(1 << 20);
            let mut keep = |delivery| {
                if let Delivery::Microdata(batch) = delivery {
                    recording.add_microdata(&batch).unwrap();
                }
                ControlFlow::Continue(())
            };
            let output = model.run_member(plan, 0, RunOptions::default(), &mut keep);
            let outputs = [output.unwrap()];
            run.add_member(recording.pack().unwrap(), &outputs[0])
                .unwrap();
            run.complete(&model.summarize(plan, &outputs).unwrap())
                .unwrap();
        }
        Stored { model, folder }
    }

    /// The report's JSON, once it is known that every chain leads back to a root.
    fn explain(self) -> Json {
        let report = self.store().explain(&Options::default()).unwrap();
        let all = || {
            list(&report["roots"])
                .iter()
                .chain(list(&report["differences"]))
        };
        for difference in all().filter(|difference| difference["cause"] != "root") {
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
        let database = Database::open(self.folder.path().join("runs.sqlite")).unwrap();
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
