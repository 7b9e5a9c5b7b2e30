use twinsim_engine::prelude::*;

#[model(entities(Person, Household), start = start)]
struct Town {}

#[entity]
struct Person {
    home: Household,
}

fn start(_: Town) {}

#[entity]
struct Household {}

fn main() {}
