//! Functions of attributes that the engine keeps up to date: event times, derived attributes, the
//! conditions of durations, and places in sets.
//!
//! A function is computed again when something that it read last time changes. What it read of its
//! own entity is a bit mask in the entity's row; anything else is in [`super::watchers`].

use serde::{Deserialize, Serialize};

use super::agenda::Timer;
use super::block::grown_to;
use super::store::Store;
use super::watchers::Input;
use super::{Pending, State, Who, World};
use crate::declaration::{Compute, EntityDeclaration, Movement};
use crate::run::PartSort;

/// One function of one entity. Stale ones are computed in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Computation {
    pub(super) function: u32,
    pub(super) who: Who,
}

/// What a function's result is for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Attribute(usize),
    Duration(usize),
    Set(usize),
    EventTime(usize),
}

pub(super) struct Function {
    pub(super) name: &'static str,
    pub(super) compute: Compute,
    pub(super) target: Target,
    mask_offset: u32,
    /// Which of the first 32 attributes it has read for any entity.
    ever_read: u32,
    /// The parameters that it has read for any entity.
    pub(super) parameters: Vec<bool>,
    /// Some of those among the first 64, to check quickly.
    known_parameters: u64,
}

pub(super) struct Functions {
    /// Those of values first, then those of event times.
    pub(super) list: Vec<Function>,
    first_time: u32,
    mask_words: u32,
    /// For each attribute, the functions that have read it for any entity, in order.
    readers: Vec<Vec<u32>>,
}

impl Functions {
    pub(super) fn new(
        store: &mut Store,
        declared: &EntityDeclaration,
        timers: &mut [Timer],
    ) -> Self {
        let mask_words = declared.attributes.len().div_ceil(32);
        let mut list = Vec::new();
        let mut add = |name: &'static str, compute, target| {
            let part = format!("what {name} read");
            let mask_offset = match mask_words {
                0 => 0,
                _ => store.add_part(&part, PartSort::Internal, &vec![0; 4 * mask_words]),
            };
            list.push(Function {
                name,
                compute,
                target,
                mask_offset,
                ever_read: 0,
                parameters: Vec::new(),
                known_parameters: 0,
            });
            list.len() as u32
        };
        let mut first_time = 0;
        for (index, attribute) in declared.attributes.iter().enumerate() {
            first_time = match attribute.movement {
                Movement::Derived(compute) => {
                    add(attribute.name, compute, Target::Attribute(index))
                }
                Movement::Duration(_, compute) => {
                    add(attribute.name, compute, Target::Duration(index))
                }
                Movement::Assigned | Movement::Age(_) => first_time,
            };
        }
        for (index, set) in declared.sets.iter().enumerate() {
            first_time = add(set.name, set.place, Target::Set(index));
        }
        for (index, event) in declared.events.iter().enumerate() {
            let add_time = |compute| add(event.name, compute, Target::EventTime(index)) - 1;
            timers[index].function = event.time.map(add_time);
        }
        let readers = vec![Vec::new(); declared.attributes.len()];
        Self {
            list,
            first_time,
            mask_words: mask_words as u32,
            readers,
        }
    }

    pub(super) fn of_values(&self) -> std::ops::Range<u32> {
        0..self.first_time
    }

    pub(super) fn of_times(&self) -> std::ops::Range<u32> {
        self.first_time..self.list.len() as u32
    }

    /// The byte of an entity's row that holds a function's bit for an attribute, and that bit.
    #[inline]
    fn mask_bit<'a>(
        &self,
        store: &'a mut Store,
        slot: u32,
        function: u32,
        attribute: usize,
    ) -> (&'a mut u8, u8) {
        let offset = self.list[function as usize].mask_offset + attribute as u32 / 32 * 4;
        (
            &mut store.get_mut::<4>(slot, offset)[attribute % 32 / 8],
            1 << (attribute % 8),
        )
    }

    /// The first function that read this attribute of the entity when it was last computed.
    #[inline]
    pub(super) fn first_reader(
        &self,
        store: &mut Store,
        slot: u32,
        attribute: usize,
    ) -> Option<u32> {
        self.readers[attribute].iter().copied().find(|&function| {
            let (mask, bit) = self.mask_bit(store, slot, function, attribute);
            *mask & bit != 0
        })
    }

    /// Marks as stale the entity's own functions that read this attribute.
    #[inline(always)]
    pub(super) fn wake(
        &self,
        store: &mut Store,
        who: Who,
        attribute: usize,
        pending: &mut Pending,
    ) {
        for &function in &self.readers[attribute] {
            let (mask, bit) = self.mask_bit(store, who.slot, function, attribute);
            if *mask & bit != 0 {
                *mask &= !bit;
                pending.stale(self, Computation { function, who });
            }
        }
    }

    #[inline]
    pub(super) fn clear_mask(&self, store: &mut Store, slot: u32, function: &Function) {
        // The first word is written whole when the function returns.
        for word in 1..self.mask_words {
            *store.get_mut(slot, function.mask_offset + 4 * word) = [0; 4];
        }
    }

    /// Stores what a function has just read of its entity's first 32 attributes.
    #[inline]
    pub(super) fn keep_own_reads(
        &mut self,
        store: &mut Store,
        Computation { function, who }: Computation,
        reads: u32,
    ) {
        if self.mask_words == 0 {
            return;
        }
        let Function {
            mask_offset,
            ever_read,
            ..
        } = &mut self.list[function as usize];
        *store.get_mut(who.slot, *mask_offset) = reads.to_le_bytes();
        if reads & !*ever_read != 0 {
            *ever_read |= reads;
            (0..32)
                .filter(|bit| reads >> bit & 1 == 1)
                .for_each(|attribute| self.listen(store, function, attribute));
        }
    }

    fn listen(&mut self, store: &mut Store, function: u32, attribute: usize) {
        store.attributes[attribute].watched = true;
        if let Err(place) = self.readers[attribute].binary_search(&function) {
            self.readers[attribute].insert(place, function);
        }
    }

    /// Has every function hear of every attribute, as what they read before a checkpoint is only
    /// in the masks.
    pub(super) fn listen_to_all(&mut self, store: &mut Store) {
        for (readers, place) in self.readers.iter_mut().zip(&mut store.attributes) {
            *readers = (0..self.list.len() as u32).collect();
            place.watched |= !readers.is_empty();
        }
    }
}

impl Function {
    #[inline]
    pub(super) fn keep_parameter_reads(&mut self, reads: u64) {
        if reads & !self.known_parameters != 0 {
            self.known_parameters |= reads;
            for parameter in (0..64).filter(|bit| reads >> bit & 1 == 1) {
                self.note_parameter(parameter);
            }
        }
    }

    fn note_parameter(&mut self, parameter: u32) {
        *grown_to(&mut self.parameters, parameter) = true;
    }

    fn reads(&self, parameter: usize) -> bool {
        self.parameters.get(parameter) == Some(&true)
    }
}

impl Pending {
    #[inline]
    pub(super) fn stale_time(&mut self, who: Who, function: u32) {
        self.stale_times.push(Computation { function, who });
        self.any = true;
    }

    #[inline]
    pub(super) fn stale(
        &mut self,
        functions: &Functions,
        Computation { function, who }: Computation,
    ) {
        if function < functions.first_time {
            self.stale_values.push(Computation { function, who });
        } else {
            self.stale_time(who, function);
        }
    }
}

impl State {
    #[inline(always)]
    pub(super) fn wake_readers(&mut self, who: Who, attribute: usize) {
        let population = &mut self.kinds[who.kind()];
        population
            .functions
            .wake(&mut population.store, who, attribute, &mut self.pending);
        self.wake_watchers(who, Some(Input::Attribute(attribute as u32)));
    }

    pub(super) fn any_function_reads(&self, parameter: usize) -> bool {
        let mut functions = self.kinds.iter().flat_map(|kind| &kind.functions.list);
        functions.any(|function| function.reads(parameter))
    }
}

impl World {
    /// Notes that the function being computed, if any, read this.
    #[inline(never)]
    pub(super) fn depend_on(&self, source: Who, input: Input) {
        let Some(reader) = self.computing.get() else {
            return;
        };
        let state = &mut *self.state.borrow_mut();
        let population = &mut state.kinds[source.kind()];
        if let Input::Attribute(attribute) = input {
            let attribute = attribute as usize;
            population.store.attributes[attribute].watched = true;
            if source == reader.who {
                let functions = &mut population.functions;
                let (mask, bit) = functions.mask_bit(
                    &mut population.store,
                    source.slot,
                    reader.function,
                    attribute,
                );
                *mask |= bit;
                return functions.listen(&mut population.store, reader.function, attribute);
            }
        }
        state.watchers.note(source, input);
    }

    #[inline]
    pub(super) fn depend_on_parameter(&self, parameter: usize) {
        if let Some(Computation { function, who }) = self.computing.get() {
            let functions = &mut self.state.borrow_mut().kinds[who.kind()].functions;
            functions.list[function as usize].note_parameter(parameter as u32);
        }
    }

    /// Takes up other parameters, and computes again all functions that have read a changed one.
    pub(crate) fn change_parameters(&mut self, values: &[std::sync::Arc<[u64]>]) {
        let state = self.state.get_mut();
        for (index, (parameter, new)) in self.parameters.iter_mut().zip(values).enumerate() {
            if std::mem::replace(&mut parameter.values, new.clone()) == *new {
                continue;
            }
            for (kind, population) in state.kinds.iter().enumerate() {
                let functions = &population.functions;
                for (function, _) in (0..).zip(&functions.list).filter(|(_, f)| f.reads(index)) {
                    for who in population
                        .store
                        .living_slots()
                        .map(|slot| Who::new(kind, slot))
                    {
                        state
                            .pending
                            .stale(functions, Computation { function, who });
                    }
                }
            }
        }
        self.refresh_values();
        self.settle();
    }
}
