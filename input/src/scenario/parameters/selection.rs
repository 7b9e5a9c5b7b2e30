//! `[Parameter] Name.Sheet`, `Name.Column` and `Name.<column>`: the part of a file that is meant.

use crate::scenario::change::scaled;
use crate::scenario::settings::Settings;
use crate::text::ini::Entry;
use crate::text::table::Table;
use crate::text::{InputError, names};

#[derive(Default)]
pub(super) struct Selection<'a> {
    pub(super) sheet: Option<&'a str>,
    /// The column of the values.
    pub(super) column: Option<&'a str>,
    /// Columns, and what the rows must have in them.
    pub(super) rows: Vec<(&'a str, &'a str)>,
    /// Any one of its keys.
    entry: Option<&'a Entry>,
}

impl<'a> Selection<'a> {
    pub(super) fn of(settings: &'a Settings, parameter: &str) -> Self {
        let mut selection = Self::default();
        for entry in settings
            .section("Parameter")
            .filter(|entry| !entry.value.is_empty() && scaled(&entry.key).is_none())
        {
            match entry
                .key
                .split_once('.')
                .filter(|(name, _)| names::same(name, parameter))
            {
                Some((_, key)) if names::same(key, "Sheet") => selection.sheet = Some(&entry.value),
                Some((_, key)) if names::same(key, "Column") => {
                    selection.column = Some(&entry.value)
                }
                Some((_, column)) => selection.rows.push((column, &entry.value)),
                None => continue,
            }
            selection.entry = Some(entry);
        }
        selection
    }

    /// Refuses keys that could select nothing, since the parameter `is` so.
    pub(super) fn must_not(&self, is_so: bool, is: &str) -> Result<(), InputError> {
        let refusal = self.entry.filter(|_| is_so).map(|entry| {
            entry.refuse(format_args!(
                "selects part of a table, but the parameter {is}"
            ))
        });
        refusal.map_or(Ok(()), Err)
    }

    /// Leaves out the other rows, and gives the columns by which it did.
    pub(super) fn narrow(&self, table: &mut Table) -> Result<Vec<usize>, InputError> {
        self.rows
            .iter()
            .map(|(column, value)| table.keep_rows(&column.replace(' ', "_"), value))
            .collect()
    }
}
