//! Changing a parameter that has many values.

use std::collections::BTreeMap;

use twinsim_engine::run::{Column, ParameterSchema, Plan, Value, Values};
use twinsim_input::{read_block, read_value};
use twinsim_reports::text::{counted, input};

use super::{Draft, Fault, Upload};

/// What the page of one such parameter holds besides its values.
#[derive(Clone, Default)]
pub(crate) struct Array {
    /// By cell.
    pub(crate) faults: BTreeMap<usize, Fault>,
    pub(crate) upload: Upload,
    /// Typed, but not yet applied.
    pub(crate) factor: String,
    /// What came of the latest request, if it was to multiply or was a paste into the grid.
    pub(crate) multiplied: Option<Result<String, String>>,
    pub(crate) pasted: Option<Result<String, String>>,
}

impl Array {
    /// Why the run must wait for the user to look at this page again.
    pub(crate) fn trouble(&self) -> Option<String> {
        let cells = self.faults.len() as u64;
        if cells > 0 {
            Some(counted(cells, "cell needs", "cells need") + " mending")
        } else if self.upload.is_waiting() {
            Some("has a table that has not been read; read it, or remove it".into())
        } else {
            (!self.factor.is_empty()).then(|| "has a factor that has not been applied".into())
        }
    }
}

/// One value of a parameter, as the first member has it.
pub(crate) fn value_text(plan: &Plan, parameter: &ParameterSchema, index: usize) -> String {
    let columns = parameter.shape.columns();
    let value = plan.values(&parameter.name, 0).get(index);
    value.map_or_else(String::new, |value| {
        input(&columns[index % columns.len()].value_type, value)
    })
}

impl Draft {
    pub(crate) fn array(&self, name: &str) -> Array {
        self.arrays.get(name).cloned().unwrap_or_default()
    }

    pub(crate) fn array_mut(&mut self, name: &str) -> &mut Array {
        self.arrays.entry(name.into()).or_default()
    }

    /// Takes the cells whose text is not what the page showed.
    pub(crate) fn edit_cells<'a>(
        &mut self,
        parameter: &ParameterSchema,
        texts: impl Iterator<Item = (usize, &'a str)>,
    ) {
        let (name, column) = (&parameter.name, &parameter.shape.columns()[0]);
        let (faults, original) = (self.array(name).faults, self.original.values(name, 0));
        let edit = |(index, text): (usize, &'a str)| {
            let text = text.trim();
            self.plan.values(name, 0).get(index)?;
            let shown = value_text(&self.plan, parameter, index);
            let value = match faults.get(&index) {
                // Read alone, a number that was ambiguous in its block would pass.
                Some(fault) if fault.typed == text => return None,
                None if shown == text => return None,
                _ => match original.get(index) {
                    Some(was) if value_text(&self.original, parameter, index) == text => Ok(was),
                    _ => read_value(column, text),
                },
            };
            Some((index, text.to_owned(), value))
        };
        let edits = Vec::from_iter(texts.filter_map(edit));
        self.set_cells(name, edits);
    }

    /// Puts a block at a cell that has `room` below and beside it. `index` finds the cell that is so
    /// many rows and columns on. Says whether the text was a block, and not a table with headings.
    pub(crate) fn paste_block(
        &mut self,
        parameter: &ParameterSchema,
        text: &str,
        room: [usize; 2],
        index: impl Fn([usize; 2]) -> usize,
    ) -> bool {
        let outcome = match read_block(&parameter.shape.columns()[0], text, room) {
            Ok(None) => return false,
            Ok(Some(cells)) => {
                let pasted = counted(cells.len() as u64, "cell was", "cells were");
                let edits = cells.into_iter();
                let edits = edits.map(|cell| (index(cell.place), cell.text, cell.value));
                self.set_cells(&parameter.name, edits);
                Ok(format!("{pasted} pasted."))
            }
            Err(error) => Err(format!("Nothing was pasted: {error}")),
        };
        self.array_mut(&parameter.name).pasted = Some(outcome);
        true
    }

    /// Each edit is a cell, its text, and what that was read as. It holds for every member.
    fn set_cells(
        &mut self,
        name: &str,
        edits: impl IntoIterator<Item = (usize, String, Result<Value, String>)>,
    ) {
        let (faults, mut changes) = (&mut self.array_mut(name).faults, BTreeMap::new());
        for (index, typed, value) in edits {
            faults.remove(&index);
            match value {
                Ok(value) => _ = changes.insert(index, value),
                Err(cause) => _ = faults.insert(index, Fault { typed, cause }),
            }
        }
        let members = self.plan.parameters.get_mut(name).into_iter().flatten();
        for values in members.filter(|_| !changes.is_empty()) {
            let cells = values.iter().enumerate();
            *values = Values::from_iter(cells.map(|(at, old)| *changes.get(&at).unwrap_or(&old)));
        }
    }

    /// Applies the factor that was typed.
    pub(crate) fn multiply(&mut self, parameter: &ParameterSchema) {
        let name = &parameter.name;
        let outcome = self.products(parameter).map(|(factor, products)| {
            self.plan.parameters.insert(name.clone(), products);
            self.array_mut(name).factor.clear();
            format!("Every value was multiplied by {factor}.")
        });
        self.array_mut(name).multiplied = Some(outcome);
    }

    fn products(&self, parameter: &ParameterSchema) -> Result<(f64, Vec<Values>), String> {
        let array = self.array(&parameter.name);
        if !array.faults.is_empty() || array.upload.is_waiting() {
            return Err("Nothing was changed: mend the cells or the table first".into());
        }
        let any = Column {
            bounds: Default::default(),
            ..parameter.shape.columns()[0].clone()
        };
        let factor = read_value(&any, &array.factor);
        let Value::Float(factor) = factor.map_err(|cause| format!("The factor {cause}"))? else {
            return Err("Only fractional numbers can be multiplied".into());
        };
        let members = self.plan.parameters[&parameter.name].iter();
        let products = members.map(|values| parameter.scaled(values, factor));
        match products.collect() {
            Ok(products) => Ok((factor, products)),
            Err(cause) => Err(format!("Nothing was changed: {cause}")),
        }
    }

    /// Reads the file or the table that was given. `rows` is the dimension that runs down the grid.
    pub(crate) fn read_upload(&mut self, parameter: &ParameterSchema, rows: Option<&str>) {
        let array = self.array_mut(&parameter.name);
        if let Some(values) = array.upload.read(parameter, rows) {
            array.faults.clear();
            (self.plan.parameters).insert(parameter.name.clone(), vec![values]);
        }
    }

    pub(crate) fn reset(&mut self, name: &str) {
        self.arrays.remove(name);
        (self.plan.parameters).insert(name.into(), self.original.parameters[name].clone());
    }
}
