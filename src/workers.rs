//! Simulating a job's members, on threads here or on other MPI ranks.

#[cfg_attr(not(feature = "mpi"), path = "workers/no_mpi.rs")]
mod cluster;
mod crew;
mod hands;
mod pool;
mod progress;
mod worker;

pub(crate) use cluster::Cluster;
pub(crate) use crew::Crew;
pub(crate) use pool::simulate;
pub(crate) use worker::spawn;
