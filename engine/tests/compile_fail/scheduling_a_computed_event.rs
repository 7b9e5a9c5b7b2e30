use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    #[event(time = |_| 80.0, run = Person::leave)]
    death: Event,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.death().after(1.0);
}

fn main() {}
