use crate::model::Cohort;

/// Each person's age at death.
fn lifespans(onset_rate: f64) -> Vec<f64> {
    let rate = format!("Parameter.OnsetRate={onset_rate}");
    let settings = [&rate, "Random.Coupling=thinned", "Microdata.Person=age"];
    let results = twinsim::simulate::<Cohort>(&settings).unwrap();
    results.rows("Person").map(|death| death.time()).collect()
}

#[test]
fn without_illness_life_expectancy_is_that_of_the_life_table() {
    let results = twinsim::simulate::<Cohort>(&["Parameter.OnsetRate=0"]).unwrap();
    // The years lived in each age group. The standard error is 0.2.
    let expected = 48.77 + 21.04 + 7.39 + 0.30;
    assert!((results.cell("Life", "years", &[]).unwrap() - expected).abs() < 0.8);
}

/// With thinned coupling this holds for every person, and not just on average.
#[test]
fn less_illness_shortens_no_life() {
    let (base, variant) = (lifespans(0.01), lifespans(0.009));
    assert!(base.iter().zip(&variant).all(|(old, new)| new >= old));
    assert_ne!(base, variant);
}

/// The plain way takes none of the engine's shortcuts.
#[test]
fn the_plain_way_gives_the_same_results() {
    let settings = ["Parameter.SimulationCases=500", "Microdata.Person=age,ill"];
    twinsim::verify_plain::<Cohort>(&settings).unwrap();
}
