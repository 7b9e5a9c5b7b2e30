//! The cells of a parameter: how many there are, and what each is called.

use twinsim_engine::run::{Categories, Column, ParameterSchema};

/// A parameter with its shape laid open.
pub(super) struct Grid<'a> {
    pub(super) parameter: &'a ParameterSchema,
    pub(super) dimensions: &'a [Categories],
    pub(super) cell: &'a Column,
}

impl Grid<'_> {
    pub(super) fn size(&self) -> usize {
        self.dimensions
            .iter()
            .map(|items| items.labels.len())
            .product()
    }

    /// `Name[item][item]`.
    pub(super) fn cell_name(&self, index: usize) -> String {
        format!(
            "{}{}",
            self.parameter.name,
            self.parameter.shape.subscript(index)
        )
    }

    /// Says that `count` values are not one for each cell.
    pub(super) fn wrong_count(&self, count: u64) -> String {
        let (name, size) = (&self.parameter.name, self.size());
        let cause = match size {
            1 => format!("{name} needs one value, but has {count}"),
            _ => format!("{name} needs {size} values, but has {count}"),
        };
        if size > 1 && count < size as u64 {
            format!(
                "{cause}; the first cell without one is {}",
                self.cell_name(count as usize)
            )
        } else {
            cause
        }
    }
}
