//! The cells of a parameter: how many there are, and what they and their dimensions are called.

use twinsim_engine::run::{Categories, Column, ParameterSchema, Shape};

use crate::scenario::export::dimension_heading;
use crate::text::table::is_heading;

const SYNONYMS: [(&str, [&str; 3]); 2] = [
    ("from", ["origin", "orig", "source"]),
    ("to", ["destination", "dest", "target"]),
];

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

/// By `dim0`, its own name, that of its type if no other has that type, or both: `from_region`.
pub(super) fn dimension_named(shape: &Shape, heading: &str) -> Option<usize> {
    let (dimensions, names) = (shape.dimensions(), shape.dimension_names());
    let is = |name: &str| is_heading(&heading.replace([' ', '_'], ""), &name.replace('_', ""));
    let only = |test: &dyn Fn(usize) -> bool| {
        let mut found = (0..names.len()).filter(|&at| test(at));
        found.next().filter(|_| found.next().is_none())
    };
    let is_variant = |at: usize| {
        let synonyms = SYNONYMS.iter().filter(|(name, _)| *name == names[at]);
        let mut words = synonyms
            .flat_map(|(_, others)| *others)
            .chain([&*names[at]]);
        let kind = &dimensions[at].name;
        words.any(|word| {
            let both = [
                format!("{word}{kind}"),
                format!("{kind}{word}"),
                format!("{kind}of{word}"),
            ];
            is(word) || both.iter().any(|both| is(both))
        })
    };
    only(&|at| is(&dimension_heading(at)))
        .or(only(&|at| is(&names[at])))
        .or(only(&|at| is(&dimensions[at].name)))
        .or(only(&is_variant))
}
