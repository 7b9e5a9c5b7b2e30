//! Grids and design files, and what `run` tells a script.

use serde_json::{Value, json};

use crate::study::{Results, small};
use crate::support::{DATABASE, Sandbox, assert_mentions};

const GRID: &str = "[Grid]\nTransmissionEfficiency = 0.1, 0.3\nNumberOfHosts = 40, 50, 60\n";

fn with(section: &str) -> Sandbox {
    let sandbox = small();
    sandbox.write("design.ini", sandbox.read("small.ini") + section);
    sandbox
}

fn column<'a>(printed: &'a Value, field: &str) -> Vec<&'a Value> {
    printed["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| &run[field])
        .collect()
}

#[test]
fn each_run_of_a_grid_is_the_run_that_its_values_give_alone() {
    let sandbox = with(GRID);
    let printed = sandbox
        .ok(&["run", "design.ini", "--threads", "3", "--format", "json"])
        .json();
    let names = sandbox.rows("SELECT run_name FROM runs").concat();
    assert_eq!(column(&printed, "run_name"), Vec::from_iter(&names));
    assert_eq!(column(&printed, "status"), ["complete"; 6]);
    assert_eq!(
        names[4],
        "Small_TransmissionEfficiency_0.3_NumberOfHosts_50"
    );
    assert_eq!(
        printed["runs"][4]["design"],
        json!({"TransmissionEfficiency": 0.3, "NumberOfHosts": 50})
    );

    sandbox.ok(&[
        "run",
        "small.ini",
        "--set",
        "Parameter.TransmissionEfficiency=0.3",
        "--set",
        "Parameter.NumberOfHosts=50",
    ]);
    Results::of(&sandbox, DATABASE, &names[4]).assert_same(
        &Results::of(&sandbox, DATABASE, "Small"),
        "a run of the grid",
    );
}

#[test]
fn a_design_file_names_its_runs_scales_arrays_and_keeps_what_it_leaves_empty() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "runs.csv",
        "RunName;FertilityRate.Scale;SimulationEnd\nAs it is;;\nFewer;0,5;2\n",
    );
    sandbox.write(
        "design.ini",
        "[Model]\nName = Population\n[Parameter]\nSimulationEnd = 1\n[Design]\nFile = runs.csv\n",
    );
    assert_mentions(
        &sandbox.ok(&["run", "design.ini"]).stderr,
        &["runs.csv:2: this row changes nothing"],
    );
    let values = |name: &str| {
        [ "As it is", "Fewer"].map(|run| sandbox.value::<f64>(&format!("SELECT total(value) FROM parameters WHERE run_name = '{run}' AND parameter = '{name}'")))
    };
    let [whole, half] = values("FertilityRate");
    assert!(whole > 0.0 && half == whole / 2.0);
    assert_eq!(values("SimulationEnd"), [1.0, 2.0]);
}

#[test]
fn a_bad_design_is_refused_before_anything_runs() {
    let many = Vec::from_iter((1..=400).map(|n| n.to_string())).join(", ");
    let too_large = format!("[Grid]\nNumberOfHosts = {many}\nSimulationSeed = {many}\n");
    for (section, file, message) in [
        (&*too_large, "", "past the limit of 100000 runs"),
        (
            "[Design]\nFile = runs.csv",
            "TransmissionEfficiency\n0.1\n1.5\n",
            "runs.csv:3",
        ),
        (
            "[Design]\nFile = runs.csv",
            "RunName,NumberOfHosts\nA,10\nA,20\n",
            "runs.csv:3",
        ),
        (
            "[Design]\nFile = runs.csv",
            "NumberOfHost\n10\n",
            "NumberOfHosts",
        ),
        (
            "[Grid]\nTransmissionEfficiency.Scale = 1, 20",
            "",
            "times 20",
        ),
    ] {
        let sandbox = with(section);
        sandbox.write("runs.csv", file);
        assert_mentions(&sandbox.fails(&["run", "design.ini"]), &[message]);
        assert!(!sandbox.path(DATABASE).exists(), "{section}");
    }
}

#[test]
fn resuming_a_design_makes_only_the_runs_that_it_lacks() {
    let sandbox = with(GRID);
    sandbox.ok(&["run", "design.ini"]);
    let times = || sandbox.rows("SELECT run_name, seconds FROM runs ORDER BY run_name");
    let before = times();
    sandbox.ok(&["delete", &before[0][0]]);
    sandbox.ok(&["run", "design.ini", "--resume"]);
    assert_eq!(
        (&times()[0][0], &times()[1..]),
        (&before[0][0], &before[1..])
    );
}

#[test]
fn tables_that_are_not_stored_equal_those_that_are() {
    let sandbox = with(GRID);
    let unstored = sandbox
        .ok(&["run", "design.ini", "--format", "json", "--no-store"])
        .json();
    assert!(!sandbox.path(DATABASE).exists());
    let stored = sandbox
        .ok(&["run", "design.ini", "--format", "json", "--tables"])
        .json();
    assert_eq!(unstored, stored);

    let run = &stored["runs"][5];
    let export = |format| {
        sandbox.ok(&[
            "export",
            run["run_name"].as_str().unwrap(),
            "--table",
            "X01_History",
            "--format",
            format,
        ])
    };
    let (rows, csv) = (export("json").json(), export("csv").csv());
    assert_eq!(rows, run["tables"]["X01_History"]);
    for (heading, text) in csv[0].iter().zip(&csv[3]) {
        assert_eq!(rows[2][heading].as_f64(), text.parse().ok(), "{heading}");
    }
}
