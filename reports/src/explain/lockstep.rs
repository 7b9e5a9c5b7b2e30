//! Two replays advanced together, with each step paired with the same step of the other run.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};

use twinsim_engine::run::{EntityRef, Model, Replay, Schema, Step, StepCause};
use twinsim_store::StoredRun;

use super::ExplainError;
use crate::digest::Digest;

const STEPS_PER_BATCH: u64 = 1 << 14;

/// A step with this many observations is too long to be copied.
const LONG_STEP: usize = 1 << 12;

/// A step as each run had it. At least one did.
pub(super) type Steps<'a> = [Option<&'a Step>; 2];

/// Shows `visit` every step up to `horizon` in order, and gives what each replay produced.
pub(super) fn replay(
    model: &Model,
    [base, variant]: [&StoredRun; 2],
    member: u32,
    horizon: f64,
    visit: &mut dyn FnMut(Steps<'_>),
) -> Result<[Digest; 2], ExplainError> {
    let mut base = Side::start(model, base, member, horizon)?;
    let mut variant = Side::start(model, variant, member, horizon)?;
    while !(base.ended && variant.ended) {
        match base.instant().partial_cmp(&variant.instant()) {
            Some(Ordering::Less) => {
                visit([Some(&base.step), None]);
                base.advance()?;
            }
            Some(Ordering::Greater) => {
                visit([None, Some(&variant.step)]);
                variant.advance()?;
            }
            _ if base.step.cause == variant.step.cause => {
                visit([Some(&base.step), Some(&variant.step)]);
                base.advance()?;
                variant.advance()?;
            }
            _ => {
                let (of_base, of_variant) = (base.take_instant()?, variant.take_instant()?);
                pair_up(&of_base, &of_variant, visit);
                base.reuse_room(of_base);
                variant.reuse_room(of_variant);
            }
        }
    }
    Ok([base.finish()?, variant.finish()?])
}

/// Pairs the steps of one instant. Their order cannot be foreseen: it follows ids, which differ
/// between runs, and a step may schedule an earlier-ranked one for the present.
fn pair_up(base: &[Step], variant: &[Step], visit: &mut dyn FnMut(Steps<'_>)) {
    let name = |step: &Step| match step.cause {
        StepCause::Event { entity, .. } | StepCause::Boundary { entity } => {
            (step.rank, Some(entity))
        }
        _ => (step.rank, None),
    };
    let mut waiting: BTreeMap<(u32, Option<EntityRef>), VecDeque<usize>> = BTreeMap::new();
    for (position, step) in variant.iter().enumerate() {
        waiting.entry(name(step)).or_default().push_back(position);
    }
    let partner = |step| waiting.get_mut(&name(step))?.pop_front();
    let partners: Vec<Option<usize>> = base.iter().map(partner).collect();
    let mut lone: Vec<usize> = waiting.into_values().flatten().collect();
    lone.sort_unstable();
    let mut lone = lone.into_iter().peekable();
    for (step, partner) in base.iter().zip(partners) {
        while let Some(earlier) = lone.next_if(|&position| Some(position) < partner) {
            visit([None, Some(&variant[earlier])]);
        }
        visit([Some(step), partner.map(|position| &variant[position])]);
    }
    lone.for_each(|position| visit([None, Some(&variant[position])]));
}

struct Side<'a> {
    run: &'a StoredRun,
    schema: &'a Schema,
    replay: Replay,
    horizon: f64,
    /// The next step to visit, unless the replay has ended.
    step: Step,
    ended: bool,
    steps: u64,
    results: Digest,
}

impl<'a> Side<'a> {
    fn start(
        model: &'a Model,
        run: &'a StoredRun,
        member: u32,
        horizon: f64,
    ) -> Result<Self, ExplainError> {
        let replay = model.replay(&run.plan_for(model.schema()), member);
        let mut side = Self {
            run,
            schema: model.schema(),
            replay: replay.map_err(|error| ExplainError::changed(run, error))?,
            horizon,
            step: Step::default(),
            ended: false,
            steps: 0,
            results: Digest::default(),
        };
        side.advance()?;
        Ok(side)
    }

    fn instant(&self) -> (bool, u64, u64, f64) {
        (self.ended, self.step.case, self.step.life, self.step.time)
    }

    /// Goes on to the next step in which the model acts.
    fn advance(&mut self) -> Result<(), ExplainError> {
        loop {
            let more = self.replay.advance(&mut self.step);
            self.ended = !more.map_err(|error| ExplainError::changed(self.run, error))?;
            self.steps += 1;
            if self.steps.is_multiple_of(STEPS_PER_BATCH) {
                for batch in self.replay.take_microdata() {
                    self.results.add_microdata(&batch, self.schema);
                }
            }
            let acts = !matches!(self.step.cause, StepCause::Tick | StepCause::End);
            if self.ended || acts && self.step.time <= self.horizon {
                return Ok(());
            }
        }
    }

    fn take_instant(&mut self) -> Result<Vec<Step>, ExplainError> {
        let (instant, mut steps) = (self.instant(), Vec::new());
        while self.instant() == instant {
            steps.push(match self.step.observations.len() < LONG_STEP {
                true => self.step.clone(),
                false => std::mem::take(&mut self.step),
            });
            self.advance()?;
        }
        Ok(steps)
    }

    /// Takes back the largest list of observations, so that the next long step need not grow one.
    fn reuse_room(&mut self, visited: Vec<Step>) {
        for mut list in visited.into_iter().map(|step| step.observations) {
            if list.capacity() > self.step.observations.capacity() {
                list.clone_from(&self.step.observations);
                self.step.observations = list;
            }
        }
    }

    fn finish(mut self) -> Result<Digest, ExplainError> {
        let finished = self.replay.finish();
        let (output, batches) = finished.map_err(|error| ExplainError::changed(self.run, error))?;
        self.results.add_tables(&output.tables);
        for batch in &batches {
            self.results.add_microdata(batch, self.schema);
        }
        Ok(self.results)
    }
}
