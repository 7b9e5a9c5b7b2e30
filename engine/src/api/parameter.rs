//! Parameters with more than one value: arrays and records.

use std::marker::PhantomData;
use std::ops::Range;

use super::attribute::within_type;
use super::{AttributeValue, Category, Context};
use crate::data::{Bounds, Categories, Column, Shape, Value};
use crate::world::World;

/// What indexes an `Array` parameter: a [`Category`](trait@Category), or a tuple of two to six.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot index a parameter",
    note = "use an enum with #[derive(Category)], a #[range] or #[intervals], or a tuple of those"
)]
pub trait Index {
    #[doc(hidden)]
    fn dimensions() -> Vec<Categories>;
    #[doc(hidden)]
    fn flatten(self) -> usize;
    #[doc(hidden)]
    fn unflatten(cell: usize) -> Self;
    #[doc(hidden)]
    const CELLS: usize;
}

#[diagnostic::do_not_recommend]
impl Index for () {
    const CELLS: usize = 1;
    fn dimensions() -> Vec<Categories> {
        Vec::new()
    }
    fn flatten(self) -> usize {
        0
    }
    fn unflatten(_: usize) {}
}

/// The cell of some `Weights`: what selects the row, and the item in it.
#[derive(Clone, Copy, Debug)]
pub struct Both<A, B>(pub A, pub B);

#[diagnostic::do_not_recommend]
impl<A: Index, B: Index> Index for Both<A, B> {
    const CELLS: usize = A::CELLS * B::CELLS;
    fn dimensions() -> Vec<Categories> {
        [A::dimensions(), B::dimensions()].concat()
    }
    fn flatten(self) -> usize {
        self.0.flatten() * B::CELLS + self.1.flatten()
    }
    fn unflatten(cell: usize) -> Self {
        Self(A::unflatten(cell / B::CELLS), B::unflatten(cell % B::CELLS))
    }
}

/// One row of a `Weights` parameter, from which [`Stream::pick`](super::Stream::pick) draws.
#[derive(Clone, Copy)]
pub struct Weights<'a, I> {
    world: &'a World,
    parameter: usize,
    start: usize,
    item: PhantomData<I>,
}

impl<'a, I: Index> Weights<'a, I> {
    #[doc(hidden)]
    pub fn new(context: Context<'a>, parameter: usize, row: impl Index) -> Self {
        Self {
            world: context.world,
            parameter,
            start: row.flatten() * I::CELLS,
            item: PhantomData,
        }
    }

    /// The weight of an item.
    pub fn of(self, item: I) -> f64 {
        f64::from_bits(
            self.world
                .parameter(self.parameter, self.start + item.flatten()),
        )
    }

    pub(super) fn item_at(self, uniform: f64) -> Option<I> {
        self.world
            .pick(self.parameter, self.start..self.start + I::CELLS, uniform)
            .map(I::unflatten)
    }
}

#[diagnostic::do_not_recommend]
impl<C: Category> Index for C {
    const CELLS: usize = C::COUNT;
    fn unflatten(cell: usize) -> Self {
        C::from_position(cell)
    }
    fn dimensions() -> Vec<Categories> {
        vec![C::categories()]
    }
    #[inline]
    fn flatten(self) -> usize {
        self.position()
    }
}

macro_rules! tuple_indexes {
    ($(($($type:ident $field:tt),*))*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($type: Category),*> Index for ($($type,)*) {
            const CELLS: usize = 1 $(* $type::COUNT)*;
            fn unflatten(cell: usize) -> Self {
                let counts = [$($type::COUNT),*];
                ($($type::from_position(cell / counts[$field + 1..].iter().product::<usize>() % $type::COUNT),)*)
            }
            fn dimensions() -> Vec<Categories> {
                vec![$($type::categories()),*]
            }
            #[inline]
            fn flatten(self) -> usize {
                let flat = 0;
                $(let flat = flat * $type::COUNT + self.$field.position();)*
                flat
            }
        }
    )*};
}

tuple_indexes! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}

#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a record",
    note = "put #[derive(Record)] above it"
)]
pub trait Record {
    const FIELDS: usize;
    fn columns() -> Vec<Column>;
    fn read(reader: RecordReader<'_>) -> Self;
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct RecordReader<'a> {
    world: &'a World,
    parameter: usize,
    start: usize,
}

impl RecordReader<'_> {
    pub fn field<T: AttributeValue>(self, field: usize) -> T {
        T::decode(self.world.parameter(self.parameter, self.start + field))
    }
}

/// The rows of a parameter that comes from a file, such as a starting population.
pub struct Records<'a, R> {
    pub(super) world: &'a World,
    parameter: usize,
    pub(super) remaining: Range<usize>,
    record: PhantomData<fn() -> R>,
}

impl<'a, R: Record> Records<'a, R> {
    pub(super) fn new(world: &'a World, parameter: usize) -> Self {
        Self {
            world,
            parameter,
            remaining: 0..world.parameter_len(parameter) / R::FIELDS,
            record: PhantomData,
        }
    }

    pub(super) fn read(&self, position: usize) -> R {
        R::read(RecordReader {
            world: self.world,
            parameter: self.parameter,
            start: position * R::FIELDS,
        })
    }
}

impl<R: Record> Iterator for Records<'_, R> {
    type Item = R;

    fn next(&mut self) -> Option<R> {
        self.nth(0)
    }

    fn nth(&mut self, skip: usize) -> Option<R> {
        let position = self.remaining.nth(skip)?;
        Some(self.read(position))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}

impl<R: Record> ExactSizeIterator for Records<'_, R> {}

#[doc(hidden)]
pub fn column<T: AttributeValue>(
    name: &str,
    bounds: Bounds,
    unique: bool,
    default: Option<T>,
    refers: Option<usize>,
    group: bool,
) -> Column {
    let value_type = T::value_type();
    let default = default.map(|value| value_type.decode(value.encode()));
    let mut column = Column {
        name: name.into(),
        bounds: within_type::<T>(bounds),
        unique,
        default,
        refers,
        group,
        value_type,
    };
    default.inspect(|&value| column.admit_if_infinite(value));
    column
}

#[doc(hidden)]
pub fn cell_shape<T: AttributeValue>(
    dimensions: Vec<Categories>,
    names: &[&str],
    bounds: Bounds,
) -> Shape {
    Shape::Cells {
        dimensions,
        names: names.iter().map(|&name| name.into()).collect(),
        cell: Column::cell(T::value_type(), within_type::<T>(bounds)),
    }
}

#[doc(hidden)]
pub fn default_values<T: AttributeValue>(values: &[T]) -> Result<Vec<Value>, String> {
    let value_type = T::value_type();
    Ok(values
        .iter()
        .map(|v| value_type.decode(v.encode()))
        .collect())
}

impl<'a> Context<'a> {
    #[doc(hidden)]
    #[inline(always)]
    pub fn cell<I: Index, T: AttributeValue>(self, parameter: usize, index: I) -> T {
        T::decode(self.world.parameter(parameter, index.flatten()))
    }

    #[doc(hidden)]
    pub fn records<R: Record>(self, parameter: usize) -> Records<'a, R> {
        Records::new(self.world, parameter)
    }
}
