//! Checking a replay against what its run stored.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;

use twinsim_engine::run::{
    Delivery, MicrodataBatch, Model, RowReason, RunError, RunOptions, Schema, TableSums,
};
use twinsim_random::{crc64_continue, mix};
use twinsim_store::{self as store, Database, StoredRun, key_ranges};

const RECORDS_AT_ONCE: usize = 100_000;

/// A member's results, as a checksum for each table and each kind of entity with microdata.
#[derive(Debug, Default)]
pub struct Digest {
    tables: BTreeMap<String, u64>,
    microdata: BTreeMap<usize, u64>,
}

/// What two digests disagree on.
#[derive(Debug)]
pub enum Unlike {
    /// The table of this name.
    Table(String),
    /// The microdata of this kind of entity.
    Microdata(String),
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
    /// Runs a member of a stored run again, on all cores.
    pub fn replayed(model: &Model, run: &StoredRun, member: u32) -> Result<Self, RunError> {
        let (mut plan, mut options, mut digest) = (
            run.plan_for(model.schema()),
            RunOptions::default(),
            Self::default(),
        );
        plan.save_at.clear();
        options.threads = std::thread::available_parallelism().map_or(1, usize::from);
        let output = model.run_member(&plan, member, options, &mut |delivery| {
            if let Delivery::Microdata(batch) = delivery {
                digest.add_microdata(&batch, model.schema());
            }
            ControlFlow::Continue(())
        })?;
        digest.add_tables(&output.tables);
        Ok(digest)
    }

    fn stored(database: &Database, run: &StoredRun, member: u32) -> store::Result<Self> {
        let mut results = Self::default();
        results.add_tables(&database.member(run, member)?.tables);
        for kind in run.plan.microdata.keys() {
            let microdata = database.microdata(run, kind)?;
            let ranges = key_ranges(&[&microdata], member, RECORDS_AT_ONCE)?;
            for (piece, keys) in ranges.into_iter().enumerate() {
                let mut batch = microdata.read(member, keys)?;
                if piece > 0 {
                    batch.snapshots.clear();
                }
                results.add_microdata(&batch, &run.schema);
            }
        }
        Ok(results)
    }

    pub(crate) fn add_tables(&mut self, tables: &[TableSums]) {
        for table in tables {
            let bits = table.sums.iter().flatten().map(|sum| sum.to_bits());
            self.tables.insert(table.name.clone(), bits.fold(0, mix));
        }
    }

    /// The checksum is a sum, so neither the order of records nor where spells are cut matters.
    pub(crate) fn add_microdata(&mut self, batch: &MicrodataBatch, schema: &Schema) {
        let hash = |head: &[u64], all: &[u64], index: usize, records: usize| {
            let values = &all[index * (all.len() / records)..][..all.len() / records];
            head.iter().chain(values).copied().fold(0, mix)
        };
        let snapshots = (batch.snapshots.iter()).map(|s| mix(s.number.into(), s.time.to_bits()));
        let spells = batch.spells.iter().enumerate().map(|(index, spell)| {
            let head = [spell.key, spell.birth.to_bits()];
            let span = mix(0, u64::from(spell.last) + 1).wrapping_sub(mix(0, spell.first.into()));
            (hash(&head, &batch.spell_values, index, batch.spells.len()) | 1).wrapping_mul(span)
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
            hash(&head, &batch.row_values, index, batch.rows.len())
        });
        let sum = self.microdata.entry(batch.entity).or_default();
        *sum = (snapshots.chain(spells).chain(rows)).fold(*sum, u64::wrapping_add);
    }

    /// Names the first table or microdata that `run` and `other_run` both have, with other values.
    fn first_unlike(&self, run: &StoredRun, other: &Self, other_run: &StoredRun) -> Option<Unlike> {
        let mut tables = self.tables.iter();
        let table = tables.find(|(name, sum)| other.tables.get(*name).is_some_and(|s| s != *sum));
        let mut kinds = run.schema.entities.iter().enumerate();
        let kind = kinds.find(|(position, kind)| {
            let sum = |results: &Self| results.microdata.get(position).copied().unwrap_or(0);
            run.plan.microdata.get(&kind.name) == other_run.plan.microdata.get(&kind.name)
                && sum(self) != sum(other)
        });
        (table.map(|(name, _)| Unlike::Table(name.clone())))
            .or(kind.map(|(_, kind)| Unlike::Microdata(kind.name.clone())))
    }

    /// The first thing in which it is unlike what the member stored.
    pub fn against_stored(
        &self,
        database: &Database,
        run: &StoredRun,
        member: u32,
    ) -> store::Result<Option<Unlike>> {
        Ok(self.first_unlike(run, &Self::stored(database, run, member)?, run))
    }
}

/// The first of `members` whose stored results tell the two runs apart.
pub(crate) fn first_that_differs(
    database: &Database,
    [base, variant]: [&StoredRun; 2],
    members: &[u32],
) -> store::Result<Option<u32>> {
    for &member in members {
        let ours = Digest::stored(database, base, member)?;
        let theirs = Digest::stored(database, variant, member)?;
        if ours.first_unlike(base, &theirs, variant).is_some() {
            return Ok(Some(member));
        }
    }
    Ok(None)
}

/// The sorts of result that both runs stored.
pub(crate) fn kept_by_both(runs: [&StoredRun; 2]) -> Vec<&'static str> {
    let tables = runs.iter().all(|run| !run.plan.tables.is_empty());
    let microdata = runs.iter().all(|run| !run.plan.microdata.is_empty());
    let sorts = [tables.then_some("tables"), microdata.then_some("microdata")];
    sorts.into_iter().flatten().collect()
}
