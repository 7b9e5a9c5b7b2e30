//! What a scenario says about a parameter's file: the part that is meant, and how to read its words.

use twinsim_engine::run::{Column, ParameterSchema, Shape};

use super::advice;
use super::mapping::Mapping;
use crate::scenario::change::SCALE;
use crate::scenario::export::VALUE;
use crate::scenario::settings::Settings;
use crate::text::ini::Entry;
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::source::{Kind, ReadParquet, Source};
use crate::text::table::{Table, is_heading};
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, names, quoted};

#[derive(Default)]
pub(super) struct Selection<'a> {
    pub(super) sheet: Option<&'a str>,
    /// Columns, and what the rows must have in them.
    rows: Vec<(&'a str, &'a Entry)>,
    decimal_mark: Option<(DecimalMark, &'a Entry)>,
    pub(super) mapping: Mapping<'a>,
    /// Any one of its keys in `[Parameter]`.
    entry: Option<&'a Entry>,
}

impl<'a> Selection<'a> {
    /// Reads `[Parameter] Name.Sheet`, `.Column`, `.DecimalMark` and `.<column>`, and the mapping.
    pub(super) fn of(
        settings: &'a Settings,
        parameter: &ParameterSchema,
        read_parquet: ReadParquet,
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let mut selection = Self {
            mapping: Mapping::of(settings, parameter, read_parquet, notes)?,
            ..Self::default()
        };
        for (entry, key) in settings.about("Parameter", &parameter.name) {
            let is = |name| names::same(key, name);
            if is(SCALE) {
                continue;
            } else if is("Sheet") {
                selection.sheet = Some(&entry.value);
            } else if is("Column") && matches!(parameter.shape, Shape::Records { .. }) {
                return Err(refusal(entry, "has columns of its own"));
            } else if is("Column") {
                selection.mapping.set_heading(VALUE.into(), entry)?;
            } else if is("DecimalMark") {
                selection.decimal_mark = Some((decimal_mark(entry)?, entry));
            } else {
                selection.rows.push((key, entry));
            }
            selection.entry = Some(entry);
        }
        Ok(selection)
    }

    /// Refuses keys that could have no effect, since the parameter `is` so.
    pub(super) fn must_not(&self, is_so: bool, is: &str) -> Result<(), InputError> {
        let entry = self.entry.or(self.mapping.entry).filter(|_| is_so);
        entry.map_or(Ok(()), |entry| Err(refusal(entry, is)))
    }

    /// Refuses the keys that need a header.
    pub(super) fn must_suit_bare_values(&self) -> Result<(), InputError> {
        let entry = self.mapping.entry.or(self.rows.first().map(|row| row.1));
        entry.map_or(Ok(()), |entry| {
            Err(refusal(entry, "comes from a file with no header"))
        })
    }

    /// A workbook's own 1.125 must not be read as a thousand and more.
    pub(super) fn must_suit(&self, source: &Source) -> Result<(), InputError> {
        match self.decimal_mark {
            Some((DecimalMark::Comma, entry)) if source.kind != Kind::Text => {
                Err(entry.refuse(format_args!(
                    "can be comma only for a text file, as {} holds numbers as such",
                    source.file
                )))
            }
            _ => Ok(()),
        }
    }

    /// Whether one of its keys names this heading, or might mean it by its place.
    pub(super) fn may_name(&self, heading: &str) -> bool {
        let mut named = self
            .mapping
            .headings()
            .chain(self.rows.iter().map(|row| row.0));
        named.any(|name| is_heading(heading, name) || names::fold(name).starts_with("column "))
    }

    /// Leaves out the other rows, and gives the columns by which it did.
    pub(super) fn narrow(&self, table: &mut Table) -> Result<Vec<usize>, InputError> {
        let rows = self.rows.iter();
        rows.map(|(column, entry)| table.keep_rows(column, &entry.value))
            .collect()
    }

    /// `shown` is the decimal mark that the file shows.
    pub(super) fn reader<'r>(
        &'r self,
        column: &'r Column,
        form: ItemForm,
        shown: DecimalMark,
    ) -> ValueReader<'r> {
        ValueReader::new(column, form, shown)
            .with_codes(self.mapping.codes(&column.name))
            .with_sure_mark(self.decimal_mark.map(|(mark, _)| mark))
    }

    /// What to add to the `cause` for which a number was refused.
    pub(super) fn advice_on_number(&self, parameter: &str, text: &str, cause: &str) -> String {
        let is_in_doubt = self.decimal_mark.is_none() && cause.contains("ambiguous");
        let advice = is_in_doubt.then(|| advice::decimal_mark(parameter, text));
        advice.flatten().unwrap_or_default()
    }
}

fn refusal(entry: &Entry, is: &str) -> InputError {
    let does = match names::same(&entry.section, "Parameter") {
        true => "selects part of a table",
        false => "describes a table",
    };
    entry.refuse(format_args!("{does}, but the parameter {is}"))
}

fn decimal_mark(entry: &Entry) -> Result<DecimalMark, InputError> {
    match &*names::fold(&entry.value) {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err(entry.refuse(format_args!(
            "must be point or comma, but is {}",
            quoted(&entry.value)
        ))),
    }
}
