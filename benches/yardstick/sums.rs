//! The few sums from which all seven tables of RiskPaths follow.

use twinsim_engine::run::TableSums;

use crate::lives::Status;
use crate::rates::{AGE_AT_DEATH, AGE_GROUPS, STATUSES};

const AGES: usize = AGE_AT_DEATH as usize + 1;
/// The table of fertility has single years between these ages, and one cell on either side.
const FIRST_FERTILE_AGE: usize = 15;
const END_OF_FERTILE_AGES: usize = 40;

pub(crate) struct Sums {
    lives: SpansFromBirth,
    childless_spans: SpansFromBirth,
    childless_years: [[f64; STATUSES]; AGE_GROUPS],
    pregnancies: [[f64; STATUSES]; AGE_GROUPS],
    pregnancies_by_age: [f64; AGES],
    ages_at_pregnancy: f64,
    first_unions: [f64; AGE_GROUPS],
}

impl Sums {
    pub(crate) fn new() -> Self {
        Self {
            lives: SpansFromBirth::NONE,
            childless_spans: SpansFromBirth::NONE,
            childless_years: Default::default(),
            pregnancies: Default::default(),
            pregnancies_by_age: [0.0; AGES],
            ages_at_pregnancy: 0.0,
            first_unions: Default::default(),
        }
    }

    #[inline]
    pub(crate) fn add_childless_years(&mut self, age_group: usize, status: Status, years: f64) {
        self.childless_years[age_group][status as usize] += years;
    }

    #[inline]
    pub(crate) fn add_pregnancy(&mut self, age_group: usize, status: Status, age: f64) {
        self.pregnancies[age_group][status as usize] += 1.0;
        self.pregnancies_by_age[age as usize] += 1.0;
        self.ages_at_pregnancy += age;
    }

    #[inline]
    pub(crate) fn add_first_union(&mut self, age_group: usize) {
        self.first_unions[age_group] += 1.0;
    }

    #[inline]
    pub(crate) fn add_life(&mut self, childless_until: f64, age_at_death: f64) {
        self.childless_spans.add(childless_until);
        self.lives.add(age_at_death);
    }

    /// Each table has its statistics in the order in which the model's measures first use them.
    pub(crate) fn into_tables(self) -> Vec<TableSums> {
        let table = |name: &str, sums: &[&[f64]]| TableSums {
            name: name.into(),
            sums: sums.iter().map(|cells| cells.to_vec()).collect(),
        };
        let (entries, years) = (self.lives.entries(), self.lives.years());
        let cases = entries[0];
        let pregnancies = self.pregnancies.as_flattened();
        let by_status: [f64; STATUSES] =
            std::array::from_fn(|status| self.pregnancies.iter().map(|group| group[status]).sum());
        let years_before_unions = self
            .childless_years
            .map(|group| group[Status::NeverInUnion as usize]);
        vec![
            table("T01_LifeExpectancy", &[&[cases], &[total(&years)]]),
            table("T02_TotalPopulationByYear", &[&entries, &years]),
            table(
                "T03_FertilityByAge",
                &[
                    &by_fertile_age(&self.pregnancies_by_age),
                    &by_fertile_age(&years),
                    &by_fertile_age(&self.childless_spans.years()),
                ],
            ),
            table(
                "T04_FertilityRatesByAgeGroup",
                &[pregnancies, self.childless_years.as_flattened()],
            ),
            table(
                "T05_CohortFertility",
                &[&[self.ages_at_pregnancy], &[total(pregnancies)], &[cases]],
            ),
            table("T06_BirthsByUnion", &[&by_status]),
            table(
                "T07_FirstUnionFormation",
                &[&self.first_unions, &years_before_unions],
            ),
        ]
    }
}

fn total(cells: &[f64]) -> f64 {
    cells.iter().sum()
}

fn by_fertile_age(by_age: &[f64; AGES]) -> Vec<f64> {
    let mut cells = vec![total(&by_age[..FIRST_FERTILE_AGE])];
    cells.extend(&by_age[FIRST_FERTILE_AGE..END_OF_FERTILE_AGES]);
    cells.push(total(&by_age[END_OF_FERTILE_AGES..]));
    cells
}

/// Spans of life that begin at birth. Each is noted only at the age at which it ends, since it
/// spent a whole year at every age before.
struct SpansFromBirth {
    ends: [f64; AGES],
    last_fractions: [f64; AGES],
}

impl SpansFromBirth {
    const NONE: Self = Self {
        ends: [0.0; AGES],
        last_fractions: [0.0; AGES],
    };

    #[inline]
    fn add(&mut self, length: f64) {
        let age = length as u32;
        self.ends[age as usize] += 1.0;
        self.last_fractions[age as usize] += length - f64::from(age);
    }

    fn entries(&self) -> [f64; AGES] {
        std::array::from_fn(|age| total(&self.ends[age..]))
    }

    fn years(&self) -> [f64; AGES] {
        std::array::from_fn(|age| total(&self.ends[age + 1..]) + self.last_fractions[age])
    }
}
