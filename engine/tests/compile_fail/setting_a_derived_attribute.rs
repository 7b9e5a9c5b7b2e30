use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    income: f64,
    #[derived(from = |person| person.income() > 100.0)]
    rich: bool,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.set_rich(true);
}

fn main() {}
