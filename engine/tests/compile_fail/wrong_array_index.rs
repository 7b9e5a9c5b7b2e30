use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {
    #[parameter(default = 0.1)]
    rate: Array<u32, f64>,
}

#[entity]
struct Person {}

fn start(_: Town) {}

fn main() {}
