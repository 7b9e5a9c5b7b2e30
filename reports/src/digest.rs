//! Checking a replay against what its run stored.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use twinsim_engine::run::{MicrodataBatch, RowReason, Schema, TableSums};
use twinsim_random::{crc64_continue, mix};
use twinsim_store::{self as store, Database, StoredRun, key_ranges};

const RECORDS_AT_ONCE: usize = 100_000;

/// A member's results, as a checksum for each table and for each range of keys in its microdata.
#[derive(Debug, Default)]
pub struct Digest {
    tables: BTreeMap<String, u64>,
    /// For each kind of entity, each range's checksum under its lowest key. The first range is from 0.
    microdata: BTreeMap<usize, BTreeMap<u64, u64>>,
}

/// What two digests disagree on.
#[derive(Debug, PartialEq, Eq)]
pub enum Unlike {
    /// The table of this name.
    Table(String),
    /// The microdata of this kind of entity.
    Microdata(String),
}

impl Unlike {
    pub(crate) fn table(&self) -> Option<&str> {
        match self {
            Self::Table(name) => Some(name),
            Self::Microdata(_) => None,
        }
    }
}

impl fmt::Display for Unlike {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Table(name) => write!(f, "the table {name} differs"),
            Self::Microdata(kind) => write!(f, "the microdata of {kind} differ"),
        }
    }
}

impl Digest {
    /// What a member stored, in ranges of keys that are small enough to hold in memory.
    pub fn stored(database: &Database, run: &StoredRun, member: u32) -> store::Result<Self> {
        let mut digest = Self::default();
        digest.add_tables(&database.member(run, member)?.tables);
        each_stored_batch(database, run, member, &mut |lowest_key, batch| {
            let ranges = digest.microdata.entry(batch.entity).or_default();
            ranges.insert(lowest_key, 0);
            digest.add_microdata(batch, &run.schema);
        })?;
        Ok(digest)
    }

    /// A digest of nothing, with the same ranges of keys.
    #[must_use]
    pub fn blank(&self) -> Self {
        let mut microdata = self.microdata.clone();
        for sum in microdata.values_mut().flat_map(BTreeMap::values_mut) {
            *sum = 0;
        }
        Self {
            tables: BTreeMap::new(),
            microdata,
        }
    }

    /// Adds a member's raw sums.
    pub fn add_tables(&mut self, tables: &[TableSums]) {
        for table in tables {
            // A table's distributions come under its name, a tab and a word.
            let name = table.name.split('\t').next().unwrap_or_default();
            let bits = table.sums.iter().flatten().map(|sum| sum.to_bits());
            let sum = self.tables.entry(name.to_owned()).or_default();
            *sum = sum.wrapping_add(bits.fold(0, mix));
        }
    }

    /// The checksum is a sum, so neither the order of records nor where spells are cut matters.
    pub fn add_microdata(&mut self, batch: &MicrodataBatch, schema: &Schema) {
        let hash = |head: &[u64], all: &[u64], index: usize, records: usize| {
            let values = &all[index * (all.len() / records)..][..all.len() / records];
            head.iter().chain(values).copied().fold(0, mix)
        };
        let snapshots = batch.snapshots.iter();
        let snapshots = snapshots.map(|s| (0, mix(s.number.into(), s.time.to_bits())));
        let spells = batch.spells.iter().enumerate().map(|(index, spell)| {
            let head = [spell.key, spell.birth.to_bits()];
            let span = mix(0, u64::from(spell.last) + 1).wrapping_sub(mix(0, spell.first.into()));
            let hash = hash(&head, &batch.spell_values, index, batch.spells.len());
            (spell.key, (hash | 1).wrapping_mul(span))
        });
        let rows = batch.rows.iter().enumerate().map(|(index, row)| {
            let reason = match row.reason {
                RowReason::Entry => 0,
                RowReason::Exit | RowReason::End => 1,
                RowReason::Demand => 2,
                // By name, as a later version of the model may number its events otherwise.
                RowReason::Event(event) => schema
                    .events
                    .get(event as usize)
                    .map_or(3, |event| crc64_continue(3, event.name.as_bytes())),
            };
            let head = [row.key, row.birth.to_bits(), row.time.to_bits(), reason];
            (
                row.key,
                hash(&head, &batch.row_values, index, batch.rows.len()),
            )
        });
        let ranges = self.microdata.entry(batch.entity).or_default();
        ranges.entry(0).or_default();
        for (key, hash) in snapshots.chain(spells).chain(rows) {
            if let Some((_, sum)) = ranges.range_mut(..=key).next_back() {
                *sum = sum.wrapping_add(hash);
            }
        }
    }

    /// The tables that both have with other sums, and then the microdata that differ.
    pub fn differences(&self, other: &Self, schema: &Schema) -> Vec<Unlike> {
        let mut differences = Vec::new();
        for (name, sum) in &self.tables {
            if other.tables.get(name).is_some_and(|other| other != sum) {
                differences.push(Unlike::Table(name.clone()));
            }
        }
        for (position, kind) in schema.entities.iter().enumerate() {
            if self.total(position) != other.total(position) {
                differences.push(Unlike::Microdata(kind.name.clone()));
            }
        }
        differences
    }

    /// The first kind of entity and range of keys in which it differs from a filled [blank](Self::blank).
    pub fn first_other_keys(&self, other: &Self) -> Option<(usize, RangeInclusive<u64>)> {
        for (&kind, theirs) in &other.microdata {
            let ours = |lowest: &u64| self.microdata.get(&kind)?.get(lowest).copied();
            let mut ranges = theirs.iter();
            let differing = ranges.find(|&(lowest, &sum)| ours(lowest).unwrap_or(0) != sum);
            if let Some((&lowest, _)) = differing {
                let highest = ranges.next().map_or(u64::MAX, |(next, _)| next - 1);
                return Some((kind, lowest..=highest));
            }
        }
        None
    }

    /// The checksum of one kind's microdata, which does not depend on the ranges.
    fn total(&self, kind: usize) -> u64 {
        let sums = self
            .microdata
            .get(&kind)
            .into_iter()
            .flat_map(BTreeMap::values);
        sums.copied().fold(0, u64::wrapping_add)
    }
}

/// Visits a member's microdata in pieces, each with the lowest key of its range.
pub fn each_stored_batch(
    database: &Database,
    run: &StoredRun,
    member: u32,
    visit: &mut dyn FnMut(u64, &MicrodataBatch),
) -> store::Result<()> {
    for kind in run.plan.microdata.keys() {
        let microdata = database.microdata(run, kind)?;
        for keys in key_ranges(&[&microdata], member, RECORDS_AT_ONCE)? {
            let lowest_key = *keys.start();
            let mut batch = microdata.read(member, keys)?;
            // Every piece comes with all the snapshots.
            if lowest_key > 0 {
                batch.snapshots.clear();
            }
            visit(lowest_key, &batch);
        }
    }
    Ok(())
}

fn record_alike([base, variant]: [&StoredRun; 2], kind: &str) -> bool {
    base.plan.microdata.get(kind) == variant.plan.microdata.get(kind)
        && base.plan.records_same_times_and_members(&variant.plan)
}

/// The first of `members` whose stored results tell the two runs apart.
pub(crate) fn first_that_differs(
    database: &Database,
    [base, variant]: [&StoredRun; 2],
    members: &[u32],
) -> store::Result<Option<u32>> {
    let is_recorded_alike = |unlike: &Unlike| match unlike {
        Unlike::Table(_) => true,
        Unlike::Microdata(kind) => record_alike([base, variant], kind),
    };
    for &member in members {
        let ours = Digest::stored(database, base, member)?;
        let theirs = Digest::stored(database, variant, member)?;
        let differences = ours.differences(&theirs, &base.schema);
        if differences.iter().any(is_recorded_alike) {
            return Ok(Some(member));
        }
    }
    Ok(None)
}

/// The members in which one entity's stored rows differ. None unless both runs recorded its kind alike.
pub fn members_where_entity_differs(
    database: &Database,
    runs: [&StoredRun; 2],
    kind: &str,
    key: u64,
) -> store::Result<Option<Vec<u32>>> {
    let [base, variant] = runs;
    if !(base.plan.microdata.contains_key(kind) && record_alike(runs, kind)) {
        return Ok(None);
    }
    let microdata = [
        database.microdata(base, kind)?,
        database.microdata(variant, kind)?,
    ];
    let checksum = |side: usize, member: u32| -> store::Result<u64> {
        let (mut digest, mut batch) = (Digest::default(), microdata[side].read(member, key..=key)?);
        batch.snapshots.clear();
        digest.add_microdata(&batch, &runs[side].schema);
        Ok(digest.total(batch.entity))
    };
    let mut members = Vec::new();
    let is_shared = |member: &&u32| variant.members.binary_search(member).is_ok();
    for &member in base.members.iter().filter(is_shared) {
        members.extend((checksum(0, member)? != checksum(1, member)?).then_some(member));
    }
    Ok(Some(members))
}
