//! Filling the queue from the entities' pending times.
//!
//! The queue of a large population holds only what is due up to a horizon. Later times wait in the
//! rows, and a pass over those fills the queue again when it runs out. That takes less memory, and
//! a time that is moved before its turn comes is never queued at all.

use super::agenda::Agenda;
use crate::containers::queue::Record;
use crate::data::{Shortcut, Thresholds};
use crate::entities::clock::Clock;
use crate::entities::store::Store;

/// A pass queues about this many records for each entity, which pays for reading every row.
const RECORDS_AN_ENTITY: f64 = 1.1;
const SAMPLED_ENTITIES: usize = 1024;

/// About the most that the queue takes with so many entities, however many times are pending.
pub fn most_queue_bytes(entities: u64) -> u64 {
    // Events queue others before the horizon, and the calendar has lists that are partly empty.
    const GROWTH: f64 = 1.4;
    (GROWTH * records_for(entities as usize, Thresholds::USUAL.fewest_queued)) as u64
        * size_of::<Record>() as u64
}

fn records_for(entities: usize, fewest: usize) -> f64 {
    (fewest as f64).max(RECORDS_AN_ENTITY * entities as f64)
}

/// The entities of one kind, and the offset and rank of each of their timers.
pub(crate) type Timed<'a> = (&'a Store, &'a [(u16, u32)]);

impl Agenda {
    pub(crate) fn rebuild_queue(&self, kinds: &[Timed<'_>], clock: &Clock) {
        let horizon = choose_horizon(kinds, self.fewest_queued).min(clock.end);
        if horizon < clock.end {
            Shortcut::Horizon.note_taken();
        }
        self.horizon.set(horizon);
        let mut queue = self.queue.borrow_mut();
        queue.clear();
        // Whether a time is near is hard to predict, so every record is written and some are kept.
        let (mut near, mut count) = ([Record::default(); 256], 0);
        for &(store, timers) in kinds {
            for slot in 0..store.slots() {
                store.entity(slot.wrapping_add(32)).row.prefetch(0);
                let row = store.entity(slot).row;
                for &(offset, rank) in timers {
                    let time = row.get(offset);
                    near[count] = Record::new(time, rank, slot);
                    count += usize::from(time <= horizon);
                    if count == near.len() {
                        queue.extend(&near);
                        count = 0;
                    }
                }
            }
        }
        queue.extend(&near[..count]);
        drop(queue);
        self.queue_tick();
        self.queue_pause(clock);
    }
}

/// Infinity, or else one of the pending times, so that the queue is sure to get a record.
fn choose_horizon(kinds: &[Timed<'_>], fewest: usize) -> f64 {
    let slots: usize = kinds.iter().map(|(store, _)| store.slots() as usize).sum();
    let step = (slots / SAMPLED_ENTITIES) | 1;
    let mut sample = Vec::new();
    for &(store, timers) in kinds {
        for row in (0..store.slots())
            .step_by(step)
            .map(|slot| store.entity(slot).row)
        {
            sample.extend(timers.iter().map(|&(offset, _)| row.get::<f64>(offset)));
        }
    }
    let wanted = records_for(slots, fewest) as usize / step;
    match wanted < sample.len() {
        true => *sample.select_nth_unstable_by(wanted, f64::total_cmp).1,
        false => f64::INFINITY,
    }
}
