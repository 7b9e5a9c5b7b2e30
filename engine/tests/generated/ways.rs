//! The fast way, the plain way and the naive simulator agree.

use twinsim_engine::run::{Shortcut, Shortcuts};
use twinsim_random::StreamFamily;

use crate::blueprint::{Length, RATES};
use crate::rules::DIARY;
use crate::simulator::Naive;
use crate::tables;
use crate::trial::{Outcome, Trial, assert_same, first_difference, options, trials};

fn naive_difference(
    trial: &Trial,
    outcome: &Outcome,
    branch: Option<(f64, [u32; RATES])>,
) -> Option<String> {
    let (blueprint, plan) = (trial.blueprint, &trial.plan);
    let family = StreamFamily::new(plan.generator, plan.seeding, plan.seed(0), 0).unwrap();
    DIARY.take();
    let lives = match blueprint.length {
        Length::End(_) => Naive::run(blueprint, family, 0, branch),
        Length::Cases(cases) => (0..cases.into())
            .flat_map(|case| {
                Naive::run(
                    blueprint,
                    family.with_seed(family.case_seed(case)),
                    case,
                    None,
                )
            })
            .collect(),
    };
    let cells = tables::cells(blueprint, &lives, blueprint.has_varied_weights);
    let other_cell = cells.keys().chain(outcome.cells.keys()).find_map(|cell| {
        let [ours, naive] =
            [&outcome.cells, &cells].map(|cells| cells.get(cell).copied().unwrap_or(0.0));
        ((ours - naive).abs() > 1e-10).then(|| format!("cell {cell:?}: {ours} against {naive}"))
    });
    first_difference("diary", &outcome.diary, &DIARY.take())
        .or_else(|| first_difference("rows", &outcome.rows, &tables::rows(blueprint, &lives)))
        .or(other_cell)
}

#[test]
fn the_plain_way_equals_the_naive_simulator() {
    let mut filled_cells = 0;
    for trial in trials(400).filter(|trial| trial.blueprint.is_exact) {
        let plain = trial.run(Shortcuts::NONE);
        assert_same(&trial, naive_difference(&trial, &plain, None));
        filled_cells += plain.cells.len();
    }
    assert!(filled_cells > 0);
}

#[test]
fn a_branch_equals_the_naive_simulator() {
    for trial in trials(200).filter(|trial| trial.blueprint.is_exact) {
        if let Some(turn @ (time, rates)) = trial.turn() {
            let branch = trial.branch(time, rates).run(Shortcuts::NONE);
            assert_same(&trial, naive_difference(&trial, &branch, Some(turn)));
        }
    }
}

/// Names the shortcuts without which the difference goes away.
fn with_culprits(
    difference: impl Fn(Shortcuts) -> Option<String>,
    shortcuts: Shortcuts,
) -> Option<String> {
    let found = difference(shortcuts)?;
    let culprits = Shortcut::ALL
        .iter()
        .filter(|&&shortcut| difference(shortcuts.without(shortcut)).is_none());
    Some(format!(
        "{found}; it takes {:?}",
        culprits.collect::<Vec<_>>()
    ))
}

#[test]
fn the_fast_way_equals_the_plain_way_and_takes_every_shortcut() {
    for trial in trials(400) {
        let plain = trial.run(Shortcuts::NONE);
        let branch = trial
            .turn()
            .map(|(time, rates)| (time, trial.branch(time, rates)));
        let plain_branch = branch
            .as_ref()
            .map(|(_, branch)| branch.run(Shortcuts::NONE));
        let difference = |shortcuts: Shortcuts| {
            let other_way = || match branch.as_ref().zip(plain_branch.as_ref()) {
                Some(_) if shortcuts.without(Shortcut::Checkpoints) == shortcuts => None,
                Some(((time, branch), plain)) => trial
                    .run_branch(branch, *time, shortcuts)
                    .other_results(plain),
                None => {
                    let mut options = options(shortcuts);
                    options.threads = 3;
                    trial.run_with(options).other_results(&plain)
                }
            };
            trial.run(shortcuts).other_output(&plain).or_else(other_way)
        };
        for shortcuts in [Shortcuts::ALL, Shortcuts::ALL.at_tiny_sizes()] {
            assert_same(&trial, with_culprits(difference, shortcuts));
        }
    }
    let idle: Vec<_> = Shortcut::ALL
        .iter()
        .filter(|shortcut| !shortcut.was_taken())
        .collect();
    // Only a build with debug assertions keeps track.
    assert!(
        idle.is_empty() || !cfg!(debug_assertions),
        "no model took {idle:?}"
    );
}
