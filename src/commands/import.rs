//! `import`: copy the runs that OpenM++ made.

mod choice;
mod naming;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::Serialize;
use twinsim_reports::export::notes;
use twinsim_reports::text::counted;
use twinsim_store::{ImportError, ImportOptions, Listed, OpenMpp, ReadRun, StoreError, Writer};

use self::naming::{Names, Place};
use super::compare::trimmed;
use crate::context::{Context, TextOrJson};
use crate::log::Log;
use crate::storing::open_writer;
use crate::system::files::same_file;
use crate::system::signals;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// OpenM++'s database; it is left as it is
    #[arg(value_name = "FILE")]
    file: PathBuf,
    /// Put this before the name of each run
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true
    )]
    prefix: String,
    /// Take only this run, by its name or its id; may be repeated [default: all]
    #[arg(long = "run", value_name = "NAME")]
    runs: Vec<String>,
    /// Take only the runs of this model, by its name or its digest [default: all]
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// The language of labels and notes, such as FR [default: the model's own]
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// The attribute that says which entity a row of microdata is of [default: entity_id]
    #[arg(long = "key", value_name = "ATTR,…", value_delimiter = ',')]
    keys: Vec<String>,
    /// The attribute that has a row's time [default: report_time, or else time]
    #[arg(long = "time", value_name = "ATTR,…", value_delimiter = ',')]
    times: Vec<String>,
    /// With json, also print what became of each run
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

/// What became of one run of the file.
#[derive(Serialize)]
struct Record {
    /// Its name here, if it is here.
    run_name: Option<String>,
    model: String,
    openmpp_run_name: String,
    openmpp_run_id: i64,
    outcome: Outcome,
    /// Why it was not imported.
    message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Imported,
    AlreadyThere,
    Incomplete,
    Failed,
}

#[derive(Serialize)]
struct Report<'a> {
    runs: &'a [Record],
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let (file, path) = (args.file.display(), context.database_path());
    let source = OpenMpp::open(&args.file)?;
    ensure!(
        !same_file(&args.file, path),
        "{file} is the file to import, and is never written to; name another with --db"
    );
    let all = source.runs()?;
    let chosen = choice::runs(&all, &args)?;
    let options = ImportOptions {
        prefix: args.prefix.clone(),
        language: args.language.clone(),
        keys: trimmed(&args.keys),
        times: trimmed(&args.times),
    };
    choice::check(&source, &chosen, &options, &args.file)?;

    let listening = signals::listen()?;
    let mut importer = Importer {
        names: Names::read(path, &all, &options.prefix)?,
        source: &source,
        options: &options,
        path,
        writer: None,
        log: Log::console(),
        context,
    };
    let mut records = Vec::new();
    for run in chosen {
        match importer.take(run) {
            Ok(record) => records.push(record),
            Err(error) if matches!(error.downcast_ref(), Some(StoreError::Stopped)) => {
                let name = &run.original.run_name;
                let message =
                    format!("the import was stopped at run '{name}'; the same command finishes it");
                match listening.interruption() {
                    Some(signal) => return Err(signal.saying(message).into()),
                    None => bail!(message),
                }
            }
            Err(error) => return Err(error),
        }
    }
    if args.format == TextOrJson::Json {
        context.print_json(&Report { runs: &records })?;
    }
    let failed = records
        .iter()
        .filter(|record| record.outcome == Outcome::Failed);
    let causes = Vec::from_iter(failed.filter_map(|record| record.message.as_deref()));
    ensure!(
        causes.is_empty(),
        "{} not imported: {}",
        counted(causes.len() as u64, "run was", "runs were"),
        causes.join("\n")
    );
    ensure!(
        records.iter().any(|record| record.run_name.is_some()),
        "{file} holds no complete run to import"
    );
    Ok(())
}

struct Importer<'a> {
    source: &'a OpenMpp,
    options: &'a ImportOptions,
    path: &'a Path,
    names: Names<'a>,
    /// It is opened for the first run that is read whole, so that a bad file makes no database.
    writer: Option<Writer>,
    log: Log,
    context: &'a Context,
}

impl Importer<'_> {
    /// What is wrong with one run holds back no other. An error is about them all.
    fn take(&mut self, run: &Listed) -> Result<Record> {
        let own = &run.original.run_name;
        let record = |outcome, run_name, message| Record {
            run_name,
            model: run.model.clone(),
            openmpp_run_name: own.clone(),
            openmpp_run_id: run.original.run_id,
            outcome,
            message,
        };
        if let Some(trouble) = run.trouble() {
            let message = format!("run '{own}' is passed over, as it is not complete: {trouble}");
            self.log.note(&message);
            return Ok(record(Outcome::Incomplete, None, Some(message)));
        }
        let (name, leftover) = match self.names.place(run) {
            Place::There(name) => {
                let message = format!("run '{name}' is already there, so it is passed over");
                self.log.note(&message);
                return Ok(record(Outcome::AlreadyThere, Some(name), Some(message)));
            }
            Place::Taken(name) => {
                let message = format!(
                    "the name '{name}' is taken by another run in {}; give the imported runs a \
                     --prefix, or name another file with --db",
                    self.path.display()
                );
                return Ok(record(Outcome::Failed, None, Some(message)));
            }
            Place::Free { name, leftover } => (name, leftover),
        };
        let read = self.context.while_showing("importing", || {
            self.source
                .read(run, self.options, self.path, &signals::stop_requested)
        });
        let read = match read {
            Ok(read) => read,
            Err(ImportError::Store(error)) => return Err(error.into()),
            Err(error) => return Ok(record(Outcome::Failed, None, Some(error.to_string()))),
        };
        let (summary, warnings) = (summary(run, &name, &read), read.warnings.clone());
        let mut remarks = Vec::from_iter(read.tables.iter().flat_map(notes));
        if name != format!("{}{own}", self.options.prefix) {
            let id = run.original.run_id;
            remarks.push(format!(
                "it is OpenM++'s run {id}, whose name '{own}' is repeated or cannot be typed"
            ));
        }
        match self.store(&name, leftover, read)? {
            Err(error @ StoreError::TooWide { .. }) => {
                return Ok(record(
                    Outcome::Failed,
                    None,
                    Some(format!("in run '{own}', {error}")),
                ));
            }
            stored => stored?,
        }
        self.names.add(&name, run);
        self.log.say(summary);
        for remark in remarks {
            self.log.note(format_args!("run '{name}': {remark}"));
        }
        for warning in warnings {
            self.log.warn(format_args!("run '{name}': {warning}"));
        }
        Ok(record(Outcome::Imported, Some(name), None))
    }

    fn store(
        &mut self,
        name: &str,
        leftover: bool,
        read: ReadRun,
    ) -> Result<Result<(), StoreError>> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => open_writer(self.path, &self.log)?,
        };
        let writer = self.writer.insert(writer);
        if leftover {
            writer.delete(name)?;
            self.log.note(format_args!(
                "an earlier import of run '{name}' was cut short, so it starts again"
            ));
        }
        Ok(writer.import(name, read, &signals::stop_requested))
    }
}

fn summary(run: &Listed, name: &str, read: &ReadRun) -> String {
    let mut parts = vec![
        counted(run.members.into(), "member", "members"),
        counted(read.tables.len() as u64, "table", "tables"),
    ];
    for (kind, rows) in read.row_counts() {
        let pairing = &read.record.pairings[kind];
        let key = pairing.key.as_deref().unwrap_or("the key of the row");
        let time = pairing.time.as_ref().map(|time| format!(" and {time}"));
        let rows = counted(rows, "row", "rows");
        parts.push(format!(
            "{rows} of {kind} by {key}{}",
            time.unwrap_or_default()
        ));
    }
    format!(
        "imported run '{name}' of {}: {}",
        run.model,
        parts.join(", ")
    )
}
