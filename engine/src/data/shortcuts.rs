//! Every shortcut that could change a result if it were wrong, and the switch for each.
//!
//! With none of them the engine runs *the plain way*, which is the definition of its results. A
//! shortcut changes when work is done, never which rule applies.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

macro_rules! shortcuts {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One way in which the engine saves work.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Shortcut {
            $($(#[$doc])* $name,)*
        }

        impl Shortcut {
            /// Each of them.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

shortcuts! {
    /// A table has all its cells in one list unless it is sparse, and finds them from an entity's bytes.
    DenseTables,
    /// A change reaches only the statistics that it can move.
    OnlyAffectedTables,
    /// A change along one dimension moves an entity by that dimension's stride.
    StepAlongDimension,
    /// A table that counts events by no attribute takes them from the events' totals.
    EventTotals,
    /// At a tick, each table counts a batch of the living in one go.
    CensusInBatches,
    /// In one step, an attribute that tables define is worked out once for all of them.
    SharedValues,
    /// An attribute that tables define is computed only when one of them asks.
    DefinedOnDemand,
    /// In a case, boundaries of age that only move a table's cell or the times of events are passed many at once.
    SkipAges,
    /// So are those of a duration that nothing reads.
    SkipUnreadDuration,
    /// For one who was born at 0, the cuts of an age serve as the times of those boundaries.
    CutsAsTimes,
    /// One who is alone of its kind adds its time to the cells that it passes, with no count of others.
    LoneStays,
    /// A time past the entity's next boundary is not queued until that boundary has come.
    LateQueueing,
    /// A large population queues only its nearest events.
    Horizon,
    /// The search for a thinned event gives up at the end of the run.
    ThinningEndsEarly,
    /// Reads, writes, links and draws go straight to the entity's row while nothing listens.
    DirectAccess,
    /// A set keeps only the sizes of its cells until its members are first read.
    SetSizes,
    /// Long lists keep their sizes, empty places, positions and pick trees.
    ListIndexes,
    /// A matching searches for nearest pairs, and does not sort all pairs.
    NearestPairs,
    /// The boundaries near a time are looked up by the time of year, as are many ages that an event has read.
    AgeIndex,
    /// The slots of those who have left are cleared away as soon as that pays.
    EarlyCompaction,
    /// A snapshot of microdata costs nothing for an entity that has not changed.
    Spells,
    /// A block of cases runs in the world that the one before left, with new tables.
    KeptWorld,
    /// Blocks of cases run on several threads.
    Threads,
    /// A branch goes on from a saved state.
    Checkpoints,
}

static TAKEN: [AtomicBool; Shortcut::ALL.len()] = [const { AtomicBool::new(false) }; _];

impl Shortcut {
    /// Notes that it has just saved some work. A release build notes nothing.
    #[inline(always)]
    pub(crate) fn note_taken(self) {
        if cfg!(debug_assertions) && !self.was_taken() {
            TAKEN[self as usize].store(true, Relaxed);
        }
    }

    /// Whether any run in this process has taken it. Only a build with debug assertions knows.
    pub fn was_taken(self) -> bool {
        TAKEN[self as usize].load(Relaxed)
    }
}

/// The sizes at which the engine changes its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thresholds {
    /// A list with more places than this is indexed, and not searched.
    pub(crate) long_list: u32,
    /// Likewise for the ages that one event has read.
    pub(crate) many_ages: usize,
    /// Fewer pending times than this fit the cache, and need no horizon.
    pub(crate) fewest_queued: usize,
    /// A function watches those of its own attributes that it reads beyond this many.
    pub(crate) read_bits: u32,
    /// A census takes so many neighbouring slots together, and at most 32.
    pub(crate) batch_slots: u32,
    /// The search of a matching looks at so many neighbours one by one.
    pub(crate) leaf_points: usize,
    /// Below this many empty slots or stale records, clearing them away is not worth the time.
    pub(crate) tolerated_waste: usize,
    /// The events between two rounds of upkeep and of reports to the caller.
    pub(crate) round: u32,
}

impl Thresholds {
    pub(crate) const USUAL: Self = Self {
        long_list: 64,
        many_ages: 16,
        fewest_queued: 1 << 18,
        read_bits: 31,
        batch_slots: 32,
        leaf_points: 8,
        tolerated_waste: 1024,
        round: 1 << 14,
    };

    const TINY: Self = Self {
        long_list: 4,
        many_ages: 1,
        fewest_queued: 2,
        read_bits: 3,
        batch_slots: 3,
        leaf_points: 1,
        tolerated_waste: 0,
        round: 5,
    };

    /// The plain way searches lists up to this length. Searching longer ones would take quadratic time.
    const LONGEST_SEARCH: u32 = 256;
}

/// The shortcuts that a run may take. No choice here changes its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortcuts {
    allowed: u32,
    thresholds: Thresholds,
}

impl Default for Shortcuts {
    fn default() -> Self {
        Self::ALL
    }
}

impl Shortcuts {
    /// The fast way, which runs take unless they ask for another.
    pub const ALL: Self = Self {
        allowed: u32::MAX,
        thresholds: Thresholds::USUAL,
    };

    /// The plain way. It runs on one thread, and neither saves nor loads a checkpoint.
    pub const NONE: Self = Self {
        allowed: 0,
        ..Self::ALL
    };

    /// These but one, to find which is at fault or what it gains.
    #[must_use]
    pub fn without(self, shortcut: Shortcut) -> Self {
        Self {
            allowed: self.allowed & !(1 << shortcut as u32),
            ..self
        }
    }

    /// Has a handful of entities take the shortcuts that are meant for thousands, as suits a test.
    #[must_use]
    pub fn at_tiny_sizes(self) -> Self {
        Self {
            thresholds: Thresholds::TINY,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn allow(self, shortcut: Shortcut) -> bool {
        self.allowed >> shortcut as u32 & 1 == 1
    }

    pub(crate) fn thresholds(self) -> Thresholds {
        let mut thresholds = self.thresholds;
        if !self.allow(Shortcut::ListIndexes) {
            thresholds.long_list = Thresholds::LONGEST_SEARCH;
        }
        if !self.allow(Shortcut::AgeIndex) {
            thresholds.many_ages = Thresholds::LONGEST_SEARCH as usize;
        }
        if !self.allow(Shortcut::Horizon) {
            thresholds.fewest_queued = usize::MAX;
        }
        thresholds
    }
}
