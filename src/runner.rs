//! The way of a run: its job is planned, its members are simulated, and each is stored.
//!
//! The tables are computed from the stored members, so results do not depend on how the work was
//! split or interrupted.

mod one_run;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;

use anyhow::{Result, bail};
use twinsim_input::Scenario;
use twinsim_reports::text::count;
use twinsim_store::IfNameTaken;

pub(crate) use self::one_run::Ended;
use self::one_run::Maker;
use crate::log::{Log, tell};
use crate::planning::{Batch, Job};
use crate::storing::csv_files::CsvFiles;
use crate::storing::{MemberFailed, open_writer};
use crate::system::signals::{self, Interrupted};
use crate::workers::{self, Cluster, Crew};

/// Makes one run on this machine's cores, and stores it in `database`.
pub(crate) fn run_scenario(scenario: &Scenario, database: &Path, taken: IfNameTaken) -> Result<()> {
    let batch = Batch::of(Job::new(scenario.clone(), database));
    Runner::new(Some(taken), None).run_all(&[batch], &mut |_, _, _| Ok(()))
}

/// Is told how each run ended, with its position among all the runs.
pub(crate) type Reporter<'a> = dyn FnMut(usize, &Job, &Result<Ended>) -> Result<()> + 'a;

/// A run's position in its batch, its job and how it ended, unless the job could not be made.
type Arrival = Result<(usize, Job, Result<Ended>)>;

/// Makes the runs of one command.
pub(crate) struct Runner<'a> {
    /// `None` if nothing is stored.
    taken: Option<IfNameTaken>,
    cluster: Option<&'a Cluster>,
    csv_files: Mutex<CsvFiles>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(taken: Option<IfNameTaken>, cluster: Option<&'a Cluster>) -> Self {
        Self {
            taken,
            cluster,
            csv_files: Mutex::default(),
        }
    }

    /// Checks all batches, and then runs each in turn until one fails.
    pub(crate) fn run_all(&self, batches: &[Batch], report: &mut Reporter) -> Result<()> {
        let fits = batches.iter().map(|batch| batch.check(self.taken));
        let mut before = 0;
        for (batch, fit) in batches.iter().zip(fits.collect::<Result<Vec<_>>>()?) {
            self.run_batch(batch, fit, &mut |run, job, ended| {
                report(before + run, job, ended)
            })?;
            before += batch.runs;
        }
        Ok(())
    }

    /// A model that fails at one point of a design may work at the others, so those go on.
    fn run_batch(&self, batch: &Batch, fit: usize, report: &mut Reporter) -> Result<()> {
        let (first, whole) = ((batch.job)(0)?, Crew::whole(self.cluster));
        let is_traced = first
            .scenario
            .as_ref()
            .is_some_and(|scenario| scenario.trace.is_some());
        let crews = match is_traced {
            true => vec![whole],
            false => whole.split(&first, first.wanted_members()?.len(), batch.runs, fit),
        };
        // Between the runs of a design, too, a signal must end it in good order.
        let listening = (batch.runs > 1 && !is_traced)
            .then(signals::listen)
            .transpose()?;
        // The last writer to close tidies up, which it can do only while nobody reads.
        let last_writer = self.taken.filter(|_| crews.len() > 1);
        let _last_writer = last_writer
            .map(|_| open_writer(&first.database, &Log::console()))
            .transpose()?;

        let (queue, given_up) = (Mutex::new(0..batch.runs), AtomicBool::new(false));
        let work = |crew, done: &mut dyn FnMut(Arrival)| {
            let mut maker = Maker::new(self.taken, crew, &self.csv_files);
            while !given_up.load(Relaxed) && !signals::stop_requested() {
                // Runs begin in turn, so that the database lists them in order.
                let mut turn = queue.lock().unwrap_or_else(PoisonError::into_inner);
                let Some(run) = turn.next() else { return };
                done((batch.job)(run).map(|mut job| {
                    let ended = maker.make(&mut job, || drop(turn));
                    (run, job, ended)
                }));
            }
        };
        let (mut complete, mut failed, mut fatal) = (0, 0, None);
        let mut take = |arrival: Arrival| {
            let outcome = arrival.and_then(|(run, job, ended)| {
                let reported = report(run, &job, &ended);
                ended.and(reported)
            });
            match outcome {
                Ok(()) => complete += 1,
                Err(error) if batch.runs > 1 && error.is::<MemberFailed>() => {
                    failed += 1;
                    tell(format_args!("error: {error:#}"));
                }
                Err(error) => {
                    given_up.store(true, Relaxed);
                    fatal.get_or_insert(error);
                }
            }
        };
        match crews[..] {
            [only] => work(only, &mut take),
            _ => thread::scope(|scope| {
                let (done, arrivals) = mpsc::sync_channel(crews.len());
                for &crew in &crews {
                    let (done, work) = (done.clone(), &work);
                    let started = workers::spawn(scope, move || {
                        work(crew, &mut |ended| _ = done.send(ended))
                    });
                    started.err().into_iter().for_each(|error| take(Err(error)));
                }
                drop(done);
                arrivals.into_iter().for_each(&mut take);
            }),
        }

        let (complete, all) = (count(complete), count(batch.runs as u64));
        let signal = listening
            .as_ref()
            .and_then(signals::Listening::interruption);
        match (fatal, signal) {
            (_, Some(signal)) => {
                let remedy = self
                    .taken
                    .map_or("", |_| "; the same command with --resume does the rest");
                let message = format!(
                    "the design was interrupted by {} after {complete} of its {all} runs{remedy}",
                    signal.cause()
                );
                Err(Interrupted::saying(signal, message).into())
            }
            (Some(error), _) => Err(error),
            _ if failed > 0 => bail!(
                "{} of the design's {all} runs failed; the other {complete} are done",
                count(failed)
            ),
            _ => Ok(()),
        }
    }
}
