use twinsim::prelude::*;

/// An epidemic on a network of contacts, in days
#[model(entities(Person), start = start, tables = tables, end = 100)]
pub(crate) struct Sir {
    /// People in the population
    #[parameter(default = 2000, counts = Person)]
    people: u32,
    /// Chance of being infected at the start
    #[parameter(default = 0.01, min = 0, max = 1)]
    initial_prevalence: f64,
    /// Infections a day along one contact
    #[parameter(default = 0.05, min = 0)]
    transmission_rate: f64,
    /// One over the mean days of illness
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
    #[event(run = infect)]
    infection: Event,
    #[event(run = |person| person.set_health(Health::Recovered))]
    recovery: Event,
    setup: Stream,
    illness: Stream,
    spread: Stream,
}

fn start(model: Sir) {
    for _ in 0..model.people() {
        let person = Person::create(model);
        if person.setup().chance(model.initial_prevalence()) {
            person.infection().at(0.0);
        }
    }
    for person in Person::all(model) {
        let picks = (0..3).filter_map(|_| Person::all(model).choose(person.setup()));
        for contact in picks.filter(|&contact| contact != person) {
            person.contacts().add(contact);
        }
    }
}

fn infect(person: Person) {
    let model = person.model();
    person.set_health(Health::Infectious);
    let days_ill = person.illness().exponential(model.recovery_rate());
    person.recovery().after(days_ill);
    for contact in person.contacts() {
        // Drawing for every contact, whatever their health, keeps two runs in step.
        let spread = person.spread().on(contact);
        let wait = spread.exponential(model.transmission_rate());
        if wait < days_ill && contact.health() == Health::Susceptible {
            let infection = contact.infection();
            infection.at(infection.time().min(person.now() + wait));
        }
    }
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Person>("Epidemic")
        .by_report_time()
        .by(Person::HEALTH)
        .measure("people", population());
}
