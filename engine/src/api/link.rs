//! Links between entities.

use std::marker::PhantomData;

use super::kind::wrap;
use super::{Entity, Handle, Stream};
use crate::containers::pick_tree::PickTree;
use crate::entities::LinkId;
use crate::kinds::LinkSide;
use crate::misuse::misuse;

/// The entities that one entity links to.
///
/// They sit in numbered places. A new one takes the first empty place, and one that is removed or
/// leaves the simulation leaves its place empty.
#[derive(Clone, Copy)]
pub struct Many<'a, T> {
    from: Handle<'a>,
    link: LinkId,
    /// The offset of its cells in a row, and whether there may be many.
    cells: (u16, bool),
    target: PhantomData<T>,
}

impl<'a, T: Entity<'a>> Many<'a, T> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn new(from: Handle<'a>, kind: usize, index: usize, cells: (u16, bool)) -> Self {
        let (link, target) = (LinkId { kind, index }, PhantomData);
        Self {
            from,
            link,
            cells,
            target,
        }
    }

    /// Links to `target`, unless it is linked already.
    pub fn add(self, target: T) {
        let (world, from) = (self.from.world, self.from.entity.slot);
        world.link(self.link, from, target.handle().entity.slot);
    }

    /// Removes the link to `target`, if there is one.
    pub fn remove(self, target: T) {
        let (world, from) = (self.from.world, self.from.entity.slot);
        world.unlink(self.link, from, target.handle().entity.slot);
    }

    /// The linked entities in the order of their places. The loop may add and remove.
    #[inline(always)]
    pub fn iter(self) -> Linked<'a, T> {
        Linked::new(self.from, self.link, Some(self.cells))
    }

    /// Whether it links to `target`.
    pub fn contains(self, target: T) -> bool {
        self.iter().any(|linked| linked.handle() == target.handle())
    }

    /// How many entities it links to.
    pub fn len(self) -> usize {
        self.iter().count()
    }

    /// Whether it links to none.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// One of them at random. It takes one draw even if there is none.
    pub fn choose(self, stream: Stream<'_>) -> Option<T> {
        self.iter().nth(stream.position_below(self.len()))
    }

    /// As [`Set::pick`](super::Set::pick).
    pub fn pick(self, stream: Stream<'_>) -> Option<T> {
        self.iter().pick(stream)
    }

    /// What the setter of a `One` link does.
    #[doc(hidden)]
    pub fn replace(self, target: Option<T>) {
        match (target, self.iter().next()) {
            (Some(target), _) if !target.has_left() => self.add(target),
            (_, Some(old)) => self.remove(old),
            (_, None) => {}
        }
    }
}

impl<'a, T: Entity<'a>> IntoIterator for Many<'a, T> {
    type Item = T;
    type IntoIter = Linked<'a, T>;

    #[inline(always)]
    fn into_iter(self) -> Linked<'a, T> {
        self.iter()
    }
}

/// The entities at the other end of a link. Those on a reverse side come in order of `entity_id`.
#[derive(Clone)]
pub struct Linked<'a, T> {
    from: Handle<'a>,
    link: LinkId,
    /// `None` on the reverse side.
    cells: Option<(u16, bool)>,
    /// The next place, or on the reverse side the next slot.
    next: u32,
    target: PhantomData<T>,
}

impl<'a, T> Linked<'a, T> {
    #[inline(always)]
    fn new(from: Handle<'a>, link: LinkId, cells: Option<(u16, bool)>) -> Self {
        Self {
            from,
            link,
            cells,
            next: 0,
            target: PhantomData,
        }
    }

    #[inline(always)]
    fn side(&self) -> LinkSide {
        LinkSide {
            link: self.link,
            reverse: self.cells.is_none(),
        }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn reverse_of(from: Handle<'a>, kind: usize, index: usize) -> Self {
        Self::new(from, LinkId { kind, index }, None)
    }
}

impl<'a, T: Entity<'a>> Linked<'a, T> {
    /// As [`Set::pick`](super::Set::pick).
    pub fn pick(self, stream: Stream<'_>) -> Option<T> {
        let (Handle { world, entity }, side) = (self.from, self.side());
        let holder = (self.next == 0).then_some(entity);
        let slots = self.map(|member| member.handle().entity.slot);
        let picked = world.pick_linked(side, holder, slots, stream.uniform())?;
        Some(wrap(world, picked))
    }

    /// Likewise, in proportion to a weight. It takes time in proportion to their number.
    pub fn pick_weighted(self, stream: Stream<'_>, mut weight: impl FnMut(T) -> f64) -> Option<T> {
        let world = self.from.world;
        let entries = self.map(|member| match weight(member) {
            weight @ 0.0..f64::INFINITY => (
                world.kinds.stream_key(member.handle().who(T::KIND)),
                member.handle().entity.slot,
                weight,
            ),
            weight => misuse(format_args!(
                "a weight must be at least 0 and finite, but is {weight}"
            )),
        });
        Some(wrap(
            world,
            entries.collect::<PickTree>().pick(stream.uniform())?,
        ))
    }
}

impl<'a, T: Entity<'a>> Iterator for Linked<'a, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let Handle { world, entity } = self.from;
        let found = match self.cells {
            Some(cells) => world.follow(self.link, cells, entity, &mut self.next),
            None => world
                .follow_back(self.link, entity.slot, self.next)
                .inspect(|owner| self.next = owner + 1),
        };
        found.map(|slot| wrap(world, slot))
    }

    /// Takes the same time however many there are.
    #[inline]
    fn count(self) -> usize {
        let Handle { world, entity } = self.from;
        if self.next == 0
            && let Some(size) = world.link_size(self.side(), entity)
        {
            return size;
        }
        self.fold(0, |count, _| count + 1)
    }
}
