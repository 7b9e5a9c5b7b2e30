//! What simulates one member at a time.

use std::ops::ControlFlow;
use std::thread::{self, Scope, ScopedJoinHandle};

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{
    Checkpoint, Delivery, MemberOutput, Model, OUT_OF_MEMORY, Plan, RunError, RunOptions,
    STACK_BYTES,
};
use twinsim_reports::text::bytes;

/// Why a worker did not finish a member.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Setback {
    Stopped,
    Failed(String),
}

pub(super) type Receiver<'a> = dyn FnMut(Delivery) -> ControlFlow<()> + 'a;

/// Something that simulates one member at a time.
pub(super) trait Worker: Send {
    fn simulate(
        &mut self,
        member: u32,
        checkpoint: Option<Checkpoint>,
        deliver: &mut Receiver<'_>,
    ) -> Result<MemberOutput, Setback>;
}

/// A worker in this process.
pub(super) struct Local<'a> {
    pub(super) model: &'a Model,
    pub(super) plan: &'a Plan,
    pub(super) threads: usize,
    pub(super) strict: bool,
    pub(super) memory_limit: Option<u64>,
}

impl Worker for Local<'_> {
    fn simulate(
        &mut self,
        member: u32,
        checkpoint: Option<Checkpoint>,
        deliver: &mut Receiver<'_>,
    ) -> Result<MemberOutput, Setback> {
        let mut options = RunOptions::default();
        options.threads = self.threads;
        options.strict = self.strict;
        options.checkpoint = checkpoint.as_ref();
        options.memory_limit = self.memory_limit;
        let (mut watch, mut shortage) = (twinsim_memory::Watch::start(), None);
        let output = self
            .model
            .run_member(self.plan, member, options, &mut |delivery| {
                if matches!(delivery, Delivery::Progress(share) if share < 1.0) {
                    shortage = watch.shortage();
                }
                shortage.map_or_else(|| deliver(delivery), |_| ControlFlow::Break(()))
            });
        output.map_err(|error| match error {
            RunError::Stopped if let Some(left) = shortage => Setback::Failed(format!(
                "{OUT_OF_MEMORY} the simulation to go on growing, as only {} is left; simulate fewer, or allow more",
                bytes(left)
            )),
            RunError::Stopped => Setback::Stopped,
            error => Setback::Failed(self.plan.with_text_ids(&error.to_string())),
        })
    }
}

pub(crate) fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, ()>> {
    let thread = thread::Builder::new().stack_size(STACK_BYTES);
    let started = thread.spawn_scoped(scope, work);
    started.context("cannot start a thread, for want of memory or by a limit on processes; ask for fewer with --threads")
}
