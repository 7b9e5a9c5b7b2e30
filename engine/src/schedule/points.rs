//! Fixed Poisson points of unit density in age × rate, and the first that lies below a hazard.
//!
//! The plane is tiled with cells of one expected point, each made from its own hash. A column has
//! one cell at the bottom, and above it bands that double in height and in their number of cells. So
//! the work is the logarithm of rate × age, however large or small the rate.

use twinsim_random::mix;

use super::curve::Curve;
use super::shape::Shape;
use crate::containers::pick_tree::uniform_of;
use crate::entities::cuts::earlier;

/// The first column covers the ages below this. Each later one ends at twice its start.
const FIRST_COLUMN: f64 = 64.0;

/// The points of one entity's event that are still to come.
pub(super) struct Points<IsAhead, Matters> {
    pub(super) hash: u64,
    /// The present age. Near it, `is_ahead` decides.
    pub(super) age: f64,
    pub(super) is_ahead: IsAhead,
    /// A search may give up, with infinity, at an age that no longer matters.
    pub(super) matters: Matters,
}

#[derive(Clone, Copy)]
struct Column {
    hash: u64,
    start: f64,
    width: f64,
    /// The height of its lowest cell.
    bottom: f64,
}

#[derive(Clone, Copy)]
struct Cell {
    floor: f64,
    ceiling: f64,
    /// Its position in its band.
    number: i64,
    length: f64,
}

impl Column {
    #[inline(always)]
    fn lowest_cell(self) -> Cell {
        Cell {
            floor: 0.0,
            ceiling: self.bottom,
            number: 0,
            length: self.width,
        }
    }

    #[inline(always)]
    fn start_of(self, cell: Cell) -> f64 {
        self.start + cell.number as f64 * cell.length
    }

    /// The earliest of `first` and the cell's points that pass a test of their age and height.
    #[inline(always)]
    fn search(
        self,
        cell: Cell,
        mut first: f64,
        passes: impl Fn(f64, &dyn Fn() -> f64) -> bool,
    ) -> f64 {
        let mut random = mix(self.hash ^ cell.floor.to_bits(), cell.number as u64);
        for _ in 0..count_of_points(random) {
            random = mix(random, 0);
            let age = self.start + (cell.number as f64 + uniform_of(random)) * cell.length;
            let height = || cell.floor + (cell.ceiling - cell.floor) * uniform_of(mix(random, 1));
            if age < first && passes(age, &height) {
                first = age;
            }
        }
        first
    }
}

impl<IsAhead: Fn(f64) -> bool, Matters: Fn(f64) -> bool> Points<IsAhead, Matters> {
    /// Those that end after the present age.
    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = Column> {
        let first = (0.0, FIRST_COLUMN);
        std::iter::successors(Some(first), |(start, width)| {
            Some((start + width, start + width))
        })
        .take_while(|&(start, _)| start < f64::INFINITY && (self.matters)(start))
        .filter(|(start, width)| start + width > self.age)
        .map(|(start, width)| Column {
            hash: mix(self.hash, start.to_bits()),
            start,
            width,
            bottom: 1.0 / width,
        })
    }

    /// The age of the first point below a constant rate.
    pub(super) fn first_below(&self, rate: f64) -> f64 {
        for column in self.columns() {
            let search = |cell: Cell, first| {
                column.search(cell, first, |age, height| {
                    (cell.ceiling <= rate || height() < rate) && (self.is_ahead)(age)
                })
            };
            let (mut first, mut ceiling) = (f64::INFINITY, column.bottom);
            while ceiling < rate {
                ceiling *= 2.0;
            }
            // The highest bands have the nearest points, and so spare the search in the others.
            while ceiling > column.bottom {
                let floor = ceiling / 2.0;
                let mut cell = Cell {
                    floor,
                    ceiling,
                    number: ((self.age - column.start).max(0.0) * floor) as i64,
                    length: 2.0 / ceiling,
                };
                while column.start_of(cell) < earlier(first, column.start + column.width) {
                    first = search(cell, first);
                    cell.number += 1;
                }
                ceiling = floor;
            }
            first = search(column.lowest_cell(), first);
            if first < f64::INFINITY {
                return first;
            }
        }
        f64::INFINITY
    }

    /// Likewise below a [bounded](Curve::is_bounded) shape, for one who was born at this time.
    pub(super) fn first_under(&self, shape: &Shape, birth: f64) -> f64 {
        let descent = Descent {
            points: self,
            shape,
            lag: shape.origin - birth,
            birth,
        };
        let mut first = match &shape.curve {
            Curve::Table(table) => {
                descent.lag + table.first_certain((self.age - descent.lag).max(0.0))
            }
            _ => f64::INFINITY,
        };
        for column in self.columns() {
            first = descent.search(column, column.lowest_cell(), first, Bound::NONE);
            let end = column.start + column.width;
            if first <= end || (end > 1e3 && descent.highest(end, f64::MAX) == 0.0) {
                break;
            }
        }
        first
    }
}

/// A search through the cells that reach below a shape. Each cell has two of half its length above
/// it, and where the shape does not rise into one, it rises into none above that.
struct Descent<'a, IsAhead, Matters> {
    points: &'a Points<IsAhead, Matters>,
    shape: &'a Shape,
    /// The age at the shape's origin.
    lag: f64,
    birth: f64,
}

/// The highest rate from one age to another.
#[derive(Clone, Copy)]
struct Bound {
    ages: (f64, f64),
    highest: f64,
}

impl Bound {
    const NONE: Self = Self {
        ages: (0.0, 0.0),
        highest: 0.0,
    };
}

impl<IsAhead: Fn(f64) -> bool, Matters> Descent<'_, IsAhead, Matters> {
    #[inline(always)]
    fn highest(&self, from: f64, to: f64) -> f64 {
        let (from, to) = ((from - self.lag).max(0.0), to - self.lag);
        match from < to {
            true => self.shape.ratio * self.shape.curve.highest(from, to),
            false => 0.0,
        }
    }

    /// The earliest of `first` and the points below the shape, in this cell and above it. `below` is
    /// the bound of the cell below, which often covers the same ages.
    fn search(&self, column: Column, cell: Cell, mut first: f64, below: Bound) -> f64 {
        let start = column.start_of(cell);
        let (from, to) = (
            start.max(self.points.age),
            earlier(start + cell.length, first),
        );
        let highest = match below.ages == (from, to) {
            true => below.highest,
            false => self.highest(from, to),
        };
        if highest <= cell.floor {
            return first;
        }
        // At such a rate the wait is too short for the clock to tell.
        if cell.length < 1e-14 * (1.0 + self.birth.abs() + start) {
            return from;
        }
        first = column.search(cell, first, |age, height| {
            let Shape { curve, ratio, .. } = self.shape;
            age > self.lag
                && (self.points.is_ahead)(age)
                && height() < highest
                && height() < ratio * curve.rate(age - self.lag)
        });
        if highest <= cell.ceiling {
            return first;
        }
        let parts = if cell.floor == 0.0 { 1 } else { 2 };
        for part in 0..parts {
            let above = Cell {
                floor: cell.ceiling,
                ceiling: 2.0 * cell.ceiling,
                number: parts * cell.number + part,
                length: cell.length / parts as f64,
            };
            first = self.search(
                column,
                above,
                first,
                Bound {
                    ages: (from, to),
                    highest,
                },
            );
        }
        first
    }
}

/// A Poisson count with mean 1.
#[inline(always)]
fn count_of_points(hash: u64) -> usize {
    /// The chance of each count or fewer, in 2⁶⁴ths.
    const AT_MOST: [u64; 20] = {
        let (mut table, mut count) = ([u64::MAX; 20], 0);
        let (mut chance, mut total) = (1.0 / std::f64::consts::E, 0.0);
        while count < table.len() - 1 {
            total += chance;
            table[count] = (total * u64::MAX as f64) as u64;
            count += 1;
            chance /= count as f64;
        }
        table
    };
    AT_MOST.iter().take_while(|&&most| hash > most).count()
}
