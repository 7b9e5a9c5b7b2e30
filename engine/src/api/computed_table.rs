//! Tables that are computed from other tables and from parameters.

use std::marker::PhantomData;

use super::{Declared, Index, Table, Tables};
use crate::data::ValueType;
use crate::spec::statistic::{Expression, Reduction, Statistic, Trigger};
use crate::spec::table::Axis;
use crate::world::Lookup;

/// Marks a [`Table`] as computed by the model `M`.
#[derive(Debug)]
pub struct Computed<M>(PhantomData<M>);

/// The cell of a computed table that is being filled, in one member.
#[derive(Clone, Copy)]
pub struct Cell<'a>(Lookup<'a>);

impl Cell<'_> {
    /// Its position along a dimension, counting both from 0.
    pub fn position(self, dimension: usize) -> usize {
        self.0.at[dimension]
    }

    /// Its items, as a category or a tuple of those that the table is over.
    pub fn index<I: Index>(self) -> I {
        I::unflatten(self.0.cell)
    }

    /// This member's value of a measure in another table, at these positions. An empty cell is NaN.
    pub fn value(self, table: &str, measure: &str, at: &[usize]) -> f64 {
        (self.0.value)(table, measure, at)
    }
}

impl Tables {
    /// Adds a table that is computed in each member from parameters and earlier tables. The run's
    /// value is the mean over the members that filled the cell.
    pub fn computed<M: Declared>(&mut self, name: &str) -> Table<'_, Computed<M>> {
        self.add(name, 0)
    }
}

impl<M: Declared + 'static> Table<'_, Computed<M>> {
    /// Adds a dimension with each of these names, for a category or a tuple of them.
    pub fn over<I: Index>(mut self, names: &[&str]) -> Self {
        let dimensions = I::dimensions();
        self.spec.mistake = self.spec.mistake.or((names.len() != dimensions.len())
            .then_some("needs one name for each of its dimensions"));
        for (name, items) in names.iter().zip(dimensions) {
            self = self.add_categories(name, Axis::Items, &ValueType::Category(items));
        }
        self
    }

    /// Gives it these measures. `fill` may read the tables in `reading`, and gives NaN for no value.
    pub fn fill<const N: usize>(
        self,
        reading: &[&str],
        measures: [&str; N],
        fill: for<'h> fn(M::At<'h>, Cell<'h>) -> [f64; N],
    ) {
        let code = self
            .code
            .add_cells(move |scene, lookup| fill(M::wrap(scene), Cell(lookup)).to_vec());
        self.spec.computed = Some((code, reading.iter().map(|&table| table.into()).collect()));
        self.spec.statistics = vec![
            Statistic {
                trigger: Trigger::Entry,
                conditions: Vec::new(),
                reduction: Reduction::Sum,
                value: None
            };
            N
        ];
        self.spec.measures = measures
            .into_iter()
            .enumerate()
            .map(|(position, name)| (name.into(), Expression::Leaf(position)))
            .collect();
    }
}
