//! IDMM: a disease on a changing contact network.
//!
//! The model is OpenM++'s. With its stream numbers it gives OpenM++'s results, bit for bit.

mod contacts;
mod disease;
mod tables;

use twinsim_engine::prelude::*;

use disease::Phase;

/// A disease on a changing contact network
#[model(
    name = "IDMM",
    entities(Ticker, Host),
    start = start,
    tables = tables::declare,
    end = 100,
    max_time = 100,
    seeding = crc64
)]
pub struct Idmm {
    /// Hosts in the population
    #[parameter(default = 5000, counts = Host)]
    number_of_hosts: u32,
    /// Contacts that each host picks at the start
    #[parameter(default = 4, max = 10_000)]
    contacts_out_per_host: u32,
    /// Mean time between a host's meetings with its contacts
    #[parameter(default = 1, above = 0)]
    mean_contact_interval: f64,
    /// Mean time between a host's reviews of its contacts
    #[parameter(default = 5, above = 0)]
    mean_change_contacts_interval: f64,
    /// Chance that a review replaces an infectious contact
    #[parameter(default = 0, min = 0, max = 1)]
    dump_sick_contact_probability: f64,
    /// Chance that a host is infected at the start
    #[parameter(default = 0.1, min = 0, max = 1)]
    initial_disease_prevalence: f64,
    /// Chance that a meeting passes the disease on
    #[parameter(default = 0.1, min = 0, max = 1)]
    transmission_efficiency: f64,
    /// Time from infection to being infectious
    #[parameter(default = 5, min = 0)]
    latent_phase_duration: f64,
    /// Time spent infectious
    #[parameter(default = 10, min = 0)]
    contagious_phase_duration: f64,
    /// Time spent immune
    #[parameter(default = 20, min = 0)]
    immune_phase_duration: f64,
    /// Whether hosts review their contacts
    #[parameter(default = true)]
    enable_change_contacts_event: bool,

    /// Picks the contacts at the start
    #[stream(number = 3)]
    first_contacts: Stream,
    /// Decides who is infected at the start
    #[stream(number = 5)]
    first_infections: Stream,
}

/// Someone who can catch the disease
#[entity(microdata(on_demand))]
pub struct Host {
    /// Phase of the disease
    disease_phase: Phase,
    /// Age at the latest infection, or -1
    #[attribute(initial = -1)]
    age_infected: f64,
    /// Checksum of the times of all infections
    history_hash: u64,
    /// Events so far
    event_count: u32,
    /// Meetings so far, which identify keyed draws
    #[attribute(internal)]
    meetings: u32,
    /// A normal number that nothing uses
    z_score: f64,
    /// A logistic number that nothing uses
    l_score: f64,

    /// The hosts that it seeks out
    #[link(reverse = contacts_in)]
    contacts_out: Many<Host>,

    /// Meets its contacts
    #[event(run = contacts::meet)]
    contact_event: Event,
    /// Reviews its contacts
    #[event(run = contacts::review)]
    change_contacts_event: Event,
    /// Enters the next phase of the disease
    #[event(run = disease::progress)]
    disease_progression_event: Event,

    /// Time to the next meeting
    #[stream(number = 2)]
    next_meeting: Stream,
    /// Whether it infects a contact
    #[stream(number = 4)]
    transmission_out: Stream,
    /// Whether a contact infects it
    #[stream(number = 6)]
    transmission_in: Stream,
    /// Time to the next review
    #[stream(number = 9)]
    next_review: Stream,
    /// Whether it drops an infectious contact
    #[stream(number = 7)]
    dumping: Stream,
    /// Who replaces a dropped contact
    #[stream(number = 8)]
    replacement: Stream,
    /// Time of the first meeting
    #[stream(number = 1)]
    first_meeting: Stream,
    /// Time of the first review
    #[stream(number = 10)]
    first_review: Stream,
    /// The z score
    #[stream(number = 11)]
    z_draw: NormalStream,
    /// The l score
    #[stream(number = 12)]
    l_draw: Stream,
}

/// The clock
#[entity]
pub struct Ticker {
    /// Writes a row of microdata for every host
    #[event(run = tick, priority = 1)]
    tick_event: Event,
}

fn start(model: Idmm) {
    Ticker::create(model).tick_event().at(0.0);
    for _ in 0..model.number_of_hosts() {
        let host = Host::create(model);
        host.set_z_score(host.z_draw().normal());
        host.set_l_score(host.l_draw().logistic());
        contacts::schedule_first(host);
        if model
            .first_infections()
            .chance(model.initial_disease_prevalence())
        {
            disease::infect(host);
        }
    }
    for host in Host::all(model) {
        contacts::pick_first(host);
    }
}

fn tick(ticker: Ticker) {
    Host::all(ticker.model()).write_microdata();
    ticker.tick_event().after(1.0);
}
