//! Micro-benchmarks of the event queue, random draws, seeding and the run database.

mod queue;
mod random;
mod store;

fn main() {
    divan::main();
}
