//! `verify`: whether stored runs are whole, come out the same again, or give another's numbers.

mod against;
mod cause;
mod replay;
mod verdict;

use std::io::Write;

use anyhow::{Result, ensure};
use serde::Serialize;
use twinsim_reports::agreement::Tolerance;
use twinsim_reports::text::{counted, printable};
use twinsim_store::{Database, RunSummary, StoreError};

use self::replay::Replay;
use self::verdict::{Judgement, Verdict};
use crate::context::{Context, TextOrJson};
use crate::planning::MemberRange;
use crate::planning::budget::must_hold_again;
use crate::recheck::Way;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("again").multiple(true)))]
pub(crate) struct Args {
    /// The run's name [default: every run, and the file itself]
    run: Option<String>,
    /// Also run each member again from its stored inputs, and compare the results
    #[arg(long, group = "again")]
    replay: bool,
    /// As --replay, but the plain way: slowly, with none of the engine's shortcuts
    #[arg(long, group = "again")]
    plain: bool,
    /// Run only these members again, counted from 0
    #[arg(long, value_name = "A-B", requires = "again")]
    members: Option<MemberRange>,
    /// Instead check that the run gives this one's numbers, as a port must give its original's
    #[arg(long, value_name = "OTHER", requires = "run", conflicts_with_all = ["again", "members"])]
    against: Option<String>,
    /// The share of the larger number by which two may differ
    #[arg(
        long,
        value_name = "SHARE",
        requires = "against",
        conflicts_with = "again"
    )]
    #[arg(default_value = "1e-9", allow_hyphen_values = true)]
    tolerance: Tolerance,
    /// How to print the verdicts
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

impl Args {
    fn way(&self) -> Option<Way> {
        match (self.plain, self.replay) {
            (true, _) => Some(Way::Plain),
            (false, true) => Some(Way::Fast),
            (false, false) => None,
        }
    }
}

#[derive(Serialize)]
struct Finding {
    run_name: String,
    #[serde(flatten)]
    judgement: Judgement,
}

#[derive(Serialize)]
struct Report {
    file: Vec<String>,
    runs: Vec<Finding>,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    if let (Some(run), Some(other)) = (&args.run, &args.against) {
        return against::execute([run, other], args.tolerance, args.format, context);
    }
    let database = context.database()?;
    let mut runs = database.runs()?;
    ensure!(
        !runs.is_empty() || database.path().metadata()?.len() > 0,
        "{} is an empty file; if it held runs, restore it from a copy",
        database.path().display()
    );
    if let Some(name) = &args.run {
        runs.retain(|run| run.name == *name);
        if runs.is_empty() {
            database.run(name)?;
        }
        // A run that does not load gets its verdict below.
        if let (Some(range), Ok(run)) = (args.members, database.run(name)) {
            range.stored_in(&run)?;
        }
    }
    let mut report = Report {
        file: database.unreadable().into_iter().collect(),
        runs: Vec::new(),
    };
    if args.run.is_none() {
        report.file.extend(database.flaws());
    }
    for run in &runs {
        let mut judgement = match judge(&database, run, &args, context) {
            Ok(judgement) => judgement,
            Err(error) => match error.downcast() {
                Ok(StoreError::Damaged { cause, .. }) => {
                    Judgement::new(Verdict::Damaged, format!("damaged ({cause})"))
                }
                Ok(refusal @ StoreError::NeedsModel { .. }) => not_replayed(&refusal.into()),
                Ok(other) => return Err(other.into()),
                Err(other) => not_replayed(&other),
            },
        };
        if run.replacing {
            judgement
                .message
                .insert_str(0, "its unfinished replacement: ");
        }
        if args.format == TextOrJson::Text {
            writeln!(
                context.stdout(),
                "{}",
                printable(&format!("{}: {}", run.name, judgement.message))
            )?;
            context.stdout().flush()?;
        }
        report.runs.push(Finding {
            run_name: run.name.clone(),
            judgement,
        });
    }
    match args.format {
        TextOrJson::Json => context.print_json(&report)?,
        TextOrJson::Text => (report.file.iter())
            .try_for_each(|flaw| writeln!(context.stdout(), "the file: {}", printable(flaw)))?,
    }
    let failed = report
        .runs
        .iter()
        .filter(|run| match run.judgement.verdict {
            Verdict::Damaged | Verdict::Differs | Verdict::NotReplayed => true,
            Verdict::Corrected => args.plain,
            Verdict::Whole | Verdict::Unchecked | Verdict::Confirmed => false,
        });
    let failed: Vec<_> = failed.map(|run| format!("'{}'", run.run_name)).collect();
    let path = database.path().display();
    ensure!(
        failed.is_empty(),
        "{} in {path} did not pass: {}",
        counted(failed.len() as u64, "run", "runs"),
        failed.join(", ")
    );
    ensure!(
        report.file.is_empty(),
        "{path} is damaged, though its runs are whole; `merge` copies them into a new file"
    );
    Ok(())
}

fn not_replayed(cause: &anyhow::Error) -> Judgement {
    let message = format!("whole, but not run again: {cause:#}");
    Judgement::new(Verdict::NotReplayed, message)
}

fn judge(
    database: &Database,
    summary: &RunSummary,
    args: &Args,
    context: &Context,
) -> Result<Judgement> {
    let run = database.load(summary)?;
    let has_checksums = database.verify(&run)?;
    let mut judgement = match args.way() {
        Some(way) => {
            summary.must_have_model("a replay")?;
            let replay = Replay {
                database,
                run: &run,
                model: context.model_of(&run)?,
                members: match args.members {
                    Some(range) => range.stored_in(&run)?,
                    None => run.members.clone(),
                },
                way,
                has_checksums,
            };
            must_hold_again(replay.model, &[&run])?;
            context.while_showing("Running again", || replay.judge())?
        }
        None if has_checksums => Judgement::new(Verdict::Whole, "whole"),
        None => Judgement::new(
            Verdict::Unchecked,
            "readable, but format 1 has no checksums; `verify --replay` checks its results",
        ),
    };
    if let Some(trouble) = run.trouble() {
        judgement.message += &format!("; {trouble}");
    }
    Ok(judgement)
}
