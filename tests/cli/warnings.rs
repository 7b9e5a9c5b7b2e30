//! What the user is told of doubtful values and of how statistics were formed.

use crate::support::{Sandbox, assert_mentions};

fn population(people: impl Iterator<Item = f64>, more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let rows: String = people
        .zip(1..)
        .map(|(age, id)| format!("{id},MALE,{age},NORTH,0\n"))
        .collect();
    sandbox.write("people.csv", format!("id,sex,age,region,mother_id\n{rows}"));
    let scenario = "[Model]\nName = Population\n[Parameter]\nStartingPopulation = people.csv\nSimulationEnd = 3\n";
    sandbox.write("A.ini", format!("{scenario}{more}"));
    sandbox
}

#[test]
fn a_warning_stays_with_its_run_and_strict_makes_it_an_error() {
    let sandbox = population(
        (20..220).map(|age| f64::from(age % 80)),
        "[OpenM]\nRunName = A\n",
    );
    assert_mentions(&sandbox.fails(&["run", "A.ini", "--strict"]), &["whole"]);
    assert_mentions(&sandbox.fails(&["run", "--resume"]), &["whole"]);
    let warned = ["warning: run 'A'", "whole"];
    assert_mentions(&sandbox.ok(&["run", "A.ini"]).stderr, &warned);
    assert_mentions(&sandbox.ok(&["runs"]).stderr, &warned);
    assert_mentions(
        &sandbox.ok(&["export", "A", "--table", "Mortality"]).stderr,
        &warned,
    );
    assert_mentions(
        &sandbox.ok(&["resources", "A"]).stdout,
        &["Warning", "whole"],
    );
    assert_mentions(
        &sandbox
            .ok(&["compare", "A", "A", "--format", "json"])
            .json()["warnings"]
            .to_string(),
        &["whole"],
    );
    assert_mentions(
        &sandbox.value::<String>("SELECT warnings FROM runs"),
        &["whole"],
    );
}

#[test]
fn every_bundled_model_passes_strict_with_its_defaults() {
    for model in ["IDMM", "RiskPaths", "Population"] {
        let run = Sandbox::new().ok(&["run", "--strict", "--set", &format!("Model.Name={model}")]);
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    }
}

#[test]
fn a_mean_of_ratios_is_named_and_the_pooled_ratio_is_at_hand() {
    let sandbox = population(
        [97.5, 98.5].into_iter(),
        "[OpenM]\nRunName = A\nSubValues = 60\n",
    );
    assert_mentions(
        &sandbox.ok(&["run", "A.ini"]).stderr,
        &["mean of the members' ratios", "--pooled"],
    );
    let row = |more: &[&str]| {
        let export = sandbox.ok(&[&["export", "A", "--table", "Mortality"], more].concat());
        let row = export
            .csv()
            .into_iter()
            .find(|row| row[..2] == ["MALE", "99"])
            .unwrap();
        let [deaths, years, rate] = [2, 3, 4].map(|column| row[column].parse::<f64>().unwrap());
        (
            (rate - deaths / years).abs() < 1e-12,
            export.stderr.contains("--pooled"),
        )
    };
    assert_eq!(
        (row(&[]), row(&["--pooled"])),
        ((false, true), (true, false))
    );
}

#[test]
fn control_characters_in_names_do_not_reach_the_terminal() {
    let (sandbox, name) = (Sandbox::new(), "a\u{1b}[2Jb");
    let messages = [
        sandbox.fails(&["run", name]),
        sandbox.fails(&["runs", "--db", name]),
    ];
    assert!(
        messages
            .iter()
            .all(|message| message.contains("[2Jb") && !message.contains('\u{1b}'))
    );
}

#[test]
fn those_who_last_to_the_end_are_told_from_those_who_leave() {
    let sandbox = Sandbox::new();
    let scenario = crate::support::in_repository("tests/fixtures/format-1/cases.ini");
    sandbox.ok(&["run", &scenario]);
    let export = sandbox
        .ok(&["export", "Cases", "--microdata", "Person", "--event-column"])
        .csv();
    assert_eq!(
        [&export[0][2], export[0].last().unwrap()],
        ["event", "at_end"]
    );
    assert!(export[1..].iter().all(|row| row.last().unwrap() == "false"));
    assert_eq!(sandbox.rows("SELECT DISTINCT at_end FROM Person"), [["0"]]);
}
