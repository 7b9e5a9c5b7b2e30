//! Ratios over members: their mean, the ratio of their sums, and the note where those part.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{MeasureResult, Value};

use crate::support::results;

#[range(0..=1)]
struct Region;

#[model(entities(Person), start = start, tables = tables, end = 1)]
struct Census {
    #[parameter(default = 0)]
    people: f64,
    #[parameter(default = 0)]
    income: f64,
}

#[entity]
struct Person {
    region: Region,
    income: f64,
}

fn start(model: Census) {
    for _ in 0..model.people() as u32 {
        let person = Person::create(model);
        person.set_income(model.income());
        person.set_region(Region(1));
    }
}

fn tables(tables: &mut Tables) {
    let incomes = tables.of::<Person>("Incomes").by(Person::REGION);
    incomes.measure("mean", entries().mean_of(Person::INCOME));
    let mixed = entries().sum_of(Person::INCOME) + entries() * 2.0 - 1.0;
    tables.of::<Person>("Sums").measure("mixed", mixed);
}

fn mean_income(people: [f64; 3], income: [f64; 3]) -> MeasureResult {
    let mut results = results::<Census>(|plan| {
        plan.members = 3;
        for (name, values) in [("People", people), ("Income", income)] {
            let lists = values.map(|value| vec![Value::Float(value)].into());
            plan.parameters.insert(name.into(), lists.into());
        }
    });
    results.tables.remove(0).measures.remove(0)
}

#[test]
fn a_pooled_ratio_has_the_error_of_the_jackknife() {
    let measure = mean_income([1.0, 1.0, 3.0], [2.0, 6.0, 14.0]);
    let pooled = measure.pooled.unwrap();
    assert_eq!(pooled.values, [None, Some(10.0)]);
    // With each member left out the ratio is 12, 11 and 4. Their squares about 9 add up to 38.
    let error = (2.0 / 3.0 * 38.0_f64).sqrt();
    assert!((pooled.standard_errors[1].unwrap() - error).abs() < 1e-12);
    let note = measure.note.unwrap();
    assert!(
        note.contains("clearly different at 1 (10 against 7.333)"),
        "{note}"
    );
}

#[test]
fn a_note_comes_only_where_the_mean_may_mislead() {
    let note = |people, income| mean_income(people, income).note;
    assert_eq!(note([1.0, 2.0, 3.0], [5.0; 3]), None);
    // Off by 3%, which is within chance, and by 7%.
    assert_eq!(note([1.0, 1.0, 2.0], [10.0, 10.0, 12.0]), None);
    assert!(note([1.0, 1.0, 2.0], [10.0, 10.0, 15.0]).is_some());
    let gap = note([0.0, 1.0, 1.0], [5.0; 3]).unwrap();
    assert!(gap.contains("left out at 1 (1 of 3)"), "{gap}");
}

#[test]
fn arithmetic_on_measures_is_done_within_each_member() {
    let results = results::<Census>(|plan| {
        plan.set("People", Value::Float(3.0));
        plan.set("Income", Value::Float(5.0));
    });
    assert_eq!(
        results.cell("Sums", "mixed", &[]),
        Some(15.0 + 3.0 * 2.0 - 1.0)
    );
}
