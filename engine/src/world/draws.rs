//! Draws as model code asks for them, and as observers count them.

use super::streams::Source;
use super::{State, Who, World};
use crate::declaration::Width;
use crate::run::setup::Watch;
use crate::run::{Observation, StreamMode, StreamTally};

/// A stream as model code names it.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(super) owner: Option<Who>,
    /// Its position among the streams of the owner's kind, or of the model.
    pub(super) index: usize,
    /// In keyed mode, the hash of the occasion and how many numbers this draw has taken.
    pub(crate) occasion: Option<(u64, u32)>,
}

impl Site {
    #[inline]
    pub(crate) fn new(owner: Option<Who>, index: usize) -> Self {
        Self {
            owner,
            index,
            occasion: None,
        }
    }

    /// A fresh copy for a cold path, so that the original can stay in registers.
    #[inline(always)]
    pub(crate) fn place(self) -> Self {
        Self::new(self.owner, self.index)
    }
}

impl State {
    /// The stream's position in the schema, and the entity that holds its state unless it is global.
    fn locate_stream(&self, site: Site) -> (usize, Option<Who>) {
        let Some(who) = site.owner else {
            return (site.index, None);
        };
        let local = &self.kinds[who.kind()].streams;
        (
            local.first + site.index,
            (local.source != Source::Global).then_some(who),
        )
    }

    /// Counts a draw, and gives the number of earlier ones from the same state.
    fn count_draw(&mut self, site: Site) -> u64 {
        match self.locate_stream(site) {
            (stream, None) => {
                self.streams.global[stream].draws += 1;
                self.streams.global[stream].draws - 1
            }
            (_, Some(who)) => {
                let population = &mut self.kinds[who.kind()];
                let offset = population.streams.draw_counts + 4 * site.index as u32;
                let earlier = population.store.load(who.slot, offset, Width::Word);
                population
                    .store
                    .save(who.slot, offset, Width::Word, earlier + 1);
                earlier
            }
        }
    }
}

impl World {
    #[inline(always)]
    pub(crate) fn draw(&self, site: Site) -> f64 {
        let value = self.state.borrow_mut().draw(site);
        if self.attentive.get() && self.timing.get().is_none() {
            self.note_draw(site.owner, site.index, site.occasion.is_some(), value);
        }
        value
    }

    #[cold]
    #[inline(never)]
    fn note_draw(&self, owner: Option<Who>, index: usize, keyed: bool, value: f64) {
        self.refuse_in_value(
            "draws a random number",
            "draw in an event and keep the result in an attribute",
        );
        if self.setup.watch == Watch::Nothing {
            return;
        }
        let site = Site::new(owner, index);
        let position = (!keyed).then(|| self.state.borrow_mut().count_draw(site));
        self.observe(|state| Observation::Draw {
            entity: owner.map(|who| state.reference(who)),
            stream: state.locate_stream(site).0 as u32,
            position,
            value,
        });
    }

    #[inline]
    pub(crate) fn is_keyed(&self, site: Site) -> bool {
        site.owner.is_some_and(|who| {
            self.state.borrow().kinds[who.kind()].streams.source == Source::Keyed
        })
    }

    #[inline]
    pub(crate) fn stream_key(&self, who: Who) -> u64 {
        let state = self.state.borrow();
        state.kinds[who.kind()]
            .store
            .stream_key(who.slot, &state.frame)
    }

    /// Exchanges the normal number that a stream keeps. An occasion keeps none.
    pub(crate) fn swap_spare(&self, site: Site, spare: Option<f64>) -> Option<f64> {
        let state = &mut *self.state.borrow_mut();
        match state.locate_stream(site) {
            _ if site.occasion.is_some() => None,
            (stream, None) => std::mem::replace(&mut state.streams.global[stream].spare, spare),
            (_, Some(who)) => {
                let population = &mut state.kinds[who.kind()];
                let offset = population.streams.spares[site.index];
                let old = population
                    .store
                    .swap_float(who.slot, offset, spare.unwrap_or(f64::NAN));
                (!old.is_nan()).then_some(old)
            }
        }
    }

    pub(crate) fn stream_name(&self, site: Site) -> &str {
        let (stream, _) = self.state.borrow().locate_stream(site);
        &self.setup.definition.schema.streams[stream].name
    }

    pub(super) fn tally_local_streams(&self, who: Who) {
        let state = &mut *self.state.borrow_mut();
        let population = &state.kinds[who.kind()];
        let local = &population.streams;
        if self.setup.watch == Watch::Draws && local.source != Source::Global {
            state.tallies.extend((0..local.count as u32).map(|index| {
                StreamTally {
                    stream: local.first as u32 + index,
                    key: Some(population.store.stream_key(who.slot, &state.frame)),
                    seed: state.streams.family.seed(),
                    draws: population.store.load(
                        who.slot,
                        local.draw_counts + 4 * index,
                        Width::Word,
                    ),
                }
            }));
        }
    }

    pub(super) fn tally_global_streams(&mut self) {
        if self.setup.watch != Watch::Draws {
            return;
        }
        let state = self.state.get_mut();
        let declared = &self.setup.definition.schema.streams;
        for ((stream, global), declared) in (0..).zip(&state.streams.global).zip(declared) {
            if declared
                .entity
                .is_none_or(|kind| self.setup.modes[kind] == StreamMode::Global)
            {
                let (seed, draws) = (state.streams.family.seed(), global.draws);
                state.tallies.push(StreamTally {
                    stream,
                    key: None,
                    seed,
                    draws,
                });
            }
        }
    }
}
