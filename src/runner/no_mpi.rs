//! What stands in for the cluster in a build without the `mpi` feature.

use anyhow::{Result, bail};
use twinsim_engine::run::Model;

use super::pool::Worker;
use super::{Job, launcher};

/// There is none in this build.
pub(crate) enum Cluster {}

impl Cluster {
    /// Does `work`, unless a launcher has started several processes that would each do all of it.
    pub(crate) fn lead_or_serve(
        _models: &[Model],
        work: impl FnOnce(Option<&Self>) -> Result<()>,
    ) -> Result<()> {
        match launcher::detect() {
            None => work(None),
            Some((0, ranks)) => bail!(
                "this program was built without MPI, so each of the {ranks} ranks would do the \
                 same work; build it with `--features mpi`, or start it without mpirun and use \
                 --threads or --members"
            ),
            // A failure here could end the job before the first rank has explained.
            Some(_) => Ok(()),
        }
    }

    pub(super) fn ranks(&self) -> usize {
        match *self {}
    }

    pub(super) fn workers(
        &self,
        _job: &Job,
        _in_each_rank: usize,
        _threads: usize,
        _most: usize,
    ) -> Result<Vec<Box<dyn Worker>>> {
        match *self {}
    }
}
