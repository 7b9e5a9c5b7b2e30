//! A run about to be made: whether its name is free, and its first rows.

use std::collections::BTreeSet;

use jiff::Timestamp;
use rusqlite::params;
use twinsim_engine::run::{Coupling, Plan, SIMULATION_SEED, Schema};

use crate::checksums::Part;
use crate::error::Fallible;
use crate::imported::{OPENMPP, UNKNOWN};
use crate::layout::{Layout, MicrodataLayout, recorded};
use crate::runs::MERGING;
use crate::{Database, Description, Result, RunStatus, StoreError, StoredRun, labels};

/// The version of twinsim, as stored with each run.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A run to be made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NewRun<'a> {
    /// Its name.
    pub name: &'a str,
    /// The declarations of its model.
    pub schema: &'a Schema,
    /// Its plan.
    pub plan: &'a Plan,
    /// What it is about.
    pub descriptions: &'a [Description],
    /// The run and the time at which it branches.
    pub branch: Option<(&'a str, f64)>,
    /// The run of which it is a Variant.
    pub base: Option<&'a str>,
    /// Whether its microdata stay in the database once it is complete.
    pub keeps_microdata: bool,
    /// Comes back as [`StoredRun::request`].
    pub request: &'a str,
    pub(crate) version: &'a str,
    /// Unless it starts now.
    pub(crate) started: Option<Timestamp>,
    /// Its message for as long as it is unfinished.
    pub(crate) message: Option<&'a str>,
}

/// What to do about a run that already has the name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfNameTaken {
    /// Refuse, unless that run ended before it stored anything.
    #[default]
    Refuse,
    /// Take its place, once the new run is complete.
    Replace,
    /// Add to it, provided that it is of the same scenario.
    Resume,
}

/// How a new run fits in among those of its name.
pub(crate) enum Admission {
    Start { pending: bool, removing: Vec<i64> },
    Join(Box<StoredRun>),
}

impl<'a> NewRun<'a> {
    /// A run with no description that keeps its microdata.
    pub fn new(name: &'a str, schema: &'a Schema, plan: &'a Plan) -> Self {
        Self {
            name,
            schema,
            plan,
            descriptions: &[],
            branch: None,
            base: None,
            keeps_microdata: true,
            request: "{}",
            version: VERSION,
            started: None,
            message: None,
        }
    }

    /// The run that `stored` is, or is a part of, as a merge makes it.
    pub(crate) fn like(stored: &'a StoredRun) -> Self {
        let summary = &stored.summary;
        Self {
            descriptions: &stored.descriptions,
            branch: summary.branch_from.as_deref().zip(summary.branch_time),
            base: stored.base.as_deref(),
            keeps_microdata: stored.keeps_microdata,
            request: &stored.request,
            version: &summary.version,
            message: Some(MERGING),
            ..Self::new(stored.name(), &stored.schema, &stored.plan)
        }
    }

    /// Refuses a stored run whose members would differ from this one's.
    pub(crate) fn must_match(&self, database: &Database, stored: &StoredRun) -> Result<()> {
        let (ours, theirs, old) = (self.plan, &stored.plan_for(self.schema), &stored.schema);
        // What the model has gained since is not recorded in the members that are added.
        let tables = ours
            .tables
            .iter()
            .filter(|&name| old.tables.iter().any(|table| table.name == *name));
        let recorded = ours.microdata.iter().filter_map(|(name, attributes)| {
            let kind = old.entity(name)?;
            Some((
                name.clone(),
                attributes
                    .iter()
                    .filter(|name| kind.recorded_as(name).is_some())
                    .cloned()
                    .collect(),
            ))
        });
        let dropped = stored.summary.status == RunStatus::Complete && !stored.keeps_microdata;
        let names = ours.parameters.keys();
        let parameters = names.filter(|&n| ours.parameters.get(n) != theirs.parameters.get(n));
        let settings = [
            ("number of members", ours.members != theirs.members),
            ("earlier history", ours.earlier != theirs.earlier),
            ("streams", ours.streams != theirs.streams),
            ("generator", ours.generator != theirs.generator),
            ("seeding", ours.seeding != theirs.seeding),
            ("coupling", ours.coupling != theirs.coupling),
            (
                "microdata",
                (theirs.microdata != recorded.collect()
                    || !ours.records_same_times_and_members(theirs))
                    && !dropped,
            ),
            ("ToDb", self.keeps_microdata != stored.keeps_microdata),
            ("tables", tables.ne(&theirs.tables)),
            ("checkpoints", ours.save_at != theirs.save_at),
        ];
        let settings = settings.iter().filter(|(_, differs)| *differs);
        let mut differences: Vec<&str> = parameters.map(String::as_str).collect();
        differences.extend(settings.map(|(setting, _)| setting));
        if !self.schema.extends(old) {
            differences = vec!["model"];
        }
        if differences.is_empty() {
            return Ok(());
        }
        Err(StoreError::DifferentScenario {
            path: database.path.clone(),
            name: self.name.to_owned(),
            differences: format!("it differs in {}", differences.join(", ")),
        })
    }

    pub(crate) fn admit(&self, database: &Database, taken: IfNameTaken) -> Fallible<Admission> {
        let standing = database.named(self.name, false)?;
        let pending = database.named(self.name, true)?;
        let (path, name) = (database.path.clone(), self.name.to_owned());
        let mut both = standing.iter().chain(&pending);
        if both.any(|run| run.summary.status == RunStatus::Running) {
            return Err(StoreError::InProgress { path, name }.into());
        }
        let start = |pending, removing: &[Option<&StoredRun>]| {
            let removing = removing.iter().flatten().map(|run| run.id()).collect();
            Ok(Admission::Start { pending, removing })
        };
        let Some(standing) = standing else {
            return start(false, &[pending.as_ref()]);
        };
        match taken {
            _ if standing.members.is_empty() && pending.is_none() => {
                start(false, &[Some(&standing)])
            }
            IfNameTaken::Replace => start(true, &[pending.as_ref()]),
            IfNameTaken::Refuse => {
                let state = standing.trouble();
                Err(StoreError::NameInUse { path, name, state }.into())
            }
            IfNameTaken::Resume => {
                let latest = pending.unwrap_or(standing);
                self.must_match(database, &latest)?;
                Ok(Admission::Join(Box::new(latest)))
            }
        }
    }

    /// Adds the run, with no members yet.
    pub(crate) fn insert(&self, database: &Database, pending: bool) -> Fallible {
        let (connection, plan) = (&database.connection, self.plan);
        let seed = plan.values(SIMULATION_SEED, 0).first();
        let [generator, seeding, streams, coupling] = match self.version {
            OPENMPP => [UNKNOWN; 4].map(String::from),
            _ => [
                plan.generator.name().into(),
                plan.seeding.name().into(),
                stream_modes(plan),
                plan.coupling.to_string(),
            ],
        };
        connection.execute(
            "INSERT INTO twinsim_run (name, pending, model, status, members, seed, generator,
                seeding, streams, version, started, seconds, description, branch_from, branch_time,
                keeps_microdata, message) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, ?, ?, ?, ?, ?)",
            params![
                self.name,
                pending,
                self.schema.name,
                RunStatus::Unfinished.name(),
                plan.members,
                seed.map_or(0, |seed| seed.to_bits().cast_signed()),
                generator,
                seeding,
                streams,
                self.version,
                stamp(self.started),
                labels::shown(self.descriptions).map(|d| &d.description),
                self.branch.map(|(from, _)| from),
                self.branch.map(|(_, time)| time),
                self.keeps_microdata,
                self.message,
            ],
        )?;
        let id = connection.last_insert_rowid();
        let descriptions = serde_json::to_string(self.descriptions)?;
        let text = [serde_json::to_string(self.schema)?];
        let find = "SELECT id FROM twinsim_schema WHERE text = ?1";
        connection.execute(
            &format!("INSERT INTO twinsim_schema SELECT NULL, ?1 WHERE NOT EXISTS ({find})"),
            text.clone(),
        )?;
        let schema: i64 = connection.query_row(find, text, |row| row.get(0))?;
        connection.execute(
            "INSERT INTO twinsim_scenario VALUES (?, ?, ?, ?, ?)",
            (
                id,
                descriptions,
                self.request,
                schema,
                serde_json::to_string(&database.store_inputs(id, self.schema, plan)?)?,
            ),
        )?;
        labels::store_base(connection, id, self.base)?;
        for (position, entity) in (0_u32..).zip(plan.microdata.keys()) {
            let attributes = recorded(self.schema, plan, entity)?;
            let layout = MicrodataLayout::new(self.schema, &attributes);
            let row = (id, layout.register(connection, entity)?, position);
            connection.execute("INSERT INTO twinsim_output VALUES (?, ?, ?, NULL)", row)?;
        }
        if coupling != Coupling::Redrawn.to_string() {
            connection.execute("INSERT INTO twinsim_coupling VALUES (?, ?)", (id, coupling))?;
        }
        Part::Scenario(id).seal(connection)?;
        Part::Summary(id, self.name).seal(connection)
    }
}

impl Database {
    /// Refuses now what [`Writer::begin`](crate::Writer::begin) would refuse. Gives the stored run
    /// to which the new one would add, if any.
    pub fn check_name(&self, run: &NewRun<'_>, taken: IfNameTaken) -> Result<Option<StoredRun>> {
        Ok(match self.attempt(|_| run.admit(self, taken))? {
            Admission::Start { .. } => None,
            Admission::Join(stored) => Some(*stored),
        })
    }
}

/// A moment as it is stored; by default the present one.
pub(crate) fn stamp(moment: Option<Timestamp>) -> String {
    format!("{:.0}", moment.unwrap_or_else(Timestamp::now))
}

fn stream_modes(plan: &Plan) -> String {
    let mut modes: Vec<String> = plan.streams.values().map(ToString::to_string).collect();
    if modes.iter().collect::<BTreeSet<_>>().len() > 1 {
        let each = plan.streams.iter();
        modes = each.map(|(kind, mode)| format!("{kind} {mode}")).collect();
    }
    modes.dedup();
    modes.join(", ")
}
