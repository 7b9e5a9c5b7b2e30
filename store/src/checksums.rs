//! Checksums of all that a run stores.
//!
//! They cover values, not pages, so that users may add tables of their own or vacuum the file, and
//! so that damage to one run leaves the others readable.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension};
use twinsim_random::crc64_continue;

use crate::error::{Fallible, Fault};
use crate::records::Sort;

/// The checksum of no values.
pub(crate) const EMPTY: u64 = !0;

/// A piece of a run with a checksum of its own. The first number is a run's id or a member's.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    /// With the name by which it was found, as an index may be damaged too.
    Summary(i64, &'a str),
    Scenario(i64),
    /// With the number of the table's layout.
    Table(i64, i64),
    /// With the run's id and the member's number, by which it was found.
    Member(i64, i64, u32),
    Checkpoint(i64, f64),
    /// With the number of their layout. Members sum these up themselves, with [`of_record`].
    Records(i64, i64, Sort),
}

impl Part<'_> {
    fn key(self) -> (i64, String) {
        match self {
            Self::Summary(run, _) => (run, "summary".into()),
            Self::Scenario(run) => (run, "scenario".into()),
            Self::Table(run, layout) => (run, format!("table {layout}")),
            Self::Member(member, ..) => (-member, "member".into()),
            Self::Checkpoint(member, time) => (-member, format!("checkpoint {time}")),
            Self::Records(member, layout, sort) => (-member, sort.table(layout)),
        }
    }

    fn compute(self, connection: &Connection) -> Fallible<u64> {
        let all = |id, seed: &[u8], queries: &[&str]| {
            let seed = crc64_continue(EMPTY, seed);
            queries
                .iter()
                .try_fold(seed, |sum, sql| of_query(connection, sum, sql, id))
        };
        match self {
            Self::Summary(run, name) => all(run, name.as_bytes(), &[
                "SELECT * FROM twinsim_run WHERE id = ?",
                // Until then a lost member is merely run again.
                "SELECT m.id, member FROM twinsim_run AS run CROSS JOIN twinsim_member AS m
                 ON run_id = run.id WHERE run.id = ? AND status = 'complete' AND m.finished ORDER BY member",
                "SELECT * FROM twinsim_output JOIN twinsim_layout ON id = layout_id
                 WHERE run_id = ? ORDER BY layout_id",
                "SELECT * FROM twinsim_warning WHERE run_id = ? ORDER BY position",
                "SELECT * FROM twinsim_coupling WHERE run_id = ?",
            ]),
            Self::Scenario(run) => all(run, &[], &[
                "SELECT * FROM twinsim_scenario LEFT JOIN twinsim_schema ON id = schema WHERE run_id = ?",
                "SELECT * FROM twinsim_run_input JOIN twinsim_input ON id = input_id
                 WHERE run_id = ? ORDER BY position",
            ]),
            Self::Table(run, layout) => all(run, &[], &[
                &format!("SELECT * FROM twinsim_cells_{layout} WHERE run_id = ? ORDER BY cell"),
                &format!("SELECT * FROM twinsim_estimates_{layout} WHERE run_id = ? ORDER BY member, cell"),
            ]),
            Self::Member(id, run, member) => all(id, format!("{run} {member}").as_bytes(), &[
                "SELECT cases, start_only_parameters, resources FROM twinsim_member WHERE id = ?",
                "SELECT * FROM twinsim_origin WHERE member_id = ?",
                "SELECT * FROM twinsim_sums WHERE member_id = ? ORDER BY position",
                "SELECT * FROM twinsim_snapshot WHERE member_id = ? ORDER BY layout_id, number",
                "SELECT time FROM twinsim_checkpoint WHERE member_id = ? AND piece = 0 ORDER BY time",
            ]),
            Self::Checkpoint(member, time) => {
                let sql = "SELECT * FROM twinsim_checkpoint WHERE member_id = ? AND time = ? ORDER BY piece";
                of_rows(EMPTY, connection.prepare_cached(sql)?.query((member, time))?)
            }
            Self::Records(..) => Err(Fault::Damaged("microdata were checked as a query")),
        }
    }

    /// Records the checksum of what is stored now.
    pub(crate) fn seal(self, connection: &Connection) -> Fallible {
        self.seal_with(connection, self.compute(connection)?)
    }

    pub(crate) fn seal_with(self, connection: &Connection, checksum: u64) -> Fallible {
        let (owner, part) = self.key();
        let sql = "INSERT OR REPLACE INTO twinsim_checksum VALUES (?, ?, ?)";
        connection
            .prepare_cached(sql)?
            .execute((owner, part, checksum.cast_signed()))?;
        Ok(())
    }

    pub(crate) fn check(self, connection: &Connection) -> Fallible {
        self.check_with(connection, || self.compute(connection))
    }

    pub(crate) fn check_with(
        self,
        connection: &Connection,
        compute: impl FnOnce() -> Fallible<u64>,
    ) -> Fallible {
        let (owner, part) = self.key();
        let sql = "SELECT checksum FROM twinsim_checksum WHERE owner = ? AND part = ?";
        let sealed = connection
            .prepare_cached(sql)?
            .query_row((owner, part), |row| row.get(0));
        let is_whole = match sealed.optional()?.map(i64::cast_unsigned) {
            Some(sealed) => sealed == compute()?,
            None => is_of_format_1(connection, owner)?,
        };
        is_whole.then_some(()).ok_or(Fault::Damaged(match self {
            Self::Summary(..) => "the record of the run fails its checksum",
            Self::Scenario(_) => "the scenario fails its checksum",
            Self::Table(..) => "an output table fails its checksum",
            Self::Member(..) => "the results of a member fail their checksum",
            Self::Checkpoint(..) => "a checkpoint fails its checksum",
            Self::Records(..) => "the microdata fail their checksum",
        }))
    }
}

/// `owner` is a run, or minus a member.
pub(crate) fn is_of_format_1(connection: &Connection, owner: i64) -> Fallible<bool> {
    let sql = "SELECT 1 FROM twinsim_upgrade WHERE ? BETWEEN -last_member AND last_run";
    Ok(connection.prepare_cached(sql)?.exists([owner])?)
}

pub(crate) fn of_query(connection: &Connection, sum: u64, sql: &str, id: i64) -> Fallible<u64> {
    of_rows(sum, connection.prepare_cached(sql)?.query([id])?)
}

fn of_rows(mut sum: u64, mut rows: rusqlite::Rows<'_>) -> Fallible<u64> {
    while let Some(row) = rows.next()? {
        for column in 0..row.as_ref().column_count() {
            sum = add(sum, row.get_ref(column)?);
        }
    }
    Ok(sum)
}

/// Continues a checksum with one more value.
#[inline]
pub(crate) fn add(sum: u64, value: ValueRef<'_>) -> u64 {
    match value {
        ValueRef::Null => of_record(&[sum]),
        ValueRef::Integer(number) => of_record(&[sum, 1, number.cast_unsigned()]),
        ValueRef::Real(number) => of_record(&[sum, 2, number.to_bits()]),
        ValueRef::Text(bytes) => of_record(&[crc64_continue(sum, bytes), 3]),
        ValueRef::Blob(bytes) => of_record(&[crc64_continue(sum, bytes), 4]),
    }
}

/// A hash that changes whenever one word does. The checksum of records is the sum of theirs, which
/// does not depend on their order.
pub(crate) fn of_record<'a>(words: impl IntoIterator<Item = &'a u64>) -> u64 {
    let step =
        |hash: u64, &word| u64::wrapping_mul(hash ^ word, 0x9e37_79b9_7f4a_7c15).rotate_left(29);
    twinsim_random::mix(0, words.into_iter().fold(!0, step))
}
