//! What happens agrees with the rates that were given.

use twinsim_engine::run::StreamMode::{Global, Keyed, Local};
use twinsim_engine::run::{Results, Value};

use crate::support::{FEMALE, MALE, fill, model, plan, start_with};

#[track_caller]
fn assert_within_four_deviations(found: f64, expected: f64, variance: f64) {
    let close = (found - expected).abs() <= 4.0 * variance.sqrt();
    assert!(close, "found {found}, expected {expected}");
}

#[test]
fn survival_follows_the_life_table() {
    const COHORT: u64 = 2500;
    for streams in [Local, Keyed, Global] {
        let mut plan = plan(100.0, streams);
        let sex = |id| if id <= COHORT { FEMALE } else { MALE };
        let newborns: Vec<_> = (1..=2 * COHORT).map(|id| (id, sex(id), 0.0, 0)).collect();
        start_with(&mut plan, &newborns);
        fill(&mut plan, "FertilityFactor", 0.0);
        fill(&mut plan, "ImmigrationRate", 0.0);
        let results = model().run(&plan).unwrap();
        let life_tables = plan.values("DeathProbability", 0).bits().chunks(101);
        for (sex, life_table) in ["FEMALE", "MALE"].into_iter().zip(life_tables) {
            let (size, mut alive, mut survival) = (COHORT as f64, COHORT as f64, 1.0);
            for (age, probability) in life_table.iter().enumerate().take(100) {
                let cell = [sex, &age.to_string()];
                alive -= results.cell("Mortality", "deaths", &cell).unwrap();
                survival *= 1.0 - f64::from_bits(*probability);
                let variance = size * survival * (1.0 - survival);
                assert_within_four_deviations(alive, size * survival, variance);
            }
            assert!(survival < 0.1);
        }
    }
}

#[test]
fn births_and_immigrants_come_at_their_rates() {
    for streams in [Local, Keyed] {
        let mut plan = plan(20.0, streams);
        plan.set("CopiedPeople", Value::Integer(9000));
        let results = model().run(&plan).unwrap();
        for (ages, rate) in [("[20,25)", 0.045), ("[30,35)", 0.115), ("[50,55)", 0.0)] {
            let cell = |measure| results.cell("Fertility", measure, &[ages]).unwrap();
            let expected = rate * cell("woman_years");
            assert_within_four_deviations(cell("births"), expected, expected);
        }
        let years = (0..20).map(|year| yearly(&results, "Immigration", "immigrants", year));
        let expected = 20.0 * 5.0 * 10.0;
        assert_within_four_deviations(years.sum(), expected, expected);
    }
}

#[test]
fn the_components_of_change_add_up() {
    let results = model().run(&plan(50.0, Local)).unwrap();
    let component = |measure, year| yearly(&results, "Components", measure, year);
    assert_eq!(component("population", 0), 1000.0);
    for year in 0..50 {
        let growth = component("births", year) - component("deaths", year)
            + yearly(&results, "Immigration", "immigrants", year);
        let next = component("population", year + 1);
        assert_eq!(component("population", year) + growth, next);
    }
}

fn yearly(results: &Results, table: &str, measure: &str, year: u32) -> f64 {
    let cell = results.cell(table, measure, &[&year.to_string(), "all"]);
    cell.unwrap()
}
