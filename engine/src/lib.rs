//! The discrete-event engine of twinsim.
