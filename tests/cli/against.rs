//! `verify --against`: ports beside OpenM++'s runs, and runs that differ in known ways.

use serde_json::{Value, json};

use crate::openmpp::{FILE, copy_of_base, imported, write_originals};
use crate::support::{Printed, Sandbox, assert_mentions};

/// With the imported runs `Epidemic` and `Cohort`.
fn with_originals() -> Sandbox {
    let sandbox = Sandbox::new();
    write_originals(&sandbox, "originals.sqlite", "");
    sandbox.ok(&["import", "originals.sqlite"]);
    sandbox
}

/// Makes the run `Port` from a scenario, with some more settings.
fn run_port(sandbox: &Sandbox, scenario: &str, settings: &[&str]) {
    let mut command = vec!["run", scenario, "--replace", "--set", "OpenM.RunName=Port"];
    command.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    sandbox.ok(&command);
}

/// The report in JSON, whose verdict the exit code must follow.
#[track_caller]
fn verified(sandbox: &Sandbox, run: &str, other: &str, flags: &[&str]) -> Value {
    let command = ["verify", run, "--against", other, "--format", "json"];
    let output = sandbox.command(&command).args(flags).output().unwrap();
    let (code, report) = (output.status.code(), Printed::from(output).json());
    assert_eq!(
        code,
        Some(i32::from(report["verdict"] != "same")),
        "{report}"
    );
    report
}

/// Each finding's name, and how many values were compared and how many differ.
fn counts(findings: &Value) -> Value {
    let each = findings.as_array().unwrap().iter();
    each.map(|found| json!([found["name"], found["compared"], found["differing"]]))
        .collect()
}

fn differing(findings: &Value) -> Vec<&Value> {
    let each = findings.as_array().unwrap().iter();
    each.filter(|found| found["differing"] != 0).collect()
}

#[test]
fn our_riskpaths_passes_and_fails_when_a_parameter_is_moved() {
    let sandbox = with_originals();
    sandbox.ok(&["export", "Cohort", "--parameters", "--out", "inputs"]);
    run_port(&sandbox, "inputs/scenario.ini", &[]);
    let report = verified(&sandbox, "Port", "Cohort", &[]);
    assert_eq!(report["verdict"], "same");
    assert_eq!(
        counts(&report["tables"]),
        json!([["T01_LifeExpectancy", 3, 0], ["T06_BirthsByUnion", 7, 0]])
    );
    assert_mentions(
        &report["unchecked"].to_string(),
        &["the parameter ProbMort", "the table T05_CohortFertility"],
    );

    let moved = "Parameter.UnionDurationBaseline[UO_FIRST,[1,3)]=0.5";
    run_port(&sandbox, "inputs/scenario.ini", &[moved]);
    let report = verified(&sandbox, "Port", "Cohort", &[]);
    let [parameter] = differing(&report["parameters"])[..] else {
        panic!("{report}")
    };
    let largest = &parameter["largest"];
    assert_eq!(
        json!([largest["items"], largest["value"], largest["against_value"]]),
        json!([["UO_FIRST", "[1,3)"], 0.5, 0.0199994])
    );
    assert_eq!(differing(&report["tables"])[0]["name"], "T06_BirthsByUnion");
}

#[test]
fn our_idmm_passes_and_fails_when_a_parameter_is_moved() {
    let sandbox = with_originals();
    sandbox.ok(&["export", "Epidemic", "--scenario", "--out", "inputs"]);
    let port = ["Model.Name=IDMM", "Random.Streams=local"];
    run_port(&sandbox, "inputs/scenario.ini", &port);
    for (run, other) in [("Port", "Epidemic"), ("Epidemic", "Port")] {
        let report = verified(&sandbox, run, other, &[]);
        assert_eq!(report["verdict"], "same");
        // Times 0 to 12, by four phases and by three sorts of event.
        assert_eq!(
            counts(&report["tables"]),
            json!([["X01_History", 52, 0], ["X02_Host_Events", 39, 0]])
        );
        assert_eq!(counts(&report["microdata"]), json!([["Host", 156, 0]]));
        assert_mentions(
            &report["unchecked"].to_string(),
            &["X03_Ticker_Events", "dimension"],
        );
    }

    let moved = [&port[..], &["Parameter.TransmissionEfficiency=0.6"]].concat();
    run_port(&sandbox, "inputs/scenario.ini", &moved);
    let output = sandbox
        .command(&["verify", "Port", "--against", "Epidemic"])
        .output();
    let printed = Printed::from(output.unwrap());
    assert_mentions(
        &printed.stderr,
        &["1 parameter, 2 tables, 1 kind of entity"],
    );
    let headings = [
        "TransmissionEfficiency",
        "X01_History",
        "of key",
        "Not checked",
    ];
    let places = headings.map(|words| printed.stdout.find(words).expect(&printed.stdout));
    assert!(places.is_sorted(), "{}", printed.stdout);
}

#[test]
fn a_port_that_ends_early_or_has_other_streams_fails() {
    let sandbox = with_originals();
    sandbox.ok(&["export", "Epidemic", "--scenario", "--out", "inputs"]);
    run_port(
        &sandbox,
        "inputs/scenario.ini",
        &["Model.Name=IDMM", "Random.Streams=global"],
    );
    let report = verified(&sandbox, "Port", "Epidemic", &[]);
    assert!(differing(&report["parameters"]).is_empty());
    assert_eq!(differing(&report["tables"]).len(), 2);

    let early = [
        "Model.Name=IDMM",
        "Random.Streams=local",
        "Parameter.SimulationEnd=10",
    ];
    run_port(&sandbox, "inputs/scenario.ini", &early);
    let report = verified(&sandbox, "Port", "Epidemic", &[]);
    assert_eq!(
        report["tables"][0]["largest"]["missing"],
        json!([true, false])
    );
    // Twelve hosts lack the times 11 and 12.
    assert_eq!(report["microdata"][0]["differing"], 24);
}

#[test]
fn the_largest_difference_of_each_table_is_given_with_its_cell() {
    let (sandbox, _) = imported("", &[]);
    let report = verified(&sandbox, "Variant", "Base", &[]);
    assert_eq!(
        counts(&report["tables"]),
        json!([["Income", 6, 3], ["Totals", 4, 4], ["Births", 6, 0]])
    );
    let brief = |largest: &Value, fields: &[&str]| {
        Value::from_iter(fields.iter().map(|f| largest[f].clone()))
    };
    assert_eq!(
        brief(
            &report["tables"][0]["largest"],
            &["column", "items", "value", "against_value"]
        ),
        json!(["Expr1", ["FEMALE"], 10.0, 12.0])
    );
    assert_eq!(counts(&report["microdata"]), json!([["Person", 12, 3]]));
    assert_eq!(
        brief(
            &report["microdata"][0]["largest"],
            &["column", "member", "entity_key", "time", "relative"]
        ),
        json!(["income", 0, 4, 2.0, 0.2])
    );
}

/// Base, and `Copy`, which is the same run read again after a change to the file.
fn with_changed_copy(change: &str) -> Sandbox {
    let (sandbox, _) = imported("", &["--run", "Base"]);
    let script = copy_of_base(104, "Copy", 's') + change;
    sandbox.open(FILE).execute_batch(&script).unwrap();
    sandbox.ok(&["import", FILE, "--run", "Copy"]);
    sandbox
}

#[test]
fn any_one_value_can_fail_the_check() {
    assert_eq!(
        verified(&with_changed_copy(""), "Copy", "Base", &[])["verdict"],
        "same"
    );
    for (change, sort, name) in [
        (
            "Effort_p06 SET param_value = 0.76 WHERE sub_id = 1",
            "parameters",
            "Effort",
        ),
        (
            "Register_p07 SET param_value = 'other.csv'",
            "parameters",
            "Register",
        ),
        (
            "Income_v01 SET expr_value = 4.00001 WHERE expr_value = 4",
            "tables",
            "Income",
        ),
        (
            "Births_v03 SET expr_value = 0 WHERE expr_value IS NULL",
            "tables",
            "Births",
        ),
        // The run's values stay the same.
        ("Totals_a02 SET sub_id = 1 - sub_id", "tables", "Totals"),
        (
            "type_enum_lst SET enum_name = '[15,99)' WHERE enum_name = '[15,inf)'",
            "tables",
            "Births",
        ),
        (
            "Person_g01 SET attr6 = -2 WHERE entity_key = 50003",
            "microdata",
            "Person",
        ),
        (
            "Person_g01 SET attr4 = 0 WHERE entity_key = 40001",
            "microdata",
            "Person",
        ),
        (
            "Person_g01 SET attr3 = 3 WHERE entity_key = 20003",
            "microdata",
            "Person",
        ),
        (
            "Person_g01 SET attr1 = 6 WHERE attr1 = 2",
            "microdata",
            "Person",
        ),
    ] {
        let sandbox = with_changed_copy(&format!("UPDATE {change}"));
        let report = verified(&sandbox, "Copy", "Base", &[]);
        let all = ["parameters", "tables", "microdata"].map(|sort| differing(&report[sort]).len());
        assert_eq!(all.iter().sum::<usize>(), 1, "{change}: {report}");
        assert_eq!(differing(&report[sort])[0]["name"], name, "{change}");
    }
}

#[test]
fn the_tolerance_is_a_share_of_the_larger_number() {
    let sandbox =
        with_changed_copy("UPDATE Income_v01 SET expr_value = 4.002 WHERE expr_value = 4");
    let verdict = |tolerance| {
        verified(&sandbox, "Copy", "Base", &["--tolerance", tolerance])["verdict"].clone()
    };
    assert_eq!(
        ["0", "4.9e-4", "5e-4", "0.1%"].map(verdict),
        ["differs", "differs", "same", "same"]
    );
    for tolerance in ["1", "NaN", "tight"] {
        let refusal = sandbox.fails(&[
            "verify",
            "Copy",
            "--against",
            "Base",
            "--tolerance",
            tolerance,
        ]);
        assert_mentions(&refusal, &["from 0 and below 1"]);
    }
}

#[test]
fn dimensions_and_measures_pair_by_position_and_items_by_name() {
    let sandbox = with_changed_copy(
        "UPDATE table_dims SET dim_name = 'by_' || dim_name;
         UPDATE parameter_dims SET dim_name = 'by_' || dim_name;
         UPDATE table_expr SET expr_name = 'of_' || expr_name;
         UPDATE table_acc SET acc_name = 'of_' || acc_name WHERE is_derived;
         UPDATE type_enum_lst SET enum_id = 1 - enum_id WHERE type_hid = 101;
         UPDATE Benefit_p03 SET dim0 = 1 - dim0;
         UPDATE Income_v01 SET dim0 = 1 - dim0 WHERE dim0 < 2;
         UPDATE Income_a01 SET dim0 = 1 - dim0 WHERE dim0 < 2;
         UPDATE Person_g01 SET attr4 = 1 - attr4",
    );
    let report = verified(&sandbox, "Copy", "Base", &[]);
    assert_eq!(report["verdict"], "same");
    assert_eq!(
        counts(&report["tables"]),
        json!([["Income", 6, 0], ["Totals", 4, 0], ["Births", 6, 0]])
    );
}

#[test]
fn a_check_that_compared_nothing_fails() {
    let sandbox = with_changed_copy(
        "UPDATE table_dic SET table_name = table_name || '2'; DELETE FROM run_entity WHERE run_id = 104",
    );
    let report = verified(&sandbox, "Copy", "Base", &[]);
    assert_eq!(report["verdict"], "nothing_compared");
    assert_mentions(
        &report["unchecked"].to_string(),
        &[
            "the table Income2",
            "the table Births,",
            "the microdata of Person",
        ],
    );
    assert_mentions(
        &sandbox.fails(&["verify", "Copy", "--against", "Base"]),
        &["nothing was compared"],
    );
}

#[test]
fn both_runs_must_be_named_and_there() {
    let (sandbox, _) = imported("", &[]);
    for (arguments, words) in [
        ("--against Base", "required"),
        ("Base --against Bse", "'Bse'"),
        ("Base --against Variant --replay", "--replay"),
        ("Base --tolerance 1e-6", "--against"),
    ] {
        let command = Vec::from_iter(["verify"].into_iter().chain(arguments.split(' ')));
        assert_mentions(&sandbox.fails(&command), &[words]);
    }
}
