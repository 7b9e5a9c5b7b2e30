//! What the failing cases were trying to write.

#![deny(warnings)]

use twinsim_engine::prelude::*;

#[intervals(18, 65)]
struct Stage;

#[model(entities(Person, Household), start = start, tables = tables)]
struct Town {
    #[parameter(default = [0.01, 0.02, 0.1], min = 0)]
    death_rate: Array<Stage, f64>,
}

#[entity(microdata(entry, exit))]
struct Person {
    income: f64,
    #[age]
    stage: Stage,
    #[derived(from = |person| person.income() > 100.0)]
    rich: bool,
    #[link(reverse = members)]
    home: One<Household>,
    #[event(time = death_time, run = Person::leave)]
    death: Event,
    #[event(run = handle)]
    raise: Event,
    #[set(filter = Person::rich, order = Person::income)]
    the_rich: Set,
    #[stream(number = 1)]
    lifetime: Stream,
    #[stream(number = 2)]
    luck: NormalStream,
}

#[entity]
struct Household {
    owned: bool,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.set_home(Some(Household::create(model)));
    person.raise().after(1.0);
}

// A name that the macros might have wanted for themselves.
fn handle(person: Person) {
    person.set_income(200.0);
}

fn death_time(person: Person) -> f64 {
    let rate = person.model().death_rate(person.stage());
    person.now() + person.lifetime().exponential(rate)
}

fn tables(tables: &mut Tables) {
    let table = tables.of::<Person>("Deaths").by(Person::RICH);
    table.measure("rate", exits() / duration());
}

fn main() {
    twinsim_engine::run::Model::of::<Town>().unwrap();
}
