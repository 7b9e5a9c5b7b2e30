//! `audit`: identical and overlapping streams, in one run or between two.

use std::io::Write;

use anyhow::{Result, ensure};
use serde::Serialize;
use twinsim_memory::available_bytes;
use twinsim_reports::audit::{
    PairAudit, RunAudit, Subject, may_share_streams, shared_streams_note,
};
use twinsim_reports::document::Document;
use twinsim_store::names::member_ranges;
use twinsim_store::{Database, StoredRun};

use crate::context::{Context, TextOrJson};
use crate::planning::Job;
use crate::planning::budget::must_hold_again;

const COUNTING: &str = "simulating again to count draws";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The run whose streams to check
    run: String,
    /// A second run; count the streams that the two share
    other: Option<String>,
    /// Audit this member alone, counted from 0 [default: all members together]
    #[arg(long, value_name = "N")]
    member: Option<u32>,
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    let database = context.database()?;
    let run = database.complete_run(&args.run)?;
    context.warn_of(&run.summary);
    let other = args.other.as_ref().map(|name| database.complete_run(name));
    let other = other.transpose()?;

    let memory = available_bytes().unwrap_or(u64::MAX) / if other.is_some() { 2 } else { 1 };
    let first = args.subject(&run, memory, context)?;
    match &other {
        None => {
            let audit = context.while_showing(COUNTING, || RunAudit::new(&first))?;
            args.print(&audit, audit.document(), context)
        }
        Some(other) => {
            let second = args.subject(other, memory, context)?;
            let audit = context.while_showing(COUNTING, || PairAudit::new(&first, &second))?;
            args.print(&audit, audit.document(), context)
        }
    }
}

/// Says so if the run just stored is no independent replicate of a stored run with another seed.
pub(super) fn note_shared_streams(job: &Job, context: &Context) {
    if !may_share_streams(&job.plan) {
        return;
    }
    let note = Database::open(&job.database)
        .and_then(|database| shared_streams_note(&database, &database.run(&job.name)?));
    // The run is safely stored, and trouble with reading another is no reason to fail it.
    if let Ok(Some(note)) = note {
        context.note(note);
    }
}

impl Args {
    fn subject<'a>(
        &self,
        run: &'a StoredRun,
        memory: u64,
        context: &'a Context,
    ) -> Result<Subject<'a>> {
        let wanted = |member| self.member.is_none_or(|only| only == member);
        ensure!(
            run.members.iter().copied().any(wanted),
            "--member names no member of run '{}', whose members are {}",
            run.name(),
            member_ranges(&run.members)
        );
        let model = context.model_of(run)?;
        must_hold_again(model, &[run])?;
        let subject = Subject::new(model, run);
        Ok(subject.only_members(wanted).within_memory(memory))
    }

    fn print(&self, audit: &impl Serialize, document: Document, context: &Context) -> Result<()> {
        match self.format {
            TextOrJson::Json => context.print_json(audit),
            TextOrJson::Text => Ok(write!(context.stdout(), "{document}")?),
        }
    }
}
