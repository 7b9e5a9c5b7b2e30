//! The reports that twinsim makes from stored runs.
//!
//! A run is stored with its model's declarations and its plan, so every report works without the
//! model that made it.

pub mod agreement;
pub mod audit;
pub mod chart;
pub mod compare;
pub mod digest;
pub mod document;
pub mod draws;
pub mod explain;
pub mod export;
pub mod html;
pub mod json;
pub mod maker;
pub mod parquet;
pub mod resources;
pub mod text;
pub mod trace;
