//! What is computed from the parameters alone, in a world that is never run.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Code, Lookup, Scene, World};
use crate::data::{ParameterSchema, SIMULATION_END};
use crate::dependencies::tracker::Activity;
use crate::misuse::misuse;
use crate::spec::declaration::CodeId;
use crate::spec::setup::{Audience, Setup};

const ALL_READABLE: (usize, usize) = (usize::MAX, 0);

/// A world in which a member's last parameters can be read, and nothing else can be done.
pub(crate) struct Unrun {
    world: World,
    /// The parameters, declared or computed, that are not the same at all times.
    changed: BTreeSet<usize>,
}

impl Unrun {
    /// Adds the computed parameters to each stage of `setup`, and decides on weights.
    pub(crate) fn prepare(setup: &mut Setup, code: &Code) -> Self {
        let bare = Setup {
            tables: Vec::new(),
            microdata: vec![None; setup.microdata.len()],
            audience: Audience::Nobody,
            ..setup.clone()
        };
        let mut unrun = Self {
            world: World::new(Arc::new(bare), code),
            changed: BTreeSet::new(),
        };
        unrun.world.tracker.set_activity(Activity::Parameters);
        let definition = setup.definition.clone();
        let (declared, computed) = (
            definition.schema.parameters.len(),
            &definition.schema.computed,
        );
        setup.sources = vec![BTreeSet::new(); computed.len()];
        for (position, stage) in setup.stages.iter_mut().enumerate() {
            let blanks = computed
                .iter()
                .map(|parameter| vec![0; parameter.shape.cell_count()].into());
            unrun
                .world
                .parameters
                .reset(stage.values.iter().cloned().chain(blanks));
            for (index, (schema, &code)) in computed.iter().zip(&definition.computed).enumerate() {
                unrun.compute_parameter(declared + index, schema, code);
                setup.sources[index].extend(unrun.world.parameters.take_read());
            }
            stage.values = unrun.world.parameters.values().cloned().collect();
            unrun
                .world
                .parameters
                .begin_computing("a table", ALL_READABLE);
            for &(kind, attribute, is_used) in &definition.weights {
                let weight = (unrun.number(is_used, 0) != 0).then_some(attribute);
                if std::mem::replace(&mut setup.weights[kind], weight) != weight && position > 0 {
                    misuse(format_args!(
                        "a branch cannot turn the weights of tables on or off; run from the start instead"
                    ));
                }
            }
        }
        for stages in setup.stages.windows(2) {
            let (before, after) = (&stages[0].values, &stages[1].values);
            let differing = (0..before.len()).filter(|&index| before[index] != after[index]);
            unrun.changed.extend(differing);
        }
        unrun.world.parameters.take_read();
        setup.warnings = unrun.world.take_warnings();
        unrun
    }

    fn number(&self, code: CodeId, cell: usize) -> u64 {
        self.world.code.numbers[code.0 as usize](Scene(&self.world), cell)
    }

    fn compute_parameter(&mut self, index: usize, schema: &ParameterSchema, code: CodeId) {
        let column = &schema.shape.columns()[0];
        for cell in 0..schema.shape.cell_count() {
            self.world
                .parameters
                .begin_computing(&schema.name, (index, cell));
            let bits = self.number(code, cell);
            // An infinite hazard has a meaning.
            let is_unbounded =
                column.value_type.number(bits) == f64::INFINITY && column.bounds.max.is_none();
            if !is_unbounded && let Err(cause) = column.check(column.value_type.decode(bits)) {
                misuse(format_args!(
                    "the computed parameter {}{} {cause}",
                    schema.name,
                    schema.shape.subscript(cell)
                ));
            }
            self.world.parameters.set_cell(index, cell, bits);
            self.world.report_nan(None);
        }
    }

    /// The name of a parameter that a branch changed, among those read since the last call.
    pub(crate) fn take_read_that_a_branch_changed(&self) -> Option<&str> {
        let schema = &self.world.setup.definition.schema;
        let read = self.world.parameters.take_read();
        let all = schema.parameters.iter().chain(&schema.computed).enumerate();
        all.filter(|(index, _)| read.contains(index) && self.changed.contains(index))
            .map(|(_, parameter)| parameter.name.as_str())
            .find(|&name| name != SIMULATION_END)
    }

    /// The factor by which the member's tables are scaled.
    pub(crate) fn factor(&self, code: CodeId) -> f64 {
        let factor = f64::from_bits(self.number(code, 0));
        if !(factor > 0.0 && factor.is_finite()) {
            misuse(format_args!(
                "the factor that scales tables must be above 0 and finite, but is {factor}"
            ));
        }
        factor
    }

    pub(crate) fn compute_cell(&self, code: CodeId, lookup: Lookup<'_>) -> Vec<f64> {
        self.world.code.cells[code.0 as usize](Scene(&self.world), lookup)
    }
}
