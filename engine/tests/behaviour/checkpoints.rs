use std::ops::ControlFlow;

use twinsim_engine::run::{
    Checkpoint, Culprit, Delivery, MemberOutput, MicrodataBatch, Model, Observation, Plan,
    RunError, RunOptions, Step, StreamMode, Value,
};
use twinsim_random::GeneratorKind;

use crate::town::town;

pub(crate) struct Run {
    pub(crate) output: MemberOutput,
    pub(crate) checkpoints: Vec<Checkpoint>,
    batches: Vec<MicrodataBatch>,
}

pub(crate) fn run(
    model: &Model,
    plan: &Plan,
    checkpoint: Option<&Checkpoint>,
) -> Result<Run, RunError> {
    let (mut checkpoints, mut batches, mut options) =
        (Vec::new(), Vec::new(), RunOptions::default());
    options.checkpoint = checkpoint;
    let output = model.run_member(plan, 0, options, &mut |delivery| {
        match delivery {
            Delivery::Checkpoint(checkpoint) => checkpoints.push(checkpoint),
            Delivery::Microdata(batch) => batches.push(batch),
            Delivery::Progress(_) => {}
        }
        ControlFlow::Continue(())
    })?;
    Ok(Run {
        output,
        checkpoints,
        batches,
    })
}

/// Every snapshot row and single row later than `time`, in a fixed order.
fn rows_after(batches: &[MicrodataBatch], time: f64) -> Vec<(u64, u64, Vec<u64>)> {
    let mut rows = Vec::new();
    for batch in batches {
        for (spell, values) in batch.spells.iter().zip(batch.spell_values.chunks(4)) {
            rows.extend(
                (spell.first..=spell.last)
                    .map(|tick| (f64::from(tick).to_bits(), spell.key, values.to_vec())),
            );
        }
        let singles = batch.rows.iter().zip(batch.row_values.chunks(4));
        rows.extend(singles.map(|(row, values)| (row.time.to_bits(), row.key, values.to_vec())));
    }
    rows.retain(|row| f64::from_bits(row.0) > time);
    rows.sort();
    assert!(rows.len() > 1000);
    rows
}

#[test]
fn going_on_from_a_checkpoint_equals_the_unbroken_run() {
    let settings = [
        (StreamMode::Local, GeneratorKind::Mcg),
        (StreamMode::Global, GeneratorKind::Mt19937),
        (StreamMode::Keyed, GeneratorKind::Mcg),
        (StreamMode::Local, GeneratorKind::Taus2),
    ];
    for (mode, generator) in settings {
        let (model, mut plan) = town();
        (plan.streams, plan.generator) = ([("Person".into(), mode)].into(), generator);
        let unbroken = run(&model, &plan, None).unwrap();
        plan.save_at = vec![5.0, 0.0, 7.3];
        let saving = run(&model, &plan, None).unwrap();
        assert_eq!(saving.output.tables, unbroken.output.tables);
        assert_eq!(
            saving
                .checkpoints
                .iter()
                .map(|c| c.time)
                .collect::<Vec<_>>(),
            [0.0, 5.0, 7.3]
        );
        for checkpoint in &saving.checkpoints {
            let resumed = run(&model, &plan, Some(checkpoint)).unwrap();
            assert_eq!(resumed.output.tables, unbroken.output.tables);
            assert_eq!(
                resumed.output.resources.events,
                unbroken.output.resources.events
            );
            assert_eq!(
                rows_after(&resumed.batches, -1.0),
                rows_after(&unbroken.batches, checkpoint.time)
            );
        }
    }
}

#[test]
fn a_branch_changes_only_the_future_and_replays_without_its_checkpoint() {
    let (model, mut base) = town();
    base.save_at = vec![5.0];
    let first = run(&model, &base, None).unwrap();
    let mut plan = base.clone();
    plan.set("Fertility", Value::Float(0.0));
    plan.set("SimulationEnd", Value::Float(14.0));
    model
        .branch(&mut plan, &base, 5.0, &first.output.start_only_parameters)
        .unwrap();

    let branch = run(&model, &plan, Some(&first.checkpoints[0])).unwrap();
    let (replayed, batches) = model.replay(&plan, 0).unwrap().finish().unwrap();
    assert_eq!(branch.output.tables, replayed.tables);
    assert_eq!(rows_after(&branch.batches, -1.0), rows_after(&batches, 5.0));

    // Pending births were computed again under the new rate, so nobody is born after the branch.
    let births = branch
        .batches
        .iter()
        .flat_map(|batch| &batch.spells)
        .map(|spell| spell.birth);
    assert!((4.9..=5.0).contains(&births.fold(0.0, f64::max)));
    let cells_before = 5 * 3 * 2;
    assert_eq!(
        branch.output.tables[0].sums[0][..cells_before],
        first.output.tables[0].sums[0][..cells_before]
    );
}

#[test]
fn a_branch_may_not_change_what_only_the_start_read() {
    let (model, base) = town();
    let start_only = run(&model, &base, None)
        .unwrap()
        .output
        .start_only_parameters;
    assert_eq!(start_only, ["Settlers"]);
    let mut plan = base.clone();
    plan.set("Settlers", Value::Integer(10));
    let error = model
        .branch(&mut plan, &base, 5.0, &start_only)
        .unwrap_err();
    assert_eq!(error.culprit, Culprit::Parameter("Settlers".into()));
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused() {
    let (model, mut plan) = town();
    plan.save_at = vec![1.0];
    let mut checkpoint = run(&model, &plan, None).unwrap().checkpoints.remove(0);
    let refusal = |model: &Model, plan: &Plan, checkpoint: &Checkpoint| {
        run(model, plan, Some(checkpoint))
            .err()
            .unwrap()
            .to_string()
    };

    let (other, other_plan) = crate::support::planned::<crate::order::Race>();
    assert!(refusal(&other, &other_plan, &checkpoint).contains("is of model Town, not of Race"));
    let mut global = plan.clone();
    global.streams.insert("Person".into(), StreamMode::Global);
    assert!(
        refusal(&model, &global, &checkpoint).contains("other declarations, streams or tables")
    );
    checkpoint.state[100] ^= 1;
    assert!(refusal(&model, &plan, &checkpoint).contains("is damaged"));
}

#[test]
fn neither_an_observer_nor_microdata_changes_a_result() {
    let (model, mut plan) = town();
    let plain = run(&model, &plan, None).unwrap();
    let (mut replay, mut step, mut created) = (model.replay(&plan, 0).unwrap(), Step::default(), 0);
    while replay.advance(&mut step).unwrap() {
        created += step
            .observations
            .iter()
            .filter(|o| matches!(o, Observation::Create { .. }))
            .count() as u64;
    }
    let (observed, batches) = replay.finish().unwrap();
    assert_eq!(created, plain.output.resources.entities[0].created);
    assert_eq!(observed.tables, plain.output.tables);
    assert_eq!(rows_after(&batches, -1.0), rows_after(&plain.batches, -1.0));
    plan.microdata.clear();
    assert_eq!(
        run(&model, &plan, None).unwrap().output.tables,
        plain.output.tables
    );
}

#[test]
fn a_checkpoint_at_the_end_is_saved_even_if_its_time_rounds_up() {
    // This model stores the time 0.1 as 0.10000000000000009.
    let (model, mut plan) = crate::support::planned::<crate::order::Race>();
    plan.set("SimulationEnd", Value::Float(0.1));
    plan.save_at = vec![0.1];
    let saved = run(&model, &plan, None).unwrap().checkpoints;
    assert_eq!(saved.iter().map(|c| c.time).collect::<Vec<_>>(), [0.1]);
}

mod campaigns {
    use twinsim_engine::prelude::*;

    #[derive(Clone, Copy, Record)]
    pub(super) struct Campaign {
        at: f64,
    }

    #[model(entities(Child), start = |model| _ = Child::create(model), tables = tables, end = 10)]
    pub(super) struct Vaccines {
        #[parameter(default = "at")]
        campaigns: Records<Campaign>,
    }

    #[entity]
    struct Child {
        #[event(time = next_campaign, run = |_| {})]
        vaccination: Event,
    }

    fn next_campaign(child: Child) -> f64 {
        let times = child.model().campaigns().map(|campaign| campaign.at);
        times.filter(|&at| at > child.now()).fold(NEVER, f64::min)
    }

    fn tables(tables: &mut Tables) {
        tables.of::<Child>("Doses").measure("given", events());
    }
}

#[test]
fn a_branch_reaches_what_read_only_the_length_of_a_list() {
    let (model, mut base) = crate::support::planned::<campaigns::Vaccines>();
    base.save_at = vec![5.0];
    let first = run(&model, &base, None).unwrap();
    let mut plan = base.clone();
    plan.set("Campaigns", Value::Float(7.0));
    model.branch(&mut plan, &base, 5.0, &[]).unwrap();
    let branch = run(&model, &plan, Some(&first.checkpoints[0])).unwrap();
    assert_eq!(first.output.tables[0].sums, [[0.0]]);
    assert_eq!(branch.output.tables[0].sums, [[1.0]]);
}

/// One model, with its attributes declared in the order given.
macro_rules! savers {
    ($module:ident, $first:ident, $second:ident) => {
        mod $module {
            use twinsim_engine::prelude::*;

            #[model(entities(Saver), start = start, tables = tables, end = 2)]
            pub(super) struct Bank {}

            #[entity]
            struct Saver {
                $first: f64,
                $second: f64,
            }

            fn start(model: Bank) {
                let saver = Saver::create(model);
                saver.set_savings(5.0);
                saver.set_debts(3.0);
            }

            fn tables(tables: &mut Tables) {
                let yearly = tables.of::<Saver>("Yearly").by_report_time();
                yearly.measure("savings", population().sum_of(Saver::SAVINGS));
            }
        }
    };
}

savers!(savings_first, savings, debts);
savers!(debts_first, debts, savings);

#[test]
fn a_model_whose_attributes_were_reordered_goes_on_with_the_right_values() {
    let (saving, mut plan) = crate::support::planned::<savings_first::Bank>();
    let (reordered, _) = crate::support::planned::<debts_first::Bank>();
    plan.save_at = vec![0.5];
    let saved = run(&saving, &plan, None).unwrap().checkpoints;
    let resumed = run(&reordered, &plan, saved.first()).unwrap().output;
    let tables = reordered.summarize(&plan, &[resumed]).unwrap();
    assert_eq!(tables[0].measures[0].values, [Some(5.0); 3]);
}
