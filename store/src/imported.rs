//! What a run that OpenM++ made keeps of where it came from.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::Fallible;
use crate::runs::json;
use crate::{Database, Result, RunSummary, StoreError};

/// Stands where other runs have their version of twinsim.
pub(crate) const OPENMPP: &str = "OpenM++";
/// The streams, generator, seeding and coupling of an imported run, which OpenM++ does not store.
pub(crate) const UNKNOWN: &str = "unknown";
/// The attribute that counts a member's entities as they are created.
pub(crate) const ENTITY_ID: &str = "entity_id";
/// The record is a field of the run's request.
pub(crate) const IN_REQUEST: &str =
    "CASE WHEN json_valid(request) THEN json_extract(request, '$.imported') END";

/// How a run was imported.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Imported {
    /// The run that it is a copy of.
    pub original: Original,
    /// What was put before its name. The same run may be imported once with each.
    pub prefix: String,
    /// For each kind of entity with microdata, what tells its rows apart.
    pub pairings: BTreeMap<String, Pairing>,
}

/// What tells a run of OpenM++ from all others, wherever its file is moved.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Original {
    /// The digest of the build of its model.
    pub model_digest: String,
    /// Its number in its file.
    pub run_id: i64,
    /// Its name there, which other runs may have too.
    pub run_name: String,
    pub(crate) created: String,
}

/// The attributes by which imported rows were given their entity, time and member.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pairing {
    /// Without one, each row is an entity, with OpenM++'s key of the row.
    pub key: Option<String>,
    /// Without one, all rows are at time 0.
    pub time: Option<String>,
    /// If not, the rows of all members are in member 0.
    pub has_members: bool,
}

impl Pairing {
    /// Whether the key is `entity_id`, which stops naming the same individual once two runs create
    /// different entities.
    pub fn is_by_creation(&self) -> bool {
        self.key.as_deref() == Some(ENTITY_ID)
    }
}

impl RunSummary {
    /// Whether OpenM++ made it.
    pub fn is_imported(&self) -> bool {
        self.version == OPENMPP
    }

    /// Refuses an imported run. `work` is what is to be done with it, as in "explaining it".
    pub fn must_have_model(&self, work: &'static str) -> Result<()> {
        match self.is_imported() {
            true => Err(StoreError::NeedsModel {
                run: self.name.clone(),
                work,
            }),
            false => Ok(()),
        }
    }
}

impl Database {
    /// Whether there is a run of this name that OpenM++ made.
    pub fn is_imported(&self, name: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM twinsim_run WHERE name = ? AND NOT pending AND version = ?";
        self.attempt(|connection| Ok(connection.prepare_cached(sql)?.exists([name, OPENMPP])?))
    }

    /// The record of each imported run, complete or not, by its [serial](RunSummary::serial).
    pub fn imports(&self) -> Result<BTreeMap<i64, Imported>> {
        self.attempt(|connection| {
            let mut query = connection.prepare(&format!(
                "SELECT id, {IN_REQUEST} FROM twinsim_run JOIN twinsim_scenario ON run_id = id
                 WHERE version = ?"
            ))?;
            let rows = query
                .query_and_then([OPENMPP], |row| Fallible::Ok((row.get(0)?, json(row, 1)?)))?;
            // A run whose record is damaged counts as any other run of its name.
            Ok(rows.flatten().collect())
        })
    }
}
