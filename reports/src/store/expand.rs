//! Microdata as one row for each entity and time, as exports show them.

use twinsim_engine::run::{AttributeSchema, AttributeSource, MicrodataBatch, Row, RowReason};

use super::records::{PLAIN_REASONS, reason_number};
use super::{Microdata, StoreError, key_ranges};

pub(super) const PIECE_RECORDS: usize = 100_000;

/// One row of microdata.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MicrodataRow<'a> {
    /// The member that wrote it.
    pub member: u32,
    /// The entity's key.
    pub key: u64,
    /// The simulated time.
    pub time: f64,
    /// Why it was written; `None` in a snapshot.
    pub reason: Option<RowReason>,
    /// The bits of each of [`Microdata::attributes`], those that follow the clock too.
    pub values: &'a [u64],
}

impl Microdata<'_> {
    /// Visits every row by member, key and time, in bounded memory. At equal times an entity's
    /// single rows come in the order written, with its snapshot row after its entry.
    pub fn for_each_row<E: From<StoreError>>(
        &self,
        mut visit: impl FnMut(MicrodataRow<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        for &member in &self.run().members {
            for keys in key_ranges(&[self], member, PIECE_RECORDS)? {
                self.expand(member, &self.read(member, keys)?, &mut visit)?;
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
            Some(plain) => PLAIN_REASONS[reason_number(plain)].1,
        }
    }

    fn expand<E>(
        &self,
        member: u32,
        piece: &MicrodataBatch,
        visit: &mut impl FnMut(MicrodataRow<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let width = self.carried().count();
        let mut values = Vec::new();
        let mut emit = |key, time, birth, reason, carried: &[u64]| {
            fill(&mut values, self.attributes(), time, birth, carried);
            visit(MicrodataRow {
                member,
                key,
                time,
                reason,
                values: &values,
            })
        };
        let row_values = |index: usize| &piece.row_values[index * width..][..width];
        let mut rows = piece.rows.iter().enumerate().peekable();
        for (index, spell) in piece.spells.iter().enumerate() {
            let carried = &piece.spell_values[index * width..][..width];
            for snapshot in &piece.snapshots[spell.first as usize..=spell.last as usize] {
                let comes_first = |row: &Row| {
                    let here = (spell.key, snapshot.time);
                    let entry = row.reason == RowReason::Entry;
                    (row.key, row.time) < here || (entry && (row.key, row.time) == here)
                };
                while let Some((n, row)) = rows.next_if(|(_, row)| comes_first(row)) {
                    emit(
                        row.key,
                        row.time,
                        row.birth,
                        Some(row.reason),
                        row_values(n),
                    )?;
                }
                emit(spell.key, snapshot.time, spell.birth, None, carried)?;
            }
        }
        rows.try_for_each(|(n, row)| {
            emit(
                row.key,
                row.time,
                row.birth,
                Some(row.reason),
                row_values(n),
            )
        })
    }
}

fn fill(
    values: &mut Vec<u64>,
    attributes: &[AttributeSchema],
    time: f64,
    birth: f64,
    carried: &[u64],
) {
    let mut carried = carried.iter();
    values.clear();
    values.extend(attributes.iter().map(|attribute| match attribute.source {
        AttributeSource::Time => time.to_bits(),
        AttributeSource::Age => (time - birth).to_bits(),
        AttributeSource::ReportTime => report_time(time).cast_unsigned(),
        _ => carried.next().copied().unwrap_or_default(),
    }));
}

pub(super) fn report_time(time: f64) -> i64 {
    time.floor() as i64
}
