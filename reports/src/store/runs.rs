//! The runs of a database, and how far each has come.

use std::fmt;

use rusqlite::{Connection, Row};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Plan, Schema};

use super::error::{Fallible, Fault};
use super::{Database, Result, StoreError, lock};
use crate::names::member_ranges;

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RunStatus {
    /// Every member and table is stored.
    Complete,
    /// A process is writing it now.
    Running,
    /// It holds the members that were asked for, which are not all.
    Partial,
    /// Ctrl-C or a signal to end stopped it.
    Interrupted,
    /// A member failed, or the results could not be written.
    Failed,
    /// Its process ended without a word.
    Unfinished,
}

impl RunStatus {
    const STORED: [Self; 5] = [
        Self::Complete,
        Self::Partial,
        Self::Interrupted,
        Self::Failed,
        Self::Unfinished,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::Running => "running",
            Self::Partial => "partial",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
            Self::Unfinished => "unfinished",
        }
    }
}

impl fmt::Display for RunStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a run is about, in one language.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    /// The language's code, such as `EN`.
    pub language: String,
    /// One line; may be empty.
    pub description: String,
    /// Markdown; may be empty.
    pub notes: String,
}

/// One line of the list of runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunSummary {
    #[serde(skip)]
    pub(super) id: i64,
    /// Its name.
    #[serde(rename = "run_name")]
    pub name: String,
    /// The name of its model.
    pub model: String,
    /// How far it has come.
    pub status: RunStatus,
    /// How many members the whole run has.
    pub members: u32,
    /// How many of them are stored.
    pub members_done: u32,
    /// The `SimulationSeed` of its first member.
    pub seed: u64,
    /// The name of its generator.
    pub generator: String,
    /// The name of its seeding.
    pub seeding: String,
    /// The stream mode, or each kind of entity's where they differ.
    pub streams: String,
    /// The version of twinsim that made it.
    pub version: String,
    /// When it started, in UTC as RFC 3339.
    pub started: String,
    /// When it became complete.
    pub finished: Option<String>,
    /// The time it took, added up over resumed and merged parts.
    pub seconds: f64,
    /// The run from whose checkpoint it started.
    pub branch_from: Option<String>,
    /// The time of that checkpoint.
    pub branch_time: Option<f64>,
    /// Its description, in the first language that has one.
    pub description: Option<String>,
    /// Why it failed.
    pub message: Option<String>,
    /// Whether it waits to take its name from an older run, which it does once it is complete.
    pub replacing: bool,
}

impl RunSummary {
    const QUERY: &str = "SELECT id, name, model, status, members,
        (SELECT count(*) FROM twinsim_member WHERE run_id = run.id AND finished),
        seed, generator, seeding, streams, version, started, finished, seconds,
        branch_from, branch_time, description, message, pending FROM twinsim_run AS run";

    fn from_row(row: &Row<'_>) -> Fallible<Self> {
        let status: String = row.get(3)?;
        let status = RunStatus::STORED.into_iter().find(|s| s.name() == status);
        Ok(Self {
            id: row.get(0)?,
            name: row.get(1)?,
            model: row.get(2)?,
            status: status.ok_or(Fault::Damaged("a run has an unknown status"))?,
            members: row.get(4)?,
            members_done: row.get(5)?,
            seed: row.get::<_, i64>(6)?.cast_unsigned(),
            generator: row.get(7)?,
            seeding: row.get(8)?,
            streams: row.get(9)?,
            version: row.get(10)?,
            started: row.get(11)?,
            finished: row.get(12)?,
            seconds: row.get(13)?,
            branch_from: row.get(14)?,
            branch_time: row.get(15)?,
            description: row.get(16)?,
            message: row.get(17)?,
            replacing: row.get(18)?,
        })
    }
}

/// A run, with all that is needed to report on it or to make it again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredRun {
    /// Its name, status and settings.
    pub summary: RunSummary,
    /// The declarations of its model.
    pub schema: Schema,
    /// Its plan. Microdata that went to CSV files alone are left out of it.
    pub plan: Plan,
    /// The numbers of its stored members, ascending.
    pub members: Vec<u32>,
    /// What it is about.
    pub descriptions: Vec<Description>,
    /// What else its runner noted in order to resume it, as JSON.
    pub request: String,
    /// Whether its microdata stay in the database once it is complete.
    pub keeps_microdata: bool,
}

impl StoredRun {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.summary.name
    }

    /// The members that it lacks, ascending.
    pub fn missing_members(&self) -> Vec<u32> {
        let mut members = self.plan.members_to_run();
        members.retain(|member| self.members.binary_search(member).is_err());
        members
    }

    /// What happened to it and what to do about it; `None` when it is complete.
    pub fn trouble(&self) -> Option<String> {
        let (done, all) = (self.members.len(), self.plan.members_to_run().len());
        let stored = format!("with {done} of {all} members stored");
        let resume = "`run --resume` finishes it";
        Some(match (self.summary.status, &self.summary.message) {
            (RunStatus::Complete, _) => return None,
            (RunStatus::Running, _) => format!("it is still running, {stored}"),
            (RunStatus::Partial, _) => format!(
                "it is a part, with {} still missing; `merge` or `run --resume` adds the rest",
                member_ranges(&self.missing_members())
            ),
            (RunStatus::Interrupted, _) => format!("it was interrupted {stored}; {resume}"),
            (RunStatus::Failed, Some(message)) => {
                format!("it failed {stored} ({message}); `run --resume` tries the rest again")
            }
            (RunStatus::Failed | RunStatus::Unfinished, _) => format!(
                "it was left unfinished {stored}, as its process was killed or its machine or disk \
                 failed; {resume}"
            ),
        })
    }

    pub(super) fn id(&self) -> i64 {
        self.summary.id
    }
}

impl Database {
    /// Every run, oldest first.
    pub fn runs(&self) -> Result<Vec<RunSummary>> {
        self.attempt(|_| self.summaries("ORDER BY id", []))
    }

    /// The run of this name, complete or not.
    pub fn run(&self, name: &str) -> Result<StoredRun> {
        self.find_run(name)?.ok_or_else(|| self.no_run(name))
    }

    /// The run of this name, complete or not, if there is one.
    pub fn find_run(&self, name: &str) -> Result<Option<StoredRun>> {
        self.attempt(|_| self.named(name, false))
    }

    /// The run of this name. One that is not complete is refused, with what happened to it.
    pub fn complete_run(&self, name: &str) -> Result<StoredRun> {
        let run = self.run(name)?;
        let Some(reason) = run.trouble() else {
            return Ok(run);
        };
        let name = name.to_owned();
        Err(StoreError::Incomplete { name, reason })
    }

    /// The whole of a run that [`runs`](Self::runs) listed.
    pub fn load(&self, summary: &RunSummary) -> Result<StoredRun> {
        self.attempt(|connection| load(connection, summary.clone()))
    }

    /// A sentence on what happened to a listed run that is not complete, unless it has since gone.
    pub fn trouble(&self, run: &RunSummary) -> Option<String> {
        let (name, trouble) = (&run.name, self.load(run).ok()?.trouble()?);
        Some(if run.replacing {
            format!("run '{name}' stands, since its replacement is not complete: {trouble}")
        } else {
            format!("run '{name}' is not complete: {trouble}")
        })
    }

    pub(super) fn named(&self, name: &str, pending: bool) -> Fallible<Option<StoredRun>> {
        let mut found = self.summaries("WHERE name = ? AND pending = ?", (name, pending))?;
        let run = found.pop().map(|summary| load(&self.connection, summary));
        run.transpose()
    }

    pub(super) fn no_run(&self, name: &str) -> StoreError {
        let runs = self.runs().unwrap_or_default().into_iter();
        StoreError::NoRun {
            path: self.path.clone(),
            name: name.to_owned(),
            stored: runs.filter(|r| !r.replacing).map(|r| r.name).collect(),
        }
    }

    pub(super) fn summaries(
        &self,
        clause: &str,
        values: impl rusqlite::Params + Copy,
    ) -> Fallible<Vec<RunSummary>> {
        let sql = format!("{} {clause}", RunSummary::QUERY);
        let mut query = self.connection.prepare_cached(&sql)?;
        let mut read = || -> Fallible<Vec<_>> {
            (query.query_and_then(values, RunSummary::from_row)?).collect()
        };
        let live = |run: &RunSummary| {
            run.status == RunStatus::Unfinished && lock::is_held(&self.path, run.id)
        };
        // Locks are looked at before and after, so that a run that starts or ends just now is not
        // taken for a dead one.
        let running: Vec<i64> = read()?.into_iter().filter(live).map(|run| run.id).collect();
        let mut runs = read()?;
        for run in &mut runs {
            if run.status == RunStatus::Unfinished && (running.contains(&run.id) || live(run)) {
                run.status = RunStatus::Running;
            }
        }
        Ok(runs)
    }
}

fn load(connection: &Connection, summary: RunSummary) -> Fallible<StoredRun> {
    let mut scenario = connection.prepare_cached(
        "SELECT schema, plan, descriptions, request, keeps_microdata
         FROM twinsim_scenario JOIN twinsim_run ON id = run_id WHERE id = ?",
    )?;
    let mut rows = scenario.query([summary.id])?;
    let Some(row) = rows.next()? else {
        return Err(StoreError::Vanished { name: summary.name }.into());
    };
    let mut members = connection.prepare_cached(
        "SELECT member FROM twinsim_member WHERE run_id = ? AND finished ORDER BY member",
    )?;
    let members = members.query_map([summary.id], |row| row.get(0))?;
    let mut run = StoredRun {
        schema: json(row, 0)?,
        plan: json(row, 1)?,
        descriptions: json(row, 2)?,
        request: row.get(3)?,
        keeps_microdata: row.get(4)?,
        members: members.collect::<Result<_, _>>()?,
        summary,
    };
    if run.summary.status == RunStatus::Complete && !run.keeps_microdata {
        run.plan.microdata.clear();
    }
    Ok(run)
}

pub(super) fn json<T: serde::de::DeserializeOwned>(row: &Row<'_>, column: usize) -> Fallible<T> {
    let text = row.get_ref(column)?.as_bytes();
    let text = text.map_err(|_| Fault::Damaged("some JSON is missing"))?;
    Ok(serde_json::from_slice(text)?)
}
