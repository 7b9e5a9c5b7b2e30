//! Rows of microdata: sorted by member, entity and time, and then joined into spells.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use rusqlite::Row as SqlRow;
use twinsim_engine::run::{MicrodataBatch, Row, RowReason, Snapshot, Spell, ValueType};

use super::entities::{Attribute, Recorded};
use super::error::{Flaw, Reading, damaged};
use super::file::{Listed, OpenMpp};
use crate::StoreError;
use crate::sorter::{Sorted, Sorter};

/// A record starts with its member, key and clock, and then the `time` and OpenM++'s key of the row,
/// which order an entity's rows at one reading of the clock.
const HEAD: usize = 5;
const ROWS_IN_BATCH: usize = 4096;
/// More times than this are not those of a model's reports.
const MOST_SNAPSHOTS: usize = 10_000;
/// Floats hold every whole number up to this.
const GREATEST_WHOLE: f64 = (1_u64 << 53) as f64;

/// The microdata of one kind of entity, to be taken a member at a time.
#[derive(Debug)]
pub(super) struct SortedRows {
    pub(super) entity: usize,
    pub(super) count: u64,
    /// How many values a row carries.
    carried: usize,
    records: Sorted<HEAD>,
    /// Records that have left the sorter, and belong to a later member.
    waiting: Vec<u64>,
    /// The times of the rows, if they are taken for snapshots: in a time-based model, and all whole.
    snapshots: Vec<Snapshot>,
}

impl SortedRows {
    /// `room` is the memory to sort in, and the folder for what does not fit.
    pub(super) fn read(
        file: &OpenMpp,
        run: &Listed,
        kind: &Recorded,
        (bytes, folder): (usize, &Path),
        must_stop: &dyn Fn() -> bool,
    ) -> Reading<Self> {
        let mut reader = Reader::new(kind, run.members);
        let carried = kind.attributes.len() - usize::from(reader.clock.is_some());
        let mut sorter = Sorter::new(HEAD + carried, bytes, folder);
        let (mut count, mut times) = (0_u64, (!run.case_based).then(BTreeSet::new));
        let mut query = file.connection.prepare(&query(file, kind))?;
        let mut rows = query.query([kind.stored_under])?;
        while let Some(row) = rows.next()? {
            let (head, time) = reader.read(row)?;
            sorter.push(&head, &reader.values).map_err(Flaw::Scratch)?;
            times.take_if(|times| {
                times.insert(time as i64);
                time.fract() != 0.0 || times.len() > MOST_SNAPSHOTS
            });
            count += 1;
            if count % ROWS_IN_BATCH as u64 == 0 && must_stop() {
                return Err(Flaw::Store(StoreError::Stopped));
            }
        }
        if count.cast_signed() != kind.row_count {
            let listed = kind.row_count;
            return Err(damaged(format!(
                "there are {count} rows where {listed} were written"
            )));
        }
        let snapshots = (0..).zip(times.into_iter().flatten());
        Ok(Self {
            entity: kind.entity,
            count,
            carried,
            records: sorter.into_sorted().map_err(Flaw::Scratch)?,
            waiting: Vec::new(),
            snapshots: snapshots
                .map(|(number, time)| Snapshot {
                    number,
                    time: time as f64,
                })
                .collect(),
        })
    }

    /// The first batch of any member.
    pub(super) fn opening(&self) -> MicrodataBatch {
        MicrodataBatch {
            entity: self.entity,
            snapshots: self.snapshots.clone(),
            ..MicrodataBatch::default()
        }
    }

    /// Hands over the spells and rows of `member`, which must follow the one before.
    pub(super) fn deliver<E: From<io::Error>>(
        &mut self,
        member: u32,
        mut receive: impl FnMut(&MicrodataBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        let (width, mut batch) = (HEAD + self.carried, self.opening());
        loop {
            if self.waiting.is_empty() {
                self.records.take(ROWS_IN_BATCH, &mut self.waiting)?;
            }
            let records = self.waiting.chunks_exact(width);
            let own = records.take_while(|record| record[0] == u64::from(member));
            let taken = own.map(|record| self.add(record, &mut batch)).count();
            if taken == 0 {
                return receive(&batch);
            }
            self.waiting.drain(..taken * width);
            // The last spell may yet go on.
            let mut next = MicrodataBatch {
                entity: self.entity,
                ..MicrodataBatch::default()
            };
            if let Some(open) = batch.spells.pop() {
                next.spells.push(open);
                next.spell_values = batch
                    .spell_values
                    .split_off(batch.spells.len() * self.carried);
            }
            receive(&std::mem::replace(&mut batch, next))?;
        }
    }

    /// An entity's first row at a snapshot is part of a spell. Any other stands alone.
    fn add(&self, record: &[u64], batch: &mut MicrodataBatch) {
        let (key, time, values) = (record[1], from_rank(record[2]), &record[HEAD..]);
        let snapshot = self
            .snapshots
            .partition_point(|snapshot| snapshot.time < time) as u32;
        let open = batch.spells.last_mut().filter(|spell| spell.key == key);
        match open {
            _ if self.snapshots.is_empty() => {}
            Some(spell) if spell.last == snapshot => {}
            Some(spell) if spell.last + 1 == snapshot && batch.spell_values.ends_with(values) => {
                spell.last = snapshot;
                return;
            }
            _ => {
                batch.spells.push(Spell {
                    key,
                    birth: 0.0,
                    first: snapshot,
                    last: snapshot,
                });
                return batch.spell_values.extend_from_slice(values);
            }
        }
        batch.rows.push(Row {
            key,
            birth: 0.0,
            time,
            reason: RowReason::Demand,
        });
        batch.row_values.extend_from_slice(values);
    }
}

/// OpenM++ writes a run's rows together, and to pass over them is faster than to look each up.
fn query(file: &OpenMpp, kind: &Recorded) -> String {
    let columns: String = kind
        .attributes
        .iter()
        .map(|a| format!(", attr{}", a.id))
        .collect();
    let table = &kind.table;
    let sql = format!("SELECT min(+rowid), max(+rowid) FROM {table} WHERE run_id = ?");
    let span = file
        .connection
        .query_row(&sql, [kind.stored_under], |row| <(i64, i64)>::try_from(row));
    let filter = match span {
        Ok((first, last)) => format!("rowid BETWEEN {first} AND {last} AND +run_id = ?"),
        Err(_) => "run_id = ?".into(),
    };
    format!("SELECT entity_key{columns} FROM {table} WHERE {filter}")
}

/// Turns each stored row into a record.
struct Reader<'a> {
    attributes: &'a [Attribute],
    members: u32,
    key: Option<usize>,
    clock: Option<usize>,
    entity_id: Option<usize>,
    time: Option<usize>,
    /// Those of the last row, without the clock.
    values: Vec<u64>,
}

impl<'a> Reader<'a> {
    fn new(kind: &'a Recorded, members: u32) -> Self {
        let [key, clock, entity_id, time] = kind.places();
        Self {
            attributes: &kind.attributes,
            members,
            key,
            clock,
            entity_id,
            time,
            values: Vec::new(),
        }
    }

    /// The head of a row's record, and its time.
    fn read(&mut self, row: &SqlRow<'_>) -> Reading<([u64; HEAD], f64)> {
        let row_key = row.get::<_, i64>(0)?.cast_unsigned();
        let head = self.read_values(row).and_then(|()| self.head(row_key));
        let head =
            head.map_err(|flaw| flaw.within(format_args!("the row with the key {row_key}")))?;
        if let Some(clock) = self.clock {
            self.values.remove(clock);
        }
        Ok((head, from_rank(head[2])))
    }

    fn read_values(&mut self, row: &SqlRow<'_>) -> Reading {
        self.values.clear();
        for (column, attribute) in (1..).zip(self.attributes) {
            let bits = attribute.of_type.bits(row.get_ref(column)?);
            self.values
                .push(bits.map_err(|flaw| flaw.within(&attribute.name))?);
        }
        Ok(())
    }

    fn head(&self, row_key: u64) -> Reading<[u64; HEAD]> {
        let id = self.entity_id.map_or(Ok(0), |at| self.whole(at))?;
        let member = id
            .cast_signed()
            .rem_euclid(self.members.into())
            .cast_unsigned();
        let key = self.key.map_or(Ok(row_key), |at| self.whole(at))?;
        let clock = match self.clock.map(|at| (at, self.number(at))) {
            Some((_, time)) if time.abs() <= GREATEST_WHOLE => time,
            Some((at, _)) => return Err(self.unfit(at, "time; name another attribute with --time")),
            None => 0.0,
        };
        let time = self.time.map_or(0.0, |at| self.number(at));
        Ok([member, key, rank(clock), rank(time), row_key])
    }

    fn number(&self, at: usize) -> f64 {
        self.attributes[at].value_type.number(self.values[at])
    }

    /// A value as a key.
    fn whole(&self, at: usize) -> Reading<u64> {
        if matches!(
            self.attributes[at].value_type,
            ValueType::Integer | ValueType::Unsigned
        ) {
            return Ok(self.values[at]);
        }
        match self.number(at) {
            number if number.fract() == 0.0 && number.abs() <= GREATEST_WHOLE => {
                Ok((number as i64).cast_unsigned())
            }
            _ => Err(self.unfit(at, "key; name an attribute of whole numbers with --key")),
        }
    }

    fn unfit(&self, at: usize, role: &str) -> Flaw {
        let (name, number) = (&self.attributes[at].name, self.number(at));
        let shown = if number.is_nan() {
            "empty".into()
        } else {
            number.to_string()
        };
        Flaw::Unusable(format!("{name} is {shown}, which is no {role}"))
    }
}

/// The bits of a number, changed so that they sort as numbers do.
fn rank(number: f64) -> u64 {
    match (number + 0.0).to_bits() {
        bits if bits >> 63 == 0 => bits | 1 << 63,
        bits => !bits,
    }
}

fn from_rank(rank: u64) -> f64 {
    f64::from_bits(if rank >> 63 == 0 {
        !rank
    } else {
        rank ^ 1 << 63
    })
}
