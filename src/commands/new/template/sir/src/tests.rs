use crate::model::Sir;

/// How many people are still susceptible on each day.
fn susceptible(transmission_rate: f64) -> Vec<f64> {
    let setting = format!("Parameter.TransmissionRate={transmission_rate}");
    let results = twinsim::simulate::<Sir>(&[&setting, "Random.Coupling=integrated"]).unwrap();
    let on = |day: u32| results.cell("Epidemic", "people", &[&day.to_string(), "SUSCEPTIBLE"]);
    (1..=100).map(|day| on(day).unwrap()).collect()
}

#[test]
fn nothing_spreads_without_transmission() {
    let days = susceptible(0.0);
    assert!(days[0] < 2000.0);
    assert!(days.iter().all(|&people| people == days[0]));
}

/// With integrated coupling this holds at the end of every run, and not just on average.
#[test]
fn faster_transmission_never_leaves_more_people_susceptible() {
    let (base, variant) = (susceptible(0.05), susceptible(0.051));
    assert!(variant[99] < base[99]);
}

/// The plain way takes none of the engine's shortcuts.
#[test]
fn the_plain_way_gives_the_same_results() {
    let settings = ["Parameter.People=300", "Microdata.Person=health"];
    twinsim::verify_plain::<Sir>(&settings).unwrap();
}
