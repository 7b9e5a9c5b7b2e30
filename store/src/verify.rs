//! Reading all of a run, or of the file, to see whether it is whole.

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use twinsim_engine::run::Value;

use crate::checksums::is_of_format_1;
use crate::connection::{self, Purpose};
use crate::error::{Fallible, Fault};
use crate::views::identifier;
use crate::{Database, Result, RunStatus, StoreError, StoredRun, format};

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
        self.read(run, |connection| {
            match is_of_format_1(connection, run.id())? {
                true => compare_copies(connection, run).map(|()| false),
                false => Ok(true),
            }
        })
    }

    /// Why other programs cannot read the views, if they cannot. Our own reading goes on past damage
    /// that stops theirs.
    pub fn unreadable(&self) -> Option<String> {
        let read = self.attempt(|_| {
            let (strict, _) = connection::open_to_read(&self.path, Purpose::Check)?;
            if format::of(&strict, &self.path)? == 0 {
                return Ok(());
            }
            let mut listed = strict.prepare("SELECT view_name FROM model_views")?;
            let listed = listed.query_map([], |row| row.get(0))?;
            let fixed = ["runs", "parameters", "run_descriptions"].map(|view| Ok(view.to_owned()));
            for view in listed.chain(fixed) {
                strict.prepare(&format!("SELECT * FROM {}", identifier(&view?)))?;
            }
            Ok(())
        });
        let cause = match read.err()? {
            StoreError::Damaged { cause, .. } => cause,
            other => other.to_string(),
        };
        Some(format!("other programs cannot read it ({cause})"))
    }

    /// What else is wrong with the file's own structure or its views, which belong to no one run.
    pub fn flaws(&self) -> Vec<String> {
        let found = self.attempt(|connection| {
            let mut check = connection.prepare("PRAGMA main.integrity_check(3)")?;
            let mut flaws: Vec<String> = check
                .query_map([], |row| row.get(0))?
                .collect::<Result<_, _>>()?;
            flaws.retain(|flaw| flaw != "ok");
            let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
            let has_log = crate::disk::beside(&self.path, "-wal").exists();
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

/// Format 1 stored the parameters twice. Without this, damage to them would pass for a correction.
fn compare_copies(connection: &Connection, run: &StoredRun) -> Fallible {
    let sql =
        "SELECT value FROM twinsim_parameter WHERE run_id = ? AND until IS NULL ORDER BY position";
    let mut query = connection.prepare(sql)?;
    let mut copies = query.query([run.id()])?;
    for parameter in &run.schema.parameters {
        let lists = run.plan.parameters.get(&parameter.name).into_iter();
        let values = lists.flatten().flat_map(|values| values.iter());
        for (value, column) in values.zip(parameter.shape.columns().iter().cycle()) {
            let copy = copies.next()?.map(|row| row.get_ref(0)).transpose()?;
            let label = || column.value_type.format(value);
            let agrees = match (value, copy) {
                (Value::Float(number), Some(ValueRef::Real(copy))) => number == copy,
                (Value::Float(number), Some(ValueRef::Null)) => number.is_nan(),
                (Value::Category(_), Some(ValueRef::Text(copy))) => label().as_bytes() == copy,
                (Value::Category(_), Some(ValueRef::Integer(copy))) => label() == copy.to_string(),
                (_, Some(ValueRef::Integer(copy))) => value.to_bits() == copy.cast_unsigned(),
                _ => false,
            };
            if !agrees {
                return Err(Fault::Damaged("the two copies of a parameter differ"));
            }
        }
    }
    Ok(())
}
