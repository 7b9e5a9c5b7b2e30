//! A stored run's name, description and Base, and the scenario that gives them again.

use std::fs;

use crate::study::{Results, small};
use crate::support::{DATABASE, Sandbox, assert_mentions, in_repository};

fn run(sandbox: &Sandbox, settings: &[&str]) {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    sandbox.ok(&Vec::from_iter(
        ["run", "small.ini"].into_iter().chain(settings),
    ));
}

/// The scenario that `export` gives.
fn scenario(sandbox: &Sandbox, run: &str) -> String {
    let _ = fs::remove_dir_all(sandbox.path("exported"));
    sandbox.ok(&["export", run, "--scenario", "--out", "exported"]);
    sandbox.read("exported/scenario.ini")
}

#[test]
fn a_renamed_run_keeps_its_results_its_branches_and_its_variants() {
    let sandbox = small();
    run(&sandbox, &["Checkpoint.SaveAt=5"]);
    run(&sandbox, &["OpenM.RunName=Branch", "Checkpoint.From=Small"]);
    run(&sandbox, &["OpenM.RunName=Variant", "Report.Base=Small"]);
    let before = Results::of(&sandbox, DATABASE, "Small");

    let name = "-- Status quo; #1";
    sandbox.ok(&["rename", "--", "Small", name]);

    before.assert_same(&Results::of(&sandbox, DATABASE, name), "the renamed run");
    assert_eq!(
        sandbox.rows("SELECT run_name, branch_from FROM runs ORDER BY 1"),
        [[name, ""], ["Branch", name], ["Variant", ""]]
    );
    assert_mentions(
        &scenario(&sandbox, "Variant"),
        &["Base = \"-- Status quo; #1\""],
    );
    sandbox.ok(&["verify", "--replay"]);
    assert_mentions(&sandbox.fails(&["resources", "Small"]), &["no run 'Small'"]);
}

#[test]
fn a_name_that_is_taken_or_unusable_changes_nothing() {
    let sandbox = small();
    assert_mentions(
        &sandbox.fails(&["rename", "Small", "New"]),
        &["no database"],
    );
    run(&sandbox, &[]);
    run(&sandbox, &["OpenM.RunName=Other"]);
    for (old, new, cause) in [
        ("Small", "Other", "is taken"),
        ("Smal", "New", "no run 'Smal'"),
        ("Small", " ", "is blank"),
        ("Small", "a\nb", "control character"),
        ("Small", &"x".repeat(256), "longer than"),
    ] {
        assert_mentions(&sandbox.fails(&["rename", old, new]), &[cause]);
    }
    assert_eq!(
        sandbox.rows("SELECT run_name FROM runs ORDER BY 1"),
        [["Other"], ["Small"]]
    );
}

#[test]
fn no_new_checksum_hides_damage() {
    let sandbox = small();
    run(&sandbox, &["Checkpoint.SaveAt=5"]);
    run(&sandbox, &["OpenM.RunName=Branch", "Checkpoint.From=Small"]);
    let damage = "UPDATE twinsim_run SET seed = 7 WHERE name = 'Branch'";
    sandbox.open(DATABASE).execute_batch(damage).unwrap();
    assert_mentions(&sandbox.fails(&["rename", "Branch", "New"]), &["damaged"]);
    assert_mentions(&sandbox.fails(&["annotate", "Branch", "New"]), &["damaged"]);
    sandbox.ok(&["rename", "Small", "Trunk"]);
    sandbox.ok(&["verify", "Trunk"]);
    sandbox.fails(&["verify", "Branch"]);
}

#[test]
fn runs_of_released_formats_can_be_renamed_and_described() {
    for format in ["format-1", "format-2"] {
        let (sandbox, fixture) = (
            Sandbox::new(),
            format!("tests/fixtures/{format}/runs.sqlite"),
        );
        sandbox.write(DATABASE, fs::read(in_repository(&fixture)).unwrap());
        let names = sandbox
            .rows("SELECT run_name FROM runs ORDER BY 1")
            .concat();
        let before = Results::of(&sandbox, DATABASE, "Base");
        for name in &names {
            sandbox.ok(&["annotate", name, "Kept"]);
            sandbox.ok(&["rename", name, &format!("Old {name}")]);
        }
        before.assert_same(&Results::of(&sandbox, DATABASE, "Old Base"), format);
        let kept = "SELECT substr(run_name, 5) FROM runs WHERE description = 'Kept' ORDER BY 1";
        assert_eq!(sandbox.rows(kept).concat(), names);
        sandbox.ok(&["verify", "Old Branch", "--replay"]);
    }
}

#[test]
fn a_description_is_set_in_one_language_and_can_be_removed() {
    let sandbox = small();
    sandbox.write("notes.md", "Long notes");
    run(
        &sandbox,
        &["FR.RunDescription=Avant", "FR.RunNotesPath=notes.md"],
    );
    let all = || sandbox.rows("SELECT language, description, notes FROM run_descriptions");
    let shown = || sandbox.rows("SELECT description FROM runs").concat();

    sandbox.ok(&["annotate", "Small", "-10% \"après\" l'impôt"]);
    sandbox.ok(&["annotate", "Small", "After", "--language", "en"]);
    let french = ["FR", "-10% \"après\" l'impôt", "Long notes"];
    assert_eq!(all(), [french, ["EN", "After", ""]]);
    assert_eq!(shown(), [french[1]]);
    assert_mentions(
        &scenario(&sandbox, "Small"),
        &["\"après\" l’impôt", "\"After\""],
    );

    sandbox.ok(&["annotate", "Small", ""]);
    assert_eq!(all(), [["FR", "", "Long notes"], ["EN", "After", ""]]);
    assert_eq!(shown(), ["After"]);
    assert_mentions(
        &sandbox.fails(&["annotate", "Small", "a\nb"]),
        &["one line"],
    );
    sandbox.fails(&["annotate", "Small", "a", "--language", "English"]);
    sandbox.ok(&["verify"]);
}

#[test]
fn a_runs_base_is_the_one_that_it_names_or_builds_on_or_the_first_of_its_sweep() {
    let sandbox = small();
    run(&sandbox, &["Sweep.TransmissionEfficiency=0.2"]);
    run(
        &sandbox,
        &["OpenM.RunName=Built", "OpenM.BaseRunName=Small"],
    );
    let part = [
        "OpenM.RunName=Parts",
        "OpenM.SubValues=2",
        "Report.Base=Built",
    ];
    let part = part.into_iter().flat_map(|setting| ["--set", setting]);
    let first = ["run", "small.ini", "--members", "0", "--db", "part.sqlite"];
    sandbox.ok(&Vec::from_iter(first.into_iter().chain(part)));
    sandbox.ok(&["merge", "part.sqlite"]);
    sandbox.ok(&["run", "--resume"]);

    assert!(!scenario(&sandbox, "Small").contains("[Report]"));
    for (run, base) in [
        ("Small_TransmissionEfficiency_0.2", "Small"),
        ("Built", "Small"),
        ("Parts", "Built"),
    ] {
        assert_mentions(&scenario(&sandbox, run), &[&format!("Base = \"{base}\"")]);
    }
}

#[test]
fn an_exported_scenario_makes_the_run_again() {
    let sandbox = small();
    let settings = [
        "Checkpoint.SaveAt=5, 7.5",
        "Random.Streams=local",
        "OpenM.SubValues=2",
    ];
    run(&sandbox, &settings);
    let branch = [
        "OpenM.RunName=Branch",
        "Checkpoint.From=Small",
        "Checkpoint.Time=7.5",
    ];
    run(
        &sandbox,
        &[&branch[..], &["Parameter.TransmissionEfficiency=0.3"]].concat(),
    );
    for name in ["Small", "Branch"] {
        scenario(&sandbox, name);
        sandbox.ok(&["run", "exported/scenario.ini", "--db", "again.sqlite"]);
        let again = Results::of(&sandbox, "again.sqlite", name);
        again.assert_same(&Results::of(&sandbox, DATABASE, name), name);
    }
}
