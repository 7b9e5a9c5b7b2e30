//! What a table keeps for each cell, and the arithmetic on it.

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

/// With a tag of its own, it is quick to match.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub(crate) enum Trigger {
    Duration,
    Population,
    Entry,
    Exit,
    StayEnd,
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
    Variance,
    Percentile(f64),
    Gini,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) attribute: usize,
    pub(crate) bits: u64,
}

impl Statistic {
    /// Whether the two are distributions of the same observations.
    pub(crate) fn shares_samples(&self, other: &Self) -> bool {
        self.reduction.needs_samples()
            && other.reduction.needs_samples()
            && (self.trigger, &self.conditions, self.value)
                == (other.trigger, &other.conditions, other.value)
    }
}

impl Trigger {
    pub(crate) fn counts(self, event: usize) -> bool {
        self == Self::Event(None) || self == Self::Event(Some(event))
    }

    /// Whether it needs to know how many entities are in each cell.
    pub(crate) fn needs_occupancy(self) -> bool {
        matches!(self, Self::Duration | Self::Population)
    }
}

impl Reduction {
    /// Whether it needs every observation, and so is worked out within each member.
    pub(crate) fn needs_samples(self) -> bool {
        matches!(self, Self::Variance | Self::Percentile(_) | Self::Gini)
    }

    /// The value of a cell in which nothing has happened.
    pub(crate) fn nothing(self) -> f64 {
        match self {
            Self::Sum => 0.0,
            Self::Min => f64::INFINITY,
            Self::Max => f64::NEG_INFINITY,
            _ => f64::NAN,
        }
    }

    #[inline]
    pub(crate) fn add(self, cell: &mut f64, value: f64) {
        *cell = match self {
            Self::Sum => *cell + value,
            Self::Min => cell.min(value),
            Self::Max => cell.max(value),
            _ => *cell,
        };
    }
}

impl<Leaf> Expression<Leaf> {
    pub(crate) fn map<To>(self, change: &mut impl FnMut(Leaf) -> To) -> Expression<To> {
        match self {
            Self::Leaf(leaf) => Expression::Leaf(change(leaf)),
            Self::Number(number) => Expression::Number(number),
            Self::Binary(operator, sides) => {
                Expression::Binary(operator, Box::new(sides.map(|side| side.map(change))))
            }
        }
    }

    /// Whether any leaf passes the test.
    pub(crate) fn any(&self, test: &impl Fn(&Leaf) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => test(leaf),
            Self::Number(_) => false,
            Self::Binary(_, sides) => sides.iter().any(|side| side.any(test)),
        }
    }

    /// Whether the mean of its values is its value at the means of its leaves.
    pub(crate) fn is_linear(&self) -> bool {
        let Self::Binary(operator, sides) = self else {
            return true;
        };
        let [left, right] = sides.each_ref().map(|side| side.any(&|_| true));
        let curved = match operator {
            Operator::Add | Operator::Sub => false,
            Operator::Mul => left && right,
            Operator::Div => right,
        };
        !curved && sides.iter().all(Self::is_linear)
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
