//! Any model, behind one type.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Replay, Results, member, simulation, summary};
use crate::api::Declared;
use crate::data::{
    Culprit, Delivery, MemberOutput, MemoryEstimate, ModelError, Plan, PlanError, RunError,
    RunOptions, Schema, Shortcut, Shortcuts, StreamTally, TableResult,
};
use crate::misuse::catch;
use crate::spec::check;
use crate::spec::corrections::{self, Correction};
use crate::spec::definition::Definition;
use crate::spec::setup::{Audience, Setup};
use crate::world::{Code, World};

/// A model that is ready to run plans. Clones are cheap.
#[derive(Clone)]
pub struct Model {
    definition: Arc<Definition>,
    code: Arc<Code>,
}

impl Model {
    /// The model that the struct `M` declares.
    ///
    /// # Errors
    /// If its declarations contradict each other.
    pub fn of<M: Declared>() -> Result<Self, ModelError> {
        let (mut model, mut code) = (std::any::type_name::<M>(), Code::default());
        let definition = catch(|| {
            let declaration = M::declare(&mut code);
            model = declaration.name;
            Definition::new(declaration)
        });
        match definition.flatten() {
            Ok(definition) => Ok(Self {
                definition: Arc::new(definition),
                code: Arc::new(code),
            }),
            Err(cause) => Err(ModelError {
                model: model.into(),
                cause,
            }),
        }
    }

    /// What it declares.
    pub fn schema(&self) -> &Schema {
        &self.definition.schema
    }

    /// Checks a plan's names, values and sizes.
    ///
    /// # Errors
    /// The first fault found.
    pub fn check(&self, plan: &Plan) -> Result<(), PlanError> {
        check::check_for(&self.definition, plan, 0..plan.members)
    }

    /// The memory that a member will need at its start.
    ///
    /// # Errors
    /// If the plan does not fit the model.
    pub fn estimate_memory(&self, plan: &Plan, member: u32) -> Result<MemoryEstimate, PlanError> {
        let setup = Arc::new(self.observed(plan, member, Audience::Nobody)?);
        catch(|| World::new(setup, &self.code).estimate())
            .map_err(|cause| PlanError::new(Culprit::Tables, cause))
    }

    /// Runs all members on this thread and keeps everything in memory, as suits a test.
    ///
    /// # Errors
    /// If the plan does not fit the model, or the model fails.
    pub fn run(&self, plan: &Plan) -> Result<Results, RunError> {
        self.run_with(plan, Shortcuts::ALL)
    }

    /// As [`run`](Self::run), with these shortcuts only.
    ///
    /// # Errors
    /// If the plan does not fit the model, or the model fails.
    pub fn run_with(&self, plan: &Plan, shortcuts: Shortcuts) -> Result<Results, RunError> {
        let options = RunOptions {
            shortcuts,
            ..RunOptions::default()
        };
        self.check(plan)?;
        let mut results = Results::new(self.schema());
        for member in plan.members_to_run() {
            let mut batches = Vec::new();
            let output = self.run_member(plan, member, options, &mut |delivery| {
                if let Delivery::Microdata(batch) = delivery {
                    batches.push(batch);
                }
                ControlFlow::Continue(())
            })?;
            results.add_member(self.schema(), plan, output, &batches);
        }
        results.tables = self.summarize(plan, &results.members)?;
        Ok(results)
    }

    /// The faults of an earlier version of twinsim, such as "0.2.0", that may have reached its run
    /// of this plan.
    pub fn corrections(&self, version: &str, plan: &Plan) -> Vec<Correction> {
        corrections::since(version, &self.definition, plan)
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
        let RunOptions {
            mut threads,
            mut checkpoint,
            memory_limit,
            strict,
            shortcuts,
        } = options;
        let mut setup = Setup {
            memory_limit,
            strict,
            shortcuts,
            ..Setup::new(&self.definition, plan, member)?
        };
        if !shortcuts.allow(Shortcut::Checkpoints) {
            setup.save_at.clear();
            checkpoint = None;
        }
        if !shortcuts.allow(Shortcut::Threads) {
            threads = 1;
        }
        let setup = Arc::new(simulation::prepared(&self.code, setup)?);
        let job = (&setup, &*self.code);
        match member::blocks(&setup).take(threads).count() {
            threads @ 2.. if checkpoint.is_none() => member::run_on_threads(job, threads, deliver),
            _ => member::run_alone(job, checkpoint, deliver, &mut |_| {}),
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
        summary::summarize(&self.definition, &self.code, plan, members)
    }

    /// About the memory that [`summarize`](Self::summarize) needs, apart from sparse tables.
    pub fn summary_bytes(&self, plan: &Plan) -> u64 {
        summary::bytes(&self.definition, plan)
    }

    /// Likewise for the sparse tables, which is known only once the members have run.
    pub fn sparse_summary_bytes(&self, plan: &Plan, members: &[MemberOutput]) -> u64 {
        summary::sparse_bytes(&self.definition, plan, members)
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
        let setup = Arc::new(self.observed(plan, member, Audience::Observer)?);
        Replay::new(setup, self.code.clone())
            .map_err(|error| PlanError::new(Culprit::Tables, error.to_string()))
    }

    /// Whether a declared set of a kind has several cells, each of which is a pool of its own.
    pub fn is_split(&self, kind: u32, set: u32) -> bool {
        let sets = self
            .definition
            .entities
            .get(kind as usize)
            .map(|kind| &kind.sets);
        sets.and_then(|sets| sets.get(set as usize))
            .is_some_and(|set| set.cells.is_some())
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
        let mut setup = self.observed(plan, member, Audience::DrawCounter)?;
        setup.tables.clear();
        setup.microdata.fill(None);
        member::run_alone(
            (&Arc::new(setup), &self.code),
            None,
            &mut |_| ControlFlow::Continue(()),
            tally,
        )
        .map(drop)
    }

    fn observed(&self, plan: &Plan, member: u32, audience: Audience) -> Result<Setup, PlanError> {
        let setup = Setup {
            audience,
            save_at: Vec::new(),
            ..Setup::new(&self.definition, plan, member)?
        };
        simulation::prepared(&self.code, setup)
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Model")
            .field(&self.definition.schema.name)
            .finish()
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
