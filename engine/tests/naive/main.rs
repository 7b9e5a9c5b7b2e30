//! The engine against a naive simulator, on seeded random models.
//!
//! Set `NAIVE_MODELS` to a count, or a range of seeds such as `490..500`, to try more than the few
//! that keep this quick.

mod rules;
mod simulator;
mod tables;
mod village;

use std::cell::RefCell;
use std::ops::ControlFlow;

use simulator::Naive;
use tables::Cells;
use twinsim_engine::run::{
    Checkpoint, Coupling, Delivery, MemberOutput, Model, Plan, RunOptions, Value,
};

const END: f64 = 8.5;

thread_local! {
    static DIARY: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn seeds() -> std::ops::Range<u64> {
    let seeds = std::env::var("NAIVE_MODELS").unwrap_or("40".into());
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    first.parse().unwrap()..end.parse().unwrap()
}

fn plan(model: &Model, seed: u64) -> Plan {
    let mut plan = Plan::new(model.schema());
    plan.set("Script", Value::Integer(seed as i64));
    plan.coupling = Coupling::ALL[(seed / 4 % 3) as usize].0;
    plan
}

fn run(
    model: &Model,
    plan: &Plan,
    from: Option<&Checkpoint>,
) -> (MemberOutput, Option<Checkpoint>) {
    let (mut saved, mut options) = (None, RunOptions::default());
    options.checkpoint = from;
    let output = model.run_member(plan, 0, options, &mut |delivery| {
        if let Delivery::Checkpoint(checkpoint) = delivery {
            saved = Some(checkpoint);
        }
        ControlFlow::Continue(())
    });
    (output.unwrap(), saved)
}

fn cells(model: &Model, plan: &Plan, output: MemberOutput) -> Cells {
    let mut cells = Cells::new();
    for table in model.summarize(plan, &[output]).unwrap() {
        for measure in &table.measures {
            for (row, &value) in measure.values.iter().enumerate() {
                let (mut place, mut cell) = (Vec::new(), table.cell(row));
                for dimension in table.dimensions.iter().rev() {
                    place.insert(0, cell % dimension.labels.len());
                    cell /= dimension.labels.len();
                }
                if let Some(value) = value.filter(|&value| value != 0.0) {
                    cells.insert((table.name.clone(), measure.name.clone(), place), value);
                }
            }
        }
    }
    cells
}

/// Shows only the first difference.
#[track_caller]
fn assert_same<T: PartialEq + std::fmt::Debug>(
    seed: u64,
    engine: impl IntoIterator<Item = T>,
    naive: impl IntoIterator<Item = T>,
) {
    let (mut engine, mut naive) = (engine.into_iter(), naive.into_iter());
    let mut last = None;
    while let pair @ ((Some(_), _) | (_, Some(_))) = (engine.next(), naive.next()) {
        assert_eq!(pair.0, pair.1, "seed {seed}, after {last:?}");
        last = pair.0;
    }
    assert!(last.is_some(), "seed {seed} gave nothing to compare");
}

fn naive(seed: u64, branch: Option<(f64, [u32; 4])>) -> (Vec<String>, Cells) {
    let (diary, histories) = Naive::run(seed, END, branch);
    let mut cells = Cells::new();
    tables::add_up(&mut cells, &histories, Some(END));
    (diary, cells)
}

#[test]
fn time_based_runs_agree() {
    let model = Model::of::<village::timed::Hamlet>().unwrap();
    for seed in seeds() {
        let plan = plan(&model, seed);
        let (output, _) = run(&model, &plan, None);
        let (diary, expected) = naive(seed, None);
        assert_same(seed, DIARY.take(), diary);
        assert_same(seed, cells(&model, &plan, output), expected);
    }
}

#[test]
fn branches_agree_from_a_checkpoint_and_when_replayed() {
    let model = Model::of::<village::timed::Hamlet>().unwrap();
    for seed in seeds() {
        let (time, mut rates) = (1.0 + (seed % 7) as f64 / 2.0, [0, 1, 2, 3]);
        rates[seed as usize % 3] += 1;
        let mut base = plan(&model, seed);
        base.save_at = vec![time];
        let (_, checkpoint) = run(&model, &base, None);
        let mut plan = plan(&model, seed);
        let values = rates.iter().map(|&rate| Value::Integer(rate.into()));
        plan.parameters
            .insert("Rates".into(), vec![values.collect()]);
        model.branch(&mut plan, &base, time, &[]).unwrap();
        let (branched, _) = run(&model, &plan, checkpoint.as_ref());
        DIARY.take();
        let (replayed, _) = model.replay(&plan, 0).unwrap().finish().unwrap();
        let (diary, expected) = naive(seed, Some((time, rates)));
        assert_same(seed, DIARY.take(), diary);
        assert_same(seed, cells(&model, &plan, replayed), expected.clone());
        assert_same(seed, cells(&model, &plan, branched), expected);
    }
}

#[test]
fn cases_agree() {
    let model = Model::of::<village::cases::Hamlet>().unwrap();
    for first in seeds().step_by(40) {
        let plan = plan(&model, first);
        let (output, _) = run(&model, &plan, None);
        let (mut diaries, mut expected) = (Vec::new(), Cells::new());
        for seed in first..first + 40 {
            let (diary, histories) = Naive::run(seed, f64::INFINITY, None);
            diaries.extend(diary);
            tables::add_up(&mut expected, &histories, None);
        }
        assert_same(first, DIARY.take(), diaries);
        assert_same(first, cells(&model, &plan, output), expected);
    }
}
