//! `run`: simulate scenarios and store them.

mod dry;
mod json;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use twinsim_input::{Design, StoredRun};
use twinsim_reports::resources::ResourceReport;
use twinsim_store::{Database, IfNameTaken, RunStatus};

use super::{audit, resources};
use crate::context::{Context, TextOrJson};
use crate::planning::{Batch, Job, MemberRange, was_cut_short};
use crate::runner::{Ended, Runner};
use crate::scenario;
use crate::system::shell;
use crate::workers::Cluster;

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
    /// With --resume alone, finish just this run
    #[arg(long, value_name = "RUN", requires = "resume", conflicts_with_all = ["files", "settings"])]
    only: Option<String>,
    /// Fail on a doubtful value, such as a probability above 1, instead of warning of it
    #[arg(long)]
    strict: bool,
    /// Check the scenarios and show what they would use, but run and store nothing
    #[arg(long)]
    dry_run: bool,
    /// With json, print how each run ended
    #[arg(long, value_enum, default_value_t, conflicts_with = "dry_run")]
    format: TextOrJson,
    /// Put each run's tables in the JSON
    #[arg(long, requires = "format")]
    tables: bool,
    /// Put the tables in the JSON, and store nothing
    #[arg(long, requires = "format", conflicts_with_all = ["replace", "resume", "members"])]
    no_store: bool,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let taken = match (args.replace, args.resume) {
        (true, _) => IfNameTaken::Replace,
        (_, true) => IfNameTaken::Resume,
        _ => IfNameTaken::Refuse,
    };
    let taken = Some(taken).filter(|_| !args.no_store);
    let is_json = args.format == TextOrJson::Json;
    ensure!(
        is_json || !(args.tables || args.no_store),
        "--tables and --no-store print JSON, so they need --format json"
    );
    let work = |cluster: Option<&Cluster>| {
        let batches = read_batches(&args, context)?;
        let goes_on = taken == Some(IfNameTaken::Refuse) && was_cut_short(&batches)?;
        let taken = if goes_on {
            Some(IfNameTaken::Resume)
        } else {
            taken
        };
        let runner = Runner::new(taken, cluster);
        if args.dry_run {
            batches
                .iter()
                .try_for_each(|batch| batch.check(taken).map(drop))?;
            batches
                .iter()
                .try_for_each(|batch| dry::show(batch, context))
        } else if is_json {
            json::run_all(&runner, &batches, args.tables, context)
        } else {
            runner.run_all(&batches, &mut |_, job, ended| match ended {
                Ok(Ended::Complete) => report_on(job, context),
                _ => Ok(()),
            })
        }
    };
    // Without MPI, the tasks of a launcher can each be given members of their own.
    match args.members.is_some() && !cfg!(feature = "mpi") {
        true => work(None),
        false => Cluster::lead_or_serve(context.models(), work),
    }
}

fn read_batches<'a>(args: &'a Args, context: &Context) -> Result<Vec<Batch<'a>>> {
    let with_flags = |mut job: Job| {
        job.threads = args.threads.map(usize::from).or(job.threads);
        job.request.strict |= args.strict;
        job.request.members = args.members.or(job.request.members);
        job
    };
    if args.resume && args.files.is_empty() && args.settings.is_empty() {
        let jobs = unfinished_jobs(args.only.as_deref(), context)?.into_iter();
        return Ok(jobs.map(with_flags).map(Batch::of).collect());
    }
    let batch = |design: Design| {
        let database = context
            .database_path_for(design.scenario(0)?.database.as_deref())
            .to_owned();
        let (runs, arguments) = (design.runs(), command_line(args, context));
        let job = move |run| {
            let mut job = Job::new(design.scenario(run)?, &database);
            (job.request.arguments, job.request.in_design) = (Some(arguments.clone()), runs > 1);
            Ok(with_flags(job))
        };
        Ok(Batch {
            runs,
            job: Box::new(job),
        })
    };
    designs(args, context)?.into_iter().map(batch).collect()
}

/// Prints what there is to say of a run that is now complete.
fn report_on(job: &Job, context: &Context) -> Result<()> {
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
}

fn designs(args: &Args, context: &Context) -> Result<Vec<Design>> {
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
        if let Err(refusal) = run
            .summary
            .must_have_model("a branch or a run that builds on it")
        {
            bail!("{refusal}; to take its parameters, write them out with `export --parameters`");
        }
        // Of a model that has changed more, the parameters that still fit may yet serve.
        let plan = context
            .model_of(&run)
            .map_or_else(|_| run.plan.clone(), |model| run.plan_for(model.schema()));
        let model = run.schema.name;
        Ok(Some(StoredRun { model, plan }))
    };
    Ok(scenario::load(
        &shell::files(&args.files)?,
        &args.settings,
        context.models(),
        &mut find_run,
    )?)
}

fn unfinished_jobs(only: Option<&str>, context: &Context) -> Result<Vec<Job>> {
    let database = context.database()?;
    let (mut runs, mut jobs) = (database.runs()?, Vec::new());
    if let Some(name) = only {
        database.run(name)?.summary.must_have_model("resuming it")?;
        runs.retain(|run| run.name == name);
    }
    for run in &runs {
        let superseded = !run.replacing && runs.iter().any(|r| r.replacing && r.name == run.name);
        if run.status == RunStatus::Running || run.is_imported() {
            database.trouble(run).inspect(|note| context.note(note));
        } else if run.status != RunStatus::Complete && !superseded {
            let run = database.load(run)?;
            let model = context.model_of(&run)?;
            jobs.push(Job::finishing(run, model, database.path())?);
        }
    }
    let designs = jobs
        .iter()
        .filter(|job| job.request.in_design && only.is_none());
    for arguments in BTreeSet::from_iter(designs.flat_map(|job| &job.request.arguments)) {
        context.note(format!(
            "the runs of a design that had not begun need: {arguments} --resume"
        ));
    }
    if jobs.is_empty() {
        let path = database.path().display();
        let name = only.map_or_else(String::new, |name| format!(" '{name}'"));
        context.note(format!("{path} holds no run{name} to resume"));
    }
    Ok(jobs)
}

/// The command that gives the same scenarios, for a user to paste.
fn command_line(args: &Args, context: &Context) -> String {
    let mut words = vec![context.program().to_owned(), "run".into()];
    words.extend(args.files.iter().map(|file| file.display().to_string()));
    for setting in &args.settings {
        words.extend(["--set".into(), setting.clone()]);
    }
    let words: Vec<_> = words.iter().map(|word| shell::quoted(word)).collect();
    words.join(" ")
}
