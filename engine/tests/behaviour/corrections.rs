//! Which results of 0.2.0 are named as corrected.

use twinsim_engine::Declared;
use twinsim_engine::prelude::*;

use crate::support::planned;

#[model(entities(Worker), start = |_| {}, tables = tables, end = 5)]
struct Labour {}

#[entity]
struct Worker {
    is_employed: bool,
    is_skilled: bool,
    wage: f64,
    #[event(every = 1.0, run = |_| {})]
    review: Event,
}

fn tables(tables: &mut Tables) {
    let hires = || entrances(Worker::IS_EMPLOYED, true);
    let is_rich = tables.define("is_rich", |worker: Worker| worker.wage() > 9.0);
    tables.of::<Worker>("Hires").measure("hires", hires());
    tables
        .of::<Worker>("HiresBySkill")
        .by(Worker::IS_SKILLED)
        .measure("hires", hires());
    tables
        .of::<Worker>("SkilledHires")
        .when(Worker::IS_SKILLED, true)
        .measure("hires", hires());
    tables
        .of::<Worker>("SparseHires")
        .by(Worker::IS_SKILLED)
        .sparse()
        .measure("hires", hires());
    tables
        .of::<Worker>("Years")
        .by(is_rich)
        .measure("years", duration());
    tables
        .of::<Worker>("Exits")
        .by(Worker::IS_SKILLED)
        .measure("exits", exits());
    tables
        .of::<Worker>("RichExits")
        .by(is_rich)
        .measure("exits", exits());
    tables
        .of::<Worker>("Pay")
        .measure("pay", duration().sum_of(Worker::WAGE));
    tables
        .of::<Worker>("Median")
        .measure("wage", entries().percentile_of(50.0, Worker::WAGE));
    tables
        .of::<Worker>("Gini")
        .measure("wage", entries().gini_of(Worker::WAGE));
    tables
        .computed::<Labour>("FromPay")
        .fill(&["Pay"], ["pay"], |_, cell| [cell.value("Pay", "pay", &[])]);
    tables
        .computed::<Labour>("FromHires")
        .fill(&["Hires"], ["hires"], |_, cell| {
            [cell.value("Hires", "hires", &[])]
        });
}

/// The table, or `None` for any result, and the fault.
fn corrections<M: Declared>() -> Vec<(Option<String>, &'static str)> {
    let (model, plan) = planned::<M>();
    let found = model.corrections("0.2.0", &plan).into_iter();
    found.map(|found| (found.table, found.fault)).collect()
}

#[test]
fn each_table_that_a_fault_can_have_reached_is_named_with_it_and_no_other() {
    let expected = [
        ("HiresBySkill", "in the cell after their event"),
        ("SkilledHires", "in the cell after their event"),
        ("RichExits", "after its entity had left"),
        ("Pay", "rounding errors"),
        ("Median", "percentile"),
        ("Gini", "Gini"),
        ("FromPay", "from which this one is computed"),
    ];
    let found = corrections::<Labour>();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for ((table, fault), (name, words)) in found.iter().zip(expected) {
        assert!(
            table.as_deref() == Some(name) && fault.contains(words),
            "{found:?}"
        );
    }
}

#[model(entities(Tenant), start = |_| {}, end = 5)]
struct Rents {}

#[entity]
struct Tenant {
    #[event(every = 1.0 / 12.0, run = |_| {})]
    rent: Event,
}

#[test]
fn a_step_that_is_not_whole_puts_any_result_in_doubt() {
    let found = corrections::<Rents>();
    assert!(matches!(found[..], [(None, fault)] if fault.contains("periodic event")));
}
