//! One change to a parameter: a value for `Name`, or a factor for `Name.Scale`.

use twinsim_engine::run::{Bounds, Column, ParameterSchema, Plan, Schema, Shape, Value, ValueType};

use super::draft::Draft;
use super::lookup;
use super::settings::Settings;
use crate::text::ini::Entry;
use crate::text::items::ItemForm;
use crate::text::number::DecimalMark;
use crate::text::value::ValueReader;
use crate::text::{InputError, Place, names};

pub(super) const SCALE: &str = "Scale";

/// A value or a factor that a design gives to a parameter.
#[derive(Clone)]
pub struct Change {
    parameter: String,
    scales: bool,
    value: Value,
    /// The scenario's own factor, which multiplies a value that a design gives too.
    factor: Option<f64>,
}

/// What a key changes, and the values that it takes.
pub(super) struct Target<'a> {
    parameter: &'a str,
    scales: bool,
    cell: Column,
    items: ItemForm,
    factor: Option<f64>,
}

/// The parameter, if the key is `Name.Scale`.
pub(super) fn scaled(key: &str) -> Option<&str> {
    key.split_once('.')
        .filter(|(_, rest)| names::same(rest, SCALE))
        .map(|(name, _)| name)
}

/// `[Parameter] Name.Scale`.
pub(super) fn factor_entry<'a>(settings: &'a Settings, parameter: &str) -> Option<&'a Entry> {
    settings.filled("Parameter", &format!("{parameter}.{SCALE}"))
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

impl<'a> Target<'a> {
    pub(super) fn keys(schema: &Schema) -> Vec<String> {
        let names = schema.parameters.iter().map(|parameter| &parameter.name);
        names
            .flat_map(|name| [name.clone(), format!("{name}.{SCALE}")])
            .collect()
    }

    pub(super) fn named(draft: &Draft<'a>, key: &str, place: &Place) -> Result<Self, InputError> {
        let scales = scaled(key).is_some();
        let parameter @ ParameterSchema { name, .. } =
            lookup::named(draft, scaled(key).unwrap_or(key), place)?;
        let cell = match (&parameter.shape, lookup::scalar(parameter)) {
            (Shape::Cells { cell, .. }, _) if scales && cell.value_type == ValueType::Float => Column { bounds: Bounds::default(), ..cell.clone() },
            _ if scales => return Err(place.error(format_args!("{name} cannot be scaled, since its values are not fractional numbers"))),
            (_, Some(cell)) => cell.clone(),
            (_, None) => return Err(place.error(format_args!("{name} holds many values; multiply them with {name}.{SCALE}, or give each set of them a scenario"))),
        };
        let items = draft.settings.item_form("IdParameterValue")?;
        let factor = factor_entry(draft.settings, name)
            .filter(|_| !scales && cell.value_type == ValueType::Float);
        let factor = factor.map(|entry| entry.number(&entry.value)).transpose()?;
        Ok(Self {
            parameter: name,
            scales,
            cell: if factor.is_some() {
                before_scaling(&cell)
            } else {
                cell
            },
            items,
            factor,
        })
    }

    pub(super) fn parameter(&self) -> &'a str {
        self.parameter
    }

    pub(super) fn scales(&self) -> bool {
        self.scales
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
        let change = |value| Change {
            parameter: self.parameter.into(),
            scales: self.scales,
            value,
            factor: self.factor,
        };
        let refusal =
            |cause| place.error(format_args!("{} {cause}", change(Value::Bool(false)).key()));
        reader.read(text).map(change).map_err(refusal)
    }
}

impl Change {
    pub(super) fn parameter(&self) -> &str {
        &self.parameter
    }

    /// `Name`, or `Name.Scale`.
    pub fn key(&self) -> String {
        match self.scales {
            true => format!("{}.{SCALE}", self.parameter),
            false => self.parameter.clone(),
        }
    }

    /// The value or the factor, with its type.
    pub fn value<'a>(&self, schema: &'a Schema) -> (&'a ValueType, Value) {
        let declared = schema.parameter(&self.parameter);
        (
            declared.map_or(&ValueType::Float, |parameter| {
                &parameter.shape.columns()[0].value_type
            }),
            self.value,
        )
    }

    /// In letters that no shell needs quoted: `Rate_0.12`, `Rate_x0.9`, `Band_15_17.5` for `[15,17.5)`.
    pub(super) fn label(&self, schema: &Schema) -> String {
        let (value_type, value) = self.value(schema);
        let text = value_type.format(value).replace('∞', "inf");
        let is_plain = |letter: char| letter.is_alphanumeric() || matches!(letter, '.' | '-' | '_');
        let text = text
            .trim_matches(|letter| !is_plain(letter))
            .replace(|letter| !is_plain(letter), "_");
        format!(
            "{}_{}{text}",
            self.parameter,
            if self.scales { "x" } else { "" }
        )
    }

    /// `origin` is where the values that it scales were written.
    pub(super) fn apply(
        &self,
        schema: &Schema,
        plan: &mut Plan,
        place: &Place,
        origin: Option<&Place>,
    ) -> Result<(), InputError> {
        let factor = match (self.value, self.scales) {
            (Value::Float(factor), true) => Some(factor),
            _ => {
                plan.set(&self.parameter, self.value);
                self.factor
            }
        };
        let Some((factor, parameter)) = factor.zip(schema.parameter(&self.parameter)) else {
            return Ok(());
        };
        let refusal = |cause| match origin.filter(|_| self.scales) {
            Some(origin) => place.error(format_args!("{cause}; the value is from {origin}")),
            None => place.error(cause),
        };
        let members = plan.parameters.get_mut(&parameter.name);
        for values in members.into_iter().flatten() {
            *values = parameter.scaled(values, factor).map_err(refusal)?;
        }
        Ok(())
    }
}
