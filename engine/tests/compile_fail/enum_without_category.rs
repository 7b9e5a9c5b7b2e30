use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {
    sex: Sex,
}

fn start(model: Town) {
    let person = Person::create(model);
    person.set_sex(Sex::Male);
}

#[derive(Clone, Copy)]
enum Sex {
    Female,
    Male,
}

fn main() {}
