//! What stands in for the cluster in a build without the `mpi` feature.

use anyhow::{Result, bail};
use twinsim_engine::run::Model;

use super::hands::Hands;
use super::worker::Worker;
use crate::planning::Job;
use crate::system::launcher;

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
            Some((_, ranks)) => bail!(
                "this program was built without MPI, so each of the {ranks} ranks would do the \
                 same work; build it with `--features mpi`, or start one process and use \
                 --threads, or give each rank its own --members and --db and `merge` them"
            ),
        }
    }

    pub(super) fn ranks(&self) -> usize {
        match *self {}
    }

    pub(super) fn workers(
        &self,
        _job: &Job,
        _rank: usize,
        _hands: Hands,
    ) -> Result<Vec<Box<dyn Worker>>> {
        match *self {}
    }
}
