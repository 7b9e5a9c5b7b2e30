use twinsim_engine::prelude::*;

#[model(entities(Person, Household), start = start, tables = tables)]
struct Town {}

#[entity]
struct Person {}

fn start(_: Town) {}

#[entity]
struct Household {
    owned: bool,
}

fn tables(tables: &mut Tables) {
    tables.of::<Person>("Owners").by(Household::OWNED);
}

fn main() {}
