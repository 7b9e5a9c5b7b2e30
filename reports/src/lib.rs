//! The run database of twinsim, and the reports made from it.

pub mod chart;
pub mod document;
pub mod html;
pub mod text;
