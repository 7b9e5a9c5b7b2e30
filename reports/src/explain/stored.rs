//! Checking a replay against what its run stored.

use std::collections::BTreeMap;

use twinsim_engine::run::{MicrodataBatch, RowReason, TableSums};
use twinsim_random::mix;

use super::ExplainError;
use crate::store::{self, Database, StoredRun, key_ranges};

const RECORDS_AT_ONCE: usize = 100_000;

/// A member's results, as a checksum for each table and each kind of entity with microdata.
#[derive(Debug, Default)]
pub(super) struct Results {
    tables: BTreeMap<String, u64>,
    microdata: BTreeMap<usize, u64>,
}

impl Results {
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
                results.add_microdata(&batch);
            }
        }
        Ok(results)
    }

    pub(super) fn add_tables(&mut self, tables: &[TableSums]) {
        for table in tables {
            let bits = table.sums.iter().flatten().map(|sum| sum.to_bits());
            self.tables.insert(table.name.clone(), bits.fold(0, mix));
        }
    }

    /// The checksum is a sum, so neither the order of records nor where spells are cut matters.
    pub(super) fn add_microdata(&mut self, batch: &MicrodataBatch) {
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
                RowReason::Exit => 1,
                RowReason::Demand => 2,
                RowReason::Event(event) => 3 + u64::from(event),
            };
            let head = [row.key, row.birth.to_bits(), row.time.to_bits(), reason];
            hash(&head, &batch.row_values, index, batch.rows.len())
        });
        let sum = self.microdata.entry(batch.entity).or_default();
        *sum = (snapshots.chain(spells).chain(rows)).fold(*sum, u64::wrapping_add);
    }

    /// Names the first table or microdata that `run` and `other_run` both have, with other values.
    fn first_unlike(&self, run: &StoredRun, other: &Self, other_run: &StoredRun) -> Option<String> {
        let mut tables = self.tables.iter();
        let table = tables.find(|(name, sum)| other.tables.get(*name).is_some_and(|s| s != *sum));
        let mut kinds = run.schema.entities.iter().enumerate();
        let kind = kinds.find(|(position, kind)| {
            let sum = |results: &Self| results.microdata.get(position).copied().unwrap_or(0);
            run.plan.microdata.get(&kind.name) == other_run.plan.microdata.get(&kind.name)
                && sum(self) != sum(other)
        });
        (table.map(|(name, _)| format!("the table {name} differs")))
            .or(kind.map(|(_, kind)| format!("the microdata of {} differ", kind.name)))
    }

    pub(super) fn check(
        &self,
        database: &Database,
        run: &StoredRun,
        member: u32,
    ) -> Result<(), ExplainError> {
        match self.first_unlike(run, &Self::stored(database, run, member)?, run) {
            Some(what) => Err(ExplainError::changed(
                run,
                format_args!("{what} in member {member}"),
            )),
            None => Ok(()),
        }
    }
}

/// The first of `members` whose stored results tell the two runs apart.
pub(super) fn first_that_differs(
    database: &Database,
    [base, variant]: [&StoredRun; 2],
    members: &[u32],
) -> store::Result<Option<u32>> {
    for &member in members {
        let ours = Results::stored(database, base, member)?;
        let theirs = Results::stored(database, variant, member)?;
        if ours.first_unlike(base, &theirs, variant).is_some() {
            return Ok(Some(member));
        }
    }
    Ok(None)
}

/// The sorts of result that both runs stored.
pub(super) fn kept_by_both(runs: [&StoredRun; 2]) -> Vec<&'static str> {
    let tables = runs.iter().all(|run| !run.plan.tables.is_empty());
    let microdata = runs.iter().all(|run| !run.plan.microdata.is_empty());
    let sorts = [tables.then_some("tables"), microdata.then_some("microdata")];
    sorts.into_iter().flatten().collect()
}
