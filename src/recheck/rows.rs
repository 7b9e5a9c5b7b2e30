//! The first row in which two makings of some microdata differ.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::Result;
use serde::Serialize;
use twinsim_engine::run::{
    AttributeSchema, MicrodataBatch, Row, RowReason, Schema, Spell, ValueType,
};

use super::source::{Rerun, Source};

/// A row with two values of one attribute, or a row that one side lacks.
#[derive(Debug, Serialize)]
pub(super) struct RowDifference {
    entity: String,
    entity_key: u64,
    /// The id that the starting population gave it, if that is text.
    entity_id: Option<String>,
    member: u32,
    time: f64,
    /// `snapshot`, `entry`, `exit`, `demand` or the name of an event.
    event: String,
    /// `None` if one side lacks the row. The other side's value is then `present`.
    attribute: Option<String>,
    stored: Option<String>,
    again: Option<String>,
}

impl RowDifference {
    pub(super) fn describe(&self, [first, second]: [&str; 2]) -> String {
        let key = self.entity_key.to_string();
        let id = self.entity_id.as_ref().unwrap_or(&key);
        let [stored, again] =
            [&self.stored, &self.again].map(|value| value.as_deref().unwrap_or("missing"));
        let subject = match &self.attribute {
            Some(attribute) => format!("whose {attribute}"),
            None => "which".to_owned(),
        };
        format!(
            "the first row is that of {} {id} in member {} at time {} ({}), {subject} is {stored} \
             {first} and {again} {second}",
            self.entity, self.member, self.time, self.event
        )
    }
}

/// Looks among the entities of one kind that have these keys.
///
/// A model that does not repeat itself may show no difference there this time.
pub(super) fn first_difference(
    original: Source<'_>,
    again: Rerun<'_>,
    member: u32,
    kind: usize,
    keys: RangeInclusive<u64>,
) -> Result<Option<RowDifference>> {
    let mut first = Records::new(kind, keys.clone());
    original.each_batch(member, &mut |batch| first.add(batch, None))?;
    let mut second = Records::new(kind, keys);
    Source::Simulated(again).each_batch(member, &mut |batch| second.add(batch, Some(&first)))?;

    let schema = again.model.schema();
    let entity = &schema.entities[kind];
    let recorded = again.plan.microdata.get(&entity.name).into_iter().flatten();
    let carried: Vec<_> = recorded
        .filter_map(|name| entity.recorded_as(name))
        .filter(|attribute| !attribute.source.follows_clock())
        .collect();

    let mut keys: Vec<_> = first.lives.keys().chain(second.lives.keys()).collect();
    keys.sort_unstable();
    keys.dedup();
    for &key in keys {
        let lines = [
            first.lines(key, original.schema()),
            second.lines(key, schema),
        ];
        if let Some((line, attribute, [stored, now])) = first_unlike(&lines, &carried) {
            return Ok(Some(RowDifference {
                entity: entity.name.clone(),
                entity_key: key,
                entity_id: again.plan.text_ids().get(&key).map(|&id| id.to_owned()),
                member,
                time: line.time,
                event: line.event.to_owned(),
                attribute: attribute.map(str::to_owned),
                stored,
                again: now,
            }));
        }
    }
    Ok(None)
}

/// One entity's spells and single rows, with their values.
#[derive(Default)]
struct Life {
    spells: Vec<(Spell, Vec<u64>)>,
    rows: Vec<(Row, Vec<u64>)>,
}

impl Life {
    /// Joins equal spells, as where they are cut means nothing.
    fn add_spell(&mut self, spell: Spell, values: &[u64]) {
        if let Some((last, last_values)) = self.spells.last_mut()
            && last.last + 1 == spell.first
            && last.birth.to_bits() == spell.birth.to_bits()
            && last_values == values
        {
            last.last = spell.last;
        } else {
            self.spells.push((spell, values.to_vec()));
        }
    }
}

/// What one side recorded for some keys.
struct Records {
    kind: usize,
    keys: RangeInclusive<u64>,
    snapshot_times: Vec<f64>,
    lives: BTreeMap<u64, Life>,
}

impl Records {
    fn new(kind: usize, keys: RangeInclusive<u64>) -> Self {
        Self {
            kind,
            keys,
            snapshot_times: Vec::new(),
            lives: BTreeMap::new(),
        }
    }

    /// Given the `original`, it keeps only what is needed to find the first difference from that.
    /// So it takes no more memory than the original, however much more there is.
    fn add(&mut self, batch: &MicrodataBatch, original: Option<&Self>) {
        if batch.entity != self.kind {
            return;
        }
        let times = batch.snapshots.iter().map(|snapshot| snapshot.time);
        self.snapshot_times.extend(times);
        for (index, &spell) in batch.spells.iter().enumerate() {
            if let Some((life, [most, _])) = self.admit(spell.key, original) {
                life.add_spell(spell, part(&batch.spell_values, index, batch.spells.len()));
                life.spells.truncate(most);
            }
        }
        for (index, &row) in batch.rows.iter().enumerate() {
            if let Some((life, [_, most])) = self.admit(row.key, original) {
                let values = part(&batch.row_values, index, batch.rows.len());
                life.rows.push((row, values.to_vec()));
                life.rows.truncate(most);
            }
        }
    }

    /// The life with this key if it is wanted, and the most spells and rows to keep of it.
    fn admit(&mut self, key: u64, original: Option<&Self>) -> Option<(&mut Life, [usize; 2])> {
        if !self.keys.contains(&key) {
            return None;
        }
        let most = match original.map(|original| original.lives.get(&key)) {
            None => [usize::MAX; 2],
            Some(Some(life)) => [life.spells.len() + 1, life.rows.len() + 1],
            Some(None) => {
                // This entity is a difference, so no higher key can be the first.
                self.keys = *self.keys.start()..=key;
                while self
                    .lives
                    .last_key_value()
                    .is_some_and(|(&last, _)| last > key)
                {
                    self.lives.pop_last();
                }
                [1, 1]
            }
        };
        Some((self.lives.entry(key).or_default(), most))
    }

    /// An entity's rows, in the order in which `export` writes them.
    fn lines<'a>(&'a self, key: u64, schema: &'a Schema) -> Vec<Line<'a>> {
        let Some(life) = self.lives.get(&key) else {
            return Vec::new();
        };
        let mut lines = Vec::new();
        for (spell, values) in &life.spells {
            let numbers = spell.first as usize..=spell.last as usize;
            for &time in self.snapshot_times.get(numbers).unwrap_or_default() {
                lines.push(Line {
                    time,
                    event: SNAPSHOT,
                    birth: spell.birth,
                    values,
                });
            }
        }
        for (row, values) in &life.rows {
            lines.push(Line {
                time: row.time,
                event: reason_name(row.reason, schema),
                birth: row.birth,
                values,
            });
        }
        lines.sort_by(Line::order);
        lines
    }
}

/// The values of one of a batch's `records`.
fn part(values: &[u64], index: usize, records: usize) -> &[u64] {
    let width = values.len() / records;
    &values[index * width..][..width]
}

const SNAPSHOT: &str = "snapshot";
const ENTRY: &str = "entry";

fn reason_name(reason: RowReason, schema: &Schema) -> &str {
    match reason {
        RowReason::Entry => ENTRY,
        RowReason::Exit | RowReason::End => "exit",
        RowReason::Demand => "demand",
        RowReason::Event(event) => {
            let event = schema.events.get(event as usize);
            event.map_or("event", |event| &event.name)
        }
    }
}

/// One row of one entity.
struct Line<'a> {
    time: f64,
    event: &'a str,
    birth: f64,
    values: &'a [u64],
}

impl Line<'_> {
    fn order(&self, other: &Self) -> std::cmp::Ordering {
        let rank = |line: &Self| (line.event != ENTRY, line.event != SNAPSHOT);
        let by_time = self.time.total_cmp(&other.time);
        by_time.then(rank(self).cmp(&rank(other)))
    }
}

/// A line, the attribute in which it differs, and each side's value.
type Unlike<'a> = (&'a Line<'a>, Option<&'a str>, [Option<String>; 2]);

fn first_unlike<'a>(
    [first, second]: &'a [Vec<Line<'a>>; 2],
    carried: &'a [AttributeSchema],
) -> Option<Unlike<'a>> {
    let present = || Some("present".to_owned());
    let in_first_alone = |line| Some((line, None, [present(), None]));
    let in_second_alone = |line| Some((line, None, [None, present()]));
    for (ours, theirs) in first.iter().zip(second) {
        // With as many rows on each side, one at another time has moved, and is not missing.
        let is_same_row = ours.event == theirs.event
            && (ours.time == theirs.time
                || (first.len() == second.len() && ours.event != SNAPSHOT));
        if !is_same_row {
            return match ours.order(theirs).is_le() {
                true => in_first_alone(ours),
                false => in_second_alone(theirs),
            };
        }
        if let Some((attribute, values)) = other_value([ours, theirs], carried) {
            return Some((ours, Some(attribute), values.map(Some)));
        }
    }
    match first.get(second.len()) {
        Some(line) => in_first_alone(line),
        None => in_second_alone(second.get(first.len())?),
    }
}

/// The first attribute whose bits differ, and its two values.
fn other_value<'a>(
    lines: [&Line<'_>; 2],
    carried: &'a [AttributeSchema],
) -> Option<(&'a str, [String; 2])> {
    let time = (
        "time",
        &ValueType::Float,
        lines.map(|line| line.time.to_bits()),
    );
    let births = lines.map(|line| line.birth.to_bits());
    let pairs = lines[0].values.iter().zip(lines[1].values);
    let attributes = carried
        .iter()
        .zip(pairs)
        .map(|(attribute, (&first, &second))| {
            (
                attribute.name.as_str(),
                &attribute.value_type,
                [first, second],
            )
        });
    let mut all =
        [time]
            .into_iter()
            .chain(attributes)
            .chain([("birth_time", &ValueType::Float, births)]);
    let (name, value_type, bits) = all.find(|(_, _, [first, second])| first != second)?;
    let texts = bits.map(|bits| value_type.format(value_type.decode(bits)));
    if texts[0] == texts[1] {
        // Two NaNs may differ in their bits alone.
        return Some((name, bits.map(|bits| format!("{} ({bits:#x})", texts[0]))));
    }
    Some((name, texts))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One spell for each key, snapshot and value.
    fn batch(spells: impl Iterator<Item = (u64, u32, u64)>) -> MicrodataBatch {
        let mut batch = MicrodataBatch::default();
        for (key, snapshot, value) in spells {
            batch.spells.push(Spell {
                key,
                birth: 0.0,
                first: snapshot,
                last: snapshot,
            });
            batch.spell_values.push(value);
        }
        batch
    }

    #[test]
    fn the_second_side_keeps_little_more_than_the_first_has() {
        let mut first = Records::new(0, 0..=u64::MAX);
        first.add(&batch((0..100).map(|snapshot| (5, snapshot, 1))), None);
        assert_eq!(first.lives[&5].spells.len(), 1);

        let mut second = Records::new(0, 0..=u64::MAX);
        let restless = (0..100).map(|snapshot| (5, snapshot, snapshot.into()));
        let strangers = (10..1000).rev().map(|key| (key, 0, 1));
        second.add(&batch(restless.chain(strangers)), Some(&first));
        let kept = second
            .lives
            .iter()
            .map(|(&key, life)| (key, life.spells.len()));
        assert_eq!(Vec::from_iter(kept), [(5, 2), (10, 1)]);
    }
}
