//! Tables of every size and width are stored whole.

use super::*;

/// A table of one member, whose measure `m` has the value `1000 m + cell` and the error `cell / 4`.
fn numbered(cells: u32, measures: u32) -> TableResult {
    let measure = |m: u32| {
        let values = Vec::from_iter((0..cells).map(|cell| Some(f64::from(1000 * m + cell))));
        MeasureResult {
            name: format!("m{m}"),
            standard_errors: (0..cells).map(|cell| Some(f64::from(cell) / 4.0)).collect(),
            by_member: vec![values.clone()],
            values,
            ..MeasureResult::default()
        }
    };
    let mut table = table(&format!("T{cells}"), "");
    table.dimensions[0].labels = (0..cells).map(|year| year.to_string()).collect();
    table.measures = (0..measures).map(measure).collect();
    table
}

fn stored(tables: &[TableResult]) -> (Store, Vec<TableResult>) {
    let store = Store::new();
    let model = scenario("Thing", vec![attribute("x", ValueType::Float)]);
    store.add("a", &model, &batch(&[], &[]), tables);
    let database = store.reader();
    let read = database.tables(&database.complete_run("a").unwrap());
    (store, read.unwrap())
}

#[test]
fn the_last_statement_takes_the_rows_that_are_left() {
    // A statement takes 103 cells with one measure, or 128 estimates.
    let tables = [0, 1, 102, 103, 104, 127, 128, 129, 256, 1000].map(|cells| numbered(cells, 1));
    let (store, read) = stored(&tables);
    assert_eq!(read, tables);
    let sums = store.query("SELECT count(*), sum(year), sum(m0) FROM T1000");
    assert_eq!(sums[1..], ["1000 499500 499500.0"]);
}

#[test]
fn a_table_may_be_nearly_as_wide_as_sqlite_allows() {
    let tables = [numbered(40, 990)];
    let (store, read) = stored(&tables);
    assert_eq!(read, tables);
    let last = store.query("SELECT m989 FROM T40 WHERE year = 39");
    assert_eq!(last[1..], ["989039.0"]);
}

/// Reading a table checks what SQLite gives back against the checksum of what it was given.
#[test]
fn numbers_that_sqlite_changes_pass_their_checksum() {
    let kept = [
        0.1,
        3.0,
        -1.0,
        5e-324,
        140_737_488_355_328.0,
        9_007_199_254_740_992.0,
        i64::MIN as f64,
        i64::MAX as f64,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    let changed = [(-0.0, Some(0.0)), (f64::NAN, None), (-f64::NAN, None)];
    let pairs = kept
        .map(|value| (value, Some(value)))
        .into_iter()
        .chain(changed);
    let (given, expected): (Vec<_>, Vec<_>) =
        pairs.map(|(given, kept)| (Some(given), kept)).unzip();
    let mut table = numbered(given.len() as u32, 1);
    let measure = &mut table.measures[0];
    (measure.values, measure.standard_errors) = (given.clone(), given.clone());
    measure.by_member = vec![given];

    let (_, read) = stored(&[table]);
    let read = &read[0].measures[0];
    for values in [&read.values, &read.standard_errors, &read.by_member[0]] {
        assert_eq!(format!("{values:?}"), format!("{expected:?}"));
    }
}

#[test]
fn labels_that_sqlite_changes_pass_their_checksum() {
    let cases = [
        (true, ["-5", "+7", "007", "all"], "-5 7 7 'all'"),
        (true, ["1.0", "2.5", " 3", "1e3"], "1 2.5 3 1000"),
        (false, ["1.0", "007", "é", ""], "'1.0' '007' 'é' ''"),
    ];
    for (numeric, labels, expected) in cases {
        let mut table = numbered(4, 1);
        table.dimensions[0].labels = labels.map(String::from).into();
        table.dimensions[0].numeric = numeric;
        let (store, _) = stored(&[table]);
        let shown = store.query("SELECT year FROM T4 ORDER BY m0");
        assert_eq!(shown[1..].join(" "), expected);
    }
}
