//! When two values agree, and the largest difference in one parameter, table or kind of entity.

use serde::Serialize;
use serde_json::Value as Json;
use twinsim_engine::run::{CategoryKind, Value, ValueType};

/// A value, apart from the type that its model gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Datum<'a> {
    /// Its run has no such cell or row.
    Missing,
    Empty,
    Number(f64),
    Whole(i128),
    Truth(bool),
    Name(&'a str),
}

impl<'a> Datum<'a> {
    pub(super) fn of(value_type: &'a ValueType, bits: u64) -> Self {
        match (value_type, value_type.decode(bits)) {
            (ValueType::Category(items), _) => match items.kind {
                CategoryKind::Range { first } => Self::Whole(i128::from(first) + i128::from(bits)),
                _ => items
                    .labels
                    .get(bits as usize)
                    .map_or(Self::Empty, |label| Self::Name(label)),
            },
            (_, Value::Float(number)) => Self::Number(number),
            (_, Value::Bool(truth)) => Self::Truth(truth),
            (_, Value::Integer(number)) => Self::Whole(number.into()),
            _ => Self::Whole(bits.into()),
        }
    }

    fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            _ => self.whole().map(|number| number as f64),
        }
    }

    fn whole(self) -> Option<i128> {
        match self {
            Self::Whole(number) => Some(number),
            Self::Truth(truth) => Some(truth.into()),
            _ => None,
        }
    }

    fn to_json(self) -> Json {
        match self {
            Self::Missing | Self::Empty => Json::Null,
            Self::Number(number) if number.is_finite() => number.into(),
            Self::Number(number) => number.to_string().into(),
            Self::Whole(number) => {
                i64::try_from(number).map_or_else(|_| (number as u64).into(), Json::from)
            }
            Self::Truth(truth) => truth.into(),
            Self::Name(name) => name.into(),
        }
    }
}

/// An item's name, with an interval's bounds in one form: OpenM++ may write `inf` for `∞`.
pub(super) fn plain_item(label: &str) -> String {
    let bound = |text: &str| text.trim().replace('∞', "inf").parse::<f64>().ok();
    let interval = || {
        let inside = label.strip_prefix(['(', '['])?.strip_suffix([')', ']'])?;
        let (from, to) = inside.split_once(',')?;
        Some(format!("[{},{})", bound(from)?, bound(to)?))
    };
    interval().unwrap_or_else(|| label.into())
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) tolerance: f64,
    /// OpenM++ stores NULL for NaN and for both infinities.
    pub(super) infinity_is_empty: bool,
}

impl Rule {
    /// Their difference as a share of the larger. It is infinite for unequal values that must be equal.
    fn gap(self, pair: [Datum<'_>; 2]) -> f64 {
        use Datum::{Empty, Missing, Name, Number};
        let is_equal = match pair.map(|datum| self.plain(datum)) {
            [Missing, other] | [other, Missing] => other == Empty || other.number() == Some(0.0),
            [Name(first), Name(second)] => {
                first == second || plain_item(first) == plain_item(second)
            }
            [first @ Number(_), second] | [first, second @ Number(_)] => {
                match first.number().zip(second.number()) {
                    Some((a, b)) if a != b && a.is_finite() && b.is_finite() => {
                        let larger = a.abs().max(b.abs());
                        return ((a - b).abs() / larger).min(2.0);
                    }
                    numbers => numbers.is_some_and(|(a, b)| a == b),
                }
            }
            [first, second] => {
                first == second || (first.whole().is_some() && first.whole() == second.whole())
            }
        };
        if is_equal { 0.0 } else { f64::INFINITY }
    }

    fn plain(self, datum: Datum<'_>) -> Datum<'_> {
        match datum {
            Datum::Number(number) if number.is_nan() => Datum::Empty,
            Datum::Number(number) if number.is_infinite() && self.infinity_is_empty => Datum::Empty,
            other => other,
        }
    }
}

/// What came of comparing one parameter, table or kind of entity.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Finding {
    pub(super) name: String,
    /// The values, or the rows of microdata, that both runs have.
    pub(super) compared: u64,
    /// Those that do not agree, and those of one run alone that count.
    pub(super) differing: u64,
    /// It may be within the tolerance.
    pub(super) largest: Option<Difference>,
    #[serde(skip)]
    size: [f64; 2],
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Difference {
    #[serde(flatten)]
    pub(super) place: Place,
    pub(super) value: Json,
    pub(super) against_value: Json,
    /// For each run, whether it lacks the cell or the row.
    pub(super) missing: [bool; 2],
    /// `None` unless both are numbers that may differ by the tolerance.
    pub(super) relative: Option<f64>,
}

/// Where a value is, in the first run's names.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Place {
    /// A measure, an attribute or a column of records.
    pub(super) column: Option<String>,
    pub(super) items: Vec<String>,
    /// `None` for a value that all members share.
    pub(super) member: Option<u32>,
    pub(super) entity_key: Option<u64>,
    pub(super) time: Option<f64>,
}

impl Finding {
    pub(super) fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            compared: 0,
            differing: 0,
            largest: None,
            size: [0.0; 2],
        }
    }

    pub(super) fn differs(&self) -> bool {
        self.differing > 0
    }

    /// Counts one cell. Of two with the same relative difference, the larger in its own units is kept.
    pub(super) fn add_cell(
        &mut self,
        rule: Rule,
        pair: [Datum<'_>; 2],
        place: impl FnOnce() -> Place,
    ) {
        let [a, b] = pair.map(|datum| rule.plain(datum).number().unwrap_or(0.0));
        self.compared += u64::from(!pair.contains(&Datum::Missing));
        self.differing += u64::from(self.weigh(rule, pair, (a - b).abs(), place));
    }

    /// Keeps the difference if it is the largest, by `precedence` among equals, and says whether it
    /// is beyond the tolerance.
    pub(super) fn weigh(
        &mut self,
        rule: Rule,
        pair: [Datum<'_>; 2],
        precedence: f64,
        place: impl FnOnce() -> Place,
    ) -> bool {
        let gap = rule.gap(pair);
        if gap > 0.0 && [gap, precedence] > self.size {
            self.size = [gap, precedence];
            let [value, against_value] = pair.map(|datum| rule.plain(datum).to_json());
            self.largest = Some(Difference {
                place: place(),
                value,
                against_value,
                missing: pair.map(|datum| datum == Datum::Missing),
                relative: gap.is_finite().then_some(gap),
            });
        }
        gap > rule.tolerance
    }
}

#[cfg(test)]
mod tests {
    use super::Datum::{Empty, Missing, Name, Number, Truth, Whole};
    use super::*;

    fn agree(first: Datum<'_>, second: Datum<'_>, infinity_is_empty: bool) -> bool {
        let rule = Rule {
            tolerance: 1e-9,
            infinity_is_empty,
        };
        assert_eq!(rule.gap([first, second]), rule.gap([second, first]));
        rule.gap([first, second]) <= rule.tolerance
    }

    #[test]
    fn only_fractions_may_differ_by_the_tolerance() {
        for (first, second, expected) in [
            (Number(1e12), Number(1e12 + 900.0), true),
            (Number(1e12), Number(1e12 + 1100.0), false),
            (Number(0.0), Number(-0.0), true),
            (Number(0.0), Number(1e-300), false),
            (Number(f64::MAX), Number(f64::MIN), false),
            (Whole(1 << 60), Whole((1 << 60) + 1), false),
            (Whole(100), Number(100.0), true),
            (Whole(1), Truth(true), true),
            (Whole(0), Name("0"), false),
            (Name("(-inf,15)"), Name("(-∞,15.0)"), true),
            (Name("(-inf,15)"), Name("(-∞,16)"), false),
            (Empty, Empty, true),
            (Empty, Number(f64::NAN), true),
            (Empty, Number(0.0), false),
            (Empty, Name("A"), false),
            (Missing, Number(0.0), true),
            (Missing, Empty, true),
            (Missing, Number(1e-300), false),
        ] {
            assert_eq!(
                agree(first, second, false),
                expected,
                "{first:?} and {second:?}"
            );
        }
    }

    #[test]
    fn infinity_is_empty_only_beside_openmpp() {
        let never = Number(f64::INFINITY);
        assert!(agree(never, Empty, true) && !agree(never, Empty, false));
        assert!(agree(never, never, false) && !agree(never, Number(f64::NEG_INFINITY), false));
    }
}
