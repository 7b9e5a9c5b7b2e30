//! A member run one observed step at a time.

use std::ops::Range;
use std::sync::Arc;

use super::member::{Total, blocks};
use super::simulation::Simulation;
use crate::data::{MemberOutput, MicrodataBatch, RunError, Step, StepCause};
use crate::spec::setup::Setup;
use crate::world::Code;

/// A member run one step at a time, with every read, write and draw observed. Its results are
/// those of an ordinary run.
pub struct Replay {
    setup: Arc<Setup>,
    code: Arc<Code>,
    simulation: Simulation,
    later_blocks: Box<dyn Iterator<Item = Range<u64>>>,
    total: Total,
    microdata: Vec<MicrodataBatch>,
}

impl Replay {
    pub(super) fn new(setup: Arc<Setup>, code: Arc<Code>) -> Result<Self, RunError> {
        let mut blocks = blocks(&setup);
        Ok(Self {
            simulation: Simulation::new((&setup, &code), blocks.next().unwrap_or_default())?,
            later_blocks: Box::new(blocks),
            total: Total::default(),
            microdata: Vec::new(),
            setup,
            code,
        })
    }

    /// Starts again, to fail as an ordinary run does if its population outgrows this many bytes.
    ///
    /// # Errors
    /// If there is no memory even to begin.
    pub fn with_memory_limit(self, bytes: Option<u64>) -> Result<Self, RunError> {
        drop(self.simulation);
        let mut setup = self.setup;
        if let Some(setup) = Arc::get_mut(&mut setup) {
            setup.memory_limit = bytes;
        }
        Self::new(setup, self.code)
    }

    /// Runs the next step and describes it in `step`, or gives `false` when there is none.
    ///
    /// # Errors
    /// If the model fails; `step` then holds what happened up to the failure.
    pub fn advance(&mut self, step: &mut Step) -> Result<bool, RunError> {
        loop {
            if self.simulation.is_finished() && !self.begin_next_block()? {
                return Ok(false);
            }
            let closing = self.simulation.is_closing();
            (self.simulation.world.observer).borrow_room(&mut step.observations);
            let result = self.simulation.advance(1);
            if result == Ok(false) {
                continue;
            }
            let world = &mut self.simulation.world;
            (step.rank, step.cause) = if closing {
                (u32::MAX, StepCause::End)
            } else {
                world.current_step()
            };
            (step.time, step.case, step.life) =
                (world.now(), world.case(), world.lives.number.get());
            step.observations = world.observer.take_observations();
            return result;
        }
    }

    fn begin_next_block(&mut self) -> Result<bool, RunError> {
        let Some(cases) = self.later_blocks.next() else {
            return Ok(false);
        };
        self.microdata
            .extend(self.simulation.world.take_microdata(1));
        let finished = std::mem::replace(
            &mut self.simulation,
            Simulation::new((&self.setup, &self.code), cases)?,
        );
        self.total.add(&self.setup, finished.into_outcome())?;
        Ok(true)
    }

    /// The microdata that the plan asks for, as written since the last call.
    pub fn take_microdata(&mut self) -> Vec<MicrodataBatch> {
        self.microdata
            .extend(self.simulation.world.take_microdata(1));
        std::mem::take(&mut self.microdata)
    }

    /// Runs any remaining steps, and gives the member's output and the last of its microdata.
    ///
    /// # Errors
    /// If the model fails.
    pub fn finish(mut self) -> Result<(MemberOutput, Vec<MicrodataBatch>), RunError> {
        let mut step = Step::default();
        while self.advance(&mut step)? {}
        let microdata = self.take_microdata();
        self.total
            .add(&self.setup, self.simulation.into_outcome())?;
        Ok((self.total.into_output(&self.setup)?, microdata))
    }
}

impl std::fmt::Debug for Replay {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a replay at time {}", self.simulation.world.now())
    }
}
