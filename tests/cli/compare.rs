//! `compare`, checked against SQL on the views and against exports.

use std::collections::BTreeMap;

use crate::support::{Sandbox, assert_mentions, parse_csv};

const HOSTS: [&str; 5] = [
    "Parameter.NumberOfHosts=60",
    "Parameter.SimulationEnd=25",
    "Random.Streams=local",
    "Microdata.ToDb=yes",
    "Microdata.Host=report_time,disease_phase,age_infected",
];
const PERSONS: [&str; 5] = [
    "Model.Name=RiskPaths",
    "Parameter.SimulationCases=200",
    "Random.Streams=local",
    "Microdata.ToDb=yes",
    "Microdata.Person=report_time,union_status,parity_status",
];
const CHANGE: &str = "Parameter.TransmissionEfficiency=0.12";

/// Makes a run from `common` settings, which those in `own` replace or add to.
fn run(sandbox: &Sandbox, name: &str, common: &[&str], own: &[&str]) {
    let name = format!("OpenM.RunName={name}");
    let settings = common.iter().chain(own).copied().chain([name.as_str()]);
    let by_key: BTreeMap<_, _> = settings.map(|s| (s.split('=').next(), s)).collect();
    let flags = by_key.into_values().flat_map(|setting| ["--set", setting]);
    sandbox.ok(&["run"].into_iter().chain(flags).collect::<Vec<_>>());
}

fn pair(common: &[&str], base: &[&str], variant: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    run(&sandbox, "A", common, base);
    run(&sandbox, "B", common, variant);
    sandbox
}

fn compare<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&["compare", "A", "B"], flags].concat()
}

/// The coherence of a view with at most one row for an entity and time, from its definition.
fn coherence_in_sql(sandbox: &Sandbox, view: &str, attributes: &str) -> Vec<Vec<String>> {
    sandbox.rows(&format!(
        "WITH paired AS (
             SELECT member, entity_key, report_time, max(run_name = 'A') AS a,
                 max(run_name = 'B') AS b,
                 count(*) = 2 AND count(DISTINCT json_array({attributes})) = 1 AS same
             FROM {view} GROUP BY 1, 2, 3),
         followed AS (
             SELECT *, min(same) OVER (PARTITION BY member, entity_key ORDER BY report_time) AS kept
             FROM paired)
         SELECT report_time, sum(a AND b), sum(NOT b), sum(NOT a), sum(same), sum(kept)
         FROM followed GROUP BY 1 ORDER BY 1"
    ))
}

#[test]
fn coherence_follows_its_definition_over_members_and_unequal_ends() {
    let members = "OpenM.SubValues=2";
    let longer = [members, CHANGE, "Parameter.SimulationEnd=27"];
    let sandbox = pair(&HOSTS, &[members], &longer);

    let printed = sandbox.ok(&compare(&["--on", "disease_phase", "--format", "csv"]));

    let rows = printed.csv();
    let header = "report_time,in_both,only_base,only_variant,identical,coherent";
    assert_eq!(rows[0].join(","), header);
    assert_eq!(
        rows[1..],
        coherence_in_sql(&sandbox, "Host", "disease_phase")
    );
    assert_ne!(rows[26][4], rows[26][5], "some hosts agree again");
    assert_eq!(rows[28], ["27", "0", "0", "120", "0", "0"]);
    assert_mentions(&printed.stderr, &["warning", "SimulationEnd"]);
}

#[test]
fn hosts_that_only_the_variant_has_are_counted_apart() {
    let sandbox = pair(&HOSTS, &[], &["Parameter.NumberOfHosts=64"]);
    let rows = sandbox.ok(&compare(&["--format", "csv"])).csv();
    let expected = coherence_in_sql(&sandbox, "Host", "disease_phase, age_infected");
    assert_eq!(rows[1..], expected);
    assert_eq!(rows[1][1..4], ["60", "0", "4"]);
}

#[test]
fn rows_written_on_exit_from_a_case_are_compared() {
    let sandbox = pair(&PERSONS, &[], &["Parameter.CanDie=true"]);

    let rows = sandbox.ok(&compare(&["--format", "csv"])).csv();
    let report = sandbox.ok(&compare(&["--format", "json"])).json();

    let expected = coherence_in_sql(&sandbox, "Person", "union_status, parity_status");
    assert_eq!(rows[1..], expected);
    let survivors = "SELECT count(*) FROM Person WHERE run_name = 'B' AND report_time = 100";
    let survivors: i64 = sandbox.value(survivors);
    assert!((1..200).contains(&survivors));
    assert_eq!(
        report["microdata"][0]["entities"]["never_differ"],
        survivors
    );
    assert_eq!(report["microdata"][0]["entities"]["in_both"], 200);
}

#[test]
fn what_the_runs_recorded_need_not_match_nor_include_the_report_time() {
    let usual = pair(&HOSTS, &[], &[CHANGE]);
    let unusual = pair(
        &HOSTS,
        &["Microdata.Host=age_infected,z_score,disease_phase"],
        &[CHANGE, "Microdata.Host=disease_phase,time,age_infected"],
    );
    let csv = |sandbox: &Sandbox| sandbox.ok(&compare(&["--format", "csv"])).stdout;
    assert_eq!(csv(&unusual), csv(&usual));
    let refusal = unusual.fails(&compare(&["--on", "z_score"]));
    assert_mentions(&refusal, &["'z_score'", "age_infected, disease_phase"]);
}

#[test]
fn first_differences_and_cross_tables_match_a_join() {
    const JOIN: &str = "FROM Host a JOIN Host b USING (member, entity_key, report_time)
        WHERE a.run_name = 'A' AND b.run_name = 'B'";
    let sandbox = pair(&HOSTS, &[], &[CHANGE]);

    let flags = "--on age_infected --at 15 --first-differences first.csv --format json";
    let report = sandbox
        .ok(&compare(&Vec::from_iter(flags.split(' '))))
        .json();

    let expected = sandbox.rows(&format!(
        "SELECT 'Host', member, entity_key, min(report_time), 'values', 'age_infected' {JOIN}
         AND a.age_infected <> b.age_infected GROUP BY 2, 3 ORDER BY 2, 3"
    ));
    assert!(expected.len() > 5);
    assert_eq!(parse_csv(&sandbox.read("first.csv"))[1..], expected);
    let hosts = &report["microdata"][0];
    assert_eq!(hosts["attributes"][0]["entities"], expected.len());
    let cross = &hosts["cross_tables"][0];
    let phase = |n: usize| cross["items"][n].as_str().unwrap();
    for (base, variant) in (0..16).map(|n| (n / 4, n % 4)) {
        let count: i64 = sandbox.value(&format!(
            "SELECT count(*) {JOIN} AND report_time = 15
             AND a.disease_phase = '{}' AND b.disease_phase = '{}'",
            phase(base),
            phase(variant)
        ));
        assert_eq!(cross["counts"][base][variant], count);
    }
    let change = serde_json::json!([
        {"name": "TransmissionEfficiency", "base": "0.1", "variant": "0.12"}
    ]);
    assert_eq!(report["parameters"], change);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn a_tables_interval_comes_from_the_members_differences() {
    let members = "OpenM.SubValues=2";
    let sandbox = pair(&PERSONS, &[members], &[members, "Parameter.CanDie=true"]);
    let table = ["--table", "T05_CohortFertility"];
    let number = |text: &String| text.parse::<f64>().unwrap();
    let [a, b] = ["A", "B"].map(|run| {
        let rows = sandbox
            .ok(&["export", run, table[0], table[1], "--by-member"])
            .csv();
        [number(&rows[1][1]), number(&rows[2][1])]
    });

    let rows = sandbox
        .ok(&compare(&[table[0], table[1], "--format", "csv"]))
        .csv();

    let header = "measure,base,variant,difference,standard_error,low_95,high_95,unpaired_factor";
    assert_eq!(rows[0].join(","), header);
    let cell: Vec<f64> = rows[1][1..].iter().map(number).collect();
    // Two numbers have a standard error of half their distance, and t is 12.706.
    let error = ((b[0] - a[0]) - (b[1] - a[1])).abs() / 2.0;
    let unpaired = (a[0] - a[1]).hypot(b[0] - b[1]) / 2.0;
    let (difference, margin) = (cell[1] - cell[0], 12.706_204_736 * error);
    let factor = (unpaired / error).powi(2);
    let expected = [
        difference,
        error,
        difference - margin,
        difference + margin,
        factor,
    ];
    for (found, expected) in cell[2..].iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-8, "{rows:?}");
    }
}

#[test]
fn a_misleading_comparison_warns_with_the_reason() {
    let sandbox = Sandbox::new();
    run(&sandbox, "A", &HOSTS, &[]);
    for (name, setting, reason) in [
        (
            "seed",
            "Parameter.SimulationSeed=2",
            "different seeds (1 and 2)",
        ),
        ("members", "OpenM.SubValues=2", "Default entity keys depend"),
        (
            "streams",
            "Random.Streams=global",
            "streams (local and global)",
        ),
        (
            "seeding",
            "Random.Seeding=mixed",
            "seeding (crc64 and mixed)",
        ),
        (
            "generator",
            "Random.Generator=philox4x32",
            "[Random] Generator",
        ),
        (
            "bare",
            "Microdata.ToDb=no",
            "run 'bare' stored no microdata",
        ),
    ] {
        run(&sandbox, name, &HOSTS, &[setting]);
        let printed = sandbox.ok(&["compare", "A", name]);
        assert_mentions(&printed.stderr, &["warning: ", reason]);
        assert_mentions(&printed.stdout, &["Warning: ", "X01_History"]);
    }
    let refusal = sandbox.fails(&["compare", "A", "bare", "--format", "csv"]);
    assert_mentions(&refusal, &["no microdata", "ToDb = yes"]);
}

#[test]
fn an_impossible_comparison_is_refused_and_writes_nothing() {
    let sandbox = pair(&HOSTS, &[], &[]);
    run(&sandbox, "Other", &PERSONS, &[]);
    let part = "run --set OpenM.RunName=Part --set OpenM.SubValues=2 --set \
                Parameter.NumberOfHosts=9 --members 0";
    sandbox.ok(&Vec::from_iter(part.split(' ')));
    sandbox.write("first.csv", "mine");
    for (rest, reason) in [
        ("Other", "different models (IDMM and RiskPaths)"),
        ("Part", "run 'Part' is not complete"),
        ("C", "there is no run 'C'"),
        ("B --entity Ticker", "no microdata for 'Ticker'"),
        ("B --cross age_infected", "a cross table needs"),
        ("B --at 99", "at report time 99"),
    ] {
        let command = format!("compare --out page --first-differences first.csv A {rest}");
        let refusal = sandbox.fails(&Vec::from_iter(command.split(' ')));
        assert_mentions(&refusal, &[reason]);
        assert!(!refusal.contains("cannot write"), "{refusal}");
    }
    assert_eq!(sandbox.read("first.csv"), "mine");
    assert!(!sandbox.path("page").exists());
}

#[test]
fn the_page_stands_alone_and_keeps_a_name_as_text() {
    let (sandbox, name) = (Sandbox::new(), "<b>&'\"");
    let one_table = "Tables.Retain=X01_History";
    run(&sandbox, name, &HOSTS, &[one_table]);
    run(&sandbox, "B", &HOSTS, &[one_table, CHANGE]);

    sandbox.ok(&["compare", name, "B", "--out", "page"]);

    let page = sandbox.read("page/index.html");
    let title = "<h1>B compared with &lt;b&gt;&amp;&#39;&quot;</h1>";
    assert_mentions(&page, &[title, "<svg", "local random streams"]);
    for outside in ["<b>", "<script", "<link", "src=", "href=\"http", "url(http"] {
        assert!(!page.contains(outside), "{outside}");
    }
    let chart = sandbox.read("page/X01_History-duration.svg");
    assert_mentions(&chart, &["Base: &lt;b&gt;&amp;&apos;&quot;", "@font-face"]);
    let picture = std::fs::read(sandbox.path("page/coherence-Host.png")).unwrap();
    assert!(picture.starts_with(b"\x89PNG"));
}

#[test]
fn in_an_open_population_those_born_in_one_run_only_are_never_coherent() {
    let people = [
        "Model.Name=Population",
        "Parameter.SimulationEnd=8",
        "Microdata.ToDb=yes",
        "Microdata.Person=report_time,region,births",
    ];
    let sandbox = pair(&people, &[], &["Parameter.FertilityFactor=1.5"]);
    let rows = sandbox.ok(&compare(&["--format", "csv"])).csv();
    assert_eq!(
        rows[1..],
        coherence_in_sql(&sandbox, "Person", "region, births")
    );
    assert_ne!(rows.last().unwrap()[3], "0");
}

#[test]
fn each_kind_of_entity_is_compared_and_csv_needs_one() {
    let ticker = "Microdata.Ticker=time";
    let sandbox = pair(&HOSTS, &[ticker], &[ticker, CHANGE]);
    let kinds = |flags: &[&str]| {
        let flags = [flags, &["--format", "json"]].concat();
        let report = sandbox.ok(&compare(&flags)).json();
        let kinds = report["microdata"].as_array().unwrap().iter();
        Vec::from_iter(kinds.map(|kind| kind["entity"].clone()))
    };
    assert_eq!(kinds(&[]), ["Ticker", "Host"]);
    assert_eq!(kinds(&["--entity", "Ticker"]), ["Ticker"]);
    assert_eq!(kinds(&["--on", "disease_phase"]), ["Host"]);
    let refusal = sandbox.fails(&compare(&["--format", "csv"]));
    assert_mentions(&refusal, &["Ticker, Host", "--entity"]);
}
