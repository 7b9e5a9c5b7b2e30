use twinsim_engine::prelude::*;

#[derive(Record)]
struct Respondent {
    #[column(group)]
    household: f64,
}

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    #[accrue(rate = 1)]
    visits: u32,
    #[accrue(rate = 1)]
    cost: f64,
    #[event(offset = 0.5, run = Person::leave)]
    death: Event,
}

fn start(model: Town) {
    Person::create(model).set_cost(1.0);
}

fn main() {}
