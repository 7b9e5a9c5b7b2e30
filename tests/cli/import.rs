//! What `import` makes of a run's parameters, tables and labels, and which runs it takes.

use serde_json::json;

use crate::openmpp::{FILE, IMPORT, copy_of_base, imported, lines, run_names, village};
use crate::support::{Sandbox, assert_mentions};

/// The 97.5th percentile of Student's t with one degree of freedom.
const T: f64 = 12.706_204_736;

fn table(sandbox: &Sandbox, view: &str, run: &str) -> Vec<String> {
    let rows = lines(
        sandbox,
        &format!("SELECT * FROM {view} WHERE run_name = '{run}'"),
    );
    let without_name = |row: &String| row[run.len() + 1..].to_owned();
    rows.iter().map(without_name).collect()
}

#[test]
fn parameters_come_from_the_run_that_first_had_them() {
    let (sandbox, _) = imported("", &[]);
    let sql = "SELECT parameter, member, cell, value FROM parameters WHERE run_name = 'Variant'";
    assert_eq!(
        lines(&sandbox, sql),
        [
            "SimulationSeed,,,7",
            "TaxRate,,,0.25",
            "Benefit,,[FEMALE][-1],1.0",
            "Benefit,,[FEMALE][0],2.0",
            "Benefit,,[FEMALE][1],3.0",
            "Benefit,,[MALE][-1],4.0",
            "Benefit,,[MALE][0],5.0",
            "Benefit,,[MALE][1],6.0",
            "HasSchool,,,1",
            "FirstYear,,,-1",
            "Effort,0,,0.5",
            "Effort,1,,0.75",
            "Register,,,people.csv",
        ]
    );
    let sql = "SELECT run_name, model, members, seed, version, streams, seconds FROM runs";
    assert_eq!(
        lines(&sandbox, sql),
        [
            "Base,Village,2,7,OpenM++,unknown,2.5",
            "Variant,Village,2,7,OpenM++,unknown,3.0"
        ]
    );
    assert_mentions(&sandbox.ok(&["verify"]).stdout, &["Base", "whole"]);
}

#[test]
fn a_parameter_that_a_run_lacks_is_warned_of() {
    let (_, printed) = imported(
        "DELETE FROM run_parameter WHERE run_id = 103 AND parameter_hid = 102",
        &[],
    );
    assert_mentions(
        &printed.stderr,
        &["warning: run 'Variant'", "values of TaxRate"],
    );
}

#[test]
fn only_parameters_that_differ_are_listed_as_changes() {
    let (sandbox, _) = imported(
        "UPDATE Benefit_p03 SET param_value = NULL WHERE param_value = 2;
         INSERT INTO Register_p07 VALUES (103, 0, 'others.csv');
         UPDATE run_parameter SET base_run_id = 103 WHERE run_id = 103 AND parameter_hid = 107",
        &[],
    );
    let compared = sandbox.ok(&["compare", "Base", "Variant", "--format", "json"]);
    let changes = compared.json()["parameters"].as_array().unwrap().clone();
    let changes = changes.iter().map(|c| json!([c["name"], c["variant"]]));
    assert_eq!(
        Vec::from_iter(changes),
        [
            json!(["TaxRate", "0.25"]),
            json!(["Register", "others.csv"])
        ]
    );
}

#[test]
fn tables_have_openmpps_own_values_with_totals_and_empty_cells() {
    let (sandbox, _) = imported("", &[]);
    assert_eq!(
        table(&sandbox, "Income", "Base"),
        ["FEMALE,3.0,12.0", "MALE,2.0,15.0", "all,4.0,17.0"]
    );
    assert_eq!(
        table(&sandbox, "Totals", "Variant"),
        ["4.0,10.0,28.0,4.242640687119285"]
    );
    assert_eq!(
        sandbox
            .ok(&["export", "Variant", "--table", "Births"])
            .stdout,
        "year,Dim1,Expr0\n\
         -1,\"(-inf,15)\",\n-1,\"[15,inf)\",1.0\n\
         0,\"(-inf,15)\",0.0\n0,\"[15,inf)\",2.0\n\
         1,\"(-inf,15)\",0.0\n1,\"[15,inf)\",3.0\n"
    );
}

#[test]
fn members_values_follow_from_their_accumulators() {
    let (sandbox, printed) = imported("", &[]);
    assert_eq!(
        table(&sandbox, "Income_members", "Base"),
        [
            "0,FEMALE,2.0,10.0",
            "0,MALE,4.0,15.0",
            "0,all,5.0,16.0",
            "1,FEMALE,4.0,14.0",
            "1,MALE,0.0,",
            "1,all,3.0,18.0"
        ]
    );
    // Of two members, the standard error is half of their difference.
    assert_eq!(
        table(&sandbox, "Income_se", "Base"),
        ["FEMALE,1.0,2.0", "MALE,2.0,", "all,1.0,1.0"]
    );
    assert_eq!(
        table(&sandbox, "Totals_members", "Base"),
        ["0,5.0,4.0,10.0,", "1,3.0,12.0,18.0,"]
    );
    assert_eq!(table(&sandbox, "Totals_se", "Base"), ["1.0,4.0,,"]);

    let why = ["spread in Totals", "cannot be recovered", "OM_SD(acc0)"];
    assert_mentions(&printed.stderr, &why);
    let exported = sandbox.ok(&["export", "Base", "--table", "Totals", "--standard-errors"]);
    assert_mentions(&exported.stderr, &why);
    for command in [
        "compare Base --cell Totals.spread",
        "compare Base Variant --cell Totals.spread",
        "compare Base Variant --cost Totals.spread --effect Totals.sum",
    ] {
        let words = Vec::from_iter(command.split(' '));
        assert_mentions(&sandbox.ok(&words).stderr, &why);
    }
}

#[test]
fn differences_have_paired_intervals_where_members_are_known() {
    let (sandbox, _) = imported("", &[]);
    let compare = ["compare", "Base", "Variant", "--table", "Totals"];
    let report = sandbox.ok(&[&compare[..], &["--format", "json"]].concat());
    let measures = report.json()["tables"][0]["measures"].clone();
    // The members' ratios go from 5 and 3 to 6 and 3.5.
    let ratio = &measures[0]["cells"][0];
    assert_eq!(ratio["difference"], 0.5);
    assert_eq!(ratio["standard_error"], 0.25);
    assert!((ratio["high_95"].as_f64().unwrap() - (0.5 + 0.25 * T)).abs() < 1e-6);
    let spread = &measures[3]["cells"][0];
    assert!((spread["difference"].as_f64().unwrap() - 2_f64.sqrt()).abs() < 1e-12);
    assert!(spread["standard_error"].is_null() && spread["high_95"].is_null());
    assert_mentions(&sandbox.ok(&compare).stdout, &["OM_SD(acc0)"]);
}

#[test]
fn a_table_that_echoes_a_parameter_needs_no_derived_accumulator() {
    let (sandbox, _) = imported(
        "DELETE FROM table_acc WHERE table_hid = 103 AND is_derived",
        &[],
    );
    let sql = "SELECT member, Expr0 FROM Births_members
        WHERE run_name = 'Base' AND year = 1 AND Dim1 = '[15,inf)'";
    assert_eq!(lines(&sandbox, sql), ["0,3.0", "1,3.0"]);
}

#[test]
fn a_suppressed_table_is_absent_and_not_zero() {
    let (sandbox, _) = imported(
        "DELETE FROM run_table WHERE run_id = 103 AND table_hid = 101",
        &[],
    );
    assert_eq!(
        lines(&sandbox, "SELECT DISTINCT run_name FROM Income"),
        ["Base"]
    );
    let refusal = sandbox.fails(&["export", "Variant", "--table", "Income"]);
    assert_mentions(&refusal, &["Income", "Totals"]);
}

#[test]
fn cells_that_sparse_output_left_out_are_empty_and_warned_of() {
    let (sandbox, printed) = imported(
        "INSERT INTO run_option VALUES (102, 'OpenM.SparseOutput', 'true');
         DELETE FROM Income_a01 WHERE run_id = 102 AND acc_value = 0;
         DELETE FROM Births_v03 WHERE expr_value = 0",
        &["--run", "Base"],
    );
    let warning = ["warning:", "Income, Births", "with SparseOutput"];
    assert_mentions(&printed.stderr, &warning);
    assert_mentions(
        &sandbox.value::<String>("SELECT warnings FROM runs"),
        &warning[1..],
    );
    assert_eq!(
        table(&sandbox, "Income_se", "Base")[..2],
        ["FEMALE,1.0,2.0", "MALE,,"]
    );
    assert_eq!(table(&sandbox, "Births", "Base")[2], "0,(-inf,15),");
}

#[test]
fn an_item_called_all_is_kept_apart_from_the_total() {
    let change = "UPDATE type_enum_lst SET enum_name = 'all' WHERE enum_name = 'MALE'";
    let (sandbox, _) = imported(change, &[]);
    assert_eq!(
        table(&sandbox, "Income", "Base")[1..],
        ["all_2,2.0,15.0", "all,4.0,17.0"]
    );
}

#[test]
fn labels_are_in_the_chosen_language_or_else_in_the_models() {
    let described = |flags: &[&str]| {
        let (sandbox, _) = imported("", flags);
        let schema = sandbox.ok(&["describe", "--run", "Base", "--format", "json"]);
        sandbox.ok(&["runs"]).stdout + &schema.stdout
    };
    assert_mentions(
        &described(&[]),
        &[
            "As it is",
            "Rate of tax\\n\\nFlat, on all income.",
            "Women",
            "Persons",
        ],
    );
    let in_french = ["Tel quel", "Revenu selon le sexe", "Femmes", "Personnes"];
    let french = described(&["--language", "fr"]);
    assert_mentions(&french, &in_french);
    assert_mentions(&french, &["Yearly benefit", "Mean income", "After tax."]);

    let refusal = village("").fails(&["import", FILE, "--language", "DE"]);
    assert_mentions(&refusal, &["no language 'DE'", "EN, FR"]);
}

#[test]
fn a_runs_notes_are_kept_in_every_language_with_those_on_its_values() {
    let (sandbox, _) = imported("", &[]);
    assert_eq!(
        lines(&sandbox, "SELECT * FROM run_descriptions"),
        [
            "Base,EN,As it is,Checked against the census.",
            "Base,FR,Tel quel,",
            "Variant,EN,,## TaxRate\n\nFrom the budget."
        ]
    );
}

#[test]
fn an_old_file_needs_no_tables_of_entities() {
    let (sandbox, _) = imported(
        "UPDATE id_lst SET id_value = 102; DROP TABLE run_entity; DROP TABLE entity_dic;
         DROP TABLE model_entity_dic; DROP TABLE entity_gen; DROP TABLE run_parameter_txt",
        &[],
    );
    assert_eq!(table(&sandbox, "Income", "Variant")[0], "FEMALE,3.0,10.0");
}

#[test]
fn incomplete_runs_and_those_already_there_are_passed_over() {
    let others = [(104, "Killed", 'p'), (105, "Broken", 'e')];
    let others = others.map(|(id, name, status)| copy_of_base(id, name, status));
    let (sandbox, printed) = imported(&others.concat(), &["--run", "Base", "--run", "Killed"]);
    assert_mentions(&printed.stderr, &["note: run 'Killed' is passed over"]);
    assert_eq!(run_names(&sandbox), ["Base"]);

    sandbox.ok(&["rename", "Base", "Before"]);
    let again = sandbox.ok(&["import", FILE, "--format", "json"]);
    assert_mentions(&again.stderr, &["'Before' is already there", "it failed"]);
    let records = again.json()["runs"].as_array().unwrap().clone();
    let outcomes = records
        .iter()
        .map(|run| json!([run["run_name"], run["outcome"]]));
    assert_eq!(
        json!(Vec::from_iter(outcomes)),
        json!([
            ["Before", "already_there"],
            ["Variant", "imported"],
            [null, "incomplete"],
            [null, "incomplete"]
        ])
    );
    assert_eq!(run_names(&sandbox), ["Before", "Variant"]);
}

#[test]
fn a_name_that_another_run_has_needs_a_prefix() {
    let sandbox = village("");
    let small = "Parameter.NumberOfHosts=10";
    sandbox.ok(&["run", "--set", "OpenM.RunName=Base", "--set", small]);
    assert_mentions(&sandbox.fails(&IMPORT), &["'Base' is taken", "--prefix"]);
    let models = "SELECT run_name, model FROM runs";
    assert_eq!(lines(&sandbox, models), ["Base,IDMM", "Variant,Village"]);

    sandbox.ok(&["import", FILE, "--prefix", "old/"]);
    assert_eq!(
        run_names(&sandbox),
        ["Base", "Variant", "old/Base", "old/Variant"]
    );
}

#[test]
fn a_repeated_or_empty_name_gets_the_runs_id() {
    let others = copy_of_base(104, "Variant", 's') + &copy_of_base(105, "", 's');
    let (sandbox, printed) = imported(&others, &[]);
    assert_mentions(&printed.stderr, &["'Variant_104'", "repeated"]);
    sandbox.ok(&IMPORT);
    let sql = "SELECT run_name, value FROM parameters WHERE parameter = 'TaxRate'";
    assert_eq!(
        lines(&sandbox, sql),
        ["Base,0.2", "Variant,0.25", "Variant_104,0.2", "run_105,0.2"]
    );
}

#[test]
fn flags_choose_runs_and_a_model() {
    // It shares the village's types, parameters, tables and entities.
    let town = copy_of_base(104, "Urban", 's')
        + "INSERT INTO model_dic VALUES (102, 'Town', 'ffeedd', 1, 0);
           UPDATE run_lst SET model_id = 102 WHERE run_id = 104;
           INSERT INTO model_parameter_dic
               SELECT 102, model_parameter_id, parameter_hid FROM model_parameter_dic;
           INSERT INTO model_table_dic SELECT 102, model_table_id, table_hid FROM model_table_dic;
           INSERT INTO model_entity_dic VALUES (102, 0, 101)";
    for (flags, expected) in [
        (&[][..], &["Base", "Urban", "Variant"][..]),
        (&["--model", "town"], &["Urban"]),
        (&["--model", "a1b2c3"], &["Base", "Variant"]),
        (&["--run", "103", "--run", "Urban"], &["Urban", "Variant"]),
    ] {
        assert_eq!(run_names(&imported(&town, flags).0), expected, "{flags:?}");
    }
    let sandbox = village(&town);
    for (flags, words) in [
        (&["--model", "City"][..], ["'City'", "Town, Village"]),
        (
            &["--model", "Town", "--run", "Base"],
            ["no run 'Base'", "Urban"],
        ),
    ] {
        assert_mentions(&sandbox.fails(&[&IMPORT, flags].concat()), &words);
    }
}

#[test]
fn runs_of_two_builds_are_compared_with_a_warning() {
    let (sandbox, _) = imported("", &[]);
    let rebuilt = "UPDATE model_dic SET model_digest = 'ffeedd'";
    sandbox.open(FILE).execute_batch(rebuilt).unwrap();
    sandbox.ok(&["import", FILE, "--prefix", "new "]);
    let warning = "different versions of the model Village";
    let compare = |other| {
        sandbox
            .ok(&["compare", "Base", other, "--format", "json"])
            .stdout
    };
    assert!(compare("new Variant").contains(warning) && !compare("Variant").contains(warning));
}

#[test]
fn what_needs_the_model_is_refused_in_those_words() {
    let (sandbox, _) = imported("", &[]);
    for command in [
        "explain Base Variant",
        "explain Base Variant --entity 3",
        "verify Base --replay",
        "verify Base --plain",
        "audit Base",
        "resources Base",
        "export Base --table Income --pooled",
        "run --set OpenM.BaseRunName=Base",
        "run --set Checkpoint.From=Base --set Checkpoint.Time=1",
    ] {
        let words = Vec::from_iter(command.split(' '));
        let output = sandbox.command(&words).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{command}: {output:?}");
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let said = Vec::from_iter(said.split_whitespace()).join(" ");
        assert_mentions(&said, &["imported from OpenM++", "needs the model itself"]);
    }
    assert_eq!(run_names(&sandbox), ["Base", "Variant"]);
}
