//! The `[Microdata]` section.

use twinsim_engine::run::{Culprit, EntitySchema};

use super::MicrodataCsv;
use super::draft::Draft;
use crate::text::ini::Entry;
use crate::text::{InputError, names};

const SECTION: &str = "Microdata";

/// Fills the plan's microdata, and gives whether they go to the database, and which CSV files.
pub(super) fn read(draft: &mut Draft) -> Result<(bool, Option<MicrodataCsv>), InputError> {
    let settings = draft.settings;
    choose_attributes(draft)?;
    let csv = csv(draft)?;
    let to_db = settings
        .get(SECTION, "ToDb")
        .map(Entry::switch)
        .transpose()?;
    let has_destination = to_db == Some(true) || csv.is_some();
    let chosen = !draft.plan.microdata.is_empty();
    let remark = match (chosen, has_destination, to_db) {
        (true, true, _) => return Ok((to_db == Some(true), csv)),
        (false, false, _) => return Ok((false, None)),
        (true, false, None) => {
            "names no destination, so the rows go to the database, as with ToDb = yes"
        }
        (true, false, Some(_)) => "has neither ToDb nor ToCsv on, so nothing is recorded",
        (false, true, _) => {
            "chooses no attributes, so nothing is recorded; list them after an entity's name, or set All = yes"
        }
    };
    // A branch may have inherited its choice, with nothing written here.
    if let Some(first) = settings.section(SECTION).next() {
        draft
            .notes
            .add(&first.place, format_args!("[Microdata] {remark}"));
    }
    if to_db == Some(false) {
        draft.plan.microdata.clear();
    }
    Ok((!draft.plan.microdata.is_empty(), None))
}

fn choose_attributes(draft: &mut Draft) -> Result<(), InputError> {
    let settings = draft.settings;
    let use_internal = settings.switch(SECTION, "UseInternal", false)?;
    let all = settings.switch(SECTION, "All", false)?;
    let all = settings.get(SECTION, "All").filter(|_| all);
    for (position, kind) in draft.schema().entities.iter().enumerate() {
        let all = all.filter(|_| draft.schema().state != Some(position));
        let own = settings.get(SECTION, &kind.name);
        let listed = own
            .map(|entry| attributes(entry, kind, use_internal))
            .transpose()?;
        let (entry, chosen) = match (all, own.zip(listed)) {
            (Some(all), listed) => {
                if let Some((entry, _)) = listed {
                    entry.remark(
                        &mut draft.notes,
                        "has no effect: Microdata.All records everything",
                    );
                }
                (all, every_attribute(kind, use_internal))
            }
            (None, Some(listed)) => listed,
            (None, None) => continue,
        };
        draft
            .origins
            .set(Culprit::Microdata(kind.name.clone()), &entry.place);
        if chosen.is_empty() {
            draft.plan.microdata.remove(&kind.name);
        } else {
            draft.plan.microdata.insert(kind.name.clone(), chosen);
        }
    }
    Ok(())
}

fn every_attribute(kind: &EntitySchema, use_internal: bool) -> Vec<String> {
    let shown = kind
        .attributes
        .iter()
        .filter(|attribute| use_internal || !attribute.internal);
    shown.map(|attribute| attribute.name.clone()).collect()
}

/// The attributes that an entry lists, in its order and each once.
fn attributes(
    entry: &Entry,
    kind: &EntitySchema,
    use_internal: bool,
) -> Result<Vec<String>, InputError> {
    let known = kind
        .attributes
        .iter()
        .map(|attribute| attribute.name.as_str());
    let mut chosen = Vec::new();
    for name in entry.list() {
        let named = match names::choose(&format!("{} attribute", kind.name), name, known.clone()) {
            Ok(position) if kind.attributes[position].internal && !use_internal => {
                return Err(entry.place.error(format_args!(
                    "{name} is an internal attribute of {}; set Microdata.UseInternal = yes to record it",
                    kind.name
                )));
            }
            Ok(position) => vec![kind.attributes[position].name.clone()],
            Err(_) if names::same(name, "All") => every_attribute(kind, use_internal),
            Err(cause) => return Err(entry.place.error(cause)),
        };
        for attribute in named {
            if !chosen.contains(&attribute) {
                chosen.push(attribute);
            }
        }
    }
    Ok(chosen)
}

fn csv(draft: &mut Draft) -> Result<Option<MicrodataCsv>, InputError> {
    let settings = draft.settings;
    let known = draft
        .schema()
        .events
        .iter()
        .map(|event| event.name.as_str());
    let events = settings
        .filled(SECTION, "Events")
        .filter(|entry| !names::same(&entry.value, "All"));
    let events = events
        .map(|entry| entry.choices("event", known))
        .transpose()?;
    let event_column = settings.switch(SECTION, "CsvEventColumn", false)?;
    if !settings.switch(SECTION, "ToCsv", false)? {
        let keys = ["CsvDir", "Events", "CsvEventColumn"];
        for entry in keys
            .into_iter()
            .filter_map(|key| settings.get(SECTION, key))
        {
            entry.remark(&mut draft.notes, "has no effect without Microdata.ToCsv");
        }
        return Ok(None);
    }
    let dir = match settings.filled(SECTION, "CsvDir") {
        Some(entry) => entry.existing_folder(&mut draft.notes)?,
        None => ".".into(),
    };
    let events = events.map(|events| events.into_iter().map(|event| event as u32).collect());
    Ok(Some(MicrodataCsv {
        dir,
        events,
        event_column,
    }))
}
