//! From text to a checked value of a parameter.

use std::collections::BTreeMap;

use twinsim_engine::run::{Categories, CategoryKind, Column, Value, ValueType};

use super::number::{self, DecimalMark};
use super::{names, quoted};

/// How the items of a category are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ItemForm {
    /// `UO_FIRST`, `17`, `[15,17.5)`.
    Label,
    /// The position from 0, but in a range the number itself.
    Id,
    /// As in `.dat` files: intervals by id, the rest by label.
    Literal,
}

/// Reads the values of one column.
pub(crate) struct ValueReader<'a> {
    column: &'a Column,
    items: Option<ItemReader<'a>>,
    decimal_mark: DecimalMark,
}

impl<'a> ValueReader<'a> {
    pub(crate) fn new(column: &'a Column, form: ItemForm, decimal_mark: DecimalMark) -> Self {
        let items = match &column.value_type {
            ValueType::Category(categories) => Some(ItemReader::new(categories, form)),
            _ => None,
        };
        Self {
            column,
            items,
            decimal_mark,
        }
    }

    pub(crate) fn read(&self, text: &str) -> Result<Value, String> {
        let value = match (&self.items, &self.column.value_type) {
            (Some(items), _) => Value::Category(items.position(text)?),
            (_, ValueType::Bool) => Value::Bool(boolean(text)?),
            (_, ValueType::Integer) => Value::Integer(integer(text)?),
            (_, ValueType::Unsigned) => Value::Unsigned(unsigned(text)?),
            _ => Value::Float(number::real(text, self.decimal_mark)?),
        };
        self.column.check(value)?;
        Ok(value)
    }
}

pub(crate) fn boolean(text: &str) -> Result<bool, String> {
    let is_one_of = |words: [&str; 3]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_one_of(["true", "yes", "1"]) {
        Ok(true)
    } else if is_one_of(["false", "no", "0"]) {
        Ok(false)
    } else {
        let found = if text.is_empty() {
            "empty".into()
        } else {
            quoted(text)
        };
        Err(format!(
            "must be true or false (yes or no, 1 or 0), but is {found}"
        ))
    }
}

pub(crate) fn integer(text: &str) -> Result<i64, String> {
    i64::try_from(number::whole(text)?).map_err(|_| number::too_large(text))
}

pub(crate) fn unsigned(text: &str) -> Result<u64, String> {
    match number::whole(text)? {
        negative @ ..0 => Err(format!("must not be negative, but is {negative}")),
        number => u64::try_from(number).map_err(|_| number::too_large(text)),
    }
}

/// Finds the items of one category type.
pub(crate) struct ItemReader<'a> {
    categories: &'a Categories,
    by_id: bool,
    spellings: BTreeMap<String, u32>,
}

/// What becomes of `∞`: in ASCII, in Excel's Windows-1252, and in UTF-8 taken for Windows-1252.
const INFINITIES: [&str; 6] = ["∞", "inf", "infinity", "?", "8", "âˆž"];

impl<'a> ItemReader<'a> {
    pub(crate) fn new(categories: &'a Categories, form: ItemForm) -> Self {
        let by_id = match categories.kind {
            CategoryKind::Named => form == ItemForm::Id,
            CategoryKind::Intervals => form != ItemForm::Label,
            CategoryKind::Range { .. } => true,
        };
        let mut spellings = BTreeMap::new();
        if !by_id {
            spellings.extend(categories.labels.iter().cloned().zip(0..));
            for infinity in INFINITIES {
                for (label, position) in categories.labels.iter().zip(0..) {
                    let spelling = loosely(&label.replace('∞', infinity));
                    spellings.entry(spelling).or_insert(position);
                }
            }
        }
        Self {
            categories,
            by_id,
            spellings,
        }
    }

    pub(crate) fn position(&self, text: &str) -> Result<u32, String> {
        let Categories { name, kind, labels } = self.categories;
        if !self.by_id {
            let exact = self.spellings.get(text);
            let found = exact.or_else(|| self.spellings.get(&loosely(text)));
            return found.copied().ok_or_else(|| {
                let remedy = names::offer(text, labels.iter().map(String::as_str));
                format!(
                    "must be an item of {name}, but is {}; {remedy}",
                    quoted(text)
                )
            });
        }
        let first = match kind {
            CategoryKind::Range { first } => i128::from(*first),
            _ => 0,
        };
        let last = first + labels.len() as i128 - 1;
        match number::whole(text) {
            Ok(id) if (first..=last).contains(&id) => Ok((id - first) as u32),
            _ => Err(format!(
                "must be an item of {name}, numbered from {first} to {last}, but is {}",
                quoted(text)
            )),
        }
    }
}

/// Drops what a spreadsheet or a typist may change in a label: case, blanks and punctuation style.
fn loosely(label: &str) -> String {
    let folded = names::fold(label);
    let letters = folded.chars().filter(|&c| !c.is_whitespace() && c != '+');
    letters
        .map(|letter| match letter {
            ';' | '.' => ',',
            '\u{2212}' => '-',
            _ => letter,
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn categories(kind: CategoryKind, labels: &[&str]) -> Categories {
        let labels = labels.iter().map(|&label| label.into()).collect();
        Categories {
            name: "Age".into(),
            kind,
            labels,
        }
    }

    #[test]
    fn intervals_survive_other_encodings_and_locales() {
        let ages = categories(CategoryKind::Intervals, &["(-∞,8)", "[8,17.5)", "[17.5,∞)"]);
        let items = ItemReader::new(&ages, ItemForm::Label);
        for (text, position) in [
            ("(-inf,8)", 0),
            ("(-8,8)", 0),
            ("[8; 17,5)", 1),
            ("[17.5,+Inf)", 2),
            ("[17.5,?)", 2),
        ] {
            assert_eq!(items.position(text), Ok(position), "{text}");
        }
        assert!(items.position("[8,17)").is_err());
        assert!(items.position("1").is_err());
        assert_eq!(
            ItemReader::new(&ages, ItemForm::Literal).position("1"),
            Ok(1)
        );
    }

    #[test]
    fn the_id_of_a_range_item_is_its_number() {
        let ages = categories(CategoryKind::Range { first: 15 }, &["15", "16"]);
        let items = ItemReader::new(&ages, ItemForm::Id);
        assert_eq!(items.position("16"), Ok(1));
        assert!(items.position("1").unwrap_err().contains("from 15 to 16"));
    }
}
