//! The twinsim command, with the bundled models.

use twinsim_idmm::Idmm;
use twinsim_ozprojx::OzProjX;
use twinsim_population::Population;
use twinsim_riskpaths::RiskPaths;
use twinsim_sicksicker::SickSicker;
use twinsim_thim::Thim;

fn main() -> std::process::ExitCode {
    twinsim::main::<(Idmm, RiskPaths, Population, OzProjX, Thim, SickSicker)>()
}
