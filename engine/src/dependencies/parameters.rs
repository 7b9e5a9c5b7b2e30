//! The values of the parameters, and what has read them.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::cells_read::{Aspect, Reading};
use super::tracker::{Activity, Tracker};
use crate::misuse::misuse;
use crate::spec::setup::{Audience, Setup};

struct Parameter {
    values: Arc<[u64]>,
    /// Since the start, or in it until it is over.
    read: Cell<bool>,
    /// A function may be computed again at any time.
    read_by_function: Cell<bool>,
    /// The start itself read it, so what came of that is settled.
    read_by_start: Cell<bool>,
    /// For each row of weights that has been drawn from: running shares, and the items that they end.
    shares: RefCell<BTreeMap<usize, Vec<(f64, usize)>>>,
}

impl Parameter {
    fn new(values: Arc<[u64]>) -> Self {
        Self {
            values,
            read: Cell::new(false),
            read_by_function: Cell::new(false),
            read_by_start: Cell::new(false),
            shares: RefCell::default(),
        }
    }
}

/// The declared ones, and then the computed ones.
pub(crate) struct Parameters {
    all: Vec<Parameter>,
    /// Whether each read must be noted. Only [`Self::choose_path`] sets it.
    is_slow: bool,
    is_observed: bool,
    is_starting: bool,
    /// A checkpoint or a branch is still to come.
    expects_branch: bool,
    /// What is being computed from the parameters alone, and the first parameter and cell that it may not read.
    computing: Option<(String, (usize, usize))>,
    /// Those that the time being computed has read, while a branch is expected.
    cells_read: RefCell<Vec<Reading>>,
}

/// The values that a branch has replaced.
pub(crate) struct Changed {
    /// `None` for a parameter that is as it was.
    old: Vec<Option<Arc<[u64]>>>,
}

impl Changed {
    pub(crate) fn includes(&self, parameter: usize) -> bool {
        self.old[parameter].is_some()
    }
}

impl Parameters {
    pub(crate) fn new(setup: &Setup) -> Self {
        let mut parameters = Self {
            all: Vec::new(),
            is_slow: false,
            is_observed: setup.audience == Audience::Observer,
            is_starting: false,
            expects_branch: false,
            computing: None,
            cells_read: RefCell::default(),
        };
        parameters.reset(setup.stages[0].values.iter().cloned());
        parameters.choose_path();
        parameters
    }

    /// Takes these values, as if none had been read.
    pub(crate) fn reset(&mut self, values: impl Iterator<Item = Arc<[u64]>>) {
        self.all = values.map(Parameter::new).collect();
    }

    fn choose_path(&mut self) {
        self.is_slow =
            self.is_observed || self.is_starting || self.expects_branch || self.computing.is_some();
    }

    #[inline(always)]
    pub(crate) fn is_slow(&self) -> bool {
        self.is_slow
    }

    #[inline(always)]
    pub(crate) fn expects_branch(&self) -> bool {
        self.expects_branch
    }

    pub(crate) fn expect_branch(&mut self, is_expected: bool) {
        self.expects_branch = is_expected;
        self.choose_path();
    }

    /// What is read from here until [`Self::end_start`] is read at the start.
    pub(crate) fn begin_start(&mut self) {
        self.is_starting = true;
        self.choose_path();
    }

    pub(crate) fn end_start(&mut self) {
        self.is_starting = false;
        self.choose_path();
        for parameter in &self.all {
            parameter.read.set(false);
        }
    }

    /// Has what is called `name` computed, which may read only the cells before `first_unknown`.
    pub(crate) fn begin_computing(&mut self, name: &str, first_unknown: (usize, usize)) {
        match &mut self.computing {
            Some((known, limit)) if known == name => *limit = first_unknown,
            other => *other = Some((name.into(), first_unknown)),
        }
        self.choose_path();
    }

    pub(crate) fn being_computed(&self) -> Option<&str> {
        self.computing.as_ref().map(|(name, _)| name.as_str())
    }

    pub(crate) fn is_yet_to_be_computed(&self, parameter: usize, cell: usize) -> bool {
        self.computing
            .as_ref()
            .is_some_and(|(_, first_unknown)| (parameter, cell) >= *first_unknown)
    }

    pub(crate) fn set_cell(&mut self, parameter: usize, cell: usize, bits: u64) {
        Arc::make_mut(&mut self.all[parameter].values)[cell] = bits;
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &Arc<[u64]>> {
        self.all.iter().map(|parameter| &parameter.values)
    }

    /// The values of one parameter, which counts as read.
    #[inline(always)]
    pub(crate) fn read(&self, parameter: usize) -> &[u64] {
        let parameter = &self.all[parameter];
        parameter.read.set(true);
        &parameter.values
    }

    /// Notes who has read this, for a branch that changes it.
    pub(crate) fn note_reader(&self, tracker: &Tracker, parameter: usize, aspect: Aspect) {
        let activity = tracker.activity();
        match activity {
            Activity::Event | Activity::Distance => self.all[parameter]
                .read_by_start
                .update(|read| read || self.is_starting),
            Activity::EventTime
            | Activity::HazardShape
            | Activity::DerivedValue
            | Activity::TableAttribute => {
                self.all[parameter].read_by_function.set(true);
                tracker
                    .function(tracker.computing().function)
                    .reads_parameters
                    .set(true);
            }
            Activity::Parameters => {}
        }
        if self.expects_branch && matches!(activity, Activity::EventTime | Activity::HazardShape) {
            self.cells_read
                .borrow_mut()
                .push((parameter as u32, aspect));
        }
    }

    /// Shows the cells that the time just computed has read, and forgets them.
    pub(crate) fn take_cells_read(&self, look: impl FnOnce(&[Reading])) {
        let cells = &mut *self.cells_read.borrow_mut();
        cells.sort_unstable();
        cells.dedup();
        look(cells);
        cells.clear();
    }

    /// The item that a uniform number picks from a row of weights, as OpenM++'s `cumrate` does.
    pub(crate) fn pick(&self, parameter: usize, row: Range<usize>, uniform: f64) -> Option<usize> {
        let weights = &self.read(parameter)[row.clone()];
        let known = &mut *self.all[parameter].shares.borrow_mut();
        let shares = known
            .entry(row.start)
            .or_insert_with(|| running_shares(weights));
        let item = shares.get(shares.partition_point(|item| item.0 < uniform));
        item.or(shares.last()).map(|item| item.1)
    }

    /// Those that have been read since the last call.
    pub(crate) fn take_read(&self) -> BTreeSet<usize> {
        (0..self.all.len())
            .filter(|&parameter| self.all[parameter].read.take())
            .collect()
    }

    /// Whether each declared parameter was read by the start, and whether by anything later. What a
    /// computed one read, which `sources` gives, counts as read with it.
    pub(crate) fn reads(&self, sources: &[BTreeSet<usize>]) -> Vec<(bool, bool)> {
        let read = |parameter: &Parameter| {
            (
                parameter.read_by_start.get(),
                parameter.read.get() || parameter.read_by_function.get(),
            )
        };
        let mut reads: Vec<_> = self.all.iter().map(read).collect();
        for sources in sources.iter().rev() {
            let (at_start, later) = reads.pop().unwrap_or_default();
            for &source in sources.range(..reads.len()) {
                reads[source].0 |= at_start;
                reads[source].1 |= later;
            }
        }
        reads
    }

    /// The inverse of [`Self::reads`].
    pub(crate) fn restore_reads(&self, reads: &[(bool, bool)]) {
        for (parameter, &(at_start, later)) in self.all.iter().zip(reads) {
            parameter.read_by_start.set(at_start);
            parameter.read.set(later);
        }
    }

    pub(crate) fn change(&mut self, values: &[Arc<[u64]>]) -> Changed {
        let mut old = Vec::new();
        for (parameter, new) in self.all.iter_mut().zip(values) {
            parameter.shares.get_mut().clear();
            let replaced = std::mem::replace(&mut parameter.values, new.clone());
            old.push((replaced != *new).then_some(replaced));
        }
        Changed { old }
    }

    pub(crate) fn differs(&self, changed: &Changed, (parameter, aspect): Reading) -> bool {
        let (old, new) = (
            &changed.old[parameter as usize],
            &self.all[parameter as usize].values,
        );
        old.as_ref().is_some_and(|old| aspect.differs(old, new))
    }

    pub(crate) fn reach_a_function(&self, changed: &Changed) -> bool {
        let mut all = self.all.iter().enumerate();
        all.any(|(index, parameter)| changed.includes(index) && parameter.read_by_function.get())
    }
}

/// The items that have a weight, heaviest first, each with the share of those up to it.
fn running_shares(weights: &[u64]) -> Vec<(f64, usize)> {
    let weights = weights.iter().map(|&bits| f64::from_bits(bits));
    let mut items: Vec<_> = weights.zip(0..).filter(|item| item.0 > 0.0).collect();
    let total: f64 = items.iter().map(|item| item.0).sum();
    if !total.is_finite() {
        misuse(format_args!("the weights to pick from add up to {total}"));
    }
    items.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    let mut share = 0.0;
    for item in &mut items {
        share += item.0 / total;
        item.0 = share;
    }
    items
}
