//! `run`: simulate scenarios and store them.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use twinsim_reports::resources::ResourceReport;
use twinsim_reports::store::{Database, IfNameTaken, RunStatus};

use super::{audit, resources};
use crate::cli;
use crate::context::Context;
use crate::runner::{Cluster, Job, MemberRange, Runner};
use crate::scenario::{self, StoredRun};

#[derive(clap::Args)]
#[command(
    after_help = "OpenM++'s flags work too: twinsim -ini base.ini -Parameter.NumberOfHosts 200"
)]
pub(crate) struct Args {
    /// The scenarios; with none, the model runs with its defaults
    #[arg(value_name = "FILE.ini")]
    files: Vec<PathBuf>,
    /// Set a key in every scenario, as in --set Parameter.NumberOfHosts=200
    #[arg(long = "set", value_name = "Section.Key=value")]
    settings: Vec<String>,
    /// How many threads to use [default: all cores, as far as memory allows; 1 a rank under MPI]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Take the place of a run of the same name, once the new one is complete
    #[arg(long)]
    replace: bool,
    /// Run only these members, counted from 0, for `merge` to join with the rest
    #[arg(long, value_name = "A-B")]
    members: Option<MemberRange>,
    /// Keep the members that are stored and do the rest; alone, finishes every unfinished run
    #[arg(long, conflicts_with = "replace")]
    resume: bool,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    Cluster::lead_or_serve(context.models(), |cluster| {
        let mut jobs = match args.resume && args.files.is_empty() && args.settings.is_empty() {
            true => unfinished_jobs(context)?,
            false => scenario_jobs(&args, context)?,
        };
        for job in &mut jobs {
            job.threads = args.threads.map(usize::from).or(job.threads);
            job.request.members = args.members.or(job.request.members);
        }
        let taken = match (args.replace, args.resume) {
            (true, _) => IfNameTaken::Replace,
            (_, true) => IfNameTaken::Resume,
            _ => IfNameTaken::Refuse,
        };
        Runner::new(taken, cluster).run_all(jobs, |job| {
            audit::note_shared_streams(job, context);
            if !job.resource_report {
                return Ok(());
            }
            let database = Database::open(&job.database)?;
            let report = ResourceReport::new(&database, &database.run(&job.name)?)?;
            // A reader that leaves early is no reason to give up the remaining runs.
            let printed = resources::print(&report, context);
            let _ = printed.and_then(|()| Ok(context.stdout().flush()?));
            Ok(())
        })
    })
}

fn scenario_jobs(args: &Args, context: &Context) -> Result<Vec<Job>> {
    let mut find_run = |in_scenario: Option<&Path>, name: &str| {
        let path = context.database_path_for(in_scenario);
        let Some(database) = Database::open_if_present(path)? else {
            return Ok(None);
        };
        let run = match database.find_run(name)? {
            None => return Ok(None),
            // A part of a study may build on the same part of another run.
            Some(part) if args.members.is_some() => part,
            Some(_) => database.complete_run(name)?,
        };
        let (model, plan) = (run.schema.name, run.plan);
        Ok(Some(StoredRun { model, plan }))
    };
    let scenarios = scenario::load(&args.files, &args.settings, context.models(), &mut find_run)?;
    let jobs = scenarios.into_iter().map(|scenario| {
        let database = context.database_path_for(scenario.database.as_deref());
        let database = database.to_owned();
        let mut job = Job::new(scenario, &database);
        job.request.arguments = Some(command_line(args));
        job
    });
    Ok(jobs.collect())
}

fn unfinished_jobs(context: &Context) -> Result<Vec<Job>> {
    let database = context.database()?;
    let (runs, mut jobs) = (database.runs()?, Vec::new());
    for run in &runs {
        let superseded = !run.replacing && runs.iter().any(|r| r.replacing && r.name == run.name);
        if run.status == RunStatus::Running {
            database.trouble(run).inspect(|note| context.note(note));
        } else if run.status != RunStatus::Complete && !superseded {
            let run = database.load(run)?;
            let model = context.model_of(&run)?;
            jobs.push(Job::finishing(run, model, database.path())?);
        }
    }
    if jobs.is_empty() {
        let path = database.path().display();
        context.note(format!("{path} holds no run to resume"));
    }
    Ok(jobs)
}

/// The command that gives the same scenarios, for a user to paste.
fn command_line(args: &Args) -> String {
    let program = cli::definition().get_bin_name().map(str::to_owned);
    let mut words = vec![program.unwrap_or_else(|| "twinsim".into()), "run".into()];
    words.extend(args.files.iter().map(|file| file.display().to_string()));
    for setting in &args.settings {
        words.extend(["--set".into(), setting.clone()]);
    }
    let words: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    words.join(" ")
}

fn shell_word(word: &str) -> Cow<'_, str> {
    let plain = |c: char| c.is_alphanumeric() || "_-./=,:+".contains(c);
    match word.chars().all(plain) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")).into(),
    }
}
