//! The twinsim command, with the bundled models.

use std::process::ExitCode;

use twinsim_engine::run::Model;

fn main() -> ExitCode {
    twinsim::main_with([
        Model::of::<twinsim_idmm::Idmm>(),
        Model::of::<twinsim_riskpaths::RiskPaths>(),
        Model::of::<twinsim_population::Population>(),
    ])
}
