//! What model code is given, and the code itself.

use std::sync::Arc;

use super::World;
use crate::entities::{EntityRow, EntitySlot};
use crate::spec::declaration::{CodeId, Width};

/// An entity whose kind is known from elsewhere. It cannot outlive the event that found it, so the
/// engine is free to move entities between events.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Handle<'a> {
    pub(crate) world: &'a World,
    pub(crate) entity: EntityRow<'a>,
}

impl Handle<'_> {
    #[inline(always)]
    pub(crate) fn who(self, kind: usize) -> EntitySlot {
        EntitySlot::new(kind, self.entity.slot)
    }
}

impl PartialEq for Handle<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.entity.slot == other.entity.slot
    }
}

impl Eq for Handle<'_> {}

/// The whole world, for code that is of no one entity.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Scene<'a>(pub(crate) &'a World);

/// An attribute, as the macros have placed it.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Field {
    pub kind: usize,
    pub index: usize,
    pub offset: u16,
    pub width: Width,
    /// How many one-byte attributes its kind has.
    pub byte_count: usize,
    /// A function keeps it up to date.
    pub is_computed: bool,
}

impl Field {
    /// The item of an array, if this is its first.
    #[inline(always)]
    #[must_use]
    pub fn item(self, item: usize) -> Self {
        Self {
            index: self.index + item,
            offset: self.offset + (item * self.width.bytes()) as u16,
            ..self
        }
    }
}

/// The cell of a computed table, and the values of other tables by name, measure and cell.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub(crate) cell: usize,
    pub(crate) at: &'a [usize],
    pub(crate) value: &'a dyn Fn(&str, &str, &[usize]) -> f64,
}

type Closure = Arc<dyn Fn(Handle<'_>) -> u64 + Send + Sync>;
type Number = Arc<dyn Fn(Scene<'_>, usize) -> u64 + Send + Sync>;
type Cells = Arc<dyn for<'h> Fn(Scene<'h>, Lookup<'h>) -> Vec<f64> + Send + Sync>;

/// Closures are numbered from here.
const FIRST_CLOSURE: u32 = 1 << 31;

/// A model's functions, to which its declarations refer by number.
#[doc(hidden)]
#[derive(Clone)]
pub struct Code {
    pub start: fn(Scene<'_>),
    /// Each gives the bits of its result, if it has one.
    functions: Vec<fn(Handle<'_>) -> u64>,
    closures: Vec<Closure>,
    /// Those of the parameters alone, each with a list of its own.
    pub(super) numbers: Vec<Number>,
    pub(super) cells: Vec<Cells>,
}

impl std::fmt::Debug for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} functions", self.functions.len())
    }
}

impl Default for Code {
    fn default() -> Self {
        Self {
            start: |_| {},
            functions: Vec::new(),
            closures: Vec::new(),
            numbers: Vec::new(),
            cells: Vec::new(),
        }
    }
}

impl Code {
    pub fn add(&mut self, function: fn(Handle<'_>) -> u64) -> CodeId {
        self.functions.push(function);
        CodeId(self.functions.len() as u32 - 1)
    }

    pub fn add_closure(
        &mut self,
        closure: impl Fn(Handle<'_>) -> u64 + Send + Sync + 'static,
    ) -> CodeId {
        self.closures.push(Arc::new(closure));
        CodeId(FIRST_CLOSURE + self.closures.len() as u32 - 1)
    }

    pub fn add_number(
        &mut self,
        number: impl Fn(Scene<'_>, usize) -> u64 + Send + Sync + 'static,
    ) -> CodeId {
        self.numbers.push(Arc::new(number));
        CodeId(self.numbers.len() as u32 - 1)
    }

    pub(crate) fn add_cells(
        &mut self,
        cells: impl for<'h> Fn(Scene<'h>, Lookup<'h>) -> Vec<f64> + Send + Sync + 'static,
    ) -> CodeId {
        self.cells.push(Arc::new(cells));
        CodeId(self.cells.len() as u32 - 1)
    }

    #[inline(always)]
    pub(super) fn call(&self, code: CodeId, handle: Handle<'_>) -> u64 {
        match self.functions.get(code.0 as usize) {
            Some(function) => function(handle),
            None => self.closures[(code.0 - FIRST_CLOSURE) as usize](handle),
        }
    }
}
