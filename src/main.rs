//! The twinsim command.

fn main() {}
