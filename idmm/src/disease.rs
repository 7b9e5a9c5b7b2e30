//! Infection and the phases that follow it.

use twinsim_engine::crc64_continue;
use twinsim_engine::prelude::*;

use crate::Host;

/// The phases of the disease, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Category)]
#[category(prefix = "DP_")]
pub enum Phase {
    Susceptible,
    Latent,
    Infectious,
    Immune,
}

/// The phase changes only when the event runs, so one meeting can infect a host more than once.
pub(crate) fn infect(host: Host) {
    let now = host.now();
    host.set_age_infected(now);
    host.set_history_hash(crc64_continue(host.history_hash(), &now.to_le_bytes()));
    host.disease_progression_event().at(now);
}

pub(crate) fn progress(host: Host) {
    let model = host.model();
    let (phase, duration) = match host.disease_phase() {
        Phase::Susceptible => (Phase::Latent, model.latent_phase_duration()),
        Phase::Latent => (Phase::Infectious, model.contagious_phase_duration()),
        Phase::Infectious => (Phase::Immune, model.immune_phase_duration()),
        Phase::Immune => (Phase::Susceptible, NEVER),
    };
    host.set_disease_phase(phase);
    host.set_event_count(host.event_count() + 1);
    host.disease_progression_event().after(duration);
}
