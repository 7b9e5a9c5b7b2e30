//! `[Uncertainty]`: the draws, and the reports of runs that have them.

use crate::figures::assert_near;
use crate::support::{Sandbox, assert_mentions};

/// With nobody falling sick or dying, and no discount, the cost is ten times `Cost[HEALTHY]`.
const CERTAIN: &str = "[Model]\nName = SickSicker\n[OpenM]\nSubValues = 41\n[Parameter]\nSimulationCases = 41\n\
    OnsetRate = 0\nDeathRate = 0\nDiscountRate = 0\nHorizon = 10\n";

fn sandbox(lines: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("certain.ini", CERTAIN);
    sandbox.write("s.ini", format!("{CERTAIN}[Uncertainty]\n{lines}"));
    sandbox
}

fn draws(sandbox: &Sandbox, run: &str, cell: &str) -> Vec<f64> {
    sandbox.numbers(&format!(
        "SELECT value FROM parameters WHERE run_name = '{run}' AND parameter || coalesce(cell, '') = '{cell}' ORDER BY member"
    ))
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn a_draw_rests_on_the_seed_the_member_and_the_name_alone() {
    let sandbox = sandbox("CostA = uniform(0, 1)\nUtility[SICK] = uniform(0, 1)\n");
    sandbox.run("s.ini", "A", &[]);
    let more = [
        "Uncertainty.CostB=uniform(0,1)",
        "Uncertainty.Utility[SICKER]=beta(2,3)",
        "OpenM.SubValues=50",
        "Random.Generator=philox4x32",
    ];
    sandbox.run("s.ini", "More", &more);
    sandbox.run(
        "certain.ini",
        "Wider",
        &["Uncertainty.utility[ sick ]=uniform(-1, 1)"],
    );
    sandbox.run("s.ini", "Seed", &["Grid.SimulationSeed=1, 2"]);
    sandbox.run("s.ini", "Second", &["Parameter.SimulationSeed=2"]);
    let of = |run, cell| draws(&sandbox, run, cell);
    for cell in ["CostA", "Utility[SICK]"] {
        assert_eq!(of("A", cell), of("More", cell)[..41]);
        assert_eq!(of("A", cell), of("Seed_SimulationSeed_1", cell));
        assert_eq!(of("Second", cell), of("Seed_SimulationSeed_2", cell));
        assert!(
            of("A", cell)
                .iter()
                .zip(of("Second", cell))
                .all(|(a, b)| *a != b)
        );
    }
    assert_ne!(of("A", "CostA"), of("A", "Utility[SICK]"));
    assert_eq!(of("A", "Utility[SICKER]"), [0.5; 41]);
    let mut pairs = of("A", "Utility[SICK]")
        .into_iter()
        .zip(of("Wider", "Utility[SICK]"));
    assert!(pairs.all(|(narrow, wide)| (2.0 * narrow - 1.0 - wide).abs() < 1e-12));
}

#[test]
fn a_latin_hypercube_has_one_draw_in_each_stretch() {
    let sandbox = sandbox(
        "CostA = uniform(0, 41)\nCostB = uniform(0, 41)\n[Random]\nSampling = Latin Hypercube\n",
    );
    sandbox.run("s.ini", "A", &[]);
    let stretches = ["CostA", "CostB"]
        .map(|cell| Vec::from_iter(draws(&sandbox, "A", cell).into_iter().map(f64::floor)));
    assert_ne!(stretches[0], stretches[1]);
    assert_eq!(
        stretches.map(sorted),
        [(); 2].map(|()| Vec::from_iter((0..41).map(f64::from)))
    );
}

#[test]
fn a_factor_is_shared_by_its_cells_and_a_dirichlet_adds_up_to_one() {
    let sandbox = sandbox("Cost.Scale = lognormal(0, 0.3)\nUtility = dirichlet(30, 0, 10)\n");
    sandbox.run("s.ini", "A", &["Parameter.Cost[SICK]=1000"]);
    let of = |cell| draws(&sandbox, "A", cell);
    assert!(
        of("Cost[HEALTHY]")
            .iter()
            .zip(of("Cost[SICK]"))
            .all(|(healthy, sick)| *healthy == 2.0 * sick)
    );
    assert!(
        of("Utility[HEALTHY]")
            .iter()
            .zip(of("Utility[SICKER]"))
            .all(|(a, b)| (a + b - 1.0).abs() < 1e-12)
    );
    assert_eq!(of("Utility[SICK]"), [0.0; 41]);
    // The mean is 0.75, and its standard error 0.011.
    assert!((of("Utility[HEALTHY]").iter().sum::<f64>() / 41.0 - 0.75).abs() < 0.04);
    let header = sandbox.ok(&["export", "A", "--draws"]).csv().remove(0);
    assert_eq!(
        header,
        [
            "member",
            "Cost[HEALTHY]",
            "Utility[HEALTHY]",
            "Utility[SICKER]"
        ]
    );
}

#[test]
fn a_flag_or_a_design_beats_a_draw_and_a_draw_beats_the_file() {
    let sandbox = sandbox(
        "Horizon = uniform(5, 6)\nCostA = uniform(0, 1)\nCostB = uniform(0, 1)\nCost[SICK] = uniform(0, 1)\n",
    );
    let printed = sandbox.run(
        "s.ini",
        "A",
        &[
            "Parameter.CostA=3",
            "Grid.CostB=4",
            "Parameter.Cost[SICK]=5",
        ],
    );
    assert_mentions(
        &printed.stderr,
        &[
            "Parameter.Horizon gives way to Uncertainty.Horizon (s.ini:12)",
            "Uncertainty.CostA gives way",
        ],
    );
    let of = |cell| draws(&sandbox, "A_CostB_4", cell);
    assert_eq!(
        [of("CostA"), of("CostB"), of("Cost[SICK]")],
        [[3.0], [4.0], [5.0]]
    );
    assert!(
        of("Horizon").len() == 41
            && of("Horizon")
                .iter()
                .all(|horizon| (5.0..6.0).contains(horizon))
    );
}

#[test]
fn a_run_that_builds_on_another_or_is_exported_keeps_each_members_draws() {
    let sandbox = sandbox("CostA = uniform(0, 1)\nCost.Scale = uniform(1, 2)\n");
    sandbox.run("s.ini", "A", &[]);
    sandbox.run("certain.ini", "Built", &["OpenM.BaseRunName=A"]);
    sandbox.run("s.ini", "Repeated", &["OpenM.BaseRunName=Built"]);
    sandbox.ok(&["export", "A", "--scenario", "--out", "copy"]);
    sandbox.run("copy/scenario.ini", "Copy", &[]);
    let exported = |run| sandbox.ok(&["export", run, "--draws"]).csv();
    assert_eq!(
        ["Built", "Repeated", "Copy"].map(exported),
        [(); 3].map(|()| exported("A"))
    );
    let column = exported("A")
        .into_iter()
        .skip(1)
        .map(|row| row[2].parse::<f64>().unwrap());
    assert_eq!(Vec::from_iter(column), draws(&sandbox, "A", "CostA"));
    let more = [
        "run",
        "certain.ini",
        "--set",
        "OpenM.BaseRunName=A",
        "--set",
        "OpenM.SubValues=42",
    ];
    assert_mentions(
        &sandbox.fails(&more),
        &["for only 41 of this run's 42 members"],
    );
}

#[test]
fn a_draw_out_of_bounds_or_a_doubtful_distribution_is_refused_at_its_line() {
    for (line, cause) in [
        (
            "Utility[SICK] = normal(1, 1)",
            "Utility[SICK] must be at most 1",
        ),
        ("CostA.Scale = normal(0, 1)", "drew from 'normal(0, 1)'"),
        (
            "Utility[SICK] = beta(130, 45)\n[Parameter]\nUtility[SICK].Scale = 2",
            "Utility[SICK] times 2 must be at most 1",
        ),
        ("CostA = gamma(100, 20)", "may be a rate or a scale"),
        ("CostA = gama(2, rate = 1)", "unknown distribution 'gama'"),
        ("CostA = 12000", "put a fixed value under [Parameter]"),
        ("Cost = normal(1, 1)", "Cost holds many values"),
        (
            "Utility = dirichlet(1, 2)",
            "has 3 cells, but its dirichlet has 2",
        ),
        ("Strategy = normal(0, 1)", "takes no fractions"),
        ("SimulationSeed = poisson(5)", "cannot be drawn"),
        (
            "CostC = normal(0, 1)",
            "unknown SickSicker parameter 'CostC'",
        ),
    ] {
        assert_mentions(
            &sandbox(line).fails(&["run", "s.ini"]),
            &["s.ini:12:", cause],
        );
    }
}

#[test]
fn reports_give_the_percentiles_and_rank_the_parameters() {
    let sandbox = sandbox("Cost[HEALTHY] = gamma(mean = 100, se = 20)\nCostA = uniform(0, 1)\n");
    sandbox.run("s.ini", "A", &["Sweep.Cost[HEALTHY].Scale=3"]);
    // Of 41 values, these percentiles are the second from each end.
    let costs = sorted(draws(&sandbox, "A", "Cost[HEALTHY]"));
    let assert_ends = |row: &serde_json::Value, prefix: &str, factor: f64| {
        assert_near(&row[format!("{prefix}p2_5")], factor * costs[1], 1e-6);
        assert_near(&row[format!("{prefix}p97_5")], factor * costs[39], 1e-6);
    };
    let json = |args: &[&str]| sandbox.ok(&[args, &["--format", "json"]].concat()).json();
    assert_ends(
        &json(&["export", "A", "--table", "Outcomes", "--standard-errors"])[0],
        "cost_",
        10.0,
    );
    let pair = json(&["compare", "A", "A_Cost_HEALTHY_x3"]);
    assert_ends(&pair["tables"][0]["measures"][0]["cells"][0], "", 20.0);
    let study = json(&["compare", "A", "A_*", "--cell", "Outcomes.cost"]);
    assert_ends(&study["variants"][0]["cells"][0], "", 20.0);
    for (report, factors) in [
        (pair, &[10.0, 30.0, 20.0][..]),
        (study, &[10.0, 30.0, 20.0]),
        (json(&["compare", "A"]), &[10.0]),
    ] {
        for (at, &factor) in factors.iter().enumerate() {
            let spread = &report["uncertainty"]["cells"][at];
            assert_ends(spread, "", factor);
            assert_eq!(spread["variance_shares"].as_array().unwrap().len(), 1);
            assert_eq!(spread["variance_shares"][0]["parameter"], "Cost[HEALTHY]");
            assert_near(&spread["variance_shares"][0]["share"], 1.0, 1e-9);
        }
    }
    let table = sandbox
        .ok(&[
            "compare",
            "A",
            "A_Cost_HEALTHY_x3",
            "--table",
            "Outcomes",
            "--format",
            "csv",
        ])
        .csv();
    assert_eq!(table[0][8..], ["p2_5", "p97_5"]);
    assert_mentions(
        &sandbox.ok(&["compare", "A"]).stdout,
        &["2.5% to 97.5% of members", "Cost[HEALTHY]", "100.0%"],
    );
    sandbox.run("certain.ini", "Certain", &[]);
    assert_mentions(
        &sandbox.fails(&["compare", "Certain"]),
        &["name a second run"],
    );
}
