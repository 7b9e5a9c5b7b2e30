//! What is computed from the parameters alone, in a world that is never run.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::parameters::Parameter;
use super::{Lookup, Scene, World, mode};
use crate::data::Shape;
use crate::misuse::misuse;
use crate::spec::declaration::CodeId;
use crate::spec::setup::Setup;

const ALL_READABLE: (usize, usize) = (usize::MAX, 0);

impl World {
    /// Adds the computed parameters to each stage of `setup`, and decides on weights.
    pub(crate) fn prepare(&mut self, setup: &mut Setup) {
        let definition = self.setup.definition.clone();
        let declared = definition.schema.parameters.len();
        setup.sources = vec![BTreeSet::new(); definition.computed.len()];
        self.set_mode(mode::VALUE | mode::PARAMETERS, true);
        for stage in &mut setup.stages {
            let blanks =
                definition
                    .schema
                    .computed
                    .iter()
                    .map(|parameter| match &parameter.shape {
                        Shape::Cells { dimensions, .. } => {
                            vec![0; dimensions.iter().map(|items| items.labels.len()).product()]
                                .into()
                        }
                        Shape::Records { .. } => Arc::default(),
                    });
            self.parameters = stage
                .values
                .iter()
                .cloned()
                .chain(blanks)
                .map(Parameter::new)
                .collect();
            for (index, (schema, code)) in
                (declared..).zip(definition.schema.computed.iter().zip(&definition.computed))
            {
                self.computed_cell = Some((schema.name.clone(), (index, 0)));
                for cell in 0..self.parameters[index].values.len() {
                    self.computed_cell
                        .iter_mut()
                        .for_each(|(_, next)| next.1 = cell);
                    let (bits, column) = (
                        self.code.numbers[code.0 as usize](Scene(self), cell),
                        &schema.shape.columns()[0],
                    );
                    let value = column.value_type.decode(bits);
                    // An infinite hazard has a meaning.
                    if let (Err(cause), false) = (
                        column.check(value),
                        column.value_type.number(bits) == f64::INFINITY
                            && column.bounds.max.is_none(),
                    ) {
                        misuse(format_args!(
                            "the computed parameter {}{} {cause}",
                            schema.name,
                            schema.shape.subscript(cell)
                        ));
                    }
                    Arc::make_mut(&mut self.parameters[index].values)[cell] = bits;
                    self.report_nan(None);
                }
                let read = self
                    .parameters
                    .iter()
                    .enumerate()
                    .filter(|(_, parameter)| parameter.read.take());
                setup.sources[index - declared].extend(read.map(|(source, _)| source));
            }
            stage.values = self
                .parameters
                .iter()
                .map(|parameter| parameter.values.clone())
                .collect();
            self.computed_cell = Some(("a table".into(), ALL_READABLE));
            for &(kind, attribute, is_used) in &definition.weights {
                let weight = (self.code.numbers[is_used.0 as usize](Scene(self), 0) != 0)
                    .then_some(attribute);
                if std::mem::replace(&mut setup.weights[kind], weight) != weight
                    && stage.until != self.setup.stages[0].until
                {
                    misuse(format_args!(
                        "a branch cannot turn the weights of tables on or off; run from the start instead"
                    ));
                }
            }
        }
        setup.warnings = self.take_warnings();
    }

    /// The factor by which the member's tables are scaled.
    pub(crate) fn factor(&self, code: CodeId) -> f64 {
        let factor = f64::from_bits(self.code.numbers[code.0 as usize](Scene(self), 0));
        if !(factor > 0.0 && factor.is_finite()) {
            misuse(format_args!(
                "the factor that scales tables must be above 0 and finite, but is {factor}"
            ));
        }
        factor
    }

    pub(crate) fn compute_cell(&self, code: CodeId, lookup: Lookup<'_>) -> Vec<f64> {
        self.code.cells[code.0 as usize](Scene(self), lookup)
    }
}
