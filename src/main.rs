//! The twinsim command, with the bundled models.

fn main() -> std::process::ExitCode {
    twinsim::main_with([])
}
