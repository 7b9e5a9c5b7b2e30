use twinsim_engine::prelude::*;

#[range(15..=100)]
struct Age;

fn is_old(age: Age) -> bool {
    age >= Age(65)
}

fn main() {}
