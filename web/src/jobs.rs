//! Runs in progress. A job is a child process of this program, which makes one run or several.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command};
use std::sync::Arc;
use std::thread;

use anyhow::{Context as _, Result, ensure};
use parking_lot::Mutex;
use tempfile::TempDir;
use twinsim_store::Database;

use crate::draft::Draft;
use crate::program::{PROGRESS_VARIABLE, Program};

const MOST_MESSAGES: usize = 200;

/// The latest job for each run's name.
#[derive(Default)]
pub(crate) struct Jobs(Mutex<BTreeMap<String, Arc<Job>>>);

pub(crate) struct Job {
    /// Those of its runs, in order.
    pub(crate) names: Vec<String>,
    /// What it was started from, unless it finishes a stored run.
    pub(crate) draft: Option<Draft>,
    child: Mutex<Child>,
    pub(crate) state: Mutex<State>,
}

#[derive(Clone, Default)]
pub(crate) struct State {
    /// By run.
    pub(crate) percents: BTreeMap<String, u32>,
    pub(crate) messages: Vec<String>,
    pub(crate) is_cancelled: bool,
    /// Once it has ended, the serial of the latest run that had each of its names then.
    pub(crate) left: Option<BTreeMap<String, i64>>,
}

impl Jobs {
    /// Runs a draft, whose runs have these names.
    pub(crate) fn start(&self, program: &Program, draft: &Draft, names: Vec<String>) -> Result<()> {
        let (folder, mut command) = (draft.folder()?, program.command("run")?);
        command.current_dir(&folder).arg("scenario.ini");
        command.args(draft.replaces.map(|_| "--replace"));
        self.spawn(program, command, names, Some((draft.clone(), folder)))
    }

    /// Does the members that a stored run lacks.
    pub(crate) fn finish(&self, program: &Program, name: &str) -> Result<()> {
        let mut command = program.command("run")?;
        command.arg("--resume").arg(format!("--only={name}"));
        self.spawn(program, command, vec![name.into()], None)
    }

    fn spawn(
        &self,
        program: &Program,
        mut command: Command,
        names: Vec<String>,
        scenario: Option<(Draft, TempDir)>,
    ) -> Result<()> {
        let mut jobs = self.0.lock();
        for name in &names {
            ensure!(
                !jobs.get(name).is_some_and(|job| job.is_live()),
                "the run '{name}' is being made already"
            );
        }
        let child = command.env(PROGRESS_VARIABLE, "1").spawn();
        let mut child = child.context("cannot start the run")?;
        let messages = BufReader::new(child.stderr.take().context("cannot follow the run")?);
        let (draft, folder) = scenario.unzip();
        let job = Arc::new(Job {
            names,
            draft,
            child: child.into(),
            state: Mutex::default(),
        });
        jobs.extend((job.names.iter()).map(|name| (name.clone(), Arc::clone(&job))));
        let database = program.database.clone();
        thread::Builder::new().spawn(move || {
            for line in messages.split(b'\n').map_while(Result::ok) {
                job.state.lock().hear(&String::from_utf8_lossy(&line));
            }
            _ = job.child.lock().wait();
            let left = serials(&database, &job.names);
            job.state.lock().left = Some(left.unwrap_or_default());
            drop(folder);
        })?;
        Ok(())
    }

    pub(crate) fn all(&self) -> BTreeMap<String, Arc<Job>> {
        self.0.lock().clone()
    }

    /// For a run that has been removed or renamed.
    pub(crate) fn forget(&self, name: &str) {
        self.0.lock().remove(name);
    }
}

fn serials(database: &Path, names: &[String]) -> Result<BTreeMap<String, i64>> {
    let mut runs = Database::open(database)?.runs()?;
    runs.retain(|run| names.contains(&run.name));
    Ok(runs
        .iter()
        .map(|run| (run.name.clone(), run.serial()))
        .collect())
}

impl Job {
    pub(crate) fn is_live(&self) -> bool {
        self.state.lock().left.is_none()
    }

    /// Stops all its runs, those that have not begun too.
    pub(crate) fn cancel(&self, program: &Program) {
        let mut child = self.child.lock();
        let was_cancelled = std::mem::replace(&mut self.state.lock().is_cancelled, true);
        if !was_cancelled && let Ok(None) = child.try_wait() {
            (program.interrupt)(&mut child);
        }
    }
}

impl State {
    fn hear(&mut self, line: &str) {
        let progress = line.rsplit_once("% after ").and_then(|(before, _)| {
            let (name, percent) = before.rsplit_once(": ")?;
            Some((name, percent.parse().ok()?))
        });
        match progress {
            Some((name, percent)) => _ = self.percents.insert(name.into(), percent),
            None if self.messages.len() < MOST_MESSAGES || line.starts_with("error") => {
                self.messages.push(line.into());
            }
            None => {}
        }
    }
}
