//! A hazard that reads the size of a set, against the law of a queue with two servers.

use twinsim_engine::prelude::*;
use twinsim_engine::run::{Coupling, StreamMode};

use crate::support::results;

const ARRIVALS: f64 = 1.0;
const SERVICES: f64 = 0.8;
const END: f64 = 20_000.0;

#[model(entities(Customer, Shop), state = Shop, start = |_| {}, tables = tables, end = END)]
struct Queue {}

#[entity]
struct Shop {
    #[event(hazard = |_| ARRIVALS, run = |shop| _ = Customer::create(shop.model()))]
    arrival: Event,
    #[event(hazard = service_rate, run = serve)]
    service: Event,
}

#[entity]
struct Customer {
    #[set(filter = |_| true)]
    waiting: Set,
}

fn service_rate(shop: Shop) -> f64 {
    SERVICES * Customer::waiting(shop.model()).len().min(2) as f64
}

fn serve(shop: Shop) {
    Customer::waiting(shop.model()).get(0).unwrap().leave();
}

fn tables(tables: &mut Tables) {
    tables
        .of::<Customer>("Queue")
        .measure("length", duration() / END);
}

#[test]
fn a_queue_has_the_mean_length_of_its_law() {
    let load = ARRIVALS / (2.0 * SERVICES);
    let expected = 2.0 * load / (1.0 - load * load);
    for (coupling, _) in Coupling::ALL {
        for mode in [StreamMode::Local, StreamMode::Keyed] {
            let results = results::<Queue>(|plan| {
                plan.coupling = coupling;
                plan.streams.insert("Shop".into(), mode);
            });
            let length = results.cell("Queue", "length", &[]).unwrap();
            // Its standard error is about 0.06.
            assert!(
                (length - expected).abs() < 0.2,
                "{coupling}: {length} against {expected}"
            );
        }
    }
}
