//! What a table shows in its cells.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Sub};

use super::{Attribute, AttributeValue, Discrete, EventKind};

/// A statistic of entities of the kind `E`, or arithmetic on statistics and numbers.
///
/// What happens in an event counts in the cell where the entity was when the event began.
#[derive(Clone, Debug)]
#[must_use = "give it to a table's `measure`"]
pub struct Measure<E> {
    pub(super) expression: Result<Expression<Statistic>, &'static str>,
    entity: PhantomData<fn(E)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression<Leaf> {
    Leaf(Leaf),
    Number(f64),
    Binary(Operator, Box<[Self; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
}

/// One number that a table keeps for each cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statistic {
    pub(crate) trigger: Trigger,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) reduction: Reduction,
    /// The attribute whose value is taken; without one each time counts as 1.
    pub(crate) value: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trigger {
    Duration,
    Population,
    Entry,
    Exit,
    Event(Option<usize>),
    Change {
        attribute: usize,
        from: Option<u64>,
        to: Option<u64>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reduction {
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) attribute: usize,
    pub(crate) bits: u64,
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
    /// The value is the one after the event, except for [`events`] and [`occurrences`].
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

    fn reduce(self, reduction: Reduction, attribute: usize) -> Self {
        Self::new(self.expression.and_then(|expression| match expression {
            Expression::Leaf(count) if !count.trigger.follows_stays() && count.value.is_none() => {
                let value = Some(attribute);
                Ok(Expression::Leaf(Statistic {
                    reduction,
                    value,
                    ..count
                }))
            }
            _ => Err(
                "takes sum_of, min_of or max_of of something other than entries, exits, \
                      events or changes",
            ),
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

impl Trigger {
    /// Whether it needs to know how many entities are in each cell.
    pub(crate) fn follows_stays(self) -> bool {
        matches!(self, Self::Duration | Self::Population)
    }
}

impl Reduction {
    /// The value of a cell in which nothing has happened.
    pub(crate) fn nothing(self) -> f64 {
        match self {
            Self::Sum => 0.0,
            Self::Min => f64::INFINITY,
            Self::Max => f64::NEG_INFINITY,
        }
    }

    #[inline]
    pub(crate) fn add(self, cell: &mut f64, value: f64) {
        *cell = match self {
            Self::Sum => *cell + value,
            Self::Min => cell.min(value),
            Self::Max => cell.max(value),
        };
    }
}

impl<Leaf> Expression<Leaf> {
    pub(super) fn map<To>(self, change: &mut impl FnMut(Leaf) -> To) -> Expression<To> {
        match self {
            Self::Leaf(leaf) => Expression::Leaf(change(leaf)),
            Self::Number(number) => Expression::Number(number),
            Self::Binary(operator, sides) => {
                Expression::Binary(operator, Box::new(sides.map(|side| side.map(change))))
            }
        }
    }

    /// `None` where any part has no finite value.
    pub(crate) fn evaluate(&self, leaf: &impl Fn(&Leaf) -> f64) -> Option<f64> {
        let value = match self {
            Self::Leaf(which) => leaf(which),
            Self::Number(number) => *number,
            Self::Binary(operator, sides) => {
                let (left, right) = (sides[0].evaluate(leaf)?, sides[1].evaluate(leaf)?);
                match operator {
                    Operator::Add => left + right,
                    Operator::Sub => left - right,
                    Operator::Mul => left * right,
                    Operator::Div => left / right,
                }
            }
        };
        value.is_finite().then_some(value)
    }
}
