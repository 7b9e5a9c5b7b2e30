//! Writing an item of a range or of intervals.

use twinsim_engine::Scale;
use twinsim_engine::prelude::*;
use twinsim_engine::run::catch;

#[range(0..=100)]
struct Age;

#[range(15..=100)]
struct WorkingAge;

#[intervals(18, 65)]
struct Stage;

#[test]
fn a_number_in_brackets_serves_where_it_cannot_mislead() {
    assert_eq!(Age(65), Age::of(65));
    assert_eq!(
        (WorkingAge::of(65).value(), WorkingAge::of(65).position()),
        (65, 50)
    );
    assert!(Stage(1) == Stage::of(30) && Stage::of(70) < Stage(3));
}

#[test]
fn an_age_written_as_a_position_among_intervals_fails() {
    let remedy =
        "Stage(65) means the item at that position, but Stage has only 3; write Stage::of(65)";
    assert_eq!(catch(|| Stage::of(70) >= Stage(65)), Err(remedy.into()));
    assert_eq!(catch(|| Stage::of(70) == Stage(65)), Err(remedy.into()));
}

#[test]
fn an_item_spans_from_its_cut_to_the_next_and_the_outer_ones_are_open() {
    let spans = [1, 30, 70].map(|age| Stage::of(age).span());
    assert_eq!(
        spans,
        [f64::NEG_INFINITY..18.0, 18.0..65.0, 65.0..f64::INFINITY]
    );
    assert_eq!(WorkingAge::of(65).span(), 65.0..66.0);
}
