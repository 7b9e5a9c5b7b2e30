//! What a table shows in its cells.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Sub};

use super::{Attribute, AttributeValue, Discrete, EventKind};
use crate::spec::statistic::{Condition, Expression, Operator, Reduction, Statistic, Trigger};

/// A statistic of entities of the kind `E`, or arithmetic on statistics and numbers.
///
/// Events and changes count in the cell where the entity was when the event began; entries and exits
/// in the cell where the event left it.
#[derive(Clone, Debug)]
#[must_use = "give it to a table's `measure`"]
pub struct Measure<E> {
    pub(super) expression: Result<Expression<Statistic>, &'static str>,
    entity: PhantomData<fn(E)>,
}

/// The time that entities spent in the cell.
pub fn duration<E>() -> Measure<E> {
    Measure::of(Trigger::Duration)
}

/// How many entities were in the cell at the tick that began the report time.
pub fn population<E>() -> Measure<E> {
    Measure::of(Trigger::Population)
}

/// How often an entity came into the cell: on entering the simulation, or as its attributes
/// changed. A new report time does not count.
pub fn entries<E>() -> Measure<E> {
    Measure::of(Trigger::Entry)
}

/// How many entities left before the simulation ended, in the cell where their last event put them.
pub fn exits<E>() -> Measure<E> {
    Measure::of(Trigger::Exit)
}

/// How many stays in the cell ended: as the entity moved on or left, or as the run ended. Values are
/// those after the event that ended it, as [`entries`] gives those after the one that began it.
pub fn stays<E>() -> Measure<E> {
    Measure::of(Trigger::StayEnd)
}

/// How often any of the entities' events ran. See also [`Table::by_event`](super::Table::by_event).
pub fn events<E>() -> Measure<E> {
    Measure::of(Trigger::Event(None))
}

/// How often this event ran.
pub fn occurrences<E>(event: EventKind<E>) -> Measure<E> {
    Measure::of(Trigger::Event(Some(event.index)))
}

/// How often the attribute changed.
pub fn changes<E, T: AttributeValue>(attribute: Attribute<E, T>) -> Measure<E> {
    Measure::of_change(attribute, None, None)
}

/// How often the attribute changed to this value.
pub fn entrances<E, T: AttributeValue>(attribute: Attribute<E, T>, to: T) -> Measure<E> {
    Measure::of_change(attribute, None, Some(to))
}

/// How often the attribute changed from one value to the other.
pub fn transitions<E, T: AttributeValue>(attribute: Attribute<E, T>, from: T, to: T) -> Measure<E> {
    Measure::of_change(attribute, Some(from), Some(to))
}

impl<E> Measure<E> {
    /// Counts only entities whose attribute has this value.
    pub fn when<T: Discrete>(self, attribute: Attribute<E, T>, value: T) -> Self {
        let condition = Condition::new(attribute, value);
        Self::new(self.expression.map(|expression| {
            expression.map(&mut |mut statistic| {
                statistic.conditions.push(condition);
                statistic
            })
        }))
    }

    /// Instead of counting, adds up the attribute's value each time.
    ///
    /// The value is the one after the event, except for [`events`] and [`occurrences`]. For [`duration`]
    /// it is weighted by the time for which it held.
    pub fn sum_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        self.reduce(Reduction::Sum, attribute.index)
    }

    /// Like [`sum_of`](Self::sum_of), but keeps the lowest value.
    pub fn min_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        self.reduce(Reduction::Min, attribute.index)
    }

    /// Like [`sum_of`](Self::sum_of), but keeps the highest value.
    pub fn max_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        self.reduce(Reduction::Max, attribute.index)
    }

    /// The mean of the attribute: over those counted, or over time for [`duration`].
    pub fn mean_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        Self::new(self.expression.clone()).sum_of(attribute) / self
    }

    /// The attribute's variance among those counted, within each member. It divides by n − 1.
    pub fn variance_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        self.reduce(Reduction::Variance, attribute.index)
    }

    /// Likewise the first value at which `percent` of them are reached, with no interpolation.
    pub fn percentile_of<T: AttributeValue>(
        self,
        percent: f64,
        attribute: Attribute<E, T>,
    ) -> Self {
        match (0.0..=100.0).contains(&percent) {
            true => self.reduce(Reduction::Percentile(percent), attribute.index),
            false => Self::new(Err("takes a percentile that is not from 0 to 100")),
        }
    }

    /// Likewise its Gini coefficient.
    pub fn gini_of<T: AttributeValue>(self, attribute: Attribute<E, T>) -> Self {
        self.reduce(Reduction::Gini, attribute.index)
    }

    fn reduce(self, reduction: Reduction, attribute: usize) -> Self {
        Self::new(self.expression.and_then(|expression| match expression {
            Expression::Leaf(count) if count.value.is_none() => {
                let value = Some(attribute);
                Ok(Expression::Leaf(Statistic {
                    reduction,
                    value,
                    ..count
                }))
            }
            _ => Err("takes a sum, a mean or the like of something that is already one, or is arithmetic"),
        }))
    }

    fn new(expression: Result<Expression<Statistic>, &'static str>) -> Self {
        let entity = PhantomData;
        Self { expression, entity }
    }

    fn of(trigger: Trigger) -> Self {
        Self::new(Ok(Expression::Leaf(Statistic {
            trigger,
            conditions: Vec::new(),
            reduction: Reduction::Sum,
            value: None,
        })))
    }

    fn of_change<T: AttributeValue>(of: Attribute<E, T>, from: Option<T>, to: Option<T>) -> Self {
        Self::of(Trigger::Change {
            attribute: of.index,
            from: from.map(T::encode),
            to: to.map(T::encode),
        })
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident,)*) => {$(
        impl<E> $operator for Measure<E> {
            type Output = Self;
            fn $method(self, right: Self) -> Self {
                Self::new(self.expression.and_then(|left| {
                    Ok(Expression::Binary(Operator::$operator, Box::new([left, right.expression?])))
                }))
            }
        }

        impl<E> $operator<f64> for Measure<E> {
            type Output = Self;
            fn $method(self, right: f64) -> Self {
                self.$method(Self::new(Ok(Expression::Number(right))))
            }
        }

        impl<E> $operator<Measure<E>> for f64 {
            type Output = Measure<E>;
            fn $method(self, right: Measure<E>) -> Measure<E> {
                Measure::new(Ok(Expression::Number(self))).$method(right)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div,);

impl Condition {
    pub(super) fn new<E, T: Discrete>(attribute: Attribute<E, T>, value: T) -> Self {
        let (attribute, bits) = (attribute.index, value.encode());
        Self { attribute, bits }
    }
}
