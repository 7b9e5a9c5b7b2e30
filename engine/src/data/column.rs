//! What a parameter's values must be.

use serde::{Deserialize, Serialize};

use super::{Bounds, Value, ValueType};

/// The cells of a parameter, or one field of its records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    /// Its header in a file.
    pub name: String,
    /// What sort of value it holds.
    pub value_type: ValueType,
    /// The range of a number.
    pub bounds: Bounds,
    /// Whether no two records may have the same value.
    pub unique: bool,
    /// What a record has when its file lacks the column, or the value is missing.
    #[serde(default)]
    pub default: Option<Value>,
    /// The position of the column of ids to which this one refers. A reference to nobody is 0, or
    /// `u64::MAX` where 0 is someone's id.
    #[serde(default)]
    pub refers: Option<usize>,
    /// Whether it holds the id of each record's group, such as its household.
    #[serde(default)]
    pub group: bool,
}

impl Column {
    /// The cells of a parameter that is no list of records.
    pub fn cell(value_type: ValueType, bounds: Bounds) -> Self {
        Self {
            name: "param_value".into(),
            value_type,
            bounds,
            unique: false,
            default: None,
            refers: None,
            group: false,
        }
    }

    /// Whether it holds ids, which a file may give as text.
    pub fn holds_ids(&self) -> bool {
        (self.unique || self.group) && self.value_type == ValueType::Unsigned
    }

    /// A model that gives an infinite default says that infinity has a meaning there.
    pub(crate) fn admit_if_infinite(&mut self, default: Value) {
        match default {
            Value::Float(end @ f64::INFINITY) => _ = self.bounds.max.get_or_insert(end),
            Value::Float(end @ f64::NEG_INFINITY) => _ = self.bounds.min.get_or_insert(end),
            _ => {}
        }
    }

    /// Checks one value.
    ///
    /// # Errors
    /// The cause, worded to follow the parameter's name: "must be from 0 to 1, but is 1.5".
    pub fn check(&self, value: Value) -> Result<(), String> {
        let refuse = |rule: &dyn std::fmt::Display| {
            let found = self.value_type.format(value);
            Err(format!("must be {rule}, but is {found}"))
        };
        if !self.value_type.holds(value) {
            return refuse(&format_args!("of type {}", self.value_type));
        }
        let is_bound = |number| [self.bounds.min, self.bounds.max].contains(&Some(number));
        let number = match value {
            Value::Integer(number) => number as f64,
            Value::Unsigned(number) => number as f64,
            Value::Float(number) if !number.is_finite() && !is_bound(number) => {
                return refuse(&"a finite number");
            }
            Value::Float(number) => number,
            Value::Bool(_) | Value::Category(_) => return Ok(()),
        };
        if self.bounds.contain(number) {
            Ok(())
        } else {
            refuse(&self.bounds)
        }
    }
}
