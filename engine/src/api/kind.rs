//! What the macros implement for each kind of entity, and what their code calls on its handle.

use std::fmt;

use super::{Context, Handle};
use crate::entities::EntitySlot;
use crate::spec::declaration::EntityDeclaration;
use crate::world::{Code, World};

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a kind of entity",
    note = "put #[entity] above its struct"
)]
pub trait Kind<'a>: Copy {
    type At<'h>;
    fn wrap(handle: Handle<'a>) -> Self;
    fn wrap_at(handle: Handle<'_>) -> Self::At<'_>;
    fn handle(self) -> Handle<'a>;
    fn declare(code: &mut Code) -> EntityDeclaration;
}

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` belongs to no model",
    note = "list it in #[model(entities(…))]"
)]
pub trait Listed<'a> {
    type Model: Copy + std::ops::Deref<Target = Context<'a>>;
    const KIND: usize;
    fn wrap_model(context: Context<'a>) -> Self::Model;
}

#[inline(always)]
pub(super) fn wrap<'a, E: Kind<'a> + Listed<'a>>(world: &'a World, slot: u32) -> E {
    E::wrap(world.handle(EntitySlot::new(E::KIND, slot)))
}

impl<'a> Context<'a> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn state_of<E: Kind<'a> + Listed<'a>>(self) -> E {
        E::wrap(self.world.state(E::KIND))
    }
}

impl Handle<'_> {
    pub fn enter_at(self, kind: usize, time: f64) {
        self.world.enter_at(kind, self.entity, time);
    }

    pub fn next_multiple(self, kind: usize, event: usize, step_and_offset: (f64, f64)) -> f64 {
        self.world
            .next_multiple(kind, self.entity, event, step_and_offset)
    }

    #[inline]
    pub fn mix_key(self, kind: usize, hash: u64) -> u64 {
        twinsim_random::mix(hash, self.world.kinds.stream_key(self.who(kind)))
    }

    pub fn describe(self, kind: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.world.kinds.name_of(self.who(kind)))
    }
}
