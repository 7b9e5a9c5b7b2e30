//! One change to a parameter: a value for `Name`, or a factor for `Name.Scale`.

use twinsim_engine::run::{Bounds, Column, ParameterSchema, Plan, Schema, Shape, Value, ValueType};

use super::draft::Draft;
use super::lookup;
use crate::text::number::DecimalMark;
use crate::text::value::{ItemForm, ValueReader};
use crate::text::{InputError, Place, names};

pub(super) const SCALE: &str = "Scale";

/// A value or a factor that a design gives to a parameter.
#[derive(Clone)]
pub struct Change {
    parameter: String,
    scales: bool,
    value: Value,
}

/// What a key changes, and the values that it takes.
pub(super) struct Target<'a> {
    parameter: &'a str,
    scales: bool,
    cell: Column,
    items: ItemForm,
}

/// The parameter, if the key is `Name.Scale`.
pub(super) fn scaled(key: &str) -> Option<&str> {
    key.split_once('.')
        .filter(|(_, rest)| names::same(rest, SCALE))
        .map(|(name, _)| name)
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
        Ok(Self {
            parameter: name,
            scales,
            cell,
            items,
        })
    }

    pub(super) fn parameter(&self) -> &'a str {
        self.parameter
    }

    pub(super) fn reader(
        &self,
        mark: DecimalMark,
    ) -> impl Fn(&str, &Place) -> Result<Change, InputError> {
        let reader = ValueReader::new(&self.cell, self.items, mark);
        move |text, place| {
            let change = |value| Change {
                parameter: self.parameter.into(),
                scales: self.scales,
                value,
            };
            let refusal =
                |cause| place.error(format_args!("{} {cause}", change(Value::Bool(false)).key()));
            reader.read(text).map(change).map_err(refusal)
        }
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

    pub(super) fn apply(
        &self,
        schema: &Schema,
        plan: &mut Plan,
        place: &Place,
    ) -> Result<(), InputError> {
        let (Value::Float(factor), true, Some(parameter)) =
            (self.value, self.scales, schema.parameter(&self.parameter))
        else {
            plan.set(&self.parameter, self.value);
            return Ok(());
        };
        let members = plan.parameters.get_mut(&parameter.name);
        for values in members.into_iter().flatten() {
            let scaled = parameter.scaled(values, factor);
            *values = scaled.map_err(|cause| place.error(cause))?;
        }
        Ok(())
    }
}
