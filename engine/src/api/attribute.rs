//! The types that attributes and parameters can have.

use std::marker::PhantomData;

use crate::data::{Bounds, Categories, CategoryKind, ValueType};
use crate::spec::declaration::Width;

/// A type that an attribute or a parameter can have: `bool`, `u32`, `i32`, `u64`, `i64`, `f64`,
/// or a [`Category`](trait@Category).
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the type of an attribute or a parameter",
    label = "not a type that twinsim can store",
    note = "use bool, u32, i32, u64, i64 or f64; or an enum with #[derive(Category)], a #[range] or #[intervals]",
    note = "a link to another entity is `One<Kind>` or `Many<Kind>`"
)]
pub trait AttributeValue: Copy + 'static {
    #[doc(hidden)]
    const WIDTH: Width;
    /// The range of the type itself, where it is narrower than that of its `ValueType`.
    #[doc(hidden)]
    const BOUNDS: Option<(f64, f64)> = None;
    #[doc(hidden)]
    fn value_type() -> ValueType;
    #[doc(hidden)]
    fn encode(self) -> u64;
    #[doc(hidden)]
    fn decode(bits: u64) -> Self;
}

macro_rules! whole_numbers {
    ($($type:ty: $width:ident, $value_type:ident, $bounds:expr;)*) => {$(
        impl AttributeValue for $type {
            const WIDTH: Width = Width::$width;
            const BOUNDS: Option<(f64, f64)> = $bounds;
            fn value_type() -> ValueType {
                ValueType::$value_type
            }
            #[inline]
            fn encode(self) -> u64 {
                self as u64
            }
            #[inline]
            fn decode(bits: u64) -> Self {
                bits as Self
            }
        }
    )*};
}

whole_numbers! {
    u32: Word, Integer, Some((0.0, u32::MAX as f64));
    i32: SignedWord, Integer, Some((i32::MIN as f64, i32::MAX as f64));
    u64: Long, Unsigned, None;
    i64: Long, Integer, None;
}

impl AttributeValue for f64 {
    const WIDTH: Width = Width::Long;
    fn value_type() -> ValueType {
        ValueType::Float
    }
    #[inline]
    fn encode(self) -> u64 {
        self.to_bits()
    }
    #[inline]
    fn decode(bits: u64) -> Self {
        Self::from_bits(bits)
    }
}

impl AttributeValue for bool {
    const WIDTH: Width = Width::Byte;
    fn value_type() -> ValueType {
        ValueType::Bool
    }
    #[inline]
    fn encode(self) -> u64 {
        self.into()
    }
    #[inline]
    fn decode(bits: u64) -> Self {
        bits != 0
    }
}

/// A type with a fixed list of items, which can index a parameter or be a dimension of a table.
///
/// Make one with [`derive(Category)`](macro@crate::Category), [`range`](macro@crate::range) or
/// [`intervals`](macro@crate::intervals).
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a category",
    note = "use an enum with #[derive(Category)], a #[range] or #[intervals]"
)]
pub trait Category: Copy + 'static {
    /// How many items there are.
    const COUNT: usize;
    #[doc(hidden)]
    const NAME: &'static str;
    #[doc(hidden)]
    const KIND: CategoryKind;

    /// This item's place in the list, from 0.
    fn position(self) -> usize;

    /// The item at a place in the list; past the end, the last.
    fn from_position(position: usize) -> Self;

    /// All items in order.
    fn items() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self::from_position)
    }

    #[doc(hidden)]
    fn labels() -> Vec<String>;

    #[doc(hidden)]
    fn categories() -> Categories {
        Categories {
            name: Self::NAME.into(),
            kind: Self::KIND,
            labels: Self::labels(),
        }
    }
}

#[diagnostic::do_not_recommend]
impl<C: Category> AttributeValue for C {
    const WIDTH: Width = category_width(C::COUNT);
    fn value_type() -> ValueType {
        ValueType::Category(C::categories())
    }
    #[inline]
    fn encode(self) -> u64 {
        self.position() as u64
    }
    #[inline]
    fn decode(bits: u64) -> Self {
        C::from_position(bits as usize)
    }
}

const fn category_width(count: usize) -> Width {
    if count <= 256 {
        Width::Byte
    } else {
        Width::Word
    }
}

/// A category that cuts the numbers into pieces: a range or intervals.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no boundaries at which it could move",
    note = "an attribute that follows age or a duration needs a type made by #[range] or #[intervals]"
)]
pub trait Scale: Category {
    /// The number at which the item after `position` begins.
    #[doc(hidden)]
    fn cut(position: usize) -> f64;

    /// The numbers that this item holds. The first and last items reach to infinity.
    fn span(self) -> std::ops::Range<f64> {
        let position = self.position();
        position.checked_sub(1).map_or(f64::NEG_INFINITY, Self::cut)
            ..if position + 1 < Self::COUNT {
                Self::cut(position)
            } else {
                f64::INFINITY
            }
    }

    /// The item that holds `number`. The first and last items reach to infinity. NaN falls in the
    /// first, with a warning.
    #[doc(hidden)]
    #[inline]
    fn holding(number: f64) -> Self {
        if number.is_nan() {
            crate::misuse::note_nan(Some(std::any::type_name::<Self>()));
        }
        if let CategoryKind::Range { first } = Self::KIND {
            // `as` rounds towards 0, and so upwards for a negative number.
            let whole = i64::from(number as i32) - i64::from(f64::from(number as i32) > number);
            let position = if number.is_nan() {
                0
            } else {
                (whole - first).max(0)
            };
            return Self::from_position(position as usize);
        }
        let (mut low, mut high) = (0, Self::COUNT - 1);
        while low < high {
            let middle = low.midpoint(high);
            if Self::cut(middle) <= number {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Self::from_position(low)
    }

    #[doc(hidden)]
    fn cuts() -> Vec<f64> {
        (0..Self::COUNT - 1).map(Self::cut).collect()
    }
}

/// Refuses an item that was written as a number, where a position was due.
#[doc(hidden)]
#[inline(always)]
pub fn checked_position(name: &str, position: u32, count: usize) -> u32 {
    // One past the last item is a fair bound.
    if position as usize > count {
        crate::misuse::misuse(format_args!(
            "{name}({position}) means the item at that position, but {name} has only {count}; write {name}::of({position})"
        ));
    }
    position
}

#[doc(hidden)]
pub fn interval_labels(cuts: &[f64]) -> Vec<String> {
    let opening = cuts.iter().map(|cut| format!("[{cut}"));
    let opening = std::iter::once("(-∞".to_owned()).chain(opening);
    let closing = cuts.iter().map(f64::to_string).chain(["∞".to_owned()]);
    let pairs = opening.zip(closing);
    pairs.map(|(low, high)| format!("{low},{high})")).collect()
}

/// A type by which a table can be split or filtered: `bool` or a [`Category`](trait@Category).
#[diagnostic::on_unimplemented(
    message = "a table cannot be split or filtered by an attribute of type `{Self}`",
    note = "use a bool or a category; to group numbers, derive an attribute whose type is made by #[intervals]"
)]
pub trait Discrete: AttributeValue {}

impl Discrete for bool {}
#[diagnostic::do_not_recommend]
impl<C: Category> Discrete for C {}

/// Names an attribute of the kind of entity `E` in a table, as `Host::DISEASE_PHASE` does.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<E, T> {
    pub(crate) index: usize,
    types: PhantomData<fn(E) -> T>,
}

impl<E, T> Attribute<E, T> {
    #[doc(hidden)]
    pub const fn new(index: usize) -> Self {
        Self {
            index,
            types: PhantomData,
        }
    }
}

/// The declared bounds, narrowed to what the type can hold.
pub(super) fn within_type<T: AttributeValue>(mut bounds: Bounds) -> Bounds {
    if let Some((min, max)) = T::BOUNDS {
        bounds.min = Some(bounds.min.map_or(min, |declared| declared.max(min)));
        bounds.max = Some(bounds.max.map_or(max, |declared| declared.min(max)));
    }
    bounds
}
