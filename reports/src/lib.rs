//! The run database of twinsim, and the reports made from it.
//!
//! A run is stored with its model's declarations and its plan, so every report works without the
//! model that made it.

pub mod audit;
pub mod chart;
pub mod compare;
pub mod document;
pub mod explain;
pub mod export;
pub mod html;
pub mod names;
pub mod parquet;
pub mod resources;
pub mod store;
pub mod text;
pub mod trace;
