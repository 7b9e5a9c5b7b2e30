use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    age: f64,
    #[age]
    years: u32,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.set_age(30.0);
}

fn main() {}
