use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {
    people: u32,
}

#[entity]
struct Person {}

fn start(model: Town) {
    for _ in 0..model.people() {
        Person::create(model);
    }
}

fn main() {}
