//! Outputs as wide as SQLite allows, and wider.

use twinsim_engine::run::TableSchema;

use super::*;

fn recording(attributes: std::ops::Range<usize>) -> (Schema, Plan) {
    let attributes = attributes.map(|n| attribute(&format!("a{n}"), ValueType::Integer));
    scenario("Person", attributes.collect())
}

fn with_measures(measures: usize) -> ((Schema, Plan), TableResult) {
    let ((mut schema, mut plan), mut wide) = (recording(0..1), table("Wide", "m"));
    let named = |n| MeasureResult {
        name: format!("m{n}"),
        ..wide.measures[0].clone()
    };
    wide.measures = (0..measures).map(named).collect();
    schema.tables.push(TableSchema {
        name: "Wide".into(),
        description: String::new(),
        entity: Some(0),
        dimensions: vec!["year".into()],
        measures: wide.measures.iter().map(|m| m.name.clone()).collect(),
        group: String::new(),
        labels: [].into(),
    });
    plan.tables.insert("Wide".into());
    ((schema, plan), wide)
}

fn check(store: &Store, (schema, plan): &(Schema, Plan)) -> Result<(), String> {
    let checked = NewRun::new("New", schema, plan).must_fit_columns(Some(&store.writer));
    checked.map_err(|error| error.to_string())
}

#[test]
fn the_widest_table_that_passes_can_be_stored_and_read() {
    let (store, (widest, wide)) = (Store::new(), with_measures(998));
    check(&store, &widest).unwrap();
    store.add("Widest", &widest, &batch(&[], &[]), &[wide]);
    assert_eq!(store.query("SELECT m997 FROM Wide_members")[1], "0.1");
    let refused = check(&store, &with_measures(999).0).unwrap_err();
    assert!(
        refused.contains("Wide") && refused.contains("limit is 2000"),
        "{refused}"
    );
}

#[test]
fn microdata_count_with_those_that_share_their_view() {
    let (store, widest) = (Store::new(), recording(0..1993));
    check(&store, &widest).unwrap();
    store.add(
        "Widest",
        &widest,
        &batch(&[0.0], &[(1, 0, 0, &[7; 1993])]),
        &[],
    );
    assert_eq!(store.query("SELECT a1992 FROM Person")[1], "7");
    assert!(check(&Store::new(), &recording(0..1994)).is_err());
    check(&store, &recording(5..10)).unwrap();
    let refused = check(&store, &recording(1990..2000)).unwrap_err();
    assert!(refused.contains("the view Person"), "{refused}");
}
