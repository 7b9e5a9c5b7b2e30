//! Infection, and the phases that follow it.

use ixa::prelude::*;

use crate::tables::{EventType, count_event};
use crate::{Host, HostId, parameters};

define_property!(
    enum Phase {
        Susceptible,
        Latent,
        Infectious,
        Immune,
    },
    Host,
    default_const = Phase::Susceptible
);
define_property!(
    struct AgeInfected(f64),
    Host,
    impl_eq_hash = both,
    default_const = AgeInfected(-1.0)
);
define_property!(struct HistoryHash(u64), Host, default_const = HistoryHash(0));
define_rng!(PrevalenceRng);

pub fn init(context: &mut Context) {
    let prevalence = parameters(context).initial_disease_prevalence;
    for host in context.get_entity_iterator::<Host>() {
        if context.sample_bool(PrevalenceRng, prevalence) {
            infect(context, host);
        }
    }
}

pub fn infect(context: &mut Context, host: HostId) {
    let now = context.get_current_time();
    let HistoryHash(history) = context.get_property(host);
    let mut digest = crc64fast::Digest::new();
    digest.write(&history.to_le_bytes());
    digest.write(&now.to_le_bytes());
    context.set_property(host, HistoryHash(digest.sum64()));

    // One meeting can infect a host several times, and starts one course of the disease.
    let AgeInfected(last_infected) = context.get_property(host);
    if last_infected != now {
        context.set_property(host, AgeInfected(now));
        context.queue_callback(move |context| progress(context, host));
    }
}

fn progress(context: &mut Context, host: HostId) {
    count_event(context, EventType::DiseaseProgression);
    let given = parameters(context);
    let (phase, duration) = match context.get_property(host) {
        Phase::Susceptible => (Phase::Latent, Some(given.latent_phase_duration)),
        Phase::Latent => (Phase::Infectious, Some(given.contagious_phase_duration)),
        Phase::Infectious => (Phase::Immune, Some(given.immune_phase_duration)),
        Phase::Immune => (Phase::Susceptible, None),
    };
    context.set_property(host, phase);
    if let Some(duration) = duration {
        let time = context.get_current_time() + duration;
        context.add_plan(time, move |context| progress(context, host));
    }
}
