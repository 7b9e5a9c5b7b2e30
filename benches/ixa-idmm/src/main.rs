//! IDMM on ixa, with global streams. It prints its two tables of hosts as CSV.
//!
//! The rules are those of twinsim's IDMM. The generators differ, so the results agree only within
//! sampling error.

mod contacts;
mod disease;
mod tables;

use clap::Parser;
use ixa::ExecutionPhase;
use ixa::prelude::*;
use rand_distr::{Open01, StandardNormal};
use serde::Deserialize;

/// The parameters, with IDMM's defaults.
#[derive(Clone, Copy, Debug, Deserialize, Parser)]
pub struct Parameters {
    #[arg(long, default_value_t = 5000)]
    number_of_hosts: u32,
    #[arg(long, default_value_t = 4)]
    contacts_out_per_host: u32,
    #[arg(long, default_value_t = 1.0)]
    mean_contact_interval: f64,
    #[arg(long, default_value_t = 5.0)]
    mean_change_contacts_interval: f64,
    #[arg(long, default_value_t = 0.0)]
    dump_sick_contact_probability: f64,
    #[arg(long, default_value_t = 0.1)]
    initial_disease_prevalence: f64,
    #[arg(long, default_value_t = 0.1)]
    transmission_efficiency: f64,
    #[arg(long, default_value_t = 5.0)]
    latent_phase_duration: f64,
    #[arg(long, default_value_t = 10.0)]
    contagious_phase_duration: f64,
    #[arg(long, default_value_t = 20.0)]
    immune_phase_duration: f64,
    #[arg(long, default_value_t = 1)]
    simulation_seed: u64,
    #[arg(long, default_value_t = 100)]
    simulation_end: u32,
}

define_global_property!(Scenario, Parameters);
define_entity!(Host);
define_property!(struct ZScore(f64), Host, impl_eq_hash = both);
define_property!(struct LScore(f64), Host, impl_eq_hash = both);
define_rng!(ScoreRng);

fn parameters(context: &Context) -> &Parameters {
    let parameters = context.get_global_property_value(Scenario);
    parameters.expect("the parameters are set before anything else")
}

fn create_host(context: &mut Context) -> Result<HostId, IxaError> {
    let normal = context.sample_distr(ScoreRng, StandardNormal);
    let share: f64 = context.sample_distr(ScoreRng, Open01);
    let logistic = libm::log(share / (1.0 - share));
    context.add_entity(with!(Host, ZScore(normal), LScore(logistic)))
}

fn main() -> Result<(), IxaError> {
    let parameters = Parameters::parse();
    let mut context = Context::new();
    context.set_global_property_value(Scenario, parameters)?;
    context.init_random(parameters.simulation_seed);
    for _ in 0..parameters.number_of_hosts {
        create_host(&mut context)?;
    }
    tables::init(&mut context);
    disease::init(&mut context);
    contacts::init(&mut context);
    let end = parameters.simulation_end;
    context.add_plan_with_phase(end, Context::shutdown, ExecutionPhase::Last);
    context.execute();
    tables::print(&context);
    Ok(())
}
