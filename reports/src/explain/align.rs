//! Matching what two runs observed in one step.
//!
//! Observations match by what they are about, whatever their values. *Anchors* are matched first:
//! creations, and the turns of loops over sets and links. That keeps one entity's draws from being
//! matched with the next one's. What lies between two matched anchors is then matched by itself.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};
use twinsim_engine::run::{EntityRef, Function, Observation, Schema, Shape};

use super::difference::SetId;

/// How far to search before it pays to build an index.
const NEARBY: usize = 24;

/// The distance to a topic that does not come up again.
const NEVER: usize = usize::MAX;

/// What an observation is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Turn(Loop, Option<EntityRef>),
    RandomPick(SetId),
    Count(SetId),
    Bid(EntityRef),
    /// An alignment or a matching, with its entrants.
    Contest(SetId, u32),
    /// A parameter, and the column of a record.
    Parameter(u32, u64),
    Draw(Option<EntityRef>, u32),
    Read(EntityRef, u32),
    ReadTime(EntityRef, u32),
    Birth(EntityRef),
    Leave(EntityRef),
    Write(EntityRef, u32),
    Schedule(EntityRef, u32),
    Hazard(EntityRef, u32),
    Link(EntityRef, u32, EntityRef, bool),
    Compute(EntityRef, u8, u32),
    Computed,
}

/// By its entities' keys and its number, which tell most topics apart.
impl Hash for Topic {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let key = |entity: Option<EntityRef>| entity.map_or(0, |entity| entity.key);
        let parts = match *self {
            Self::Turn(Loop::Link(from, _, link, _), found) => (from.key, link, key(found)),
            Self::Turn(_, found) => (key(found), 0, 0),
            Self::Parameter(parameter, column) => (column, parameter, 0),
            Self::Draw(entity, stream) => (key(entity), stream, 0),
            Self::Birth(entity) | Self::Leave(entity) | Self::Bid(entity) => (entity.key, 0, 0),
            Self::Read(entity, number)
            | Self::ReadTime(entity, number)
            | Self::Write(entity, number)
            | Self::Schedule(entity, number)
            | Self::Hazard(entity, number)
            | Self::Compute(entity, _, number) => (entity.key, number, 0),
            Self::Link(entity, link, target, _) => (entity.key, link, target.key),
            Self::RandomPick(_) | Self::Count(_) | Self::Contest(..) | Self::Computed => (0, 0, 0),
        };
        (std::mem::discriminant(self), parts).hash(state);
    }
}

/// Something that leads model code from one entity to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Loop {
    Creating(u32),
    Set(SetId),
    Link(EntityRef, u32, u32, bool),
}

/// One observation, a whole computation from its `Compute` to its `Computed`, or a whole contest.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) topic: Topic,
    pub(super) span: Range<usize>,
}

/// Reads the items of one side's observations.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) list: &'a [Observation],
    pub(super) schema: &'a Schema,
}

impl Reader<'_> {
    pub(super) fn items(self, mut range: Range<usize>) -> impl Iterator<Item = Item> {
        std::iter::from_fn(move || {
            let item = self.first_item(range.clone())?;
            range.start = item.span.end;
            Some(item)
        })
    }

    #[inline]
    pub(super) fn first_item(self, mut range: Range<usize>) -> Option<Item> {
        let start = range.next()?;
        let topic = self.topic(start);
        if matches!(topic, Topic::Compute(..)) {
            range.find(|&at| matches!(self.list[at], Observation::Computed));
        }
        if matches!(topic, Topic::Contest(..)) {
            range.start += self.list[range.clone()]
                .iter()
                .take_while(|seen| matches!(seen, Observation::Entrant { .. }))
                .count();
        }
        let span = start..range.start;
        Some(Item { topic, span })
    }

    /// A creation's span starts with the record that was read for it.
    pub(super) fn anchors(self, range: Range<usize>) -> Vec<Item> {
        use Observation as O;
        let (mut anchors, mut record) = (Vec::new(), None);
        let mut rest = range.clone().zip(&self.list[range]);
        while let Some((at, observation)) = rest.next() {
            match *observation {
                O::Parameter { parameter, .. }
                    if self.is_records(parameter)
                        && self.topic(at) == Topic::Parameter(parameter, 0) =>
                {
                    record = Some(at);
                }
                O::Create { .. } | O::Follow { .. } | O::Pick { .. } => {
                    if let topic @ Topic::Turn(turn, _) = self.topic(at) {
                        let record = record.take().filter(|_| matches!(turn, Loop::Creating(_)));
                        let span = record.unwrap_or(at)..at + 1;
                        anchors.push(Item { topic, span });
                    }
                }
                O::Write { .. } | O::Schedule { .. } | O::Link { .. } => record = None,
                O::Compute { .. } => {
                    rest.find(|(_, inside)| matches!(inside, O::Computed));
                }
                _ => {}
            }
        }
        anchors
    }

    pub(super) fn is_records(self, parameter: u32) -> bool {
        let shape = &self.schema.numbered_parameter(parameter).shape;
        matches!(shape, Shape::Records { .. })
    }

    fn topic(self, at: usize) -> Topic {
        use Observation as O;
        match self.list[at] {
            O::Create { entity, .. } => Topic::Turn(Loop::Creating(entity.kind), Some(entity)),
            O::Follow {
                entity,
                kind,
                link,
                reverse,
                found,
            } => Topic::Turn(Loop::Link(entity, kind, link, reverse), found),
            O::Pick { set, found } => match self.list[..at] {
                [.., O::Count { .. }, O::Draw { .. }] => Topic::RandomPick((found.kind, set)),
                _ => Topic::Turn(Loop::Set((found.kind, set)), Some(found)),
            },
            O::StablePick { kind, set, .. } => Topic::RandomPick((kind, set)),
            O::Bid { entity, .. } | O::Entrant { entity, .. } => Topic::Bid(entity),
            O::Contest {
                kind, set, cell, ..
            } => Topic::Contest((kind, set), cell),
            O::Count { kind, set, .. } => Topic::Count((kind, set)),
            O::Parameter {
                parameter, index, ..
            } => {
                let columns = self.schema.numbered_parameter(parameter).shape.columns();
                Topic::Parameter(parameter, index % columns.len() as u64)
            }
            O::Draw { entity, stream, .. } => Topic::Draw(entity, stream),
            O::Read {
                entity, attribute, ..
            } => Topic::Read(entity, attribute),
            O::ReadTime { entity, event, .. } => Topic::ReadTime(entity, event),
            O::Birth { entity, .. } => Topic::Birth(entity),
            O::Leave { entity } => Topic::Leave(entity),
            O::Write {
                entity, attribute, ..
            } => Topic::Write(entity, attribute),
            O::Schedule { entity, event, .. } => Topic::Schedule(entity, event),
            O::Link {
                entity,
                link,
                target,
                added,
            } => Topic::Link(entity, link, target, added),
            O::Compute { entity, function } => match function {
                Function::EventTime(event) => Topic::Compute(entity, 0, event),
                Function::Attribute(attribute) => Topic::Compute(entity, 1, attribute),
                Function::Set(set) => Topic::Compute(entity, 2, set),
            },
            O::Hazard { entity, event, .. } => Topic::Hazard(entity, event),
            O::Computed => Topic::Computed,
        }
    }
}

/// How many observations at the start of both lists ask the same thing and get the same answer.
pub(super) fn same_answers([base, variant]: [&[Observation]; 2]) -> usize {
    use Observation as O;
    let is_same = |(base, variant): &(&O, &O)| {
        matches!(base, O::Read { .. } | O::Parameter { .. }) && base == variant
    };
    base.iter().zip(variant).take_while(is_same).count()
}

/// Goes through two lists in order, giving each item with its match, if it has one.
///
/// Where they part, it passes over the item whose match is further away or missing.
pub(super) fn align(lists: [&[Item]; 2]) -> impl Iterator<Item = [Option<&Item>; 2]> {
    let mut searches = lists.map(|items| Search { items, index: None });
    let mut at = [0, 0];
    std::iter::from_fn(move || {
        let heads = [lists[0].get(at[0]), lists[1].get(at[1])];
        let taken = match heads {
            [None, None] => return None,
            [Some(base), Some(variant)] if base.topic != variant.topic => {
                let to_base = searches[1].distance(&base.topic, at[1]);
                match to_base == NEVER || to_base >= searches[0].distance(&variant.topic, at[0]) {
                    true => [heads[0], None],
                    false => [None, heads[1]],
                }
            }
            _ => heads,
        };
        at = [0, 1].map(|side| at[side] + usize::from(taken[side].is_some()));
        Some(taken)
    })
}

struct Search<'a> {
    items: &'a [Item],
    index: Option<Index<'a>>,
}

impl Search<'_> {
    /// How far from `from`, which never goes back, the topic next comes up.
    fn distance(&mut self, topic: &Topic, from: usize) -> usize {
        if self.index.is_none() {
            let rest = &self.items[from..];
            let near = rest.iter().take(NEARBY).position(|i| i.topic == *topic);
            if near.is_some() || rest.len() <= NEARBY {
                return near.unwrap_or(NEVER);
            }
        }
        let index = self.index.get_or_insert_with(|| Index::new(self.items));
        index.next(topic, from).map_or(NEVER, |at| at - from)
    }
}

/// The places of each topic, as a chain.
struct Index<'a> {
    /// The first that has not been passed.
    first: FxHashMap<&'a Topic, usize>,
    /// For each item, the next with its topic.
    later: Vec<Option<usize>>,
}

impl<'a> Index<'a> {
    fn new(items: &'a [Item]) -> Self {
        let mut first = FxHashMap::with_capacity_and_hasher(items.len(), FxBuildHasher);
        let mut later = vec![None; items.len()];
        for (at, item) in items.iter().enumerate().rev() {
            later[at] = first.insert(&item.topic, at);
        }
        Self { first, later }
    }

    fn next(&mut self, topic: &Topic, from: usize) -> Option<usize> {
        let at = self.first.get_mut(topic)?;
        while *at < from {
            *at = self.later[*at]?;
        }
        Some(*at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `=` for a match, and `<` or `>` for an item of the first or second list alone.
    fn marks(
        base: impl IntoIterator<Item = u32>,
        variant: impl IntoIterator<Item = u32>,
    ) -> String {
        let item = |stream| Item {
            topic: Topic::Draw(None, stream),
            span: 0..0,
        };
        let base: Vec<_> = base.into_iter().map(item).collect();
        let variant: Vec<_> = variant.into_iter().map(item).collect();
        let marks = align([&base, &variant]).map(|pair| match pair {
            [Some(_), Some(_)] => '=',
            [Some(_), None] => '<',
            _ => '>',
        });
        marks.collect()
    }

    #[test]
    fn insertions_and_replacements_leave_the_rest_matched() {
        assert_eq!(marks([1, 2, 3], [1, 9, 2, 3]), "=>==");
        assert_eq!(marks([1, 2, 3], [1, 9, 3]), "=<>=");
        assert_eq!(marks([1, 2, 3, 4], [2, 3, 4, 1]), "<===>");
        assert_eq!(marks([], [1]), ">");
    }

    #[test]
    fn a_long_insertion_is_passed_over() {
        let expected = format!("={}=", ">".repeat(100));
        assert_eq!(
            marks([1, 2], [1].into_iter().chain(10..110).chain([2])),
            expected
        );
    }

    #[test]
    fn a_topic_that_was_passed_is_not_found_again() {
        let base = [1, 7, 1, 2, 1, 3];
        let variant = [1, 2].into_iter().chain(10..110).chain([1, 3]);
        let expected = format!("=<<={}==", ">".repeat(100));
        assert_eq!(marks(base, variant), expected);

        let variant = [1].into_iter().chain(10..110).chain([2]);
        let expected = format!("=<<{}=", ">".repeat(100));
        assert_eq!(marks([1, 7, 1, 2], variant), expected);
    }
}
