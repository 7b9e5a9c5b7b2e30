//! The discrete-event engine of twinsim.

pub mod run;
