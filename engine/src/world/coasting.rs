//! Passing many birthdays in one go.
//!
//! In a case, most age boundaries only move the entity to the next cell of some tables. A stretch
//! of those before anything else is due needs no queue, and leaves the same bits as one at a time.

use super::population::Population;
use super::tabulation::for_tables;
use super::{Frame, State, Who};

impl State {
    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    pub(super) fn coast(&mut self, who: Who) -> bool {
        let (population, frame) = (&mut self.kinds[who.kind()], &mut self.frame);
        let next_spell = population
            .movers
            .next_spell_boundary(&population.store, frame, who.slot);
        let noticed = population.next_noticed_age(frame, who.slot);
        let stop = self.queue.nothing_before().min(next_spell).min(noticed);
        if stop <= frame.now || !self.watchers.is_empty() {
            return false;
        }
        let cuts = population.pass_ages(frame, who.slot, stop, &mut self.coasted_times);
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
    /// When an age attribute next moves that matters to more than the dimensions of tables.
    fn next_noticed_age(&mut self, frame: &Frame, slot: u32) -> f64 {
        let mut earliest = f64::INFINITY;
        for age in &self.movers.ages {
            if !age.only_an_axis
                || self
                    .functions
                    .any_read(&mut self.store, slot, age.attribute)
            {
                earliest = age
                    .times_ahead(&self.store, frame, slot)
                    .take(1)
                    .fold(earliest, f64::min);
            }
        }
        earliest
    }

    /// Moves every age attribute through its cuts before `stop`, and counts those.
    fn pass_ages(&mut self, frame: &Frame, slot: u32, stop: f64, times: &mut Vec<f64>) -> usize {
        self.traits.load(&self.store, slot);
        let mut cuts = 0;
        for age in &self.movers.ages {
            times.clear();
            times.extend(
                age.times_ahead(&self.store, frame, slot)
                    .take_while(|&time| time < stop),
            );
            if times.is_empty() {
                continue;
            }
            let place = self.store.attributes[age.attribute];
            for_tables(&mut self.tables, place.tables, |table| {
                table.coast(&self.traits.after, age.attribute, times)
            });
            let position = self.store.declared(slot, age.attribute) + times.len() as u64;
            self.store.save(slot, place.offset, place.width, position);
            cuts += times.len();
        }
        cuts
    }
}
