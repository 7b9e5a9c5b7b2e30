//! The whole twinsim command line, for this model.

mod model;
#[cfg(test)]
mod tests;

fn main() -> std::process::ExitCode {
    twinsim::main::<model::Sir>()
}
