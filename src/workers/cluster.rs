//! Members on other MPI ranks.
//!
//! Rank 0 alone reads scenarios and writes the database. For each worker thread of another rank it
//! has a stand-in, which takes members from the same queue as its own threads do.

mod line;
mod serve;

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context as _, Result, ensure};
use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Checkpoint, Delivery, MemberOutput, Model, Plan, Schema};

use self::line::Line;
use super::hands::Hands;
use super::worker::{Receiver, Setback, Worker};
use crate::planning::Job;
use crate::system::launcher;

/// From rank 0 to another rank, on its first line. `None` sends it home.
#[derive(Serialize, Deserialize)]
struct Order {
    version: String,
    schema: Schema,
    plan: Plan,
    hands: Hands,
    strict: bool,
}

/// From a stand-in to its worker. `None` ends the run.
#[derive(Serialize, Deserialize)]
struct Task {
    member: u32,
    checkpoint: Option<Checkpoint>,
}

/// From a worker to its stand-in.
#[derive(Serialize, Deserialize)]
enum Report {
    Delivery(Delivery),
    Outcome(Box<Result<MemberOutput, Setback>>),
}

/// The ranks of an MPI job, as rank 0 sees them.
pub(crate) struct Cluster {
    ranks: usize,
    /// Some rank is in the middle of a member, or dead, and will not answer.
    out_of_step: AtomicBool,
    /// Keeps the pieces of one order together.
    ordering: Mutex<()>,
}

impl Cluster {
    /// On rank 0, or outside MPI, does `work`. On other ranks, runs members until rank 0 is done.
    pub(crate) fn lead_or_serve(
        models: &[Model],
        work: impl FnOnce(Option<&Self>) -> Result<()>,
    ) -> Result<()> {
        let Some((_, launched)) = launcher::detect() else {
            return work(None);
        };
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Multiple).context("cannot start MPI")?;
        let world = universe.world();
        ensure!(
            threading == Threading::Multiple,
            "this MPI library lacks MPI_THREAD_MULTIPLE; use Open MPI or MPICH"
        );
        ensure!(
            world.size() as u32 == launched,
            "the launcher started {launched} ranks, but MPI sees {}; start the job with the mpirun \
             of the library that this program was built with",
            world.size()
        );
        if world.rank() > 0 {
            serve::until_dismissed(models);
            return Ok(());
        }
        let cluster = Self {
            ranks: launched as usize,
            out_of_step: AtomicBool::new(false),
            ordering: Mutex::new(()),
        };
        let outcome = work(Some(&cluster));
        if let Err(error) = &outcome
            && cluster.out_of_step.load(Relaxed)
        {
            abort(error);
        }
        for rank in 1..cluster.ranks {
            Line::orders(rank).send(&None::<Order>)?;
        }
        outcome
    }

    pub(super) fn ranks(&self) -> usize {
        self.ranks
    }

    /// Starts workers on another rank.
    pub(super) fn workers(
        &self,
        job: &Job,
        rank: usize,
        hands: Hands,
    ) -> Result<Vec<Box<dyn Worker + '_>>> {
        ensure!(
            !self.out_of_step.load(Relaxed),
            "a rank has stopped answering"
        );
        let order = Order {
            version: twinsim_store::VERSION.to_owned(),
            schema: job.model.schema().clone(),
            plan: job.plan.clone(),
            strict: job.request.strict,
            hands,
        };
        if hands.workers > 0 {
            let _in_turn = self.ordering.lock();
            Line::orders(rank).send(&Some(&order))?;
        }
        let stand_in = |worker| -> Box<dyn Worker> {
            Box::new(StandIn {
                cluster: self,
                line: Line::worker(rank, worker),
            })
        };
        Ok((hands.first..).take(hands.workers).map(stand_in).collect())
    }
}

/// Ends the whole job, whose other ranks would otherwise wait for ever.
fn abort(error: &anyhow::Error) -> ! {
    let _ = io::stderr().write_all(format!("error: {error:#}\n").as_bytes());
    SimpleCommunicator::world().abort(1)
}

struct StandIn<'a> {
    cluster: &'a Cluster,
    line: Line,
}

impl StandIn<'_> {
    /// The member's outcome, or `None` if the receiver did not want to wait for it.
    fn relay(
        &self,
        task: Task,
        deliver: &mut Receiver<'_>,
    ) -> Result<Option<Result<MemberOutput, Setback>>> {
        self.line.send(&Some(task))?;
        let mut done = 0.0;
        loop {
            // Repeating the last progress lets the receiver stop us while the rank is silent.
            let report = self
                .line
                .receive_unless(|| deliver(Delivery::Progress(done)))?;
            let delivery = match report {
                Some(Report::Outcome(outcome)) => return Ok(Some(*outcome)),
                Some(Report::Delivery(delivery)) => delivery,
                None => return Ok(None),
            };
            if let Delivery::Progress(share) = delivery {
                done = share;
            }
            if deliver(delivery).is_break() {
                return Ok(None);
            }
        }
    }
}

impl Worker for StandIn<'_> {
    fn simulate(
        &mut self,
        member: u32,
        checkpoint: Option<Checkpoint>,
        deliver: &mut Receiver<'_>,
    ) -> Result<MemberOutput, Setback> {
        let setback = match self.relay(Task { member, checkpoint }, deliver) {
            Ok(Some(outcome)) => return outcome,
            Ok(None) => Setback::Stopped,
            Err(error) => Setback::Failed(format!("{error:#}")),
        };
        self.cluster.out_of_step.store(true, Relaxed);
        Err(setback)
    }
}

impl Drop for StandIn<'_> {
    fn drop(&mut self) {
        if !self.cluster.out_of_step.load(Relaxed) {
            // Only encoding can fail, and `None` always encodes.
            let _ = self.line.send(&None::<Task>);
        }
    }
}
