//! Simulating a run again to learn where each of its streams starts and how far it goes.

use twinsim_engine::run::{Model, StreamMode, StreamSchema, StreamTally};
use twinsim_random::{GeneratorKind, StreamFamily, crc64_continue, mix};
use twinsim_store::StoredRun;

use super::AuditError;

/// What an audit keeps of each stream, doubled for the room that a growing list needs.
const BYTES_PER_STREAM: u64 = 16;

/// A run to audit.
#[derive(Clone)]
pub struct Subject<'a> {
    model: &'a Model,
    pub(super) run: &'a StoredRun,
    pub(super) members: Vec<u32>,
    stream_limit: u64,
}

/// What decides every draw of a stream.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// A state on the cycle of one multiplier.
    Mcg { multiplier: u32, start: u32 },
    /// A hash of all that a long-period generator's state is made from.
    Hashed(u64),
}

impl<'a> Subject<'a> {
    /// All stored members of `run`, which `model` made.
    pub fn new(model: &'a Model, run: &'a StoredRun) -> Self {
        Self {
            model,
            run,
            members: run.members.clone(),
            stream_limit: u64::MAX,
        }
    }

    /// Leaves out the members that `keep` turns down.
    #[must_use]
    pub fn only_members(mut self, keep: impl Fn(u32) -> bool) -> Self {
        self.members.retain(|&member| keep(member));
        self
    }

    /// Fails the audit rather than keep more than `bytes` about this run's streams.
    #[must_use]
    pub fn within_memory(mut self, bytes: u64) -> Self {
        self.stream_limit = bytes / BYTES_PER_STREAM;
        self
    }

    pub(super) fn mode(&self, stream: &StreamSchema) -> StreamMode {
        let kind = stream
            .entity
            .and_then(|kind| self.model.schema().entities.get(kind));
        let modes = &self.run.plan.streams;
        let mode = kind.and_then(|kind| modes.get(&kind.name).or(modes.values().next()));
        mode.copied().unwrap_or(StreamMode::Global)
    }

    pub(super) fn streams(&self) -> &[StreamSchema] {
        &self.model.schema().streams
    }

    /// Visits every stream of every member, whether or not it drew.
    pub(super) fn census(
        &self,
        mut visit: impl FnMut(&StreamTally, Origin),
    ) -> Result<(), AuditError> {
        let (plan, run) = (&self.run.plan_for(self.model.schema()), self.run.name());
        let modes: Vec<StreamMode> = self
            .streams()
            .iter()
            .map(|stream| self.mode(stream))
            .collect();
        let mut seen = 0;
        for &member in &self.members {
            let family =
                StreamFamily::new(plan.generator, plan.seeding, plan.seed(member), member)?;
            let mut tally = |tally: StreamTally| {
                seen += 1;
                if seen <= self.stream_limit {
                    let stream = tally.stream as usize;
                    let (number, mode) = (self.streams()[stream].number, modes[stream]);
                    visit(
                        &tally,
                        origin(&family.with_seed(tally.seed), number, mode, tally.key),
                    );
                }
            };
            let outcome = self.model.stream_census(plan, member, &mut tally);
            outcome.map_err(|cause| AuditError::Replay {
                run: run.into(),
                cause,
            })?;
            if seen > self.stream_limit {
                return Err(AuditError::TooManyStreams {
                    run: run.into(),
                    limit: self.stream_limit,
                });
            }
        }
        Ok(())
    }
}

fn origin(family: &StreamFamily, number: u32, mode: StreamMode, key: Option<u64>) -> Origin {
    if let (Some(key), StreamMode::Keyed) = (key, mode) {
        return Origin::Hashed(mix(
            family.keyed_draw(number, key, 0, 0).to_bits(),
            family.keyed_draw(number, key, 0, 1).to_bits(),
        ));
    }
    if family.kind() == GeneratorKind::Mcg {
        let generator = key.map_or_else(|| family.global(number), |key| family.local(number, key));
        if let Some(mcg) = generator.as_mcg() {
            return Origin::Mcg {
                multiplier: mcg.multiplier(),
                start: mcg.state(),
            };
        }
    }
    // Filling a large state just to recognise it would take longer than the run.
    let parts = [
        family.seed(),
        family.member().into(),
        number.into(),
        key.is_some().into(),
        key.unwrap_or(0),
    ];
    let generator = crc64_continue(0, family.kind().name().as_bytes());
    Origin::Hashed(parts.into_iter().fold(generator, mix))
}
