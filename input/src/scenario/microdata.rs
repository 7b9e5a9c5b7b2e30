//! The `[Microdata]` section.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use twinsim_display::{count, ranges};
use twinsim_engine::run::{Culprit, EntitySchema};

use super::MicrodataCsv;
use super::draft::Draft;
use crate::text::ini::Entry;
use crate::text::{InputError, names, number, quoted};

const SECTION: &str = "Microdata";
const MOST_LISTED: usize = 100_000;

/// Fills the plan's microdata, and gives whether they go to the database, and which CSV files.
pub(super) fn read(draft: &mut Draft) -> Result<(bool, Option<MicrodataCsv>), InputError> {
    let settings = draft.settings;
    choose_attributes(draft)?;
    choose_times_and_members(draft)?;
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

fn choose_times_and_members(draft: &mut Draft) -> Result<(), InputError> {
    let (settings, schema) = (draft.settings, draft.schema());
    // A kind of entity that has such a name keeps it.
    let entry = |key| {
        let mut kinds = schema.entities.iter();
        let is_free = !kinds.any(|kind| names::same(&kind.name, key));
        settings.get(SECTION, key).filter(|_| is_free)
    };
    let plan = &mut draft.plan;
    if let Some(entry) = entry("Times") {
        plan.microdata_times = whole_numbers(entry)?;
        let ends = (0..plan.members).map(|member| plan.end(member) as u64);
        let (first, last) = (plan.begin() as u64, ends.max().unwrap_or(u64::MAX));
        let times = plan.microdata_times.iter().flatten().copied();
        let outside = ranges(times.filter(|time| !(first..=last).contains(time)));
        if !outside.is_empty() {
            entry.remark(
                &mut draft.notes,
                format_args!("has {outside}, which the run does not reach"),
            );
        }
    }
    if let Some(entry) = entry("Members") {
        plan.microdata_members = whole_numbers(entry)?;
        let last = plan.microdata_members.as_ref().and_then(BTreeSet::last);
        if let Some(last) = last.filter(|&&last| last >= plan.members.into()) {
            return Err(entry.refuse(format_args!(
                "has {last}, but members count from 0, and the run has {}",
                plan.members
            )));
        }
    }
    for entry in ["Times", "Members"].into_iter().filter_map(entry) {
        if plan.microdata.is_empty() {
            entry.remark(
                &mut draft.notes,
                "has no effect, as no attributes are chosen",
            );
        }
    }
    Ok(())
}

/// Reads a list such as `0, 5-9, 20-100 by 10`. `All`, or nothing, gives `None`.
fn whole_numbers(entry: &Entry) -> Result<Option<BTreeSet<u64>>, InputError> {
    if entry.value.is_empty() || names::same(&entry.value, "All") {
        return Ok(None);
    }
    let mut numbers = BTreeSet::new();
    for item in entry.number_list()? {
        let Some((range, step)) = stepped_range(item) else {
            return Err(entry.refuse(format_args!(
                "has {}; write whole numbers or rising ranges, as in 0, 5-9, 20-100 by 10",
                quoted(item)
            )));
        };
        numbers.extend(range.step_by(step).take(MOST_LISTED + 1));
        if numbers.len() > MOST_LISTED {
            let most = count(MOST_LISTED as u64);
            return Err(entry.refuse(format_args!("lists more than {most} numbers")));
        }
    }
    match numbers.is_empty() {
        true => Err(entry.refuse("lists no numbers")),
        false => Ok(Some(numbers)),
    }
}

fn stepped_range(item: &str) -> Option<(RangeInclusive<u64>, usize)> {
    let item = item
        .to_lowercase()
        .replace("..=", "-")
        .replace("..", "-")
        .replace("to", "-");
    let (range, step) = item.split_once("by").unwrap_or((&item, "1"));
    let (first, last) = range.split_once(['-', '–', ':']).unwrap_or((range, range));
    let whole = |text: &str| u64::try_from(number::whole(text.trim()).ok()?).ok();
    let (first, last, step) = (whole(first)?, whole(last)?, whole(step)?);
    (first <= last && step > 0).then_some((first..=last, step as usize))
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
    let recordable = Vec::from_iter(kind.recordable());
    let known = recordable.iter().map(|attribute| attribute.name.as_str());
    let mut chosen = Vec::new();
    for name in entry.list() {
        let named = match names::choose(&format!("{} attribute", kind.name), name, known.clone()) {
            Ok(position) if recordable[position].internal && !use_internal => {
                return Err(entry.place.error(format_args!(
                    "{name} is an internal attribute of {}; set Microdata.UseInternal = yes to record it",
                    kind.name
                )));
            }
            Ok(position) => vec![recordable[position].name.clone()],
            Err(_) if names::same(name, "All") => every_attribute(kind, use_internal),
            Err(_) if kind.links.iter().any(|link| names::same(&link.name, name)) => {
                return Err(entry.place.error(format_args!(
                    "{name} links a {} to many, and a row can hold only a link to one",
                    kind.name
                )));
            }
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
