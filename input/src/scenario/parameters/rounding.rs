//! Telling whole numbers that have lost digits on their way through a spreadsheet or a float.

use crate::text::rows::Row;
use crate::text::{number, quoted};

/// The number, if the text is digits, `12.0` or R's `1e+05`.
pub(super) fn as_number(text: &str) -> Option<u64> {
    let is_plain = |part: &str| {
        part.bytes()
            .all(|byte| byte.is_ascii_digit() || b".,".contains(&byte))
    };
    let is_spelt_so = is_plain(text)
        || text
            .split_once("e+")
            .is_some_and(|(digits, _)| is_plain(digits));
    let number = is_spelt_so.then(|| {
        text.parse()
            .ok()
            .or_else(|| number::whole(text).ok()?.try_into().ok())
    });
    number.flatten()
}

/// Whether it has been through a float that lost some of its digits.
pub(super) fn is_rounded(text: &str) -> bool {
    let is_float = !text.bytes().all(|byte| byte.is_ascii_digit());
    is_float
        && (text.contains("E+") && text.replace(',', ".").parse::<f64>().is_ok()
            || as_number(text).is_some_and(|id| id >= 10_u64.pow(15)))
}

/// Whether several digits stand for more, as in `1.23457e+06`. R writes that only where the rest are
/// zeros, while Stata and C cut them off.
fn is_shortened(text: &str, id: u64) -> bool {
    let digits = |(start, _): (&str, _)| start.bytes().filter(u8::is_ascii_digit).count() as u32;
    (text.split_once('e').map(digits))
        .is_some_and(|digits| digits > 2 && Some(digits) <= id.checked_ilog10())
}

/// Watches the numbers of one column.
#[derive(Default)]
pub(super) struct Rounding {
    longest_rounded: Option<Suspect>,
    longest_shortened: Option<Suspect>,
    largest_in_full: u64,
}

pub(super) struct Suspect {
    pub(super) line: usize,
    pub(super) number: u64,
    text: String,
}

impl Suspect {
    pub(super) fn new(row: &Row, column: usize, number: u64) -> Self {
        let (line, text) = (row.line, row.cell(column).into());
        Self { line, number, text }
    }

    /// The cause for refusing it, to follow the column's name.
    pub(super) fn refusal(&self) -> String {
        format!(
            "is {}, which a spreadsheet or another program has rounded; save the column as text, with all its digits",
            quoted(&self.text)
        )
    }

    /// The same for a number that may well be round.
    pub(super) fn doubt(&self) -> String {
        let text = quoted(&self.text);
        format!(
            "is {text}, which may have been rounded, and was read as {}",
            self.number
        )
    }
}

fn digits(number: u64) -> Option<u32> {
    number.checked_ilog10()
}

impl Rounding {
    /// `number` is what the cell was read as, without its sign.
    pub(super) fn see(&mut self, row: &Row, column: usize, number: u64) {
        let (text, suspect) = (row.cell(column), || Suspect::new(row, column, number));
        let longest = self
            .longest_shortened
            .as_ref()
            .map_or(0, |longest| longest.number);
        if is_rounded(text) {
            if self
                .longest_rounded
                .as_ref()
                .is_none_or(|other| digits(other.number) < digits(number))
            {
                self.longest_rounded = Some(suspect());
            }
        } else if !is_shortened(text, number) {
            self.largest_in_full = self.largest_in_full.max(number);
        } else if digits(number) > digits(longest) {
            self.longest_shortened = Some(suspect());
        }
    }

    /// A program that cuts digits off does so in every number of that length.
    pub(super) fn suspect(self) -> Option<Suspect> {
        let is_longest = |suspect: &Suspect| digits(suspect.number) > digits(self.largest_in_full);
        self.longest_rounded
            .or(self.longest_shortened.filter(is_longest))
    }
}
