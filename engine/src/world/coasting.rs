//! Passing many birthdays in one go.
//!
//! In a case, most age boundaries only move the entity to the next cell of some tables. A stretch
//! of those before anything else is due needs no queue, and leaves the same bits as one at a time.
//! The last of them may also make the times of events stale.

use super::agenda::Agenda;
use super::population::Population;
use super::tabulation::for_tables;
use super::{Frame, Pending, State, Who};

impl State {
    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    pub(super) fn coast(&mut self, who: Who, agenda: &Agenda) -> bool {
        if !self.watchers.is_empty() {
            return false;
        }
        let queued = self
            .queue
            .nothing_before(|record| agenda.is_stale(record, &self.kinds));
        let (population, frame) = (&mut self.kinds[who.kind()], &mut self.frame);
        let next_spell = population
            .movers
            .next_spell_boundary(&population.store, frame, who.slot);
        let stop = queued.min(frame.horizon).min(next_spell);
        let stop = population.end_of_coasting(frame, who.slot, stop);
        if stop <= frame.now {
            return false;
        }
        let cuts =
            population.pass_ages(frame, who, stop, &mut self.coasted_times, &mut self.pending);
        let (boundaries, next_age) =
            population
                .movers
                .pass_cuts(&mut population.store, frame, who.slot, cuts);
        let timer = population.timers.len() - 1;
        population.timers[timer].usage.occurrences += boundaries - 1;
        self.set_timer(who, timer, next_age.min(next_spell));
        true
    }
}

impl Population {
    /// Brings `stop` forward to the next move of an age attribute that matters to more than the
    /// dimensions of tables, or to just after it if it matters only to the times of events.
    #[inline]
    fn end_of_coasting(&mut self, frame: &Frame, slot: u32, mut stop: f64) -> f64 {
        for age in &self.movers.ages {
            if stop <= frame.now {
                break;
            }
            let reader = self
                .functions
                .first_reader(&mut self.store, slot, age.attribute);
            if age.only_an_axis && reader.is_none() {
                continue;
            }
            let next = age.next_time(&self.store, frame, slot);
            let passable = age.only_an_axis && reader >= Some(self.functions.of_times().start);
            stop = stop.min(if passable { next.next_up() } else { next });
        }
        stop
    }

    /// Moves every age attribute through its cuts before `stop`, and counts those.
    #[inline]
    fn pass_ages(
        &mut self,
        frame: &Frame,
        who: Who,
        stop: f64,
        room: &mut Vec<f64>,
        pending: &mut Pending,
    ) -> usize {
        self.traits.load(&self.store, who.slot);
        let mut cuts = 0;
        for age in &self.movers.ages {
            let times = age.times_before(&self.store, frame, who.slot, stop, room);
            if times.is_empty() {
                continue;
            }
            let place = self.store.attributes[age.attribute];
            for_tables(&mut self.tables, place.tables, |table| {
                table.coast(&self.traits.after, age.attribute, times)
            });
            let position = age.position(&self.store, who.slot) + times.len();
            self.store
                .save(who.slot, place.offset, place.width, position as u64);
            self.functions
                .wake(&mut self.store, who, age.attribute, pending);
            cuts += times.len();
        }
        cuts
    }
}
