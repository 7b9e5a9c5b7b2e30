//! `describe` shows what a model declares.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_mentions};

fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    let mut items = list.as_array().unwrap().iter();
    items.find(|item| item["name"] == name).expect(name)
}

#[test]
fn the_text_names_parameters_attributes_streams_and_tables() {
    let printed = Sandbox::new().ok(&["describe"]);
    let parts = [
        "TransmissionEfficiency",
        "from 0 to 1",
        "age_infected",
        "DP_LATENT",
        "always global",
        "X01_History",
    ];
    assert_mentions(&printed.stdout, &parts);
    assert_mentions(&printed.stderr, &["RiskPaths"]);
}

#[test]
fn the_json_holds_defaults_ranges_and_items() {
    let sandbox = Sandbox::new();
    let idmm = sandbox.ok(&["describe", "idmm", "--format", "json"]).json();
    let prevalence = named(&idmm["parameters"], "InitialDiseasePrevalence");
    assert_eq!(
        [
            &prevalence["default"],
            &prevalence["min"],
            &prevalence["max"]
        ],
        [0.1, 0.0, 1.0]
    );
    assert_eq!(idmm["streams"].as_array().unwrap().len(), 12);

    let riskpaths = sandbox
        .ok(&["describe", "RiskPaths", "--format", "json"])
        .json();
    let rates = named(&riskpaths["parameters"], "SeparationDurationBaseline");
    assert_eq!(rates["default"][4], 0.0456905);
    let durations = named(
        &riskpaths["types"],
        rates["dimensions"][0].as_str().unwrap(),
    );
    assert_eq!(
        durations["items"],
        json!(["(-∞,2)", "[2,6)", "[6,10)", "[10,15)", "[15,∞)"])
    );
}

#[test]
fn dimensions_have_the_models_names_or_those_of_their_types() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok(&["describe", "Population"]).stdout;
    assert_mentions(&text, &["MoveRate[from: Region][to: Region]"]);
    let json = sandbox
        .ok(&["describe", "Population", "--format", "json"])
        .json();
    let deaths = named(&json["parameters"], "DeathProbability");
    assert_eq!(deaths["dimensions"], json!(["Sex", "Age"]));
    assert_eq!(deaths["dimension_names"], json!(["sex", "age"]));
}

#[test]
fn an_unknown_model_is_answered_with_the_nearest() {
    assert_mentions(
        &Sandbox::new().fails(&["describe", "IDM"]),
        &["did you mean IDMM?"],
    );
}
