//! The contact network: meeting contacts, and replacing sick ones.

use ixa::prelude::*;

use crate::disease::{Phase, infect};
use crate::tables::{EventType, count_event};
use crate::{Host, HostId, parameters};

define_edge_type!(struct Contact, Host);
define_rng!(NetworkRng);
define_rng!(MeetingRng);
define_rng!(ReviewRng);
define_rng!(TransmissionRng);

pub fn init(context: &mut Context) {
    for host in context.get_entity_iterator::<Host>() {
        for _ in 0..parameters(context).contacts_out_per_host {
            add_random_contact(context, host);
        }
        plan_meeting(context, host);
        plan_review(context, host);
    }
}

fn add_random_contact(context: &mut Context, host: HostId) {
    if let Some(contact) = context.sample_entity(NetworkRng, Host) {
        // ixa refuses a repeated contact and the host itself. In IDMM neither has any effect.
        let _ = context.add_edge(host, contact, 1.0, Contact);
    }
}

fn contacts_in(context: &Context, host: HostId, phase: Phase) -> Vec<ixa::Edge<Host, Contact>> {
    context.get_matching_edges(host, |context, edge| {
        context.get_property::<Host, Phase>(edge.neighbor) == phase
    })
}

fn plan_meeting(context: &mut Context, host: HostId) {
    let longest = 2.0 * parameters(context).mean_contact_interval;
    let time = context.get_current_time() + context.sample_range(MeetingRng, 0.0..longest);
    context.add_plan(time, move |context| meet(context, host));
}

fn meet(context: &mut Context, host: HostId) {
    count_event(context, EventType::Contact);
    let efficiency = parameters(context).transmission_efficiency;
    match context.get_property(host) {
        Phase::Infectious => {
            for edge in contacts_in(context, host, Phase::Susceptible) {
                if context.sample_bool(TransmissionRng, efficiency) {
                    infect(context, edge.neighbor);
                }
            }
        }
        Phase::Susceptible => {
            for _ in contacts_in(context, host, Phase::Infectious) {
                if context.sample_bool(TransmissionRng, efficiency) {
                    infect(context, host);
                }
            }
        }
        Phase::Latent | Phase::Immune => {}
    }
    plan_meeting(context, host);
}

fn plan_review(context: &mut Context, host: HostId) {
    let longest = 2.0 * parameters(context).mean_change_contacts_interval;
    let time = context.get_current_time() + context.sample_range(ReviewRng, 0.0..longest);
    context.add_plan(time, move |context| review(context, host));
}

fn review(context: &mut Context, host: HostId) {
    count_event(context, EventType::ChangeContacts);
    let probability = parameters(context).dump_sick_contact_probability;
    if context.get_property::<Host, Phase>(host) != Phase::Infectious {
        for edge in contacts_in(context, host, Phase::Infectious) {
            if context.sample_bool(ReviewRng, probability) {
                let _ = context.remove_edge::<Host, Contact>(host, edge.neighbor);
                add_random_contact(context, host);
            }
        }
    }
    plan_review(context, host);
}
