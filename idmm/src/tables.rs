//! The output tables.

use twinsim_engine::prelude::*;

use crate::{Host, Ticker};

pub(crate) fn declare(tables: &mut Tables) {
    tables
        .of::<Host>("X01_History")
        .describe("Host-time in each phase of the disease")
        .by_report_time()
        .by(Host::DISEASE_PHASE)
        .end_as_openmpp_with_ticker()
        .measure("duration", duration());

    tables
        .of::<Host>("X02_Host_Events")
        .describe("Events of hosts")
        .by_report_time()
        .by_event(&[
            (Host::CONTACT_EVENT, "HET_CONTACT"),
            (Host::DISEASE_PROGRESSION_EVENT, "HET_DISEASE_PROGRESSION"),
            (Host::CHANGE_CONTACTS_EVENT, "HET_CHANGE_CONTACTS"),
        ])
        .named("event_type")
        .measure("count", events());

    tables
        .of::<Ticker>("X03_Ticker_Events")
        .describe("Ticks of the clock")
        .by_report_time()
        .measure("count", events());
}
