//! A database of format 1, which every later version must read.

use std::fs;

use crate::reference::check_results;
use crate::study::Results;
use crate::support::{DATABASE, Sandbox, assert_mentions, in_repository};

fn fixture(file: &str) -> String {
    in_repository(&format!("tests/fixtures/format-1/{file}"))
}

fn copy() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(DATABASE, fs::read(fixture("runs.sqlite")).unwrap());
    sandbox
}

#[test]
fn its_runs_are_listed_and_reported_on() {
    let sandbox = copy();
    let runs = sandbox.ok(&["runs", "--format", "csv"]);
    let listed: Vec<_> = runs.csv().iter().map(|row| row[..3].join(" ")).collect();
    let expected = [
        "Base IDMM complete",
        "Branch IDMM complete",
        "Cases RiskPaths complete",
        "People Population complete",
        "PeopleBranch Population complete",
        "Part RiskPaths partial",
        "Failed IDMM failed",
    ];
    assert_eq!(listed[1..], expected);
    assert_mentions(&runs.stderr, &["member 0 still missing", "its replacement"]);
    assert_mentions(
        &sandbox.ok(&["resources", "Base"]).stdout,
        &["ContactEvent"],
    );
    let compared = sandbox.ok(&["compare", "Base", "Branch"]);
    assert_mentions(&compared.stdout, &["TransmissionEfficiency"]);
    let explained = sandbox.ok(&["explain", "People", "PeopleBranch"]);
    assert_mentions(&explained.stdout, &["FertilityFactor"]);
    sandbox.ok(&["export", "People", "--parameters", "--out", "read"]);
    let people = sandbox.read("read/StartingPopulation.csv");
    assert_mentions(&people, &["12,MALE,2.25,NORTH,11"]);
    let notes: String = sandbox.value("SELECT notes FROM run_descriptions WHERE language = 'FR'");
    assert_eq!(notes, "The people are *synthetic*.\n");
    assert!(fs::read(sandbox.path(DATABASE)).unwrap() == fs::read(fixture("runs.sqlite")).unwrap());

    check_results(&sandbox, "Base", "idmm/tests/reference/tiny_local");
}

#[test]
fn its_scenarios_keep_their_results_and_its_checkpoints_go_on() {
    let sandbox = copy();
    for (file, old) in [
        ("branch.ini", "Branch"),
        ("cases.ini", "Cases"),
        ("people.ini", "People"),
        ("people_branch.ini", "PeopleBranch"),
    ] {
        sandbox.ok(&[
            "run",
            &fixture(file),
            "--replace",
            "--set",
            "OpenM.RunName=New",
        ]);
        let [old, new] = [old, "New"].map(|run| Results::of(&sandbox, DATABASE, run));
        old.assert_same(&new, file);
    }
}

#[test]
fn what_is_unfinished_in_it_can_be_finished_or_removed() {
    let sandbox = copy();
    sandbox.ok(&["delete", "Failed"]);
    sandbox.ok(&["delete", "Cases", "--replacement"]);
    sandbox.ok(&["run", "--resume"]);
    let [whole, finished] = ["Cases", "Part"].map(|run| Results::of(&sandbox, DATABASE, run));
    whole.assert_same(&finished, "Part");
    check_results(&sandbox, "Base", "idmm/tests/reference/tiny_local");
}
