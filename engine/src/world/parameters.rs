//! Reading parameters, and changing them at a branch.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use super::kind::Kind;
use super::{World, mode};
use crate::data::Observation;
use crate::dependencies::cells_read::{Aspect, Reading};
use crate::dependencies::functions::Target;
use crate::misuse::misuse;

pub(super) struct Parameter {
    pub(super) values: Arc<[u64]>,
    /// Since the start, or in it until it is over.
    pub(super) read: Cell<bool>,
    /// A function may be computed again at any time.
    pub(super) read_by_function: Cell<bool>,
    pub(super) read_at_start: bool,
    /// For each row of weights that has been drawn from: running shares, and the items that they end.
    prepared: RefCell<BTreeMap<usize, Vec<(f64, usize)>>>,
}

impl Parameter {
    pub(super) fn new(values: Arc<[u64]>) -> Self {
        Self {
            values,
            prepared: RefCell::default(),
            read: Cell::new(false),
            read_by_function: Cell::new(false),
            read_at_start: false,
        }
    }
}

impl World {
    #[inline(always)]
    pub(crate) fn parameter(&self, parameter: usize, index: usize) -> u64 {
        let slot = &self.parameters[parameter];
        slot.read.set(true);
        let value = slot.values[index];
        if self.is(mode::OBSERVED | mode::PARAMETERS) {
            self.note_parameter(parameter, index, value);
        }
        value
    }

    pub(crate) fn parameter_named(&self, name: &str) -> Option<u64> {
        let parameters = &self.setup.definition.schema.parameters;
        Some(
            self.parameter(
                parameters
                    .iter()
                    .rposition(|parameter| parameter.name == name)?,
                0,
            ),
        )
    }

    /// The item that a uniform number picks from a row of weights, as OpenM++'s `cumrate` does.
    pub(crate) fn pick(
        &self,
        parameter: usize,
        row: std::ops::Range<usize>,
        uniform: f64,
    ) -> Option<usize> {
        let slot = &self.parameters[parameter];
        slot.read.set(true);
        row.clone()
            .take(
                if self.is(mode::OBSERVED) || (self.is(mode::PARAMETERS) && self.is(mode::FUNCTION))
                {
                    usize::MAX
                } else {
                    0
                },
            )
            .for_each(|cell| _ = self.parameter(parameter, cell));
        let prepared = &mut *slot.prepared.borrow_mut();
        let shares = prepared.entry(row.start).or_insert_with(|| {
            let mut items: Vec<_> = slot.values[row]
                .iter()
                .map(|&bits| f64::from_bits(bits))
                .zip(0..)
                .filter(|item| item.0 > 0.0)
                .collect();
            let (total, mut share) = (items.iter().map(|item| item.0).sum::<f64>(), 0.0);
            if !total.is_finite() {
                misuse(format_args!("the weights to pick from add up to {total}"));
            }
            items.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
            for item in &mut items {
                share += item.0 / total;
                item.0 = share;
            }
            items
        });
        shares
            .get(shares.partition_point(|item| item.0 < uniform))
            .or(shares.last())
            .map(|item| item.1)
    }

    pub(crate) fn parameter_len(&self, parameter: usize) -> usize {
        let slot = &self.parameters[parameter];
        slot.read.set(true);
        self.depend_on_parameter(parameter, Aspect::Length);
        slot.values.len()
    }

    #[cold]
    #[inline(never)]
    fn note_parameter(&self, parameter: usize, index: usize, value: u64) {
        if self
            .computed_cell
            .as_ref()
            .is_some_and(|(_, next)| (parameter, index) >= *next)
        {
            self.refuse_deed(
                "reads a cell that is computed later",
                "declare what it needs before it",
            );
        }
        self.depend_on_parameter(parameter, Aspect::Cell(index as u64));
        self.observe(|| Observation::Parameter {
            parameter: parameter as u32,
            index: index as u64,
            value,
        });
    }

    #[inline]
    fn depend_on_parameter(&self, parameter: usize, aspect: Aspect) {
        if self.is(mode::FUNCTION) && self.computed_cell.is_none() {
            self.parameters[parameter].read_by_function.set(true);
            self.functions[self.reading.computing.get().function as usize]
                .reads_parameters
                .set(true);
        }
        if self.notes_cells && self.mode.get() & mode::FUNCTION == mode::TIME {
            self.reading
                .cells
                .borrow_mut()
                .push((parameter as u32, aspect));
        }
    }

    pub(super) fn keep_cells_read(&self, kind: &Kind, slot: u32, event: usize) {
        let cells = &mut *self.reading.cells.borrow_mut();
        cells.sort_unstable();
        cells.dedup();
        kind.cells_read.borrow_mut().note(slot, event, cells);
        cells.clear();
    }

    pub(super) fn end_reads_at_start(&mut self) {
        self.set_mode(mode::PARAMETERS, self.notes_cells);
        self.parameters
            .iter_mut()
            .for_each(|parameter| parameter.read_at_start = parameter.read.take());
    }

    /// Whether each declared parameter was read by the start, and whether by anything later. What a
    /// computed one read counts as read with it.
    pub(crate) fn parameter_reads(&self) -> Vec<(bool, bool)> {
        let mut reads: Vec<_> = self
            .parameters
            .iter()
            .map(|parameter| {
                (
                    parameter.read_at_start,
                    parameter.read.get() || parameter.read_by_function.get(),
                )
            })
            .collect();
        for sources in self.setup.sources.iter().rev() {
            let (at_start, later) = reads.pop().unwrap_or_default();
            for source in sources.range(..reads.len()) {
                reads[*source] = (reads[*source].0 || at_start, reads[*source].1 || later);
            }
        }
        reads
    }

    /// Says whether a checkpoint or a branch is still to come.
    pub(crate) fn expect_branch(&mut self, expected: bool) {
        self.notes_cells = expected;
        self.set_mode(mode::PARAMETERS, expected);
    }

    /// Takes up other parameters, and computes again what has read a changed cell.
    pub(crate) fn change_parameters(&mut self, values: &[Arc<[u64]>]) {
        self.parameters
            .iter()
            .for_each(|parameter| parameter.prepared.borrow_mut().clear());
        let parameters = self.parameters.iter_mut().zip(values);
        let old = parameters.map(|(parameter, new)| {
            Some(std::mem::replace(&mut parameter.values, new.clone())).filter(|old| old != new)
        });
        let old: Vec<_> = old.collect();
        let differs = |&(parameter, aspect): &Reading| {
            old[parameter as usize]
                .as_ref()
                .is_some_and(|old| aspect.differs(old, &values[parameter as usize]))
        };
        let reaches_values = old
            .iter()
            .zip(&self.parameters)
            .any(|(old, parameter)| old.is_some() && parameter.read_by_function.get());
        for (id, function) in (0..)
            .zip(&self.functions)
            .filter(|_| old.iter().any(Option::is_some))
        {
            let (kind, cells_read) = (
                &self.kinds[function.kind],
                self.kinds[function.kind].cells_read.borrow(),
            );
            let is_reached = |&slot: &u32| match function.target {
                Target::EventTime(event) => cells_read.of(slot, event).iter().any(differs),
                // A value that is computed needlessly comes out the same.
                _ => reaches_values && function.reads_parameters.get(),
            };
            kind.store
                .living_slots()
                .filter(is_reached)
                .for_each(|slot| self.wake(id, function, kind.store.entity(slot)));
        }
        self.refresh_values();
        self.settle();
        self.report_nan(None);
    }
}
