//! Reading all of a run, or of the file, to see whether it is whole.

use crate::checksums::is_of_format_1;
use crate::{Database, Result, RunStatus, StoredRun};

impl Database {
    /// Reads everything that a run has stored, and says whether all of it had checksums.
    ///
    /// # Errors
    /// [`StoreError::Damaged`](crate::StoreError::Damaged) for the first part that is not whole.
    pub fn verify(&self, run: &StoredRun) -> Result<bool> {
        if run.summary.status == RunStatus::Complete {
            self.tables(run)?;
        }
        for &member in &run.members {
            self.member(run, member)?;
            for &time in &run.plan.save_at {
                self.checkpoint(run, member, time)?;
            }
        }
        for entity in run.plan.microdata.keys() {
            self.microdata(run, entity)?
                .for_each_piece(|_, _| Result::<()>::Ok(()))?;
        }
        self.read(run, |connection| Ok(!is_of_format_1(connection, run.id())?))
    }

    /// What is wrong with the file's own structure or its views, which belong to no one run.
    pub fn flaws(&self) -> Vec<String> {
        let found = self.attempt(|connection| {
            let mut check = connection.prepare("PRAGMA main.integrity_check(3)")?;
            let mut flaws: Vec<String> = check
                .query_map([], |row| row.get(0))?
                .collect::<Result<_, _>>()?;
            flaws.retain(|flaw| flaw != "ok");
            let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
            let has_log = crate::connection::beside(&self.path, "-wal").exists();
            let short = self.numbers(sql)?[0] - self.path.metadata()?.len().cast_signed();
            if short > 0
                && !has_log
                && !self
                    .numbers("SELECT id FROM twinsim_run LIMIT 1")?
                    .is_empty()
            {
                flaws.push(format!("its last {short} bytes are missing"));
            }
            if !self.is_old.get() {
                let altered = crate::views::altered(connection)?;
                flaws.extend(
                    altered
                        .iter()
                        .map(|view| format!("the view {view} is not as twinsim made it")),
                );
            }
            Ok(flaws)
        });
        found.unwrap_or_else(|error| vec![error.to_string()])
    }
}
