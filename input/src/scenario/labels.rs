//! What a run is called, and how it is described.

use std::collections::BTreeMap;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::settings::Settings;
use super::{RunDescription, keys};
use crate::text::ini::Entry;
use crate::text::{InputError, Notes, Place, names, quoted, text_file};

const LONGEST_NAME: usize = 255;

/// `[OpenM] RunName`, or else `<Model>_<file name>`.
pub(super) fn run_name(settings: &Settings, model: &str) -> Result<String, InputError> {
    if let Some(entry) = settings.filled("OpenM", "RunName") {
        return checked_name(run_name_in(entry), &entry.place);
    }
    let stem = settings
        .file()
        .and_then(Path::file_stem)
        .map(|stem| stem.to_string_lossy());
    let name = match stem.filter(|stem| !names::same(stem, model)) {
        Some(stem) if stem.starts_with(&format!("{model}_")) => stem.into_owned(),
        stem => format!("{model}_{}", stem.as_deref().unwrap_or("Default")),
    };
    checked_name(name, &settings.place())
}

pub(super) fn run_name_in(entry: &Entry) -> String {
    match entry.place {
        Place::CommandLine => entry.value.clone(),
        _ => as_typed(&entry.value),
    }
}

/// Some editors store an accent apart from its letter, but keyboards do not.
pub(super) fn as_typed(name: &str) -> String {
    name.nfc().collect()
}

pub(super) fn name_fault(name: &str) -> Option<String> {
    if name.len() > LONGEST_NAME {
        Some(format!("is longer than {LONGEST_NAME} bytes"))
    } else if name.contains(char::is_control) {
        Some("holds a control character".into())
    } else {
        name.trim().is_empty().then(|| "is blank".into())
    }
}

pub(super) fn checked_name(name: String, place: &Place) -> Result<String, InputError> {
    let Some(fault) = name_fault(&name) else {
        return Ok(name);
    };
    Err(place.error(format_args!(
        "the run name {} {fault}; choose another OpenM.RunName",
        quoted(&name)
    )))
}

/// Reads `RunDescription` and `RunNotesPath` under `[EN]`, `[FR]` and the like.
pub(super) fn descriptions(
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<RunDescription>, InputError> {
    let mut by_language = BTreeMap::new();
    let entries = settings.entries().iter();
    for entry in
        entries.filter(|entry| keys::is_language(&entry.section) && !entry.value.is_empty())
    {
        let language = entry.section.to_ascii_uppercase();
        let about = by_language
            .entry(language.clone())
            .or_insert(RunDescription {
                language,
                description: String::new(),
                notes: String::new(),
            });
        if names::same(&entry.key, "RunDescription") {
            about.description.clone_from(&entry.value);
        } else {
            about.notes = text_file::read(
                &entry.existing("file", notes)?,
                text_file::SETTINGS_LIMIT,
                notes,
            )?;
        }
    }
    Ok(by_language.into_values().collect())
}
