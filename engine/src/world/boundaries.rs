//! Attributes that move by themselves as an age or a duration passes its boundaries.
//!
//! The value of such an attribute is the number of its cuts that have been reached.

use super::store::Store;
use super::{Frame, State, Who, World};
use crate::declaration::{EntityDeclaration, Movement, Width};
use crate::run::PartSort;

/// The attributes of one kind of entity that move.
#[derive(Default)]
pub(super) struct Movers {
    /// The cuts of all that follow age, in order.
    age_cuts: Vec<AgeCut>,
    /// Where a row holds how many of those the entity has reached.
    reached_offset: u32,
    pub(super) ages: Vec<Age>,
    spells: Vec<Spell>,
}

#[derive(Clone, Copy)]
struct AgeCut {
    age: f64,
    attribute: usize,
    position: u64,
    /// Counts the distinct ages up to this one.
    boundary: u64,
}

/// An attribute that follows age.
pub(super) struct Age {
    pub(super) attribute: usize,
    cuts: Vec<f64>,
    /// No table uses it for more than its only dimension that follows age.
    pub(super) only_an_axis: bool,
}

/// An attribute that follows how long a condition has held.
struct Spell {
    attribute: usize,
    cuts: Vec<f64>,
    /// Where a row holds the start of the spell, which is infinite outside one.
    start_offset: u32,
}

impl Movers {
    pub(super) fn new(store: &mut Store, declared: &EntityDeclaration) -> Self {
        let mut movers = Self::default();
        for (attribute, declared) in declared.attributes.iter().enumerate() {
            match &declared.movement {
                Movement::Age(cuts) => {
                    movers.ages.push(Age {
                        attribute,
                        cuts: cuts.clone(),
                        only_an_axis: false,
                    });
                    let cuts = cuts.iter().zip(1..);
                    movers.age_cuts.extend(cuts.map(|(&age, position)| AgeCut {
                        age,
                        attribute,
                        position,
                        boundary: 0,
                    }));
                }
                Movement::Duration(cuts, _) => {
                    let name = format!("start of {}", declared.name);
                    let start_offset =
                        store.add_part(&name, PartSort::Internal, &f64::INFINITY.to_le_bytes());
                    movers.spells.push(Spell {
                        attribute,
                        cuts: cuts.clone(),
                        start_offset,
                    });
                }
                Movement::Assigned | Movement::Derived(_) => {}
            }
        }
        movers.age_cuts.sort_by(|a, b| a.age.total_cmp(&b.age));
        for (cuts, boundary) in movers.age_cuts.chunk_by_mut(|a, b| a.age == b.age).zip(1..) {
            cuts.iter_mut().for_each(|cut| cut.boundary = boundary);
        }
        if !movers.age_cuts.is_empty() {
            movers.reached_offset =
                store.add_part("age boundaries passed", PartSort::Internal, &[0; 4]);
        }
        movers
    }

    fn is_empty(&self) -> bool {
        self.age_cuts.is_empty() && self.spells.is_empty()
    }

    /// Takes one step that is due and gives the attribute and its new position, or else gives the
    /// time of the entity's next boundary.
    #[inline(always)]
    fn step(&self, store: &mut Store, frame: &Frame, slot: u32) -> Result<(usize, u64), f64> {
        let mut next = f64::INFINITY;
        if !self.age_cuts.is_empty() {
            let birth = store.birth(slot);
            let reached = store.get_mut(slot, self.reached_offset);
            let count = u32::from_le_bytes(*reached);
            if let Some(cut) = self.age_cuts.get(count as usize) {
                next = frame.round(birth + cut.age);
                if next <= frame.now {
                    *reached = (count + 1).to_le_bytes();
                    return Ok((cut.attribute, cut.position));
                }
            }
        }
        for spell in &self.spells {
            let time = spell.next_boundary(store, frame, slot);
            if time <= frame.now {
                return Ok((spell.attribute, store.declared(slot, spell.attribute) + 1));
            }
            next = next.min(time);
        }
        Err(next)
    }

    /// Notes that the entity has passed one or more cuts, and moves the clock to the last. Gives
    /// how many boundaries they made, and the time of its next cut.
    pub(super) fn pass_cuts(
        &self,
        store: &mut Store,
        frame: &mut Frame,
        slot: u32,
        count: usize,
    ) -> (u64, f64) {
        let reached = store.load(slot, self.reached_offset, Width::Word) as usize;
        store.save(
            slot,
            self.reached_offset,
            Width::Word,
            (reached + count) as u64,
        );
        let (first, last) = (self.age_cuts[reached], self.age_cuts[reached + count - 1]);
        let time_of = |cut: &AgeCut| frame.round(store.birth(slot) + cut.age);
        let next = self
            .age_cuts
            .get(reached + count)
            .map_or(f64::INFINITY, time_of);
        frame.now = time_of(&last);
        (last.boundary - first.boundary + 1, next)
    }

    #[inline]
    pub(super) fn next_spell_boundary(&self, store: &Store, frame: &Frame, slot: u32) -> f64 {
        let times = self
            .spells
            .iter()
            .map(|spell| spell.next_boundary(store, frame, slot));
        times.fold(f64::INFINITY, f64::min)
    }
}

impl Age {
    #[inline(always)]
    fn cuts_ahead(&self, store: &Store, slot: u32) -> &[f64] {
        &self.cuts[self.position(store, slot)..]
    }

    #[inline(always)]
    pub(super) fn position(&self, store: &Store, slot: u32) -> usize {
        store.declared(slot, self.attribute) as usize
    }

    /// The time of an entity's next move.
    #[inline(always)]
    pub(super) fn next_time(&self, store: &Store, frame: &Frame, slot: u32) -> f64 {
        let cut = self.cuts_ahead(store, slot).first();
        cut.map_or(f64::INFINITY, |cut| frame.round(store.birth(slot) + cut))
    }

    /// The times of an entity's moves before `stop`, written to `room` if they are not its ages.
    #[inline(always)]
    pub(super) fn times_before<'a>(
        &'a self,
        store: &Store,
        frame: &Frame,
        slot: u32,
        stop: f64,
        room: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        let (birth, cuts) = (store.birth(slot), self.cuts_ahead(store, slot));
        if birth == 0.0 && frame.rounding == 0.0 {
            return &cuts[..cuts.iter().take_while(|&&cut| cut < stop).count()];
        }
        let times = cuts.iter().map(|cut| frame.round(birth + cut));
        room.clear();
        room.extend(times.take_while(|&time| time < stop));
        room
    }
}

impl Spell {
    #[inline(always)]
    fn next_boundary(&self, store: &Store, frame: &Frame, slot: u32) -> f64 {
        let start = store.float(slot, self.start_offset);
        if start == f64::INFINITY {
            return start;
        }
        let cut = self.cuts.get(store.declared(slot, self.attribute) as usize);
        cut.map_or(f64::INFINITY, |cut| frame.round(start + cut))
    }
}

impl State {
    /// Gives each age attribute's position for an entity whose birth has just been set.
    fn place_by_age(&mut self, who: Who) -> Vec<(usize, u64)> {
        let population = &mut self.kinds[who.kind()];
        let (movers, birth) = (&population.movers, population.store.birth(who.slot));
        if movers.age_cuts.is_empty() {
            return Vec::new();
        }
        let reached = movers
            .age_cuts
            .partition_point(|cut| self.frame.round(birth + cut.age) <= self.frame.now);
        let earlier = population
            .store
            .load(who.slot, movers.reached_offset, Width::Word) as usize;
        population
            .store
            .save(who.slot, movers.reached_offset, Width::Word, reached as u64);
        let mut positions: Vec<(usize, u64)> = Vec::new();
        let passed = movers.age_cuts[..reached]
            .iter()
            .rev()
            .map(|cut| (cut.attribute, cut.position));
        let undone = movers.age_cuts[..earlier]
            .iter()
            .map(|cut| (cut.attribute, 0));
        for (attribute, position) in passed.chain(undone) {
            if positions.iter().all(|&(placed, _)| placed != attribute) {
                positions.push((attribute, position));
            }
        }
        positions
    }
}

impl World {
    /// The event at which one or more of an entity's attributes move.
    #[inline(never)]
    pub(super) fn cross_boundaries(&self, who: Who) {
        if self.setup.cases > 0
            && !self.is_observed()
            && self.state.borrow_mut().coast(who, &self.agenda)
        {
            return;
        }
        self.move_attributes(who);
        self.refresh_values();
    }

    /// Places the attributes of an entity whose birth has just been set.
    pub(super) fn place_movers(&self, who: Who) {
        if self.state.borrow().kinds[who.kind()].movers.is_empty() {
            return;
        }
        let positions = self.state.borrow_mut().place_by_age(who);
        for (attribute, position) in positions {
            self.assign(who, attribute, position);
        }
        self.move_attributes(who);
    }

    /// Starts or ends the spell whose duration an attribute follows, unless it is already so.
    pub(super) fn set_spell(&self, who: Who, attribute: usize, holds: bool) {
        {
            let state = &mut *self.state.borrow_mut();
            let population = &mut state.kinds[who.kind()];
            let spell = population
                .movers
                .spells
                .iter()
                .find(|spell| spell.attribute == attribute);
            let Some(&Spell { start_offset, .. }) = spell else {
                return;
            };
            if population.store.float(who.slot, start_offset).is_finite() == holds {
                return;
            }
            let start = if holds {
                state.frame.now
            } else {
                f64::INFINITY
            };
            population.store.swap_float(who.slot, start_offset, start);
        }
        self.assign(who, attribute, 0);
        self.move_attributes(who);
    }

    /// Takes every step that is due, and schedules the entity's next boundary.
    #[inline(never)]
    fn move_attributes(&self, who: Who) {
        let state = &mut *self.state.borrow_mut();
        loop {
            let population = &mut state.kinds[who.kind()];
            match population
                .movers
                .step(&mut population.store, &state.frame, who.slot)
            {
                Ok((attribute, position)) => self.assign_in(state, who, attribute, position),
                Err(next) => {
                    let timer = population.timers.len() - 1;
                    state.set_timer(who, timer, next);
                    return;
                }
            }
        }
    }
}
