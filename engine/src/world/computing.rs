//! Computing stale functions, and what a function may not do.

use super::functions::{Computation, Target};
use super::{Pending, World};
use crate::api::Handle;
use crate::misuse::misuse;
use crate::run::{Function, Observation};

/// Derived values that need more rounds than this to agree depend on each other in a circle.
const MOST_ROUNDS: u64 = 10_000;

impl World {
    /// Brings derived attributes, durations and sets up to date.
    #[inline]
    pub(super) fn refresh_values(&self) {
        if !self.state.borrow().pending.stale_values.is_empty() {
            self.refresh_stale_values();
        }
    }

    #[inline(never)]
    fn refresh_stale_values(&self) {
        let mut rounds = 0;
        while self.compute_stale(|pending| &mut pending.stale_values) {
            rounds += 1;
            // A change may also travel along a chain of links, one entity a round.
            if rounds > MOST_ROUNDS && rounds > MOST_ROUNDS + self.living() {
                misuse(format_args!(
                    "derived attributes depend on each other in a circle and never agree"
                ));
            }
        }
    }

    /// Computes what is in one list of stale functions now, and says whether there was anything.
    #[inline(always)]
    pub(super) fn compute_stale(&self, list: fn(&mut Pending) -> &mut Vec<Computation>) -> bool {
        let count = {
            let pending = &mut self.state.borrow_mut().pending;
            let stale = list(pending);
            if stale.len() > 1 {
                stale.sort_unstable();
                stale.dedup();
            }
            stale.len()
        };
        if count == 0 {
            return false;
        }
        for index in 0..count {
            let computation = list(&mut self.state.borrow_mut().pending)[index];
            self.compute(computation);
        }
        list(&mut self.state.borrow_mut().pending).drain(..count);
        true
    }

    pub(super) fn compute(&self, computation: Computation) {
        let Computation { function, who } = computation;
        let (compute, target) = {
            let state = &mut *self.state.borrow_mut();
            let population = &mut state.kinds[who.kind()];
            if population.store.is_gone(who.slot) {
                return;
            }
            let function = &population.functions.list[function as usize];
            population
                .functions
                .clear_mask(&mut population.store, who.slot, function);
            (function.compute, function.target)
        };
        self.observe(move |state| Observation::Compute {
            entity: state.reference(who),
            function: match target {
                Target::Attribute(index) | Target::Duration(index) => {
                    Function::Attribute(index as u32)
                }
                Target::Set(index) => Function::Set(index as u32),
                Target::EventTime(event) => Function::EventTime(self.event_index(who, event)),
            },
        });
        let was_attentive = self.attentive.replace(true);
        self.computing.set(Some(computation));
        let is_time = matches!(target, Target::EventTime(_));
        self.timing.set((is_time && !was_attentive).then_some(who));
        let bits = compute(Handle {
            world: self,
            slot: who.slot,
        });
        self.timing.set(None);
        self.computing.set(None);
        self.attentive.set(was_attentive);
        {
            let state = &mut *self.state.borrow_mut();
            state.watchers.keep_notes(computation);
            let population = &mut state.kinds[who.kind()];
            population.functions.list[function as usize]
                .keep_parameter_reads(self.parameter_reads.take());
            population.functions.keep_own_reads(
                &mut population.store,
                computation,
                self.own_reads.take(),
            );
        }
        match target {
            Target::Attribute(attribute) => self.assign(who, attribute, bits),
            Target::Duration(attribute) => self.set_spell(who, attribute, bits != 0),
            Target::Set(set) => self.state.borrow_mut().place_in_set(who, set, bits),
            Target::EventTime(event) => self.schedule(who, event, f64::from_bits(bits)),
        }
        self.observe(|_| Observation::Computed);
    }

    /// Functions may not change anything, nor read what the engine does not follow.
    #[inline]
    pub(super) fn refuse_in_function(&self, deed: &str) {
        if let Some(computation) = self.computing.get() {
            self.refuse_deed(computation, deed, "do that in an event");
        }
    }

    /// Unlike an event's time, a derived value must be the same whenever it is computed.
    #[inline]
    pub(super) fn refuse_in_value(&self, deed: &str, remedy: &str) {
        if let Some(computation) = self.computing.get()
            && self.state.borrow().kinds[computation.who.kind()]
                .functions
                .of_values()
                .contains(&computation.function)
        {
            self.refuse_deed(computation, deed, remedy);
        }
    }

    #[inline(never)]
    pub(super) fn refuse_clock_in_value(&self) {
        let remedy = "it would go stale, so read an #[age] attribute or birth_time() instead";
        self.refuse_in_value("reads the time or an age", remedy);
    }

    #[cold]
    #[inline(never)]
    fn refuse_deed(
        &self,
        Computation { function, who }: Computation,
        deed: &str,
        remedy: &str,
    ) -> ! {
        let name = self.state.borrow().kinds[who.kind()].functions.list[function as usize].name;
        let entity = self.name_of(who);
        misuse(format_args!(
            "the function that computes {name} of {entity} {deed}; {remedy}"
        ))
    }
}
