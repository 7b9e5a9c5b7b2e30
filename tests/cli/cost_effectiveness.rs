//! `compare --cost --effect`, on the Sick-Sicker study.

use serde_json::Value as Json;

use crate::figures::assert_near;
use crate::support::{Sandbox, assert_mentions, in_repository};

const CELLS: [&str; 4] = ["--cost", "Outcomes.cost", "--effect", "Outcomes.qalys"];

fn study(settings: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&in_repository("scenarios/sick_sicker.ini"), "S", settings);
    sandbox
}

fn weigh(sandbox: &Sandbox, args: &[&str]) -> Json {
    sandbox
        .ok(&[&["compare", "--format", "json"], &CELLS[..], args].concat())
        .json()
}

fn column(report: &Json, field: &str) -> Vec<Json> {
    let strategies = report["cost_effectiveness"]["strategies"]
        .as_array()
        .unwrap();
    strategies
        .iter()
        .map(|strategy| strategy[field].clone())
        .collect()
}

#[test]
fn the_study_finds_the_frontier_and_its_curve_is_what_sql_gives() {
    let sandbox = study(&["OpenM.SubValues=100", "Parameter.SimulationCases=3000"]);
    let report = weigh(&sandbox, &["S_*", "--willingness", "80000, 1.5e5"]);
    let names = ["SOC", "B", "A", "AB"].map(|strategy| format!("S_Strategy_{strategy}"));
    assert_eq!(column(&report, "run_name"), names);
    assert_eq!(
        column(&report, "status"),
        ["frontier", "frontier", "dominated", "frontier"]
    );
    // With each draw solved exactly, the best strategy changes at these amounts.
    let ratios = column(&report, "icer");
    assert!(ratios[0].is_null() && ratios[2].is_null());
    assert_near(&ratios[1], 65_400.0, 9_000.0);
    assert_near(&ratios[3], 122_500.0, 9_000.0);

    for (choice, willingness) in report["cost_effectiveness"]["curve"]
        .as_array()
        .unwrap()
        .iter()
        .zip([80_000, 150_000])
    {
        let of = |select: &str| {
            sandbox.value::<f64>(&format!(
                "WITH own AS (SELECT run_name, member, {willingness} * qalys - cost AS benefit FROM Outcomes_members),
                 best AS (SELECT run_name, max(benefit) AS benefit FROM own GROUP BY member) SELECT {select}"
            ))
        };
        for (at, name) in names.iter().enumerate() {
            assert_near(
                &choice["acceptability"][at],
                of(&format!("avg(run_name = '{name}') FROM best")),
                1e-12,
            );
            assert_near(
                &choice["net_benefit"][at],
                of(&format!("avg(benefit) FROM own WHERE run_name = '{name}'")),
                1e-4,
            );
        }
        let evpi = of(
            "avg(benefit) - (SELECT avg(benefit) FROM own GROUP BY run_name ORDER BY 1 DESC) FROM best",
        );
        assert_near(&choice["evpi"], evpi, 1e-4);
    }
    assert_mentions(
        &report["warnings"].to_string(),
        &["noise of small members inflates"],
    );
    assert!(!report["warnings"].to_string().contains("Coupling"));

    let without_b = weigh(&sandbox, &["S_Strategy_A*", "S_Strategy_SOC"]);
    assert_eq!(
        column(&without_b, "status"),
        ["frontier", "extended_dominated", "frontier"]
    );
    let harm = weigh(&sandbox, &["S_*", "--harm"]);
    assert_eq!(
        column(&harm, "status"),
        ["frontier", "dominated", "dominated", "dominated"]
    );

    let printed = sandbox.ok(&[
        &[
            "compare",
            "S_*",
            "--format=csv",
            "--willingness=5e4",
            "--out=page",
        ],
        &CELLS[..],
    ]
    .concat());
    let rows = printed.csv();
    assert_eq!(
        (rows.len(), &*rows[0][13], &*rows[3][7]),
        (5, "acceptability_50000", "S_Strategy_B")
    );
    assert_mentions(
        &sandbox.read("page/index.html"),
        &["Cost-effectiveness plane", "Acceptability curves"],
    );
}

#[test]
fn noise_is_pointed_out_only_where_there_is_any() {
    // Nobody falls sick or dies, so each member's outcomes follow from its parameters.
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ini",
        "[Model]\nName = SickSicker\n[OpenM]\nSubValues = 60\n[Parameter]\nSimulationCases = 60\nOnsetRate = 0\nDeathRate = 0\n\
         [Uncertainty]\nCost[HEALTHY] = uniform(1000, 3000)\nUtility[HEALTHY] = uniform(0.5, 1)\n",
    );
    sandbox.run("s.ini", "Short", &["Parameter.Horizon=10"]);
    sandbox.run("s.ini", "=Long", &[]);
    let exact = weigh(&sandbox, &["Short", "=Long", "--willingness", "2700"]);
    let choice = &exact["cost_effectiveness"]["curve"][0];
    assert!(choice["evpi"].as_f64() > Some(1000.0));
    assert_near(
        &choice["evpi_without_noise"],
        choice["evpi"].as_f64().unwrap(),
        1e-3,
    );
    assert_eq!(exact["warnings"], Json::Array(Vec::new()));
    assert_eq!(
        sandbox
            .ok(&[&["compare", "Short", "=Long", "--format=csv"], &CELLS[..]].concat())
            .csv()[2][0],
        "'=Long"
    );

    sandbox.run("s.ini", "Fixed", &["Parameter.Cost[HEALTHY]=2000"]);
    assert_mentions(
        &weigh(&sandbox, &["Short", "Fixed"])["warnings"].to_string(),
        &["not have the same draws of Cost[HEALTHY]"],
    );

    sandbox.write(
        "plain.ini",
        "[Model]\nName = SickSicker\n[Parameter]\nSimulationCases = 100\n[Grid]\nStrategy = SOC, B",
    );
    sandbox.run("plain.ini", "Noisy", &["OpenM.SubValues=10"]);
    assert_mentions(
        &weigh(&sandbox, &["Noisy_*"])["warnings"].to_string(),
        &["nothing but the noise"],
    );
    sandbox.run("plain.ini", "One", &[]);
    let choice = &weigh(&sandbox, &["One_*"])["cost_effectiveness"]["curve"][1];
    assert!(
        choice["evpi"].is_null()
            && choice["acceptability"].is_null()
            && choice["net_benefit"][1].is_number()
    );
}

#[test]
fn a_question_that_is_not_whole_is_refused() {
    let sandbox = study(&["OpenM.SubValues=2", "Parameter.SimulationCases=4"]);
    for (args, cause) in [
        (
            "S_Strategy_A --cost Outcomes.cost --effect Outcomes.qalys",
            "two or more runs",
        ),
        (
            "S_* --cost Outcomes --effect Outcomes.qalys",
            "names 2 cells, and the cost must be one",
        ),
        (
            "S_* --cost Outcomes.cost --effect Outcomes.qaly",
            "are cost, qalys",
        ),
        ("S_* --cost Outcomes.cost", "--effect"),
        (
            "S_* --cost Outcomes.cost --effect Outcomes.qalys --willingness 50,000",
            "none within",
        ),
        (
            "S_* --cost Outcomes.cost --effect Outcomes.qalys --gains cost",
            "cannot be used with",
        ),
    ] {
        assert_mentions(
            &sandbox.fails(&Vec::from_iter(
                ["compare"].into_iter().chain(args.split(' ')),
            )),
            &[cause],
        );
    }
}
