//! Finding the columns of a file of records.

use twinsim_engine::run::{Column, ParameterSchema};

use super::advice;
use super::selection::Selection;
use crate::scenario::export::SUB_ID;
use crate::text::source::Source;
use crate::text::table::{self, Table};
use crate::text::{InputError, Notes, listed, names};

pub(super) struct RecordColumns<'a> {
    pub(super) table: Table<'a>,
    /// Where the file has each column of the model.
    pub(super) positions: Vec<Option<usize>>,
    pub(super) sub_id: Option<usize>,
    /// It has numbers alone, and no header.
    pub(super) is_bare: bool,
}

impl<'a> RecordColumns<'a> {
    pub(super) fn find(
        source: &'a Source,
        parameter: &'a ParameterSchema,
        selection: &Selection<'a>,
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let (name, columns, mapping) = (
            &parameter.name,
            parameter.shape.columns(),
            &selection.mapping,
        );
        source.must_fit_as_table()?;
        let own = Vec::from_iter(columns.iter().map(|column| column.name.as_str()));
        let expected = Vec::from_iter(
            own.iter()
                .map(|&name| mapping.heading(name).unwrap_or(name)),
        );
        let bare = Table::bare(source, &own).filter(|_| parameter.positional);
        let is_bare = bare.is_some();
        let mut table = bare
            .or_else(|| Table::showing(source, &expected))
            .ok_or_else(|| {
                let header = format_args!("a header with the columns {}", listed(&expected));
                let needed = columns.iter().filter(|column| column.default.is_none());
                table::lacks(
                    source,
                    header,
                    &advice::headings(name, needed.map(|column| (&*column.name, None))),
                )
            })?;
        table.remark_on_title(0, notes);
        let mut used = selection.narrow(&mut table)?;
        let find = |&field: &&str| {
            let advice = || format!(", or {}", advice::heading(name, field, None, &table));
            let found = mapping.find(field, &table);
            found.map_err(|error| match mapping.heading(field) {
                None => error.and(advice()),
                Some(_) => error,
            })
        };
        let positions = own.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let sub_id = (mapping.find(SUB_ID, &table)?)
            .filter(|_| !own.iter().any(|name| names::same(name, SUB_ID)));
        used.extend(positions.iter().flatten().chain(&sub_id));
        let (_, mut unused) = table.columns();
        unused.retain(|column| !used.contains(column));
        table.remark_on_unused(&unused, notes);

        let nearest = |column: &Column| advice::nearest_column(&column.name, &unused, &table);
        let absent = columns
            .iter()
            .zip(&positions)
            .filter(|(_, at)| at.is_none());
        let absent = Vec::from_iter(absent.map(|(column, _)| (column, nearest(column))));
        let needed = Vec::from_iter(absent.iter().filter(|(column, _)| column.default.is_none()));
        if let Some((first, _)) = needed.first() {
            let lines = needed
                .iter()
                .map(|(column, near)| (&*column.name, near.map(|at| table.choice_of(at))));
            return Err(table
                .missing_column(&first.name)
                .and(advice::headings(name, lines)));
        }
        // A misspelt column must not pass for one that was left out.
        if let Some((column, Some(near))) = absent
            .iter()
            .find(|(column, near)| column.refers.is_some() && near.is_some())
        {
            return Err(table.header_place().error(format_args!(
                "the header has no column {}, but has {}; remove that, or {}",
                column.name,
                table.header.cell(*near),
                advice::heading(name, &column.name, Some(*near), &table)
            )));
        }
        Ok(Self {
            table,
            positions,
            sub_id,
            is_bare,
        })
    }
}
