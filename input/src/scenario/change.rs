//! One change to a parameter: a value for `Name` or `Name[item]`, or a factor for either with `.Scale`.

use twinsim_engine::run::{Bounds, Column, ParameterSchema, Schema, Shape, Value, ValueType};

use super::draft::Draft;
use super::lookup;
use super::slice::Slice;
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::value::ValueReader;
use crate::text::{InputError, Place, names, quoted};

pub(super) const SCALE: &str = "Scale";

/// What a key stands for.
#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub(super) parameter: String,
    pub(super) slice: Slice,
    pub(super) scales: bool,
}

/// A value or a factor that a scenario gives to a parameter, or to some of its cells.
#[derive(Clone)]
pub struct Change {
    pub(super) key: Key,
    pub(super) value: Value,
}

/// A key, and the values that it takes.
pub(super) struct Target {
    pub(super) key: Key,
    pub(super) cell: Column,
    items: ItemForm,
}

/// A key's parameter, its subscripts if it has any, and whether it ends in `.Scale`.
pub(super) fn parts(key: &str) -> (&str, &str, bool) {
    let scaled = key
        .rsplit_once('.')
        .filter(|(_, last)| names::same(last, SCALE));
    let rest = scaled.map_or(key, |(rest, _)| rest);
    let (name, subscripts) = rest.split_at(rest.find('[').unwrap_or(rest.len()));
    (name.trim_end(), subscripts.trim_end(), scaled.is_some())
}

/// False for a whole line of headings that was split at the wrong separator.
fn is_subscript(text: &str) -> bool {
    let mut gaps = text.split(']').skip(1).map(str::trim_start);
    text.is_empty() || text.ends_with(']') && gaps.all(|gap| gap.is_empty() || gap.starts_with('['))
}

/// Whether a key of `[Parameter]` changes values that come from elsewhere.
pub(super) fn is_change(key: &str) -> bool {
    let (name, subscripts, scales) = parts(key);
    // `Name.<heading>` may have any heading.
    !name.contains('.') && (scales || !subscripts.is_empty())
}

/// Whether the scenario multiplies any value of a parameter. Its bounds then apply to the products.
pub(super) fn is_scaled(draft: &Draft, parameter: &str) -> bool {
    let entries = ["Parameter", "Uncertainty"].map(|section| draft.settings.section(section));
    let mut keys = entries
        .into_iter()
        .flatten()
        .filter(|entry| !entry.value.is_empty());
    keys.any(|entry| matches!(parts(&entry.key), (name, _, true) if names::same(name, parameter)))
}

/// What a float may be that is yet to be multiplied: any number, and infinite where the result may be.
pub(super) fn before_scaling(cell: &Column) -> Column {
    let endless = |bound: Option<f64>| bound.filter(|bound| bound.is_infinite());
    let bounds = match cell.value_type {
        ValueType::Float => Bounds {
            min: endless(cell.bounds.min),
            above: None,
            max: endless(cell.bounds.max),
        },
        _ => cell.bounds,
    };
    Column {
        bounds,
        ..cell.clone()
    }
}

impl Key {
    /// In the model's own spelling: `Name`, `Name[item][*]` or `Name.Scale`.
    pub(super) fn name(&self) -> String {
        let subscripts = String::from_iter(self.slice.labels().map(|label| format!("[{label}]")));
        match self.scales {
            true => format!("{}{subscripts}.{SCALE}", self.parameter),
            false => format!("{}{subscripts}", self.parameter),
        }
    }

    /// Whether the two are about any of the same cells.
    pub(super) fn meets(&self, other: &Self) -> bool {
        self.parameter == other.parameter && self.slice.meets(&other.slice)
    }
}

impl Target {
    /// Whether a heading is a key, if perhaps with the wrong items.
    pub(super) fn may_be(schema: &Schema, heading: &str) -> bool {
        let (name, subscripts, _) = parts(heading);
        let mut known = schema.parameters.iter();
        known.any(|parameter| names::same(&parameter.name, name)) && is_subscript(subscripts)
    }

    pub(super) fn named(draft: &Draft, key: &str, place: &Place) -> Result<Self, InputError> {
        let (name, subscripts, scales) = parts(key);
        let parameter @ ParameterSchema { name, .. } = lookup::named(draft, name, place)?;
        let items = draft.settings.item_form("IdParameterValue")?;
        let slice = match subscripts {
            "" => Slice::default(),
            _ => Slice::read(parameter, subscripts, items)
                .map_err(|cause| place.error(format_args!("{} {cause}", quoted(key))))?,
        };
        let is_chosen = !subscripts.is_empty() || lookup::scalar(parameter).is_some();
        let cell = match &parameter.shape {
            Shape::Cells { cell, .. } if scales && cell.value_type == ValueType::Float => Column {
                bounds: Bounds::default(),
                ..cell.clone()
            },
            _ if scales => {
                let cause = "its values are not fractional numbers";
                return Err(place.error(format_args!("{name} cannot be scaled, since {cause}")));
            }
            Shape::Cells { cell, .. } if is_chosen && is_scaled(draft, name) => {
                before_scaling(cell)
            }
            Shape::Cells { cell, .. } if is_chosen => cell.clone(),
            _ => {
                return Err(place.error(format_args!(
                    "{name} holds many values; multiply them with {name}.{SCALE}, choose some with \
                     {name}[item], or give each set of them a scenario"
                )));
            }
        };
        let key = Key {
            parameter: name.clone(),
            slice,
            scales,
        };
        Ok(Self { key, cell, items })
    }

    pub(super) fn reader(&self, mark: DecimalMark) -> ValueReader<'_> {
        ValueReader::new(&self.cell, self.items, mark)
    }

    pub(super) fn change(
        &self,
        reader: &ValueReader,
        text: &str,
        place: &Place,
    ) -> Result<Change, InputError> {
        let refusal = |cause| place.error(format_args!("{} {cause}", self.key.name()));
        Ok(Change {
            key: self.key.clone(),
            value: reader.read(text).map_err(refusal)?,
        })
    }
}

impl Change {
    /// `Name` or `Name[item]`, perhaps with `.Scale`.
    pub fn key(&self) -> String {
        self.key.name()
    }

    /// The value or the factor, with its type.
    pub fn value<'a>(&self, schema: &'a Schema) -> (&'a ValueType, Value) {
        let declared = schema.parameter(&self.key.parameter);
        (
            declared.map_or(&ValueType::Float, |parameter| {
                &parameter.shape.columns()[0].value_type
            }),
            self.value,
        )
    }

    /// In letters that no shell needs quoted: `Rate_0.12`, `Rate_MALE_x0.9`, `Band_15_17.5` for `[15,17.5)`.
    pub(super) fn label(&self, schema: &Schema) -> String {
        let plain = |text: &str| {
            let is_plain =
                |letter: char| letter.is_alphanumeric() || matches!(letter, '.' | '-' | '_');
            (text.replace('∞', "inf").replace('*', "all"))
                .trim_matches(|letter| !is_plain(letter))
                .replace(|letter| !is_plain(letter), "_")
        };
        let (value_type, value) = self.value(schema);
        format!(
            "{}_{}{}{}",
            self.key.parameter,
            String::from_iter(self.key.slice.labels().map(|item| plain(item) + "_")),
            if self.key.scales { "x" } else { "" },
            plain(&value_type.format(value))
        )
    }
}
