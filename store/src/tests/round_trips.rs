//! What is stored comes back with the same bits.

use twinsim_engine::run::{Checkpoint, MicrodataWritten, Row, RowReason, TableSums};

use super::*;
use crate::{StoreError, key_ranges};

fn one_float() -> (Schema, Plan) {
    scenario("Thing", vec![attribute("x", ValueType::Float)])
}

#[test]
fn every_float_and_key_survives_in_bounded_pieces() {
    let floats = [
        -0.0,
        0.0,
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        5e-324,
        3.0,
        1e300,
    ];
    let bits = floats.map(|float| [float.to_bits()]);
    let keys = (0..400).map(|n: u64| n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let keys = keys.chain([u64::MAX, 1 << 63, (1 << 63) - 1]);
    let spells = keys.zip(bits.iter().cycle());
    let mut spells: Vec<_> = spells.map(|(key, bits)| (key, 0, 0, &bits[..])).collect();
    let store = Store::new();
    store.add("a", &one_float(), &batch(&[0.0], &spells), &[]);

    let database = store.reader();
    let run = database.complete_run("a").unwrap();
    let microdata = database.microdata(&run, "Thing").unwrap();
    let mut read = batch(&[0.0], &[]);
    for keys in key_ranges(&[&microdata], 0, 20).unwrap() {
        let piece = microdata.read(0, keys).unwrap();
        assert!(piece.spells.len() <= 41);
        read.spells.extend(piece.spells);
        read.spell_values.extend(piece.spell_values);
    }
    spells.sort();
    assert_eq!(read, batch(&[0.0], &spells));
}

#[test]
fn rows_and_snapshots_come_by_key_and_time() {
    let mut microdata = batch(&[0.0, 1.0], &[(2, 0, 1, &[0]), (1, 1, 1, &[0])]);
    let rows = [
        (2, 0.0, RowReason::Entry),
        (1, 0.5, RowReason::Entry),
        (3, 0.5, RowReason::Demand),
        (2, 1.0, RowReason::End),
    ];
    for (key, time, reason) in rows {
        microdata.rows.push(Row {
            key,
            birth: 0.0,
            time,
            reason,
        });
        microdata.row_values.push(time.to_bits());
    }
    let store = Store::new();
    store.add("a", &one_float(), &microdata, &[]);

    let run = store.writer.run("a").unwrap();
    let microdata = store.writer.microdata(&run, "Thing").unwrap();
    let mut rows = Vec::new();
    let visited = microdata.for_each_row(|_, row| {
        let reason = microdata.reason_name(row.reason);
        rows.push(format!("{} {} {reason}", row.key, row.time));
        Ok::<(), StoreError>(())
    });
    visited.unwrap();
    let expected = "1 0.5 entry, 1 1 snapshot, 2 0 entry, 2 0 snapshot, 2 1 snapshot, 2 1 exit, \
                    3 0.5 demand";
    assert_eq!(rows.join(", "), expected);
    let events = store.query("SELECT event FROM Thing WHERE entity_key = 2 ORDER BY 1");
    assert_eq!(events[1..], ["NULL", "NULL", "'entry'", "'exit'"]);
    let ends = store.query("SELECT event || at_end FROM Thing WHERE event = 'exit'");
    assert_eq!(ends[1..], ["'exit1'"]);
}

#[test]
fn sums_tables_and_large_checkpoints_come_back() {
    let (store, (schema, plan)) = (Store::new(), one_float());
    let new = NewRun::new("a", &schema, &plan);
    let mut open = store.writer.begin(&new, IfNameTaken::Refuse).unwrap();
    let checkpoint = Checkpoint {
        time: 0.1,
        written: vec![MicrodataWritten::default()],
        state: (0..=250).collect::<Vec<u8>>().repeat(40_000),
    };
    let mut member = output();
    member.tables.push(TableSums {
        name: "T".into(),
        sums: vec![vec![f64::INFINITY, 0.1], vec![f64::NEG_INFINITY, 0.0]],
    });
    member.tables.push(TableSums {
        name: "In pieces".into(),
        sums: vec![(0..400_000).map(f64::from).collect(); 3],
    });
    let mut recording = open.recorder().start(1 << 20);
    recording.add_checkpoint(&checkpoint).unwrap();
    open.add_member(recording.pack().unwrap(), &member).unwrap();
    let tables = [table("T", "m"), table("A", "m")];
    open.complete(&tables, &[]).unwrap();

    let database = store.reader();
    let run = database.complete_run("a").unwrap();
    assert_eq!((&run.schema, &run.plan), (&schema, &plan));
    assert_eq!(database.members(&run).unwrap(), [member]);
    assert_eq!(database.tables(&run).unwrap(), tables);
    assert!(database.checkpoint(&run, 0, 0.1).unwrap() == Some(checkpoint));
    assert!(database.checkpoint(&run, 0, 0.2).unwrap().is_none());
}

#[test]
fn a_reader_notices_that_its_run_was_replaced() {
    let (store, microdata) = (Store::new(), batch(&[0.0], &[(1, 0, 0, &[0])]));
    store.add("a", &one_float(), &microdata, &[]);
    let database = store.reader();
    let run = database.run("a").unwrap();
    let source = database.microdata(&run, "Thing").unwrap();
    store.add("a", &one_float(), &microdata, &[]);
    let error = source.read(0, 0..=u64::MAX).unwrap_err();
    assert!(matches!(error, StoreError::Vanished { .. }), "{error}");
}
