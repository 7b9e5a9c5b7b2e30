//! The states of streams, and where each draw comes from.

use std::cell::{Cell, RefCell};

use serde::{Deserialize, Serialize};
use twinsim_random::{
    Generator, GeneratorKind, LocalState, StreamFamily, Uniform, local_mcg_draw, local_xoshiro_draw,
};

use super::EntityRow;
use super::ids::Ids;
use super::layout::Layout;
use super::store::Store;
use crate::data::{PartSort, Shortcut, StreamMode};
use crate::spec::setup::{Audience, Setup};

/// The occasion of keyed draws for which the model names none, and which are counted instead.
const COUNTED: u64 = 0;

/// The global state of every stream in the schema, whether or not it is used.
pub(crate) struct Streams {
    pub(crate) family: StreamFamily,
    pub(crate) global: Vec<GlobalStream>,
    /// The streams that the present case has used.
    used: Vec<usize>,
    /// How often each has been drawn from, in all cases.
    pub(crate) draws: Vec<u64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct GlobalStream {
    pub(crate) number: u32,
    /// Seeded on first use, as most cases use only some streams.
    generator: Option<Generator>,
    pub(crate) spare: Option<f64>,
    /// Counted only for an observer.
    pub(crate) draws: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    /// A word in the row holds the state, or 0 until the first draw.
    Mcg,
    Global,
    /// Likewise, 32 bytes.
    Xoshiro,
    /// A word in the row counts the draws.
    Counter,
    Keyed,
    Generators,
}

/// The streams of one kind of entity.
pub(crate) struct LocalStreams {
    pub(crate) source: Source,
    /// Whether [`Self::draw_quickly`] may serve.
    is_quick: bool,
    /// The position of the first in the schema.
    pub(crate) first: usize,
    pub(crate) count: usize,
    /// Where the states of all streams start in a row, and likewise an observer's counts.
    pub(crate) states: u16,
    draw_counts: u16,
    pub(crate) spares: Vec<u16>,
    /// States that are too large for a row, entity by entity.
    pub(crate) generators: RefCell<Vec<Generator>>,
    /// How many numbers the MCG has given them all.
    pub(crate) mcg_draws: Cell<u64>,
}

impl Streams {
    pub(crate) fn new(setup: &Setup) -> Self {
        let streams = setup.definition.schema.streams.iter();
        let global = streams.map(|stream| GlobalStream {
            number: stream.number,
            generator: None,
            spare: None,
            draws: 0,
        });
        Self {
            family: setup.family,
            draws: vec![0; global.len()],
            global: global.collect(),
            used: Vec::new(),
        }
    }

    pub(crate) fn restart(&mut self, seed: u64) {
        self.family = self.family.with_seed(seed);
        for stream in self.used.drain(..) {
            let stream = &mut self.global[stream];
            (stream.generator, stream.spare, stream.draws) = (None, None, 0);
        }
    }

    #[inline]
    pub(crate) fn draw(&mut self, index: usize) -> f64 {
        self.draws[index] += 1;
        match &mut self.global[index].generator {
            Some(generator) => generator.uniform(),
            None => self.draw_first(index),
        }
    }

    #[inline(never)]
    fn draw_first(&mut self, index: usize) -> f64 {
        self.used.push(index);
        let stream = &mut self.global[index];
        stream
            .generator
            .insert(self.family.global(stream.number))
            .uniform()
    }

    pub(crate) fn bytes(&self) -> usize {
        let generators = self.global.iter().flat_map(|stream| &stream.generator);
        let boxed = generators.map(|g| g.memory_bytes().saturating_sub(size_of::<Generator>()));
        size_of_val(self.global.as_slice()) + boxed.sum::<usize>()
    }
}

impl LocalStreams {
    pub(crate) fn new(layout: &mut Layout, setup: &Setup, kind: usize) -> Self {
        let (source, bytes) = match (setup.modes[kind], setup.family.local_state()) {
            (StreamMode::Global, _) => (Source::Global, 0),
            (StreamMode::Keyed, _) => (Source::Keyed, 4),
            (StreamMode::Local, LocalState::McgWord) => (Source::Mcg, 4),
            (StreamMode::Local, LocalState::CounterWord) => (Source::Counter, 4),
            _ if setup.family.kind() == GeneratorKind::Xoshiro256PlusPlus => (Source::Xoshiro, 32),
            _ => (Source::Generators, 0),
        };
        let declared = &setup.definition.entities[kind].streams;
        let in_rows = if bytes > 0 { &declared[..] } else { &[] };
        let offsets = in_rows
            .iter()
            .map(|stream| layout.add(stream.name, PartSort::Stream, &vec![0; bytes]));
        Self {
            source,
            is_quick: source == Source::Mcg && setup.shortcuts.allow(Shortcut::DirectAccess),
            first: setup.definition.first_stream(kind),
            count: declared.len(),
            states: offsets.min().unwrap_or(0),
            draw_counts: 0,
            spares: vec![0; declared.len()],
            generators: RefCell::default(),
            mcg_draws: Cell::new(0),
        }
    }

    pub(crate) fn add_cold_parts(&mut self, layout: &mut Layout, setup: &Setup, kind: usize) {
        if self.source == Source::Global || self.count == 0 {
            return;
        }
        let declared = &setup.definition.entities[kind].streams;
        for (stream, spare) in declared
            .iter()
            .zip(&mut self.spares)
            .filter(|(s, _)| s.normal)
        {
            *spare = layout.add(stream.name, PartSort::SpareNormal, &f64::NAN.to_ne_bytes());
        }
        if setup.audience != Audience::Nobody {
            self.draw_counts = layout.add("draws", PartSort::Internal, &vec![0; 4 * self.count]);
        }
    }

    #[inline]
    pub(crate) fn need_keys(&self) -> bool {
        matches!(self.source, Source::Counter | Source::Keyed)
    }

    pub(crate) fn add_generators(&self, streams: &Streams, key: u64) {
        let own = streams.global[self.first..self.first + self.count].iter();
        self.generators
            .borrow_mut()
            .extend(own.map(|stream| streams.family.local(stream.number, key)));
    }

    /// The commonest draw, if this is one.
    #[inline(always)]
    pub(crate) fn draw_quickly(&self, entity: EntityRow<'_>, index: usize) -> Option<f64> {
        let offset = self.states + 4 * index as u16;
        if !self.is_quick || entity.row.get::<u32>(offset) == 0 {
            return None;
        }
        let (state, value) = local_mcg_draw(entity.row.get(offset));
        entity.row.set(offset, state);
        self.mcg_draws.set(self.mcg_draws.get() + 1);
        Some(value)
    }

    /// `occasion` is its hash and how many numbers the draw has taken.
    #[inline]
    pub(crate) fn draw(
        &self,
        streams: &mut Streams,
        (store, ids): (&Store, &Ids),
        entity: EntityRow<'_>,
        index: usize,
        occasion: Option<(u64, u32)>,
    ) -> f64 {
        let (number, key) = (
            || streams.global[self.first + index].number,
            || store.stream_key(entity.slot, ids),
        );
        let word = self.states + 4 * index as u16;
        let count = || {
            entity
                .row
                .replace(word, entity.row.get::<u32>(word).wrapping_add(1))
        };
        match self.source {
            Source::Global => streams.draw(self.first + index),
            Source::Xoshiro => {
                let offset = self.states + 32 * index as u16;
                let mut state: [u64; 4] = entity.row.get(offset);
                if state == [0; 4] {
                    state = streams.family.local_xoshiro_start(number(), key());
                }
                let (state, value) = local_xoshiro_draw(state);
                entity.row.set(offset, state);
                value
            }
            Source::Mcg => {
                let mut state: u32 = entity.row.get(word);
                if state == 0 {
                    state = streams.family.local_mcg_start(number(), key());
                }
                let (state, value) = local_mcg_draw(state);
                entity.row.set(word, state);
                self.mcg_draws.set(self.mcg_draws.get() + 1);
                value
            }
            Source::Counter => streams.family.counter_draw(number(), key(), count()),
            Source::Keyed => {
                let (occasion, taken) = occasion.unwrap_or_else(|| (COUNTED, count()));
                streams.family.keyed_draw(number(), key(), occasion, taken)
            }
            Source::Generators => {
                self.generators.borrow_mut()[entity.slot as usize * self.count + index].uniform()
            }
        }
    }

    /// Where a row counts the draws from one stream, if anyone wants to know.
    pub(crate) fn draw_count(&self, index: usize) -> u16 {
        self.draw_counts + 4 * index as u16
    }

    pub(crate) fn bytes(&self) -> usize {
        let generators = self.generators.borrow();
        generators.first().map_or(0, Generator::memory_bytes) * generators.len()
    }
}
