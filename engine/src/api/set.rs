//! Sets of entities.

use std::marker::PhantomData;

use rustc_hash::FxHashSet;

use super::kind::wrap;
use super::{Context, Kind, Listed, Stream};
use crate::entities::sets::{OUTSIDE, UNORDERED};
use crate::kinds::{SetId, Slots};
use crate::world::World;

/// All entities of a kind, or those in a declared set, which the engine keeps up to date.
///
/// Its order is that of the declared `order`, if any, and then of `entity_id`.
#[derive(Clone, Copy)]
pub struct Set<'a, T> {
    pub(super) world: &'a World,
    pub(super) id: SetId,
    member: PhantomData<T>,
}

impl<'a, T: Kind<'a> + Listed<'a>> Set<'a, T> {
    #[doc(hidden)]
    #[inline]
    pub fn new(context: Context<'a>, index: Option<(usize, usize)>) -> Self {
        Self {
            world: context.world,
            id: SetId {
                kind: T::KIND,
                index,
            },
            member: PhantomData,
        }
    }

    /// How many entities it holds. The function of an event's time or hazard may read this, and is
    /// then called again whenever it changes.
    #[inline]
    pub fn len(self) -> usize {
        self.world.set_len(self.id)
    }

    /// Whether it holds none.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The entity at a position, from 0.
    #[inline]
    pub fn get(self, position: usize) -> Option<T> {
        let slot = self.world.set_member(self.id, position)?;
        Some(wrap(self.world, slot))
    }

    /// One of them at random. It takes one draw even if there is none.
    #[inline]
    pub fn choose(self, stream: Stream<'_>) -> Option<T> {
        self.get(stream.position_below(self.len()))
    }

    /// One member at random, or by its weight if the set has one. It takes one draw even if there is none.
    ///
    /// Unlike that of [`choose`](Self::choose), the result depends only on the draw and the members'
    /// keys, so it mostly stays the same in a run whose set has a few more or fewer.
    pub fn pick(self, stream: Stream<'_>) -> Option<T> {
        Some(wrap(
            self.world,
            self.world.pick_member(self.id, stream.uniform())?,
        ))
    }

    /// The entities that it holds now, less any that leave the simulation before their turn.
    pub fn iter(self) -> Members<'a, T> {
        Members {
            set: self,
            slots: self.world.set_slots(self.id),
            fetches_ahead: self.world.kinds[T::KIND].store.is_worth_prefetching(),
        }
    }

    /// Its members but these, in its order: the rest of an alignment, say.
    pub fn except(self, those: &[T]) -> Vec<T> {
        let slot = |member: &T| member.handle().entity.slot;
        let those: FxHashSet<u32> = those.iter().map(slot).collect();
        self.iter()
            .filter(|member| !those.contains(&slot(member)))
            .collect()
    }

    /// Writes a row of microdata for each, if the scenario records their kind. For
    /// [all of a kind](crate::Entity::all) this takes no longer however many there are.
    pub fn write_microdata(self) {
        self.world.write_set(self.id);
    }
}

impl<'a, T: Kind<'a> + Listed<'a>> IntoIterator for Set<'a, T> {
    type Item = T;
    type IntoIter = Members<'a, T>;

    fn into_iter(self) -> Members<'a, T> {
        self.iter()
    }
}

/// The entities of a [`Set`], in its order.
pub struct Members<'a, T> {
    set: Set<'a, T>,
    slots: Slots,
    fetches_ahead: bool,
}

impl<'a, T: Kind<'a> + Listed<'a>> Iterator for Members<'a, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let (world, index) = (self.set.world, self.set.id.index);
        loop {
            let slot = self.slots.next()?;
            if self.fetches_ahead {
                world.fetch_member(T::KIND, &self.slots);
            }
            if world.visit(
                SetId {
                    kind: T::KIND,
                    index,
                },
                slot,
            ) {
                return Some(wrap(world, slot));
            }
        }
    }
}

/// Bits that sort as `order` does, or that mark an entity which is not in the set.
#[doc(hidden)]
pub fn set_place(order: Option<f64>) -> u64 {
    match order.map(|order| order + 0.0) {
        None => OUTSIDE,
        Some(order) if order.is_nan() => UNORDERED,
        Some(order) if order < 0.0 => !order.to_bits(),
        Some(order) => order.to_bits() | 1 << 63,
    }
}
