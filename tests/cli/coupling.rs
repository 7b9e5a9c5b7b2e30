//! `[Random] Coupling`, from the scenario to the explanation.

use crate::support::{Sandbox, assert_mentions};

/// RiskPaths as it is, and with the hazard of a first union 5% higher.
fn pair(coupling: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let higher = [
        0.0, 0.030898, 0.134066, 0.167197, 0.165551, 0.147390, 0.108470, 0.080378, 0.033944,
        0.045454, 0.040038, 0.0,
    ];
    sandbox.write(
        "h.value.csv",
        higher.map(|hazard| format!("{}\n", hazard * 1.05)).concat(),
    );
    sandbox.write("s.ini", format!("[Model]\nName = RiskPaths\n[Parameter]\nSimulationCases = 3000\n[Random]\nStreams = local\nCoupling = {coupling}"));
    sandbox.ok(&["run", "s.ini", "--set", "OpenM.RunName=A"]);
    sandbox.ok(&[
        "run",
        "s.ini",
        "--set",
        "OpenM.RunName=B",
        "--set",
        "Parameter.AgeBaselineForm1=h.value.csv",
    ]);
    sandbox
}

#[test]
fn explain_names_the_hazard_and_calls_nothing_noise() {
    for (coupling, differing) in [
        ("redrawn", 2000..2300),
        ("integrated", 2000..2300),
        ("thinned", 70..150),
    ] {
        let found = pair(coupling)
            .ok(&["explain", "A", "B", "--format", "json"])
            .json();
        assert!(
            differing.contains(&found["differing"].as_u64().unwrap()),
            "{coupling}: {}",
            found["summary"]
        );
        assert_eq!(found["noise"], 0, "{coupling}");
        assert_eq!(found["advice"].is_null(), coupling == "thinned");
        for root in found["roots"].as_array().unwrap() {
            assert_mentions(
                root["text"].as_str().unwrap(),
                &["AgeBaselineForm1[", "hazard of Union1FormationEvent"],
            );
            let [base, variant] = [0, 1].map(|side| root["hazards"][side].as_f64().unwrap());
            assert!((variant / base - 1.05).abs() < 1e-12);
        }
    }
}

#[test]
fn it_shows_in_runs_comparisons_and_exported_scenarios() {
    let sandbox = pair("thinned");
    sandbox.ok(&["export", "A", "--parameters", "--out", "again"]);
    sandbox.ok(&["run", "again/scenario.ini", "--set", "OpenM.RunName=Again"]);
    let table = |run| {
        sandbox
            .ok(&["export", run, "--table", "T05_CohortFertility"])
            .stdout
    };
    assert_eq!(table("A"), table("Again"));
    sandbox.ok(&[
        "run",
        "s.ini",
        "--set",
        "OpenM.RunName=C",
        "--set",
        "Random.Coupling=redrawn",
    ]);
    assert_eq!(
        sandbox
            .rows("SELECT coupling FROM runs WHERE run_name IN ('A', 'C')")
            .concat(),
        ["thinned", "redrawn"]
    );
    assert_mentions(&sandbox.ok(&["runs"]).stdout, &["Coupling", "thinned"]);
    let compared = sandbox.ok(&["compare", "A", "C"]);
    assert_mentions(
        &(compared.stdout + &compared.stderr),
        &["[Random] Coupling", "largely"],
    );
    let refusal = sandbox.fails(&["run", "s.ini", "--set", "Random.Streams=global"]);
    assert_mentions(&refusal, &["Streams = local"]);
}

#[test]
fn explain_says_which_coupling_cures_a_hazard_that_falls_out_of_step() {
    let sandbox = Sandbox::new();
    let rates =
        |early: f64| format!("0,0,{early},0.01,0.045,0.1,0.115,0.06,0.014,0.001,0,0,0,0,0,0,0,0");
    sandbox
        .write("A.value.csv", rates(0.0))
        .write("B.value.csv", rates(1e-12));
    for (coupling, differs) in [("redrawn", true), ("integrated", false), ("thinned", false)] {
        for run in ["A", "B"] {
            sandbox.write("s.ini", format!("[OpenM]\nRunName = {run}\n[Model]\nName = Population\n[Random]\nCoupling = {coupling}\n[Parameter]\nSimulationEnd = 20\nFertilityRate = {run}.value.csv"));
            sandbox.ok(&["run", "s.ini", "--replace"]);
        }
        let components = |run| sandbox.ok(&["export", run, "--table", "Components"]).stdout;
        assert_eq!(components("A") != components("B"), differs, "{coupling}");
        if differs {
            assert_mentions(
                &sandbox.ok(&["explain", "A", "B"]).stdout.replace('\n', " "),
                &["Coupling = thinned or integrated"],
            );
        }
    }
}
