//! Spells and single rows as one row for each entity and time.

use super::{AttributeSchema, AttributeSource, MicrodataBatch, Row, RowReason, Snapshot};

/// One row of microdata, as [`MicrodataBatch::expand`] gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpandedRow<'a> {
    /// The entity's key.
    pub key: u64,
    /// The simulated time.
    pub time: f64,
    /// Why it was written; `None` in a snapshot.
    pub reason: Option<RowReason>,
    /// The bits of each recorded attribute, those that follow the clock too.
    pub values: &'a [u64],
}

impl MicrodataBatch {
    /// Visits each of its rows, given all the member's `snapshots` so far and the plan's `attributes`.
    ///
    /// If its spells and its single rows are each in the order of key and time, so are the visits,
    /// and at equal times an entity's snapshot row comes after its entry and before its other rows.
    ///
    /// # Errors
    /// The first that `visit` gives.
    pub fn expand<E>(
        &self,
        snapshots: &[Snapshot],
        attributes: &[AttributeSchema],
        mut visit: impl FnMut(ExpandedRow<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let carried = attributes.iter().filter(|a| !a.source.follows_clock());
        let (width, mut values) = (carried.count(), Vec::new());
        let mut emit = |key, time: f64, birth: f64, reason, carried: &[u64]| {
            let mut carried = carried.iter();
            values.clear();
            values.extend(attributes.iter().map(|attribute| match attribute.source {
                AttributeSource::Time => time.to_bits(),
                AttributeSource::Age => (time - birth).to_bits(),
                AttributeSource::ReportTime => (time.floor() as i64).cast_unsigned(),
                _ => carried.next().copied().unwrap_or_default(),
            }));
            let values = &values;
            visit(ExpandedRow {
                key,
                time,
                reason,
                values,
            })
        };
        let own = |index: usize| &self.row_values[index * width..];
        let mut rows = self.rows.iter().enumerate().peekable();
        for (index, spell) in self.spells.iter().enumerate() {
            let carried = &self.spell_values[index * width..];
            for snapshot in &snapshots[spell.first as usize..=spell.last as usize] {
                let comes_first = |row: &Row| {
                    let here = (spell.key, snapshot.time);
                    let entry = row.reason == RowReason::Entry;
                    (row.key, row.time) < here || (entry && (row.key, row.time) == here)
                };
                while let Some((n, row)) = rows.next_if(|(_, row)| comes_first(row)) {
                    emit(row.key, row.time, row.birth, Some(row.reason), own(n))?;
                }
                emit(spell.key, snapshot.time, spell.birth, None, carried)?;
            }
        }
        rows.try_for_each(|(n, row)| emit(row.key, row.time, row.birth, Some(row.reason), own(n)))
    }
}
