//! The `[Sweep]` section: one more run for each listed value of a parameter.

use twinsim_engine::run::{Column, Culprit, ParameterSchema, Value};

use super::draft::Draft;
use super::{Scenario, labels, parameters};
use crate::input::InputError;
use crate::input::ini::Entry;
use crate::input::number::DecimalMark;
use crate::input::value::ValueReader;

const MOST_RUNS: usize = 1000;

/// One parameter at one value.
struct Change<'a> {
    entry: &'a Entry,
    parameter: &'a str,
    value: Value,
    /// The value as it stands in the run's name.
    label: String,
}

/// The scenario itself, then its variants. Each variant differs from it in one parameter.
pub(super) fn expand(draft: Draft) -> Result<Vec<Scenario>, InputError> {
    let changes = changes(&draft)?;
    let base = draft.base;
    let mut scenarios = vec![draft.finish()?];
    for Change {
        entry,
        parameter,
        value,
        label,
    } in changes
    {
        let mut variant = scenarios[0].clone();
        variant.name = labels::checked_name(
            format!("{}_{parameter}_{label}", variant.name),
            &entry.place,
        )?;
        variant.plan.set(parameter, value);
        variant
            .origins
            .set(Culprit::Parameter(parameter.into()), &entry.place);
        variant.notes.clear();
        scenarios.push(variant.checked(base)?);
    }
    Ok(scenarios)
}

fn changes<'a>(draft: &Draft<'a>) -> Result<Vec<Change<'a>>, InputError> {
    let mut changes: Vec<Change> = Vec::new();
    for entry in draft.settings.section("Sweep") {
        let parameter @ ParameterSchema { name, .. } =
            parameters::named(draft, &entry.key, &entry.place)?;
        let Some(cell) = parameters::scalar(parameter) else {
            return Err(
                entry.refuse("holds many values; only a single-valued parameter can be swept")
            );
        };
        let items = entry.number_list()?;
        if items.is_empty() {
            return Err(entry.refuse("lists no values; write them with commas between"));
        } else if changes.len() + items.len() > MOST_RUNS {
            return Err(entry.refuse(format_args!(
                "takes the sweep past the limit of {MOST_RUNS} runs"
            )));
        }
        let reader = ValueReader::new(
            cell,
            parameters::item_form(draft.settings, "IdParameterValue")?,
            DecimalMark::Point,
        );
        for item in items {
            let value = reader
                .read(item)
                .map_err(|cause| entry.place.error(format_args!("{name} {cause}")))?;
            if changes
                .iter()
                .any(|other| other.parameter == name && other.value == value)
            {
                return Err(
                    entry.refuse(format_args!("lists {item} twice; each value gets one run"))
                );
            }
            changes.push(Change {
                entry,
                parameter: name,
                value,
                label: label(cell, value),
            });
        }
    }
    Ok(changes)
}

/// A value in letters that no shell needs quoted: `0.12`, `true`, `15_17.5` for `[15,17.5)`.
fn label(cell: &Column, value: Value) -> String {
    let text = cell.value_type.format(value).replace('∞', "inf");
    let is_plain = |letter: char| letter.is_alphanumeric() || matches!(letter, '.' | '-' | '_');
    text.trim_matches(|letter| !is_plain(letter))
        .replace(|letter| !is_plain(letter), "_")
}
