//! The forms in which a table gives a parameter, and the reader for each.

use std::path::Path;

use twinsim_engine::run::{ParameterSchema, Shape};

use super::grid::Grid;
use super::selection::Selection;
use super::sub_values::SubValues;
use super::{bare_values, records};
use crate::scenario::export::SUB_ID;
use crate::text::extension::{EXTENSIONS, has_extension};
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::source::{self, ReadParquet, Source};
use crate::text::table::is_heading;
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, names};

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
        // A survey may have hundreds of columns, of which a model takes a few.
        let is_wanted = |heading: &str| match &parameter.shape {
            Shape::Records { columns } => {
                let mut names = columns.iter().map(|column| &*column.name).chain([SUB_ID]);
                names.any(|name| is_heading(heading.trim(), name))
                    || selection.may_name(heading.trim())
            }
            Shape::Cells { .. } => true,
        };
        let read_wanted = |file, limit| read_parquet(file, limit, &is_wanted);
        let source = source::read(path, selection.sheet, &parameter.name, read_wanted, notes)?;
        self.parse(source, parameter, items, selection, notes)
    }

    pub(super) fn parse(
        self,
        source: Source,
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
        selection.must_suit(&source)?;
        let Shape::Cells {
            dimensions, cell, ..
        } = &parameter.shape
        else {
            return records::read(source, parameter, items, selection, notes);
        };
        let grid = Grid {
            parameter,
            dimensions,
            cell,
        };
        let is_lone_value = dimensions.is_empty()
            && !source.text.contains(',')
            && ValueReader::new(cell, items, DecimalMark::Point)
                .read(source.text.trim().trim_matches('"'))
                .is_ok();
        match if is_lone_value { Self::Values } else { self } {
            Self::Values => {
                selection.must_suit_bare_values()?;
                bare_values::read(&grid, &source, items, selection, notes)
            }
            _ => grid.read_keyed(&source, items, selection, notes),
        }
    }
}
