//! The event queue: a calendar of buckets, each sorted when it is opened.
//!
//! The calendar covers the near future and is laid out anew whenever it runs out or fits badly, so
//! it follows any time scale. Bucket widths affect only speed: records always leave in order.

mod chains;
mod sort;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use chains::{Chain, Chains};
use sort::Sorter;

/// A pending event. Records order by time, then rank, then slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record(u128);

impl Record {
    /// `time` is finite and not negative, so that its bits order as it does.
    #[inline]
    pub fn new(time: f64, rank: u32, slot: u32) -> Self {
        Self(u128::from(time.to_bits()) << 64 | u128::from(rank) << 32 | u128::from(slot))
    }

    /// When it is due.
    #[inline]
    pub fn time(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    /// Which kind of event it is.
    #[inline]
    pub fn rank(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Whom it happens to.
    #[inline]
    pub fn slot(self) -> u32 {
        self.0 as u32
    }
}

/// Up to this many records need no calendar.
const SMALL: usize = 64;
/// How far from its front a late arrival is still inserted into the open bucket.
const REACH: usize = 24;
/// The calendar has room for this many times the records it starts with.
const ROOM: usize = 8;
const SAMPLE: usize = 256;
const ARRIVALS: usize = 256;
/// [`Queue::see_more`] shows this many records, once fewer than `LEAD` seen ones are left.
pub(crate) const GLANCE: usize = 8;
const LEAD: usize = 12;

/// A priority queue of [`Record`]s. Cancelling is left to the caller, who skips stale records.
#[derive(Debug)]
pub struct Queue {
    /// The open bucket, earliest last.
    open: Vec<Record>,
    /// How many of those [`Self::see_more`] has not shown.
    unseen: usize,
    /// Arrivals that belong deep inside the open bucket.
    late: BinaryHeap<Reverse<Record>>,
    /// Recent arrivals for later buckets. Placing many in one loop lets their cache misses overlap.
    arrivals: Vec<Record>,
    buckets: Vec<Chain>,
    /// All that lies past the last bucket.
    beyond: Chain,
    chains: Chains,
    sorter: Sorter,
    /// A time `t` belongs in bucket `(t - origin) * scale`.
    origin: f64,
    scale: f64,
    /// The buckets before this one have been opened.
    next_bucket: f64,

    len: usize,
    epoch: Epoch,
}

/// What has happened since the calendar was laid out.
#[derive(Debug, Default)]
struct Epoch {
    first_len: usize,
    opened_records: usize,
    late_arrivals: usize,
}

impl Default for Queue {
    fn default() -> Self {
        Self {
            open: Vec::new(),
            unseen: 0,
            late: BinaryHeap::new(),
            arrivals: Vec::with_capacity(ARRIVALS),
            buckets: Vec::new(),
            beyond: Chain::EMPTY,
            chains: Chains::default(),
            sorter: Sorter::default(),
            origin: 0.0,
            scale: 0.0,
            next_bucket: 1.0,

            len: 0,
            epoch: Epoch::default(),
        }
    }
}

impl Queue {
    /// Adds a record, which may be earlier than the last one taken.
    #[inline(always)]
    pub fn push(&mut self, record: Record) {
        self.len += 1;
        if (record.time() - self.origin) * self.scale < self.next_bucket {
            return self.place_late(record);
        }
        if self.arrivals.len() == self.arrivals.capacity() {
            self.place_arrivals();
        }
        self.arrivals.push(record);
    }

    /// Takes the first record.
    #[inline]
    pub fn pop(&mut self) -> Option<Record> {
        if self.late.is_empty()
            && let Some(record) = self.open.pop()
        {
            self.len -= 1;
            return Some(record);
        }
        self.pop_slowly()
    }

    /// Adds many records.
    pub(crate) fn extend(&mut self, records: &[Record]) {
        if self.next_bucket == f64::NEG_INFINITY {
            self.len += records.len();
            self.chains.extend(&mut self.beyond, records);
        } else {
            for &record in records {
                self.push(record);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn has_unseen_near(&self) -> bool {
        self.unseen > 0 && self.open.len() < self.unseen + LEAD
    }

    /// Some records that will soon be taken, and roughly those that it gave last time.
    #[inline]
    pub(crate) fn see_more(&mut self) -> (&[Record], &[Record]) {
        let (unseen, seen) = self.open.split_at(self.unseen.min(self.open.len()));
        self.unseen = unseen.len().saturating_sub(GLANCE);
        (&unseen[self.unseen..], &seen[..seen.len().min(GLANCE)])
    }

    /// Drops stale records from the front, and gives a time before which no other is due. It is
    /// the first one's where that is at hand.
    #[inline(always)]
    pub(crate) fn nothing_before(&mut self, is_stale: impl Fn(Record) -> bool) -> f64 {
        while self.late.is_empty()
            && let Some(&first) = self.open.last()
        {
            if !is_stale(first) {
                return first.time();
            }
            self.open.pop();
            self.len -= 1;
        }
        if self.len == 0 { f64::INFINITY } else { 0.0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Drops all records and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.open.clear();
        self.arrivals.clear();
        self.late.clear();
        self.chains.clear();
        self.beyond = Chain::EMPTY;
        self.len = 0;
        self.go_without_calendar();
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.open.capacity() + self.late.capacity() + self.arrivals.capacity())
            * size_of::<Record>()
            + self.buckets.capacity() * size_of::<Chain>()
            + self.chains.bytes()
            + self.sorter.bytes()
    }

    #[inline(never)]
    fn place_arrivals(&mut self) {
        let (origin, scale, buckets) = (self.origin, self.scale, &mut self.buckets[..]);
        for &record in &self.arrivals {
            let position = (record.time() - origin) * scale;
            let bucket = buckets.get_mut(position as u32 as usize);
            self.chains.push(bucket.unwrap_or(&mut self.beyond), record);
        }
        self.arrivals.clear();
    }

    #[inline]
    fn place_late(&mut self, record: Record) {
        let mut index = self.open.len();
        if index < REACH || record < self.open[index - REACH] {
            self.open.push(record);
            while index > 0 && self.open[index - 1] < record {
                self.open[index] = self.open[index - 1];
                index -= 1;
            }
            self.open[index] = record;
        } else {
            self.place_deep(record);
        }
    }

    #[inline(never)]
    fn place_deep(&mut self, record: Record) {
        self.late.push(Reverse(record));
        self.epoch.late_arrivals += 1;
        // Starting again costs a pass over all records, which this many arrivals have paid for.
        if self.late.len() > SMALL && self.epoch.late_arrivals > self.len / 2 {
            self.tear_down();
        }
    }

    #[inline(never)]
    fn pop_slowly(&mut self) -> Option<Record> {
        self.len.checked_sub(1)?;
        while self.open.is_empty() && self.late.is_empty() {
            self.open_next_bucket();
        }
        self.len -= 1;
        match (self.open.last(), self.late.peek()) {
            (Some(open), Some(Reverse(late))) if open < late => self.open.pop(),
            (_, Some(_)) => self.late.pop().map(|Reverse(record)| record),
            (_, None) => self.open.pop(),
        }
    }

    fn open_next_bucket(&mut self) {
        self.place_arrivals();
        let outgrown = self.len > 4 * self.epoch.first_len;
        if outgrown || self.next_bucket >= self.buckets.len() as f64 || self.buckets.is_empty() {
            self.tear_down();
            self.lay_out();
            return;
        }
        let index = self.next_bucket;
        self.next_bucket += 1.0;
        let chain = std::mem::replace(&mut self.buckets[index as usize], Chain::EMPTY);
        if chain != Chain::EMPTY {
            self.chains.drain_into(chain, &mut self.open);
            self.epoch.opened_records += self.open.len();
            self.unseen = self.open.len();
            let (origin, scale) = (self.origin, self.scale);
            let share = |time| (time - origin) * scale - index;
            self.sorter.sort_descending(&mut self.open, share);
        }
    }

    /// Moves every record to `beyond`, where new ones go too until the next one is wanted.
    fn tear_down(&mut self) {
        self.place_arrivals();
        for chain in self.buckets.drain(..) {
            self.chains.append(chain, &mut self.beyond);
        }
        let late = self.late.drain().map(|Reverse(record)| record);
        for record in self.open.drain(..).chain(late) {
            self.chains.push(&mut self.beyond, record);
        }
        self.next_bucket = f64::NEG_INFINITY;
    }

    /// Spreads `beyond` over a new calendar, or opens it whole if it is small.
    fn lay_out(&mut self) {
        let mut all = std::mem::replace(&mut self.beyond, Chain::EMPTY);
        if self.len <= SMALL {
            self.chains.drain_into(all, &mut self.open);
            self.open.sort_unstable_by(|a, b| b.cmp(a));
            self.go_without_calendar();
            return;
        }
        // Larger buckets keep fewer cache lines busy; smaller ones sort within the cache.
        let bucket_size = self.len.isqrt().clamp(16, 4096);
        let (origin, rate) = self.measure_front(all);
        self.origin = origin;
        self.scale = (rate / bucket_size as f64).clamp(f64::MIN_POSITIVE, f64::MAX);
        self.buckets
            .resize(ROOM * self.len / bucket_size, Chain::EMPTY);
        self.next_bucket = 0.0;

        self.epoch = Epoch {
            first_len: self.len,
            ..Epoch::default()
        };
        while all != Chain::EMPTY {
            self.chains.take_chunk(&mut all, &mut self.arrivals);
            self.place_arrivals();
        }
    }

    /// The earliest time in `all`, and the records to expect in a unit of time from then on.
    fn measure_front(&self, all: Chain) -> (f64, f64) {
        let times = || self.chains.iter(all).map(Record::time);
        let origin = f64::from_bits(times().map(f64::to_bits).min().unwrap_or(0));
        let mut sample: Vec<f64> = times().step_by(self.len.div_ceil(SAMPLE)).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let tied = sample.partition_point(|&time| time == origin);
        let quartile = sample[(tied + (sample.len() - tied) / 4).min(sample.len() - 1)];
        let queued_rate = (self.len / 4) as f64 / (quartile - origin);
        // A few busy entities among many idle ones show only in the traffic.
        let traffic = (self.epoch.opened_records + self.epoch.late_arrivals) as f64;
        let elapsed = origin - self.origin;
        let seen_rate = if elapsed > 0.0 {
            traffic / elapsed
        } else {
            0.0
        };
        (origin, queued_rate.max(seen_rate))
    }

    fn go_without_calendar(&mut self) {
        self.buckets.clear();
        self.scale = 0.0;
        self.next_bucket = 1.0;

        self.epoch = Epoch::default();
    }
}
