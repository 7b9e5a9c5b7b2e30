//! Attributes that move by themselves as an age or a duration passes its boundaries.
//!
//! The value of such an attribute is the number of its cuts that have been reached.

use std::ops::{Range, RangeInclusive};

use crate::data::{CategoryKind, PartSort, Shortcuts, ValueType};
use crate::entities::EntityRow;
use crate::entities::clock::Clock;
use crate::entities::cuts::{Cuts, earlier};
use crate::entities::layout::{Layout, Place};
use crate::entities::store::Store;
use crate::spec::declaration::{AttributeDeclaration, EntityDeclaration, Movement, Width};

const NEVER: [u8; 8] = f64::INFINITY.to_ne_bytes();

/// The attributes of one kind of entity that move.
#[derive(Default)]
pub(crate) struct TimedAttributes {
    /// Where a row holds the time of the next boundary, if anything moves.
    pub(crate) timer: Option<u16>,
    pub(crate) ages: Vec<AgeAttribute>,
    /// The cuts of all that follow age, in order.
    age_cuts: Vec<AgeCut>,
    /// Where a row holds how many of those the entity has reached.
    reached: u16,
    pub(crate) durations: Vec<DurationAttribute>,
    /// Some duration moves no table, and so its boundaries may be skipped.
    pub(crate) has_skippable_duration: bool,
    /// Where a row holds the earliest boundary of any duration, which is infinite if there is none.
    next_of_durations: u16,
    /// For each range that follows the time: the times that it names, and the warning for any other.
    pub(crate) calendar_ranges: Vec<(RangeInclusive<f64>, String)>,
}

#[derive(Clone, Copy)]
struct AgeCut {
    age: f64,
    attribute: usize,
    position: u64,
    /// Counts the distinct ages up to this one.
    boundary: u64,
}

pub(crate) struct AgeAttribute {
    pub(crate) attribute: usize,
    /// Where an entity has it.
    pub(crate) offset: u16,
    pub(crate) width: Width,
    pub(crate) cuts: Vec<f64>,
    /// Its position, by how many of the cuts of all ages an entity has reached.
    positions: Vec<u32>,
    /// Tables can follow many of its steps at once.
    pub(crate) is_skippable: bool,
}

/// An attribute that follows how long a condition has held.
pub(crate) struct DurationAttribute {
    pub(crate) attribute: usize,
    /// It follows the time, as if its condition had held since 0.
    pub(crate) is_calendar: bool,
    cuts: Cuts,
    /// Where a row holds when the condition came to hold, which is infinite while it does not.
    start: u16,
}

impl TimedAttributes {
    pub(crate) fn new(
        layout: &mut Layout,
        declared: &EntityDeclaration,
        shortcuts: Shortcuts,
    ) -> Self {
        let mut timed = Self::default();
        for (attribute, declared) in declared.attributes.iter().enumerate() {
            match &declared.movement {
                Movement::Age(cuts) => {
                    timed.ages.push(AgeAttribute {
                        attribute,
                        offset: declared.offset,
                        width: declared.width,
                        cuts: cuts.clone(),
                        positions: vec![0],
                        is_skippable: false,
                    });
                    for (&age, position) in cuts.iter().zip(1..) {
                        timed.age_cuts.push(AgeCut {
                            age,
                            attribute,
                            position,
                            boundary: 0,
                        });
                    }
                }
                Movement::Duration(cuts, _) | Movement::Time(cuts) => {
                    timed.durations.push(DurationAttribute {
                        attribute,
                        is_calendar: matches!(declared.movement, Movement::Time(_)),
                        cuts: Cuts::new(cuts.clone(), shortcuts),
                        start: layout.add(
                            &format!("start of {}", declared.name),
                            PartSort::Internal,
                            &NEVER,
                        ),
                    });
                }
                _ => {}
            }
        }
        timed.calendar_ranges = declared
            .attributes
            .iter()
            .filter_map(calendar_range)
            .collect();
        timed.age_cuts.sort_by(|a, b| a.age.total_cmp(&b.age));
        for (cuts, boundary) in timed.age_cuts.chunk_by_mut(|a, b| a.age == b.age).zip(1..) {
            for cut in cuts {
                cut.boundary = boundary;
            }
        }
        for age in &mut timed.ages {
            let mut position = 0;
            age.positions.extend(timed.age_cuts.iter().map(|cut| {
                position += u32::from(cut.attribute == age.attribute);
                position
            }));
        }
        if !timed.age_cuts.is_empty() {
            timed.reached = layout.add("age boundaries passed", PartSort::Internal, &[0; 4]);
        }
        if !timed.durations.is_empty() {
            timed.next_of_durations =
                layout.add("next end of a duration", PartSort::Internal, &NEVER);
        }
        if declared.enters_later || !(timed.ages.is_empty() && timed.durations.is_empty()) {
            timed.timer = Some(layout.add("next boundary", PartSort::Internal, &NEVER));
        }
        timed
    }

    pub(crate) fn age_cuts(&self, shortcuts: Shortcuts) -> Cuts {
        Cuts::new(self.age_cuts.iter().map(|cut| cut.age).collect(), shortcuts)
    }

    #[inline(always)]
    pub(crate) fn under_way<'a>(
        &'a self,
        entity: EntityRow<'a>,
    ) -> impl Iterator<Item = &'a DurationAttribute> {
        self.durations
            .iter()
            .filter(move |duration| duration.is_under_way(entity))
    }

    /// How many of the cuts of all its ages the entity has reached.
    #[inline(always)]
    pub(crate) fn reached(&self, entity: EntityRow<'_>) -> usize {
        match self.age_cuts.is_empty() {
            true => 0,
            false => entity.row.get::<u32>(self.reached) as usize,
        }
    }

    /// The ages that move while an entity goes from one count of cuts reached to another, each with
    /// the positions that it leaves.
    #[inline(always)]
    pub(crate) fn steps_between(
        &self,
        from: usize,
        to: usize,
    ) -> impl Iterator<Item = (&AgeAttribute, Range<usize>)> {
        let steps =
            move |age: &AgeAttribute| age.positions[from] as usize..age.positions[to] as usize;
        let all = self.ages.iter().map(move |age| (age, steps(age)));
        all.filter(|(_, steps)| !steps.is_empty())
    }

    /// Takes every step that is due, and gives the time of the entity's next boundary.
    #[inline(always)]
    pub(crate) fn step(
        &self,
        store: &Store,
        clock: &Clock,
        entity: EntityRow<'_>,
        mut assign: impl FnMut(usize, u64),
    ) -> f64 {
        let (mut next, now) = (f64::INFINITY, clock.now());
        if !self.age_cuts.is_empty() {
            let birth = store.births.of(entity.slot);
            let mut reached = entity.row.get::<u32>(self.reached);
            while let Some(cut) = self.age_cuts.get(reached as usize) {
                let time = clock.round(birth + cut.age);
                if time > now {
                    next = time;
                    break;
                }
                reached += 1;
                assign(cut.attribute, cut.position);
            }
            entity.row.set(self.reached, reached);
        }
        if self.next_of_durations(entity) <= now {
            let mut first = f64::INFINITY;
            for duration in self.under_way(entity) {
                let mut position = store.declared(entity, duration.attribute);
                while duration.boundary(clock, entity, position) <= now {
                    position += 1;
                    assign(duration.attribute, position);
                }
                first = earlier(first, duration.boundary(clock, entity, position));
            }
            entity.row.set(self.next_of_durations, first);
        }
        earlier(next, self.next_of_durations(entity))
    }

    #[inline(always)]
    pub(crate) fn next_of_durations(&self, entity: EntityRow<'_>) -> f64 {
        if self.durations.is_empty() {
            f64::INFINITY
        } else {
            entity.row.get(self.next_of_durations)
        }
    }

    /// Works out the earliest boundary of the entity's durations, which a checkpoint leaves out.
    #[inline]
    pub(crate) fn review_durations(&self, store: &Store, clock: &Clock, entity: EntityRow<'_>) {
        if self.durations.is_empty() {
            return;
        }
        let mut first = f64::INFINITY;
        for duration in self.under_way(entity) {
            let position = store.declared(entity, duration.attribute);
            first = earlier(first, duration.boundary(clock, entity, position));
        }
        entity.row.set(self.next_of_durations, first);
    }

    #[inline(always)]
    pub(crate) fn next_boundary(&self, store: &Store, clock: &Clock, entity: EntityRow<'_>) -> f64 {
        let mut next = self.next_of_durations(entity);
        if !self.age_cuts.is_empty()
            && let Some(cut) = self
                .age_cuts
                .get(entity.row.get::<u32>(self.reached) as usize)
        {
            next = earlier(next, clock.round(store.births.of(entity.slot) + cut.age));
        }
        next
    }

    pub(crate) fn end_durations(&self, entity: EntityRow<'_>) {
        for duration in &self.durations {
            entity.row.set(duration.start, f64::INFINITY);
            entity.row.set(self.next_of_durations, f64::INFINITY);
        }
    }

    /// Gives the position of each attribute that follows age, in an entity that has been given one.
    #[inline]
    pub(crate) fn place(
        &self,
        entity: EntityRow<'_>,
        age: f64,
        mut assign: impl FnMut(usize, u64),
    ) {
        if self.age_cuts.is_empty() {
            return;
        }
        let reached = self.age_cuts.partition_point(|cut| cut.age <= age);
        if entity.row.replace(self.reached, reached as u32) != reached as u32 {
            for age in &self.ages {
                assign(age.attribute, age.positions[reached].into());
            }
        }
    }

    /// The duration under way, if there is just one, and no age shares a boundary with it.
    #[inline(always)]
    pub(crate) fn lone_duration(
        &self,
        store: &Store,
        clock: &Clock,
        entity: EntityRow<'_>,
    ) -> Option<&DurationAttribute> {
        let next = self.next_of_durations(entity);
        if next == f64::INFINITY {
            return None;
        }
        let mut under_way = self
            .durations
            .iter()
            .filter(|duration| duration.is_under_way(entity));
        let (Some(duration), None) = (under_way.next(), under_way.next()) else {
            return None;
        };
        let is_apart = duration.cuts.on_grid
            && clock.is_off_grid(next, store.births.of(entity.slot), &store.age_cuts);
        is_apart.then_some(duration)
    }

    /// Takes that duration past its boundaries before `stop`, and the clock with it. Says how many
    /// they were.
    #[inline(always)]
    pub(crate) fn pass_duration(
        &self,
        duration: &DurationAttribute,
        (store, clock): (&Store, &Clock),
        entity: EntityRow<'_>,
        stop: f64,
    ) -> u64 {
        let Place { offset, width, .. } = store.attributes[duration.attribute];
        let first = store.load(entity, offset, width);
        let (mut position, mut next) = (first, self.next_of_durations(entity));
        while next < stop {
            clock.set(next.max(clock.now()));
            position += 1;
            next = duration.boundary(clock, entity, position);
        }
        store.save(entity, offset, width, position);
        entity.row.set(self.next_of_durations, next);
        position - first
    }

    /// Notes that the entity has passed one or more cuts of age, and moves the clock to the last.
    /// Gives how many boundaries they made.
    #[inline(always)]
    pub(crate) fn pass_cuts(
        &self,
        store: &Store,
        clock: &Clock,
        entity: EntityRow<'_>,
        count: usize,
    ) -> u64 {
        let reached = entity.row.get::<u32>(self.reached) as usize;
        entity.row.set(self.reached, (reached + count) as u32);
        let (first, last) = (self.age_cuts[reached], self.age_cuts[reached + count - 1]);
        clock.set(clock.round(store.births.of(entity.slot) + last.age));
        last.boundary - first.boundary + 1
    }
}

/// The first and last items of a range hold all earlier and later times too, though their labels do
/// not say so.
fn calendar_range(attribute: &AttributeDeclaration) -> Option<(RangeInclusive<f64>, String)> {
    let (Movement::Time(cuts), ValueType::Category(items)) =
        (&attribute.movement, &attribute.value_type)
    else {
        return None;
    };
    if !matches!(items.kind, CategoryKind::Range { .. }) {
        return None;
    }
    let warning = format!(
        "{} runs from {} to {}, and puts any earlier or later time in those two; widen {}, or make it #[intervals]",
        attribute.name,
        items.labels.first()?,
        items.labels.last()?,
        items.name
    );
    Some((cuts.first()? - 1.0..=cuts.last()? + 1.0, warning))
}

impl DurationAttribute {
    #[inline(always)]
    pub(crate) fn is_under_way(&self, entity: EntityRow<'_>) -> bool {
        entity.row.get::<f64>(self.start) < f64::INFINITY
    }

    /// Gives it a start, which is infinite to end it, and gives the position that it then has.
    #[inline]
    pub(crate) fn start_at(&self, clock: &Clock, entity: EntityRow<'_>, start: f64) -> u64 {
        entity.row.set(self.start, start);
        let mut reached = clock.now();
        if start < reached {
            reached += clock.slack(reached, start);
        }
        let cuts = self.cuts.list.iter();
        cuts.take_while(|&cut| clock.round(start + cut) <= reached)
            .count() as u64
    }

    /// Its boundary that falls at this time, if one does.
    #[inline]
    pub(crate) fn boundary_at(
        &self,
        clock: &Clock,
        entity: EntityRow<'_>,
        time: f64,
    ) -> Option<f64> {
        clock.boundary_at(time, entity.row.get(self.start), &self.cuts)
    }

    /// When the item at this position ends.
    #[inline(always)]
    fn boundary(&self, clock: &Clock, entity: EntityRow<'_>, position: u64) -> f64 {
        let cut = self.cuts.list.get(position as usize);
        cut.map_or(f64::INFINITY, |cut| {
            clock.round(entity.row.get::<f64>(self.start) + cut)
        })
    }
}
