//! The forms in which a table gives a parameter, and the reader for each.

use std::path::Path;

use twinsim_engine::run::{ParameterSchema, Shape};

use super::grid::Grid;
use super::selection::Selection;
use super::sub_values::SubValues;
use super::{bare_values, records};
use crate::text::extension::{EXTENSIONS, has_extension};
use crate::text::number::DecimalMark;
use crate::text::source::{self, ReadParquet};
use crate::text::value::{ItemForm, ValueReader};
use crate::text::{InputError, Notes, Place, names};

/// What a table holds, as its name tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FileForm {
    /// `Name.csv`: a header, and items by label.
    Keyed,
    /// `Name.id.csv`: a header, and items by id.
    KeyedById,
    /// `Name.value.csv`: nothing but the values.
    Values,
}

impl FileForm {
    /// The parameter's name in a file's name, and the form.
    pub(super) fn of(path: &Path) -> Option<(&str, Self)> {
        has_extension(path, &EXTENSIONS).then_some(Self::named(path.file_stem()?.to_str()?))
    }

    pub(super) fn named(stem: &str) -> (&str, Self) {
        match stem.rsplit_once('.') {
            Some((name, form)) if names::same(form, "id") => (name, Self::KeyedById),
            Some((name, form)) if names::same(form, "value") => (name, Self::Values),
            _ => (stem, Self::Keyed),
        }
    }

    pub(super) fn read(
        self,
        path: &Path,
        parameter: &ParameterSchema,
        items: ItemForm,
        selection: &Selection,
        read_parquet: ReadParquet,
        notes: &mut Notes,
    ) -> Result<SubValues, InputError> {
        let source = source::read(path, selection.sheet, &parameter.name, read_parquet, notes)?;
        self.parse(source, parameter, items, selection, notes)
    }

    pub(super) fn parse(
        self,
        (text, file): (String, Place),
        parameter: &ParameterSchema,
        items: ItemForm,
        selection: &Selection,
        notes: &mut Notes,
    ) -> Result<SubValues, InputError> {
        let items = if self == Self::KeyedById {
            ItemForm::Id
        } else {
            items
        };
        let Shape::Cells {
            dimensions, cell, ..
        } = &parameter.shape
        else {
            selection.must_not(selection.column.is_some(), "has columns of its own")?;
            return records::read(text, &file, parameter, items, selection, notes);
        };
        let grid = Grid {
            parameter,
            dimensions,
            cell,
        };
        let is_lone_value = dimensions.is_empty()
            && !text.contains(',')
            && ValueReader::new(cell, items, DecimalMark::Point)
                .read(text.trim().trim_matches('"'))
                .is_ok();
        match if is_lone_value { Self::Values } else { self } {
            Self::Values => {
                selection.must_not(
                    selection.column.is_some() || !selection.rows.is_empty(),
                    "comes from a file with no header",
                )?;
                bare_values::read(&grid, &text, &file, items, notes)
            }
            _ => grid.read_keyed(&text, &file, items, selection, notes),
        }
    }
}
