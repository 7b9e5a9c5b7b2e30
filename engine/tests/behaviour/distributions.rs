//! Percentiles and Gini coefficients at their edges.

use std::ops::ControlFlow;

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Plan, Results, RunOptions};

use crate::support::{planned, results, set_all};

#[range(0..=5)]
struct Respondent;

#[model(entities(Person), start = start, tables = tables, end = 1)]
struct Survey {
    #[parameter(default = [0, 0, 0, 0, 0, 0])]
    income: Array<Respondent, f64>,
    #[parameter(default = 1)]
    weight: f64,
}

#[entity]
struct Person {
    income: f64,
    weight: f64,
}

fn start(model: Survey) {
    for respondent in 0..6 {
        let person = Person::create(model);
        person.set_income(model.income(Respondent(respondent)));
        person.set_weight(model.weight());
    }
}

fn tables(tables: &mut Tables) {
    tables.weigh::<Survey, _>(Person::WEIGHT, |_| true);
    tables
        .of::<Person>("Income")
        .measure("median", entries().percentile_of(50.0, Person::INCOME))
        .measure("above", entries().percentile_of(50.000_001, Person::INCOME))
        .measure("gini", entries().gini_of(Person::INCOME));
}

fn survey(incomes: [f64; 6], weight: f64) -> Results {
    results::<Survey>(|plan: &mut Plan| {
        set_all(plan, "Income", &incomes);
        set_all(plan, "Weight", &[weight]);
    })
}

#[test]
fn equal_weights_of_any_size_give_the_same_percentile() {
    for hundredths in 1..300 {
        let results = survey(
            [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
            f64::from(hundredths) / 100.0,
        );
        assert_eq!(results.cell("Income", "median", &[]), Some(3.0));
        assert_eq!(results.cell("Income", "above", &[]), Some(4.0));
    }
}

#[test]
fn a_gini_coefficient_outside_its_range_gets_a_warning() {
    let cases = [
        ([0.0, 0.0, 0.0, 0.0, 0.0, 6.0], Some(5.0 / 6.0), None),
        ([0.0; 6], None, None),
        ([-1.0, 0.0, 0.0, 0.0, 0.0, 11.0], Some(1.0), None),
        ([-6.0, 0.0, 0.0, 0.0, 0.0, 3.0], None, Some("less than 0")),
        ([-3.0, 0.0, 0.0, 0.0, 0.0, 6.0], Some(2.5), Some("above 1")),
    ];
    for (incomes, gini, words) in cases {
        let results = survey(incomes, 1.0);
        assert_eq!(results.cell("Income", "gini", &[]), gini);
        let warnings = &results.members[0].warnings;
        assert_eq!(warnings.len(), words.iter().len());
        assert!(words.is_none_or(|words| warnings[0].cause.contains(words)));

        let (model, mut plan) = planned::<Survey>();
        set_all(&mut plan, "Income", &incomes);
        let mut options = RunOptions::default();
        options.strict = true;
        let strict = model.run_member(&plan, 0, options, &mut |_| ControlFlow::Continue(()));
        assert_eq!(strict.is_err(), words.is_some());
    }
}

#[test]
fn the_warning_gives_the_coefficient_the_time_and_the_member() {
    let results = results::<Survey>(|plan| {
        plan.members = 2;
        set_all(plan, "Income", &[-3.0, 0.0, 0.0, 0.0, 0.0, 6.0]);
    });
    let warning = results.members[1].warnings[0].to_string();
    assert!(
        warning.ends_with("(once, with 2.5 at the end; time 1, member 1)"),
        "{warning}"
    );
}
