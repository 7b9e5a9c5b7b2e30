//! Links between entities.

use std::marker::PhantomData;

use super::entity::wrap;
use super::{Entity, Handle, Stream};
use crate::world::{Cursor, LinkId, World};

/// The entities that one entity links to.
///
/// They sit in numbered places. A new one takes the first empty place, and one that is removed or
/// leaves the simulation leaves its place empty.
#[derive(Clone, Copy)]
pub struct Many<'a, T> {
    from: Handle<'a>,
    link: LinkId,
    target: PhantomData<T>,
}

impl<'a, T: Entity<'a>> Many<'a, T> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn new(from: Handle<'a>, kind: usize, index: usize) -> Self {
        let (link, target) = (LinkId { kind, index }, PhantomData);
        Self { from, link, target }
    }

    /// Links to `target`, unless it is linked already.
    pub fn add(self, target: T) {
        let (world, from) = (self.from.world, self.from.slot);
        world.link(self.link, from, target.handle().slot);
    }

    /// Removes the link to `target`, if there is one.
    pub fn remove(self, target: T) {
        let (world, from) = (self.from.world, self.from.slot);
        world.unlink(self.link, from, target.handle().slot);
    }

    /// The linked entities in the order of their places. The loop may add and remove.
    #[inline(always)]
    pub fn iter(self) -> Linked<'a, T> {
        Linked::new(self.from, self.link, false)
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
    world: &'a World,
    slot: u32,
    link: LinkId,
    reverse: bool,
    cursor: Cursor,
    target: PhantomData<T>,
}

impl<'a, T> Linked<'a, T> {
    #[inline(always)]
    fn new(from: Handle<'a>, link: LinkId, reverse: bool) -> Self {
        Self {
            world: from.world,
            slot: from.slot,
            link,
            reverse,
            cursor: Cursor::default(),
            target: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn reverse_of(from: Handle<'a>, kind: usize, index: usize) -> Self {
        Self::new(from, LinkId { kind, index }, true)
    }
}

impl<'a, T: Entity<'a>> Iterator for Linked<'a, T> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let (world, link, slot) = (self.world, self.link, self.slot);
        let found = if self.reverse {
            world
                .follow_back(link, slot, self.cursor.place)
                .inspect(|owner| self.cursor.place = owner + 1)
        } else {
            world.follow(link, slot, T::KIND, &mut self.cursor)
        };
        found.map(|slot| wrap(world, slot))
    }
}
