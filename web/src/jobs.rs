//! Runs in progress, each a child process of this program.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;

use anyhow::{Context as _, Result, ensure};
use parking_lot::Mutex;
use tempfile::TempDir;

use crate::address::Fields;
use crate::program::{PROGRESS_VARIABLE, Program};

const MOST_MESSAGES: usize = 200;

/// The latest job for each run's name.
#[derive(Default)]
pub(crate) struct Jobs(Mutex<BTreeMap<String, Arc<Job>>>);

struct Job {
    child: Mutex<Child>,
    state: Mutex<State>,
}

#[derive(Clone, Default)]
pub(crate) struct State {
    pub(crate) percent: u32,
    pub(crate) messages: Vec<String>,
    /// Once it has ended, whether it succeeded.
    pub(crate) succeeded: Option<bool>,
    pub(crate) cancelled: bool,
    /// The address of the form that it came from.
    pub(crate) source: Fields,
}

impl Jobs {
    /// Runs the scenario in `folder`, or with none finishes the unfinished runs.
    pub(crate) fn start(
        &self,
        program: &Program,
        name: &str,
        folder: Option<TempDir>,
        replace: bool,
        source: Fields,
    ) -> Result<()> {
        let mut jobs = self.0.lock();
        ensure!(
            jobs.get(name)
                .is_none_or(|job| job.state.lock().succeeded.is_some()),
            "the run '{name}' is being made already"
        );
        let mut command = Command::new(std::env::current_exe()?);
        command
            .arg("run")
            .arg("--db")
            .arg(std::path::absolute(&program.database)?);
        match &folder {
            Some(folder) => command
                .current_dir(folder)
                .arg("scenario.ini")
                .args(replace.then_some("--replace")),
            None => command.arg("--resume"),
        };
        command
            .env(PROGRESS_VARIABLE, "1")
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = command.spawn().context("cannot start the run")?;
        let messages = BufReader::new(child.stderr.take().context("cannot follow the run")?);
        let job = Arc::new(Job {
            child: child.into(),
            state: State {
                source,
                ..State::default()
            }
            .into(),
        });
        jobs.insert(name.into(), Arc::clone(&job));
        thread::Builder::new().spawn(move || {
            messages
                .split(b'\n')
                .map_while(Result::ok)
                .for_each(|line| job.state.lock().hear(&String::from_utf8_lossy(&line)));
            let status = job.child.lock().wait();
            job.state.lock().succeeded = Some(status.is_ok_and(|status| status.success()));
            drop(folder);
        })?;
        Ok(())
    }

    pub(crate) fn cancel(&self, program: &Program, name: &str) {
        if let Some(job) = self.0.lock().get(name) {
            let mut child = job.child.lock();
            if let Ok(None) = child.try_wait() {
                job.state.lock().cancelled = true;
                (program.interrupt)(&mut child);
            }
        }
    }

    pub(crate) fn states(&self) -> BTreeMap<String, State> {
        self.0
            .lock()
            .iter()
            .map(|(name, job)| (name.clone(), job.state.lock().clone()))
            .collect()
    }
}

impl State {
    fn hear(&mut self, line: &str) {
        let percent = line
            .rsplit_once("% after ")
            .and_then(|(before, _)| before.rsplit_once(": ")?.1.parse().ok());
        match percent {
            Some(percent) => self.percent = percent,
            None if self.messages.len() < MOST_MESSAGES || line.starts_with("error") => {
                self.messages.push(line.into())
            }
            None => {}
        }
    }
}
