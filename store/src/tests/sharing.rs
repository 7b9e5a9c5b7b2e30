//! Several connections to one file, and what each of them keeps.

use std::sync::Arc;
use std::thread;

use twinsim_engine::run::{Column, ParameterSchema, Shape, Value};

use super::*;
use crate::{RunStatus, StoreError};

#[test]
fn threads_take_turns_on_a_disk_without_locks() {
    let folder = TempDir::new().unwrap();
    let path = &folder.path().join("no-locks.sqlite");
    let write = |thread: u64| {
        let store = Store {
            writer: Writer::open(path, |_| ControlFlow::Continue(())).unwrap(),
            _folder: TempDir::new().unwrap(),
        };
        let recorded = scenario("Person", vec![attribute("n", ValueType::Integer)]);
        for run in 0..4 {
            let spells =
                Vec::from_iter((0..300).map(|key| (key, 0, 0, std::slice::from_ref(&thread))));
            store.add(
                &format!("{thread}.{run}"),
                &recorded,
                &batch(&[0.0], &spells),
                &[],
            );
            let runs = store.reader().runs().unwrap();
            assert!(runs.iter().all(|run| run.status != RunStatus::Unfinished));
        }
    };
    thread::scope(|scope| (0..3).for_each(|thread| _ = scope.spawn(move || write(thread))));

    let database = Database::open(path).unwrap();
    assert_eq!(
        (database.flaws(), database.runs().unwrap().len()),
        (vec![], 12)
    );
    for run in database.runs().unwrap() {
        assert!(database.verify(&database.load(&run).unwrap()).unwrap());
    }
}

#[test]
#[cfg(unix)]
fn a_reader_notices_a_writer_that_its_lock_did_not_keep_out() {
    let store = Store::new();
    store.add("A", &scenario("Person", Vec::new()), &batch(&[], &[]), &[]);
    let path = store.writer.path().to_owned();
    drop(store.writer);
    let database = Database::open(&path).unwrap();
    let run = database.run("A").unwrap();
    let grow = |_: &_| {
        let file = std::fs::File::options().append(true).open(&path)?;
        Ok(std::io::Write::write_all(&mut &file, &[0; 4096])?)
    };
    assert!(matches!(
        database.read(&run, grow),
        Err(StoreError::Changed { .. })
    ));
}

#[test]
fn the_inputs_of_a_run_are_let_go_once_another_is_loaded() {
    let (store, (mut schema, mut plan)) = (Store::new(), scenario("Person", Vec::new()));
    let cell: Column =
        serde_json::from_str(r#"{"name":"v","value_type":"Float","bounds":{},"unique":false}"#)
            .unwrap();
    schema.parameters.push(ParameterSchema {
        name: "Rates".into(),
        description: String::new(),
        shape: Shape::Records {
            columns: vec![cell],
        },
        default: Vec::new(),
        counts: None,
        group: String::new(),
        positional: false,
        required: false,
    });
    for (name, rate) in [("A", 1.0), ("B", 2.0)] {
        plan.set("Rates", Value::Float(rate));
        store.add(name, &(schema.clone(), plan.clone()), &batch(&[], &[]), &[]);
    }
    let database = store.reader();
    let rates = |name| Arc::downgrade(database.run(name).unwrap().plan.values("Rates", 0).bits());
    let first = rates("A");
    assert!(first.ptr_eq(&rates("A")) && first.strong_count() == 1);
    rates("B");
    assert_eq!(first.strong_count(), 0);
}
