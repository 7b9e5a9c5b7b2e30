//! What users have written against a release. Later versions add to these tests, and change none.

mod commands;
mod dice;
mod farm;
mod harbour;
mod queries;
mod raffle;
mod random;
mod studies;
#[path = "../cli/support.rs"]
mod support;

/// The one line of a modeller's `main`, for one model and for several.
const _: [fn() -> std::process::ExitCode; 2] = [
    twinsim::main::<harbour::Harbour>,
    twinsim::main::<(harbour::Harbour, dice::Dice)>,
];
