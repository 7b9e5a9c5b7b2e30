//! `explain` on the bundled models, checked against their microdata.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Sandbox, assert_mentions, in_repository};

const HOSTS: &str = "[Parameter]\nNumberOfHosts = 300\nSimulationEnd = 40\n[Microdata]\nToDb = yes\n\
    Host = report_time, disease_phase, age_infected, history_hash\n";
const PEOPLE: &str = "[Model]\nName = Population\n[Parameter]\nSimulationEnd = 15\n";

/// Runs a scenario as Base, and with these lines added as Variant.
fn pair(scenario: &str, change: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("base.ini", format!("{scenario}[OpenM]\nRunName = Base\n"));
    sandbox.write(
        "variant.ini",
        format!("{scenario}[OpenM]\nRunName = Variant\n{change}\n"),
    );
    sandbox.ok(&["run", "base.ini", "variant.ini"]);
    sandbox
}

fn explain(sandbox: &Sandbox, more: &[&str]) -> Value {
    let args = ["explain", "Base", "Variant", "--format", "json"];
    sandbox.ok(&[&args, more].concat()).json()
}

fn list(records: &Value) -> &[Value] {
    records.as_array().unwrap()
}

fn keys(records: &Value) -> BTreeSet<u64> {
    let key = |record: &Value| record["entity_key"].as_u64().unwrap();
    list(records).iter().map(key).collect()
}

/// The hosts whose rows differ at this report time.
fn unlike_hosts(sandbox: &Sandbox, time: u32) -> BTreeSet<u64> {
    let rows = |run| {
        format!(
            "SELECT entity_key, disease_phase, history_hash FROM Host
             WHERE run_name = '{run}' AND report_time = {time}"
        )
    };
    let unlike = sandbox.rows(&format!("{} EXCEPT {}", rows("Base"), rows("Variant")));
    unlike.iter().map(|row| row[0].parse().unwrap()).collect()
}

#[test]
fn the_published_pair_has_two_roots_and_global_streams_make_noise() {
    let files = ["base", "variant"].map(|run| in_repository(&format!("scenarios/{run}.ini")));
    for mode in ["local", "global", "keyed"] {
        let (sandbox, streams) = (Sandbox::new(), format!("Random.Streams={mode}"));
        let mut args = vec!["run", &files[0], &files[1]];
        let recorded = "Microdata.Host=report_time,disease_phase,history_hash";
        for setting in [&streams, recorded, "Parameter.SimulationEnd=12"] {
            args.extend(["--set", setting]);
        }
        sandbox.ok(&args);
        let report = explain(&sandbox, &[]);
        assert_eq!(list(&report["roots"]).len(), 2);
        assert_eq!(keys(&report["roots"]), unlike_hosts(&sandbox, 1));
        for root in list(&report["roots"]) {
            assert_eq!(root["time"], 0.0);
            assert_eq!(root["parameter"], "InitialDiseasePrevalence");
            assert!((0.1..0.1001).contains(&root["draw"].as_f64().unwrap()));
        }
        assert_eq!(keys(&report["differences"]), unlike_hosts(&sandbox, 12));
        let noise = report["noise"].as_f64().unwrap() / report["differing"].as_f64().unwrap();
        if mode == "global" {
            assert!(noise > 0.95, "{noise}");
            let text = sandbox.ok(&["explain", "Base", "Variant"]).stdout;
            assert_mentions(
                &text,
                &["Make transmission_in local", "Make transmission_out local"],
            );
        } else if mode == "keyed" {
            assert_eq!(noise, 0.0);
        }
    }
}

#[test]
fn a_chain_leads_from_a_draw_between_two_values_to_the_entity() {
    let sandbox = pair(HOSTS, "[Parameter]\nTransmissionEfficiency = 0.103");
    let report = explain(&sandbox, &[]);
    for root in list(&report["roots"]) {
        assert!(
            root["time"].as_f64().unwrap() >= 5.0,
            "nobody is infectious earlier"
        );
        assert!(
            (0.1..0.103).contains(&root["draw"].as_f64().unwrap()),
            "{root}"
        );
    }
    let mut spread = list(&report["differences"])
        .iter()
        .filter(|d| d["cause"] != "root");
    let last = spread.next_back().unwrap();
    let key = last["entity_key"].to_string();
    let chain = explain(&sandbox, &["--entity", &key]);
    let chain = list(&chain["chain"]);
    assert!(list(&report["roots"]).contains(&chain[0]));
    assert_eq!(chain.last(), Some(last));
    for pair in chain.windows(2) {
        assert_eq!(pair[0]["entity_key"], pair[1]["source_key"]);
        assert!(pair[0]["time"].as_f64() <= pair[1]["time"].as_f64());
    }

    let args = [
        "explain", "Base", "Variant", "--entity", &key, "--out", "why",
    ];
    let heading = format!("The chain to Host {key}");
    assert_mentions(
        &sandbox.ok(&args).stdout,
        &[&heading, "fell between the two"],
    );
    let page = sandbox.read("why/index.html");
    assert_mentions(&page, &[&heading, "Causes over time", "The tree of spread"]);

    let csv = sandbox
        .ok(&["explain", "Base", "Variant", "--format", "csv"])
        .csv();
    assert_eq!(csv.len() - 1, list(&report["differences"]).len());
    let first = report["differences"][0].as_object().unwrap();
    assert_eq!(BTreeSet::from_iter(&csv[0]), first.keys().collect());
    for (column, cell) in csv[0].iter().zip(&csv[1]) {
        let value = &first[column];
        let text = value.as_str().map_or_else(|| value.to_string(), Into::into);
        assert_eq!(*cell, if value.is_null() { "" } else { &text }, "{column}");
    }
}

#[test]
fn a_variant_with_no_effect_gives_no_difference() {
    let sandbox = pair(HOSTS, "[Parameter]\nTransmissionEfficiency = 0.1000000001");
    let text = sandbox
        .ok(&["explain", "Base", "Variant", "--out", "why"])
        .stdout;
    assert_mentions(&text, &["no difference"]);
    let report = explain(&sandbox, &["--entity", "7"]);
    assert!(list(&report["roots"]).is_empty() && list(&report["chain"]).is_empty());
}

#[test]
fn the_member_is_the_first_that_differs_or_the_entitys_own() {
    let sandbox = Sandbox::new();
    let scenario = format!("{HOSTS}[OpenM]\nSubValues = 3\n");
    sandbox.write("base.ini", format!("{scenario}RunName = Base\n"));
    let variant = "RunName = Variant\nParamDir = p\n[SubFrom]\nImmunePhaseDuration = csv\n";
    sandbox.write("variant.ini", scenario + variant);
    sandbox.write(
        "p/ImmunePhaseDuration.csv",
        "sub_id,param_value\n0,20\n1,5\n2,5\n",
    );
    sandbox.ok(&["run", "base.ini", "variant.ini"]);
    assert_eq!(explain(&sandbox, &[])["member"], 1);
    assert_eq!(explain(&sandbox, &["--member", "0"])["differing"], 0);
    assert_eq!(explain(&sandbox, &["--entity", "32"])["member"], 2);
    for (more, cause) in [
        (["--member", "3"], "they share members 0-2"),
        (["--entity", "99999"], "the key 99999"),
        (["--entity", "x"], "write a whole number"),
    ] {
        let args = [&["explain", "Base", "Variant"][..], &more].concat();
        assert_mentions(&sandbox.fails(&args), &[cause]);
    }
}

#[test]
fn a_branch_has_its_roots_after_the_checkpoint() {
    let branch = "[Checkpoint]\nFrom = Base\nTime = 20\n[Parameter]\n";
    let hosts = format!("{HOSTS}[Checkpoint]\nSaveAt = 20\n");
    let report = explain(
        &pair(&hosts, &format!("{branch}LatentPhaseDuration = 4")),
        &[],
    );
    assert!(!list(&report["roots"]).is_empty());
    for root in list(&report["roots"]) {
        assert!(
            root["time"].as_f64().unwrap() > 20.0 && root["parameter"] == "LatentPhaseDuration"
        );
    }

    let people = format!("{PEOPLE}[Checkpoint]\nSaveAt = 5\n");
    let change = branch.replace("20", "5") + "FertilityFactor = 1.1";
    let report = explain(&pair(&people, &change), &[]);
    assert!(
        list(&report["roots"])
            .iter()
            .any(|root| root["event"] == "branch")
    );
    for root in list(&report["roots"]) {
        assert!(root["time"].as_f64().unwrap() >= 5.0 && root["parameter"] == "FertilityFactor");
    }
}

#[test]
fn more_births_have_women_as_roots_and_children_in_one_run() {
    let scenario = format!("{PEOPLE}[Microdata]\nToDb = yes\nPerson = sex, origin\n");
    let sandbox = pair(&scenario, "[Parameter]\nFertilityFactor = 1.1");
    let report = explain(&sandbox, &[]);
    let people = |clause: &str| -> BTreeSet<u64> {
        let rows = sandbox.rows(&format!("SELECT entity_key FROM Person {clause}"));
        rows.iter().map(|row| row[0].parse().unwrap()).collect()
    };
    assert!(keys(&report["roots"]).is_subset(&people("WHERE sex = 'FEMALE' GROUP BY 1")));
    assert!(
        list(&report["roots"])
            .iter()
            .all(|root| root["parameter"] == "FertilityFactor")
    );
    let lone = list(&report["differences"])
        .iter()
        .filter(|d| d["cause"] == "one_run_only");
    let lone = keys(&lone.cloned().collect());
    assert!(!lone.is_empty());
    assert_eq!(
        lone,
        people("GROUP BY 1 HAVING count(DISTINCT run_name) = 1")
    );
}

#[test]
fn runs_of_different_models_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("base.ini", format!("{HOSTS}[OpenM]\nRunName = Base\n"));
    sandbox.write(
        "variant.ini",
        format!("{PEOPLE}[OpenM]\nRunName = Variant\n"),
    );
    sandbox.ok(&["run", "base.ini", "variant.ini"]);
    let refusal = sandbox.fails(&["explain", "Base", "Variant"]);
    assert_mentions(&refusal, &["different models", "IDMM", "Population"]);
}
