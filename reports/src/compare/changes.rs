//! How the parameters of one plan differ from those of another, for a reader who is to check them.

use twinsim_engine::run::{ParameterSchema, Plan, Schema};

use super::inputs::{Scaling, listed_differences};

/// One parameter whose values differ.
#[derive(Debug)]
pub struct Change {
    /// Its name.
    pub parameter: String,
    /// What all its values were multiplied by, apart from those that are listed.
    pub factor: Option<f64>,
    /// The name of each value that differs otherwise, with what it was and what it is.
    pub listed: Vec<[String; 3]>,
    /// How many more such values there are.
    pub unlisted: u64,
}

/// Every parameter that differs between two plans of one model, with at `most` so many of its values.
pub fn changes(schema: &Schema, plans: [&Plan; 2], most: usize) -> Vec<Change> {
    let members = Vec::from_iter(0..plans[0].members.min(plans[1].members));
    let change = |ParameterSchema { name, .. }: &ParameterSchema| {
        let [before, after] = plans.map(|plan| &plan.parameters[name]);
        if before == after {
            return None;
        }
        let scaling = Scaling::of(name, plans, &members)
            .filter(|scaling| scaling.scaled > 1 && scaling.scaled > scaling.exceptions);
        let inputs = plans.map(|plan| (schema, plan));
        let (listed, unlisted) = listed_differences(name, inputs, &members, most, scaling);
        let listed = listed.into_iter().map(|difference| {
            let [before, after] = difference.shown();
            [difference.name, before, after]
        });
        let change = Change {
            parameter: name.clone(),
            factor: scaling.map(Scaling::rounded),
            listed: listed.collect(),
            unlisted,
        };
        (change.factor.is_some() || !change.listed.is_empty()).then_some(change)
    };
    schema.parameters.iter().filter_map(change).collect()
}
