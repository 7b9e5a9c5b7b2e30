//! Which keys exist: those we act on, and OpenM++'s that have no use here.

use twinsim_engine::run::Schema;

use super::settings::Settings;
use crate::text::ini::Entry;
use crate::text::{InputError, Notes, names, quoted};

/// The sections with fixed keys, and those keys.
const TAKEN: [(&str, &str); 9] = [
    (
        "OpenM",
        "RunName SubValues Threads BaseRunName ParamDir IdCsv IdParameterValue Sqlite IniAnyKey \
         LogToConsole LogToFile LogFilePath LogToStampedFile LogUseTimeStamp LogUsePidStamp \
         LogNoMsgTime TraceToConsole TraceToFile TraceFilePath TraceNoMsgTime",
    ),
    ("Model", "Name"),
    ("Design", "File Sheet"),
    ("Random", "Streams Generator Seeding Coupling Sampling"),
    ("Tables", "Suppress Retain"),
    (
        "Microdata",
        "ToDb ToCsv All CsvDir Events CsvEventColumn UseInternal Times Members",
    ),
    ("Report", "ResourceUse Base"),
    ("Checkpoint", "SaveAt From Time"),
    (
        "EventTrace",
        "ReportStyle ShowEvents ShowEnterSimulation ShowExitSimulation ShowSelfSchedulingEvents \
         ShowQueuedEvents ShowQueuedSelfSchedulingEvents ShowQueuedUnchanged ShowAttributes \
         ShowTableIncrements ShowDraws MinimumTime MaximumTime MinimumAge MaximumAge \
         MinimumAttribute MaximumAttribute SelectedEntityKinds SelectedEntities SelectedCaseSeeds \
         SelectedEvents SelectedAttributes SelectedTables SelectLinkedEntities NameColumnWidth \
         MaximumLines",
    ),
];

/// The sections whose keys start with the names of parameters.
const BY_PARAMETER: [&str; 8] = [
    "Parameter",
    "Uncertainty",
    "Columns",
    "Codes",
    "SubFrom",
    "SubValues",
    "Sweep",
    "Grid",
];

const LANGUAGE_KEYS: &str = "RunDescription RunNotesPath";

/// OpenM++'s keys that choose inputs which we do not have, each group with what to write instead.
const REFUSED: [(&str, &str); 5] = [
    (
        "SetName SetId",
        "the database holds no input sets; save that set's files in a folder, and name it with OpenM.ParamDir",
    ),
    (
        "BaseRunId BaseRunDigest",
        "runs are known by name; use OpenM.BaseRunName, and see `runs` for the names",
    ),
    (
        "TaskName TaskId",
        "there are no stored tasks; give `run` an ini file for each input set, or use [Design]",
    ),
    ("RestartRunId", "use `run --resume`"),
    (
        "Profile",
        "there are no stored profiles; write that profile's keys in the scenario",
    ),
];

/// OpenM++'s keys that have no effect, each group with the reason.
const UNUSED: [(&str, &str, &str); 11] = [
    (
        "OpenM",
        "SqliteFromBin Database",
        "name the database with --db or OpenM.Sqlite",
    ),
    (
        "OpenM",
        "DoubleFormat",
        "numbers are written so that they read back exactly",
    ),
    (
        "OpenM",
        "ProgressPercent ProgressStep",
        "a long run shows a progress bar",
    ),
    ("OpenM", "MessageLanguage", "messages are in English"),
    (
        "OpenM",
        "LogSql LogRank TraceRank",
        "logs and traces show no SQL or ranks",
    ),
    (
        "OpenM",
        "TraceUseTimeStamp TraceUsePidStamp TraceToStampedFile",
        "name the file with OpenM.TraceFilePath",
    ),
    ("OpenM", "RunStamp", "runs are known by OpenM.RunName"),
    (
        "OpenM",
        "TaskRunName TaskWait",
        "give several ini files to `run`, or use [Design]",
    ),
    ("OpenM", "NotOnRoot", "there are no settings for ranks"),
    (
        "OpenM",
        "SparseOutput SparseNullValue",
        "the model says which tables are sparse",
    ),
    (
        "Microdata",
        "ToTrace",
        "microdata go to the database or to CSV files",
    ),
];

const IMPORT_SECTIONS: &str = "Import ImportRunDigest ImportRunId ImportRunName ImportModelDigest \
                               ImportModelId ImportDb ImportExpr";

/// Refuses unknown sections and keys, and notes those without effect. Parameters are checked later.
pub(super) fn check(
    settings: &Settings,
    schema: &Schema,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let any_section = settings.switch("OpenM", "IniAnyKey", false)?;
    for entry in settings.entries() {
        let is_section = |section: &str| names::same(&entry.section, section);
        if entry.section.is_empty() {
            let remedy = match home_of(&entry.key, schema) {
                Some(section) => format!("write {section}.{}", entry.key),
                None => "see --help for the flags".into(),
            };
            let key = quoted(&entry.key);
            return Err(entry.place.error(format_args!(
                "{key} is not of the form Section.Key; {remedy}"
            )));
        } else if let Some(remedy) = why_refused(entry) {
            let is_default_set =
                names::same(&entry.key, "SetName") && names::same(&entry.value, "Default");
            let is_off = entry.value.is_empty() && is_section("OpenM")
                || !is_section("OpenM") && entry.switch() == Ok(false);
            if !(is_default_set || is_off) {
                return Err(entry.refuse(format_args!(
                    "chooses inputs that twinsim cannot find: {remedy}"
                )));
            }
        } else if let Some(reason) = why_unused(entry) {
            entry.remark(notes, format_args!("has no effect: {reason}"));
        } else if is_section("OpenM") && names::same(&entry.key, "IniFile") {
            return Err(entry.refuse(
                "is not a key: name each ini file on the command line, after `run` or `-ini`",
            ));
        } else if let Some(keys) = keys_of(&entry.section, schema) {
            if !keys.iter().any(|key| names::same(key, &entry.key)) {
                return Err(unknown_key(entry, &keys, schema));
            }
        } else if any_section && names::nearest(&entry.section, sections()).is_none() {
            entry.remark(
                notes,
                "has no effect: models read parameters, not sections of their own",
            );
        } else if !BY_PARAMETER.into_iter().any(is_section) {
            let (section, remedy) = (
                quoted(&entry.section),
                names::offer(&entry.section, sections()),
            );
            let cause = format_args!(
                "{} is in the unknown section {section}; {remedy}",
                quoted(&entry.key)
            );
            return Err(entry.place.error(cause));
        }
    }
    Ok(())
}

/// Whether a section is named for a language, as `EN` and `fr-CA` are.
pub fn is_language(section: &str) -> bool {
    let (language, region) = section.split_once(['-', '_']).unwrap_or((section, "XX"));
    let is_code =
        |code: &str| code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_code(language) && is_code(region)
}

/// The section that has this very key, for a key found in another.
pub(super) fn home_of(key: &str, schema: &Schema) -> Option<&'static str> {
    if schema
        .parameters
        .iter()
        .any(|parameter| names::same(&parameter.name, key))
    {
        return Some("Parameter");
    }
    let has_key = |section: &&str| {
        keys_of(section, schema)
            .is_some_and(|keys| keys.iter().any(|other| names::same(other, key)))
    };
    sections().chain(["EN"]).find(has_key)
}

fn sections() -> impl Iterator<Item = &'static str> + Clone {
    TAKEN
        .iter()
        .map(|(section, _)| *section)
        .chain(BY_PARAMETER)
}

fn keys_of(section: &str, schema: &Schema) -> Option<Vec<String>> {
    let (section, fixed) = match TAKEN.iter().find(|(name, _)| names::same(name, section)) {
        Some(taken) => *taken,
        None if is_language(section) => ("EN", LANGUAGE_KEYS),
        None => return None,
    };
    let mut keys: Vec<_> = fixed.split(' ').map(String::from).collect();
    let kinds = schema.entities.iter().map(|kind| &kind.name);
    match section {
        "Microdata" => keys.extend(kinds.cloned()),
        "Random" => keys.extend(kinds.map(|kind| format!("Streams.{kind}"))),
        _ => {}
    }
    Some(keys)
}

fn is_among(name: &str, list: &str) -> bool {
    list.split(' ').any(|item| names::same(item, name))
}

fn why_refused(entry: &Entry) -> Option<&'static str> {
    if is_among(&entry.section, IMPORT_SECTIONS) {
        return Some(
            "models import nothing from each other; export a table and read it as a parameter",
        );
    }
    let found = REFUSED
        .iter()
        .find(|(keys, _)| is_among(&entry.section, "OpenM") && is_among(&entry.key, keys));
    found.map(|(_, remedy)| *remedy)
}

fn why_unused(entry: &Entry) -> Option<&'static str> {
    let mut unused = UNUSED.iter();
    let found = unused
        .find(|(section, keys, _)| is_among(&entry.section, section) && is_among(&entry.key, keys));
    found.map(|(.., reason)| *reason)
}

fn unknown_key(entry: &Entry, keys: &[String], schema: &Schema) -> InputError {
    let keys = keys.iter().map(String::as_str);
    let unused = UNUSED
        .iter()
        .filter(|(section, ..)| names::same(section, &entry.section));
    let unused = unused.flat_map(|(_, keys, _)| keys.split(' '));
    let remedy = match (
        home_of(&entry.key, schema),
        names::nearest(&entry.key, keys.clone().chain(unused)),
    ) {
        (Some(section), _) => format!("it belongs under [{section}]"),
        (_, Some(key)) => format!("did you mean {key}?"),
        _ => names::offer(&entry.key, keys),
    };
    let (key, section) = (quoted(&entry.key), &entry.section);
    entry
        .place
        .error(format_args!("unknown key {key} in [{section}]; {remedy}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_names_every_key() {
        let page = |name| {
            std::fs::read_to_string(format!("{}/../docs/{name}", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
        };
        let assert_named = |page: &str, keys: &str| {
            keys.split(' ')
                .for_each(|key| assert!(page.contains(&format!("`{key}`")), "{key}"));
        };
        let (scenarios, openmpp) = (page("scenarios.md"), page("openmpp.md"));
        TAKEN
            .iter()
            .for_each(|(_, keys)| assert_named(&scenarios, keys));
        UNUSED
            .iter()
            .for_each(|(_, keys, _)| assert_named(&openmpp, keys));
        REFUSED
            .iter()
            .for_each(|(keys, _)| assert_named(&openmpp, keys));
    }
}
