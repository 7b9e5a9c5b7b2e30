//! The tables of one kind of entity. What happens reaches only the statistics that it can move.

use std::cell::Cell;

use super::gauge::{Gauge, Kept};
use super::general::{Gathered, General};
use super::lane::Lane;
use super::traits::Traits;
use super::{Change, Subject};
use crate::data::{TableSums, TableUse};
use crate::entities::frame::Frame;
use crate::entities::store::Store;
use crate::spec::setup::Setup;
use crate::spec::statistic::{Statistic, Trigger};
use crate::spec::table::{Periods, TableSpec};

/// A gauge that counts one kind of event.
struct Counter {
    lane: usize,
    gauge: usize,
    /// The event's offset along an event dimension.
    shift: usize,
}

/// A lane that follows some attribute.
#[derive(Clone, Copy)]
struct Follower {
    lane: usize,
    /// 0 unless the attribute is a dimension there.
    stride: usize,
    /// Marks the attributes whose change can do more to the lane than step along that dimension.
    others: u64,
}

/// Attributes that share a mark only take the slower way more often.
#[inline(always)]
fn mark(attribute: usize) -> u64 {
    1 << (attribute % 64)
}

pub(crate) struct Tables {
    names: Vec<String>,
    lanes: Vec<Lane>,
    /// The tables that lanes cannot keep, each with the attributes that it follows.
    general: Vec<(General, Vec<usize>)>,
    /// The whole time at which the first report time begins.
    origin: usize,
    traits: Traits,
    /// For each attribute.
    followers: Vec<Vec<Follower>>,
    /// For each attribute, whether some lane does more when it moves than step along a dimension.
    is_more_than_an_axis: Vec<bool>,
    /// For each attribute, whether some lane needs the value that it had when an event began.
    is_logged: Vec<bool>,
    /// For each event.
    counters: Vec<Vec<Counter>>,
    /// Those that depend on no attribute, and so catch up with an event's total only now and then.
    plain_counters: Vec<(usize, Counter)>,
    caught_up: Vec<u64>,
    /// The lanes that take note of entities coming, and of those going.
    doors: [Vec<usize>; 2],
    followed: u64,
}

impl Tables {
    pub(crate) fn new(setup: &Setup, kind: usize, store: &Store, ages: &[usize]) -> Self {
        let definition = &setup.definition;
        let mut tables = Self {
            names: Vec::new(),
            lanes: Vec::new(),
            general: Vec::new(),
            origin: setup.begin as usize,
            traits: Traits::new(store),
            followers: vec![Vec::new(); store.attributes.len()],
            is_more_than_an_axis: vec![false; store.attributes.len()],
            is_logged: vec![false; store.attributes.len()],
            counters: definition.entities[kind]
                .events
                .iter()
                .map(|_| Vec::new())
                .collect(),
            plain_counters: Vec::new(),
            caught_up: vec![0; definition.entities[kind].events.len()],
            doors: Default::default(),
            followed: 0,
        };
        for spec in setup
            .tables
            .iter()
            .map(|&index| &definition.tables[index])
            .filter(|spec| spec.kind == kind)
        {
            if !spec.is_plain() || setup.weights[kind].is_some() {
                let table = General::new(spec, setup);
                let followed = table.followed();
                followed
                    .iter()
                    .for_each(|&attribute| tables.is_more_than_an_axis[attribute] = true);
                tables.general.push((table, followed));
                continue;
            }
            let mut statistics: Vec<_> = spec.statistics.iter().enumerate().collect();
            while let Some(&(_, first)) = statistics.first() {
                let alike: Vec<_> = statistics
                    .extract_if(.., |(_, other)| other.conditions == first.conditions)
                    .collect();
                tables.add_lane(setup, spec, &alike, ages);
            }
            tables.names.push(spec.name.clone());
        }
        tables
    }

    fn add_lane(
        &mut self,
        setup: &Setup,
        spec: &TableSpec,
        statistics: &[(usize, &Statistic)],
        ages: &[usize],
    ) {
        let (index, attributes) = (
            self.lanes.len(),
            &setup.definition.schema.entities[spec.kind].attributes,
        );
        let (axes, event_axis) = spec.axes();
        let conditions = [&spec.filter[..], &statistics[0].1.conditions].concat();
        let (cells, periods) = (
            spec.cells_per_period(),
            spec.periods(setup.begin, setup.end).count,
        );
        let gauges = statistics.iter().map(|&(position, statistic)| {
            Gauge::new(position, statistic, attributes, cells, periods)
        });
        let lane = Lane::new(
            self.names.len(),
            spec,
            self.traits.pattern(&conditions, &axes),
            gauges,
        );

        let changing = lane.changes.iter().filter_map(|gauge| match gauge.trigger {
            Trigger::Change { attribute, .. } => Some(attribute),
            _ => None,
        });
        let mut others: Vec<_> = changing.collect();
        if !others.is_empty() {
            // A change counts in the cell where its event began.
            let filters = conditions.iter().map(|condition| condition.attribute);
            for attribute in filters.chain(axes.iter().map(|axis| axis.0)) {
                self.is_logged[attribute] = true;
            }
        }
        // The others find an entity's cell only when they have something to count.
        if !(lane.stays.is_empty() && lane.entries.is_empty()) {
            others.extend(conditions.iter().map(|condition| condition.attribute));
            let crosses_ages = axes
                .iter()
                .filter(|(attribute, _)| ages.contains(attribute))
                .count()
                > 1;
            let is_plain = !crosses_ages && lane.entries.iter().all(|gauge| gauge.value.is_none());
            for (position, &(attribute, stride)) in axes.iter().enumerate() {
                let other_axes = axes[..position].iter().chain(&axes[position + 1..]);
                let others = other_axes.map(|axis| &axis.0).chain(&others);
                self.followers[attribute].push(Follower {
                    lane: index,
                    stride,
                    others: others.fold(0, |marks, &other| marks | mark(other)),
                });
                self.is_more_than_an_axis[attribute] |= !is_plain;
            }
        }
        for attribute in others {
            self.followers[attribute].push(Follower {
                lane: index,
                stride: 0,
                others: u64::MAX,
            });
            self.is_more_than_an_axis[attribute] = true;
        }
        for (event, counters) in self.counters.iter_mut().enumerate() {
            let shift = event_axis.map_or(Some(0), |(events, stride)| {
                Some(events.iter().position(|&listed| listed == event)? * stride)
            });
            let counting = lane
                .events
                .iter()
                .enumerate()
                .filter(|(_, gauge)| gauge.trigger.counts(event));
            for (gauge, Gauge { value, .. }) in counting {
                match shift.map(|shift| Counter {
                    lane: index,
                    gauge,
                    shift,
                }) {
                    Some(counter) if lane.cells.is_empty() && value.is_none() => {
                        self.plain_counters.push((event, counter))
                    }
                    counter => counters.extend(counter),
                }
            }
        }
        for (door, counted) in self.doors.iter_mut().zip([&lane.entries, &lane.exits]) {
            door.extend((!(lane.stays.is_empty() && counted.is_empty())).then_some(index));
        }
        self.lanes.push(lane);
    }

    pub(crate) fn follows(&self, attribute: usize) -> bool {
        !self.followers[attribute].is_empty()
            || self.is_logged[attribute]
            || self
                .general
                .iter()
                .any(|(_, followed)| followed.contains(&attribute))
    }

    pub(crate) fn counts(&self, event: usize) -> bool {
        !self.counters[event].is_empty()
            || self
                .general
                .iter()
                .any(|(table, _)| table.has(|trigger| trigger.counts(event)))
    }

    /// Whether a step of this age attribute does no more than [`Self::coast`] does.
    pub(crate) fn can_coast(&self, attribute: usize) -> bool {
        !self.is_more_than_an_axis[attribute]
    }

    pub(crate) fn need_ticks(&self) -> bool {
        self.lanes.iter().any(|lane| lane.cells_per_period > 0)
            || self
                .general
                .iter()
                .any(|(table, _)| table.periods.is_some())
    }

    pub(crate) fn count_event(&mut self, event: usize, subject: &Subject<'_>) {
        self.tell_general(subject, 0, Some(event), |trigger| trigger.counts(event));
        self.traits.load(*subject);
        for counter in &self.counters[event] {
            let lane = &mut self.lanes[counter.lane];
            if let Some(cell) = lane.cells.cell(&self.traits.after) {
                lane.events[counter.gauge].count(lane.base + cell + counter.shift, subject);
            }
        }
    }

    /// Takes how often each event has run so far. Unless they are `news`, they are counted already.
    pub(crate) fn catch_up(&mut self, totals: impl Fn(usize) -> u64, news: bool) {
        for (event, counter) in self.plain_counters.iter().filter(|_| news) {
            let lane = &mut self.lanes[counter.lane];
            lane.events[counter.gauge].kept.sums[lane.base + counter.shift] +=
                (totals(*event) - self.caught_up[*event]) as f64;
        }
        self.caught_up
            .iter_mut()
            .enumerate()
            .for_each(|(event, total)| *total = totals(event));
    }

    pub(crate) fn enter(&mut self, subject: &Subject<'_>) {
        self.tell_general(subject, 1, None, |trigger| trigger == Trigger::Entry);
        self.traits.load(*subject);
        self.doors[0]
            .iter()
            .for_each(|&lane| self.lanes[lane].enter(&self.traits, subject));
    }

    pub(crate) fn exit(&mut self, subject: &Subject<'_>, early: bool) {
        self.tell_general(subject, -1, None, |trigger| {
            trigger == Trigger::StayEnd || (early && trigger == Trigger::Exit)
        });
        self.traits.load(*subject);
        self.doors[1]
            .iter()
            .for_each(|&lane| self.lanes[lane].exit(&self.traits, subject, early));
    }

    /// Takes note of all that one event changed in one entity.
    #[inline]
    pub(crate) fn follow(&mut self, subject: &Subject<'_>, changes: &[Change]) {
        if !self.general.is_empty() {
            self.follow_in_general(subject, changes);
        }
        self.traits.load(*subject);
        let (mut changed, mut repeats, mut any_left) = (0, false, false);
        for change in changes {
            repeats |= changed & mark(change.attribute) != 0;
            changed |= mark(change.attribute);
        }
        let is_a_step = |follower: &Follower| !repeats && follower.others & changed == 0;
        for change in changes {
            let back = (change.old as usize).wrapping_sub(change.new as usize);
            for follower in &self.followers[change.attribute] {
                match is_a_step(follower) {
                    true => self.lanes[follower.lane].step(
                        &self.traits,
                        subject,
                        back.wrapping_mul(follower.stride),
                    ),
                    false => any_left = true,
                }
            }
        }
        if any_left {
            self.follow_in_full(subject, changes, is_a_step);
        }
    }

    #[inline(never)]
    fn follow_in_full(
        &mut self,
        subject: &Subject<'_>,
        changes: &[Change],
        is_done: impl Fn(&Follower) -> bool,
    ) {
        self.traits.undo(changes);
        self.followed += 1;
        for change in changes {
            for follower in self.followers[change.attribute]
                .iter()
                .filter(|follower| !is_done(follower))
            {
                let lane = &mut self.lanes[follower.lane];
                if std::mem::replace(&mut lane.followed, self.followed) != self.followed {
                    lane.follow(&self.traits, subject, changes);
                }
            }
        }
    }

    #[inline(never)]
    fn follow_in_general(&mut self, subject: &Subject<'_>, changes: &[Change]) {
        let reached = self.general.iter_mut().filter(|(_, followed)| {
            changes
                .iter()
                .any(|change| followed.contains(&change.attribute))
        });
        reached.for_each(|(table, _)| table.follow(subject, changes));
    }

    #[inline(always)]
    fn tell_general(
        &mut self,
        subject: &Subject<'_>,
        heads: i64,
        event: Option<usize>,
        counts: impl Fn(Trigger) -> bool,
    ) {
        self.general
            .iter_mut()
            .for_each(|(table, _)| table.take_note(subject, heads, event, &counts));
    }

    /// Comes before any calls of [`Self::coast`] for the entity.
    #[inline]
    pub(crate) fn begin_coasting(&mut self, subject: &Subject<'_>) {
        self.traits.load(*subject);
    }

    /// Follows an entity of a case as the attribute takes one step at each of these times.
    #[inline(always)]
    pub(crate) fn coast(&mut self, attribute: usize, times: &[f64]) {
        for &Follower { lane, stride, .. } in &self.followers[attribute] {
            let lane = &mut self.lanes[lane];
            if let Some(cell) = lane.cells.cell(&self.traits.after) {
                lane.coast(cell, stride, times);
            }
        }
    }

    pub(crate) fn open_period(&mut self, now: f64) {
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.open_period(now as usize - self.origin, now));
        self.general
            .iter_mut()
            .for_each(|(table, _)| table.open_period(now));
    }

    /// Counts the living in the tables whose report time begins at this tick.
    pub(crate) fn take_census<'a>(&mut self, now: f64, living: impl Iterator<Item = Subject<'a>>) {
        self.lanes.iter_mut().for_each(Lane::take_census);
        let begins = |(periods, _): (Periods, _)| {
            now as usize == self.origin || (now as usize).is_multiple_of(periods.length)
        };
        let due = self.general.iter_mut().filter(|(table, _)| {
            table.periods.is_some_and(begins) && table.has(|trigger| trigger == Trigger::Population)
        });
        let mut due: Vec<_> = due.collect();
        // Many tables ask for the same values, some of which take a function to work out.
        let known = vec![Cell::new((usize::MAX, 0)); self.followers.len()];
        for (turn, subject) in living
            .take(if due.is_empty() { 0 } else { usize::MAX })
            .enumerate()
        {
            let values = |attribute: usize| {
                if known[attribute].get().0 != turn {
                    known[attribute].set((turn, subject.value(attribute)));
                }
                known[attribute].get().1
            };
            due.iter_mut()
                .for_each(|(table, _)| table.take_census(&values));
        }
    }

    pub(crate) fn save_general(&self) -> Vec<(String, Gathered)> {
        self.general
            .iter()
            .map(|(table, _)| (table.name.clone(), table.gathered.clone()))
            .collect()
    }

    pub(crate) fn reach_end(&mut self, frame: &Frame) {
        for lane in self.lanes.iter_mut().filter(|lane| lane.ends_as_openmpp) {
            // The event that moves the report time in OpenM++ may itself be the last.
            if lane.has_ticker && frame.events_since_tick.get() == 1 {
                lane.base = lane.base.saturating_sub(lane.cells_per_period);
            }
            lane.stays
                .iter_mut()
                .for_each(|gauge| gauge.put_off_last_event(lane.base, frame));
        }
    }

    /// Each table's name and what its statistics have gathered, in their order.
    pub(crate) fn gathered(&mut self) -> impl Iterator<Item = (&String, Vec<&mut Kept>)> {
        self.names
            .iter()
            .zip(self.lanes.chunk_by_mut(|a, b| a.table == b.table))
            .map(|(name, lanes)| {
                let mut gauges: Vec<_> = lanes.iter_mut().flat_map(Lane::gauges).collect();
                gauges.sort_by_key(|gauge| gauge.position);
                (
                    name,
                    gauges.into_iter().map(|gauge| &mut gauge.kept).collect(),
                )
            })
    }

    /// Takes up what a run had gathered by `now`; that run may have had another end. `None` if it
    /// is not these tables'.
    pub(crate) fn restore(
        &mut self,
        saved: &[(String, Vec<Kept>)],
        general: &[(String, Gathered)],
        now: f64,
    ) -> Option<()> {
        for (table, _) in &mut self.general {
            table.open_period(now);
            table.gathered = general
                .iter()
                .find(|(name, _)| *name == table.name)?
                .1
                .clone();
        }
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.base = (now as usize - self.origin) * lane.cells_per_period);
        let filled: Vec<_> = self
            .lanes
            .chunk_by(|a, b| a.table == b.table)
            .map(|lanes| lanes[0].base + lanes[0].cells_per_period)
            .collect();
        for ((name, gathered), filled) in self.gathered().zip(filled) {
            let (_, saved) = saved
                .iter()
                .find(|(saved, list)| saved == name && list.len() == gathered.len())?;
            for (kept, saved) in gathered.into_iter().zip(saved) {
                let filled = if filled == 0 {
                    kept.sums.len().max(saved.sums.len())
                } else {
                    filled
                };
                (kept.stays.len() == saved.stays.len()).then_some(())?;
                kept.stays.copy_from_slice(&saved.stays);
                kept.last_event = saved.last_event.clone();
                kept.sums
                    .get_mut(..filled)?
                    .copy_from_slice(saved.sums.get(..filled)?);
            }
        }
        Some(())
    }

    pub(crate) fn take_sums(&mut self) -> impl Iterator<Item = TableSums> {
        let general: Vec<_> = self
            .general
            .iter_mut()
            .flat_map(|(table, _)| table.take_sums())
            .collect();
        let plain = self.gathered().map(|(name, gathered)| TableSums {
            name: name.clone(),
            sums: gathered
                .into_iter()
                .map(|kept| std::mem::take(&mut kept.sums))
                .collect(),
        });
        plain.chain(general)
    }

    pub(crate) fn usage(&mut self) -> impl Iterator<Item = TableUse> {
        let general = self.general.iter().map(|(table, _)| {
            let (cells, bytes) = table.size();
            TableUse {
                name: table.name.clone(),
                cells: cells as u64,
                statistics: table.statistics.len() as u64,
                bytes: bytes as u64,
            }
        });
        let general: Vec<_> = general.collect();
        let plain = self.gathered().map(|(name, gathered)| TableUse {
            name: name.clone(),
            cells: gathered.first().map_or(0, |kept| kept.sums.len() as u64),
            statistics: gathered.len() as u64,
            bytes: gathered
                .iter()
                .map(|kept| (size_of_val(&kept.sums[..]) + size_of_val(&kept.stays[..])) as u64)
                .sum(),
        });
        plain.chain(general)
    }
}
