//! Reading what each finished member left.

use rusqlite::{Connection, OptionalExtension};
use twinsim_engine::run::{Checkpoint, MemberOutput, ResourceUse, TableSums};

use super::error::{Fallible, Fault};
use super::runs::json;
use super::{Database, Result, StoreError, StoredRun};

impl Database {
    /// The raw sums and resource use of one member.
    pub fn member(&self, run: &StoredRun, member: u32) -> Result<MemberOutput> {
        self.read(run, |connection| {
            let id = member_id(connection, run, member)?;
            let mut sums = connection.prepare_cached(
                "SELECT name, statistics, sums FROM twinsim_sums
                 WHERE member_id = ? ORDER BY position",
            )?;
            let tables = sums.query_and_then([id], |row| {
                let sums = unpack_sums(row.get(1)?, &row.get::<_, Vec<u8>>(2)?)?;
                let name = row.get(0)?;
                Ok(TableSums { name, sums })
            })?;
            let tables = tables.collect::<Fallible<_>>()?;
            let sql =
                "SELECT cases, start_only_parameters, resources FROM twinsim_member WHERE id = ?";
            connection.query_row_and_then(sql, [id], |row| {
                Ok(MemberOutput {
                    member,
                    cases: row.get::<_, i64>(0)?.cast_unsigned(),
                    tables,
                    start_only_parameters: json(row, 1)?,
                    resources: json(row, 2)?,
                })
            })
        })
    }

    /// What every stored member left, in the order of [`StoredRun::members`].
    pub fn members(&self, run: &StoredRun) -> Result<Vec<MemberOutput>> {
        let members = run.members.iter();
        members.map(|&member| self.member(run, member)).collect()
    }

    /// What one member used.
    pub fn resources(&self, run: &StoredRun, member: u32) -> Result<ResourceUse> {
        self.read(run, |connection| {
            let id = member_id(connection, run, member)?;
            let sql = "SELECT resources FROM twinsim_member WHERE id = ?";
            connection.query_row_and_then(sql, [id], |row| json(row, 0))
        })
    }

    /// The state of a member at `time`, if it was saved then.
    pub fn checkpoint(
        &self,
        run: &StoredRun,
        member: u32,
        time: f64,
    ) -> Result<Option<Checkpoint>> {
        self.read(run, |connection| {
            let mut query = connection.prepare_cached(
                "SELECT written, state FROM twinsim_checkpoint
                 WHERE member_id = ? AND time = ? ORDER BY piece",
            )?;
            let mut pieces = query.query((member_id(connection, run, member)?, time))?;
            let (mut written, mut state) = (None, Vec::new());
            while let Some(piece) = pieces.next()? {
                written = Some(json(piece, 0)?);
                state.append(&mut piece.get(1)?);
            }
            Ok(written.map(|written| Checkpoint {
                time,
                written,
                state,
            }))
        })
    }
}

pub(super) fn member_id(connection: &Connection, run: &StoredRun, member: u32) -> Fallible<i64> {
    let mut query = connection.prepare_cached(
        "SELECT id FROM twinsim_member WHERE run_id = ? AND member = ? AND finished",
    )?;
    let id = query.query_row((run.id(), member), |row| row.get(0));
    id.optional()?.ok_or_else(|| {
        let run = run.name().to_owned();
        StoreError::NoMember { run, member }.into()
    })
}

/// Sums are stored as bytes because JSON has no infinity.
pub(super) fn pack_sums(table: &TableSums) -> Vec<u8> {
    let sums = table.sums.iter().flatten();
    sums.flat_map(|sum| sum.to_le_bytes()).collect()
}

fn unpack_sums(statistics: u32, bytes: &[u8]) -> Fallible<Vec<Vec<f64>>> {
    let statistics = statistics as usize;
    let (words, _) = bytes.as_chunks();
    let cells = words.len().checked_div(statistics).unwrap_or(0);
    if cells * statistics * size_of::<f64>() != bytes.len() {
        return Err(Fault::Damaged("the sums of a table are cut short"));
    }
    let mut sums = words.iter().map(|word| f64::from_le_bytes(*word));
    let lists = (0..statistics).map(|_| sums.by_ref().take(cells).collect());
    Ok(lists.collect())
}
