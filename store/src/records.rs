//! Spells and single rows as flat lists of words, in the order of their SQL columns.
//!
//! A record starts with the entity's key and its place among that entity's records, by which
//! records are sorted.

use rusqlite::types::ValueRef;
use rusqlite::{Row as SqlRow, Statement};
use twinsim_engine::run::{Row, RowReason, Spell};

use crate::error::{Fallible, Fault};

/// The two sorts of record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    /// Key, first snapshot, last snapshot, birth, values.
    Spells,
    /// Key, sequence, reason, time, birth, values.
    Rows,
}

impl Sort {
    pub(crate) const BOTH: [Self; 2] = [Self::Spells, Self::Rows];

    pub(crate) fn table(self, layout: i64) -> String {
        match self {
            Self::Spells => format!("twinsim_spells_{layout}"),
            Self::Rows => format!("twinsim_rows_{layout}"),
        }
    }

    /// For each word of a record whether it is a float, given the same for its values.
    pub(crate) fn floats(self, values: &[bool]) -> Vec<bool> {
        match self {
            Self::Spells => [&[false, false, false, true], values].concat(),
            Self::Rows => [&[false, false, false, true, true], values].concat(),
        }
    }
}

pub(crate) fn spell_words(spell: &Spell) -> [u64; 4] {
    let (first, last) = (spell.first.into(), spell.last.into());
    [spell.key, first, last, spell.birth.to_bits()]
}

pub(crate) fn spell_from(words: &[u64]) -> (Spell, &[u64]) {
    let spell = Spell {
        key: words[0],
        first: words[1] as u32,
        last: words[2] as u32,
        birth: f64::from_bits(words[3]),
    };
    (spell, &words[4..])
}

/// The reasons that are not events, by stored number. Events follow them.
pub(crate) const PLAIN_REASONS: [(RowReason, &str); 3] = [
    (RowReason::Entry, "entry"),
    (RowReason::Exit, "exit"),
    (RowReason::Demand, "demand"),
];

/// The number of [`RowReason::End`], which format 1 stored as an exit.
pub(crate) const AT_END: i64 = -1;

pub(crate) fn row_words(row: &Row, sequence: u64) -> [u64; 5] {
    let reason = match row.reason {
        RowReason::End => AT_END.cast_unsigned(),
        RowReason::Entry => 0,
        RowReason::Exit => 1,
        RowReason::Demand => 2,
        RowReason::Event(event) => PLAIN_REASONS.len() as u64 + u64::from(event),
    };
    let (time, birth) = (row.time.to_bits(), row.birth.to_bits());
    [row.key, sequence, reason, time, birth]
}

/// A row, its sequence and its values.
pub(crate) fn row_from(words: &[u64]) -> (Row, u64, &[u64]) {
    let number = words[2] as usize;
    let row = Row {
        key: words[0],
        reason: match PLAIN_REASONS.get(number) {
            Some((reason, _)) => *reason,
            None if words[2].cast_signed() == AT_END => RowReason::End,
            None => RowReason::Event((number - PLAIN_REASONS.len()) as u32),
        },
        time: f64::from_bits(words[3]),
        birth: f64::from_bits(words[4]),
    };
    (row, words[1], &words[5..])
}

/// Binds a record from parameter `at` on, and then its `exact` column.
///
/// SQLite turns NaN into NULL and −0 into 0, so a record with either also keeps all its bits.
pub(crate) fn bind(
    statement: &mut Statement<'_>,
    at: usize,
    floats: &[bool],
    words: &[u64],
) -> Fallible {
    let mut survives = true;
    for (offset, (&word, &float)) in words.iter().zip(floats).enumerate() {
        if float {
            let number = f64::from_bits(word);
            survives &= !number.is_nan() && word != (-0.0_f64).to_bits();
            statement.raw_bind_parameter(at + offset, number)?;
        } else {
            statement.raw_bind_parameter(at + offset, word.cast_signed())?;
        }
    }
    let exact: Option<Vec<u8>> =
        (!survives).then(|| words.iter().flat_map(|word| word.to_le_bytes()).collect());
    Ok(statement.raw_bind_parameter(at + words.len(), exact)?)
}

/// Fills `words` from all columns of a stored record.
pub(crate) fn read(row: &SqlRow<'_>, words: &mut [u64]) -> Fallible {
    const DAMAGED: Fault = Fault::Damaged("a record of microdata is not what its layout says");
    if let ValueRef::Blob(exact) = row.get_ref(words.len() + 1)? {
        if exact.len() != size_of_val(words) {
            return Err(DAMAGED);
        }
        for (word, bytes) in words.iter_mut().zip(exact.as_chunks().0) {
            *word = u64::from_le_bytes(*bytes);
        }
        return Ok(());
    }
    for (column, word) in words.iter_mut().enumerate() {
        *word = match row.get_ref(column + 1)? {
            ValueRef::Integer(number) => number.cast_unsigned(),
            ValueRef::Real(number) => number.to_bits(),
            _ => return Err(DAMAGED),
        };
    }
    Ok(())
}
