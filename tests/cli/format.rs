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
        "Part RiskPaths partial",
    ];
    assert_eq!(listed[1..], expected);
    assert_mentions(&runs.stderr, &["member 0 still missing"]);
    assert_mentions(
        &sandbox.ok(&["resources", "Base"]).stdout,
        &["ContactEvent"],
    );
    let compared = sandbox.ok(&["compare", "Base", "Branch"]);
    assert_mentions(&compared.stdout, &["TransmissionEfficiency"]);
    assert!(fs::read(sandbox.path(DATABASE)).unwrap() == fs::read(fixture("runs.sqlite")).unwrap());

    check_results(&sandbox, "Base", "idmm/tests/reference/tiny_local");
}

#[test]
fn it_takes_new_runs_and_its_checkpoint_goes_on() {
    let sandbox = copy();
    for (file, old) in [("branch.ini", "Branch"), ("cases.ini", "Cases")] {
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
