use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    #[event(run = retire)]
    retirement: Event,
    #[event(time = death_time, run = Person::leave)]
    death: Event,
}

fn start(_: Town) {}

fn retire(_: &mut Person) {}

fn death_time(_: Person) -> u32 {
    80
}

fn main() {}
