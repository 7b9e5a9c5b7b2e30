//! What every entity's handle can do.

use super::{Attribute, AttributeValue, Context, Handle, Kind, Listed, Scale, Set};
use crate::data::RowReason;
use crate::entities::{EntitySlot, lone_keys};

/// What every struct under [`entity`](macro@crate::entity) can do beside its own fields.
pub trait Entity<'a>: Kind<'a> + Listed<'a> {
    /// Creates an entity whose key is its `entity_id`. It enters the simulation when the event or
    /// the start ends; until then tables ignore changes to its attributes.
    ///
    /// Ids count creations, so one extra entity shifts the keys, and the local streams, of all
    /// later ones. Where that can happen, use [`create_with_key`](Self::create_with_key).
    fn create(model: Self::Model) -> Self {
        Self::wrap(model.world.create(Self::KIND, None))
    }

    /// Creates an entity with a key that identifies it in every run and seeds its local streams.
    /// The run fails if another of its kind has that key.
    fn create_with_key(model: Self::Model, key: u64) -> Self {
        Self::wrap(model.world.create(Self::KIND, Some(key)))
    }

    /// All living entities of this kind, in the order of their creation.
    #[inline]
    fn all(model: Self::Model) -> Set<'a, Self> {
        Set::new(*model, None)
    }

    /// The model, with its parameters and global streams.
    #[inline]
    fn model(self) -> Self::Model {
        let world = self.handle().world;
        Self::wrap_model(Context { world })
    }

    /// The simulated time.
    #[inline]
    fn now(self) -> f64 {
        self.handle().world.read_clock()
    }

    /// Its `entity_id`.
    fn id(self) -> u64 {
        self.handle().world.read_id(who(self))
    }

    /// The key it was created with, or else its `entity_id`.
    fn key(self) -> u64 {
        self.handle().world.kinds.read_key(who(self))
    }

    /// The time since its birth.
    #[inline]
    fn age(self) -> f64 {
        self.handle().world.read_age(who(self))
    }

    /// The time at which its age was 0.
    fn birth_time(self) -> f64 {
        self.handle().world.read_birth(who(self))
    }

    /// Gives a new entity an age other than 0. Only the event that created it may do this.
    fn set_age(self, age: f64) {
        self.handle()
            .world
            .set_age(Self::KIND, self.handle().entity, age);
    }

    /// Says for how long the condition of a `#[duration]` has held already, as in a starting
    /// population. The condition must hold.
    fn set_time_spent<T: Scale>(self, duration: Attribute<Self::At<'static>, T>, time: f64) {
        self.handle()
            .world
            .set_time_spent(Self::KIND, self.handle().entity, duration.index, time);
    }

    /// Takes it out of the simulation, its sets and all links to it, and cancels its events. Its
    /// attributes and its own links can be read until the event ends.
    fn leave(self) {
        self.handle().world.leave(Self::KIND, self.handle().entity);
    }

    /// Whether it has left. One that waits to enter has not.
    fn has_left(self) -> bool {
        let Handle { world, entity } = self.handle();
        world.kinds[Self::KIND].has_left(entity)
    }

    /// Writes one row of microdata now, if the scenario records its kind.
    fn write_microdata(self) {
        self.handle().world.write_row(who(self), RowReason::Demand);
    }
}

#[diagnostic::do_not_recommend]
impl<'a, E: Kind<'a> + Listed<'a>> Entity<'a> for E {}

#[inline]
fn who<'a, E: Entity<'a>>(entity: E) -> EntitySlot {
    entity.handle().who(E::KIND)
}

/// A key made from another key and a number, such as a mother's key and a birth order.
///
/// Keys made this way lie from 2⁶² to 2⁶³, clear of small ids and positive in SQL. Among ten million
/// of them, two are equal with a chance of about 1 in 100,000, which then fails the run.
pub fn derive_key(parent: u64, number: u64) -> u64 {
    lone_keys::derive(parent, number)
}

#[doc(hidden)]
#[inline(always)]
pub fn bits_of<E, T: AttributeValue>(entity: E, function: impl FnOnce(E) -> T) -> u64 {
    function(entity).encode()
}
