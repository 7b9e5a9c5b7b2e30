//! From a definition in a `.dat` file to a parameter's values.

use twinsim_engine::run::{Categories, CategoryKind, ParameterSchema, Shape, ValueType};

use super::file_form::FileForm;
use super::grid::Grid;
use super::selection::Selection;
use super::sub_values::{BYTES_FOR_VALUE, SubValues};
use crate::scenario::settings::existing_path;
use crate::text::dat::{Definition, Values};
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::source::ReadParquet;
use crate::text::value::ValueReader;
use crate::text::{InputError, Notes, names, quoted};

const BOOL_TYPES: [&str; 2] = ["bool", "logical"];
const FLOAT_TYPES: [&str; 8] = [
    "double",
    "float",
    "real",
    "time",
    "ldouble",
    "cumrate",
    "haz1rate",
    "piece_linear",
];
const WHOLE_TYPES: [&str; 16] = [
    "char",
    "schar",
    "uchar",
    "short",
    "ushort",
    "int",
    "uint",
    "unsigned",
    "long",
    "ulong",
    "llong",
    "ullong",
    "integer",
    "counter",
    "big_counter",
    "signed",
];

pub(super) fn read(
    definition: &Definition,
    parameter: &ParameterSchema,
    selection: &Selection,
    read_parquet: ReadParquet,
    notes: &mut Notes,
) -> Result<SubValues, InputError> {
    let Shape::Cells {
        dimensions, cell, ..
    } = &parameter.shape
    else {
        return records(definition, parameter, selection, read_parquet, notes);
    };
    let (grid, place) = (
        Grid {
            parameter,
            dimensions,
            cell,
        },
        &definition.place,
    );
    check_declaration(definition, &grid)
        .map_err(|cause| place.error(format_args!("{} {cause}", parameter.name)))?;
    let count = definition.values.count();
    if count != grid.size() as u64 {
        return Err(place.error(grid.wrong_count(count)));
    }
    let reader = ValueReader::new(cell, ItemForm::Literal, DecimalMark::Point);
    place.must_fit(grid.size() * BYTES_FOR_VALUE)?;
    let mut values = Vec::with_capacity(grid.size());
    definition
        .values
        .expand(&mut values, &|text, line, index| {
            let refuse = |cause| {
                place
                    .at_line(line)
                    .error(format_args!("{} {cause}", grid.cell_name(index)))
            };
            reader.read(text).map_err(refuse)
        })?;
    Ok(SubValues::single(values, place.clone()))
}

/// Records come from a file: `file Name = "people.csv";`.
fn records(
    definition: &Definition,
    parameter: &ParameterSchema,
    selection: &Selection,
    read_parquet: ReadParquet,
    notes: &mut Notes,
) -> Result<SubValues, InputError> {
    let (name, place) = (&parameter.name, &definition.place);
    let Values::One { text, .. } = &definition.values else {
        return Err(place.error(format_args!(
            "{name} is a list of records; write file {name} = \"some.csv\";"
        )));
    };
    let path = existing_path(text, place, notes).ok_or_else(|| {
        place.error(format_args!(
            "{name} names the file {}, which does not exist",
            quoted(text)
        ))
    })?;
    FileForm::Keyed.read(
        &path,
        parameter,
        ItemForm::Label,
        selection,
        read_parquet,
        notes,
    )
}

/// A model in Rust names its types in its own way, so only what can be compared is compared.
fn check_declaration(definition: &Definition, grid: &Grid) -> Result<(), String> {
    let is_among = |types: &[&str]| {
        types
            .iter()
            .any(|name| names::same(name, &definition.type_name))
    };
    let (is_bool, is_whole, is_float) = (
        is_among(&BOOL_TYPES),
        is_among(&WHOLE_TYPES),
        is_among(&FLOAT_TYPES),
    );
    let (fits, expected) = match &grid.cell.value_type {
        ValueType::Bool => (is_bool, "bool"),
        ValueType::Integer | ValueType::Unsigned => (is_whole, "int"),
        ValueType::Float => (is_float, "double"),
        ValueType::Category(Categories { name, kind, .. }) => {
            let is_range = matches!(kind, CategoryKind::Range { .. });
            (
                !is_bool && !is_float && (is_range || !is_whole),
                name.as_str(),
            )
        }
    };
    if !fits {
        return Err(format!(
            "is declared as {}, but the model has it as {expected}",
            quoted(&definition.type_name)
        ));
    }
    // LIFE_STAGE and LifeStage are one name.
    let bare = |name: &String| names::fold(name).replace('_', "");
    let written: Vec<_> = definition.dimensions.iter().map(bare).collect();
    let declared: Vec<_> = grid
        .dimensions
        .iter()
        .map(|items| bare(&items.name))
        .collect();
    let misplaced =
        |(written, own): (&String, &String)| written != own && declared.contains(written);
    if written.len() != declared.len() || written.iter().zip(&declared).any(misplaced) {
        let own: String = grid
            .dimensions
            .iter()
            .map(|items| format!("[{}]", items.name))
            .collect();
        let own = if own.is_empty() { "none" } else { &own };
        return Err(format!(
            "is declared with other dimensions than the model's, which are {own}"
        ));
    }
    Ok(())
}
