//! The people at time 0.

use twinsim_engine::prelude::*;

use crate::identity::{create, resident_key};
use crate::immigration::open_gateways;
use crate::migration::Region;
use crate::mortality::check_life_table;
use crate::{Origin, Person, Population, Sex};

const YOUNGEST_MOTHER: f64 = 10.0;

/// One row of the starting population.
#[derive(Clone, Copy, Debug, Record)]
pub struct Resident {
    // The bound keeps ids clear of derived keys.
    #[column(unique, max = 4e18)]
    id: u64,
    sex: Sex,
    #[column(min = 0, max = 130)]
    age: f64,
    region: Region,
    #[column(default = 0, refers = id)]
    mother_id: u64,
    #[column(default = 1, min = 0)]
    weight: f64,
}

pub(crate) fn start(model: Population) {
    let mut residents: Vec<Resident> = model.starting_population().collect();
    // Sorted, the file's order cannot matter even to global streams or to entity ids.
    residents.sort_unstable_by_key(|resident| resident.id);
    let mothers = residents.iter().map(|child| find_mother(child, &residents));
    let mothers: Result<Vec<_>, _> = mothers.collect();
    let mothers = mothers.unwrap_or_else(|cause| model.fail(cause));

    check_ages(model, &residents);
    check_life_table(model);

    let (size, copied) = (residents.len(), model.copied_people() as usize);
    if size == 0 && copied > 0 {
        model.fail("StartingPopulation has nobody to copy; give it rows, or set CopiedPeople to 0");
    }
    if model.use_weights() {
        check_weights(model, &residents, copied);
    }
    open_gateways(model, 1.0 + copied as f64 / size.max(1) as f64);
    for (copy, first) in (0..).zip((0..size + copied).step_by(size.max(1))) {
        let rows = residents.iter().take(size + copied - first);
        let people: Vec<Person> = rows.map(|row| enrol(model, row, copy)).collect();
        for (child, mother) in people.iter().zip(&mothers) {
            // The last copy may end before it reaches the mother.
            child.set_mother(mother.and_then(|row| people.get(row).copied()));
        }
    }
}

/// A census gives the age at the last birthday, which is half a year too low on average.
fn check_ages(model: Population, residents: &[Resident]) {
    let is_whole = |resident: &Resident| resident.age.fract() == 0.0;
    // A cohort of newborns is exactly 0.
    let first = residents.iter().find(|resident| resident.age > 0.0);
    if let Some(Resident { id, age, .. }) = first.filter(|_| residents.iter().all(is_whole)) {
        model.warn(
            "all ages in StartingPopulation are whole and are taken as exact, so everyone shares \
             one birthday; for ages at the last birthday, add a fraction from 0 to 1 to each",
            format_args!("the age {age} of person {id}"),
        );
    }
}

fn check_weights(model: Population, residents: &[Resident], copied: usize) {
    let weights = residents.iter().map(|resident| resident.weight);
    if weights.clone().all(|weight| weight == 1.0) {
        model.warn(
            "UseWeights is on, but StartingPopulation has no column weight, or only this in it",
            1,
        );
    } else if copied > 0 {
        let in_file: f64 = weights.clone().sum();
        let in_copies: f64 = weights.cycle().take(copied).sum();
        model.warn(
            "each of CopiedPeople keeps its full weight, so tables count more people than the \
             weights of StartingPopulation add up to, while targets stay as given; for less noise \
             at the same size, set CopiedPeople to 0 and raise [OpenM] SubValues",
            format_args!("{} people in place of {in_file}", in_file + in_copies),
        );
    }
}

fn enrol<'a>(model: Population<'a>, resident: &Resident, copy: u64) -> Person<'a> {
    let person = create(model, resident_key(resident.id, copy), Origin::Start);
    person.set_sex(resident.sex);
    person.set_age(resident.age);
    person.set_region(resident.region);
    person.set_weight(resident.weight);
    person
}

/// The position of a resident's mother among the sorted residents.
fn find_mother(child: &Resident, residents: &[Resident]) -> Result<Option<usize>, String> {
    let Resident { id, mother_id, .. } = *child;
    let fault = match residents.binary_search_by_key(&mother_id, |resident| resident.id) {
        Err(_) if [0, u64::MAX].contains(&mother_id) => return Ok(None),
        Err(_) => "is not in the file".into(),
        Ok(row) if residents[row].sex == Sex::Male => "is male".into(),
        Ok(row) if residents[row].age < child.age + YOUNGEST_MOTHER => {
            format!("is not at least {YOUNGEST_MOTHER} years older")
        }
        Ok(row) => return Ok(Some(row)),
    };
    Err(format!(
        "in StartingPopulation, person {id} has the mother {mother_id}, who {fault}; \
         correct the mother_id, or write -1 for none"
    ))
}
