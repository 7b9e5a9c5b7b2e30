//! What must change nothing.

use twinsim_engine::run::{Shortcut, Shortcuts, StreamMode, Value};

use crate::trial::{Trial, assert_same, first_difference, trials};

#[test]
fn a_table_is_the_same_alone_and_beside_the_others() {
    for trial in trials(150) {
        let together = trial.run(Shortcuts::ALL);
        for table in 0..trial.blueprint.tables.len() {
            let alone = trial.with(|plan| {
                plan.tables = [format!("Table{table}")].into();
                plan.microdata.clear();
            });
            let alone = alone.run(Shortcuts::ALL);
            let its_cells = together.cells.iter().filter(|(cell, _)| cell.0 == table);
            assert_same(
                &trial,
                first_difference("diary", &alone.diary, &together.diary),
            );
            assert_same(&trial, first_difference("cells", &alone.cells, its_cells));
        }
    }
}

#[test]
fn weights_of_one_change_nothing() {
    for trial in trials(150).filter(|trial| !trial.blueprint.has_varied_weights) {
        let weighted = trial.with(|plan| plan.set("Weighted", Value::Bool(true)));
        let [weighted, unweighted] = [&weighted, &trial].map(|trial| trial.run(Shortcuts::ALL));
        assert_same(&trial, weighted.other_history(&unweighted));
    }
}

#[test]
fn a_checkpoint_and_an_unchanged_branch_change_nothing() {
    for trial in trials(150) {
        if let Some((time, _)) = trial.turn() {
            let unbroken = trial.run(Shortcuts::ALL);
            let saving = trial
                .with(|plan| plan.save_at = vec![time])
                .run(Shortcuts::ALL);
            assert_same(&trial, saving.other_history(&unbroken));
            let branch = trial.run_branch(&trial.branch(time, [0, 1, 2, 3]), time, Shortcuts::ALL);
            assert_same(&trial, branch.other_results(&unbroken));
            assert!(
                unbroken.diary.ends_with(&branch.diary)
                    && branch.diary.len() < unbroken.diary.len()
            );
        }
    }
}

#[test]
fn a_trace_changes_nothing() {
    for trial in trials(150) {
        assert_same(
            &trial,
            trial.replay().other_output(&trial.run(Shortcuts::ALL)),
        );
    }
}

/// With global streams, the order in which times are computed decides who gets which draw.
#[test]
fn the_order_of_declarations_changes_nothing() {
    for trial in trials(150).filter(|trial| trial.blueprint.streams != StreamMode::Global) {
        let reordered = Trial::new(trial.blueprint, 1);
        assert_same(
            &trial,
            reordered
                .run(Shortcuts::ALL)
                .other_history(&trial.run(Shortcuts::ALL)),
        );
    }
}

#[test]
fn leaving_out_any_one_shortcut_changes_nothing() {
    for (trial, &shortcut) in trials(120).zip(Shortcut::ALL.iter().flat_map(|one| [one; 6]).cycle())
    {
        let others = Shortcuts::ALL.at_tiny_sizes().without(shortcut);
        assert_same(
            &trial,
            trial.run(others).other_output(&trial.run(Shortcuts::ALL)),
        );
    }
}

#[test]
fn some_report_times_have_the_rows_that_they_have_among_all() {
    for trial in trials(150) {
        let (mut all, times) = (trial.run(Shortcuts::ALL), [1, 3, 4, 7]);
        let some = trial.with(|plan| plan.microdata_times = Some(times.into()));
        all.rows
            .retain(|(_, _, time, _)| times.contains(&(f64::from_bits(*time) as u64)));
        assert_same(&trial, some.run(Shortcuts::ALL).other_history(&all));
    }
}
