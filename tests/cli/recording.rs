//! Microdata of some times and members only, and links in microdata.

use crate::support::{Sandbox, assert_mentions};

const SCENARIO: &str = "
[Model]
Name = Population
[OpenM]
SubValues = 3
[Parameter]
SimulationEnd = 12
[Microdata]
ToDb = yes
Person = report_time, region, mother
";

fn arguments<'a>(name: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    let settings = [name].into_iter().chain(settings.iter().copied());
    let flags = settings.flat_map(|setting| ["--set", setting]);
    ["run", "s.ini"].into_iter().chain(flags).collect()
}

/// Has the runs `All` and `Some`.
fn recorded() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.ini", SCENARIO);
    sandbox.ok(&arguments("OpenM.RunName=All", &[]));
    let some = [
        "Microdata.Times=1, 4-12 by 4",
        "Microdata.Members=0, 2",
        "Checkpoint.SaveAt=5.5",
    ];
    sandbox.ok(&arguments("OpenM.RunName=Some", &some));
    sandbox
}

fn rows(sandbox: &Sandbox, condition: &str) -> Vec<Vec<String>> {
    let columns = "member, entity_key, report_time, region, mother";
    sandbox.rows(&format!(
        "SELECT {columns} FROM Person WHERE {condition} ORDER BY 1, 2, 3"
    ))
}

#[test]
fn the_chosen_rows_are_those_of_a_run_that_records_all() {
    let sandbox = recorded();
    let chosen = rows(
        &sandbox,
        "run_name = 'All' AND member <> 1 AND report_time IN (1, 4, 8, 12)",
    );
    assert!(chosen.len() > 8000);
    assert_eq!(rows(&sandbox, "run_name = 'Some'"), chosen);
    sandbox.ok(&["verify", "Some", "--plain"]);

    sandbox.ok(&["export", "Some", "--scenario", "--out", "again"]);
    sandbox.ok(&["run", "again/scenario.ini", "--set", "OpenM.RunName=Again"]);
    assert_eq!(rows(&sandbox, "run_name = 'Again'"), chosen);
}

#[test]
fn a_link_holds_the_key_of_someone_who_is_alive() {
    let sandbox = recorded();
    let children = "SELECT count(*) FROM Person WHERE run_name = 'Some' AND mother <> -1";
    let mothers = "SELECT count(*) FROM (SELECT member, report_time, mother FROM Person WHERE run_name = 'Some') \
                   WHERE (member, report_time, mother) IN \
                   (SELECT member, report_time, entity_key FROM Person WHERE run_name = 'Some')";
    assert!(sandbox.value::<i64>(children) > 500);
    assert_eq!(
        sandbox.value::<i64>(mothers),
        sandbox.value::<i64>(children)
    );
}

#[test]
fn entities_are_compared_where_both_runs_recorded_them() {
    let sandbox = recorded();
    let coherence = sandbox
        .ok(&["compare", "All", "Some", "--format", "csv"])
        .csv();
    let times = Vec::from_iter(coherence[1..].iter().map(|row| &row[0]));
    assert_eq!(times, ["1", "4", "8", "12"]);
    for row in &coherence[1..] {
        assert_eq!(row[2..], ["0", "0", &row[1], &row[1]]);
    }
    let report = sandbox
        .ok(&["compare", "All", "Some", "--format", "json"])
        .json();
    let limits = report["microdata_limits"].as_str().unwrap();
    assert_mentions(limits, &["members 0, 2", "report times 1, 4, 8, 12"]);
}

#[test]
fn a_branch_may_choose_other_times_only_after_its_checkpoint() {
    let sandbox = recorded();
    let branch = |times| {
        arguments(
            "OpenM.RunName=Branch",
            &["Checkpoint.From=Some", "Microdata.Members=0, 2", times],
        )
    };
    assert_mentions(
        &sandbox.fails(&branch("Microdata.Times=4-12")),
        &["the same earlier times"],
    );
    sandbox.ok(&branch("Microdata.Times=1, 4, 6-7"));
    assert_eq!(
        rows(&sandbox, "run_name = 'Branch'"),
        rows(
            &sandbox,
            "run_name = 'All' AND member <> 1 AND report_time IN (1, 4, 6, 7)"
        )
    );
}

#[test]
fn a_faulty_choice_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("s.ini", SCENARIO);
    for (setting, cause) in [
        ("Microdata.Times=2.5", "write whole numbers"),
        ("Microdata.Times=9-3", "rising ranges"),
        ("Microdata.Times=0-9 by 0", "rising ranges"),
        ("Microdata.Times=0-1e12", "lists more than"),
        ("Microdata.Members=3", "members count from 0"),
    ] {
        assert_mentions(
            &sandbox.fails(&arguments("OpenM.RunName=A", &[setting])),
            &[cause],
        );
    }
    let beyond = sandbox.ok(&arguments("OpenM.RunName=A", &["Microdata.Times=12-14"]));
    assert_mentions(&beyond.stderr, &["13-14, which the run does not reach"]);
}
