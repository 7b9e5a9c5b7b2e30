use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    #[age]
    stage: Stage,
    #[age]
    years: Years,
    work: Work,
}

fn start(_: Town) {}

#[intervals(65, 18)]
struct Stage;

#[range(0..100)]
struct Years;

#[derive(Clone, Copy, Category)]
enum Work {
    Idle,
    Hours(u32),
}

fn main() {}
