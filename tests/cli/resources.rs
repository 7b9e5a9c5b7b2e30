//! `resources`.

use std::fs;

use serde_json::Value;

use crate::support::{Sandbox, assert_mentions, in_repository, parse_csv};

fn run(sandbox: &Sandbox, name: &str, settings: &str) -> Value {
    let settings = format!("OpenM.RunName={name} {settings}");
    let flags = settings.split(' ').flat_map(|setting| ["--set", setting]);
    sandbox.ok(&["run"].into_iter().chain(flags).collect::<Vec<_>>());
    sandbox.ok(&["resources", name, "--format", "json"]).json()
}

fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    let mut items = list.as_array().unwrap().iter();
    items.find(|item| item["name"] == name).unwrap()
}

fn sum(list: &Value, field: &str) -> u64 {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item[field].as_u64().unwrap()).sum()
}

#[test]
fn local_streams_cost_what_a_global_run_saves() {
    let sandbox = Sandbox::new();
    let [local, global] = ["local", "global"].map(|mode| {
        let size = "Parameter.NumberOfHosts=1000 Parameter.SimulationEnd=3";
        run(&sandbox, mode, &format!("{size} Random.Streams={mode}"))
    });

    assert_eq!(local["total_bytes"], sum(&local["memory"], "bytes"));
    let [host, global_host] = [&local, &global].map(|report| named(&report["entities"], "Host"));
    assert_eq!(host["most_living"], 1000);
    // Ten states of 4 bytes, and the spare value of the normal stream.
    assert_eq!(host["streams"]["bytes_over_global"], 48_000);
    assert_eq!(global_host["streams"]["bytes_over_global"], 0);
    assert_eq!(
        sum(&host["parts"], "bytes") - sum(&global_host["parts"], "bytes"),
        48
    );
    let text = sandbox.ok(&["resources", "local"]).stdout;
    assert_mentions(
        &text,
        &["Host has 10 local random streams, of which 1 is normal"],
    );
}

#[test]
fn occurrences_are_the_references_over_all_members() {
    let (sandbox, case) = (
        Sandbox::new(),
        in_repository("idmm/tests/reference/tiny_local"),
    );
    let (scenario, name) = (format!("{case}/scenario.ini"), "OpenM.RunName=Tiny");

    let printed = sandbox.ok(&[
        "run",
        &scenario,
        "--set",
        name,
        "--set",
        "Report.ResourceUse=yes",
    ]);

    assert_mentions(
        &printed.stdout,
        &["Resources used by Tiny", "Most in queue"],
    );
    let report = sandbox
        .ok(&["resources", "Tiny", "--format", "json"])
        .json();
    let events = parse_csv(&fs::read_to_string(format!("{case}/events.csv")).unwrap());
    for row in &events[1..] {
        assert_eq!(
            named(&report["events"], &row[0])["occurrences"].to_string(),
            row[1]
        );
    }
    let members = "Parameter.NumberOfHosts=5 Parameter.SimulationEnd=9 OpenM.SubValues=3";
    let report = run(&sandbox, "Members", members);
    let ticks = named(&report["events"], "TickEvent");
    assert_eq!(
        (&ticks["occurrences"], &ticks["most_queued"]),
        (&30.into(), &1.into())
    );
}

#[test]
fn a_forecast_is_near_what_a_larger_run_uses() {
    let sandbox = Sandbox::new();
    let [_, large] = [20_000, 60_000].map(|hosts| {
        let settings = format!("Parameter.NumberOfHosts={hosts} Parameter.SimulationEnd=1");
        run(&sandbox, &hosts.to_string(), &settings)
    });

    let command = "resources 20000 --population 60000 --threads 2 --format json";
    let report = sandbox.ok(&Vec::from_iter(command.split(' '))).json();

    let number = |field: &str| report[field].as_f64().unwrap();
    let program = number("total_bytes") - number("member_bytes");
    let forecast = sum(&report["forecasts"], "bytes") as f64 - program;
    let ratio = forecast / (2.0 * large["member_bytes"].as_f64().unwrap());
    assert!((0.85..1.15).contains(&ratio), "{ratio}");
}

#[test]
fn the_total_counts_the_program_and_the_microdata_that_wait_to_be_stored() {
    let sandbox = Sandbox::new();
    let settings = "Parameter.NumberOfHosts=20000 Parameter.SimulationEnd=1 Microdata.ToDb=yes \
                    Microdata.Host=z_score,l_score";
    let report = run(&sandbox, "Recorded", settings);
    let bytes = |name: &str| {
        let mut rows = report["memory"].as_array().unwrap().iter();
        rows.find(|row| row["category"] == name).unwrap()["bytes"]
            .as_u64()
            .unwrap()
    };
    assert!(bytes("Program") > 1_000_000);
    // Each host has one spell: its key, first and last snapshot, birth and two values.
    assert!(bytes("Output buffers") > 20_000 * 6 * 8);
}
