//! Slow reports, made beside the pages and kept for a while.

use std::any::Any;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, anyhow};
use parking_lot::Mutex;
use twinsim_store::StoredRun;

const KEPT: usize = 16;
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Default)]
pub(crate) struct Tasks(Mutex<VecDeque<(String, Arc<Task>)>>);

#[derive(Default)]
struct Task {
    percent: Arc<AtomicU32>,
    outcome: OnceLock<Result<Arc<dyn Any + Send + Sync>>>,
}

pub(crate) enum Progress<T> {
    Done(Arc<T>),
    /// In percent, or 0 while that is unknown.
    Busy(u32),
}

impl Tasks {
    /// Starts `work` unless that was done for `key`, and waits for it a moment.
    pub(crate) fn get<T: Any + Send + Sync>(
        &self,
        key: String,
        work: impl FnOnce(Arc<AtomicU32>) -> Result<T> + Send + 'static,
    ) -> Result<Progress<T>> {
        let mut tasks = self.0.lock();
        let known = tasks
            .iter()
            .position(|task| task.0 == key)
            .and_then(|place| tasks.remove(place));
        let task = known
            .as_ref()
            .map_or_else(Arc::default, |(_, task)| Arc::clone(task));
        if known.is_none() {
            let task = Arc::clone(&task);
            // A replay runs the model, which gets the stack that it has in a run.
            thread::Builder::new().stack_size(64 << 20).spawn(move || {
                let outcome = catch_unwind(AssertUnwindSafe(|| work(Arc::clone(&task.percent))));
                let outcome =
                    outcome.unwrap_or_else(|_| Err(anyhow!("the report could not be made")));
                _ = task.outcome.set(outcome.map(|made| Arc::new(made) as _));
            })?;
        }
        tasks.push_front((key.clone(), Arc::clone(&task)));
        tasks.truncate(KEPT);
        drop(tasks);
        let asked = Instant::now();
        while task.outcome.get().is_none() && asked.elapsed() < PATIENCE {
            thread::sleep(Duration::from_millis(5));
        }
        match task.outcome.get() {
            None => Ok(Progress::Busy(task.percent.load(Relaxed))),
            Some(Ok(made)) => Arc::clone(made)
                .downcast()
                .ok()
                .map(Progress::Done)
                .context("two reports have one key"),
            Some(Err(error)) => Err(anyhow!("{error:#}")),
        }
    }
}

/// A key that tells runs from others that had their names before.
pub(crate) fn stamp<'a>(runs: impl IntoIterator<Item = &'a StoredRun>) -> String {
    runs.into_iter()
        .map(|run| {
            format!(
                "{:?}",
                (run.name(), &run.summary.started, run.summary.seconds)
            )
        })
        .collect()
}
