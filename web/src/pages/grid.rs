//! A parameter's many values as a table: one slice of an array, or the first of a list of records.

use std::ops::Range;

use anyhow::{Context as _, Result};
use maud::{Markup, html};
use twinsim_engine::run::{ParameterSchema, Plan, Schema, Shape};
use twinsim_reports::text::count;

use super::declared::range;
use crate::address::Fields;
use crate::draft::{is_single, value_text};
use crate::widgets::{options, pager, window};

const MOST_SHOWN: [usize; 2] = [150, 110];
const RECORDS_SHOWN: usize = 10;
/// For rows and for columns, what they are called, and the field of an address that has the first.
const WINDOWS: [(&str, &str); 2] = [("Rows", "row"), ("Columns", "column")];

/// The parameter that an address names.
pub(super) fn named<'a>(schema: &'a Schema, query: &Fields) -> Result<&'a ParameterSchema> {
    let name = query.needed("name")?;
    let found = schema.parameter(name).filter(|found| !is_single(found));
    found.with_context(|| format!("the model has no array '{name}'"))
}

/// The last two dimensions of an array, at one item of each of the others.
pub(super) struct Grid<'a> {
    shape: &'a Shape,
    names: Vec<String>,
    /// The item of each dimension but those.
    held: Vec<usize>,
    /// The dimensions that run down and across. A list has only one of them.
    along: [Option<usize>; 2],
    is_swapped: bool,
    window: [Range<usize>; 2],
}

impl<'a> Grid<'a> {
    /// None for a list of records.
    pub(super) fn new(shape: &'a Shape, query: &Fields) -> Result<Option<Self>> {
        let dimensions = shape.dimensions();
        if dimensions.is_empty() {
            return Ok(None);
        }
        let first = dimensions.len().saturating_sub(2);
        let held = (0..first).map(|n| {
            let item = query.number(&format!("at{n}"))?.unwrap_or(0);
            Ok(item.min(dimensions[n].labels.len() - 1))
        });
        let mut grid = Self {
            shape,
            names: shape.dimension_names(),
            held: held.collect::<Result<_>>()?,
            along: [first, first + 1].map(|n| Some(n).filter(|&n| n < dimensions.len())),
            is_swapped: query.get("swap") == Some("yes"),
            window: [0..0, 0..0],
        };
        if grid.is_swapped {
            grid.along.reverse();
        }
        for (n, (_, field)) in WINDOWS.into_iter().enumerate() {
            grid.window[n] = window(query, field, MOST_SHOWN[n], grid.size(n))?;
        }
        Ok(Some(grid))
    }

    /// The address of the view that the grid's own controls ask for in `fields`.
    pub(super) fn asked(query: &Fields, fields: &Fields) -> Fields {
        let mut asked = Fields::parse(fields.get("view").unwrap_or_default().as_bytes());
        let is_item = |name: &str| {
            name.strip_prefix("at")
                .is_some_and(|n| n.parse::<u8>().is_ok())
        };
        asked
            .0
            .extend(fields.0.iter().filter(|(name, _)| is_item(name)).cloned());
        query.with_fields(&asked).without("view")
    }

    /// The name of the dimension that runs down.
    pub(super) fn rows(&self) -> Option<&str> {
        self.along[0].map(|dimension| &*self.names[dimension])
    }

    fn size(&self, along: usize) -> usize {
        self.along[along].map_or(1, |n| self.shape.dimensions()[n].labels.len())
    }

    fn label(&self, along: usize, place: usize) -> &str {
        self.along[along].map_or("Value", |n| &self.shape.dimensions()[n].labels[place])
    }

    /// How far apart two neighbours down or across lie in the array.
    fn stride(&self, along: usize) -> usize {
        match along == usize::from(self.is_swapped) {
            true => self.size(1 - along),
            false => 1,
        }
    }

    /// The cell that lies so many rows and columns on from `cell`.
    pub(super) fn beyond(&self, cell: usize, [rows, columns]: [usize; 2]) -> usize {
        cell + rows * self.stride(0) + columns * self.stride(1)
    }

    /// How many rows and columns there are from a cell on.
    pub(super) fn room(&self, cell: usize) -> [usize; 2] {
        [0, 1].map(|n| self.size(n) - cell / self.stride(n) % self.size(n))
    }

    /// The choice of a slice. It and the table's buttons belong in a form.
    pub(super) fn controls(&self) -> Markup {
        let swap = if self.is_swapped { "no" } else { "yes" };
        html! {
            #slice.controls data-follows {
                @for (n, &item) in self.held.iter().enumerate() {
                    @let items = self.shape.dimensions()[n].labels.iter().enumerate();
                    label {
                        (self.names[n])
                        select id={ "at" (n) } name={ "at" (n) } { (options(items, item)) }
                    }
                }
                @if !self.held.is_empty() { button name="view" value="" data-show { "Show" } }
                button #swap name="view" value={ "row=0&column=0&swap=" (swap) } {
                    "Swap rows and columns"
                }
            }
        }
    }

    /// `cell` is given an index into the array, and the cell's items.
    pub(super) fn table(&self, cell: impl Fn(usize, &str) -> Markup) -> Markup {
        let held = self.shape.dimensions().iter().zip(&self.held);
        let slice = held.fold(0, |slice, (items, item)| slice * items.labels.len() + item);
        let corner = slice * self.size(0) * self.size(1);
        let names = self.along.iter().flatten().map(|&n| &*self.names[n]);
        let [down, across] = self.window.clone();
        html! {
            #grid.table { table.grid {
                thead { tr {
                    th { (Vec::from_iter(names).join(" \\ ")) }
                    @for column in across.clone() { th.n scope="col" { (self.label(1, column)) } }
                } }
                tbody {
                    @for row in down {
                        tr {
                            th scope="row" { (self.label(0, row)) }
                            @for column in across.clone() {
                                @let items = [self.label(0, row), self.label(1, column)].join(", ");
                                (cell(self.beyond(corner, [row, column]), &items))
                            }
                        }
                    }
                }
            } }
            @for (n, (what, field)) in WINDOWS.into_iter().enumerate() {
                (pager(what, &self.window[n], MOST_SHOWN[n], self.size(n), |label, first| html! {
                    button.quiet name="view" value={ (field) "=" (first) } { (label) }
                }))
            }
        }
    }
}

pub(super) fn records(plan: &Plan, parameter: &ParameterSchema) -> Markup {
    let (columns, values) = (parameter.shape.columns(), plan.values(&parameter.name, 0));
    let (all, ids) = (values.len() / columns.len(), plan.text_ids());
    let text = |index: usize| match ids.get(&values.bits()[index]) {
        Some(&id) => id.into(),
        None => value_text(plan, parameter, index),
    };
    html! {
        p.hint { "The first " (all.min(RECORDS_SHOWN)) " of " (count(all as u64)) " records." }
        .table tabindex="0" role="region" aria-label=(parameter.name) { table {
            thead { tr {
                @for column in columns {
                    th scope="col" {
                        (column.name)
                        .hint { (range(column)) @if column.default.is_some() { ", optional" } }
                    }
                }
            } }
            tbody {
                @for row in 0..all.min(RECORDS_SHOWN) {
                    tr {
                        @for column in 0..columns.len() { td { (text(row * columns.len() + column)) } }
                    }
                }
            }
        } }
    }
}
