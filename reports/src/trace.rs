//! The event trace: what chosen entities did, line by line.
//!
//! It comes from a replay of its own, so it cannot change a result.

mod line;
mod selection;

use std::io::{self, Write};

use twinsim_display::trace::Options;
use twinsim_engine::run::{Model, Plan, PlanError, Step};

use self::line::{Line, Printer};
use self::selection::Selector;

/// Why a trace could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TraceError {
    /// The plan does not fit the model.
    #[error(transparent)]
    Plan(#[from] PlanError),
    /// There is no memory even to begin.
    #[error(transparent)]
    Run(#[from] twinsim_engine::run::RunError),
    /// The trace could not be written out.
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// One run to trace.
#[derive(Clone, Copy, Debug)]
pub struct Trace<'a> {
    /// The run's name.
    pub run: &'a str,
    /// Its model.
    pub model: &'a Model,
    /// Its plan.
    pub plan: &'a Plan,
    /// The members to trace, in turn.
    pub members: &'a [u32],
    /// What to show.
    pub options: &'a Options,
    /// The bytes past which a growing population fails, as it did in the run.
    pub memory_limit: Option<u64>,
}

/// How a trace ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The lines written, apart from headings and a failure.
    pub lines: u64,
    /// Whether [`Options::maximum_lines`] left some out.
    pub cut_short: bool,
}

impl Trace<'_> {
    /// Writes the trace. If the model fails, its message is the last line.
    ///
    /// # Errors
    /// When `out` cannot be written, or the plan does not fit the model.
    pub fn write(&self, out: impl Write) -> Result<Written, TraceError> {
        let mut plan = self.plan.clone();
        plan.microdata.clear();
        plan.tables.clear();
        let (schema, options) = (self.model.schema(), self.options);
        let mut printer = Printer::new(out, self.run, schema, options);
        let mut written = Written {
            lines: 0,
            cut_short: false,
        };
        let (mut step, mut lines) = (Step::default(), Vec::new());
        'members: for &member in self.members {
            let replay = self.model.replay(&plan, member)?;
            let mut replay = replay.with_memory_limit(self.memory_limit)?;
            let mut selector = Selector::new(schema, options);
            loop {
                let outcome = replay.advance(&mut step);
                if outcome == Ok(false) || selector.is_past(&step) {
                    break;
                }
                let room = options.maximum_lines - written.lines;
                written.cut_short = !selector.select(&step, room, &mut lines);
                for line in lines.drain(..) {
                    printer.print(member, &line)?;
                    written.lines += 1;
                }
                if let Err(failure) = &outcome {
                    printer.print(member, &Line::failure(&step, failure))?;
                }
                if written.cut_short || outcome.is_err() {
                    break 'members;
                }
            }
        }
        printer.finish()?;
        Ok(written)
    }
}

/// The first line of a trace in CSV, which [`Trace::write`] leaves out so that runs can share a file.
pub fn csv_header(options: &Options) -> String {
    let clock = if options.timestamps { "clock," } else { "" };
    format!("{clock}{}\n", line::COLUMNS)
}
