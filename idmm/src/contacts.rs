//! Meeting contacts and changing them.

use twinsim_engine::Stream;
use twinsim_engine::prelude::*;

use crate::Host;
use crate::disease::Phase::{Immune, Infectious, Latent, Susceptible};
use crate::disease::infect;

/// A wait that is uniform from 0 to twice its mean.
#[inline(always)]
fn wait(mean: f64, stream: Stream) -> f64 {
    mean * 2.0 * stream.uniform()
}

pub(crate) fn schedule_first(host: Host) {
    let model = host.model();
    host.contact_event()
        .after(wait(model.mean_contact_interval(), host.first_meeting()));
    if model.enable_change_contacts_event() {
        let delay = wait(model.mean_change_contacts_interval(), host.first_review());
        host.change_contacts_event().after(delay);
    }
}

pub(crate) fn pick_first(host: Host) {
    let model = host.model();
    for _ in 0..model.contacts_out_per_host() {
        let picked = Host::all(model).choose(model.first_contacts());
        if let Some(contact) = picked.filter(|&contact| contact != host) {
            host.contacts_out().add(contact);
        }
    }
}

#[inline(always)]
fn transmits(stream: Stream, meeting: u32, contact: Host) -> bool {
    let chance = contact.model().transmission_efficiency();
    stream.on((meeting, contact)).chance(chance)
}

pub(crate) fn meet(host: Host) {
    let (model, meeting) = (host.model(), host.meetings());
    match host.disease_phase() {
        Infectious => {
            for contact in host.contacts_out() {
                if contact.disease_phase() == Susceptible
                    && transmits(host.transmission_out(), meeting, contact)
                {
                    infect(contact);
                }
            }
        }
        Susceptible => {
            for contact in host.contacts_out() {
                if contact.disease_phase() == Infectious
                    && transmits(host.transmission_in(), meeting, contact)
                {
                    infect(host);
                }
            }
        }
        Latent | Immune => {}
    }
    host.set_meetings(meeting + 1);
    host.set_event_count(host.event_count() + 1);
    host.contact_event()
        .after(wait(model.mean_contact_interval(), host.next_meeting()));
}

pub(crate) fn review(host: Host) {
    let model = host.model();
    if host.disease_phase() != Infectious {
        for contact in host
            .contacts_out()
            .iter()
            .filter(|c| c.disease_phase() == Infectious)
        {
            let occasion = (host.now().to_bits(), contact);
            if host
                .dumping()
                .on(occasion)
                .chance(model.dump_sick_contact_probability())
            {
                host.contacts_out().remove(contact);
                if let Some(new) = Host::all(model).choose(host.replacement().on(occasion)) {
                    host.contacts_out().add(new);
                }
            }
        }
    }
    host.set_event_count(host.event_count() + 1);
    let delay = wait(model.mean_change_contacts_interval(), host.next_review());
    host.change_contacts_event().after(delay);
}
