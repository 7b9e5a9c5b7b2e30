//! twinsim.
