//! Pairing entities by a distance that model code gives.

use super::World;
use crate::containers::pairing::Pairing;
use crate::data::Shortcut;
use crate::dependencies::tracker::Activity;

/// The plain way sorts up to this many pairs. More would take too much memory, and are searched.
const MOST_SORTED: usize = 1 << 20;

impl World {
    pub(crate) fn pair(&self, pairing: Pairing<'_>) -> Vec<[u32; 2]> {
        // Which pairs are looked at depends on the way, so nothing may come of looking.
        let extra = |points| {
            self.tracker.set_activity(Activity::Distance);
            let extra = (pairing.extra)(points);
            self.tracker.set_activity(Activity::Event);
            extra
        };
        let pairing = Pairing {
            extra: &extra,
            ..pairing
        };
        let [firsts, seconds] = pairing.twins.map(<[_]>::len);
        self.tracker.allow_clock(true);
        let pairs = self.observer.unseen(|| {
            if !self.allows(Shortcut::NearestPairs) && firsts * seconds <= MOST_SORTED {
                return pairing.by_sorting();
            }
            Shortcut::NearestPairs.note_taken();
            pairing.by_search(self.setup.shortcuts.thresholds().leaf_points)
        });
        // An observer sees what the distance of each pair that was made rests on.
        if self.observer.is_on() {
            for &points in &pairs {
                extra(points);
            }
        }
        self.tracker.allow_clock(false);
        pairs
    }
}
