//! The ids of records or of their groups, and references to them.
//!
//! A column of distinct whole numbers, spelt as programs spell them, gives those numbers as keys. Any
//! other column is text, whose keys are [`text_key`]s.

use twinsim_display::csv_cell;
use twinsim_engine::run::{Column, TextIds, Value, text_key};

use super::keyed_rows::sub_id;
use super::rounding::{Rounding, Suspect, as_number, is_rounded};
use crate::text::sheet::IN_CELL;
use crate::text::table::Table;
use crate::text::value::is_missing;
use crate::text::{InputError, Place, number, quoted};

/// The memory that it takes to find the lines of an id that is repeated.
const BYTES_FOR_REPEAT: usize = 100;

/// A column of ids, and those that refer to it.
pub(super) struct Columns<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) file: &'a Place,
    pub(super) sub_id: Option<usize>,
    /// Its position in the file, and its name in messages.
    pub(super) ids: (usize, String),
    pub(super) declared: &'a Column,
    pub(super) references: Vec<(usize, String)>,
}

/// How the ids of a file are read.
pub(super) struct Ids {
    /// The ids as written, unless they are numbers.
    pub(super) text: Option<TextIds>,
    has_zero: bool,
}

/// An export puts an apostrophe before text that a spreadsheet would take for a formula.
fn as_meant(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| csv_cell(rest) != *rest)
        .unwrap_or(text)
}

/// As in `#REF!`, or what stands for such a cell of a workbook.
fn is_error(text: &str) -> bool {
    text.contains(IN_CELL) || text == "#N/A" || text.starts_with('#') && text.ends_with(['!', '?'])
}

impl Ids {
    /// `None` where the ids are numbers and this is not one.
    pub(super) fn key(&self, text: &str) -> Option<u64> {
        match self.text {
            Some(_) => Some(text_key(as_meant(text))),
            None => as_number(text),
        }
    }

    /// The key that a reference gives, which for nobody is one that no record has.
    pub(super) fn reference(&self, text: &str) -> Option<u64> {
        match says_nobody(text) {
            true => Some(if self.has_zero { u64::MAX } else { 0 }),
            false => self.key(text),
        }
    }
}

fn says_nobody(text: &str) -> bool {
    is_missing(text) || text.starts_with('-') && number::whole(text) == Ok(-1)
}

impl Columns<'_> {
    pub(super) fn read(&self) -> Result<Ids, InputError> {
        let mut ids = Ids {
            text: None,
            has_zero: false,
        };
        let keys = match self.keys(&mut ids)? {
            Some(keys) => keys,
            None => {
                ids.text = Some(TextIds::default());
                self.keys(&mut ids)?.unwrap_or_default()
            }
        };
        ids.has_zero = keys.iter().any(|key| key.1 == 0);
        self.references
            .iter()
            .try_for_each(|column| self.check_references(column, &ids, &keys))?;
        Ok(ids)
    }

    /// Each set with each of its keys, in order; `None` if the ids turn out to be text.
    fn keys(&self, ids: &mut Ids) -> Result<Option<Vec<(i64, u64)>>, InputError> {
        let ((column, name), mut keys, mut written) = (&self.ids, Vec::new(), String::new());
        let rounded = |suspect: Suspect| {
            let place = self.file.at_line(suspect.line);
            place.error(format_args!("{name} {}", suspect.refusal()))
        };
        let mut rounding = Rounding::default();
        for row in self.table.rows() {
            let row = row?;
            let (text, refuse) = (row.cell(*column), |cause: &str| {
                self.file
                    .at_line(row.line)
                    .error(format_args!("{name} {cause}"))
            });
            if is_rounded(text) {
                return Err(rounded(Suspect::new(&row, *column, 0)));
            } else if is_missing(text)
                || is_error(text)
                || text.starts_with('-') && number::whole(text).is_ok()
            {
                return Err(refuse(&format!(
                    "must be a whole number from 0, or text, but is {}",
                    quoted(text)
                )));
            }
            let Some(key) = ids.key(text).filter(|&key| {
                ids.text.is_some()
                    || key < 1 << 61
                    || self.declared.check(Value::Unsigned(key)).is_ok()
            }) else {
                return Ok(None);
            };
            if let Err(cause) = self.declared.check(Value::Unsigned(key)) {
                return Err(refuse(&if ids.text.is_some() {
                    format!("is {}, but this model's ids must be numbers", quoted(text))
                } else {
                    cause
                }));
            }
            self.file.reserve(&mut keys, 1)?;
            let is_as_last = keys.last().is_some_and(|&(_, last)| last == key);
            keys.push((sub_id(&row, self.sub_id, self.file)?, key));
            if ids.text.is_none() {
                rounding.see(&row, *column, key);
            } else if !is_as_last {
                self.file.reserve_text(&mut written, text.len() + 1)?;
                written.push_str(as_meant(text));
                written.push('\0');
            }
        }
        if let Some(suspect) = rounding.suspect() {
            return Err(rounded(suspect));
        }
        keys.sort_unstable();
        let repeats = keys.windows(2).filter(|pair| pair[0] == pair[1]).count();
        self.file.must_fit(repeats * BYTES_FOR_REPEAT)?;
        let repeated: Vec<_> = keys
            .chunk_by(PartialEq::eq)
            .filter(|alike| alike.len() > 1)
            .map(|alike| alike[0])
            .collect();
        let mut first_rows = vec![None::<(usize, String)>; repeated.len()];
        for row in self
            .table
            .rows()
            .take(if repeated.is_empty() { 0 } else { usize::MAX })
            .flatten()
        {
            let (text, set) = (row.cell(*column), sub_id(&row, self.sub_id, self.file)?);
            let Ok(at) = repeated.binary_search(&(set, ids.key(text).unwrap_or_default())) else {
                continue;
            };
            match first_rows[at].replace((row.line, text.to_owned())) {
                Some((_, other)) if self.declared.group && as_meant(&other) == as_meant(text) => {}
                Some((line, other)) if self.declared.group => {
                    let (text, other) = (quoted(text), quoted(&other));
                    return Err(self.file.at_line(row.line).error(format_args!(
                        "{name} is {text} here and {other} on line {line}, which may be one group or two; write them alike, or tell them apart"
                    )));
                }
                Some((_, other)) if other != text && ids.text.is_none() => return Ok(None),
                Some((line, _)) => {
                    let cause = format!(
                        "{name} must be unique, but {} is repeated: line {line} has it too",
                        quoted(text).trim_matches('\'')
                    );
                    return Err(self.file.at_line(row.line).error(cause));
                }
                None => {}
            }
        }
        ids.text = ids.text.as_ref().map(|_| written.into());
        Ok(Some(keys))
    }

    fn check_references(
        &self,
        (column, name): &(usize, String),
        ids: &Ids,
        keys: &[(i64, u64)],
    ) -> Result<(), InputError> {
        let (mut first_zero, mut has_other_nobody, mut zero_refers_to_itself) =
            (None, false, false);
        for row in self.table.rows().flatten() {
            let (text, set) = (row.cell(*column), sub_id(&row, self.sub_id, self.file)?);
            match ids.key(text) {
                _ if says_nobody(text) => has_other_nobody = true,
                Some(0) => {
                    first_zero.get_or_insert(row.line);
                    zero_refers_to_itself |= ids.key(row.cell(self.ids.0)) == Some(0);
                }
                Some(key) if !is_rounded(text) && keys.binary_search(&(set, key)).is_ok() => {}
                _ => {
                    let cause = format_args!(
                        "{name} is {}, which is not in the file as an id; for nobody, write -1 or nothing",
                        quoted(text)
                    );
                    return Err(self.file.at_line(row.line).error(cause));
                }
            }
        }
        match first_zero.filter(|_| ids.has_zero && (zero_refers_to_itself || !has_other_nobody)) {
            Some(line) => Err(self.file.at_line(line).error(format_args!("{name} is 0, which is ambiguous: it may mean nobody, or the one whose id is 0; for nobody, write -1 or nothing"))),
            None => Ok(()),
        }
    }
}
