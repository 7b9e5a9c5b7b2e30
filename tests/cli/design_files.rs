//! A design's file gives each row a run, with all that the row and the scenario say.

use crate::layouts::{arguments, fixture, refusal};
use crate::support::{Sandbox, assert_mentions};

fn run(sandbox: &Sandbox, keys: &[&str]) -> String {
    sandbox.ok(&arguments("OpenM.RunName=R", keys)).stderr
}

/// Each run's name and its value of a parameter.
fn values(sandbox: &Sandbox, parameter: &str) -> String {
    let sql = format!(
        "SELECT run_name, value FROM parameters WHERE parameter = '{parameter}' ORDER BY 1"
    );
    Vec::from_iter(sandbox.rows(&sql).iter().map(|row| row.join("="))).join(" ")
}

#[test]
fn an_empty_row_is_a_run_in_parquet_and_gets_a_note_elsewhere() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        &[&format!("Design.File={}", fixture("design.parquet"))],
    );
    assert_eq!(
        values(&sandbox, "FertilityFactor"),
        "R_1=1.0 R_2=2.0 R_3=1.0"
    );

    let sandbox = Sandbox::new();
    sandbox.write(
        "d.csv",
        "FertilityFactor,KeyByEntityId\n,\n2,1.0\n\n3,0.0\n",
    );
    assert_mentions(
        &run(&sandbox, &["Design.File=d.csv"]),
        &["d.csv:2: skipped 1 empty row"],
    );
    assert_eq!(values(&sandbox, "KeyByEntityId"), "R_1=1 R_2=0");
}

#[test]
fn a_merged_cell_counts_in_each_of_its_rows_and_columns() {
    let (sandbox, file) = (
        Sandbox::new(),
        format!("Design.File={}", fixture("written.xlsx")),
    );
    run(&sandbox, &[&file]);
    assert_eq!(values(&sandbox, "FertilityFactor"), "a=2.0 b=2.0 c=2.0");
    assert_eq!(
        values(&sandbox, "MaleImmigrantProbability"),
        "a=0.25 b=0.2 c=0.4"
    );
}

#[test]
fn the_scenarios_scale_multiplies_what_a_design_gives() {
    let sandbox = Sandbox::new();
    let percent = [
        "Parameter.MaleBirthProbability=50",
        "Parameter.MaleBirthProbability.Scale=0.01",
    ];
    run(
        &sandbox,
        &[&percent[..], &["Sweep.MaleBirthProbability=25"]].concat(),
    );
    assert_eq!(
        values(&sandbox, "MaleBirthProbability"),
        "R=0.5 R_MaleBirthProbability_25=0.25"
    );
    let refused = refusal(
        &sandbox,
        &[&percent[..], &["Grid.MaleBirthProbability=25, 200"]].concat(),
    );
    assert_mentions(&refused, &["times 0.01 must be from 0 to 1, but is 2"]);
}

#[test]
fn a_row_of_totals_does_not_become_a_run_in_silence() {
    let sandbox = Sandbox::new();
    for header in ["RunName,FertilityFactor", ",FertilityFactor"] {
        sandbox.write("d.csv", format!("{header}\nlow,0.5\nhigh,1.5\nTotal,2"));
        let refused = refusal(&sandbox, &["Design.File=d.csv"]);
        assert_mentions(
            &refused,
            &["d.csv:4: the row 'Total' adds up those above it"],
        );
    }
    sandbox.write(
        "d.csv",
        "RunName,FertilityFactor\nNone,1\nPartial,0.5\nTotal,0",
    );
    assert_mentions(
        &run(&sandbox, &["Design.File=d.csv"]),
        &["'Total' becomes a run"],
    );
    assert_eq!(
        values(&sandbox, "FertilityFactor"),
        "None=1.0 Partial=0.5 Total=0.0"
    );
}

#[test]
fn a_formula_that_was_never_calculated_names_no_run() {
    let file = format!("Design.File={}", fixture("written.xlsx"));
    let refused = refusal(&Sandbox::new(), &[&file, "Design.Sheet=Names"]);
    assert_mentions(&refused, &["the run's name", "no saved value in cell A2"]);
}
