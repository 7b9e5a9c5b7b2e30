//! The macros with which a twinsim model declares itself.
