//! After a kill or a full disk, the same command finishes the work.

use std::thread;
use std::time::Instant;

use crate::durability::LONG;
use crate::study::{Background, Results, small, wait_until};
use crate::support::{DATABASE, Sandbox, assert_mentions};

const GRID: [&str; 6] = [
    "run",
    "small.ini",
    "--set",
    "OpenM.SubValues=2",
    "--set",
    "Grid.SimulationSeed=101,103,107",
];
const MERGE: [&str; 3] = ["merge", "0.sqlite", "1.sqlite"];

fn results(sandbox: &Sandbox, database: &str) -> [Results; 3] {
    [101, 103, 107]
        .map(|seed| Results::of(sandbox, database, &format!("Small_SimulationSeed_{seed}")))
}

/// The two parts of a grid, and the results of the whole.
fn parts() -> (Sandbox, [Results; 3]) {
    let sandbox = small();
    for member in ["0", "1"] {
        sandbox.ok(&[
            &GRID[..],
            &["--members", member, "--db", &format!("{member}.sqlite")],
        ]
        .concat());
    }
    sandbox.ok(&[&GRID[..], &["--db", "whole.sqlite"]].concat());
    let whole = results(&sandbox, "whole.sqlite");
    (sandbox, whole)
}

#[test]
fn a_merge_that_is_killed_at_any_moment_goes_on() {
    let ((sandbox, whole), started) = (parts(), Instant::now());
    sandbox.ok(&MERGE);
    let took = started.elapsed();
    for step in 0..12 {
        let database = &format!("try{step}.sqlite");
        let merge = [&MERGE[..], &["--db", database]].concat();
        let killed = Background::start(sandbox.command(&merge));
        thread::sleep(took * step / 11);
        drop(killed);
        sandbox.ok(&merge);
        assert!(results(&sandbox, database) == whole, "step {step}");
    }
}

#[test]
fn a_merge_passes_over_its_own_copies_and_no_other_members() {
    let (sandbox, whole) = parts();
    sandbox.ok(&MERGE[..2]);
    sandbox.ok(&MERGE);
    assert_mentions(&sandbox.ok(&MERGE).stderr, &["already has members 0-1"]);
    assert!(results(&sandbox, DATABASE) == whole);
    let refused = sandbox.fails(&["merge", "whole.sqlite"]);
    assert_mentions(&refused, &["overlap", "members 0-1"]);
}

#[test]
#[cfg(unix)]
fn a_merge_or_a_design_that_filled_the_disk_goes_on() {
    let (sandbox, whole) = parts();
    let blocks = sandbox.path("whole.sqlite").metadata().unwrap().len() / 512;
    for (name, command) in [("merged", &MERGE[..]), ("run", &GRID)] {
        for tenths in [5, 7, 9] {
            let database = &format!("{name}{tenths}.sqlite");
            let command = [command, &["--db", database]].concat();
            let limit = format!("-f {}", blocks * tenths / 10);
            let (code, said) = crate::durability::limited(&sandbox, &limit, &command);
            assert_eq!(code, Some(1), "{said}");
            assert_mentions(&said, &["disk is full"]);
            sandbox.ok(&command);
            assert!(results(&sandbox, database) == whole, "{database}");
        }
    }
}

#[test]
fn only_the_very_command_that_was_killed_goes_on_unasked() {
    let sandbox = small();
    let killed = Background::start(sandbox.command(&LONG));
    wait_until(&sandbox, DATABASE, "SELECT members_done > 3 FROM runs");
    drop(killed);
    let stored: u32 = sandbox.value("SELECT members_done FROM runs");

    let scenario = sandbox.read("small.ini");
    sandbox.write("small.ini", scenario.clone() + "[Random]\nSeeding = mixed");
    assert_mentions(&sandbox.fails(&LONG), &["is taken", "--resume"]);
    sandbox.write("small.ini", scenario);
    let other = [&LONG[..], &["--set", "OpenM.Threads=1"]].concat();
    assert_mentions(&sandbox.fails(&other), &["is taken", "--resume"]);

    let mut again = Background::start(sandbox.command(&LONG));
    wait_until(
        &sandbox,
        DATABASE,
        &format!("SELECT members_done > {stored} FROM runs"),
    );
    again.0.kill().unwrap();
    assert_mentions(&again.finish().1, &["keeping members 0-"]);
}
