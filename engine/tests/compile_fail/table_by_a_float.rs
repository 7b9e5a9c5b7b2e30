use twinsim_engine::prelude::*;

#[model(entities(Person), start = start, tables = tables)]
struct Town {}

#[entity]
struct Person {
    income: f64,
}

fn start(_: Town) {}

fn tables(tables: &mut Tables) {
    tables.of::<Person>("Incomes").by(Person::INCOME);
}

fn main() {}
