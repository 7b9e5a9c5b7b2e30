//! What a stored run is called, how it is described, and which run it names as its Base.

use rusqlite::Connection;

use crate::checksums::Part;
use crate::error::Fallible;
use crate::{Description, Result, RunStatus, StoreError, StoredRun, Writer};

/// A run's Base is a field of its request, where versions that know nothing of it pass it over.
pub(crate) const BASE_IN_REQUEST: &str =
    "CASE WHEN json_valid(request) THEN json_extract(request, '$.base') END";

/// That of a first description, unless another is asked for.
const USUAL_LANGUAGE: &str = "EN";

impl Writer {
    /// Gives a run another name. The runs that branch from it, or have it as their Base, follow.
    pub fn rename(&self, old: &str, new: &str) -> Result<()> {
        let rename = |connection: &Connection| {
            let tries = self.at_rest(old)?;
            let (path, name) = (self.path.clone(), new.to_owned());
            if !self.summaries("WHERE name = ?", [new])?.is_empty() {
                return Err(StoreError::CannotRename { path, name }.into());
            }
            let clause = format!(
                "WHERE branch_from = ?1 OR id IN
                 (SELECT run_id FROM twinsim_scenario WHERE {BASE_IN_REQUEST} = ?1)"
            );
            for follower in self.summaries(&clause, [old])? {
                let parts = [
                    Part::Summary(follower.id, &follower.name),
                    Part::Scenario(follower.id),
                ];
                // A new checksum would hide the damage.
                if parts.iter().any(|part| part.check(connection).is_err()) {
                    continue;
                }
                let ids = (follower.id, old, new);
                connection.execute(
                    "UPDATE twinsim_run SET branch_from = ?3 WHERE id = ?1 AND branch_from = ?2",
                    ids,
                )?;
                connection.execute(
                    &format!(
                        "UPDATE twinsim_scenario SET request = json_set(request, '$.base', ?3)
                         WHERE run_id = ?1 AND {BASE_IN_REQUEST} = ?2"
                    ),
                    ids,
                )?;
                parts.iter().try_for_each(|part| part.seal(connection))?;
            }
            for run in tries {
                let sql = "UPDATE twinsim_run SET name = ? WHERE id = ?";
                connection.execute(sql, (new, run.id()))?;
                Part::Summary(run.id(), new).seal(connection)?;
            }
            Ok(())
        };
        self.attempt(|_| self.write(rename))
    }

    /// Sets a run's description in one language, by default that in which lists show it.
    pub fn describe(&self, name: &str, language: Option<&str>, text: &str) -> Result<()> {
        let describe = |connection: &Connection| {
            for mut run in self.at_rest(name)? {
                set_description(&mut run.descriptions, language, text);
                connection.execute(
                    "UPDATE twinsim_run SET description = ? WHERE id = ?",
                    (shown(&run.descriptions).map(|d| &d.description), run.id()),
                )?;
                connection.execute(
                    "UPDATE twinsim_scenario SET descriptions = ? WHERE run_id = ?",
                    (serde_json::to_string(&run.descriptions)?, run.id()),
                )?;
                Part::Summary(run.id(), name).seal(connection)?;
                Part::Scenario(run.id()).seal(connection)?;
            }
            Ok(())
        };
        self.attempt(|_| self.write(describe))
    }

    /// A run and any unfinished replacement of it, provided that they are whole and nobody writes them.
    fn at_rest(&self, name: &str) -> Fallible<Vec<StoredRun>> {
        let tries = [self.named(name, false)?, self.named(name, true)?];
        let tries = Vec::from_iter(tries.into_iter().flatten());
        if tries.is_empty() {
            return Err(self.no_run(name).into());
        }
        if (tries.iter()).any(|run| run.summary.status == RunStatus::Running) {
            let name = name.to_owned();
            return Err(StoreError::StillRunning { name }.into());
        }
        Ok(tries)
    }
}

/// The first that says anything.
pub(crate) fn shown(descriptions: &[Description]) -> Option<&Description> {
    descriptions.iter().find(|d| !d.description.is_empty())
}

fn set_description(descriptions: &mut Vec<Description>, language: Option<&str>, text: &str) {
    let in_use = shown(descriptions).or(descriptions.first());
    let language = language.or(in_use.map(|d| d.language.as_str()));
    let language = language.unwrap_or(USUAL_LANGUAGE).to_ascii_uppercase();
    match descriptions.iter_mut().find(|d| d.language == language) {
        Some(known) => known.description = text.into(),
        None => descriptions.push(Description {
            language,
            description: text.into(),
            notes: String::new(),
        }),
    }
    descriptions.retain(|d| !(d.description.is_empty() && d.notes.is_empty()));
}

/// Names a run's Base in the request that has just been stored. The caller seals the scenario.
pub(crate) fn store_base(connection: &Connection, run_id: i64, base: Option<&str>) -> Fallible {
    if let Some(base) = base {
        let sql = "UPDATE twinsim_scenario SET request = json_set(request, '$.base', ?)
            WHERE run_id = ?";
        connection.execute(sql, (base, run_id))?;
    }
    Ok(())
}
