//! What one member delivers, kept aside until the member is finished.
//!
//! Nothing reaches the database before then, so a long member holds no lock, and a killed one
//! leaves nothing behind.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rusqlite::Connection;
use twinsim_engine::run::{Checkpoint, MicrodataBatch, MicrodataWritten, RowReason, Snapshot};

use crate::bulk;
use crate::checksums::Part;
use crate::disk::beside;
use crate::error::{Fallible, Fault};
use crate::layout::{Layout, MicrodataLayout};
use crate::microdata::PIECE_RECORDS;
use crate::records::{self, Sort};
use crate::sorter::{Scratch, Sorted, Sorter};
use crate::{Database, Microdata, Result, StoredRun, Writer, key_ranges};

const RECORDS_IN_TRANSACTION: usize = 1 << 18;
const CHECKPOINT_PIECE_BYTES: usize = 1 << 23;

/// Starts the recordings of one run, on any thread.
#[derive(Clone, Debug)]
pub struct Recorder {
    database: PathBuf,
    kinds: Vec<Kind>,
}

/// A kind of entity that has microdata.
#[derive(Clone, Debug)]
struct Kind {
    name: String,
    entity: usize,
    layout: i64,
    carried: Vec<String>,
    events: Vec<String>,
    floats: Vec<bool>,
}

impl Recorder {
    pub(crate) fn new(database: &Database, run: &StoredRun) -> Fallible<Self> {
        let layouts = MicrodataLayout::of_run(&database.connection, run.id())?;
        let kinds = layouts.into_iter().filter_map(|(id, name, layout)| {
            Some(Kind {
                entity: run.schema.entities.iter().position(|k| k.name == name)?,
                layout: id,
                carried: layout.carried().map(|a| a.name.clone()).collect(),
                floats: layout.floats(),
                events: layout.events,
                name,
            })
        });
        Ok(Self {
            database: database.path.clone(),
            kinds: kinds.collect(),
        })
    }

    /// Starts the recording of one member. Past about `memory` bytes it overflows into nameless
    /// files beside the database, so that a slow disk holds the member back.
    pub fn start(&self, memory: usize) -> Recording {
        let real = beside(&self.database, "");
        let folder = real.parent().unwrap_or(Path::new("."));
        let share = memory / (2 * self.kinds.len().max(1));
        let series = self.kinds.iter().map(|kind| {
            let sorter = |sort: Sort| Sorter::new(sort.floats(&kind.floats).len(), share, folder);
            Series {
                kind: kind.clone(),
                snapshots: Vec::new(),
                spells: sorter(Sort::Spells),
                rows: sorter(Sort::Rows),
                rows_written: 0,
            }
        });
        Recording {
            database: self.database.clone(),
            series: series.collect(),
            checkpoints: Vec::new(),
            states: Scratch::new(folder),
        }
    }
}

/// The microdata and checkpoints of one member, not yet in the database.
#[derive(Debug)]
pub struct Recording {
    database: PathBuf,
    series: Vec<Series>,
    checkpoints: Vec<SavedCheckpoint>,
    states: Scratch,
}

#[derive(Debug)]
struct Series {
    kind: Kind,
    snapshots: Vec<Snapshot>,
    spells: Sorter,
    rows: Sorter,
    rows_written: u64,
}

#[derive(Debug)]
struct SavedCheckpoint {
    time: f64,
    written: Vec<MicrodataWritten>,
    state: Range<u64>,
}

impl Recording {
    /// Adds microdata that the member delivered.
    pub fn add_microdata(&mut self, batch: &MicrodataBatch) -> Result<()> {
        let mut series = self.series.iter_mut();
        let added = match series.find(|series| series.kind.entity == batch.entity) {
            Some(series) => series.add(batch),
            None => Err(MISFIT),
        };
        added.map_err(|fault| fault.at(&self.database))
    }

    /// The most memory that its microdata have taken, for the resource report.
    pub fn peak_bytes(&self) -> u64 {
        let sorters = self.series.iter().flat_map(|s| [&s.spells, &s.rows]);
        sorters.map(|sorter| sorter.peak_bytes() as u64).sum()
    }

    /// Adds a checkpoint that the member delivered.
    pub fn add_checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let state = self.states.append(|out| out.write_all(&checkpoint.state));
        self.checkpoints.retain(|old| old.time != checkpoint.time);
        self.checkpoints.push(SavedCheckpoint {
            time: checkpoint.time,
            written: checkpoint.written.clone(),
            state: state.map_err(|error| Fault::from(error).at(&self.database))?,
        });
        Ok(())
    }

    /// Begins with the microdata of a stored member, up to a checkpoint of it or else all.
    ///
    /// `run` must have recorded every attribute that this recording does.
    pub fn inherit(
        &mut self,
        database: &Database,
        run: &StoredRun,
        member: u32,
        until: Option<&Checkpoint>,
    ) -> Result<()> {
        for series in &mut self.series {
            let source = database.microdata(run, &series.kind.name)?;
            let written = match until {
                Some(checkpoint) => checkpoint.written.get(series.kind.entity).copied(),
                None => Some(MicrodataWritten {
                    snapshots: u32::MAX,
                    rows: u64::MAX,
                }),
            };
            (series.inherit(&source, member, written.unwrap_or_default(), &self.database))
                .map_err(|fault| fault.at(database.path()))?;
        }
        Ok(())
    }

    /// Sorts the microdata. On the member's own thread, this leaves less to the one writer.
    pub fn pack(self) -> Result<Packed> {
        let (mut snapshots, mut lists) = (Vec::new(), Vec::new());
        for series in self.series {
            snapshots.push((series.kind.layout, series.snapshots));
            for (sort, sorter) in Sort::BOTH.into_iter().zip([series.spells, series.rows]) {
                lists.push(PackedList {
                    layout: series.kind.layout,
                    sort,
                    floats: sort.floats(&series.kind.floats),
                    checksum: sorter.checksum,
                    records: (sorter.into_sorted())
                        .map_err(|error| Fault::from(error).at(&self.database))?,
                });
            }
        }
        Ok(Packed {
            snapshots,
            lists,
            checkpoints: self.checkpoints,
            states: self.states,
        })
    }
}

/// The [`Recording`] of a finished member, ready to be stored.
#[derive(Debug)]
pub struct Packed {
    snapshots: Vec<(i64, Vec<Snapshot>)>,
    lists: Vec<PackedList>,
    checkpoints: Vec<SavedCheckpoint>,
    states: Scratch,
}

#[derive(Debug)]
struct PackedList {
    layout: i64,
    sort: Sort,
    floats: Vec<bool>,
    checksum: u64,
    records: Sorted,
}

impl Packed {
    /// Writes the little that fits in the transaction which adds the member.
    pub(crate) fn store_outline(&self, connection: &Connection, member_id: i64) -> Fallible {
        let sql = "INSERT INTO twinsim_snapshot VALUES (?, ?, ?, ?, ?)";
        let mut insert = connection.prepare_cached(sql)?;
        for (layout, snapshots) in &self.snapshots {
            for &Snapshot { number, time } in snapshots {
                insert.execute((member_id, layout, number, time, time.floor() as i64))?;
            }
        }
        self.lists.iter().try_for_each(|list| {
            Part::Records(member_id, list.layout, list.sort).seal_with(connection, list.checksum)
        })
    }

    pub(crate) fn has_checkpoints(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    /// Writes everything under `member_id`, in transactions short enough to let other writers in.
    pub(crate) fn store(mut self, writer: &Writer, member_id: i64) -> Fallible {
        for mut list in self.lists {
            let table = list.sort.table(list.layout);
            while !list.records.is_empty() {
                writer.write(|c| {
                    insert_some(c, &table, member_id, &list.floats, &mut list.records)
                })?;
            }
        }
        for mut checkpoint in self.checkpoints {
            let written = serde_json::to_string(&checkpoint.written)?;
            for piece in 0_u32.. {
                let state = (self.states).take(&mut checkpoint.state, CHECKPOINT_PIECE_BYTES)?;
                let sql = "INSERT INTO twinsim_checkpoint VALUES (?, ?, ?, ?, ?)";
                let row = (member_id, checkpoint.time, piece, &written, state);
                writer.write(|connection| Ok(connection.execute(sql, row)?))?;
                if checkpoint.state.is_empty() {
                    break;
                }
            }
            writer.write(|connection| {
                Part::Checkpoint(member_id, checkpoint.time).seal(connection)
            })?;
        }
        Ok(())
    }
}

const MISFIT: Fault = Fault::Damaged("some microdata do not fit the plan of their run");

impl Series {
    fn add(&mut self, batch: &MicrodataBatch) -> Fallible {
        let width = self.kind.floats.len();
        if batch.spell_values.len() != width * batch.spells.len()
            || batch.row_values.len() != width * batch.rows.len()
        {
            return Err(MISFIT);
        }
        self.snapshots.extend_from_slice(&batch.snapshots);
        for (n, spell) in batch.spells.iter().enumerate() {
            let values = &batch.spell_values[n * width..][..width];
            self.spells.push(&records::spell_words(spell), values)?;
        }
        for (n, row) in batch.rows.iter().enumerate() {
            let values = &batch.row_values[n * width..][..width];
            (self.rows).push(&records::row_words(row, self.rows_written), values)?;
            self.rows_written += 1;
        }
        Ok(())
    }

    fn inherit(
        &mut self,
        source: &Microdata<'_>,
        member: u32,
        written: MicrodataWritten,
        destination: &Path,
    ) -> Fallible {
        let positions = self.kind.carried.iter();
        let positions = positions.map(|name| source.carried().position(|a| a.name == *name));
        let positions: Vec<usize> = positions.collect::<Option<_>>().ok_or(MISFIT)?;
        let mut values = Vec::new();
        let mut keep = |sorter: &mut Sorter, head: &[u64], all: &[u64]| -> Fallible {
            values.clear();
            values.extend(positions.iter().map(|&position| all[position]));
            let pushed = sorter.push(head, &values);
            Ok(pushed.map_err(|error| Fault::from(error).at(destination))?)
        };

        self.snapshots = source.snapshots(member)?;
        self.snapshots.truncate(written.snapshots as usize);
        for keys in key_ranges(&[source], member, PIECE_RECORDS)? {
            source.each_record(Sort::Spells, member, &keys, |words| {
                let (mut spell, all) = records::spell_from(words);
                if spell.first >= written.snapshots {
                    return Ok(());
                }
                spell.last = spell.last.min(written.snapshots - 1);
                keep(&mut self.spells, &records::spell_words(&spell), all)
            })?;
            source.each_record(Sort::Rows, member, &keys, |words| {
                let (mut row, sequence, all) = records::row_from(words);
                if sequence >= written.rows {
                    return Ok(());
                }
                if let reason @ RowReason::Event(_) = row.reason {
                    // The model may have gained events since.
                    let event = self
                        .kind
                        .events
                        .iter()
                        .position(|name| name == source.reason_name(Some(reason)));
                    row.reason = RowReason::Event(event.ok_or(MISFIT)? as u32);
                }
                self.rows_written += 1;
                keep(&mut self.rows, &records::row_words(&row, sequence), all)
            })?;
        }
        Ok(())
    }
}

fn insert_some(
    connection: &Connection,
    table: &str,
    member_id: i64,
    floats: &[bool],
    sorted: &mut Sorted,
) -> Fallible {
    let (width, columns) = (floats.len(), floats.len() + 2);
    let many = bulk::rows_in_statement(columns);
    let sql = |rows| bulk::statement(table, rows, columns);
    let (for_many, for_one) = (sql(many), sql(1));
    let mut for_many = connection.prepare_cached(&for_many)?;
    let mut for_one = connection.prepare_cached(&for_one)?;
    let mut words = Vec::new();
    for _ in 0..RECORDS_IN_TRANSACTION / many {
        sorted.take(many, &mut words)?;
        let (insert, rows) = match words.len() / width {
            0 => break,
            taken if taken == many => (&mut for_many, many),
            _ => (&mut for_one, 1),
        };
        for group in words.chunks(rows * width) {
            for (n, record) in group.chunks(width).enumerate() {
                insert.raw_bind_parameter(n * columns + 1, member_id)?;
                records::bind(insert, n * columns + 2, floats, record)?;
            }
            insert.raw_execute()?;
        }
    }
    Ok(())
}
