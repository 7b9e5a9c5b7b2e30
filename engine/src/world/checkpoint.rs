//! Saving the whole state of a time-based member, and taking it up again.
//!
//! The queue, the sets, the reverse sides of links and all that derived values read are rebuilt.

mod format;
mod restoring;
mod saving;

pub(crate) use format::agrees;
pub(crate) use restoring::Restored;

use super::World;
use crate::data::Checkpoint;

impl World {
    /// Saves the state at a pause, which stands for `time`.
    pub(crate) fn save(&mut self, time: f64) -> Result<Checkpoint, String> {
        let pause = self.agenda.current.get();
        self.agenda.pause_at(None, &self.clock);
        self.compact();
        self.count_events();
        self.agenda.current.set(pause);
        saving::save(self, time)
    }

    /// Fills a new world from a checkpoint, or gives the reason why it cannot be used.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) -> Result<Restored, String> {
        let restored = restoring::restore(self, checkpoint)?;
        if restored == Restored::OtherDeclarations {
            return Ok(restored);
        }
        // Computing every derived value changes none, but shows what each reads.
        let warnings = self.warnings.take();
        self.parameters.expect_branch(true);
        for kind in self.kinds.iter() {
            for slot in kind.store.living_slots() {
                self.tracker
                    .require(&kind.functions.values, kind.store.entity(slot));
            }
        }
        self.refresh_values();
        self.take_up_shapes();
        self.pending.drop_changes(|_| true);
        self.warnings.replace(warnings);
        self.kinds.rebuild_queue(&self.agenda, &self.clock);
        self.agenda.current.set(Some((self.agenda.pause_rank(), 0)));
        Ok(restored)
    }
}
