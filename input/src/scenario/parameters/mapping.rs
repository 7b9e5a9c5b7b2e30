//! `[Columns]` and `[Codes]`: how the words of a file map to the model's.

use std::collections::BTreeMap;

use twinsim_engine::run::{ParameterSchema, Shape, ValueType};

use super::code_list::CodeList;
use super::grid::dimension_named;
use crate::scenario::export::{SUB_ID, VALUE};
use crate::scenario::settings::Settings;
use crate::text::codes::Codes;
use crate::text::ini::Entry;
use crate::text::source::ReadParquet;
use crate::text::table::Table;
use crate::text::{InputError, Notes, names, quoted};

/// A *field* is what a file has a column for: a dimension or the value, or a column of records.
#[derive(Default)]
pub(super) struct Mapping<'a> {
    headings: BTreeMap<String, &'a Entry>,
    codes: BTreeMap<String, Codes>,
    /// Any one of its keys.
    pub(super) entry: Option<&'a Entry>,
}

impl<'a> Mapping<'a> {
    pub(super) fn of(
        settings: &'a Settings,
        parameter: &ParameterSchema,
        read_parquet: ReadParquet,
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        let mut mapping = Self::default();
        for (entry, field) in settings.about("Columns", &parameter.name) {
            let (field, _) = field_named(parameter, field, entry)?;
            mapping.set_heading(field, entry)?;
        }
        let mut lists = BTreeMap::new();
        for (entry, rest) in settings.about("Codes", &parameter.name) {
            let (field, item) = rest
                .split_once('.')
                .map_or((rest, None), |(field, item)| (field, Some(item)));
            let (field, value_type) = field_named(parameter, field, entry)?;
            let list = CodeList::new(&value_type).ok_or_else(|| {
                entry.refuse(format_args!(
                    "gives codes, but {field} holds numbers and has no items"
                ))
            })?;
            let list = lists.entry(field).or_insert(list);
            match item {
                Some(item) => list.add_key(item, entry)?,
                None => list.add_file(entry, read_parquet, notes)?,
            }
            mapping.entry = Some(entry);
        }
        let codes = lists.into_iter().map(|(field, list)| (field, list.codes));
        mapping.codes = codes.collect();
        Ok(mapping)
    }

    pub(super) fn set_heading(
        &mut self,
        field: String,
        entry: &'a Entry,
    ) -> Result<(), InputError> {
        self.entry = Some(entry);
        match self.headings.insert(field, entry) {
            Some(other) if other.value != entry.value => Err(entry.refuse(format_args!(
                "chooses another column than {} at {}; keep one of them",
                other.name(),
                other.place
            ))),
            _ => Ok(()),
        }
    }

    /// The heading that the scenario gives for a field.
    pub(super) fn heading(&self, field: &str) -> Option<&'a str> {
        self.headings.get(field).map(|entry| &*entry.value)
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = &'a str> {
        self.headings.values().map(|entry| &*entry.value)
    }

    /// The column that the scenario gives for a field.
    pub(super) fn column(&self, field: &str, table: &Table) -> Result<Option<usize>, InputError> {
        let chosen = |entry: &&Entry| {
            let asker = format!("; {} asks for it, at {}", entry.name(), entry.place);
            (table.chosen_column(&entry.value)).map_err(|error| error.and(asker))
        };
        self.headings.get(field).map(chosen).transpose()
    }

    /// The column of a field: the one that the scenario gives, or else the one that has its name and
    /// is not given for another.
    pub(super) fn find(&self, field: &str, table: &Table) -> Result<Option<usize>, InputError> {
        if let Some(column) = self.column(field, table)? {
            return Ok(Some(column));
        }
        let named = table.column(field)?;
        Ok(named.filter(|&column| !self.takes(column, table)))
    }

    /// Whether the scenario gives this column for any field.
    fn takes(&self, column: usize, table: &Table) -> bool {
        (self.headings()).any(|heading| table.chosen_column(heading) == Ok(column))
    }

    pub(super) fn codes(&self, field: &str) -> Option<&Codes> {
        self.codes.get(field)
    }
}

/// The model's own name for a field, and what it holds.
fn field_named(
    parameter: &ParameterSchema,
    name: &str,
    entry: &Entry,
) -> Result<(String, ValueType), InputError> {
    let shape = &parameter.shape;
    let dimensions = shape.dimensions().iter().cloned().map(ValueType::Category);
    let mut fields = Vec::from_iter(shape.dimension_names().into_iter().zip(dimensions));
    fields.extend(match shape {
        Shape::Cells { cell, .. } => vec![(VALUE.into(), cell.value_type.clone())],
        Shape::Records { columns } => (columns.iter())
            .map(|column| (column.name.clone(), column.value_type.clone()))
            .collect(),
    });
    fields.push((SUB_ID.into(), ValueType::Integer));
    let known = fields.iter().map(|(field, _)| field.as_str());
    match names::position(name, known.clone()).or_else(|| dimension_named(shape, name)) {
        Some(position) => Ok(fields.swap_remove(position)),
        None => Err(entry.refuse(format_args!(
            "names {}, which {} does not have; {}",
            quoted(name),
            parameter.name,
            names::offer(name, known)
        ))),
    }
}
