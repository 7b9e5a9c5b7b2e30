//! Forming and ending unions. The model follows them only until the first pregnancy.

use twinsim_engine::prelude::*;

use crate::Person;
use crate::fertility::Parity;
use UnionStatus::*;

/// Where a woman is in her history of unions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "US_")]
pub enum UnionStatus {
    NeverInUnion,
    FirstUnionPeriod1,
    FirstUnionPeriod2,
    AfterFirstUnion,
    SecondUnion,
    AfterSecondUnion,
}

/// Which union it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "UO_")]
pub enum UnionOrder {
    First,
    Second,
}

/// Time in a union.
#[intervals(1, 3, 5, 9, 13)]
pub struct UnionDuration;

/// Time since the first union ended.
#[intervals(2, 6, 10, 15)]
pub struct DissolutionDuration;

const FIRST_PERIOD_YEARS: f64 = 3.0;

pub(crate) fn is_in_union(person: Person) -> bool {
    matches!(
        person.union_status(),
        FirstUnionPeriod1 | FirstUnionPeriod2 | SecondUnion
    )
}

pub(crate) fn is_between_unions(person: Person) -> bool {
    person.union_status() == AfterFirstUnion
}

#[inline(always)]
fn is_childless_in(person: Person, statuses: &[UnionStatus]) -> bool {
    statuses.contains(&person.union_status()) && person.parity_status() == Parity::Childless
}

pub(crate) fn first_formation_hazard(person: Person) -> f64 {
    if !is_childless_in(person, &[NeverInUnion]) {
        return 0.0;
    }
    person.model().age_baseline_form1(person.age_status())
}

pub(crate) fn form_first(person: Person) {
    person.set_union_status(FirstUnionPeriod1);
    person.union_period2_event().after(FIRST_PERIOD_YEARS);
}

pub(crate) fn enter_second_period(person: Person) {
    if person.union_status() == FirstUnionPeriod1 {
        person.set_union_status(FirstUnionPeriod2);
    }
}

pub(crate) fn first_dissolution_hazard(person: Person) -> f64 {
    if !is_childless_in(person, &[FirstUnionPeriod1, FirstUnionPeriod2]) {
        return 0.0;
    }
    dissolution_hazard(person, UnionOrder::First)
}

pub(crate) fn dissolve_first(person: Person) {
    person.set_union_status(AfterFirstUnion);
}

pub(crate) fn second_formation_hazard(person: Person) -> f64 {
    if !is_childless_in(person, &[AfterFirstUnion]) {
        return 0.0;
    }
    person
        .model()
        .separation_duration_baseline(person.dissolution_duration())
}

pub(crate) fn form_second(person: Person) {
    person.set_union_status(SecondUnion);
}

pub(crate) fn second_dissolution_hazard(person: Person) -> f64 {
    if !is_childless_in(person, &[SecondUnion]) {
        return 0.0;
    }
    dissolution_hazard(person, UnionOrder::Second)
}

pub(crate) fn dissolve_second(person: Person) {
    person.set_union_status(AfterSecondUnion);
}

fn dissolution_hazard(person: Person, order: UnionOrder) -> f64 {
    person
        .model()
        .union_duration_baseline((order, person.union_duration()))
}
