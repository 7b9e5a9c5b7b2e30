//! Noticing that a launcher started this process as one of several.

use std::env;

/// The variables that hold the rank and the number of ranks: Open MPI's, MPICH's and Slurm's.
const VARIABLES: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
    // A batch script has the first of these too, but only srun sets the second.
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];

/// This process's rank and the number of ranks, if there are several.
pub(crate) fn detect() -> Option<(u32, u32)> {
    let number = |name| env::var(name).ok()?.parse().ok();
    let mut launchers = VARIABLES.into_iter();
    let found = launchers.find_map(|(rank, ranks)| number(rank).zip(number(ranks)));
    found.filter(|&(_, ranks)| ranks > 1)
}
