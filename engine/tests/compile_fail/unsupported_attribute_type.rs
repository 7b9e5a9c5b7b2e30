use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    name: String,
    weight: f32,
    mother: Person,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.set_weight(person.weight() + 1.0);
}

fn main() {}
