//! The pages of `twinsim serve`.
//!
//! Pages are made on the server from the database and the reports. A run is a child process that
//! is given an ordinary scenario, the same that a user can download.

mod address;
mod app;
mod draft;
mod frame;
mod jobs;
mod pages;
mod program;
mod server;
mod tasks;

pub use program::{PROGRESS_VARIABLE, Program};
pub use server::Server;
