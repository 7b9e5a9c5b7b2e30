//! Noticing that an MPI launcher started this process as one of several.

use std::env;

/// The variables that hold the rank and the number of ranks: Open MPI's, MPICH's and Slurm's.
const VARIABLES: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
];

/// This process's rank and the number of ranks, if there are several.
pub(super) fn detect() -> Option<(u32, u32)> {
    let number = |name| env::var(name).ok()?.parse().ok();
    let mut launchers = VARIABLES.into_iter();
    let found = launchers.find_map(|(rank, ranks)| number(rank).zip(number(ranks)));
    found.filter(|&(_, ranks)| ranks > 1)
}
