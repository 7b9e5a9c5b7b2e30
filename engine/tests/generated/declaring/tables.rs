//! Declares a blueprint's tables through the API that modellers use.

use twinsim_engine::__private::Accrual;
use twinsim_engine::prelude::*;
use twinsim_engine::{Attribute, AttributeValue, EventKind, Measure};

use super::{Items, attribute_name, running};
use crate::blueprint::{
    self, Dimension, Quantity, Reduction, Sort, Source, Table, Trigger, WEIGHT,
};
use crate::dice::Dice;
use crate::handles::{Any, Build, Engine, Generated, WEIGHTED, as_constant};
use crate::rules;

/// An attribute with its type, which tables need.
#[derive(Clone, Copy)]
enum Typed<E> {
    Flag(Attribute<E, bool>),
    Level(Attribute<E, Items<4>>),
    Dozen(Attribute<E, Items<12>>),
    Wide(Attribute<E, Items<300>>),
    Count(Attribute<E, u32>),
    Signed(Attribute<E, i32>),
    Amount(Attribute<E, f64>),
}

macro_rules! if_discrete {
    ($typed:expr, $attribute:ident => $work:expr, $($other:pat => $otherwise:expr),*) => {
        match $typed {
            Typed::Flag($attribute) => $work,
            Typed::Level($attribute) => $work,
            Typed::Dozen($attribute) => $work,
            Typed::Wide($attribute) => $work,
            $($other => $otherwise),*
        }
    };
}

macro_rules! discrete {
    ($typed:expr, $attribute:ident => $work:expr) => {
        if_discrete!($typed, $attribute => $work, _ => unreachable!())
    };
}

macro_rules! typed {
    ($typed:expr, $attribute:ident => $work:expr) => {
        if_discrete!($typed, $attribute => $work,
            Typed::Count($attribute) => $work,
            Typed::Signed($attribute) => $work,
            Typed::Amount($attribute) => $work)
    };
}

fn value<T: AttributeValue>(bits: u64) -> T {
    T::decode(bits)
}

pub(super) fn declare(tables: &mut Tables, build: &'static Build) {
    for kind in 0..build.blueprint.kinds.len() {
        as_constant!(kind, K => Tabler::<K>::new(tables, build).declare(tables));
    }
}

/// The function of the kind's defined attribute that is `NTH` from its last.
fn defined<const K: usize, const NTH: usize, T: AttributeValue>(entity: Any<'_, K>) -> T {
    let build = running(*entity.model());
    let declared = build.blueprint.kinds[K]
        .attributes
        .iter()
        .nth_back(NTH)
        .unwrap();
    let Source::Defined(formula) = &declared.source else {
        unreachable!()
    };
    let (world, who) = Engine::around(build, K, entity.0);
    value(
        build
            .blueprint
            .bits(declared.sort, rules::evaluate(world, who, formula)),
    )
}

struct Tabler<const K: usize> {
    build: &'static Build,
    attributes: Vec<Typed<Any<'static, K>>>,
}

impl<const K: usize> Tabler<K> {
    fn new(tables: &mut Tables, build: &'static Build) -> Self {
        fn define<const K: usize, T: AttributeValue>(
            tables: &mut Tables,
            name: &str,
            nth: usize,
        ) -> Attribute<Any<'static, K>, T> {
            tables.define::<Any<K>, T>(name, [defined::<K, 0, T>, defined::<K, 1, T>][nth])
        }
        let fields = &build.fields[K];
        let attributes = fields.iter().enumerate().map(|(attribute, field)| {
            let (name, nth) = (attribute_name(attribute), fields.len() - 1 - attribute);
            match (
                build.blueprint.sort(K, attribute),
                field.map(|field| field.index),
            ) {
                (Sort::Flag, Some(index)) => Typed::Flag(Attribute::new(index)),
                (Sort::Level, Some(index)) => Typed::Level(Attribute::new(index)),
                (Sort::Dozen, Some(index)) => Typed::Dozen(Attribute::new(index)),
                (Sort::Wide, Some(index)) => Typed::Wide(Attribute::new(index)),
                (Sort::Count, Some(index)) => Typed::Count(Attribute::new(index)),
                (Sort::Signed, Some(index)) => Typed::Signed(Attribute::new(index)),
                (Sort::Amount, Some(index)) => Typed::Amount(Attribute::new(index)),
                (Sort::Flag, None) => Typed::Flag(define(tables, &name, nth)),
                (Sort::Level, None) => Typed::Level(define(tables, &name, nth)),
                (_, None) => Typed::Amount(define(tables, &name, nth)),
            }
        });
        Self {
            build,
            attributes: attributes.collect(),
        }
    }

    fn declare(&self, tables: &mut Tables) {
        if let Typed::Amount(weight) = self.attributes[WEIGHT] {
            tables.weigh::<Generated, _>(weight, |model| model.scalar(WEIGHTED));
        }
        let all = self.build.blueprint.tables.iter().enumerate();
        let mut own: Vec<_> = all.filter(|(_, table)| table.kind == K).collect();
        // The order of its attributes stands for the order of this build.
        let order = self.build.fields[K]
            .iter()
            .flatten()
            .map(|field| field.index as u64);
        Dice::of(&order.collect::<Vec<_>>()).shuffle(&mut own);
        for (index, table) in own {
            self.table(tables, index, table);
        }
    }

    fn event(&self, event: usize) -> EventKind<Any<'static, K>> {
        EventKind::new(self.build.events[K][event])
    }

    fn table(&self, tables: &mut Tables, index: usize, wanted: &Table) {
        let mut table = tables.of::<Any<K>>(&format!("Table{index}"));
        for (dimension, has_total) in &wanted.dimensions {
            table = match dimension {
                Dimension::Periods(length) => table.by_period(*length),
                Dimension::Attribute(attribute) => {
                    discrete!(self.attributes[*attribute], by => table.by(by))
                }
                Dimension::Events(events) => {
                    let events = events.iter().map(|&event| self.event(event));
                    table.by_event(&events.zip(["one", "other"]).collect::<Vec<_>>())
                }
            };
            if *has_total {
                table = table.with_total();
            }
        }
        if let Some((attribute, bits)) = wanted.filter {
            table =
                discrete!(self.attributes[attribute], filter => table.when(filter, value(bits)));
        }
        if wanted.is_sparse {
            table = table.sparse();
        }
        table = match wanted.openmpp_end {
            Some(true) => table.end_as_openmpp_with_ticker(),
            Some(false) => table.end_as_openmpp(),
            None => table,
        };
        for (index, measure) in wanted.measures.iter().enumerate() {
            table = table.measure(&format!("measure{index}"), self.measure(measure));
        }
    }

    fn measure(&self, wanted: &blueprint::Measure) -> Measure<Any<'static, K>> {
        let mut measure = match wanted.trigger {
            Trigger::Duration => duration(),
            Trigger::Population => population(),
            Trigger::Entries => entries(),
            Trigger::Exits => exits(),
            Trigger::Stays => stays(),
            Trigger::Events(None) => events(),
            Trigger::Events(Some(event)) => occurrences(self.event(event)),
            Trigger::Changes(attribute) => typed!(self.attributes[attribute], of => changes(of)),
            Trigger::Entrances(attribute, to) => {
                typed!(self.attributes[attribute], of => entrances(of, value(to)))
            }
            Trigger::Transitions(attribute, from, to) => {
                typed!(self.attributes[attribute], of => transitions(of, value(from), value(to)))
            }
        };
        if let Some((attribute, bits)) = wanted.condition {
            measure = discrete!(self.attributes[attribute], condition => measure.when(condition, value(bits)));
        }
        let Some((reduction, quantity)) = wanted.of else {
            return measure;
        };
        let blueprint = self.build.blueprint;
        let entity_id = blueprint.kinds[K].padding
            + blueprint.declared(K).len()
            + blueprint.totals(K).len() * (Accrual::ATTRIBUTES - 1);
        let quantity = match quantity {
            Quantity::Attribute(attribute) => self.attributes[attribute],
            Quantity::Time => Typed::Amount(Attribute::new(entity_id + 1)),
            Quantity::Age => Typed::Amount(Attribute::new(entity_id + 2)),
        };
        typed!(quantity, of => match reduction {
            Reduction::Sum => measure.sum_of(of),
            Reduction::Min => measure.min_of(of),
            Reduction::Max => measure.max_of(of),
            Reduction::Variance => measure.variance_of(of),
            Reduction::Percentile(percent) => measure.percentile_of(percent, of),
            Reduction::Gini => measure.gini_of(of),
        })
    }
}
