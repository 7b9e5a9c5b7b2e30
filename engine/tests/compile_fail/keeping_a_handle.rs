use twinsim_engine::prelude::*;

#[model(entities(Person), start = start)]
struct Town {}

#[entity]
struct Person {}

fn start(model: Town) {
    FIRST.set(Some(Person::create(model)));
}

thread_local! {
    static FIRST: std::cell::Cell<Option<Person<'static>>> = None.into();
}

fn main() {}
