//! Reading what each finished member left.

use rusqlite::{Connection, OptionalExtension};
use twinsim_engine::run::{Checkpoint, MemberOutput, ResourceUse, TableSums};

use crate::checksums::Part;
use crate::error::{Fallible, Fault};
use crate::runs::json;
use crate::{Database, Result, StoreError, StoredRun};

impl Database {
    /// The raw sums and resource use of one member.
    pub fn member(&self, run: &StoredRun, member: u32) -> Result<MemberOutput> {
        self.read(run, |connection| {
            let id = member_id(connection, run, member)?;
            let sql = "SELECT cases, start_only_parameters, coalesce(warnings, '[]')
                FROM twinsim_member LEFT JOIN twinsim_origin ON member_id = id WHERE id = ?";
            connection.query_row_and_then(sql, [id], |row| {
                Ok(MemberOutput {
                    member,
                    cases: row.get::<_, i64>(0)?.cast_unsigned(),
                    tables: read_sums(connection, id)?,
                    start_only_parameters: json(row, 1)?,
                    warnings: json(row, 2)?,
                    resources: read_resources(connection, run, id)?,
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
            read_resources(connection, run, member_id(connection, run, member)?)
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
            let id = member_id(connection, run, member)?;
            let mut pieces = query.query((id, time))?;
            let (mut written, mut state) = (None, Vec::new());
            while let Some(piece) = pieces.next()? {
                written = Some(json(piece, 0)?);
                state.append(&mut piece.get(1)?);
            }
            if written.is_some() {
                Part::Checkpoint(id, time).check(connection)?;
            }
            Ok(written.map(|written| Checkpoint {
                time,
                written,
                state,
            }))
        })
    }
}

/// Also checks what the member stored, apart from its microdata and checkpoints.
pub(crate) fn member_id(connection: &Connection, run: &StoredRun, member: u32) -> Fallible<i64> {
    let mut query = connection.prepare_cached(
        "SELECT id FROM twinsim_member WHERE run_id = ? AND member = ? AND finished",
    )?;
    let id = query.query_row((run.id(), member), |row| row.get(0));
    let Some(id) = id.optional()? else {
        let run = run.name().to_owned();
        return Err(StoreError::NoMember { run, member }.into());
    };
    Part::Member(id, run.id(), member).check(connection)?;
    Ok(id)
}

fn read_resources(connection: &Connection, run: &StoredRun, id: i64) -> Fallible<ResourceUse> {
    let sql = "SELECT resources FROM twinsim_member WHERE id = ?";
    connection
        .query_row_and_then(sql, [id], |row| json(row, 0))
        .and_then(|used: ResourceUse| {
            let fits = used.entities.len() <= run.schema.entities.len()
                && used.events.len() <= run.schema.events.len();
            fits.then_some(used).ok_or(Fault::Damaged(
                "a member's use of resources does not fit its model",
            ))
        })
}

/// Sums are stored as bytes because JSON has no infinity, and in pieces because SQLite limits a value.
pub(crate) fn store_sums(
    connection: &Connection,
    member_id: i64,
    tables: &[TableSums],
) -> Fallible {
    const SUMS_IN_PIECE: usize = 1 << 20;
    let mut insert =
        connection.prepare_cached("INSERT INTO twinsim_sums VALUES (?, ?, ?, ?, ?)")?;
    let mut positions = 0_i64..;
    for table in tables {
        let mut sums = table.sums.iter().flatten().peekable();
        for position in &mut positions {
            let piece: Vec<u8> = sums
                .by_ref()
                .take(SUMS_IN_PIECE)
                .flat_map(|sum| sum.to_le_bytes())
                .collect();
            insert.execute((
                member_id,
                position,
                &table.name,
                table.sums.len() as i64,
                piece,
            ))?;
            if sums.peek().is_none() {
                break;
            }
        }
    }
    Ok(())
}

fn read_sums(connection: &Connection, member_id: i64) -> Fallible<Vec<TableSums>> {
    let sql =
        "SELECT name, statistics, sums FROM twinsim_sums WHERE member_id = ? ORDER BY position";
    let mut query = connection.prepare_cached(sql)?;
    let mut tables: Vec<(String, u32, Vec<u8>)> = Vec::new();
    for piece in query.query_map([member_id], |row| row.try_into())? {
        let piece: (String, u32, Vec<u8>) = piece?;
        match tables.last_mut().filter(|table| table.0 == piece.0) {
            Some(table) => table.2.extend(piece.2),
            None => tables.push(piece),
        }
    }
    let unpack = |(name, statistics, bytes): (_, _, Vec<u8>)| {
        Ok(TableSums {
            name,
            sums: unpack_sums(statistics, &bytes)?,
        })
    };
    tables.into_iter().map(unpack).collect()
}

fn unpack_sums(statistics: u32, bytes: &[u8]) -> Fallible<Vec<Vec<f64>>> {
    let statistics = statistics as usize;
    let (words, _) = bytes.as_chunks();
    let cells = words.len().checked_div(statistics).unwrap_or(0);
    if cells * statistics * size_of::<f64>() != bytes.len()
        || statistics > words.len().max(u16::MAX.into())
    {
        return Err(Fault::Damaged("the sums of a table are cut short"));
    }
    let mut sums = words.iter().map(|word| f64::from_le_bytes(*word));
    let lists = (0..statistics).map(|_| sums.by_ref().take(cells).collect());
    Ok(lists.collect())
}
