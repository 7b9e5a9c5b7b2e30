use twinsim::prelude::*;

/// An epidemic in days. At the start 1% are ill, and everyone picks three contacts.
#[model(entities(Person), start = start, tables = tables, end = 100)]
pub(crate) struct Sir {
    #[parameter(default = 2000, counts = Person)]
    people: u32,
    #[parameter(default = 0.05, min = 0)]
    transmission_rate: f64,
    #[parameter(default = 0.15, above = 0)]
    recovery_rate: f64,
}

#[derive(Clone, Copy, PartialEq, Category)]
pub(crate) enum Health {
    Susceptible,
    Infectious,
    Recovered,
}

#[entity]
pub(crate) struct Person {
    health: Health,
    #[link(mutual)]
    contacts: Many<Person>,
    #[sum(of = |contact| u32::from(contact.health() == Health::Infectious), over = contacts)]
    ill_contacts: u32,
    #[event(hazard = infection_hazard, run = |person| person.set_health(Health::Infectious))]
    infection: Event,
    #[event(hazard = recovery_hazard, run = |person| person.set_health(Health::Recovered))]
    recovery: Event,
    setup: Stream,
}

fn start(model: Sir) {
    let people: Vec<_> = (0..model.people()).map(|_| Person::create(model)).collect();
    for person in people {
        if person.setup().chance(0.01) {
            person.set_health(Health::Infectious);
        }
        let picks = (0..3).filter_map(|_| Person::all(model).choose(person.setup()));
        for contact in picks.filter(|&contact| contact != person) {
            person.contacts().add(contact);
        }
    }
}

fn infection_hazard(person: Person) -> f64 {
    let at_risk = f64::from(person.health() == Health::Susceptible);
    at_risk * person.model().transmission_rate() * f64::from(person.ill_contacts())
}

fn recovery_hazard(person: Person) -> f64 {
    f64::from(person.health() == Health::Infectious) * person.model().recovery_rate()
}

fn tables(tables: &mut Tables) {
    let days = tables.of::<Person>("Epidemic").by_report_time();
    days.by(Person::HEALTH).measure("people", population());
}
