//! Deleting runs. One short transaction hides a run; its bulk is swept away afterwards.

use rusqlite::Connection;

use crate::error::Fallible;
use crate::layout::{Layout, MicrodataLayout, TableLayout};
use crate::records::Sort;
use crate::{Database, Result, RunStatus, StoreError, Writer, views};

const RECORDS_IN_TRANSACTION: u32 = 100_000;
const PAGES_IN_TRANSACTION: u32 = 2_000;

impl Database {
    /// Whether a deletion was cut short, and has yet to give back its space.
    pub fn has_leftovers(&self) -> Result<bool> {
        let sql = "SELECT 1 FROM twinsim_member WHERE run_id < 0
            UNION ALL SELECT 1 FROM pragma_freelist_count WHERE freelist_count > 0 LIMIT 1";
        // To give it back would upgrade a file of format 1, which nobody has asked for.
        self.attempt(|_| Ok(!self.is_old.get() && !self.numbers(sql)?.is_empty()))
    }
}

impl Writer {
    /// Deletes a run, with any unfinished replacement of it, and gives its space back.
    pub fn delete(&self, name: &str) -> Result<()> {
        self.delete_where(name, "WHERE name = ?")
    }

    /// Deletes the unfinished replacement of a run, and keeps the run.
    pub fn delete_replacement(&self, name: &str) -> Result<()> {
        self.delete_where(name, "WHERE name = ? AND pending")
    }

    /// Gives back the space of deleted runs, where that was cut short.
    pub fn reclaim(&self) -> Result<()> {
        self.attempt(|_| self.sweep())
    }

    fn delete_where(&self, name: &str, clause: &str) -> Result<()> {
        self.attempt(|_| {
            self.write(|connection| {
                let doomed = self.summaries(clause, [name])?;
                if doomed.is_empty() {
                    return Err(self.no_run(name).into());
                }
                if doomed.iter().any(|run| run.status == RunStatus::Running) {
                    let (path, name) = (self.path.clone(), name.to_owned());
                    return Err(StoreError::InProgress { path, name }.into());
                }
                doomed.iter().try_for_each(|run| self.remove(run.id))?;
                // The views of format 2 need its tables.
                if self.is_old.get() {
                    Ok(())
                } else {
                    views::refresh(connection)
                }
            })?;
            self.sweep()
        })
    }

    /// Removes a run that nobody is writing, inside a transaction. Its members are left to sweep.
    pub(crate) fn remove(&self, run_id: i64) -> Fallible {
        let connection = &self.connection;
        let mut tables = Vec::new();
        let layouts = format!(
            "SELECT id FROM twinsim_output JOIN twinsim_layout ON id = layout_id WHERE run_id = {run_id} AND sort = '{}'",
            TableLayout::SORT
        );
        for id in self.numbers(&layouts)? {
            tables.extend(["cells", "estimates"].map(|table| format!("{table}_{id}")));
        }
        tables.extend(["output", "parameter", "scenario", "warning", "coupling"].map(String::from));
        for table in tables {
            let sql = format!("DELETE FROM twinsim_{table} WHERE run_id = ?");
            connection.execute(&sql, [run_id])?;
        }
        self.remove_inputs(run_id)?;
        connection.execute("DELETE FROM twinsim_checksum WHERE owner = ?", [run_id])?;
        connection.execute("DELETE FROM twinsim_run WHERE id = ?", [run_id])?;
        connection.execute(&format!("{DISCARD} WHERE run_id = ?"), [run_id])?;
        crate::lock::remove_files(&self.path, run_id);
        Ok(())
    }

    /// Deletes what discarded members left, and shrinks the file. Any writer may take this up.
    pub(crate) fn sweep(&self) -> Fallible {
        for member_id in self.numbers("SELECT id FROM twinsim_member WHERE run_id < 0")? {
            self.sweep_microdata(member_id)?;
            self.write(|connection| {
                for table in ["checkpoint", "sums", "origin", "snapshot"] {
                    let sql = format!("DELETE FROM twinsim_{table} WHERE member_id = ?");
                    connection.execute(&sql, [member_id])?;
                }
                connection.execute("DELETE FROM twinsim_checksum WHERE owner = ?", [-member_id])?;
                Ok(connection.execute("DELETE FROM twinsim_member WHERE id = ?", [member_id])?)
            })?;
        }
        let free = self.numbers("PRAGMA freelist_count")?.pop().unwrap_or(0);
        for _ in (0..free).step_by(PAGES_IN_TRANSACTION as usize) {
            let shrink = format!("PRAGMA incremental_vacuum({PAGES_IN_TRANSACTION})");
            self.write(|connection| {
                Ok(connection
                    .prepare(&shrink)?
                    .query_map([], |_| Ok(()))?
                    .collect::<Result<(), _>>()?)
            })?;
        }
        Ok(())
    }

    /// Leaves the times of the snapshots, which the member's checksum covers.
    pub(crate) fn sweep_microdata(&self, member_id: i64) -> Fallible {
        let sort = MicrodataLayout::SORT;
        let layouts = format!("SELECT id FROM twinsim_layout WHERE sort = '{sort}'");
        for layout in self.numbers(&layouts)? {
            for table in Sort::BOTH.map(|sort| sort.table(layout)) {
                let some = format!(
                    "DELETE FROM {table} WHERE member_id = ?1 AND entity_key <= coalesce(
                     (SELECT entity_key FROM {table} WHERE member_id = ?1
                      ORDER BY entity_key LIMIT 1 OFFSET {RECORDS_IN_TRANSACTION}), {})",
                    i64::MAX
                );
                while self.write(|connection| Ok(connection.execute(&some, [member_id])?))? > 0 {}
            }
        }
        Ok(())
    }
}

/// A member with a negative run belongs to none.
const DISCARD: &str = "UPDATE twinsim_member SET run_id = -id, finished = 0";

/// Gives up the members of a run that were only partly written.
pub(crate) fn discard_unfinished(connection: &Connection, run_id: i64) -> Fallible {
    let sql = format!("{DISCARD} WHERE run_id = ? AND NOT finished");
    Ok(connection.execute(&sql, [run_id]).map(drop)?)
}
