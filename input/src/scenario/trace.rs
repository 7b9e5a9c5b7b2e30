//! The `[EventTrace]` section, and the `[OpenM]` keys that say where a trace goes.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use twinsim_display::trace::{Options, Shown, Style};
use twinsim_engine::run::Schema;

use super::settings::Settings;
use crate::text::{InputError, Notes, names, quoted, value};

const SECTION: &str = "EventTrace";

/// A trace with at least one destination.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceSettings {
    /// Whether it goes to the console.
    pub to_console: bool,
    /// The file to write it to.
    pub file: Option<PathBuf>,
    /// What it shows.
    pub options: Options,
}

pub(super) fn read(
    settings: &Settings,
    schema: &Schema,
    notes: &mut Notes,
) -> Result<Option<TraceSettings>, InputError> {
    let (to_console, file) = destinations(settings, &schema.name, notes)?;
    let count = |key, default, most| {
        settings
            .get(SECTION, key)
            .map_or(Ok(default), |entry| entry.count(most))
    };
    let attributes = schema.entities.iter().flat_map(|kind| &kind.attributes);
    let attributes: Vec<_> = attributes.map(|attribute| &attribute.name).collect();
    let chosen_attributes = selected(
        settings,
        "SelectedAttributes",
        "attribute",
        attributes.iter().copied(),
    )?;
    note_unshown(settings, schema, notes)?;
    let options = Options {
        timestamps: !settings.switch("OpenM", "TraceNoMsgTime", true)?,
        style: style(settings, notes)?,
        show: shown(settings)?,
        time: window(settings, "Time")?,
        age: window(settings, "Age")?,
        attribute_value: window(settings, "Attribute")?,
        entity_kinds: selected(
            settings,
            "SelectedEntityKinds",
            "entity",
            schema.entities.iter().map(|kind| &kind.name),
        )?,
        entities: numbers(settings, "SelectedEntities")?,
        linked_entities: settings.switch(SECTION, "SelectLinkedEntities", false)?,
        case_seeds: numbers(settings, "SelectedCaseSeeds")?,
        events: selected(
            settings,
            "SelectedEvents",
            "event",
            schema.events.iter().map(|event| &event.name),
        )?,
        attributes: chosen_attributes
            .into_iter()
            .map(|at| attributes[at].clone())
            .collect(),
        name_column_width: count("NameColumnWidth", 40, 1000)? as usize,
        maximum_lines: count("MaximumLines", 20_000, u64::MAX)?,
    };
    let trace = TraceSettings {
        to_console,
        file,
        options,
    };
    Ok((trace.to_console || trace.file.is_some()).then_some(trace))
}

/// Checks the keys for lines that a trace does not have, and says what comes closest.
fn note_unshown(settings: &Settings, schema: &Schema, notes: &mut Notes) -> Result<(), InputError> {
    let tables = schema.tables.iter().map(|table| &table.name);
    selected(settings, "SelectedTables", "table", tables)?;
    for (key, closest) in [
        (
            "ShowTableIncrements",
            "ShowAttributes shows the changes that tables count",
        ),
        (
            "ShowQueuedSelfSchedulingEvents",
            "ShowSelfSchedulingEvents shows each as it comes",
        ),
    ] {
        if let Some(entry) = settings.get(SECTION, key)
            && settings.switch(SECTION, key, false)?
        {
            entry.remark(notes, format_args!("has no effect; {closest}"));
        }
    }
    Ok(())
}

/// Whether the trace goes to the console, and to which file.
fn destinations(
    settings: &Settings,
    model: &str,
    notes: &mut Notes,
) -> Result<(bool, Option<PathBuf>), InputError> {
    let asked = settings.section(SECTION).next();
    let named = settings.filled("OpenM", "TraceFilePath");
    let path = named.map_or_else(|| format!("{model}.trace.txt"), |entry| entry.value.clone());
    let to_console = settings.switch("OpenM", "TraceToConsole", false)?;
    let to_file = settings.switch("OpenM", "TraceToFile", asked.is_some() && !to_console)?;
    match (asked, named) {
        (Some(first), _) if !to_file && !to_console => {
            notes.add(
                &first.place,
                "[EventTrace] has no effect while OpenM.TraceToFile is off",
            );
        }
        (_, Some(entry)) if !to_file => {
            entry.remark(notes, "has no effect without OpenM.TraceToFile")
        }
        (Some(first), None) if settings.get("OpenM", "TraceToFile").is_none() && to_file => {
            notes.add(
                &first.place,
                format_args!("the trace goes to {path}, as with OpenM.TraceToFile = yes"),
            );
        }
        _ => {}
    }
    Ok((to_console, to_file.then(|| path.into())))
}

fn style(settings: &Settings, notes: &mut Notes) -> Result<Style, InputError> {
    let Some(entry) = settings.filled(SECTION, "ReportStyle") else {
        return Ok(Style::Readable);
    };
    match names::fold(&entry.value).as_str() {
        "readable" => Ok(Style::Readable),
        "csv" => Ok(Style::Csv),
        "modgen" => {
            entry.remark(notes, "is modgen, which is written in the readable style");
            Ok(Style::Readable)
        }
        _ => Err(entry.refuse(format_args!(
            "must be readable or csv, but is {}",
            quoted(&entry.value)
        ))),
    }
}

fn shown(settings: &Settings) -> Result<Shown, InputError> {
    let switch = |key, default| settings.switch(SECTION, key, default);
    Ok(Shown {
        events: switch("ShowEvents", true)?,
        enter_simulation: switch("ShowEnterSimulation", true)?,
        exit_simulation: switch("ShowExitSimulation", true)?,
        self_scheduling_events: switch("ShowSelfSchedulingEvents", false)?,
        queued_events: switch("ShowQueuedEvents", false)?,
        queued_unchanged: switch("ShowQueuedUnchanged", false)?,
        attributes: switch("ShowAttributes", false)?,
        draws: switch("ShowDraws", true)?,
    })
}

/// Reads `Minimum<of>` and `Maximum<of>`.
fn window(settings: &Settings, of: &str) -> Result<RangeInclusive<f64>, InputError> {
    let least = match settings.filled(SECTION, &format!("Minimum{of}")) {
        Some(entry) => entry.number(&entry.value)?,
        None => f64::NEG_INFINITY,
    };
    let Some(entry) = settings.filled(SECTION, &format!("Maximum{of}")) else {
        return Ok(least..=f64::INFINITY);
    };
    match entry.number(&entry.value)? {
        most if most < least => Err(entry.refuse(format_args!(
            "must be at least Minimum{of}, {least}, but is {most}"
        ))),
        most => Ok(least..=most),
    }
}

fn selected<'a>(
    settings: &Settings,
    key: &str,
    what: &str,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Result<BTreeSet<usize>, InputError> {
    let chosen = settings
        .get(SECTION, key)
        .map(|entry| entry.choices(what, known.map(String::as_str)));
    Ok(chosen.transpose()?.into_iter().flatten().collect())
}

fn numbers(settings: &Settings, key: &str) -> Result<BTreeSet<u64>, InputError> {
    let Some(entry) = settings.get(SECTION, key) else {
        return Ok(BTreeSet::new());
    };
    let items = entry.list();
    items
        .map(|item| value::unsigned(item).map_err(|cause| entry.refuse(cause)))
        .collect()
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::Model;

    use super::*;
    use crate::scenario::settings::parse_flags;

    fn trace(flags: &str) -> Option<TraceSettings> {
        let flags: Vec<_> = flags.split_whitespace().map(String::from).collect();
        let mut notes = Notes::default();
        let settings = Settings::read(None, &parse_flags(&flags).unwrap(), &mut notes).unwrap();
        let model = Model::of::<twinsim_idmm::Idmm>().unwrap();
        read(&settings, model.schema(), &mut notes).unwrap()
    }

    #[test]
    fn a_section_or_a_destination_turns_tracing_on_but_a_path_does_not() {
        for (flags, file) in [
            ("", None),
            ("OpenM.TraceFilePath=t.txt", None),
            ("EventTrace.ShowEvents=yes OpenM.TraceToFile=no", None),
            ("EventTrace.ShowEvents=yes", Some(Some("IDMM.trace.txt"))),
            (
                "OpenM.TraceToFile= OpenM.TraceFilePath=t.txt",
                Some(Some("t.txt")),
            ),
            (
                "EventTrace.ShowEvents=yes OpenM.TraceToConsole=",
                Some(None),
            ),
        ] {
            let expected = file.map(|file| file.map(PathBuf::from));
            assert_eq!(trace(flags).map(|trace| trace.file), expected, "{flags}");
        }
    }

    #[test]
    fn selections_and_windows_are_read() {
        let flags = "EventTrace.SelectedEntities=7,2 EventTrace.SelectedAttributes=Z_SCORE \
                     EventTrace.MinimumTime=1.5 EventTrace.ReportStyle=CSV";
        let trace = trace(flags).unwrap().options;
        assert_eq!(trace.entities, [2, 7].into());
        assert_eq!(trace.attributes, ["z_score".into()].into());
        assert_eq!(trace.time, 1.5..=f64::INFINITY);
        assert_eq!(trace.style, Style::Csv);
    }
}
