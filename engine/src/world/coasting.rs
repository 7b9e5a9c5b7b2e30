//! Passing many birthdays in one go.
//!
//! In a case, most age boundaries only move the entity to the next cell of some tables. A stretch
//! of those before anything else is due needs no queue, and leaves the same bits as one at a time.

use super::boundaries::AgeCut;
use super::population::Population;
use super::{Frame, State, Who};
use crate::declaration::Width;

/// Scratch lists, kept so that coasting does not allocate.
#[derive(Default)]
pub(super) struct Coast {
    /// The time and attribute of each cut passed.
    steps: Vec<(f64, usize)>,
    /// The time and new cell of each move in one table.
    moves: Vec<(f64, usize)>,
}

impl State {
    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    pub(super) fn coast(&mut self, who: Who) -> bool {
        let population = &mut self.kinds[who.kind()];
        let next_spell =
            population
                .movers
                .next_spell_boundary(&population.store, &self.frame, who.slot);
        if next_spell <= self.frame.now || !self.watchers.is_empty() {
            return false;
        }
        let horizon = self.queue.nothing_before().min(next_spell);
        let next_cut =
            population.find_stretch(&self.frame, who.slot, horizon, &mut self.coast.steps);
        let Some(&(last_time, _)) = self.coast.steps.last() else {
            return false;
        };
        population.pass_stretch(who.slot, &mut self.coast);
        self.frame.now = last_time;
        let timer = population.timers.len() - 1;
        let later_boundaries = self
            .coast
            .steps
            .windows(2)
            .filter(|pair| pair[0].0 != pair[1].0);
        population.timers[timer].usage.occurrences += later_boundaries.count() as u64;
        self.set_timer(who, timer, next_cut.min(next_spell));
        true
    }
}

impl Population {
    /// Lists the whole boundaries from now that only tables will notice, and gives the next one's time.
    fn find_stretch(
        &mut self,
        frame: &Frame,
        slot: u32,
        horizon: f64,
        steps: &mut Vec<(f64, usize)>,
    ) -> f64 {
        // Bit `a % 64` stands for attribute `a`; sharing one only ends a stretch early.
        let mut noticed = 0_u64;
        for &(attribute, only_an_axis) in &self.movers.age_attributes {
            let is_read = self.functions.any_read(&mut self.store, slot, attribute);
            noticed |= u64::from(is_read || !only_an_axis) << (attribute % 64);
        }
        steps.clear();
        let birth = self.store.birth(slot);
        for &AgeCut { age, attribute, .. } in self.movers.cuts_ahead(&self.store, slot) {
            let time = frame.round(birth + age);
            if noticed >> (attribute % 64) & 1 == 1 || (time >= horizon && time > frame.now) {
                while steps.pop_if(|step| step.0 == time).is_some() {}
                return time;
            }
            steps.push((time, attribute));
        }
        f64::INFINITY
    }

    fn pass_stretch(&mut self, slot: u32, coast: &mut Coast) {
        self.traits.load(&self.store, slot);
        for table in &mut self.tables {
            table.coast(&self.traits.after, &coast.steps, &mut coast.moves);
        }
        let passed = &self.movers.cuts_ahead(&self.store, slot)[..coast.steps.len()];
        for &(attribute, _) in &self.movers.age_attributes {
            if let Some(last) = passed.iter().rfind(|cut| cut.attribute == attribute) {
                let place = self.store.attributes[attribute];
                self.store
                    .save(slot, place.offset, place.width, last.position);
            }
        }
        let offset = self.movers.reached_offset;
        let reached = self.store.load(slot, offset, Width::Word) + passed.len() as u64;
        self.store.save(slot, offset, Width::Word, reached);
    }
}
