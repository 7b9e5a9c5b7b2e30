use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    #[stream(number = 4)]
    lifetime: Stream,
    #[stream(number = 4)]
    income: Stream,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.lifetime().uniform();
    person.income().uniform();
}

fn main() {}
