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
    // Population has gained a kind of entity, which is no reason to expect noise.
    let warnings = sandbox.ok(&["compare", "PeopleBranch", "New"]).stderr;
    assert!(!warnings.contains("noise"), "{warnings}");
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

/// Takes a complete run of Population, from before it had weights and targets, back to its first member.
fn with_people_unfinished(change: &str) -> Sandbox {
    let sandbox = copy();
    let people = "(SELECT id FROM twinsim_run WHERE name = 'People')";
    let sql = format!(
        "UPDATE twinsim_member SET finished = 0 WHERE run_id = {people} AND member = 1;
         UPDATE twinsim_run SET status = 'interrupted' WHERE id = {people};
         UPDATE twinsim_scenario SET plan = {change} WHERE run_id = {people}"
    );
    sandbox.open(DATABASE).execute_batch(&sql).unwrap();
    sandbox.ok(&["delete", "Failed"]);
    sandbox
}

#[test]
fn a_run_resumes_after_its_model_has_gained_declarations() {
    let expected = Results::of(&copy(), DATABASE, "People");
    for command in [
        &["run", "--resume"][..],
        &["run", "--resume", &fixture("people.ini")],
    ] {
        let sandbox = with_people_unfinished("plan");
        assert_mentions(&sandbox.ok(command).stderr, &["People: keeping member 0"]);
        expected.assert_same(&Results::of(&sandbox, DATABASE, "People"), "People");
        sandbox.ok(&["resources", "People"]);
        assert_mentions(
            &sandbox.ok(&["verify", "People", "--replay"]).stdout,
            &["confirmed"],
        );
    }
}

#[test]
fn a_model_that_no_longer_gives_the_old_results_is_refused() {
    // To the program, a stored run with other streams looks like one whose model has changed.
    let sandbox =
        with_people_unfinished(r#"replace(plan, '"Person":"Keyed"', '"Person":"Local"')"#);
    assert_mentions(
        &sandbox.fails(&["run", "--resume"]),
        &["Population has changed since run 'People'"],
    );
}
