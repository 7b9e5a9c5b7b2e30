//! Draws as model code asks for them, and as observers count them.

use super::World;
use crate::data::{DrawCounts, Observation, StreamMode, StreamTally};
use crate::dependencies::tracker::Activity;
use crate::entities::streams::Source;
use crate::entities::{EntityRow, EntitySlot};
use crate::kinds::Kind;

/// A stream as model code names it.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    /// The kind and place of the entity that has it, unless the model does.
    pub(crate) owner: Option<(usize, EntityRow<'a>)>,
    /// Its position among the streams of the owner's kind, or of the model.
    pub(crate) index: usize,
    /// In keyed mode, the hash of the occasion and how many numbers this draw has taken.
    pub(crate) occasion: Option<(u64, u32)>,
}

impl Site<'_> {
    #[inline(always)]
    pub(crate) fn who(self) -> Option<EntitySlot> {
        self.owner
            .map(|(kind, entity)| EntitySlot::new(kind, entity.slot))
    }
}

impl World {
    #[inline(always)]
    pub(crate) fn draw(&self, site: Site<'_>) -> f64 {
        let value = match (site.owner, site.occasion) {
            (None, _) => self.draw_global(site.index),
            (Some((kind, entity)), Some(occasion)) => {
                self.draw_local(&self.kinds[kind], entity, site.index, Some(occasion))
            }
            (Some((kind, entity)), None) => {
                let kind = &self.kinds[kind];
                kind.streams
                    .draw_quickly(entity, site.index)
                    .unwrap_or_else(|| match kind.streams.source {
                        Source::Global => self.draw_global(kind.streams.first + site.index),
                        _ => self.draw_local(kind, entity, site.index, None),
                    })
            }
        };
        if self.observer.counts_draws() | (self.tracker.activity() >= Activity::HazardShape) {
            self.note_draw(site.who(), site.index, site.occasion.is_some(), value);
        }
        value
    }

    #[inline(never)]
    fn draw_global(&self, stream: usize) -> f64 {
        self.streams.borrow_mut().draw(stream)
    }

    #[inline(never)]
    fn draw_local(
        &self,
        kind: &Kind,
        entity: EntityRow<'_>,
        index: usize,
        occasion: Option<(u64, u32)>,
    ) -> f64 {
        kind.streams.draw(
            &mut self.streams.borrow_mut(),
            (&kind.store, &self.kinds.ids),
            entity,
            index,
            occasion,
        )
    }

    /// The stream's position in the schema, and the entity that holds its state unless it is global.
    fn locate_stream(
        &self,
        owner: Option<EntitySlot>,
        index: usize,
    ) -> (usize, Option<(&Kind, EntityRow<'_>)>) {
        let Some(who) = owner else {
            return (index, None);
        };
        let kind = &self.kinds[who.kind()];
        (
            kind.streams.first + index,
            (kind.streams.source != Source::Global).then(|| (kind, kind.store.entity(who.slot))),
        )
    }

    #[cold]
    #[inline(never)]
    fn note_draw(&self, owner: Option<EntitySlot>, index: usize, keyed: bool, value: f64) {
        if self.tracker.activity() >= Activity::HazardShape {
            self.refuse_deed(
                "draws a random number",
                "draw in an event and keep the result in an attribute",
            );
        }
        let (stream, holder) = self.locate_stream(owner, index);
        // The number of earlier draws from the same state.
        let position = (!keyed).then(|| match holder {
            None => {
                let draws = &mut self.streams.borrow_mut().global[stream].draws;
                std::mem::replace(draws, *draws + 1)
            }
            Some((kind, entity)) => {
                let offset = kind.streams.draw_count(index);
                entity
                    .row
                    .replace(offset, entity.row.get::<u32>(offset).wrapping_add(1))
                    .into()
            }
        });
        self.observer.note(|| Observation::Draw {
            entity: owner.map(|who| self.kinds.reference(who)),
            stream: stream as u32,
            position,
            value,
        });
    }

    #[inline(always)]
    pub(crate) fn is_keyed(&self, site: Site<'_>) -> bool {
        site.owner
            .is_some_and(|(kind, _)| self.kinds[kind].streams.source == Source::Keyed)
    }

    /// A number that depends on the seed and the stream alone.
    pub(crate) fn stream_hash(&self, site: Site<'_>) -> u64 {
        let (streams, (stream, _)) = (
            self.streams.borrow(),
            self.locate_stream(site.who(), site.index),
        );
        streams.family.hash(streams.global[stream].number)
    }

    /// Exchanges the normal number that a stream keeps. An occasion keeps none.
    pub(crate) fn swap_spare(&self, site: Site<'_>, spare: Option<f64>) -> Option<f64> {
        match self.locate_stream(site.who(), site.index) {
            _ if site.occasion.is_some() => None,
            (stream, None) => {
                std::mem::replace(&mut self.streams.borrow_mut().global[stream].spare, spare)
            }
            (_, Some((kind, entity))) => Some(
                entity
                    .row
                    .replace(kind.streams.spares[site.index], spare.unwrap_or(f64::NAN)),
            )
            .filter(|old| !old.is_nan()),
        }
    }

    pub(crate) fn stream_name(&self, owner: Option<EntitySlot>, index: usize) -> &str {
        &self.setup.definition.schema.streams[self.locate_stream(owner, index).0].name
    }

    pub(super) fn draw_counts(&self) -> DrawCounts {
        let streams = self.streams.borrow();
        let global = streams.global.iter().zip(&streams.draws);
        let global = global.map(|(stream, &draws)| (stream.number, draws));
        DrawCounts {
            local: self
                .kinds
                .iter()
                .map(|kind| kind.streams.mcg_draws.get())
                .sum(),
            global: global.filter(|&(_, draws)| draws > 0).collect(),
        }
    }

    /// Goes on from the counts of a checkpoint.
    pub(super) fn resume_draw_counts(&self, counts: &DrawCounts) {
        let streams = &mut *self.streams.borrow_mut();
        for (stream, draws) in streams.global.iter().zip(&mut streams.draws) {
            *draws = counts.global.get(&stream.number).copied().unwrap_or(0);
        }
        if let Some(kind) = self.kinds.iter().next() {
            kind.streams.mcg_draws.set(counts.local);
        }
    }

    pub(super) fn tally_local_streams(&self, kind: &Kind, entity: EntityRow<'_>) {
        let local = &kind.streams;
        if local.source == Source::Global {
            return;
        }
        for index in 0..local.count {
            self.observer.tally(StreamTally {
                stream: (local.first + index) as u32,
                key: Some(self.kinds.stream_key(kind.who(entity))),
                seed: self.streams.borrow().family.seed(),
                draws: entity.row.get::<u32>(local.draw_count(index)).into(),
            });
        }
    }

    pub(super) fn tally_global_streams(&self) {
        let streams = self.streams.borrow();
        for (stream, declared) in self.setup.definition.schema.streams.iter().enumerate() {
            if declared
                .entity
                .is_none_or(|kind| self.setup.modes[kind] == StreamMode::Global)
            {
                self.observer.tally(StreamTally {
                    stream: stream as u32,
                    key: None,
                    seed: streams.family.seed(),
                    draws: streams.global[stream].draws,
                });
            }
        }
    }
}
