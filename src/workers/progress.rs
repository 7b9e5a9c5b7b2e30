//! Showing how far a long run has come: a bar on a terminal, and now and then a line elsewhere.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use twinsim_reports::text::seconds;

use crate::log::Log;

const BAR_AFTER: Duration = Duration::from_millis(500);
const STEPS: u64 = 10_000;

pub(super) struct Progress<'a> {
    name: String,
    members: usize,
    log: &'a Log,
    on_terminal: bool,
    started: Instant,
    /// The least time and steps.
    between_lines: (Duration, u64),
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    running: BTreeMap<u32, f64>,
    finished: usize,
    bar: Option<ProgressBar>,
    last_line: (Duration, u64),
}

impl<'a> Progress<'a> {
    /// Only a run that is `alone` gets a bar.
    pub(super) fn new(name: String, members: usize, log: &'a Log, alone: bool) -> Self {
        Self {
            name,
            members,
            log,
            on_terminal: alone && log.reaches_console() && io::stderr().is_terminal(),
            started: Instant::now(),
            between_lines: match std::env::var_os(twinsim_web::PROGRESS_VARIABLE) {
                Some(_) => (Duration::from_millis(200), STEPS / 100),
                None => (Duration::from_secs(10), STEPS / 20),
            },
            state: Mutex::default(),
        }
    }

    /// A member has done this share of its work.
    pub(super) fn report(&self, member: u32, share: f64) {
        self.update(|state| *state.running.entry(member).or_default() = share);
    }

    pub(super) fn finish(&self, member: u32) {
        self.update(|state| {
            state.running.remove(&member);
            state.finished += 1;
        });
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let done = state.finished as f64 + state.running.values().sum::<f64>();
        let step = (done / self.members as f64 * STEPS as f64) as u64;
        let elapsed = self.started.elapsed();
        if self.on_terminal && elapsed > BAR_AFTER {
            let bar = state.bar.get_or_insert_with(|| self.new_bar());
            if step > bar.position() {
                let left = elapsed.mul_f64(STEPS.saturating_sub(step) as f64 / step as f64);
                bar.set_position(step);
                bar.set_message(format!("about {:#} left", HumanDuration(left)));
            }
        }
        let (then, step_then) = state.last_line;
        if elapsed > then + self.between_lines.0 && step >= step_then + self.between_lines.1 {
            state.last_line = (elapsed, step);
            let (percent, elapsed) = (step * 100 / STEPS, seconds(elapsed.as_secs_f64()));
            let line = format!("{}: {percent}% after {elapsed}", self.name);
            match self.on_terminal {
                true => self.log.record(line),
                false => self.log.say(line),
            }
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}% {msg:15}");
        ProgressBar::new(STEPS)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_prefix(self.name.clone())
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
