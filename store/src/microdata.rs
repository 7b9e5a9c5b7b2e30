//! Reading microdata in bounded pieces.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rusqlite::{Connection, OptionalExtension};
use twinsim_engine::run::{
    AttributeSchema, AttributeSource, ExpandedRow, MicrodataBatch, RowReason, Snapshot, ValueType,
};

use crate::checksums::{Part, of_record};
use crate::error::{Fallible, Fault};
use crate::layout::{Layout, MicrodataLayout, recorded};
use crate::members::member_id;
use crate::records::{self, PLAIN_REASONS, Sort};
use crate::{Database, Result, StoreError, StoredRun};

pub(crate) const PIECE_RECORDS: usize = 100_000;

/// The microdata of one kind of entity in one run.
#[derive(Debug)]
pub struct Microdata<'a> {
    database: &'a Database,
    run: &'a StoredRun,
    entity: usize,
    layout: i64,
    floats: Vec<bool>,
    attributes: Vec<AttributeSchema>,
    /// The ids of the members whose records have been found whole.
    checked: RefCell<BTreeMap<u32, i64>>,
}

impl Database {
    /// The microdata that a run recorded for the kind of entity of this name.
    pub fn microdata<'a>(&'a self, run: &'a StoredRun, entity: &str) -> Result<Microdata<'a>> {
        self.read(run, |connection| {
            let layouts = MicrodataLayout::of_run(connection, run.id())?;
            let layout = layouts.iter().find(|(_, kind, _)| kind == entity);
            let position = run.schema.entities.iter().position(|k| k.name == entity);
            let (Some((id, _, layout)), Some(position)) = (layout, position) else {
                return Err(Fault::Known(StoreError::NoMicrodata {
                    run: run.name().to_owned(),
                    entity: entity.to_owned(),
                    stored: layouts.into_iter().map(|(_, kind, _)| kind).collect(),
                }));
            };
            let attributes = recorded(&run.schema, &run.plan, entity)?;
            let types = layout.attributes.iter().map(|a| (&a.value_type, a.source));
            if !types.eq(attributes.iter().map(|a| (&a.value_type, a.source))) {
                return Err(Fault::Damaged("the microdata do not fit the plan"));
            }
            Ok(Microdata {
                checked: RefCell::default(),
                database: self,
                run,
                entity: position,
                layout: *id,
                floats: layout.floats(),
                attributes,
            })
        })
    }
}

impl<'a> Microdata<'a> {
    /// The run it belongs to.
    pub fn run(&self) -> &'a StoredRun {
        self.run
    }

    /// The recorded attributes, in the order in which the scenario listed them.
    pub fn attributes(&self) -> &[AttributeSchema] {
        &self.attributes
    }

    /// The same with `time` as the last attribute, unless it was recorded. Every row has one.
    #[must_use]
    pub fn with_time(mut self) -> Self {
        let is_time = |attribute: &&AttributeSchema| attribute.source == AttributeSource::Time;
        if !self.attributes.iter().any(|attribute| is_time(&attribute)) {
            let declared = &self.run.schema.entities[self.entity].attributes;
            self.attributes
                .extend(declared.iter().find(is_time).cloned());
        }
        self
    }

    /// The attributes whose values spells and rows carry: all that do not follow the clock.
    pub fn carried(&self) -> impl Iterator<Item = &AttributeSchema> {
        self.attributes.iter().filter(|a| !a.source.follows_clock())
    }

    /// The snapshots of a member. Each one's number is its position.
    pub fn snapshots(&self, member: u32) -> Result<Vec<Snapshot>> {
        self.with_member(member, |connection, id| self.read_snapshots(connection, id))
    }

    /// All that a member recorded for the entities with these keys, and all its snapshots.
    ///
    /// Spells come by key and then by first snapshot, rows by key and then in the order written.
    /// Take `keys` from [`key_ranges`] to bound the memory.
    pub fn read(&self, member: u32, keys: RangeInclusive<u64>) -> Result<MicrodataBatch> {
        let mut piece = MicrodataBatch {
            entity: self.entity,
            snapshots: self.snapshots(member)?,
            ..MicrodataBatch::default()
        };
        let mut within_snapshots = true;
        self.each_record(Sort::Spells, member, &keys, |words| {
            let (spell, values) = records::spell_from(words);
            within_snapshots &=
                spell.first <= spell.last && (spell.last as usize) < piece.snapshots.len();
            piece.spells.push(spell);
            piece.spell_values.extend_from_slice(values);
            Ok(())
        })?;
        if !within_snapshots {
            let fault = Fault::Damaged("some microdata refer to a missing snapshot");
            return Err(fault.at(self.database.path()));
        }
        self.each_record(Sort::Rows, member, &keys, |words| {
            let (row, _, values) = records::row_from(words);
            piece.rows.push(row);
            piece.row_values.extend_from_slice(values);
            Ok(())
        })?;
        Ok(piece)
    }

    /// Visits every row, with its member, by member, key and time, in bounded memory.
    pub fn for_each_row<E: From<StoreError>>(
        &self,
        mut visit: impl FnMut(u32, ExpandedRow<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_each_piece(|member, piece| {
            piece.expand(&piece.snapshots, &self.attributes, |row| visit(member, row))
        })
    }

    pub(crate) fn for_each_piece<E: From<StoreError>>(
        &self,
        mut visit: impl FnMut(u32, MicrodataBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        for &member in &self.run().members {
            for keys in key_ranges(&[self], member, PIECE_RECORDS)? {
                visit(member, self.read(member, keys)?)?;
            }
        }
        Ok(())
    }

    /// Why a row was written: `snapshot`, `entry`, `exit`, `demand` or the name of an event.
    pub fn reason_name(&self, reason: Option<RowReason>) -> &str {
        match reason {
            None => "snapshot",
            Some(RowReason::Event(event)) => {
                let event = self.run().schema.events.get(event as usize);
                event.map_or("event", |event| &event.name)
            }
            Some(plain) => PLAIN_REASONS
                .iter()
                .find(|(reason, _)| *reason == plain)
                .map_or("exit", |(_, name)| name),
        }
    }

    /// Whether it has rows of exits, and tells those at the end from the others. Format 1 did not.
    pub fn tells_survivors(&self) -> Result<bool> {
        let programs = self.database.programs(self.run)?;
        let sql = format!(
            "SELECT 1 FROM {} WHERE member_id = ? AND reason IN (-1, 1)",
            Sort::Rows.table(self.layout)
        );
        let mut found = false;
        for &member in &self.run.members {
            found = found
                || self.with_member(member, |connection, id| {
                    Ok(connection.prepare_cached(&sql)?.exists([id])?)
                })?;
        }
        Ok(found && programs.values().all(Option::is_some))
    }

    pub(crate) fn each_record(
        &self,
        sort: Sort,
        member: u32,
        keys: &RangeInclusive<u64>,
        visit: impl FnMut(&[u64]) -> Fallible,
    ) -> Result<()> {
        self.with_member(member, |connection, id| {
            self.scan(connection, id, sort, keys, visit)
        })
    }

    fn scan(
        &self,
        connection: &Connection,
        id: i64,
        sort: Sort,
        keys: &RangeInclusive<u64>,
        mut visit: impl FnMut(&[u64]) -> Fallible,
    ) -> Fallible {
        let mut query = connection.prepare_cached(&format!(
            "SELECT * FROM {} WHERE member_id = ? AND entity_key BETWEEN ? AND ? ORDER BY 2, 3",
            sort.table(self.layout)
        ))?;
        let mut words = vec![0; sort.floats(&self.floats).len()];
        let first_value = words.len() - self.floats.len();
        let counts = self
            .carried()
            .zip(first_value..)
            .filter_map(|(attribute, word)| match &attribute.value_type {
                ValueType::Category(items) => Some((word, items.labels.len() as u64)),
                _ => None,
            });
        let counts: Vec<_> = counts.collect();
        for (low, high) in signed_ranges(keys) {
            let mut rows = query.query((id, low, high))?;
            while let Some(row) = rows.next()? {
                records::read(row, &mut words)?;
                if counts.iter().any(|&(word, count)| words[word] >= count)
                    || !keys.contains(&words[0])
                {
                    return Err(Fault::Damaged(
                        "the microdata hold a value that the model does not have",
                    ));
                }
                visit(&words)?;
            }
        }
        Ok(())
    }

    /// The last key of a piece that starts at `from` and holds about `size` records of each sort.
    fn piece_end(&self, member: u32, from: u64, size: usize) -> Result<u64> {
        self.with_member(member, |connection, id| {
            let mut end = u64::MAX;
            for sort in Sort::BOTH {
                let mut query = connection.prepare_cached(&format!(
                    "SELECT entity_key FROM {} WHERE member_id = ? AND entity_key BETWEEN ? AND ?
                     ORDER BY entity_key LIMIT 1 OFFSET ?",
                    sort.table(self.layout)
                ))?;
                let offset = i64::try_from(size).unwrap_or(i64::MAX);
                for (low, high) in signed_ranges(&(from..=end)) {
                    let key = query.query_row((id, low, high, offset), |row| row.get(0));
                    if let Some(key) = key.optional()? {
                        // Only a damaged index gives a key outside the range.
                        end = i64::cast_unsigned(key).max(from);
                        break;
                    }
                }
            }
            Ok(end)
        })
    }

    fn read_snapshots(&self, connection: &Connection, member_id: i64) -> Fallible<Vec<Snapshot>> {
        let mut query = connection.prepare_cached(
            "SELECT number, time FROM twinsim_snapshot
             WHERE member_id = ? AND layout_id = ? ORDER BY number",
        )?;
        let snapshots = query.query_and_then((member_id, self.layout), |row| {
            let (number, time) = row.try_into()?;
            Ok(Snapshot { number, time })
        })?;
        snapshots.collect()
    }

    fn with_member<T>(
        &self,
        member: u32,
        work: impl FnOnce(&Connection, i64) -> Fallible<T>,
    ) -> Result<T> {
        self.database.read(self.run, |connection| {
            if let Some(&id) = self.checked.borrow().get(&member) {
                return work(connection, id);
            }
            let id = member_id(connection, self.run, member)?;
            for sort in Sort::BOTH {
                Part::Records(id, self.layout, sort).check_with(connection, || {
                    let mut sum = 0_u64;
                    self.scan(connection, id, sort, &(0..=u64::MAX), |words| {
                        sum = sum.wrapping_add(of_record(words));
                        Ok(())
                    })?;
                    Ok(sum)
                })?;
            }
            self.checked.borrow_mut().insert(member, id);
            work(connection, id)
        })
    }
}

/// Cuts all keys into ascending ranges, to read one member of several runs side by side.
///
/// In each of `sources` a range holds at most about twice `size` spells and as many single rows,
/// but never only some of one entity's.
pub fn key_ranges(
    sources: &[&Microdata<'_>],
    member: u32,
    size: usize,
) -> Result<Vec<RangeInclusive<u64>>> {
    let (mut ranges, mut next) = (Vec::new(), Some(0));
    while let Some(from) = next {
        let mut end = u64::MAX;
        for source in sources {
            end = end.min(source.piece_end(member, from, size)?);
        }
        ranges.push(from..=end);
        next = end.checked_add(1);
    }
    Ok(ranges)
}

/// The same keys as SQLite sees them, where those from 2⁶³ on are negative.
fn signed_ranges(keys: &RangeInclusive<u64>) -> impl Iterator<Item = (i64, i64)> + use<> {
    const HALF: u64 = 1 << 63;
    let (low, high) = (*keys.start(), *keys.end());
    [(low, high.min(HALF - 1)), (low.max(HALF), high)]
        .into_iter()
        .filter(|(low, high)| low <= high)
        .map(|(low, high)| (low.cast_signed(), high.cast_signed()))
}
