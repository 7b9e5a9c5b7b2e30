//! The states of streams, and where each draw comes from.

use serde::{Deserialize, Serialize};
use twinsim_random::{Generator, LocalState, StreamFamily, Uniform, local_mcg_draw};

use super::block::keep_in;
use super::population::Population;
use super::store::Store;
use super::{Site, State, Who};
use crate::run::setup::{Setup, Watch};
use crate::run::{PartSort, StreamMode};

/// The occasion of keyed draws for which the model names none, and which are counted instead.
const COUNTED: u64 = 0;

/// The global state of every stream in the schema, whether or not it is used.
pub(super) struct Streams {
    pub(super) family: StreamFamily,
    pub(super) global: Vec<GlobalStream>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct GlobalStream {
    pub(super) number: u32,
    /// Seeded on first use, as most cases use only some streams.
    generator: Option<Generator>,
    pub(super) spare: Option<f64>,
    /// Counted only for an observer.
    pub(super) draws: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Global,
    /// A word in the row holds the state, or 0 until the first draw.
    Mcg,
    /// A word in the row counts the draws.
    Counter,
    Keyed,
    Generators,
}

/// The streams of one kind of entity.
pub(super) struct LocalStreams {
    pub(super) source: Source,
    /// The position of the first in the schema.
    pub(super) first: usize,
    pub(super) count: usize,
    /// Where the words of all streams start in a row, and likewise an observer's counts.
    words: u32,
    pub(super) draw_counts: u32,
    pub(super) spares: Vec<u32>,
    /// States that are too large for a word, entity by entity.
    pub(super) generators: Vec<Generator>,
}

impl Streams {
    pub(super) fn new(setup: &Setup) -> Self {
        let streams = setup.definition.schema.streams.iter();
        let global = streams.map(|stream| GlobalStream {
            number: stream.number,
            generator: None,
            spare: None,
            draws: 0,
        });
        Self {
            family: setup.family,
            global: global.collect(),
        }
    }

    pub(super) fn restart(&mut self, seed: u64) {
        self.family = self.family.with_seed(seed);
        for stream in &mut self.global {
            (stream.generator, stream.spare, stream.draws) = (None, None, 0);
        }
    }

    #[inline(never)]
    fn draw_global(&mut self, index: usize) -> f64 {
        let GlobalStream {
            number, generator, ..
        } = &mut self.global[index];
        generator
            .get_or_insert_with(|| self.family.global(*number))
            .uniform()
    }

    pub(super) fn bytes(&self) -> usize {
        let generators = self.global.iter().flat_map(|stream| &stream.generator);
        let boxed = generators.map(|g| g.memory_bytes().saturating_sub(size_of::<Generator>()));
        size_of_val(self.global.as_slice()) + boxed.sum::<usize>()
    }
}

impl LocalStreams {
    pub(super) fn new(store: &mut Store, setup: &Setup, kind: usize) -> Self {
        let source = match (setup.modes[kind], setup.family.local_state()) {
            (StreamMode::Global, _) => Source::Global,
            (StreamMode::Keyed, _) => Source::Keyed,
            (StreamMode::Local, LocalState::McgWord) => Source::Mcg,
            (StreamMode::Local, LocalState::CounterWord) => Source::Counter,
            (StreamMode::Local, _) => Source::Generators,
        };
        let declared = &setup.definition.entities[kind].streams;
        let in_rows = declared
            .iter()
            .filter(|_| !matches!(source, Source::Global | Source::Generators));
        let offsets = in_rows.map(|stream| store.add_part(stream.name, PartSort::Stream, &[0; 4]));
        Self {
            source,
            first: setup.definition.first_stream(kind),
            count: declared.len(),
            words: offsets.min().unwrap_or(0),
            draw_counts: 0,
            spares: vec![0; declared.len()],
            generators: Vec::new(),
        }
    }

    pub(super) fn add_cold_parts(&mut self, store: &mut Store, setup: &Setup, kind: usize) {
        if self.source == Source::Global || self.count == 0 {
            return;
        }
        let declared = &setup.definition.entities[kind].streams;
        for (stream, spare) in declared
            .iter()
            .zip(&mut self.spares)
            .filter(|(s, _)| s.normal)
        {
            *spare = store.add_part(stream.name, PartSort::SpareNormal, &f64::NAN.to_le_bytes());
        }
        if setup.watch != Watch::Nothing {
            self.draw_counts =
                store.add_part("draws", PartSort::Internal, &vec![0; 4 * self.count]);
        }
    }

    #[inline(always)]
    fn word<'a>(&self, store: &'a mut Store, slot: u32, index: usize) -> &'a mut [u8; 4] {
        store.get_mut(slot, self.words + 4 * index as u32)
    }

    /// Adds one to a stream's word, and gives what it was.
    #[inline(always)]
    fn count_draw(&self, store: &mut Store, slot: u32, index: usize) -> u32 {
        let word = self.word(store, slot, index);
        let count = u32::from_le_bytes(*word);
        *word = count.wrapping_add(1).to_le_bytes();
        count
    }

    #[inline]
    pub(super) fn need_keys(&self) -> bool {
        matches!(self.source, Source::Counter | Source::Keyed)
    }

    pub(super) fn add_entity(&mut self, streams: &Streams, key: u64) {
        if self.source == Source::Generators {
            let own = &streams.global[self.first..self.first + self.count];
            self.generators.extend(
                own.iter()
                    .map(|stream| streams.family.local(stream.number, key)),
            );
        }
    }

    pub(super) fn keep(&mut self, slots: &[u32]) {
        keep_in(&mut self.generators, slots, self.count);
    }

    pub(super) fn bytes(&self) -> usize {
        self.generators.first().map_or(0, Generator::memory_bytes) * self.generators.len()
    }
}

impl State {
    #[inline(always)]
    pub(super) fn draw(&mut self, site: Site) -> f64 {
        let Some(who) = site.owner else {
            return self.streams.draw_global(site.index);
        };
        let population = &mut self.kinds[who.kind()];
        let local = &population.streams;
        if local.source == Source::Mcg {
            let word = local.word(&mut population.store, who.slot, site.index);
            if *word != [0; 4] {
                let (state, value) = local_mcg_draw(u32::from_le_bytes(*word));
                *word = state.to_le_bytes();
                return value;
            }
        } else if local.source == Source::Global {
            return self.streams.draw_global(local.first + site.index);
        }
        match local.source {
            Source::Keyed => self.draw_keyed(who, site.index, site.occasion),
            _ => self.draw_otherwise(who, site.index),
        }
    }

    #[inline(never)]
    fn draw_keyed(&mut self, who: Who, index: usize, occasion: Option<(u64, u32)>) -> f64 {
        let Population { store, streams, .. } = &mut self.kinds[who.kind()];
        let (occasion, taken) =
            occasion.unwrap_or_else(|| (COUNTED, streams.count_draw(store, who.slot, index)));
        let number = self.streams.global[streams.first + index].number;
        let key = store.stream_key(who.slot, &self.frame);
        self.streams.family.keyed_draw(number, key, occasion, taken)
    }

    #[inline(never)]
    fn draw_otherwise(&mut self, who: Who, index: usize) -> f64 {
        let Population { store, streams, .. } = &mut self.kinds[who.kind()];
        if streams.source == Source::Generators {
            return streams.generators[who.slot as usize * streams.count + index].uniform();
        }
        let family = &self.streams.family;
        let number = self.streams.global[streams.first + index].number;
        let key = store.stream_key(who.slot, &self.frame);
        if streams.source == Source::Counter {
            return family.counter_draw(number, key, streams.count_draw(store, who.slot, index));
        }
        let (state, value) = local_mcg_draw(family.local_mcg_start(number, key));
        *streams.word(store, who.slot, index) = state.to_le_bytes();
        value
    }
}
