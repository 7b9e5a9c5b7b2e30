//! Finding a model's parameter by the name that a user gave.

use twinsim_engine::run::{Column, ParameterSchema, Shape};

use super::draft::Draft;
use super::keys;
use crate::text::{InputError, Place, names, quoted};

/// The parameter that a user's name stands for.
pub(super) fn named<'a>(
    draft: &Draft<'a>,
    name: &str,
    place: &Place,
) -> Result<&'a ParameterSchema, InputError> {
    let schema = draft.schema();
    let known = schema
        .parameters
        .iter()
        .map(|parameter| parameter.name.as_str());
    if let Some(position) = names::position(name, known.clone()) {
        return Ok(&schema.parameters[position]);
    }
    let remedy = hint(draft, name).unwrap_or_else(|| names::offer(name, known));
    Err(place.error(format_args!(
        "unknown {} parameter {}; {remedy}",
        schema.name,
        quoted(name)
    )))
}

/// Where a name belongs that is not a parameter of this model.
pub(super) fn hint(draft: &Draft, name: &str) -> Option<String> {
    if let Some(section) = keys::home_of(name, draft.schema()) {
        return Some(format!("it is a key of [{section}]"));
    }
    let mut schemas = draft.models.iter().map(|model| model.schema());
    let owner = schemas.find(|schema| {
        schema
            .parameters
            .iter()
            .any(|other| names::same(&other.name, name))
    })?;
    Some(format!(
        "it is a parameter of {0}, which [Model] Name = {0} chooses",
        owner.name
    ))
}

/// The one cell of a single-valued parameter.
pub(super) fn scalar(parameter: &ParameterSchema) -> Option<&Column> {
    match &parameter.shape {
        Shape::Cells {
            dimensions, cell, ..
        } if dimensions.is_empty() => Some(cell),
        _ => None,
    }
}
