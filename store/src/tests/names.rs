//! Views when models, selections and names meet in one database.

use super::*;

#[test]
fn one_view_serves_every_selection_and_model() {
    let store = Store::new();
    let named = categories(CategoryKind::Named, &["no", "it's"]);
    let range = categories(CategoryKind::Range { first: -3 }, &["-3", "-2"]);
    let report_time = attribute("report_time", ValueType::Integer);
    let first = scenario("Person", vec![report_time, attribute("state", named)]);
    let age = attribute("age", ValueType::Float);
    let second = scenario("Person", vec![attribute("state", range), age]);
    store.add("a", &first, &batch(&[-0.5, 1.5], &[(7, 0, 1, &[1])]), &[]);
    store.add("b", &second, &batch(&[2.5], &[(u64::MAX, 0, 0, &[1])]), &[]);
    let expected = [
        "run_name member entity_key report_time state age",
        "'a' 0 7 -1 'it's' NULL",
        "'a' 0 7 1 'it's' NULL",
        "'b' 0 -1 NULL -2 3.0",
    ];
    assert_eq!(store.query("SELECT * FROM Person"), expected);

    store.writer.delete("a").unwrap();
    let header = "run_name member entity_key state age";
    assert_eq!(
        store.query("SELECT * FROM Person"),
        [header, "'b' 0 -1 -2 3.0"]
    );
    store.writer.delete("b").unwrap();
    assert_eq!(store.query("SELECT * FROM Person"), [header]);
}

#[test]
fn clashing_names_get_a_number_and_keep_it() {
    let store = Store::new();
    let attributes = ["Member", "a\"b"].map(|name| attribute(name, ValueType::Integer));
    let tables = ["RUNS", "T", "T_se", "sqlite_x"].map(|name| table(name, "run_name"));
    let microdata = batch(&[0.0], &[(1, 0, 0, &[5, 6])]);
    store.add(
        "a",
        &scenario("runs", attributes.to_vec()),
        &microdata,
        &tables,
    );
    store.add("b", &scenario("T", attributes.to_vec()), &microdata, &[]);

    let views = "SELECT view_name, subject FROM model_views WHERE holds IN ('table', 'microdata')
                 OR subject = 'T' ORDER BY 1";
    let expected = [
        "'RUNS_3' 'RUNS'",
        "'T' 'T'",
        "'T_2' 'T'",
        "'T_members' 'T'",
        "'T_se' 'T_se'",
        "'T_se_2' 'T'",
        "'model_sqlite_x' 'sqlite_x'",
        "'runs_2' 'runs'",
    ];
    assert_eq!(store.query(views)[1..], expected);
    assert_eq!(store.query("SELECT count(*) FROM runs")[1], "2");
    let expected = ["run_name member entity_key Member_2 a\"b", "'a' 0 1 5 6"];
    assert_eq!(store.query("SELECT * FROM runs_2"), expected);
    let expected = ["run_name year run_name_2", "'a' 2020 0.1", "'a' 'all' NULL"];
    assert_eq!(store.query("SELECT * FROM T"), expected);
    assert_eq!(store.query("SELECT * FROM T_se_2")[1], "'a' 2020 0.25");
    assert_eq!(store.query("SELECT * FROM T_members")[1], "'a' 0 2020 0.1");
}
