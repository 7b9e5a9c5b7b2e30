//! The pages of `twinsim serve`.
//!
//! Pages are made on the server from the database and the reports. Whatever changes the database is a
//! command of the program, in a child process. A run is given an ordinary scenario, the same that a
//! user can download.

mod address;
mod answered;
mod app;
mod draft;
mod drafts;
mod frame;
mod jobs;
mod listing;
mod pages;
mod program;
mod server;
mod tasks;
mod widgets;
mod words;

pub use program::{PROGRESS_VARIABLE, Program};
pub use server::Server;
