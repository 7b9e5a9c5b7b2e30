//! A set's total, mean and percentiles, and the rest of an alignment.

use twinsim_engine::prelude::*;

use crate::support::{diary, failure, note, set_all};

#[model(entities(Earner), start = start, end = 1)]
struct Payroll {
    #[parameter(default = 3, min = -1)]
    last_weight: f64,
}

#[entity]
struct Earner {
    wage: f64,
    weight: f64,
    #[set(filter = |earner| earner.wage() > 99.0)]
    rich: Set,
}

fn start(model: Payroll) {
    for (wage, weight) in [
        (30.0, 1.0),
        (10.0, 1.0),
        (90.0, 0.0),
        (20.0, 1.0),
        (50.0, model.last_weight()),
    ] {
        let earner = Earner::create(model);
        earner.set_wage(wage);
        earner.set_weight(weight);
    }
    let all = Earner::all(model);
    for summary in [
        all.summarize(Earner::wage),
        all.summarize_weighted(Earner::wage, Earner::weight),
        Earner::rich(model).summarize(Earner::wage),
    ] {
        let percentiles = [0.0, 50.0, 51.0, 100.0].map(|percent| summary.percentile(percent));
        let percentiles = Vec::from_iter(percentiles.into_iter().flatten());
        note(format!(
            "{} {} {:?} {percentiles:?}",
            summary.weight(),
            summary.total(),
            summary.mean()
        ));
    }
    let chosen = all.rank_by(Earner::wage).take(2.0).chosen;
    let rest = all.except(&chosen).into_iter().map(Earner::wage);
    note(format!("{:?}", Vec::from_iter(rest)));
}

#[test]
fn a_summary_counts_each_member_with_its_weight() {
    let expected = [
        "5 200 Some(40.0) [10.0, 30.0, 30.0, 90.0]",
        "6 210 Some(35.0) [10.0, 30.0, 50.0, 50.0]",
        "0 0 None []",
    ];
    assert_eq!(diary::<Payroll>(|_| {})[..3], expected);
}

#[test]
fn the_rest_of_an_alignment_are_in_the_order_of_the_set() {
    assert_eq!(diary::<Payroll>(|_| {})[3], "[30.0, 10.0, 20.0]");
}

#[test]
fn a_negative_weight_is_refused() {
    let message = failure::<Payroll>(|plan| set_all(plan, "LastWeight", &[-1.0]));
    assert!(
        message.contains("Earner 5 has the value 50 and the weight -1"),
        "{message}"
    );
}
