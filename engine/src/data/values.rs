//! All the values of one parameter, at eight bytes each.

use std::fmt;
use std::sync::Arc;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Column, Value, ValueType};

/// The values of a parameter in one member, in the order that its shape states. Clones share them.
#[derive(Clone, Default)]
pub struct Values {
    /// Value `i` is of sort `i % len`.
    sorts: Arc<[Sort]>,
    bits: Arc<[u64]>,
    ids: TextIds,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Sort {
    Bool,
    Integer,
    Unsigned,
    Float,
    Category,
}

impl Sort {
    fn of(value: Value) -> Self {
        match value {
            Value::Bool(_) => Self::Bool,
            Value::Integer(_) => Self::Integer,
            Value::Unsigned(_) => Self::Unsigned,
            Value::Float(_) => Self::Float,
            Value::Category(_) => Self::Category,
        }
    }

    fn decode(self, bits: u64) -> Value {
        match self {
            Self::Bool => ValueType::Bool.decode(bits),
            Self::Integer => ValueType::Integer.decode(bits),
            Self::Unsigned => ValueType::Unsigned.decode(bits),
            Self::Float => ValueType::Float.decode(bits),
            Self::Category => Value::Category(bits as u32),
        }
    }
}

impl Values {
    /// Takes the [bits](Value::to_bits) of values that belong to `columns` in turn.
    pub fn from_bits(columns: &[Column], bits: Arc<[u64]>, ids: TextIds) -> Self {
        let sort = |column: &Column| Sort::of(column.value_type.decode(0));
        let sorts = columns.iter().map(sort).collect();
        Self { sorts, bits, ids }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.bits.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    /// The value at a position.
    pub fn get(&self, index: usize) -> Option<Value> {
        let bits = *self.bits.get(index)?;
        Some(self.sorts[index.checked_rem(self.sorts.len())?].decode(bits))
    }

    /// The first value, which is the only one of a single-valued parameter.
    pub fn first(&self) -> Option<Value> {
        self.get(0)
    }

    /// The values in order.
    pub fn iter(&self) -> impl Iterator<Item = Value> + Clone {
        let sorted = self.bits.iter().zip(self.sorts.iter().cycle());
        sorted.map(|(&bits, sort)| sort.decode(bits))
    }

    /// The [bits](Value::to_bits) of each value.
    pub fn bits(&self) -> &Arc<[u64]> {
        &self.bits
    }

    /// The ids among them that were written as text.
    pub fn ids(&self) -> &TextIds {
        &self.ids
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        // Two cycles that agree for as long as both together agree for ever.
        let enough = self.sorts.len() + other.sorts.len();
        let sorts = |values: &Self| values.iter().take(enough).map(Sort::of).collect::<Vec<_>>();
        (Arc::ptr_eq(&self.bits, &other.bits) || self.bits == other.bits)
            && sorts(self) == sorts(other)
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl FromIterator<Value> for Values {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        let split = |value| (Sort::of(value), value.to_bits());
        let (sorts, bits): (Vec<_>, Vec<_>) = values.into_iter().map(split).unzip();
        let repeats_after = |&period: &usize| sorts.starts_with(&sorts[period..]);
        let period = (1..=sorts.len()).find(repeats_after).unwrap_or(0);
        Self {
            sorts: sorts[..period].into(),
            bits: bits.into(),
            ids: TextIds::default(),
        }
    }
}

impl From<Vec<Value>> for Values {
    fn from(values: Vec<Value>) -> Self {
        values.into_iter().collect()
    }
}

/// The form in which values are stored and sent.
#[derive(Serialize, Deserialize)]
struct Parts<Sorts, Bits, Ids> {
    kinds: Sorts,
    bits: Bits,
    ids: Ids,
}

impl From<Parts<Vec<Sort>, Vec<u64>, String>> for Values {
    fn from(parts: Parts<Vec<Sort>, Vec<u64>, String>) -> Self {
        Self {
            sorts: parts.kinds.into(),
            bits: parts.bits.into(),
            ids: parts.ids.into(),
        }
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (kinds, bits, ids) = (&*self.sorts, &*self.bits, self.ids.as_str());
        Parts { kinds, bits, ids }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(PartsOrList),
            false => Parts::deserialize(deserializer).map(Self::from),
        }
    }
}

/// Databases of format 1 hold a list of values.
struct PartsOrList;

impl<'de> Visitor<'de> for PartsOrList {
    type Value = Values;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the values of a parameter")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Values, A::Error> {
        Parts::deserialize(MapAccessDeserializer::new(map)).map(Values::from)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Values, A::Error> {
        std::iter::from_fn(|| list.next_element::<Value>().transpose()).collect()
    }
}

/// The ids of records that are not all plain numbers, each followed by a NUL. A record holds the
/// [`text_key`] of its id.
#[derive(Clone, Debug, Default)]
pub struct TextIds(Arc<String>);

impl TextIds {
    /// Each key with its id as written.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &str)> {
        self.0.split_terminator('\0').map(|id| (text_key(id), id))
    }

    /// The ids, each followed by a NUL.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for TextIds {
    fn from(ids: String) -> Self {
        Self(Arc::new(ids))
    }
}

/// The key of an id that is text. It depends on that text alone, and lies below all derived keys.
///
/// A plain number keeps the key that it has among numbers, so one odd id changes no other's streams.
pub fn text_key(id: &str) -> u64 {
    let is_plain = id == "0" || id.starts_with(|first| matches!(first, '1'..='9'));
    if let Some(number) = id
        .parse()
        .ok()
        .filter(|&number| is_plain && number < 1 << 61)
    {
        return number;
    }
    let hash = id.as_bytes().chunks(8).fold(0, |hash, chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        twinsim_random::mix(hash, u64::from_le_bytes(word))
    });
    hash >> 4 | 1 << 61
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_mixed_sorts_come_back_as_they_went_in() {
        let (id, age) = (Value::Unsigned(7), Value::Float(-0.5));
        for list in [vec![], vec![id, age, id, age], vec![id, id, age, id]] {
            let values = Values::from(list.clone());
            assert_eq!(values.iter().collect::<Vec<_>>(), list);
            let sent = postcard::to_stdvec(&values).unwrap();
            assert_eq!(postcard::from_bytes(&sent), Ok(values));
        }
        let same_bits = Values::from(vec![id, Value::Integer(7)]);
        assert_ne!(Values::from(vec![id, id]), same_bits);
    }
}
