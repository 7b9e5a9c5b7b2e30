//! How imported rows of microdata get their member, entity and time.

use serde_json::Value;

use crate::openmpp::{FILE, imported, lines, village};
use crate::support::{Sandbox, assert_mentions};

const NO_ID: &str = "DELETE FROM entity_gen_attr WHERE attr_id = 1;";
const NO_REPORT_TIME: &str = "DELETE FROM entity_gen_attr WHERE attr_id = 3;";
const WITH_TIME: &str = "INSERT INTO entity_gen_attr VALUES (101, 0);";
const COUNT_AGAIN: &str = "UPDATE run_entity SET row_count = (SELECT count(*) FROM Person_g01 WHERE run_id = run_entity.run_id)";

fn compared(sandbox: &Sandbox, flags: &[&str]) -> Value {
    let command = ["compare", "Base", "Variant", "--format", "json"];
    sandbox.ok(&[&command, flags].concat()).json()
}

/// For each report time, the entities in both runs and those that are identical.
fn identical(sandbox: &Sandbox) -> Vec<[i64; 3]> {
    let report = compared(sandbox, &[]);
    let times = report["microdata"][0]["coherence"].as_array().unwrap();
    let counts =
        |at: &Value| ["report_time", "in_both", "identical"].map(|n| at[n].as_i64().unwrap());
    times.iter().map(counts).collect()
}

#[test]
fn rows_are_paired_by_entity_id_and_report_time() {
    let (sandbox, printed) = imported("", &[]);
    assert!(!printed.stderr.contains("warning"), "{printed:?}");
    assert_eq!(
        sandbox
            .ok(&["export", "Variant", "--microdata", "Person"])
            .stdout,
        "member,entity_key,entity_id,report_time,sex,income,badge\n\
         0,2,2,0,FEMALE,20.0,70\n0,2,2,1,FEMALE,20.0,70\n0,2,2,2,FEMALE,20.0,70\n\
         0,4,4,0,MALE,40.0,50\n0,4,4,1,MALE,40.0,50\n0,4,4,2,MALE,32.0,50\n\
         1,3,3,0,FEMALE,30.0,60\n1,3,3,1,FEMALE,35.0,60\n1,3,3,2,FEMALE,35.0,60\n\
         1,5,5,0,MALE,50.0,18446744073709551615\n1,5,5,1,MALE,50.0,18446744073709551615\n\
         1,5,5,2,MALE,50.0,18446744073709551615\n"
    );
    assert_eq!(identical(&sandbox), [[0, 4, 4], [1, 4, 3], [2, 4, 2]]);
    let sql = "SELECT entity_key, report_time, v.income - b.income
        FROM Person b JOIN Person v USING (member, entity_key, report_time)
        WHERE b.run_name = 'Base' AND v.run_name = 'Variant' AND b.income <> v.income ORDER BY 1, 2";
    assert_eq!(lines(&sandbox, sql), ["3,1,5.0", "3,2,5.0", "4,2,-8.0"]);
}

#[test]
fn gains_are_counted() {
    let (sandbox, _) = imported("", &[]);
    let gains = &compared(&sandbox, &["--gains", "income", "--by", "sex"])["gains"];
    let mean = |group: &Value| group["mean_difference"].as_f64();
    assert_eq!(mean(&gains["groups"][0]), Some(2.5), "{gains}");
    assert_eq!(mean(&gains["groups"][1]), Some(-4.0));
    assert_eq!(mean(&gains["all"]), Some(-0.75));
}

#[test]
fn time_is_rounded_down_where_there_is_no_report_time() {
    let (sandbox, printed) = imported(&[NO_REPORT_TIME, WITH_TIME].concat(), &[]);
    assert_mentions(&printed.stderr, &["by entity_id and time"]);
    assert_eq!(identical(&sandbox), [[0, 4, 4], [1, 4, 3], [2, 4, 2]]);
    let sql = "SELECT time FROM Person WHERE run_name = 'Base' AND entity_key = 2";
    assert_eq!(lines(&sandbox, sql), ["0.5", "1.5", "2.5"]);
}

#[test]
fn without_a_key_rows_are_paired_by_their_own_with_a_warning() {
    let (sandbox, printed) = imported(NO_ID, &[]);
    let warnings = ["paired by OpenM++'s key of the row", "all are in member 0"];
    assert_mentions(&printed.stderr, &warnings);
    assert_mentions(&compared(&sandbox, &[])["warnings"].to_string(), &warnings);
    let sql = "SELECT member, entity_key, report_time FROM Person
        WHERE run_name = 'Variant' AND income = 35";
    assert_eq!(lines(&sandbox, sql), ["0,30002,1", "0,30003,2"]);
    assert_eq!(identical(&sandbox), [[0, 4, 4], [1, 4, 3], [2, 4, 2]]);
}

#[test]
fn without_a_time_all_rows_are_kept_in_order_with_a_warning() {
    let (sandbox, printed) = imported(NO_REPORT_TIME, &[]);
    assert_mentions(&printed.stderr, &["warning:", "all rows are at time 0"]);
    let rows = sandbox
        .ok(&["export", "Variant", "--microdata", "Person"])
        .csv();
    let incomes = rows[4..10].iter().map(|row| &*row[4]);
    assert_eq!(
        Vec::from_iter(incomes),
        ["40.0", "40.0", "32.0", "30.0", "35.0", "35.0"]
    );
    assert_eq!(identical(&sandbox), [[0, 4, 2]]);
}

#[test]
fn the_user_may_name_the_key_and_the_time() {
    // Variant creates its people in another order, so entity_id no longer pairs them.
    let change = "UPDATE entity_attr SET attr_name = 'year' WHERE attr_id = 3;
        UPDATE Person_g01 SET attr3 = attr3 + 2030;
        UPDATE Person_g01 SET attr1 = 6 - attr1 WHERE run_id = 103 AND attr1 IN (2, 4)";
    let (sandbox, printed) = imported(change, &["--key", "Badge", "--time", "year"]);
    assert_mentions(&printed.stderr, &["by badge and year"]);
    let gains = compared(&sandbox, &["--gains", "income", "--at", "2032"]);
    assert_eq!(gains["gains"]["all"]["mean_difference"], -0.75);
    let sql =
        "SELECT member, entity_key, year FROM Person WHERE run_name = 'Variant' AND income = 32";
    assert_eq!(lines(&sandbox, sql), ["0,50,2032"]);
}

#[test]
fn an_attribute_that_cannot_be_the_key_or_the_time_is_refused() {
    let sandbox = village("UPDATE Person_g01 SET attr5 = 20.5 WHERE attr1 = 2");
    for (flags, words) in [
        (["--key", "is_poor"], ["no chosen run recorded", "badge"]),
        (["--key", "income"], ["income is 20.5", "whole numbers"]),
        (["--time", "sex"], ["sex is not a number", "--time"]),
    ] {
        assert_mentions(
            &sandbox.fails(&[&["import", FILE], &flags[..]].concat()),
            &words,
        );
    }
}

#[test]
fn rows_at_one_time_are_ordered_by_time_and_then_by_their_key() {
    let more = "INSERT INTO Person_g01 VALUES
        (102, 7, 1.75, 2, 1, 0, 23, 70), (102, 6, 1.75, 2, 1, 0, 22, 70), (102, 99999, 1.25, 2, 1, 0, 19, 70);";
    let (sandbox, _) = imported(&[WITH_TIME, more, COUNT_AGAIN].concat(), &[]);
    let rows = sandbox
        .ok(&["export", "Base", "--microdata", "Person"])
        .csv();
    let column = rows[0].iter().position(|name| name == "income").unwrap();
    assert_eq!(
        Vec::from_iter(rows[1..7].iter().map(|row| &*row[column])),
        ["20.0", "19.0", "20.0", "22.0", "23.0", "20.0"]
    );
}

#[test]
fn entities_that_come_and_go_bring_a_warning_on_entity_id() {
    let change =
        "DELETE FROM Person_g01 WHERE run_id = 103 AND (attr1 = 5 OR attr1 = 2 AND attr3 = 1);";
    let (sandbox, _) = imported(&[change, COUNT_AGAIN].concat(), &[]);
    assert_eq!(identical(&sandbox), [[0, 3, 3], [1, 2, 1], [2, 3, 1]]);
    assert_mentions(
        &compared(&sandbox, &[])["warnings"].to_string(),
        &["entity_id", "--key"],
    );
}

#[test]
fn runs_may_share_their_rows_or_have_none() {
    let (sandbox, _) = imported("UPDATE run_entity SET base_run_id = 102", &[]);
    assert_eq!(identical(&sandbox), [[0, 4, 4], [1, 4, 4], [2, 4, 4]]);
    let (sandbox, _) = imported("DELETE FROM run_entity WHERE run_id = 102", &[]);
    let sql = "SELECT run_name, count(*) FROM Person GROUP BY 1";
    assert_eq!(lines(&sandbox, sql), ["Variant,12"]);
}

/// Seeded rows with gaps, repeats and empty values, enough for several batches. SQLite gives the order.
#[test]
fn every_row_arrives_once_and_unchanged() {
    let rows = "DELETE FROM Person_g01;
        WITH RECURSIVE draws (number, state) AS (
            SELECT 0, 12345 UNION ALL
            SELECT number + 1, state * 48271 % 2147483647 FROM draws WHERE number < 30000)
        INSERT INTO Person_g01 SELECT 102 + number % 2, state, 0, state % 701, state / 701 % 23 - 3,
            state % 701 % 2, nullif(state / 16123 % 9 / 4, 2) / 8.0, state % 701 - 350 FROM draws;";
    for model_type in [0, 1] {
        let sort = format!("UPDATE model_dic SET model_type = {model_type};");
        let (sandbox, _) = imported(&[rows, &sort, COUNT_AGAIN].concat(), &[]);
        let expected = crate::support::rows(
            &sandbox.open(FILE),
            "SELECT attr1 % 2, attr1, attr1, attr3, iif(attr4, 'MALE', 'FEMALE'), coalesce(attr5, 'NaN'),
                format('%u', attr6)
             FROM Person_g01 WHERE run_id = 103 ORDER BY 1, 2, 4, entity_key",
        );
        let found = sandbox
            .ok(&["export", "Variant", "--microdata", "Person"])
            .csv();
        assert_eq!((found.len(), expected.len()), (15_001, 15_000));
        for (found, expected) in found[1..].iter().zip(&expected) {
            assert_eq!(found, expected, "model type {model_type}");
        }
    }
}
