//! `compare` with many variants.

use serde_json::json;

use crate::study::small;
use crate::support::{Sandbox, assert_mentions};

const CELL: &str = "X01_History.duration[10,DP_INFECTIOUS]";
const HIGHEST: &str = "Small_TransmissionEfficiency_0.4";

fn swept() -> Sandbox {
    let sandbox = small();
    sandbox.ok(&[
        "run",
        "small.ini",
        "--set",
        "OpenM.SubValues=4",
        "--set",
        "Sweep.TransmissionEfficiency=0.2,0.3,0.4",
    ]);
    sandbox
}

#[test]
fn each_variant_gets_what_a_comparison_of_two_runs_gives() {
    let sandbox = swept();
    let study = sandbox
        .ok(&[
            "compare", "Small", "Small*", "--cell", CELL, "--format", "json",
        ])
        .json();
    let pair = sandbox
        .ok(&["compare", "Small", HIGHEST, "--format", "json"])
        .json();
    let [_, _, variant] = &study["variants"].as_array().unwrap()[..] else {
        panic!("{study}")
    };
    assert_eq!(
        (&variant["variant"], &variant["changes"]),
        (&json!(HIGHEST), &pair["parameters"])
    );
    assert_eq!(
        variant["coherence"][0]["never_differ"],
        pair["microdata"][0]["entities"]["never_differ"]
    );
    let mut measures = pair["tables"][0]["measures"].as_array().unwrap().iter();
    let expected = &measures
        .find(|measure| measure["name"] == "duration")
        .unwrap()["cells"][10 * 4 + 2];
    assert!(expected["standard_error"].as_f64() > Some(0.0));
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(variant["cells"][0][field], *value, "{field}");
    }
}

#[test]
fn the_present_precision_needs_the_present_members() {
    let sandbox = swept();
    let cell = |precision: &str| {
        sandbox
            .ok(&[
                "compare",
                "Small",
                HIGHEST,
                "--cell",
                CELL,
                "--precision",
                precision,
                "--format",
                "json",
            ])
            .json()["variants"][0]["cells"][0]
            .take()
    };
    let now = cell("10%");
    let margin = now["high_95"].as_f64().unwrap() - now["difference"].as_f64().unwrap();
    let needed =
        [1.001, 0.999].map(|factor| cell(&(margin * factor).to_string())["members_needed"].take());
    assert_eq!(needed, [4, 5]);
}

#[test]
fn the_page_has_a_forest_plot_and_a_response_curve() {
    let sandbox = swept();
    let printed = sandbox.ok(&["compare", "Small", "*_0.?", "--out", "report"]);
    assert_mentions(
        &printed.stdout,
        &["TransmissionEfficiency = 0.3", "Members needed"],
    );
    assert_mentions(
        &sandbox.read("report/index.html"),
        &[
            "each run against Base",
            "response to TransmissionEfficiency",
        ],
    );
}

#[test]
fn a_scaled_array_is_one_change_and_an_interval_is_one_item() {
    let sandbox = Sandbox::new();
    sandbox.write("b.ini", "[OpenM]\nRunName = B\n[Model]\nName = RiskPaths\n[Sweep]\nAgeBaselinePreg1.Scale = 0.9, 1.1\n");
    sandbox.ok(&["run", "b.ini"]);
    let rows = sandbox
        .ok(&[
            "compare",
            "B",
            "B_*",
            "--cell",
            "T04_FertilityRatesByAgeGroup[[20,22.5), US_NEVER_IN_UNION]",
            "--format",
            "csv",
        ])
        .csv();
    assert_eq!(
        rows[2][..2],
        ["B_AgeBaselinePreg1_x1.1", "AgeBaselinePreg1.Scale = 1.1"]
    );
    assert!(
        rows[2][2].ends_with("[[20,22.5),US_NEVER_IN_UNION]"),
        "{rows:?}"
    );
}

#[test]
fn what_matches_nothing_is_refused() {
    let sandbox = swept();
    for (args, message) in [
        (&["Policy*"][..], "no complete run besides Base matches"),
        (
            &["Small*", "--cell", "X01_History.Ill"],
            "the measures of X01_History are",
        ),
        (&["Small*", "--cell", "X01_History[21]"], "go from 0 to 20"),
        (&["Small*", "--at", "3"], "for one variant"),
    ] {
        assert_mentions(
            &sandbox.fails(&[&["compare", "Small"], args].concat()),
            &[message],
        );
    }
}
