//! From text to a checked value of a parameter.

use twinsim_engine::run::{Column, Value, ValueType};

use super::codes::{Codes, NO_CODE};
use super::items::{ItemForm, ItemReader};
use super::number::{self, DecimalMark};
use super::quoted;

/// Reads the values of one column.
pub(crate) struct ValueReader<'a> {
    column: &'a Column,
    items: Option<ItemReader<'a>>,
    codes: Option<&'a Codes>,
    decimal_mark: DecimalMark,
    /// The user has named the mark, so the other one stands between thousands.
    is_mark_sure: bool,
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
            codes: None,
            decimal_mark,
            is_mark_sure: false,
        }
    }

    pub(crate) fn with_codes(self, codes: Option<&'a Codes>) -> Self {
        let items = self.items.map(|items| items.with_codes(codes));
        Self {
            items,
            codes,
            ..self
        }
    }

    pub(crate) fn with_sure_mark(self, mark: Option<DecimalMark>) -> Self {
        Self {
            decimal_mark: mark.unwrap_or(self.decimal_mark),
            is_mark_sure: mark.is_some(),
            ..self
        }
    }

    /// Whether a cell has no value. An item may be called `NA`, or have that code.
    pub(crate) fn is_missing(&self, text: &str) -> bool {
        is_missing(text) && self.item(text).is_none()
    }

    /// The position of an item. False and true are items too.
    pub(crate) fn item(&self, text: &str) -> Option<u32> {
        let truth = || boolean(text).ok().map(u32::from);
        match (&self.items, &self.column.value_type, self.codes) {
            (Some(items), ..) => items.find(text),
            (_, ValueType::Bool, Some(codes)) => codes.item(text, truth),
            (_, ValueType::Bool, None) => truth(),
            _ => None,
        }
    }

    pub(crate) fn read(&self, text: &str) -> Result<Value, String> {
        if let Some(default) = self.column.default.filter(|_| self.is_missing(text)) {
            return Ok(default);
        }
        let settled = self.is_mark_sure.then(|| self.decimal_mark.settle(text));
        let number = settled.as_ref().and_then(Option::as_deref).unwrap_or(text);
        let value = match (&self.items, &self.column.value_type) {
            (Some(items), _) => Value::Category(items.position(text)?),
            (_, ValueType::Bool) if self.codes.is_some() => {
                let refusal = || format!("is {}, {NO_CODE}", quoted(text));
                Value::Bool(self.item(text).ok_or_else(refusal)? == 1)
            }
            (_, ValueType::Bool) => Value::Bool(boolean(text)?),
            (_, ValueType::Integer) => Value::Integer(integer(number)?),
            (_, ValueType::Unsigned) => Value::Unsigned(unsigned(number)?),
            _ => Value::Float(number::real(number, self.decimal_mark)?),
        };
        self.column.check(value)?;
        Ok(value)
    }
}

/// Whether a cell has no value, as spreadsheets, R, pandas, Stata and databases write that.
pub(crate) fn is_missing(text: &str) -> bool {
    matches!(text, "" | "NA" | "<NA>" | "NaN" | "nan" | "." | "NULL")
        || matches!(text.as_bytes(), [b'.', b'a'..=b'z'])
}

pub(crate) fn boolean(text: &str) -> Result<bool, String> {
    let is = |words: [&str; 2], digit| {
        words.iter().any(|word| text.eq_ignore_ascii_case(word))
            || text.starts_with(['0', '1']) && number::whole(text) == Ok(digit)
    };
    if is(["true", "yes"], 1) {
        Ok(true)
    } else if is(["false", "no"], 0) {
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

/// Reads one value as a scenario gives it. A refusal continues a sentence about the value.
pub fn read_value(column: &Column, text: &str) -> Result<Value, String> {
    ValueReader::new(column, ItemForm::Label, DecimalMark::Point).read(text)
}
