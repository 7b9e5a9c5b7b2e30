//! Host-time by phase and events by type, for each unit of time.

use ixa::ExecutionPhase;
use ixa::prelude::*;

use crate::Host;
use crate::disease::Phase;

const PHASES: [&str; 4] = ["DP_SUSCEPTIBLE", "DP_LATENT", "DP_INFECTIOUS", "DP_IMMUNE"];
const EVENT_TYPES: [&str; 3] = [
    "HET_CONTACT",
    "HET_DISEASE_PROGRESSION",
    "HET_CHANGE_CONTACTS",
];

#[derive(Clone, Copy)]
pub enum EventType {
    Contact,
    DiseaseProgression,
    ChangeContacts,
}

#[derive(Default)]
struct Period {
    durations: [f64; PHASES.len()],
    events: [u64; EVENT_TYPES.len()],
}

/// Running counts, so that a tick need not visit the hosts.
#[derive(Default)]
struct Tally {
    hosts: [u32; PHASES.len()],
    counted_until: f64,
    current: Period,
    past: Vec<Period>,
}

define_data_plugin!(Tables, Tally, Tally::default());

impl Tally {
    fn advance(&mut self, now: f64) {
        for (duration, hosts) in self.current.durations.iter_mut().zip(self.hosts) {
            *duration += f64::from(hosts) * (now - self.counted_until);
        }
        self.counted_until = now;
    }
}

pub fn init(context: &mut Context) {
    let hosts = context.get_entity_count::<Host>() as u32;
    context.get_data_mut(Tables).hosts[Phase::Susceptible as usize] = hosts;
    context.subscribe_to_event(|context, change: PropertyChangeEvent<Host, Phase>| {
        let now = context.get_current_time();
        let tally = context.get_data_mut(Tables);
        tally.advance(now);
        tally.hosts[change.previous as usize] -= 1;
        tally.hosts[change.current as usize] += 1;
    });
    context.add_periodic_plan_with_phase(1.0, tick, ExecutionPhase::First);
}

fn tick(context: &mut Context) {
    let now = context.get_current_time();
    if now > 0.0 {
        let tally = context.get_data_mut(Tables);
        tally.advance(now);
        tally.past.push(std::mem::take(&mut tally.current));
    }
}

pub fn count_event(context: &mut Context, event_type: EventType) {
    context.get_data_mut(Tables).current.events[event_type as usize] += 1;
}

pub fn print(context: &Context) {
    let tally = context.get_data(Tables);
    println!("table,report_time,item,value");
    for (time, period) in tally.past.iter().chain([&tally.current]).enumerate() {
        for (phase, duration) in PHASES.iter().zip(period.durations) {
            println!("X01_History,{time},{phase},{duration}");
        }
        for (event_type, count) in EVENT_TYPES.iter().zip(period.events) {
            println!("X02_Host_Events,{time},{event_type},{count}");
        }
    }
}
