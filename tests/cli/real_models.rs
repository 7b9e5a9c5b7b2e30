//! What real models ask of the program: their files, groups, sparse tables, weights and targets.

use crate::support::{Sandbox, assert_mentions};

fn run(sandbox: &Sandbox, name: &str, model: &str, rest: &str) -> String {
    sandbox.write(
        "s.ini",
        format!("[OpenM]\nRunName = {name}\n[Model]\nName = {model}\n{rest}"),
    );
    sandbox.ok(&["run", "s.ini"]).stderr
}

#[test]
fn ozprojx_reads_bare_numbers_and_accepts_the_originals_other_parameters() {
    let sandbox = Sandbox::new();
    sandbox.write("in/people.txt", "1,30,7,1,0,0,1\n0,140,2,0,0,9,0");
    let dat = "parameters { file MicroDataInputFile = \"people.txt\"; logical MicroDataOutputFlag = TRUE; int SimulationCases = 2; };";
    sandbox.write("in/Core.dat", dat);
    let notes = run(&sandbox, "A", "OzProjX", "[OpenM]\nParamDir = in");
    assert_mentions(&notes, &["MicroDataOutputFlag has no effect"]);
    let rows = "SELECT region, sex FROM MicrodataRegion WHERE persons = 1";
    assert_eq!(
        sandbox.rows(rows),
        [["REG_QLD", "MALE"], ["REG_ACT", "FEMALE"]]
    );
    assert_eq!(
        sandbox.value::<f64>("SELECT persons FROM MicrodataAge WHERE age = 100"),
        1.0
    );
    let refusal = sandbox.fails(&[
        "run",
        "s.ini",
        "--replace",
        "--set",
        "Parameter.SimulationCases=3",
    ]);
    assert_mentions(&refusal, &["has 2 rows"]);
}

/// The original draws even at a hazard of 0, so 0 and next to nothing give the same numbers.
#[test]
fn ozprojx_draws_for_a_birth_that_cannot_come() {
    let sandbox = Sandbox::new();
    // Indigenous girls of 15, who have no children before 2020.
    sandbox.write("people.csv", "1,15,0,1,0,0,1\n".repeat(200));
    for (name, factor) in [("Zero", "0"), ("Tiny", "1e-200")] {
        let factors = (0..50).map(|year| format!("{}\n", if year < 8 { factor } else { "1" }));
        sandbox.write("f.value.csv", factors.collect::<String>());
        run(
            &sandbox,
            name,
            "OzProjX",
            "[Parameter]\nMicroDataInputFile = people.csv\nSimulationCases = 200\nRelativeFertilityIndigenous = f.value.csv",
        );
    }
    let births = |run| {
        sandbox.rows(&format!(
            "SELECT births FROM BirthsByYear WHERE run_name = '{run}'"
        ))
    };
    assert!(
        births("Zero") == births("Tiny")
            && births("Zero")[7] == ["0.0"]
            && births("Zero")[15] != ["0.0"]
    );
}

#[test]
fn a_group_names_its_tables_and_sparse_ones_keep_only_what_was_reached() {
    let sandbox = Sandbox::new();
    let rest = "[OpenM]\nSubValues = 2\n[Tables]\nRetain = medians, PdistByAgeDecNbhd\n[Parameter]\nSimulatedNeighborhoods = 2\nSimulationEnd =";
    run(&sandbox, "A", "THIM", &format!("{rest} 10"));
    run(&sandbox, "B", "THIM", &format!("{rest} 20"));
    let tables = sandbox.rows("SELECT subject FROM model_views WHERE holds = 'table' ORDER BY 1");
    assert_eq!(
        tables.concat(),
        ["NbhdStatsbyDec", "PdistByAgeDecNbhd", "YstatsByDecNbhd"]
    );
    let rows = "SELECT count(*) FROM YstatsByDecNbhd GROUP BY run_name";
    assert_eq!(sandbox.rows(rows).concat(), ["4", "6"]);
    let compared = sandbox
        .ok(&[
            "compare",
            "A",
            "B",
            "--table",
            "PdistByAgeDecNbhd",
            "--format",
            "csv",
        ])
        .csv();
    assert_eq!(
        compared.len() - 1,
        sandbox.value::<u32>("SELECT count(*) FROM PdistByAgeDecNbhd WHERE run_name = 'B'")
            as usize
    );
    assert!(
        compared[1..]
            .iter()
            .all(|row| row[6] == if row[2] == "2" { "" } else { "0.0" })
    );
    sandbox.ok(&["compare", "A", "B", "--out", "report"]);
    assert_mentions(
        &sandbox.ok(&["verify", "A", "--replay"]).stdout,
        &["confirmed"],
    );
    assert_mentions(
        &sandbox.ok(&["describe", "THIM"]).stdout,
        &[
            "Tables: Medians",
            "Parameters: Income",
            "mean_gene (always 1)",
        ],
    );
}

#[test]
fn weights_count_only_when_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("p.csv", "id,sex,age,region,mother_id,weight\n1,FEMALE,36.5,NORTH,0,1200.5\n2,MALE,7.25,NORTH,1,1200.5\n3,MALE,68.75,SOUTH,0,349\n");
    for (asked, expected) in [
        ("no", ["2.0", "0.0", "1.0", "3.0"]),
        ("yes", ["2401.0", "0.0", "349.0", "2750.0"]),
    ] {
        run(
            &sandbox,
            asked,
            "Population",
            &format!(
                "[Parameter]\nStartingPopulation = p.csv\nImmigrantWeight = 10\nUseWeights = {asked}"
            ),
        );
        let sql = format!(
            "SELECT population FROM Components WHERE report_time = 0 AND run_name = '{asked}'"
        );
        assert_eq!(sandbox.rows(&sql).concat(), expected);
    }
    let immigrants = |run| {
        sandbox.value::<f64>(&format!(
            "SELECT sum(immigrants) FROM Immigration WHERE run_name = '{run}'"
        ))
    };
    assert_eq!(immigrants("yes"), 10.0 * immigrants("no"));
}

#[test]
fn births_and_deaths_meet_their_targets_or_the_shortfall_is_reported() {
    let sandbox = Sandbox::new();
    sandbox
        .write("b.csv", "year,count\n0,12\n2,0\n1,30\n")
        .write("d.csv", "year,count\n0,7\n1,8\n2,9\n");
    let scenario = "[Parameter]\nSimulationEnd = 3\nBirthTargets = b.csv\nDeathTargets = d.csv";
    run(&sandbox, "A", "Population", scenario);
    let totals = sandbox
        .rows("SELECT births, deaths FROM Components WHERE region = 'all' AND report_time < 3");
    assert_eq!(totals, [["12.0", "7.0"], ["30.0", "8.0"], ["0.0", "9.0"]]);
    let refusal = sandbox.fails(&[
        "run",
        "s.ini",
        "--replace",
        "--set",
        "Parameter.SimulationEnd=4",
    ]);
    assert_mentions(&refusal, &["BirthTargets has no row for year 3"]);

    sandbox.write("d.csv", "year,count\n0,7\n1,9\n2,9\n");
    run(&sandbox, "B", "Population", scenario);
    let found = sandbox
        .ok(&["explain", "A", "B", "--format", "json"])
        .json();
    assert_eq!(
        (&found["noise"], &found["roots"][0]["parameter"]),
        (&0.into(), &"DeathTargets".into()),
        "{found}"
    );

    sandbox.write("b.csv", "year,count\n0,12\n1,5000\n2,0\n");
    assert_mentions(
        &run(&sandbox, "C", "Population", scenario),
        &["BirthTargets asks for more", "short in year 1"],
    );
}
