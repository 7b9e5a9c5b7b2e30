//! Workers that take members from a queue, and the loop that collects what they finish.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use anyhow::{Result, anyhow, bail};
use twinsim_engine::run::{Delivery, MemberOutput, OUT_OF_MEMORY};
use twinsim_store::{Packed, Recorder, Recording};

use super::crew::Crew;
use super::progress::Progress;
use super::worker::{Setback, Worker, spawn};
use crate::log::Log;
use crate::planning::Job;
use crate::planning::branch::Base;
use crate::planning::budget;
use crate::system::signals;

/// Simulates `members`, and gives each to `store` on this thread as it finishes.
///
/// After one fails, those that are running finish and no more start. If memory ran out, the rest
/// are tried again with fewer at a time.
pub(crate) fn simulate(
    job: &Job,
    base: Option<&Base>,
    members: &[u32],
    crew: Crew<'_>,
    recorder: Option<&Recorder>,
    log: &Log,
    store: &mut dyn FnMut(Option<Packed>, MemberOutput) -> Result<()>,
) -> Result<()> {
    let (mut members, mut most) = (members.to_vec(), usize::MAX);
    loop {
        let (workers, here) = crew.hire(job, &members, most, log)?;
        let mut stored = BTreeSet::new();
        log.record(format_args!("{}: {} at a time", job.label(), workers.len()));
        let shift = Shift {
            job,
            base,
            members: &members,
            recorder,
            recording_bytes: budget::recording_bytes(crew.sharing(workers.len())),
            progress: Progress::new(job.label(), members.len(), log, crew.is_alone()),
            next: AtomicUsize::new(0),
            abandoned: AtomicBool::new(false),
        };
        let outcome = run_shift(shift, workers, log, &mut |recording, output| {
            stored.insert(output.member);
            store(recording, output)
        });
        if here == 1
            || crew.cluster.is_some()
            || !outcome
                .as_ref()
                .is_err_and(|error| error.to_string().contains(OUT_OF_MEMORY))
        {
            return outcome;
        }
        most = here / 2;
        members.retain(|member| !stored.contains(member));
        log.note(format_args!(
            "memory ran short with {here} members at a time; going on with at most {most}"
        ));
    }
}

fn run_shift(
    shift: Shift<'_>,
    workers: Vec<Box<dyn Worker + '_>>,
    log: &Log,
    store: &mut dyn FnMut(Option<Packed>, MemberOutput) -> Result<()>,
) -> Result<()> {
    let job = shift.job;
    thread::scope(|scope| {
        // With no room in the channel, a slow disk holds the workers back.
        let (finished, arrivals) = mpsc::sync_channel(0);
        let collect = || {
            for mut worker in workers {
                let (shift, finished) = (&shift, finished.clone());
                spawn(scope, move || shift.work(worker.as_mut(), &finished))?;
            }
            drop(finished);
            // This reads the program's file, while there is nothing to store yet.
            shift.recorder.map(|_| twinsim_store::program());
            let mut failures = Vec::new();
            for (member, outcome) in arrivals {
                match outcome {
                    Ok((recording, output)) => {
                        store(recording, output)?;
                        log.record(format_args!("{}: stored member {member}", job.label()));
                    }
                    Err(error) => failures.push((member, error)),
                }
            }
            let first = failures.into_iter().min_by_key(|(member, _)| *member);
            first.map_or(Ok(()), |(_, error)| Err(error))
        };
        collect().inspect_err(|_| shift.abandoned.store(true, Relaxed))
    })
}

type Arrival = (u32, Result<(Option<Packed>, MemberOutput)>);

/// What the workers of one run share.
struct Shift<'a> {
    job: &'a Job,
    base: Option<&'a Base>,
    members: &'a [u32],
    /// Absent when nothing is stored.
    recorder: Option<&'a Recorder>,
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

    fn simulate(
        &self,
        worker: &mut dyn Worker,
        member: u32,
    ) -> Result<(Option<Packed>, MemberOutput)> {
        let mut recording = self
            .recorder
            .map(|recorder| recorder.start(self.recording_bytes));
        let base = self.base;
        let checkpoint = base.map(|base| base.hand_over(self.job, member, recording.as_mut()));
        let mut recorded = Ok(());
        let output = worker.simulate(member, checkpoint.transpose()?, &mut |delivery| {
            match (delivery, recording.as_mut().filter(|_| recorded.is_ok())) {
                (Delivery::Progress(share), _) => self.progress.report(member, share),
                (_, None) => {}
                (Delivery::Microdata(batch), Some(into)) => recorded = into.add_microdata(&batch),
                (Delivery::Checkpoint(state), Some(into)) => recorded = into.add_checkpoint(&state),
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
                output.resources.output_bytes +=
                    recording.as_ref().map_or(0, Recording::peak_bytes);
                Ok((recording.map(Recording::pack).transpose()?, output))
            }
            Err(Setback::Stopped) => bail!("member {member} was stopped"),
            Err(Setback::Failed(cause)) if self.job.plan.members == 1 => Err(anyhow!(cause)),
            Err(Setback::Failed(cause)) => {
                bail!("member {member}: {cause}; {}", self.job.advice_for(member))
            }
        }
    }
}
