//! What every model's handle can do.

use std::fmt;

use super::{AttributeValue, Index, Record, Records};
use crate::declaration::ModelDeclaration;
use crate::misuse::misuse;
use crate::world::World;

/// A struct under [`model`](macro@crate::model).
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model",
    note = "name the struct that has #[model(…)] above it"
)]
pub trait Declared {
    #[doc(hidden)]
    fn declare() -> ModelDeclaration;
}

/// The running simulation. A model's handle has these methods beside its own.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(crate) world: &'a World,
}

impl<'a> Context<'a> {
    /// The simulated time.
    #[inline(always)]
    pub fn now(self) -> f64 {
        self.world.read_clock()
    }

    /// The number of this case in its member, from 0. In a time-based model it is 0.
    pub fn case(self) -> u64 {
        self.world.case()
    }

    /// Fails the run with this cause. The message adds the event, entity, time and seed.
    pub fn fail(self, cause: impl fmt::Display) -> ! {
        misuse(format_args!("{cause}"))
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn scalar<T: AttributeValue>(self, parameter: usize) -> T {
        T::decode(self.world.parameter(parameter, 0))
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn cell<I: Index, T: AttributeValue>(self, parameter: usize, index: I) -> T {
        T::decode(self.world.parameter(parameter, index.flatten()))
    }

    #[doc(hidden)]
    pub fn records<R: Record>(self, parameter: usize) -> Records<'a, R> {
        Records::new(self.world, parameter)
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the simulation at time {}", self.world.now())
    }
}
