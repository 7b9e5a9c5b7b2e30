//! Workers that take members from a queue, and the loop that stores what they finish.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, Scope};

use anyhow::{Context as _, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Checkpoint, Delivery, MemberOutput, Model, Plan, RunError, RunOptions};
use twinsim_reports::store::{OpenRun, Recorder, Recording, StoredRun};

use super::branch::Base;
use super::memory::{self, Budget};
use super::progress::Progress;
use super::{Cluster, Job, Log, signals};

/// As much as a main thread has, so that a model behaves as it does in its own tests.
const STACK_BYTES: usize = 8 << 20;

/// Why a worker did not finish a member.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Setback {
    Stopped,
    Failed(String),
}

pub(super) type Receiver<'a> = dyn FnMut(Delivery) -> ControlFlow<()> + 'a;

/// Something that simulates one member at a time.
pub(super) trait Worker: Send {
    fn simulate(
        &mut self,
        member: u32,
        checkpoint: Option<Checkpoint>,
        deliver: &mut Receiver<'_>,
    ) -> Result<MemberOutput, Setback>;
}

/// A worker in this process.
pub(super) struct Local<'a> {
    pub(super) model: &'a Model,
    pub(super) plan: &'a Plan,
    pub(super) threads: usize,
    pub(super) memory_limit: Option<u64>,
}

impl Worker for Local<'_> {
    fn simulate(
        &mut self,
        member: u32,
        checkpoint: Option<Checkpoint>,
        deliver: &mut Receiver<'_>,
    ) -> Result<MemberOutput, Setback> {
        let mut options = RunOptions::default();
        options.threads = self.threads;
        options.checkpoint = checkpoint.as_ref();
        options.memory_limit = self.memory_limit;
        let output = self.model.run_member(self.plan, member, options, deliver);
        output.map_err(|error| match error {
            RunError::Stopped => Setback::Stopped,
            error => Setback::Failed(error.to_string()),
        })
    }
}

/// Simulates and stores `members`. After one fails, those that are running finish and no more start.
pub(super) fn run(
    job: &Job,
    base: Option<&Base>,
    members: &[u32],
    cluster: Option<&Cluster>,
    open: &mut OpenRun<'_>,
    log: &Log,
) -> Result<()> {
    let workers = hire(job, members, cluster, log)?;
    announce(job, open.stored(), members, workers.len(), log);
    let shift = Shift {
        job,
        base,
        members,
        recorder: open.recorder().clone(),
        recording_bytes: memory::recording_bytes(workers.len()),
        progress: Progress::new(job.label(), members.len(), log),
        next: AtomicUsize::new(0),
        abandoned: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        // With no room in the channel, a slow disk holds the workers back.
        let (finished, arrivals) = mpsc::sync_channel(0);
        let store = || {
            for mut worker in workers {
                let (shift, finished) = (&shift, finished.clone());
                spawn(scope, move || shift.work(worker.as_mut(), &finished))?;
            }
            drop(finished);
            let mut failures = Vec::new();
            for (member, outcome) in arrivals {
                match outcome {
                    Ok((recording, output)) => {
                        open.add_member(recording, &output)?;
                        log.record(format_args!("{}: stored member {member}", job.label()));
                    }
                    Err(error) => failures.push((member, error)),
                }
            }
            let first = failures.into_iter().min_by_key(|(member, _)| *member);
            first.map_or(Ok(()), |(_, error)| Err(error))
        };
        store().inspect_err(|_| shift.abandoned.store(true, Relaxed))
    })
}

pub(super) fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() + Send + 'scope,
) -> Result<()> {
    let thread = thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread.spawn_scoped(scope, work);
    started.context("cannot start a thread; ask for fewer with --threads")?;
    Ok(())
}

/// As many workers as threads, ranks, members and memory allow.
fn hire<'a>(
    job: &'a Job,
    members: &[u32],
    cluster: Option<&'a Cluster>,
    log: &Log,
) -> Result<Vec<Box<dyn Worker + 'a>>> {
    let ranks = cluster.map_or(1, Cluster::ranks);
    let cores = || thread::available_parallelism().map_or(1, usize::from);
    let threads = (job.threads).unwrap_or_else(|| if ranks > 1 { 1 } else { cores() });
    let wanted = threads.min(members.len().div_ceil(ranks)).max(1);
    let budget = Budget::of(job, members)?;
    let here = wanted.min(budget.members_that_fit());
    if here < wanted {
        log.note(budget.explain(here, wanted));
    }
    let memory_limit = memory::share(here);
    let mut workers: Vec<Box<dyn Worker>> = Vec::new();
    for n in 0..here {
        workers.push(Box::new(Local {
            model: &job.model,
            plan: &job.plan,
            threads: threads / here + usize::from(n < threads % here),
            memory_limit,
        }));
    }
    if let Some(cluster) = cluster {
        let most = members.len().saturating_sub(here);
        workers.extend(cluster.workers(job, here, threads / here, most)?);
    }
    Ok(workers)
}

fn announce(job: &Job, run: &StoredRun, members: &[u32], workers: usize, log: &Log) {
    let (name, settings) = (job.label(), &run.summary);
    log.record(format_args!(
        "{name}: twinsim {}, model {}, seed {}, streams {}; {} of {} members, {workers} at a time",
        settings.version,
        settings.model,
        settings.seed,
        settings.streams,
        members.len(),
        settings.members,
    ));
}

type Arrival = (u32, Result<(Recording, MemberOutput)>);

/// What the workers of one run share.
struct Shift<'a> {
    job: &'a Job,
    base: Option<&'a Base>,
    members: &'a [u32],
    recorder: Recorder,
    recording_bytes: usize,
    progress: Progress<'a>,
    /// The position in `members` of the next to start.
    next: AtomicUsize,
    /// Nothing more can be stored.
    abandoned: AtomicBool,
}

impl Shift<'_> {
    fn work(&self, worker: &mut dyn Worker, finished: &SyncSender<Arrival>) {
        while let Some(&member) = self.members.get(self.next.fetch_add(1, Relaxed)) {
            let outcome = self.simulate(worker, member);
            if outcome.is_err() {
                self.next.fetch_max(self.members.len(), Relaxed);
            }
            if finished.send((member, outcome)).is_err() {
                return;
            }
        }
    }

    fn simulate(&self, worker: &mut dyn Worker, member: u32) -> Result<(Recording, MemberOutput)> {
        let mut recording = self.recorder.start(self.recording_bytes);
        let base = self.base;
        let checkpoint = base.map(|base| base.hand_over(self.job, member, &mut recording));
        let mut recorded = Ok(());
        let output = worker.simulate(member, checkpoint.transpose()?, &mut |delivery| {
            match delivery {
                Delivery::Progress(share) => self.progress.report(member, share),
                _ if recorded.is_err() => {}
                Delivery::Microdata(batch) => recorded = recording.add_microdata(&batch),
                Delivery::Checkpoint(state) => recorded = recording.add_checkpoint(&state),
            }
            match recorded.is_err() || self.abandoned.load(Relaxed) || signals::stop_requested() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        recorded?;
        self.progress.finish(member);
        match output {
            Ok(mut output) => {
                output.resources.output_bytes += recording.peak_bytes();
                Ok((recording, output))
            }
            Err(Setback::Stopped) => bail!("member {member} was stopped"),
            Err(Setback::Failed(cause)) if self.job.plan.members == 1 => Err(anyhow!(cause)),
            Err(Setback::Failed(cause)) => {
                bail!("member {member}: {cause}; {}", self.job.advice_for(member))
            }
        }
    }
}
