//! Writing the event trace of a run, from a replay once the run has ended.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context as _, Result};
use twinsim_display::trace::Style;
use twinsim_input::TraceSettings;
use twinsim_reports::text::counted;
use twinsim_reports::trace::{Trace, TraceError, Written, csv_header};

use crate::log::Log;
use crate::planning::{Job, budget};
use crate::system::files::{must_not_be, same_file};
use crate::system::signals::Interrupted;

/// Writes the job's trace, if it has one, and passes on the outcome of its run.
///
/// A run that failed is traced up to its failure, and its own error matters more than the trace's.
pub(crate) fn after<T>(outcome: Result<T>, job: &Job, log: &Log) -> Result<T> {
    let Some(settings) = job.scenario.as_ref().and_then(|s| s.trace.as_ref()) else {
        return outcome;
    };
    let never_branched = job.branch.is_some() && job.plan.earlier.is_empty();
    match outcome {
        Err(error) if error.is::<Interrupted>() || never_branched => Err(error),
        Err(error) => {
            if let Err(lesser) = write(settings, job, log) {
                log.note(format_args!("{lesser:#}"));
            }
            Err(error)
        }
        Ok(value) => {
            let stored = || format!("run '{}' is stored, but not its trace", job.label());
            write(settings, job, log).with_context(stored)?;
            Ok(value)
        }
    }
}

fn write(settings: &TraceSettings, job: &Job, log: &Log) -> Result<()> {
    let trace = Trace {
        run: &job.name,
        model: &job.model,
        plan: &job.plan,
        members: &job.wanted_members()?,
        options: &settings.options,
        // The trace keeps a record of each entity too.
        memory_limit: budget::share(4),
    };
    let report = |written: Written, place: &dyn std::fmt::Display| {
        let (name, lines) = (job.label(), counted(written.lines, "line", "lines"));
        let rest = match written.cut_short {
            true => ", where MaximumLines ended it; raise that under [EventTrace], or select less",
            false => "",
        };
        log.say(format_args!("{name}: traced {lines} to {place}{rest}"));
    };
    if let Some(path) = &settings.file {
        must_not_be(path, &job.database)?;
        let goes_on = was_written(Some(path));
        let mut options = File::options();
        let options = options.create(true).write(true).append(goes_on);
        let file = options.truncate(!goes_on).open(path);
        let written = (file.map_err(TraceError::from)).and_then(|f| send(trace, f, goes_on));
        let written = written.with_context(|| format!("cannot write {}", path.display()))?;
        report(written, &path.display());
    }
    if settings.to_console {
        match send(trace, io::stdout().lock(), was_written(None)) {
            Err(TraceError::Write(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
            written => report(written?, &"the console"),
        }
    }
    Ok(())
}

fn send(trace: Trace<'_>, out: impl Write, goes_on: bool) -> Result<Written, TraceError> {
    let mut out = BufWriter::new(out);
    if trace.options.style == Style::Csv && !goes_on {
        out.write_all(csv_header(trace.options).as_bytes())?;
    }
    trace.write(out)
}

/// Whether an earlier run of this command wrote to the file, or with `None` to the console.
fn was_written(file: Option<&Path>) -> bool {
    static WRITTEN: Mutex<Vec<Option<PathBuf>>> = Mutex::new(Vec::new());
    let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
    let known = written.iter().any(|earlier| match (earlier, file) {
        (Some(earlier), Some(file)) => same_file(earlier, file),
        (earlier, file) => earlier.is_none() && file.is_none(),
    });
    written.push(file.map(Path::to_owned));
    known
}
