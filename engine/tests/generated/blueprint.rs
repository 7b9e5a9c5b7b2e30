//! The declarations of one generated model, in terms that any simulator can follow.

use twinsim_engine::run::{Coupling, StreamMode};

#[derive(Clone, Debug)]
pub(crate) struct Blueprint {
    pub(crate) seed: u64,
    /// All its arithmetic is exact, so the naive simulator can follow it. Other models have rates,
    /// fractions, picks and rounded times, and are compared only with other ways of the engine.
    pub(crate) is_exact: bool,
    pub(crate) begin: f64,
    pub(crate) length: Length,
    pub(crate) max_time: Option<f64>,
    pub(crate) streams: StreamMode,
    pub(crate) coupling: Coupling,
    /// The most of one kind that live at once.
    pub(crate) crowd: usize,
    pub(crate) has_own_keys: bool,
    /// Whether weights differ from 1.
    pub(crate) has_varied_weights: bool,
    pub(crate) kinds: Vec<Kind>,
    /// The kind whose one entity is the state of the model.
    pub(crate) state: Option<usize>,
    pub(crate) links: Vec<Link>,
    /// Each computed attribute by its kind and position, after all that it can read.
    pub(crate) computing_order: Vec<(usize, usize)>,
    pub(crate) tables: Vec<Table>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Length {
    End(f64),
    Cases(u32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Kind {
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) events: Vec<Event>,
    pub(crate) sets: Vec<Set>,
    /// Attributes that nothing uses, and that push the others to high positions.
    pub(crate) padding: usize,
    pub(crate) rows: RowTimes,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowTimes {
    pub(crate) entry: bool,
    pub(crate) exit: bool,
    pub(crate) events: bool,
    pub(crate) ticks: bool,
    /// The rows also have the targets of its links to one.
    pub(crate) has_links: bool,
}

/// Every kind's first attributes. The size is at least 1, except in a blank entity.
pub(crate) const SIZE: usize = 0;
pub(crate) const WEIGHT: usize = 1;
/// Keeps an infinite hazard from striking for ever.
pub(crate) const SPENT: usize = 2;
pub(crate) const BIRTHS: usize = 3;
pub(crate) const FIRST_FREE: usize = 4;
/// The first event of every kind but the state.
pub(crate) const DEATH: usize = 0;
/// The cells of the parameter that formulas read.
pub(crate) const RATES: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) sort: Sort,
    pub(crate) source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sort {
    Flag,
    /// Categories of 4, 12 and 300 items.
    Level,
    Dozen,
    Wide,
    Count,
    Signed,
    Amount,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Assigned,
    Derived(Formula),
    /// Only tables have it.
    Defined(Formula),
    Age(Vec<f64>),
    Time(Vec<f64>),
    Duration(Vec<f64>, Formula),
    Sum(Side, Formula),
    Remembered {
        signal: Formula,
        on_change: bool,
        value: Formula,
        keep: Keep,
    },
    /// A running total, which no formula reads.
    Accrued {
        rate: Formula,
        discount: Option<Formula>,
        spell: Option<Formula>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Keep {
    First,
    Latest,
    Sum,
}

/// A small whole number that depends on an entity.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Own(usize),
    /// Fails on a blank entity.
    OverSize(usize),
    OfState(usize),
    /// Over the linked entities.
    Total(Side, usize),
    OfFirst(Side, usize),
    CountOf(Side),
    /// Of a kind's living, or of the first cell of a set. Only an event's timing reads it.
    SizeOf(usize, Option<usize>),
    Rate(Box<Self>),
    Plus(Box<[Self; 2]>),
    /// The first decides which of the others is read.
    Either(Box<[Self; 3]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) owner: usize,
    pub(crate) target: usize,
    pub(crate) many: bool,
    pub(crate) mutual: bool,
    pub(crate) exclusive: bool,
    /// It leads only to those who were created earlier, so a value may rest on itself along it.
    pub(crate) to_elders: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Side {
    pub(crate) link: usize,
    pub(crate) reverse: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) priority: i32,
    pub(crate) is_before_tick: bool,
    pub(crate) timing: Timing,
}

#[derive(Clone, Debug)]
pub(crate) enum Timing {
    ByHand,
    Time(Formula),
    Hazard(Formula),
    /// A hazard that changes as time passes.
    Shape(Formula),
    Every(f64),
    EveryComputed(Formula),
    /// A step and an offset.
    EveryFrom(f64, f64),
}

#[derive(Clone, Debug)]
pub(crate) struct Set {
    pub(crate) filter: Formula,
    pub(crate) order: Option<Formula>,
    /// Splits it in two.
    pub(crate) by: Option<Formula>,
    pub(crate) weight: Option<Formula>,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) kind: usize,
    /// Each with whether it has a total.
    pub(crate) dimensions: Vec<(Dimension, bool)>,
    pub(crate) filter: Option<Condition>,
    pub(crate) measures: Vec<Measure>,
    pub(crate) is_sparse: bool,
    /// If it ends as OpenM++'s tables do, whether with a ticker.
    pub(crate) openmpp_end: Option<bool>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dimension {
    Periods(usize),
    Attribute(usize),
    Events(Vec<usize>),
}

/// An attribute, and the bits that it must have.
pub(crate) type Condition = (usize, u64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Measure {
    pub(crate) trigger: Trigger,
    pub(crate) condition: Option<Condition>,
    pub(crate) of: Option<(Reduction, Quantity)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trigger {
    Duration,
    Population,
    Entries,
    Exits,
    Stays,
    Events(Option<usize>),
    Changes(usize),
    Entrances(usize, u64),
    Transitions(usize, u64, u64),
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
pub(crate) enum Quantity {
    Attribute(usize),
    Age,
    Time,
}

impl Attribute {
    pub(crate) fn is_total(&self) -> bool {
        matches!(self.source, Source::Accrued { .. })
    }
}

impl Sort {
    /// How many items it has, if a table can be split by it.
    pub(crate) fn items(self) -> Option<usize> {
        match self {
            Self::Flag => Some(2),
            Self::Level => Some(4),
            Self::Dozen => Some(12),
            Self::Wide => Some(300),
            Self::Count | Self::Signed | Self::Amount => None,
        }
    }

    /// What a table adds up.
    pub(crate) fn number(self, bits: u64) -> f64 {
        match self {
            Self::Amount => f64::from_bits(bits),
            _ => bits.cast_signed() as f64,
        }
    }

    /// The value as a formula reads it.
    pub(crate) fn whole(self, bits: u64) -> u32 {
        match self {
            Self::Amount => ((f64::from_bits(bits) * 4.0 + 0.31) as u64 % 61) as u32,
            _ => bits.cast_signed().rem_euclid(61) as u32,
        }
    }
}

impl Blueprint {
    /// The value that an attribute gets from a formula's result.
    pub(crate) fn bits(&self, sort: Sort, number: u32) -> u64 {
        let number = u64::from(number);
        match sort {
            Sort::Flag => number % 2,
            Sort::Level => number % 4,
            Sort::Dozen => number % 12,
            Sort::Wide => number % 4 * 99,
            Sort::Count => number % 5,
            Sort::Signed => (number % 5).wrapping_sub(2),
            Sort::Amount if self.is_exact => ((number % 6) as f64 / 4.0).to_bits(),
            Sort::Amount => {
                [0.0, 0.1, 0.7, 1.0 / 3.0, 1e9 / 7.0, 2.3_f64][number as usize % 6].to_bits()
            }
        }
    }

    pub(crate) fn sort(&self, kind: usize, attribute: usize) -> Sort {
        self.kinds[kind].attributes[attribute].sort
    }

    /// The kind from which a side is read, and the kind that it lists.
    pub(crate) fn ends(&self, side: Side) -> (usize, usize) {
        let Link { owner, target, .. } = self.links[side.link];
        if side.reverse {
            (target, owner)
        } else {
            (owner, target)
        }
    }

    pub(crate) fn sides_of(&self, kind: usize) -> Vec<Side> {
        let sides = (0..self.links.len())
            .flat_map(|link| [false, true].map(|reverse| Side { link, reverse }));
        sides.filter(|&side| self.ends(side).0 == kind).collect()
    }

    /// The positions of a kind's attributes that pass the test.
    pub(crate) fn attributes(&self, kind: usize, test: impl Fn(&Attribute) -> bool) -> Vec<usize> {
        let attributes = &self.kinds[kind].attributes;
        (0..attributes.len())
            .filter(|&index| test(&attributes[index]))
            .collect()
    }

    /// Those that model code can read, and microdata hold.
    pub(crate) fn declared(&self, kind: usize) -> Vec<usize> {
        self.attributes(kind, |attribute| {
            !matches!(attribute.source, Source::Defined(_))
        })
    }

    pub(crate) fn totals(&self, kind: usize) -> Vec<usize> {
        self.attributes(kind, Attribute::is_total)
    }

    /// The links whose targets its rows have.
    pub(crate) fn recorded_links(&self, kind: usize) -> Vec<usize> {
        let is_recorded = |&link: &usize| {
            let Link { owner, many, .. } = self.links[link];
            owner == kind && !many && self.kinds[kind].rows.has_links
        };
        (0..self.links.len()).filter(is_recorded).collect()
    }

    pub(crate) fn mortal_kinds(&self) -> Vec<usize> {
        (0..self.kinds.len())
            .filter(|&kind| Some(kind) != self.state)
            .collect()
    }

    pub(crate) fn end(&self) -> Option<f64> {
        match self.length {
            Length::End(end) => Some(end),
            Length::Cases(_) => None,
        }
    }
}

/// Events of equal priority run in the order of these names.
pub(crate) fn event_name(kind: usize, event: usize) -> String {
    format!("Event{event:02}Of{kind}")
}

pub(crate) fn stream_number(kind: usize, event: usize) -> u32 {
    (100 * kind + event + 1) as u32
}
