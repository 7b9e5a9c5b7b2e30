use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    retirement: Event,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.retirement().at(65.0);
}

fn main() {}
