//! Attributes that move by themselves as an age or a duration passes its boundaries.
//!
//! The value of such an attribute is the number of its cuts that have been reached.

use crate::data::PartSort;
use crate::entities::Spot;
use crate::entities::frame::Frame;
use crate::entities::instants::{Cuts, earlier};
use crate::entities::store::{Layout, Place, Store};
use crate::spec::declaration::{EntityDeclaration, Movement};

const NEVER: [u8; 8] = f64::INFINITY.to_ne_bytes();

/// The attributes of one kind of entity that move.
#[derive(Default)]
pub(crate) struct Movers {
    /// Where a row holds the time of the next boundary, if anything moves.
    pub(crate) timer: Option<u16>,
    /// The cuts of all that follow age, in order.
    age_cuts: Vec<AgeCut>,
    /// Where a row holds how many of those the entity has reached.
    reached: u16,
    pub(crate) ages: Vec<Age>,
    stints: Vec<Stint>,
    /// The attributes that follow the time, each with its stint, which began at 0.
    pub(crate) calendars: Vec<(usize, usize)>,
    /// Where a row holds the earliest boundary of any stint, which is infinite if none is under way,
    /// and then a mark for each that may be.
    next_of_stints: u16,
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
pub(crate) struct Age {
    pub(crate) attribute: usize,
    pub(crate) cuts: Vec<f64>,
    /// No table uses it for more than its only dimension that follows age.
    pub(crate) only_an_axis: bool,
}

/// An attribute that follows how long a condition has held.
pub(crate) struct Stint {
    attribute: usize,
    cuts: Cuts,
    /// Where a row holds when the condition came to hold, which is infinite while it does not.
    start: u16,
}

impl Movers {
    pub(crate) fn new(layout: &mut Layout, declared: &EntityDeclaration) -> Self {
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
                Movement::Duration(cuts, _) | Movement::Time(cuts) => {
                    movers.calendars.extend(
                        matches!(declared.movement, Movement::Time(_))
                            .then_some((attribute, movers.stints.len())),
                    );
                    let start = layout.add(
                        &format!("start of {}", declared.name),
                        PartSort::Internal,
                        &NEVER,
                    );
                    movers.stints.push(Stint {
                        attribute,
                        cuts: Cuts::new(cuts.clone()),
                        start,
                    });
                }
                _ => {}
            }
        }
        movers.age_cuts.sort_by(|a, b| a.age.total_cmp(&b.age));
        for (cuts, boundary) in movers.age_cuts.chunk_by_mut(|a, b| a.age == b.age).zip(1..) {
            cuts.iter_mut().for_each(|cut| cut.boundary = boundary);
        }
        if !movers.age_cuts.is_empty() {
            movers.reached = layout.add("age boundaries passed", PartSort::Internal, &[0; 4]);
        }
        if !movers.stints.is_empty() {
            movers.next_of_stints = layout.add(
                "next end of a duration",
                PartSort::Internal,
                &[NEVER, [0; 8]].concat(),
            );
        }
        if declared.enters_later || !(movers.ages.is_empty() && movers.stints.is_empty()) {
            movers.timer = Some(layout.add("next boundary", PartSort::Internal, &NEVER));
        }
        movers
    }

    pub(crate) fn age_cuts(&self) -> Cuts {
        Cuts::new(self.age_cuts.iter().map(|cut| cut.age).collect())
    }

    /// The starts and cuts of the entity's stints, unless none has a boundary by about this time.
    #[inline(always)]
    pub(crate) fn stints_under_way<'a>(
        &'a self,
        spot: Spot<'a>,
        time: f64,
    ) -> impl Iterator<Item = (f64, &'a Cuts)> {
        let marks = if time >= self.next_of_stints(spot) * (1.0 - 1e-9) {
            spot.row.get(self.next_of_stints + 8)
        } else {
            0
        };
        self.marked(marks)
            .map(move |stint| (spot.row.get::<f64>(stint.start), &stint.cuts))
            .filter(|(start, _)| start.is_finite())
    }

    /// A bit stands for each of the first 63 stints, and the last for all the rest.
    #[inline(always)]
    fn marked(&self, mut marks: u64) -> impl Iterator<Item = &Stint> {
        let mut beyond = 63..if marks >> 63 == 1 {
            self.stints.len()
        } else {
            0
        };
        marks &= u64::MAX >> 1;
        std::iter::from_fn(move || {
            let index = if marks == 0 {
                beyond.next()?
            } else {
                marks.trailing_zeros() as usize
            };
            marks &= marks.wrapping_sub(1);
            self.stints.get(index)
        })
    }

    /// Takes every step that is due, and gives the time of the entity's next boundary.
    #[inline(always)]
    pub(crate) fn step(
        &self,
        store: &Store,
        frame: &Frame,
        spot: Spot<'_>,
        mut assign: impl FnMut(usize, u64),
    ) -> f64 {
        let (mut next, now) = (f64::INFINITY, frame.now());
        if !self.age_cuts.is_empty() {
            let (birth, mut reached) = (
                store.births.of(spot.slot),
                spot.row.get::<u32>(self.reached),
            );
            while let Some(cut) = self.age_cuts.get(reached as usize) {
                let time = frame.round(birth + cut.age);
                if time > now {
                    next = time;
                    break;
                }
                reached += 1;
                assign(cut.attribute, cut.position);
            }
            spot.row.set(self.reached, reached);
        }
        if self.next_of_stints(spot) <= now {
            let mut first = f64::INFINITY;
            for stint in self.marked(spot.row.get(self.next_of_stints + 8)) {
                let mut position = store.declared(spot, stint.attribute);
                while stint.boundary(frame, spot, position) <= now {
                    position += 1;
                    assign(stint.attribute, position);
                }
                first = earlier(first, stint.boundary(frame, spot, position));
            }
            spot.row.set(self.next_of_stints, first);
        }
        earlier(next, self.next_of_stints(spot))
    }

    #[inline(always)]
    pub(crate) fn next_of_stints(&self, spot: Spot<'_>) -> f64 {
        if self.stints.is_empty() {
            f64::INFINITY
        } else {
            spot.row.get(self.next_of_stints)
        }
    }

    fn review_stints(&self, store: &Store, frame: &Frame, spot: Spot<'_>) {
        let times = self
            .marked(spot.row.get(self.next_of_stints + 8))
            .map(|stint| stint.next_boundary(store, frame, spot));
        spot.row
            .set(self.next_of_stints, times.fold(f64::INFINITY, earlier));
    }

    /// Works out what a checkpoint leaves out.
    pub(crate) fn restore(&self, store: &Store, frame: &Frame, spot: Spot<'_>) {
        if !self.stints.is_empty() {
            spot.row.set(
                self.next_of_stints + 8,
                u64::MAX >> 64_usize.saturating_sub(self.stints.len()),
            );
            self.review_stints(store, frame, spot);
        }
    }

    #[inline]
    pub(crate) fn next_boundary(&self, store: &Store, frame: &Frame, spot: Spot<'_>) -> f64 {
        let cut = self.age_cuts.first().and_then(|_| {
            self.age_cuts
                .get(spot.row.get::<u32>(self.reached) as usize)
        });
        let next_of_ages = cut.map_or(f64::INFINITY, |cut| {
            frame.round(store.births.of(spot.slot) + cut.age)
        });
        earlier(next_of_ages, self.next_of_stints(spot))
    }

    /// The stint that an attribute follows, if that is under way.
    pub(crate) fn stint_of(&self, spot: Spot<'_>, attribute: usize) -> Option<usize> {
        self.stints.iter().position(|stint| {
            stint.attribute == attribute && spot.row.get::<f64>(stint.start).is_finite()
        })
    }

    #[inline]
    pub(crate) fn is_under_way(&self, spot: Spot<'_>, stint: usize) -> bool {
        spot.row.get::<f64>(self.stints[stint].start).is_finite()
    }

    pub(crate) fn end_stints(&self, spot: Spot<'_>) {
        for stint in &self.stints {
            spot.row.set(stint.start, f64::INFINITY);
            spot.row.set(self.next_of_stints, f64::INFINITY);
        }
    }

    /// Gives a stint a start, which is infinite to end it, and gives the time of the entity's next
    /// boundary. Other boundaries of this instant wait for their turn.
    #[inline]
    pub(crate) fn set_stint(
        &self,
        (store, frame): (&Store, &Frame),
        spot: Spot<'_>,
        stint: usize,
        start: f64,
        assign: impl FnOnce(u64),
    ) -> f64 {
        let (mark, stint) = (1_u64 << stint.min(63), &self.stints[stint]);
        let was_next = stint.next_boundary(store, frame, spot);
        spot.row.set(stint.start, start);
        let marks: u64 = spot.row.get(self.next_of_stints + 8);
        spot.row.set(
            self.next_of_stints + 8,
            if start.is_finite() {
                marks | mark
            } else {
                marks & !(mark & u64::MAX >> 1)
            },
        );
        let reached = frame.now()
            + if start < frame.now() {
                frame.slack(frame.now(), start)
            } else {
                0.0
            };
        assign(
            stint
                .cuts
                .list
                .iter()
                .take_while(|&cut| frame.round(start + cut) <= reached)
                .count() as u64,
        );
        if was_next.is_finite() && was_next == self.next_of_stints(spot) {
            self.review_stints(store, frame, spot);
        } else {
            spot.row.set(
                self.next_of_stints,
                self.next_of_stints(spot)
                    .min(stint.next_boundary(store, frame, spot)),
            );
        }
        self.next_boundary(store, frame, spot)
    }

    /// Gives the position of each attribute that follows age, in an entity that has been given one.
    #[inline]
    pub(crate) fn place(&self, spot: Spot<'_>, age: f64, mut assign: impl FnMut(usize, u64)) {
        let Some(first) = self.age_cuts.first() else {
            return;
        };
        let reached = if age < first.age {
            0
        } else {
            self.age_cuts.partition_point(|cut| cut.age <= age)
        };
        if spot.row.replace(self.reached, reached as u32) != reached as u32 {
            self.ages.iter().for_each(|of| {
                assign(
                    of.attribute,
                    of.cuts.partition_point(|&cut| cut <= age) as u64,
                )
            });
        }
    }

    /// The stint under way, if there is just one, its attribute is `wanted`, and no age shares a
    /// boundary with it.
    #[inline(always)]
    pub(crate) fn lone_stint(
        &self,
        store: &Store,
        frame: &Frame,
        spot: Spot<'_>,
        wanted: impl FnOnce(usize) -> bool,
    ) -> Option<&Stint> {
        let next = Some(self.next_of_stints(spot)).filter(|&next| next < f64::INFINITY)?;
        let marks = spot.row.get::<u64>(self.next_of_stints + 8);
        let stint = self.stints.get(marks.trailing_zeros() as usize)?;
        let is_lone = marks.is_power_of_two() && marks >> 63 == 0;
        let is_apart = || {
            stint.cuts.on_grid
                && frame.is_far_from(next, store.births.of(spot.slot), &store.age_cuts)
        };
        (is_lone && wanted(stint.attribute) && is_apart()).then_some(stint)
    }

    /// Takes that stint past its boundaries before `stop`, and the clock with it. Says how many they were.
    #[inline]
    pub(crate) fn pass_stint(
        &self,
        stint: &Stint,
        (store, frame): (&Store, &Frame),
        spot: Spot<'_>,
        stop: f64,
    ) -> u64 {
        let Place { offset, width, .. } = store.attributes[stint.attribute];
        let first = store.load(spot, offset, width);
        let (mut position, mut next) = (first, self.next_of_stints(spot));
        while next < stop {
            frame.now.set(next.max(frame.now()));
            position += 1;
            next = stint.boundary(frame, spot, position);
        }
        store.save(spot, offset, width, position);
        spot.row.set(self.next_of_stints, next);
        position - first
    }

    /// Notes that the entity has passed one or more cuts, and moves the clock to the last. Gives
    /// how many boundaries they made.
    #[inline]
    pub(crate) fn pass_cuts(
        &self,
        store: &Store,
        frame: &Frame,
        spot: Spot<'_>,
        count: usize,
    ) -> u64 {
        let reached = spot.row.get::<u32>(self.reached) as usize;
        spot.row.set(self.reached, (reached + count) as u32);
        let (first, last) = (self.age_cuts[reached], self.age_cuts[reached + count - 1]);
        frame
            .now
            .set(frame.round(store.births.of(spot.slot) + last.age));
        last.boundary - first.boundary + 1
    }
}

impl Stint {
    #[inline(always)]
    fn next_boundary(&self, store: &Store, frame: &Frame, spot: Spot<'_>) -> f64 {
        match spot.row.get(self.start) {
            f64::INFINITY => f64::INFINITY,
            _ => self.boundary(frame, spot, store.declared(spot, self.attribute)),
        }
    }

    /// When the item at this position ends.
    #[inline(always)]
    fn boundary(&self, frame: &Frame, spot: Spot<'_>, position: u64) -> f64 {
        let cut = self.cuts.list.get(position as usize);
        cut.map_or(f64::INFINITY, |cut| {
            frame.round(spot.row.get::<f64>(self.start) + cut)
        })
    }
}
