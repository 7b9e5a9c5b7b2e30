//! Moving attributes at the boundaries of ages and durations.
//!
//! In a case, most age boundaries only move the entity to the next cell of some tables. A stretch
//! of those before anything else is due needs no queue: *coasting* through it leaves the same bits as
//! one at a time. The last of them may also make the times of events stale.

use super::kind::Kind;
use super::{World, mode};
use crate::containers::queue::Record;
use crate::entities::{Spot, Who};
use crate::misuse::misuse;

impl World {
    /// The event at which one or more of an entity's attributes move.
    #[inline(never)]
    pub(super) fn cross_boundaries(&self, kind: &Kind, spot: Spot<'_>) {
        if self.is(mode::GAPS) && kind.store.is_gone(spot.slot) {
            self.open_period();
            return self.arrive(kind, spot);
        }
        if self.setup.cases > 0
            && !self.is(mode::OBSERVED)
            && self.watches.is_empty()
            && self.coast(kind, spot)
        {
            return;
        }
        self.open_period();
        self.move_attributes(kind, spot);
        self.refresh_values();
    }

    /// Takes every step that is due, and schedules the entity's next boundary.
    #[inline(never)]
    pub(super) fn move_attributes(&self, kind: &Kind, spot: Spot<'_>) {
        let next = kind
            .movers
            .step(&kind.store, &self.frame, spot, |attribute, position| {
                self.assign(kind, spot, attribute, position)
            });
        self.set_boundary(kind, spot, next);
    }

    /// Places the attributes of an entity whose birth has just been set.
    #[inline]
    pub(super) fn place_movers(&self, kind: &Kind, spot: Spot<'_>, age: f64) {
        if !kind.movers.ages.is_empty() {
            kind.movers.place(spot, age, |attribute, position| {
                self.assign(kind, spot, attribute, position)
            });
            self.move_attributes(kind, spot);
        }
    }

    /// Places the attributes that follow the time.
    #[inline]
    pub(super) fn start_moving(&self, kind: &Kind, spot: Spot<'_>) {
        kind.movers
            .calendars
            .iter()
            .for_each(|&calendar| self.set_stint(kind, spot, calendar, 0.0));
    }

    /// Gives the time that an attribute follows a start, which is infinite to end it.
    #[inline(never)]
    pub(super) fn set_stint(
        &self,
        kind: &Kind,
        spot: Spot<'_>,
        (attribute, stint): (usize, usize),
        start: f64,
    ) {
        if !self.is(mode::GAPS) || kind.entry_time(spot).is_none() {
            let next =
                kind.movers
                    .set_stint((&kind.store, &self.frame), spot, stint, start, |position| {
                        self.assign(kind, spot, attribute, position)
                    });
            self.set_boundary(kind, spot, next);
        }
    }

    pub(crate) fn set_time_spent(&self, kind: usize, spot: Spot<'_>, attribute: usize, spent: f64) {
        self.refuse_in_function("sets a time spent");
        let (who, kind) = (Who::new(kind, spot.slot), &self.kinds[kind]);
        let fault = match kind
            .movers
            .stint_of(spot, attribute)
            .filter(|&stint| !kind.movers.calendars.contains(&(attribute, stint)))
        {
            _ if !(0.0..f64::INFINITY).contains(&spent) => "must be at least 0 and finite",
            None => {
                "needs a #[duration] whose condition holds, in an entity that is not waiting to enter"
            }
            Some(stint) => {
                self.set_stint(kind, spot, (attribute, stint), self.now() - spent);
                return self.refresh_values();
            }
        };
        let name = self.setup.definition.schema.entities[kind.index]
            .attributes
            .get(attribute)
            .map_or("", |attribute| &attribute.name);
        misuse(format_args!(
            "the time spent in {name} of {}, {spent}, {fault}",
            self.name_of(who)
        ));
    }

    /// Runs the boundary that is due and as many more as it can, or does nothing and says so.
    fn coast(&self, kind: &Kind, spot: Spot<'_>) -> bool {
        let (store, frame, birth) = (&kind.store, &self.frame, kind.store.births.of(spot.slot));
        let next_of_stints = kind.movers.next_of_stints(spot);
        let mut stop = self.agenda.horizon.get().min(next_of_stints);
        if stop <= frame.now() {
            return false;
        }
        // It stops at the next move that matters to more than the dimensions of tables, or just after
        // one that matters only to the times of events.
        let mut nexts = smallvec::SmallVec::<[_; 8]>::new();
        for age in &kind.movers.ages {
            let position = store.declared(spot, age.attribute) as usize;
            let Some(next) = age
                .cuts
                .get(position)
                .map(|cut| frame.round(birth + cut))
                .filter(|&next| next < stop)
            else {
                continue;
            };
            let (mut is_read, mut is_passable) = (false, age.only_an_axis);
            for function in kind.hearers[age.attribute]
                .readers
                .iter()
                .map(|id| &self.functions[id as usize])
            {
                if function.has_read(spot.row, age.attribute) {
                    (is_read, is_passable) = (true, is_passable && function.is_time());
                }
            }
            if is_read || !is_passable {
                // Times are never negative, so the next float is one more in its bits.
                stop = f64::from_bits(next.to_bits() + u64::from(is_passable));
            }
            nexts.push((age, position, next, is_read));
        }
        if stop > frame.now() {
            let own = kind
                .timers
                .iter()
                .map(|&(offset, _)| spot.row.get::<f64>(offset));
            stop = own
                .fold(stop, |first, time| if time < first { time } else { first })
                .min(
                    self.agenda
                        .queue
                        .borrow_mut()
                        .nothing_before(|record| self.is_outdated(record)),
                );
        }
        if stop <= frame.now() {
            return false;
        }
        let (tables, room, mut passed) = (
            &mut *kind.tables.borrow_mut(),
            &mut *self.coasted_times.borrow_mut(),
            0,
        );
        tables.begin_coasting(&self.subject(kind, spot));
        for &(age, position, _, is_read) in nexts.iter().filter(|next| next.2 < stop) {
            let (place, cuts) = (&store.attributes[age.attribute], &age.cuts[position..]);
            let times = if birth == 0.0 && !frame.rounds() {
                let near = cuts.iter().take(4).take_while(|&&cut| cut < stop).count();
                &cuts[..if near < 4 {
                    near
                } else {
                    cuts.partition_point(|&cut| cut < stop)
                }]
            } else {
                room.clear();
                room.extend(
                    cuts.iter()
                        .map(|cut| frame.round(birth + cut))
                        .take_while(|&time| time < stop),
                );
                &room[..]
            };
            tables.coast(age.attribute, times);
            store.save(
                spot,
                place.offset,
                place.width,
                (position + times.len()) as u64,
            );
            if is_read {
                self.wake_readers(kind, spot, age.attribute);
            }
            passed += times.len();
        }
        let (boundaries, next_of_ages) = kind.movers.pass_cuts(store, frame, spot, passed);
        self.agenda.timers[kind.index]
            .occurrences
            .update(|count| count + boundaries - 1);
        self.set_boundary(kind, spot, next_of_ages.min(next_of_stints));
        true
    }

    /// Whether the record's event has been moved or cancelled since it was queued.
    #[inline]
    fn is_outdated(&self, record: Record) -> bool {
        let timer = &self.agenda.timers[record.rank() as usize];
        let row = self.kinds[timer.kind as usize]
            .store
            .spot(record.slot())
            .row;
        !timer.action.is_of_the_clock() && row.get::<f64>(timer.offset) != record.time()
    }
}
