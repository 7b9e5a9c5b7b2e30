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
