//! Makes a blueprint from a seed.
//!
//! Most models and tables are poor on purpose: a rich one hides what a poor one lacks, and keeps the
//! engine from its shortcuts.

use twinsim_engine::run::{Coupling, StreamMode};

use crate::blueprint::{
    Attribute, Blueprint, Condition, Dimension, Event, FIRST_FREE, Formula, Keep, Kind, Length,
    Link, Measure, Quantity, Reduction, RowTimes, Set, Side, Sort, Source, Table, Timing, Trigger,
};
use crate::dice::Dice;

const SORTS: [Sort; 9] = [
    Sort::Flag,
    Sort::Flag,
    Sort::Level,
    Sort::Level,
    Sort::Dozen,
    Sort::Wide,
    Sort::Count,
    Sort::Signed,
    Sort::Amount,
];
const MOST_DEFINED: usize = 2;

struct Generator {
    dice: Dice,
    model: Blueprint,
    /// Whether formulas read other entities, and attributes that move by themselves.
    reads_others: bool,
    reads_clocks: bool,
}

pub(crate) fn generate(seed: u64) -> Blueprint {
    let mut dice = Dice::of(&[seed]);
    let (is_exact, has_cases) = (seed.is_multiple_of(2), seed / 2 % 3 == 2);
    let is_solitary = has_cases && !dice.one_in(3);
    let begin = dice.pick(&[0.0, 0.0, 3.0, 2.5]);
    let streams = match is_exact {
        true => StreamMode::Local,
        false => dice.pick(&[StreamMode::Local, StreamMode::Keyed, StreamMode::Global]),
    };
    let kinds = 1 + dice.below(2);
    let state = dice.one_in(3).then_some(kinds);
    let model = Blueprint {
        seed,
        is_exact,
        begin,
        length: match has_cases {
            true => Length::Cases(if is_solitary { 8 } else { 3 }),
            false => Length::End(begin + dice.pick(&[4.0, 5.5, 6.25])),
        },
        max_time: (!is_exact && dice.one_in(4)).then_some(100.0),
        streams,
        coupling: match streams {
            StreamMode::Global => Coupling::Redrawn,
            _ => dice.pick(&Coupling::ALL).0,
        },
        crowd: if is_solitary {
            1 + dice.below(2)
        } else {
            dice.pick(&[3, 5, 12])
        },
        has_own_keys: is_exact || dice.one_in(2),
        has_varied_weights: dice.one_in(4),
        kinds: vec![Kind::default(); kinds + usize::from(state.is_some())],
        state,
        links: Vec::new(),
        computing_order: Vec::new(),
        tables: Vec::new(),
    };
    let mut generator = Generator {
        reads_others: !is_solitary && !dice.one_in(5),
        reads_clocks: !dice.one_in(3),
        dice,
        model,
    };
    generator.add_links(if is_solitary { 2 } else { 5 });
    generator.add_attributes();
    for kind in 0..generator.model.kinds.len() {
        generator.finish_kind(kind);
    }
    for _ in 0..1 + generator.dice.below(5) {
        let table = generator.table();
        generator.model.tables.push(table);
    }
    if has_cases && generator.dice.one_in(2) {
        generator.add_life_table();
    }
    generator.model
}

impl Generator {
    /// The state of a case has no clock of its own.
    fn has_clock(&self, kind: usize) -> bool {
        self.model.end().is_some() || self.model.state != Some(kind)
    }

    fn add_links(&mut self, below: usize) {
        let (dice, kinds) = (&mut self.dice, self.model.mortal_kinds());
        for _ in 0..dice.below(below) {
            let (owner, target, many) = (dice.pick(&kinds), dice.pick(&kinds), !dice.one_in(3));
            let mutual = owner == target && dice.one_in(3);
            self.model.links.push(Link {
                owner,
                target,
                many,
                mutual,
                exclusive: !mutual && dice.one_in(4),
                to_elders: owner == target && !mutual && dice.one_in(3),
            });
        }
    }

    fn add_attributes(&mut self) {
        for kind in &mut self.model.kinds {
            let fixed = [Sort::Count, Sort::Amount, Sort::Flag, Sort::Count];
            let free = (0..1 + self.dice.below(3)).map(|_| self.dice.pick(&SORTS));
            for sort in fixed.into_iter().chain(free) {
                kind.attributes.push(Attribute {
                    sort,
                    source: Source::Assigned,
                });
            }
        }
        for _ in 0..2 + self.dice.below(12) {
            let kind = self.dice.below(self.model.kinds.len());
            let attribute = self.computed_attribute(kind);
            self.add_computed(kind, attribute);
        }
    }

    fn add_computed(&mut self, kind: usize, attribute: Attribute) {
        let attributes = &mut self.model.kinds[kind].attributes;
        self.model.computing_order.push((kind, attributes.len()));
        attributes.push(attribute);
    }

    fn computed_attribute(&mut self, kind: usize) -> Attribute {
        let scale = self.dice.pick(&[
            Sort::Level,
            Sort::Level,
            Sort::Dozen,
            Sort::Dozen,
            Sort::Wide,
        ]);
        let number = self.dice.pick(&[Sort::Count, Sort::Signed, Sort::Amount]);
        let (any, sides) = (self.dice.pick(&SORTS), self.model.sides_of(kind));
        let (sort, source) = match self.dice.below(12) {
            0..=2 if self.has_clock(kind) => (scale, Source::Age(self.cuts(scale))),
            3 | 4 if self.has_clock(kind) => (
                scale,
                Source::Duration(self.cuts(scale), self.formula(kind, 1, true)),
            ),
            5 if self.has_clock(kind) && self.dice.one_in(2) => {
                (scale, Source::Time(self.cuts(scale)))
            }
            6 | 7 if !sides.is_empty() => {
                let side = self.dice.pick(&sides);
                (
                    number,
                    Source::Sum(side, self.formula(self.model.ends(side).1, 1, true)),
                )
            }
            8 => {
                let keep = self.dice.pick(&[Keep::First, Keep::Latest, Keep::Sum]);
                let source = Source::Remembered {
                    signal: self.formula(kind, 1, true),
                    on_change: self.dice.one_in(2),
                    value: self.formula(kind, 1, true),
                    keep,
                };
                (if keep == Keep::Sum { number } else { any }, source)
            }
            9 if self.has_clock(kind) => {
                let is_discounted = !self.model.is_exact && self.dice.one_in(2);
                let source = Source::Accrued {
                    rate: self.formula(kind, 1, true),
                    discount: is_discounted.then(|| self.formula(kind, 0, true)),
                    spell: self.dice.one_in(3).then(|| self.formula(kind, 1, true)),
                };
                (Sort::Amount, source)
            }
            _ => (any, Source::Derived(self.derivation(kind))),
        };
        Attribute { sort, source }
    }

    /// It may rest on the same attribute of an elder, in a chain of any length.
    fn derivation(&mut self, kind: usize) -> Formula {
        let formula = self.formula(kind, 2, true);
        let leads_up = |link: &Link| link.to_elders && link.owner == kind;
        match self.model.links.iter().position(leads_up) {
            Some(link) if self.reads_others && self.dice.one_in(2) => {
                let itself = self.model.kinds[kind].attributes.len();
                let inherited = Formula::OfFirst(
                    Side {
                        link,
                        reverse: false,
                    },
                    itself,
                );
                Formula::Plus(Box::new([formula, inherited]))
            }
            _ => formula,
        }
    }

    fn cuts(&mut self, scale: Sort) -> Vec<f64> {
        let steps: &[f64] = match (self.model.is_exact, self.dice.one_in(3)) {
            (false, true) => &[0.1, 0.3, 0.7],
            (_, _) => &[0.25, 0.5, 0.5, 1.0],
        };
        let mut cut = 0.0;
        let cuts = (1..scale.items().unwrap()).map(|_| {
            cut += self.dice.pick(steps);
            cut
        });
        cuts.collect()
    }

    /// An attribute that has been declared so far. The latest are the likeliest, which makes chains.
    fn input(&mut self, kind: usize, may_be_sum: bool) -> usize {
        let mut inputs = self
            .model
            .attributes(kind, |attribute| match attribute.source {
                Source::Defined(_) | Source::Accrued { .. } => false,
                Source::Age(_) | Source::Time(_) | Source::Duration(..) => self.reads_clocks,
                Source::Sum(..) => may_be_sum,
                _ => true,
            });
        inputs.drain(..FIRST_FREE);
        self.dice.pick(&inputs).max(self.dice.pick(&inputs))
    }

    fn formula(&mut self, kind: usize, depth: u32, reads_sums: bool) -> Formula {
        let mut part = || self.formula(kind, depth.saturating_sub(1), reads_sums);
        if depth > 0 {
            let parts = [part(), part(), part()];
            let [first, second, _] = parts.clone();
            return match self.dice.below(5) {
                0 => Formula::Rate(Box::new(first)),
                1 => Formula::Plus(Box::new([first, second])),
                2 | 3 => Formula::Either(Box::new(parts)),
                _ => first,
            };
        }
        let side = self.dice.pick_any(&self.model.sides_of(kind));
        let others = side
            .filter(|_| self.reads_others)
            .map(|side| (side, self.model.ends(side).1));
        match (self.dice.below(10), others, self.model.state) {
            (0 | 1, Some((side, far)), _) => Formula::Total(side, self.input(far, reads_sums)),
            (2, Some((side, far)), _) => Formula::OfFirst(side, self.input(far, reads_sums)),
            (3, Some((side, _)), _) => Formula::CountOf(side),
            (4, _, Some(state)) if self.reads_others => {
                Formula::OfState(self.input(state, reads_sums))
            }
            (5, ..) if self.model.state != Some(kind) => {
                Formula::OverSize(self.input(kind, reads_sums))
            }
            _ => Formula::Own(self.input(kind, reads_sums)),
        }
    }

    fn finish_kind(&mut self, kind: usize) {
        for _ in 0..self.dice.below(3) {
            let mut perhaps = || self.dice.one_in(2).then(|| self.formula(kind, 0, true));
            let (order, by, weight) = (perhaps(), perhaps(), perhaps());
            let filter = self.formula(kind, 1, true);
            self.model.kinds[kind].sets.push(Set {
                filter,
                order,
                by,
                weight,
            });
        }
        let mut events = Vec::new();
        if self.model.state != Some(kind) {
            // The death, and something that goes on until then.
            events.extend([Timing::ByHand, Timing::ByHand]);
        }
        if self.has_clock(kind) {
            let most = self.dice.pick(&[2, 4, 4, 8]);
            events.extend((0..self.dice.below(most)).map(|_| self.timing(kind)));
        }
        let events = events.into_iter().map(|timing| Event {
            priority: self.dice.pick(&[0, 0, 1, -1]),
            is_before_tick: self.dice.one_in(5),
            timing,
        });
        self.model.kinds[kind].events = events.collect();
        for _ in 0..self.dice.below(MOST_DEFINED + 1) {
            let sort = self.dice.pick(&[Sort::Flag, Sort::Level, Sort::Amount]);
            let source = Source::Defined(self.formula(kind, 1, true));
            self.add_computed(kind, Attribute { sort, source });
        }
        self.model.kinds[kind].padding = self.dice.pick(&[0, 0, 0, 0, 0, 60, 250]);
        self.model.kinds[kind].rows = RowTimes {
            entry: self.dice.one_in(2),
            exit: !self.dice.one_in(4),
            events: self.dice.one_in(3),
            ticks: self.model.end().is_some() && !self.dice.one_in(4),
            has_links: self.dice.one_in(4),
        };
    }

    fn timing(&mut self, kind: usize) -> Timing {
        // A sum takes one member's change at a time, which the naive simulator does not follow.
        let mut formula = self.formula(kind, 1, !self.model.is_exact);
        let timing = self.dice.below(11);
        // Nor does it follow each change of a size, which shows where a time is drawn.
        if (timing > 2 || !self.model.is_exact) && self.reads_others && self.dice.one_in(4) {
            let counted = self.dice.pick(&self.model.mortal_kinds());
            let sets = self.model.kinds[counted].sets.len();
            let set = Some(self.dice.below(sets + 1)).filter(|&set| set < sets);
            formula = Formula::Plus(Box::new([formula, Formula::SizeOf(counted, set)]));
        }
        match timing {
            0..=2 => Timing::Time(formula),
            3..=5 => Timing::Hazard(formula),
            6 if self.model.is_exact => Timing::Every(self.dice.pick(&[0.75, 1.0, 1.5])),
            6 => Timing::Every(self.dice.pick(&[1.0 / 3.0, 0.7, 280.0 / 365.25, 1.0])),
            7 => Timing::EveryComputed(formula),
            8 if self.model.is_exact => Timing::EveryFrom(1.0, self.dice.pick(&[0.25, -0.5, 7.0])),
            8 => Timing::EveryFrom(self.dice.pick(&[0.7, 1.0]), self.dice.pick(&[0.1, 0.3])),
            _ => Timing::Shape(formula),
        }
    }

    fn table(&mut self) -> Table {
        let kinds: Vec<_> = (0..self.model.kinds.len())
            .filter(|&kind| self.has_clock(kind))
            .collect();
        let kind = self.dice.pick(&kinds).min(self.dice.pick(&kinds));
        let is_simple = !self.dice.one_in(3);
        let mut dimensions = Vec::new();
        let (mut cells, mut used) = (1, Vec::new());
        for _ in 0..self.dice.pick(&[0, 1, 1, 1, 2, 2, 5]) {
            let attribute = self.discrete(kind, is_simple);
            let items = self.model.sort(kind, attribute).items().unwrap();
            if !used.contains(&attribute) && cells * items <= 600 {
                dimensions.push(Dimension::Attribute(attribute));
                used.push(attribute);
                cells *= items;
            }
        }
        let period = (self.model.end().is_some() && self.dice.one_in(2)).then(|| {
            if is_simple {
                1
            } else {
                self.dice.pick(&[1, 2, 4])
            }
        });
        dimensions.extend(period.map(Dimension::Periods));
        let mut events: Vec<_> = (0..self.model.kinds[kind].events.len()).collect();
        self.dice.shuffle(&mut events);
        events.truncate(2);
        let by_event = !events.is_empty() && self.dice.one_in(10);
        dimensions.extend(by_event.then_some(Dimension::Events(events)));
        self.dice.shuffle(&mut dimensions);
        let measures = (0..self.dice.pick(&[1, 1, 1, 2, 2, 6])).map(|_| {
            let trigger = if by_event {
                Trigger::Events(None)
            } else {
                self.trigger(kind, is_simple, period.is_some())
            };
            self.measure(kind, trigger, is_simple)
        });
        let measures = measures.collect();
        let may_end_as_openmpp = is_simple && period.is_some() && !self.model.is_exact;
        Table {
            kind,
            measures,
            dimensions: dimensions
                .into_iter()
                .map(|dimension| (dimension, self.dice.one_in(4)))
                .collect(),
            filter: self.dice.one_in(4).then(|| self.condition(kind, is_simple)),
            is_sparse: !is_simple && self.dice.one_in(3),
            openmpp_end: (may_end_as_openmpp && self.dice.one_in(2)).then(|| self.dice.one_in(2)),
        }
    }

    /// Most case-based models have a table by age, and the engine has shortcuts for it.
    fn add_life_table(&mut self) {
        let is_age = |attribute: &Attribute| matches!(attribute.source, Source::Age(_));
        let Some(age) = self.dice.pick_any(&self.model.attributes(0, is_age)) else {
            return;
        };
        let other = self.discrete(0, true);
        let mut dimensions = vec![(Dimension::Attribute(age), false)];
        if self.model.sort(0, other).items() <= Some(12) && other != age && self.dice.one_in(2) {
            dimensions.push((Dimension::Attribute(other), false));
        }
        self.dice.shuffle(&mut dimensions);
        let measures = [Trigger::Duration, Trigger::Entries].map(|trigger| Measure {
            trigger,
            condition: None,
            of: None,
        });
        self.model.tables.push(Table {
            kind: 0,
            measures: measures.into(),
            dimensions,
            filter: None,
            is_sparse: false,
            openmpp_end: None,
        });
    }

    fn tabled(&mut self, kind: usize, is_simple: bool, test: impl Fn(&Attribute) -> bool) -> usize {
        let usable = self.model.attributes(kind, |attribute| {
            test(attribute) && !(is_simple && matches!(attribute.source, Source::Defined(_)))
        });
        self.dice.pick(&usable).max(self.dice.pick(&usable))
    }

    fn discrete(&mut self, kind: usize, is_simple: bool) -> usize {
        self.tabled(kind, is_simple, |attribute| {
            attribute.sort.items().is_some()
        })
    }

    fn condition(&mut self, kind: usize, is_simple: bool) -> Condition {
        let attribute = self.discrete(kind, is_simple);
        (attribute, self.value(kind, attribute))
    }

    fn value(&mut self, kind: usize, attribute: usize) -> u64 {
        self.model
            .bits(self.model.sort(kind, attribute), self.dice.below(3) as u32)
    }

    fn trigger(&mut self, kind: usize, is_simple: bool, has_periods: bool) -> Trigger {
        let events = self.model.kinds[kind].events.len();
        let changing = self.tabled(kind, is_simple, |attribute| {
            !matches!(attribute.source, Source::Sum(..) | Source::Accrued { .. })
        });
        match self.dice.below(14) {
            0 | 1 if has_periods => Trigger::Population,
            2 | 3 => Trigger::Entries,
            4 | 5 => Trigger::Exits,
            6 if !is_simple => Trigger::Stays,
            7 => Trigger::Events(None),
            8 if events > 0 => Trigger::Events(Some(self.dice.below(events))),
            9 => Trigger::Changes(changing),
            10 => Trigger::Entrances(changing, self.value(kind, changing)),
            11 => Trigger::Transitions(
                changing,
                self.value(kind, changing),
                self.value(kind, changing),
            ),
            _ => Trigger::Duration,
        }
    }

    fn measure(&mut self, kind: usize, trigger: Trigger, is_simple: bool) -> Measure {
        let attribute = Quantity::Attribute(self.tabled(kind, is_simple, |attribute| {
            !(attribute.is_total() && trigger == Trigger::Duration)
        }));
        let quantity = self.dice.pick(&[
            attribute,
            attribute,
            attribute,
            Quantity::Age,
            Quantity::Time,
        ]);
        let reductions = [
            Reduction::Sum,
            Reduction::Min,
            Reduction::Max,
            Reduction::Variance,
            Reduction::Percentile(self.dice.pick(&[0.0, 25.0, 50.0, 100.0])),
            Reduction::Gini,
        ];
        let of = match trigger {
            Trigger::Duration | Trigger::Population if is_simple => None,
            Trigger::Duration => Some((Reduction::Sum, attribute)),
            _ if is_simple => Some((self.dice.pick(&reductions[..3]), quantity)),
            _ => Some((self.dice.pick(&reductions), quantity)),
        };
        Measure {
            trigger,
            condition: self.dice.one_in(4).then(|| self.condition(kind, is_simple)),
            of: of.filter(|_| self.dice.one_in(2)),
        }
    }
}
