//! Where each parameter gets its values: `[Parameter]`, `iota`, the folder, the base run, the default.

mod advice;
mod bare_values;
mod cells;
mod code_list;
mod definitions;
mod file_form;
mod folder;
mod grid;
mod header;
mod ids;
mod keyed_rows;
mod layout;
#[cfg(test)]
mod layouts_agree;
mod mapping;
mod packed;
mod questions;
mod record_columns;
mod records;
mod remedies;
mod rounding;
mod selection;
mod sub_values;
mod unnamed;

use std::borrow::Cow;
use std::path::Path;

use twinsim_engine::run::{Culprit, ParameterSchema, Shape, Value, ValueType};

use super::change::{before_scaling, is_scaled, parts};
use super::draft::Draft;
use super::lookup::{named, scalar};
use crate::text::ini::Entry;
use crate::text::number::DecimalMark;
use crate::text::value::{self, ValueReader};
use crate::text::{InputError, Place, names, quoted};
use file_form::FileForm;
use folder::Folder;
pub use questions::{Question, read_parameter};
use selection::Selection;
use sub_values::{Chosen, Request, SubFrom, SubValues};

pub(super) fn read(draft: &mut Draft) -> Result<(), InputError> {
    let settings = draft.settings;
    check_names(draft)?;
    let mut folder = Folder::open(draft)?;
    for declared in &draft.schema().parameters {
        let parameter = &*as_read(draft, declared);
        let selection = Selection::of(settings, parameter, draft.read_parquet, &mut draft.notes)?;
        let chosen = choose(draft, parameter, &selection, &mut folder)?;
        selection.must_not(
            !draft.notes.understood.contains_key(&parameter.name),
            "comes from no table",
        )?;
        if let Some(Chosen {
            values,
            place,
            drawn,
        }) = chosen
        {
            draft
                .plan
                .drawn
                .retain(|drawn| drawn.parameter != parameter.name);
            draft.plan.drawn.extend(drawn);
            draft.plan.parameters.insert(parameter.name.clone(), values);
            draft
                .origins
                .set(Culprit::Parameter(parameter.name.clone()), &place);
        }
    }
    Ok(())
}

/// Checks that each key starts with the name of a parameter.
fn check_names(draft: &mut Draft) -> Result<(), InputError> {
    let settings = draft.settings;
    for section in ["Parameter", "SubFrom", "SubValues", "Columns", "Codes"] {
        for entry in settings.section(section) {
            if is_ignored(draft, &entry.key, Some((&entry.value, &entry.place))) {
                continue;
            }
            let name = match (section, entry.key.split_once('.')) {
                ("Parameter" | "Columns" | "Codes", Some((name, _))) => name,
                ("Columns" | "Codes", None) => {
                    return Err(entry.refuse(
                        "must name a parameter and then its column, as in DeathProbability.sex",
                    ));
                }
                _ => &entry.key,
            };
            let name = match section {
                "Parameter" => parts(name).0,
                _ => name,
            };
            named(draft, name, &entry.place)?;
        }
    }
    Ok(())
}

/// A parameter's bounds apply to its values once they are scaled, so then they are read without.
fn as_read<'a>(draft: &Draft, parameter: &'a ParameterSchema) -> Cow<'a, ParameterSchema> {
    let mut parameter = Cow::Borrowed(parameter);
    let is_scaled =
        draft.scaled_by_design.contains(&parameter.name) || is_scaled(draft, &parameter.name);
    if is_scaled && let Shape::Cells { cell, .. } = &mut parameter.to_mut().shape {
        *cell = before_scaling(cell);
    }
    parameter
}

/// The values from the first source that has any; `None` leaves those that the plan started with.
fn choose(
    draft: &mut Draft,
    parameter: &ParameterSchema,
    selection: &Selection,
    folder: &mut Folder,
) -> Result<Option<Chosen>, InputError> {
    let (settings, name) = (draft.settings, &parameter.name);
    let request = Request::read(settings, name, draft.plan.members)?;
    if let Some(entry) = settings.get("Parameter", name) {
        return given(draft, parameter, entry, selection, &request).map(Some);
    }
    let from_folder = match request.from {
        Some((SubFrom::Iota, entry)) => {
            return iota(parameter, entry, draft.plan.members).map(Some);
        }
        Some((SubFrom::Db, _)) => None,
        Some((SubFrom::Csv, entry)) => Some(
            folder
                .take(parameter, selection, &mut draft.notes)?
                .ok_or_else(|| {
                    entry.refuse(format_args!(
                        "is csv, but there is no {name}.csv in a folder named by OpenM.ParamDir"
                    ))
                })?,
        ),
        None => folder.take(parameter, selection, &mut draft.notes)?,
    };
    let available = match (from_folder, draft.base) {
        (Some(available), _) => available,
        (None, Some(base)) if base.is_branched_from && request.entry().is_none() => {
            return Ok(None);
        }
        (None, Some(base)) if base.plan.parameters.contains_key(name) => {
            selection.must_not(true, "comes from the base run")?;
            draft
                .notes
                .understand(name, format!("as in the run {}", quoted(&base.name)));
            if request.entry().is_none()
                && base.plan.drawn.iter().any(|drawn| drawn.parameter == *name)
            {
                return Chosen::as_drawn_in(base, name, draft.plan.members).map(Some);
            }
            SubValues::of_run(base, name)
        }
        (None, _) if parameter.required => return Ok(None),
        (None, _) if request.entry().is_some() => {
            SubValues::default_of(parameter, settings.place())
        }
        (None, base) => {
            if let Some(base) = base {
                let remark = format_args!(
                    "the run {} has no {name}, so the default is used",
                    quoted(&base.name)
                );
                draft.notes.add(&base.place, remark);
            }
            return Ok(None);
        }
    };
    request.pick(available, &mut draft.notes).map(Some)
}

/// Reads `[Parameter] Name = …`: a value, or for a parameter with many values a file.
fn given(
    draft: &mut Draft,
    parameter: &ParameterSchema,
    entry: &Entry,
    selection: &Selection,
    request: &Request,
) -> Result<Chosen, InputError> {
    let (name, place) = (&parameter.name, &entry.place);
    let Some(cell) = scalar(parameter) else {
        let form = FileForm::of(Path::new(&entry.value)).map(|(_, form)| form);
        let is_file = matches!(parameter.shape, Shape::Records { .. })
            || entry.value.ends_with(char::is_alphabetic) && entry.value.contains('.');
        let Some(form) = form.or((is_file && !entry.value.is_empty()).then_some(FileForm::Keyed))
        else {
            return Err(place.error(format_args!(
                "{name} holds many values, but is {}; name a .csv file here, put {name}.csv in OpenM.ParamDir, or set one value with {name}[item]",
                quoted(&entry.value)
            )));
        };
        let path = entry.existing("file", &mut draft.notes)?;
        let available = form.read(
            &path,
            parameter,
            draft.settings.item_form("IdCsv")?,
            selection,
            draft.read_parquet,
            &mut draft.notes,
        )?;
        return request.pick(available, &mut draft.notes);
    };
    if let Some(other) = request.entry() {
        return Err(other.refuse(format_args!(
            "cannot go with the single value of {name} at {place}; keep one of them"
        )));
    }
    let reader = ValueReader::new(
        cell,
        draft.settings.item_form("IdParameterValue")?,
        DecimalMark::Point,
    );
    let value = reader
        .read(&entry.value)
        .map_err(|cause| place.error(format_args!("{name} {cause}")))?;
    entry.remark_on_comma(name, cell, value, &mut draft.notes);
    Ok(Chosen::new(vec![vec![value].into()], place.clone()))
}

/// Gives member k the value k.
fn iota(parameter: &ParameterSchema, entry: &Entry, members: u32) -> Result<Chosen, InputError> {
    let refusal = || entry.refuse("is iota, which suits only a parameter that is one number");
    let cell = scalar(parameter).ok_or_else(refusal)?;
    let of_member = |member: u32| {
        let value = match cell.value_type {
            ValueType::Integer => Value::Integer(member.into()),
            ValueType::Unsigned => Value::Unsigned(member.into()),
            ValueType::Float => Value::Float(member.into()),
            _ => return Err(refusal()),
        };
        let checked = cell.check(value).map(|()| vec![value].into());
        checked.map_err(|cause| {
            entry.place.error(format_args!(
                "{} {cause}, as iota gives member {member}",
                parameter.name
            ))
        })
    };
    let values = (0..members).map(of_member).collect::<Result<_, _>>()?;
    Ok(Chosen::new(values, entry.place.clone()))
}

/// Whether the model says that this parameter of its original has no effect. Turning one on gets a note.
fn is_ignored(draft: &mut Draft, name: &str, set: Option<(&str, &Place)>) -> bool {
    let found = draft
        .schema()
        .ignored
        .iter()
        .find(|ignored| names::same(ignored, name));
    if let (Some(name), Some((_, place))) = (
        found,
        set.filter(|(text, _)| value::boolean(text) == Ok(true)),
    ) {
        draft
            .notes
            .add(place, format_args!("{name} has no effect in twinsim"));
    }
    found.is_some()
}
