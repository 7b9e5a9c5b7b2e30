//! The run database of twinsim, and the reports made from it.
