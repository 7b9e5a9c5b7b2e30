//! A run about to be made: whether its name is free, and its first rows.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::types::Value as SqlValue;
use rusqlite::{Connection, params};
use twinsim_engine::run::{
    CategoryKind, ParameterValues, Plan, SIMULATION_SEED, Schema, Value, ValueType,
};

use super::error::Fallible;
use super::layout::{Layout, MicrodataLayout, recorded};
use super::{Database, Description, Result, RunStatus, StoreError, StoredRun};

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
    /// Whether its microdata stay in the database once it is complete.
    pub keeps_microdata: bool,
    /// Comes back as [`StoredRun::request`].
    pub request: &'a str,
    pub(super) version: &'a str,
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
pub(super) enum Admission {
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
            keeps_microdata: true,
            request: "{}",
            version: VERSION,
        }
    }

    /// The run that `stored` is, or is a part of.
    pub(super) fn like(stored: &'a StoredRun) -> Self {
        let summary = &stored.summary;
        Self {
            descriptions: &stored.descriptions,
            branch: summary.branch_from.as_deref().zip(summary.branch_time),
            keeps_microdata: stored.keeps_microdata,
            request: &stored.request,
            version: &summary.version,
            ..Self::new(stored.name(), &stored.schema, &stored.plan)
        }
    }

    /// Refuses a stored run whose members would differ from this one's.
    pub(super) fn must_match(&self, database: &Database, stored: &StoredRun) -> Result<()> {
        let (ours, theirs) = (self.plan, &stored.plan);
        let dropped = stored.summary.status == RunStatus::Complete && !stored.keeps_microdata;
        let names = ours.parameters.keys();
        let parameters = names.filter(|&n| ours.parameters.get(n) != theirs.parameters.get(n));
        let settings = [
            ("number of members", ours.members != theirs.members),
            ("earlier history", ours.earlier != theirs.earlier),
            ("streams", ours.streams != theirs.streams),
            ("generator", ours.generator != theirs.generator),
            ("seeding", ours.seeding != theirs.seeding),
            ("microdata", ours.microdata != theirs.microdata && !dropped),
            ("ToDb", self.keeps_microdata != stored.keeps_microdata),
            ("tables", ours.tables != theirs.tables),
            ("checkpoints", ours.save_at != theirs.save_at),
        ];
        let settings = settings.iter().filter(|(_, differs)| *differs);
        let mut differences: Vec<&str> = parameters.map(String::as_str).collect();
        differences.extend(settings.map(|(setting, _)| setting));
        if !same_model(self.schema, &stored.schema) {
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

    pub(super) fn admit(&self, database: &Database, taken: IfNameTaken) -> Fallible<Admission> {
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
    pub(super) fn insert(&self, connection: &Connection, pending: bool) -> Fallible {
        let plan = self.plan;
        let seed = plan.values(SIMULATION_SEED, 0).first();
        let mut descriptions = self.descriptions.iter().map(|d| &d.description);
        connection.execute(
            "INSERT INTO twinsim_run (name, pending, model, status, members, seed, generator,
                seeding, streams, version, started, seconds, description, branch_from, branch_time,
                keeps_microdata) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, ?, ?, ?, ?)",
            params![
                self.name,
                pending,
                self.schema.name,
                RunStatus::Unfinished.name(),
                plan.members,
                seed.map_or(0, |seed| seed.to_bits().cast_signed()),
                plan.generator.name(),
                plan.seeding.name(),
                stream_modes(plan),
                self.version,
                now(),
                descriptions.find(|text| !text.is_empty()),
                self.branch.map(|(from, _)| from),
                self.branch.map(|(_, time)| time),
                self.keeps_microdata,
            ],
        )?;
        let id = connection.last_insert_rowid();
        let descriptions = serde_json::to_string(self.descriptions)?;
        let schema = serde_json::to_string(self.schema)?;
        connection.execute(
            "INSERT INTO twinsim_scenario VALUES (?, ?, ?, ?, ?)",
            (
                id,
                descriptions,
                self.request,
                schema,
                serde_json::to_string(plan)?,
            ),
        )?;
        for (position, entity) in (0_u32..).zip(plan.microdata.keys()) {
            let attributes = recorded(self.schema, plan, entity)?;
            let layout = MicrodataLayout::new(self.schema, &attributes);
            let row = (id, layout.register(connection, entity)?, position);
            connection.execute("INSERT INTO twinsim_output VALUES (?, ?, ?, NULL)", row)?;
        }
        let mut position = 0;
        self.insert_parameters(connection, id, &mut position, &plan.parameters, None)?;
        for earlier in &plan.earlier {
            let mut changed: BTreeMap<_, _> = earlier.parameters.clone();
            changed.retain(|name, values| plan.parameters.get(name) != Some(values));
            self.insert_parameters(connection, id, &mut position, &changed, Some(earlier.until))?;
        }
        Ok(())
    }

    fn insert_parameters(
        &self,
        connection: &Connection,
        run_id: i64,
        position: &mut i64,
        values: &ParameterValues,
        until: Option<f64>,
    ) -> Fallible {
        let sql = "INSERT INTO twinsim_parameter VALUES (?, ?, ?, ?, ?, ?, ?)";
        let mut insert = connection.prepare_cached(sql)?;
        for parameter in &self.schema.parameters {
            let lists = values.get(&parameter.name).map_or(&[][..], Vec::as_slice);
            for (member, list) in (0_u32..).zip(lists) {
                let member = (lists.len() > 1).then_some(member);
                let columns = parameter.shape.columns().iter().cycle();
                for (index, (&value, column)) in list.iter().zip(columns).enumerate() {
                    let cell = Some(parameter.shape.subscript(index)).filter(|c| !c.is_empty());
                    let (name, value) = (&parameter.name, shown(&column.value_type, value));
                    insert.execute((run_id, *position, name, member, cell, until, value))?;
                    *position += 1;
                }
            }
        }
        Ok(())
    }
}

impl Database {
    /// Refuses now what [`Writer::begin`](super::Writer::begin) would refuse. Gives the stored run
    /// to which the new one would add, if any.
    pub fn check_name(&self, run: &NewRun<'_>, taken: IfNameTaken) -> Result<Option<StoredRun>> {
        Ok(match self.attempt(|_| run.admit(self, taken))? {
            Admission::Start { .. } => None,
            Admission::Join(stored) => Some(*stored),
        })
    }
}

/// Whether two models declare the same things. Descriptions and defaults change no stored run.
pub fn same_model(a: &Schema, b: &Schema) -> bool {
    fn essence(value: &mut serde_json::Value) {
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|name, _| name != "description" && !name.starts_with("default"));
            fields.values_mut().for_each(essence);
        } else if let Some(items) = value.as_array_mut() {
            items.iter_mut().for_each(essence);
        }
    }
    let essence_of = |schema| {
        let mut value = serde_json::to_value(schema).ok()?;
        essence(&mut value);
        Some(value)
    };
    a == b || essence_of(a).is_some_and(|a| Some(a) == essence_of(b))
}

pub(super) fn now() -> String {
    format!("{:.0}", jiff::Timestamp::now())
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

fn shown(value_type: &ValueType, value: Value) -> SqlValue {
    match (value, value_type) {
        (Value::Float(number), _) => number.into(),
        (Value::Category(position), ValueType::Category(items)) => match items.kind {
            CategoryKind::Range { first } => (first + i64::from(position)).into(),
            _ => value_type.format(value).into(),
        },
        _ => value.to_bits().cast_signed().into(),
    }
}
