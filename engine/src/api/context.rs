//! What every model's handle can do.

use std::fmt;

use super::AttributeValue;
use crate::data::{SIMULATION_CASES, SIMULATION_END};
use crate::misuse::misuse;
use crate::spec::declaration::ModelDeclaration;
use crate::world::{Code, Scene, World};

/// A struct under [`model`](macro@crate::model).
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model",
    note = "name the struct that has #[model(…)] above it"
)]
pub trait Declared {
    /// Its handle.
    type At<'h>;
    #[doc(hidden)]
    fn wrap(scene: Scene<'_>) -> Self::At<'_>;
    #[doc(hidden)]
    fn declare(code: &mut Code) -> ModelDeclaration;
}

/// The running simulation. A model's handle has these methods beside its own.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(crate) world: &'a World,
}

impl<'a> Context<'a> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn of(Scene(world): Scene<'a>) -> Self {
        Self { world }
    }

    /// The simulated time.
    #[inline(always)]
    pub fn now(self) -> f64 {
        self.world.read_clock()
    }

    /// The number of this case in its member, from 0. In a time-based model it is 0.
    pub fn case(self) -> u64 {
        self.world.case()
    }

    /// The number of this case in the whole run, from 0. The members take turns.
    pub fn case_in_run(self) -> u64 {
        self.case() * u64::from(self.members()) + u64::from(self.member())
    }

    /// The number of this member, from 0.
    pub fn member(self) -> u32 {
        self.world.members().0
    }

    /// How many members the run has.
    pub fn members(self) -> u32 {
        self.world.members().1
    }

    /// `SimulationCases`, the number of cases in all members together; 0 in a time-based model.
    pub fn simulation_cases(self) -> u64 {
        self.world.parameter_named(SIMULATION_CASES).unwrap_or(0)
    }

    /// `SimulationEnd`; [`NEVER`](super::NEVER) in a case-based model.
    pub fn simulation_end(self) -> f64 {
        self.world
            .parameter_named(SIMULATION_END)
            .map_or(f64::INFINITY, f64::from_bits)
    }

    #[doc(hidden)]
    pub fn later(self, number: u64, time: f64, life: impl FnOnce(Scene<'_>) + Send + 'static) {
        self.world.add_life(number, time, Box::new(life));
    }

    /// Fails the run with this cause. The message adds the event, entity, time and seed.
    pub fn fail(self, cause: impl fmt::Display) -> ! {
        misuse(format_args!("{cause}"))
    }

    /// Names a doubtful value, and goes on. The run gets one warning for each `cause`, with its
    /// count and its first `value`, event and time; under `run --strict` it fails instead.
    pub fn warn(self, cause: &str, value: impl fmt::Display) {
        self.world.warn(cause, None, &value);
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn scalar<T: AttributeValue>(self, parameter: usize) -> T {
        T::decode(self.world.parameter(parameter, 0))
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the simulation at time {}", self.world.now())
    }
}
