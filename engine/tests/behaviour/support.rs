use std::cell::RefCell;
use std::ops::ControlFlow;

use twinsim_engine::Declared;
use twinsim_engine::run::{Model, Plan, Results, RunOptions, Value};

thread_local! {
    static DIARY: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Lets a model tell its test what happened.
pub(crate) fn note(entry: impl ToString) {
    DIARY.with_borrow_mut(|diary| diary.push(entry.to_string()));
}

/// What models have noted since the last call.
pub(crate) fn take_diary() -> Vec<String> {
    DIARY.take()
}

pub(crate) fn planned<M: Declared>() -> (Model, Plan) {
    let model = Model::of::<M>().unwrap();
    let plan = Plan::new(model.schema());
    (model, plan)
}

pub(crate) fn results<M: Declared>(change: impl FnOnce(&mut Plan)) -> Results {
    let (model, mut plan) = planned::<M>();
    change(&mut plan);
    model.run(&plan).unwrap()
}

/// All that the model noted in one run.
pub(crate) fn diary<M: Declared>(change: impl FnOnce(&mut Plan)) -> Vec<String> {
    DIARY.take();
    results::<M>(change);
    DIARY.take()
}

pub(crate) fn record(plan: &mut Plan, entity: &str, attributes: &[&str]) {
    let attributes = attributes.iter().map(ToString::to_string).collect();
    plan.microdata.insert(entity.into(), attributes);
}

/// Why the run fails.
pub(crate) fn failure<M: Declared>(change: impl FnOnce(&mut Plan)) -> String {
    let (model, mut plan) = planned::<M>();
    change(&mut plan);
    model.run(&plan).unwrap_err().to_string()
}

/// Why one member fails under a limit on its memory, if it does.
pub(crate) fn failure_within<M: Declared>(
    bytes: u64,
    change: impl FnOnce(&mut Plan),
) -> Option<String> {
    let (model, mut plan) = planned::<M>();
    change(&mut plan);
    let mut options = RunOptions::default();
    options.memory_limit = Some(bytes);
    let outcome = model.run_member(&plan, 0, options, &mut |_| ControlFlow::Continue(()));
    outcome.err().map(|error| error.to_string())
}

pub(crate) fn set_all(plan: &mut Plan, parameter: &str, values: &[f64]) {
    let values = values.iter().map(|&value| Value::Float(value)).collect();
    plan.parameters.insert(parameter.into(), vec![values]);
}
