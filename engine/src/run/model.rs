//! Any model, behind one type.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::setup::{Setup, Watch};
use super::{
    Delivery, MemberOutput, MemoryEstimate, ModelError, Plan, PlanError, Replay, Results, RunError,
    RunOptions, Schema, StreamTally, TableResult, check, member, results, summary,
};
use crate::Declared;
use crate::definition::Definition;
use crate::misuse::catch;
use crate::world::World;

/// A model that is ready to run plans. Clones are cheap.
#[derive(Clone)]
pub struct Model(Arc<Definition>);

impl Model {
    /// The model that the struct `M` declares.
    ///
    /// # Errors
    /// If its declarations contradict each other.
    pub fn of<M: Declared>() -> Result<Self, ModelError> {
        let mut model = std::any::type_name::<M>();
        let definition = catch(|| {
            let declaration = M::declare();
            model = declaration.name;
            Definition::new(declaration)
        });
        match definition.flatten() {
            Ok(definition) => Ok(Self(Arc::new(definition))),
            Err(cause) => Err(ModelError {
                model: model.into(),
                cause,
            }),
        }
    }

    /// What it declares.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// Checks a plan's names, values and sizes.
    ///
    /// # Errors
    /// The first fault found.
    pub fn check(&self, plan: &Plan) -> Result<(), PlanError> {
        check::check_for(&self.0, plan, 0..plan.members)
    }

    /// The memory that a member will need at its start.
    ///
    /// # Errors
    /// If the plan does not fit the model.
    pub fn estimate_memory(&self, plan: &Plan, member: u32) -> Result<MemoryEstimate, PlanError> {
        Ok(World::new(Arc::new(Setup::new(&self.0, plan, member)?)).estimate())
    }

    /// Runs all members on this thread and keeps everything in memory, as suits a test.
    ///
    /// # Errors
    /// If the plan does not fit the model, or the model fails.
    pub fn run(&self, plan: &Plan) -> Result<Results, RunError> {
        results::run(self, plan)
    }

    /// Runs one member. `deliver` gets its progress, microdata and checkpoints, and may stop it.
    ///
    /// # Errors
    /// If the plan does not fit the model, the model fails or panics, or `deliver` breaks.
    pub fn run_member(
        &self,
        plan: &Plan,
        member: u32,
        options: RunOptions<'_>,
        deliver: &mut dyn FnMut(Delivery) -> ControlFlow<()>,
    ) -> Result<MemberOutput, RunError> {
        let memory_limit = options.memory_limit;
        let setup = Arc::new(Setup {
            memory_limit,
            ..Setup::new(&self.0, plan, member)?
        });
        match member::blocks(&setup).take(options.threads).count() {
            threads @ 2.. if options.checkpoint.is_none() => {
                member::run_on_threads(&setup, threads, deliver)
            }
            _ => member::run_alone(&setup, options.checkpoint, deliver, &mut |_| {}),
        }
    }

    /// The plan's tables over these members, which may come in any order.
    ///
    /// In a time-based model a value is the mean of the members' values. In a case-based one each
    /// member's sums are scaled up to the whole run and averaged, and arithmetic comes last.
    ///
    /// # Errors
    /// If a member's sums are not those of this model and plan.
    pub fn summarize(
        &self,
        plan: &Plan,
        members: &[MemberOutput],
    ) -> Result<Vec<TableResult>, PlanError> {
        summary::summarize(&self.0, plan, members)
    }

    /// Makes `plan` a branch that shares the history of `base` up to and including `time`.
    ///
    /// `start_only` lists the parameters that any member of `base` read only at its start.
    ///
    /// # Errors
    /// If the plan changes one of those or the streams, or wants output that `base` did not keep.
    pub fn branch(
        &self,
        plan: &mut Plan,
        base: &Plan,
        time: f64,
        start_only: &[String],
    ) -> Result<(), PlanError> {
        check::branch(plan, base, time, start_only)?;
        self.check(plan)
    }

    /// Prepares to run a member one observed step at a time. It saves no checkpoints.
    ///
    /// # Errors
    /// If the plan does not fit the model.
    pub fn replay(&self, plan: &Plan, member: u32) -> Result<Replay, PlanError> {
        Ok(Replay::new(Arc::new(self.observed(
            plan,
            member,
            Watch::Everything,
        )?)))
    }

    /// Runs a member and reports how far each stream state was used, the unused ones too.
    ///
    /// # Errors
    /// If the plan does not fit the model, or the model fails.
    pub fn stream_census(
        &self,
        plan: &Plan,
        member: u32,
        tally: &mut dyn FnMut(StreamTally),
    ) -> Result<(), RunError> {
        let mut setup = self.observed(plan, member, Watch::Draws)?;
        setup.tables.clear();
        setup.microdata.fill(None);
        member::run_alone(
            &Arc::new(setup),
            None,
            &mut |_| ControlFlow::Continue(()),
            tally,
        )
        .map(drop)
    }

    fn observed(&self, plan: &Plan, member: u32, watch: Watch) -> Result<Setup, PlanError> {
        Ok(Setup {
            watch,
            save_at: Vec::new(),
            ..Setup::new(&self.0, plan, member)?
        })
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model").field(&self.0.schema.name).finish()
    }
}

/// A model, or a tuple of up to eight. Tuples may hold tuples.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a model, or a tuple of models",
    note = "name the struct that has #[model(…)] above it"
)]
pub trait Models {
    #[doc(hidden)]
    fn all() -> Result<Vec<Model>, ModelError>;
}

impl<M: Declared> Models for M {
    fn all() -> Result<Vec<Model>, ModelError> {
        Ok(vec![Model::of::<M>()?])
    }
}

macro_rules! tuples_of_models {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Models, $($rest: Models),*> Models for ($first, $($rest),*) {
            fn all() -> Result<Vec<Model>, ModelError> {
                Ok([$first::all()?, $($rest::all()?),*].concat())
            }
        }
        tuples_of_models!($($rest)*);
    };
}
tuples_of_models!(A B C D E F G H);
