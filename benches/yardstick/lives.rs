//! The lives of RiskPaths with no engine. A wait is drawn again just where the engine would:
//! whenever something changes that the model's hazard reads, even if the rate stays the same.

use twinsim_random::distributions::standard_exponential;
use twinsim_random::generators::Mcg;
use twinsim_random::{GeneratorKind, SeedError, Seeding, StreamFamily};

use crate::rates::{self, AGE_AT_DEATH, AGE_GROUP_ENDS, Band, NEVER};
use crate::sums::Sums;

const PREGNANCY_STREAM: u32 = 1;
const FIRST_FORMATION_STREAM: u32 = 4;
const FIRST_DISSOLUTION_STREAM: u32 = 5;
const SECOND_DISSOLUTION_STREAM: u32 = 6;
const SECOND_FORMATION_STREAM: u32 = 7;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    NeverInUnion,
    FirstUnionPeriod1,
    FirstUnionPeriod2,
    AfterFirstUnion,
    SecondUnion,
    AfterSecondUnion,
}

pub(crate) fn simulate(cases: u32) -> Result<Sums, SeedError> {
    let family = StreamFamily::new(GeneratorKind::Mcg, Seeding::Crc64, rates::SEED, 0)?;
    let mut sums = Sums::new();
    let mut seed = family.case_seed(0);
    for case in 0..cases {
        let childless_until = Woman::new(family.with_seed(seed)).live_childless(&mut sums);
        sums.add_life(childless_until, AGE_AT_DEATH);
        seed = family.next_case_seed(case.into(), seed);
    }
    Ok(sums)
}

struct Woman {
    streams: StreamFamily,
    age: f64,
    age_group: usize,
    status: Status,
    /// When the present union began, or the last one ended.
    spell_start: f64,
    /// The band of that spell's duration that she is in, and those after it.
    bands: &'static [Band],
    pregnancy_stream: Mcg,
    /// That of the one change of union that her status allows.
    union_stream: Mcg,
    pregnancy_at: f64,
    union_change_at: f64,
    second_period_at: f64,
}

impl Woman {
    /// Nothing can happen in the first age group, so no wait is drawn.
    fn new(streams: StreamFamily) -> Self {
        Self {
            streams,
            age: 0.0,
            age_group: 0,
            status: Status::NeverInUnion,
            spell_start: 0.0,
            bands: rates::NO_CHANGE,
            pregnancy_stream: stream(&streams, PREGNANCY_STREAM),
            union_stream: stream(&streams, FIRST_FORMATION_STREAM),
            pregnancy_at: NEVER,
            union_change_at: NEVER,
            second_period_at: NEVER,
        }
    }

    /// Gives her age at pregnancy or at death. After a pregnancy, the tables see only her age.
    fn live_childless(mut self, sums: &mut Sums) -> f64 {
        loop {
            let age_group_end = AGE_GROUP_ENDS[self.age_group];
            let band_end = self.spell_start + self.bands[0].until;
            let boundary = earlier(age_group_end, band_end);
            let union_event = earlier(self.union_change_at, self.second_period_at);
            let event = earlier(earlier(self.pregnancy_at, AGE_AT_DEATH), union_event);
            let next = earlier(boundary, event);
            sums.add_childless_years(self.age_group, self.status, next - self.age);
            self.age = next;

            // At one instant, boundaries come before events.
            if next == age_group_end {
                self.enter_age_group();
            } else if next == band_end {
                self.bands = &self.bands[1..];
                self.draw_union_change();
            } else if next == AGE_AT_DEATH {
                return next;
            } else if next == self.pregnancy_at {
                sums.add_pregnancy(self.age_group, self.status, next);
                return next;
            } else if next == self.union_change_at {
                self.change_union(sums);
            } else {
                self.second_period_at = NEVER;
                self.set_status(Status::FirstUnionPeriod2);
            }
        }
    }

    fn enter_age_group(&mut self) {
        self.age_group += 1;
        self.draw_pregnancy();
        if self.status == Status::NeverInUnion {
            self.draw_union_change();
        }
    }

    fn change_union(&mut self, sums: &mut Sums) {
        self.spell_start = self.age;
        self.second_period_at = NEVER;
        let status = match self.status {
            Status::NeverInUnion => {
                sums.add_first_union(self.age_group);
                self.second_period_at = self.age + rates::FIRST_PERIOD_YEARS;
                self.bands = rates::FIRST_DISSOLUTION;
                self.union_stream = stream(&self.streams, FIRST_DISSOLUTION_STREAM);
                Status::FirstUnionPeriod1
            }
            Status::FirstUnionPeriod1 | Status::FirstUnionPeriod2 => {
                self.bands = rates::SECOND_FORMATION;
                self.union_stream = stream(&self.streams, SECOND_FORMATION_STREAM);
                Status::AfterFirstUnion
            }
            Status::AfterFirstUnion => {
                self.bands = rates::SECOND_DISSOLUTION;
                self.union_stream = stream(&self.streams, SECOND_DISSOLUTION_STREAM);
                Status::SecondUnion
            }
            Status::SecondUnion | Status::AfterSecondUnion => {
                self.bands = rates::NO_CHANGE;
                Status::AfterSecondUnion
            }
        };
        self.set_status(status);
    }

    fn set_status(&mut self, status: Status) {
        self.status = status;
        self.draw_pregnancy();
        self.draw_union_change();
    }

    fn draw_pregnancy(&mut self) {
        let hazard = rates::PREGNANCY[self.age_group] * rates::PREGNANCY_RISK[self.status as usize];
        self.pregnancy_at = self.age + wait(&mut self.pregnancy_stream, hazard);
    }

    fn draw_union_change(&mut self) {
        let hazard = match self.status {
            Status::NeverInUnion => rates::FIRST_FORMATION[self.age_group],
            _ => self.bands[0].hazard,
        };
        self.union_change_at = self.age + wait(&mut self.union_stream, hazard);
    }
}

#[inline(always)]
fn stream(streams: &StreamFamily, number: u32) -> Mcg {
    let generator = streams.global(number);
    generator.as_mcg().expect("the family is of MCGs").clone()
}

/// A hazard of 0 takes no draw.
fn wait(stream: &mut Mcg, hazard: f64) -> f64 {
    match hazard > 0.0 {
        true => standard_exponential(stream) / hazard,
        false => NEVER,
    }
}

/// Quicker than `f64::min`, which has to allow for NaN.
fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}
