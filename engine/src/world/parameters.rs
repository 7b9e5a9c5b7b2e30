//! Parameters as model code reads them, and changing them at a branch.

use std::ops::Range;
use std::sync::Arc;

use super::World;
use crate::data::Observation;
use crate::dependencies::cells_read::Aspect;
use crate::dependencies::functions::Target;
use crate::dependencies::parameters::Changed;
use crate::dependencies::tracker::Activity;

impl World {
    #[inline(always)]
    pub(crate) fn parameter(&self, parameter: usize, index: usize) -> u64 {
        let value = self.parameters.read(parameter)[index];
        if self.parameters.is_slow() {
            self.note_parameter(parameter, index, value);
        }
        value
    }

    #[cold]
    #[inline(never)]
    fn note_parameter(&self, parameter: usize, index: usize, value: u64) {
        if self.parameters.is_yet_to_be_computed(parameter, index) {
            self.refuse_deed(
                "reads a cell that is computed later",
                "declare what it needs before it",
            );
        }
        self.parameters
            .note_reader(&self.tracker, parameter, Aspect::Cell(index as u64));
        self.observer.note(|| Observation::Parameter {
            parameter: parameter as u32,
            index: index as u64,
            value,
        });
    }

    pub(crate) fn parameter_named(&self, name: &str) -> Option<u64> {
        let declared = &self.setup.definition.schema.parameters;
        let parameter = declared
            .iter()
            .rposition(|parameter| parameter.name == name)?;
        Some(self.parameter(parameter, 0))
    }

    pub(crate) fn parameter_len(&self, parameter: usize) -> usize {
        self.parameters
            .note_reader(&self.tracker, parameter, Aspect::Length);
        self.parameters.read(parameter).len()
    }

    /// The item that a uniform number picks from a row of weights.
    pub(crate) fn pick(&self, parameter: usize, row: Range<usize>, uniform: f64) -> Option<usize> {
        if self.parameters.is_slow() {
            // Only an observer and a function need to know each cell.
            if self.observer.is_on() || self.tracker.activity() != Activity::Event {
                for cell in row.clone() {
                    self.parameter(parameter, cell);
                }
            } else {
                self.parameters
                    .note_reader(&self.tracker, parameter, Aspect::Any);
            }
        }
        self.parameters.pick(parameter, row, uniform)
    }

    /// Whether each declared parameter was read by the start, and whether by anything later.
    pub(crate) fn parameter_reads(&self) -> Vec<(bool, bool)> {
        self.parameters.reads(&self.setup.sources)
    }

    /// Says whether a checkpoint or a branch is still to come.
    pub(crate) fn expect_branch(&mut self, is_expected: bool) {
        self.parameters.expect_branch(is_expected);
    }

    /// Takes up other parameters, and computes again what has read a changed cell.
    pub(crate) fn change_parameters(&mut self, values: &[Arc<[u64]>]) {
        let changed = self.parameters.change(values);
        if (0..values.len()).any(|parameter| changed.includes(parameter)) {
            self.warn_of_reads_at_start(&changed);
            self.wake_readers_of(&changed);
        }
        self.refresh_values();
        self.settle();
        self.report_nan(None);
    }

    fn warn_of_reads_at_start(&self, changed: &Changed) {
        let declared = self.setup.definition.schema.parameters.iter();
        for (index, (parameter, (at_start, _))) in declared.zip(self.parameter_reads()).enumerate()
        {
            if at_start && changed.includes(index) {
                let cause = format!(
                    "the start read {}, and what it did with the old value stands in this branch; to change that too, run from the start",
                    parameter.name
                );
                self.warn(&cause, None, &format_args!("the branch at {}", self.now()));
            }
        }
    }

    fn wake_readers_of(&self, changed: &Changed) {
        let reaches_values = self.parameters.reach_a_function(changed);
        for (id, function) in (0..).zip(&self.tracker.functions) {
            let kind = &self.kinds[function.kind];
            let cells_read = kind.cells_read.borrow();
            for slot in kind.store.living_slots() {
                let is_reached = match function.target {
                    Target::EventTime(event) => cells_read
                        .of(slot, event)
                        .iter()
                        .any(|&cell| self.parameters.differs(changed, cell)),
                    // A value that is computed needlessly comes out the same.
                    _ => reaches_values && function.reads_parameters.get(),
                };
                if is_reached {
                    self.tracker.wake(id, function, kind.store.entity(slot));
                }
            }
        }
    }
}
