//! Values of attributes and parameters, for code that knows no model.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What sort of value an attribute or a parameter holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ValueType {
    /// True or false.
    Bool,
    /// A whole number that fits an `i64`.
    Integer,
    /// A `u64`: a key, a seed or a hash.
    Unsigned,
    /// An `f64`.
    Float,
    /// One of a fixed list.
    Category(Categories),
}

/// The items of an enum, an integer range or a row of intervals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Categories {
    /// The name of the type.
    pub name: String,
    /// How the items came about.
    pub kind: CategoryKind,
    /// The items as users write them: `DP_LATENT`, `17` or `[15,17.5)`.
    pub labels: Vec<String>,
}

/// How the items of a category type came about.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum CategoryKind {
    /// The variants of an enum.
    Named,
    /// Consecutive whole numbers.
    Range {
        /// The number at position 0.
        first: i64,
    },
    /// Intervals that cover all numbers.
    Intervals,
}

/// One value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// See [`ValueType::Bool`].
    Bool(bool),
    /// See [`ValueType::Integer`].
    Integer(i64),
    /// See [`ValueType::Unsigned`].
    Unsigned(u64),
    /// See [`ValueType::Float`].
    Float(#[serde(with = "any_float")] f64),
    /// The position of an item in its [`Categories`], from 0.
    Category(u32),
}

/// JSON has no infinity, so there that is text.
mod any_float {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Written {
        Number(f64),
        Text(String),
    }

    pub(super) fn serialize<S: Serializer>(number: &f64, to: S) -> Result<S::Ok, S::Error> {
        match number.is_infinite() && to.is_human_readable() {
            true => to.collect_str(number),
            false => to.serialize_f64(*number),
        }
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
        if !from.is_human_readable() {
            return f64::deserialize(from);
        }
        match Written::deserialize(from)? {
            Written::Number(number) => Ok(number),
            Written::Text(text) => text.parse().map_err(D::Error::custom),
        }
    }
}

impl Value {
    /// The 64 bits by which microdata and observations carry this value.
    pub fn to_bits(self) -> u64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::Integer(value) => value as u64,
            Self::Unsigned(value) => value,
            Self::Float(value) => value.to_bits(),
            Self::Category(position) => position.into(),
        }
    }
}

impl ValueType {
    /// The number that these bits count as in a sum. A range's item is its value, another's its position.
    pub fn number(&self, bits: u64) -> f64 {
        match self {
            Self::Float => f64::from_bits(bits),
            Self::Integer => bits.cast_signed() as f64,
            Self::Category(Categories {
                kind: CategoryKind::Range { first },
                ..
            }) => (first + bits as i64) as f64,
            _ => bits as f64,
        }
    }

    /// The inverse of [`Value::to_bits`].
    pub fn decode(&self, bits: u64) -> Value {
        match self {
            Self::Bool => Value::Bool(bits != 0),
            Self::Integer => Value::Integer(bits as i64),
            Self::Unsigned => Value::Unsigned(bits),
            Self::Float => Value::Float(f64::from_bits(bits)),
            Self::Category(_) => Value::Category(bits as u32),
        }
    }

    /// The value as users write it: categories by label, floats so that they read back exactly.
    pub fn format(&self, value: Value) -> String {
        match (value, self) {
            (Value::Bool(value), _) => value.to_string(),
            (Value::Integer(value), _) => value.to_string(),
            (Value::Unsigned(value), _) => value.to_string(),
            (Value::Float(value), _) => {
                let text = format!("{value:?}");
                text.strip_suffix(".0").unwrap_or(&text).to_owned()
            }
            (Value::Category(position), Self::Category(items))
                if (position as usize) < items.labels.len() =>
            {
                items.labels[position as usize].clone()
            }
            (Value::Category(position), _) => position.to_string(),
        }
    }

    pub(crate) fn holds(&self, value: Value) -> bool {
        match (self, value) {
            (Self::Category(items), Value::Category(position)) => {
                (position as usize) < items.labels.len()
            }
            (Self::Bool, Value::Bool(_))
            | (Self::Integer, Value::Integer(_))
            | (Self::Unsigned, Value::Unsigned(_))
            | (Self::Float, Value::Float(_)) => true,
            _ => false,
        }
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "true or false",
            Self::Integer | Self::Unsigned => "whole number",
            Self::Float => "number",
            Self::Category(items) => &items.name,
        })
    }
}

/// The range in which a number must lie. It may be infinite only where a bound is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    /// The lowest value allowed.
    pub min: Option<f64>,
    /// A value that the number must exceed.
    pub above: Option<f64>,
    /// The highest value allowed.
    pub max: Option<f64>,
}

impl Bounds {
    pub(crate) fn contain(&self, number: f64) -> bool {
        self.min.is_none_or(|min| number >= min)
            && self.above.is_none_or(|above| number > above)
            && self.max.is_none_or(|max| number <= max)
    }
}

/// Reads as "from 0 to 1" or "above 0", and is empty when any number will do.
impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [above, min, max] =
            [self.above, self.min, self.max].map(|bound| bound.filter(|bound| bound.is_finite()));
        match (above, min, max) {
            (Some(above), _, Some(max)) => write!(f, "above {above} and at most {max}"),
            (Some(above), _, None) => write!(f, "above {above}"),
            (None, Some(min), Some(max)) => write!(f, "from {min} to {max}"),
            (None, Some(min), None) => write!(f, "at least {min}"),
            (None, None, Some(max)) => write!(f, "at most {max}"),
            (None, None, None) => Ok(()),
        }
    }
}
