use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {}

fn start(model: Town) {
    Household::create(model).set_rooms(3);
}

#[entity]
struct Household {
    rooms: u32,
    owned: bool,
    moving: Stream,
}

fn main() {}
