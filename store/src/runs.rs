//! The runs of a database, and how far each has come.

use std::fmt;

use rusqlite::types::FromSql;
use rusqlite::{Connection, Row};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Plan, Schema};

use crate::checksums::Part;
use crate::error::{Fallible, Fault};
use crate::imported::IN_REQUEST;
use crate::labels::BASE_IN_REQUEST;
use crate::names::member_ranges;
use crate::{Database, Imported, Result, StoreError, lock};

/// The message of a run to which a merge has begun to add.
pub(crate) const MERGING: &str = "a merge was adding to it";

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
    /// Even its entry in the list of runs is not whole.
    Damaged,
}

impl RunStatus {
    const STORED: [Self; 5] = [
        Self::Complete,
        Self::Partial,
        Self::Interrupted,
        Self::Failed,
        Self::Unfinished,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::Running => "running",
            Self::Partial => "partial",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
            Self::Unfinished => "unfinished",
            Self::Damaged => "damaged",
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
    pub(crate) id: i64,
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
    /// The version of twinsim that made it, or `OpenM++`.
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
    /// What a reader of its results should know, once it is complete.
    pub warnings: Vec<String>,
    /// How its hazards became times.
    pub coupling: String,
}

impl RunSummary {
    const QUERY: &str = "SELECT id, name, model, status, members,
        (SELECT count(*) FROM twinsim_member WHERE run_id = run.id AND finished),
        seed, generator, seeding, streams, version, started, finished, seconds,
        branch_from, branch_time, description, message, pending,
        (SELECT json_group_array(message) FROM twinsim_warning
            WHERE run_id = run.id AND table_name IS NULL),
        coalesce((SELECT coupling FROM twinsim_coupling WHERE run_id = run.id), 'redrawn')
        FROM twinsim_run AS run";

    /// A number that no other run of its database has had, and that it keeps under a new name.
    pub fn serial(&self) -> i64 {
        self.id
    }

    /// The checksum covers the name, so it fails too for a run that was renamed after it was listed.
    fn check(&self, connection: &Connection) -> Fallible {
        let Err(fault) = Part::Summary(self.id, &self.name).check(connection) else {
            return Ok(());
        };
        let sql = "SELECT name FROM twinsim_run WHERE id = ?";
        let now: String = connection.query_row(sql, [self.id], |row| row.get(0))?;
        // A damaged index would still lead from the old name to this run.
        let sql = "SELECT id FROM twinsim_run WHERE name = ? AND +id = ?";
        let is_found = connection.prepare(sql)?.exists((&self.name, self.id))?;
        if is_found || Part::Summary(self.id, &now).check(connection).is_err() {
            return Err(fault);
        }
        let name = self.name.clone();
        Err(StoreError::Vanished { name }.into())
    }

    /// Whether it is unfinished because a merge into it was cut short.
    pub fn is_half_merged(&self) -> bool {
        self.status == RunStatus::Unfinished && self.message.as_deref() == Some(MERGING)
    }

    /// What cannot be read makes this run damaged, and leaves the others to be listed.
    fn from_row(row: &Row<'_>) -> Fallible<Self> {
        fn get<T: FromSql + Default>(row: &Row<'_>, column: usize, whole: &mut bool) -> T {
            row.get(column)
                .inspect_err(|_| *whole = false)
                .unwrap_or_default()
        }
        let whole = &mut true;
        let status: String = get(row, 3, whole);
        let status = RunStatus::STORED.into_iter().find(|s| s.name() == status);
        Ok(Self {
            id: row.get(0)?,
            name: get(row, 1, whole),
            model: get(row, 2, whole),
            members: get(row, 4, whole),
            members_done: get(row, 5, whole),
            seed: get::<i64>(row, 6, whole).cast_unsigned(),
            generator: get(row, 7, whole),
            seeding: get(row, 8, whole),
            streams: get(row, 9, whole),
            version: get(row, 10, whole),
            started: get(row, 11, whole),
            finished: get(row, 12, whole),
            seconds: get(row, 13, whole),
            branch_from: get(row, 14, whole),
            branch_time: get(row, 15, whole),
            description: get(row, 16, whole),
            message: get(row, 17, whole),
            replacing: get(row, 18, whole),
            coupling: get(row, 20, whole),
            warnings: json(row, 19)
                .inspect_err(|_| *whole = false)
                .unwrap_or_default(),
            status: status.filter(|_| *whole).unwrap_or(RunStatus::Damaged),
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
    /// The run of which it is a Variant, if its scenario said so. That may have gone since.
    pub base: Option<String>,
    /// What else its runner noted in order to resume it, as JSON.
    pub request: String,
    /// Whether its microdata stay in the database once it is complete.
    pub keeps_microdata: bool,
    /// How it was imported, if OpenM++ made it.
    pub imported: Option<Imported>,
}

impl StoredRun {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.summary.name
    }

    /// Its plan as a model needs it that [extends](Schema::extends) the one which made it.
    pub fn plan_for(&self, model: &Schema) -> Plan {
        self.plan.extended(&self.schema, model)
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
            (RunStatus::Damaged, _) => "it is damaged".into(),
            (RunStatus::Running, _) if self.summary.is_imported() => "it is being imported".into(),
            _ if self.summary.is_imported() => {
                "its import was cut short; the same `import` finishes it".into()
            }
            (RunStatus::Running, _) => format!("it is still running, {stored}"),
            (RunStatus::Partial, _) => format!(
                "it is a part, with {} still missing; `merge` or `run --resume` adds the rest",
                member_ranges(&self.missing_members())
            ),
            _ if self.summary.is_half_merged() => {
                format!("a merge into it was cut short, {stored}; the same `merge` finishes it")
            }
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

    pub(crate) fn id(&self) -> i64 {
        self.summary.id
    }
}

impl Database {
    /// Every run, oldest first.
    pub fn runs(&self) -> Result<Vec<RunSummary>> {
        self.attempt(|_| self.summaries("ORDER BY id", []))
    }

    /// Marks the listed runs whose entries fail their checksums, before they are shown.
    pub fn mark_damaged(&self, runs: &mut [RunSummary]) {
        for run in runs {
            let check = |connection: &_| run.check(connection);
            let checked = self.attempt(|_| self.read_run(run.id, &run.name, check));
            if let Err(StoreError::Damaged { .. }) = checked {
                run.status = RunStatus::Damaged;
            }
        }
    }

    /// Every run that is not complete, oldest first. Its cost does not grow with the others.
    pub fn runs_not_complete(&self) -> Result<Vec<RunSummary>> {
        self.attempt(|_| self.summaries("WHERE status <> 'complete' ORDER BY id", []))
    }

    /// The last few runs whose seed is not this one, latest first.
    pub fn latest_with_another_seed(&self, seed: u64) -> Result<Vec<RunSummary>> {
        let clause = "WHERE id IN (SELECT +id FROM twinsim_run WHERE seed < ?1 UNION ALL
            SELECT +id FROM twinsim_run WHERE seed > ?1 ORDER BY 1 DESC LIMIT 20) ORDER BY id DESC";
        self.attempt(|_| self.summaries(clause, [seed.cast_signed()]))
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
        self.attempt(|_| self.load_run(summary.clone()))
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

    pub(crate) fn named(&self, name: &str, pending: bool) -> Fallible<Option<StoredRun>> {
        let mut found = self.summaries("WHERE name = ? AND pending = ?", (name, pending))?;
        let run = found.pop().map(|summary| {
            self.load_run(RunSummary {
                name: name.into(),
                ..summary
            })
        });
        run.transpose()
    }

    pub(crate) fn no_run(&self, name: &str) -> StoreError {
        let runs = self.runs().unwrap_or_default().into_iter();
        StoreError::NoRun {
            path: self.path.clone(),
            name: name.to_owned(),
            stored: runs.filter(|r| !r.replacing).map(|r| r.name).collect(),
        }
    }

    pub(crate) fn summaries(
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

    fn load_run(&self, summary: RunSummary) -> Fallible<StoredRun> {
        let (id, name) = (summary.id, summary.name.clone());
        self.read_run(id, &name, |connection| {
            summary.check(connection)?;
            Part::Scenario(id).check(connection)?;
            let sql = &format!(
                "SELECT coalesce((SELECT text FROM twinsim_schema WHERE id = schema), schema),
                     plan, descriptions, request, keeps_microdata, {BASE_IN_REQUEST}, {IN_REQUEST}
                 FROM twinsim_scenario JOIN twinsim_run ON id = run_id WHERE id = ?"
            );
            let mut members = connection.prepare_cached(
                "SELECT member FROM twinsim_member WHERE run_id = ? AND finished ORDER BY member",
            )?;
            let members = members.query_map([id], |row| row.get(0))?;
            let mut run = connection.query_row_and_then(sql, [id], |row| {
                Fallible::Ok(StoredRun {
                    schema: json(row, 0)?,
                    plan: json(row, 1)?,
                    descriptions: json(row, 2)?,
                    request: row.get(3)?,
                    keeps_microdata: row.get(4)?,
                    base: row.get(5)?,
                    imported: summary.is_imported().then(|| json(row, 6)).transpose()?,
                    members: members.collect::<Result<_, _>>()?,
                    summary,
                })
            })?;
            self.load_inputs(id, &run.schema, &mut run.plan)?;
            if run.summary.status == RunStatus::Damaged
                || !run.schema.is_sound()
                || !run.plan.fits(&run.schema)
                || run.plan.members != run.summary.members
            {
                return Err(Fault::Damaged(
                    "the description of the run contradicts itself",
                ));
            }
            if run.summary.status == RunStatus::Complete && !run.keeps_microdata {
                run.plan.microdata.clear();
            }
            Ok(run)
        })
    }
}

pub(crate) fn json<T: serde::de::DeserializeOwned>(row: &Row<'_>, column: usize) -> Fallible<T> {
    let text = row.get_ref(column)?.as_bytes();
    let text = text.map_err(|_| Fault::Damaged("some JSON is missing"))?;
    Ok(serde_json::from_slice(text)?)
}
