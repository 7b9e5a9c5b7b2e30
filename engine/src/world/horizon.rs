//! Filling the queue from the entities' pending times.
//!
//! The queue of a large population holds only what is due up to a horizon. Later times wait in the
//! rows, and a pass over those fills the queue again when it runs out. That takes less memory, and
//! a time that is moved before its turn comes is never queued at all.

use super::State;
use super::agenda::Agenda;
use crate::queue::Record;

/// A pass queues about this many records for each entity, which pays for reading every row.
const RECORDS_AN_ENTITY: f64 = 1.1;
/// Fewer records than this fit the cache, and need no horizon.
const FEWEST_RECORDS: f64 = 262_144.0;
const SAMPLED_ENTITIES: usize = 1024;

/// About the most that the queue takes with so many entities, however many times are pending.
pub fn most_queue_bytes(entities: u64) -> u64 {
    // Events queue others before the horizon, and the calendar has lists that are partly empty.
    const GROWTH: f64 = 1.4;
    (GROWTH * records_for(entities as usize)) as u64 * size_of::<Record>() as u64
}

fn records_for(entities: usize) -> f64 {
    FEWEST_RECORDS.max(RECORDS_AN_ENTITY * entities as f64)
}

impl State {
    /// Moves the horizon on once the queue is empty, and says whether there was anywhere to go.
    #[cold]
    #[inline(never)]
    pub(super) fn refill_queue(&mut self, agenda: &Agenda) -> bool {
        let more = self.frame.horizon < self.frame.end;
        if more {
            self.rebuild_queue(agenda);
        }
        more
    }

    pub(super) fn rebuild_queue(&mut self, agenda: &Agenda) {
        let horizon = self.choose_horizon();
        self.frame.horizon = horizon;
        self.queue.clear();
        // Whether a time is near is hard to predict, so every record is written and some are kept.
        let (mut near, mut count) = ([Record::default(); 256], 0);
        for population in &self.kinds {
            for slot in 0..population.store.slots() {
                population.store.prefetch_row_start(slot.wrapping_add(32));
                for timer in &population.timers {
                    let time = population.store.float(slot, timer.offset);
                    near[count] = Record::new(time, timer.rank, slot);
                    count += usize::from(time <= horizon);
                    if count == near.len() {
                        self.queue.extend(&near);
                        count = 0;
                    }
                }
            }
        }
        self.queue.extend(&near[..count]);
        self.queue_tick(agenda);
        self.queue_pause(agenda);
    }

    /// The end, or else one of the pending times, so that the queue is sure to get a record.
    fn choose_horizon(&self) -> f64 {
        let slots = self.kinds.iter().map(|kind| kind.store.slots() as usize);
        let slots: usize = slots.sum();
        let step = (slots / SAMPLED_ENTITIES) | 1;
        let mut sample = Vec::new();
        for kind in &self.kinds {
            for slot in (0..kind.store.slots()).step_by(step) {
                let times = kind.timers.iter().map(|t| kind.store.float(slot, t.offset));
                sample.extend(times);
            }
        }
        let wanted = records_for(slots) as usize / step;
        if wanted >= sample.len() {
            return self.frame.end;
        }
        let (_, time, _) = sample.select_nth_unstable_by(wanted, f64::total_cmp);
        time.min(self.frame.end)
    }
}
