//! The runs that the flags choose, and flags that name nothing in the file.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use twinsim_input::quoted;
use twinsim_store::{ImportOptions, Listed, OpenMpp};

use super::Args;

const MOST_LISTED: usize = 12;

/// The chosen runs, complete or not, in the order of the file.
pub(super) fn runs<'a>(all: &'a [Listed], args: &Args) -> Result<Vec<&'a Listed>> {
    let (file, mut runs) = (args.file.display(), Vec::from_iter(all));
    if let Some(model) = &args.model {
        runs.retain(|run| {
            run.model.eq_ignore_ascii_case(model) || run.original.model_digest == *model
        });
        ensure!(
            !runs.is_empty(),
            "{file} holds no run of a model {}; its runs are of {}",
            quoted(model),
            listed(all.iter().map(|run| &run.model))
        );
    }
    let mut ids = BTreeSet::new();
    for wanted in &args.runs {
        let originals = runs.iter().map(|run| &run.original);
        let has_name = originals.clone().any(|run| run.run_name == *wanted);
        let found = originals.clone().filter(|run| match has_name {
            true => run.run_name == *wanted,
            false => wanted.parse() == Ok(run.run_id),
        });
        let found = Vec::from_iter(found.map(|run| run.run_id));
        ensure!(
            !found.is_empty(),
            "there is no run {} in {file}; it holds {}",
            quoted(wanted),
            listed(originals.map(|run| &run.run_name))
        );
        ids.extend(found);
    }
    runs.retain(|run| args.runs.is_empty() || ids.contains(&run.original.run_id));
    Ok(runs)
}

/// Refuses a language or an attribute that the runs do not have, and a prefix that no name can.
pub(super) fn check(
    source: &OpenMpp,
    runs: &[&Listed],
    options: &ImportOptions,
    file: &Path,
) -> Result<()> {
    let has = |known: &[String], name: &str| known.iter().any(|own| own.eq_ignore_ascii_case(name));
    ensure!(
        !options.prefix.contains(char::is_control),
        "--prefix holds a control character; choose another"
    );
    if let Some(language) = &options.language {
        let known = source.languages()?;
        ensure!(
            has(&known, language),
            "{} has no language {}; it has {}",
            file.display(),
            quoted(language),
            listed(&known)
        );
    }
    if options.keys.is_empty() && options.times.is_empty() {
        return Ok(());
    }
    let mut recorded = Vec::new();
    for run in runs {
        recorded.extend(source.recorded_attributes(run)?);
    }
    for (flag, names) in [("--key", &options.keys), ("--time", &options.times)] {
        for name in names {
            ensure!(
                has(&recorded, name),
                "{flag} names {}, which no chosen run recorded; they recorded {}",
                quoted(name),
                listed(&recorded)
            );
        }
    }
    Ok(())
}

fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names = BTreeSet::from_iter(names);
    let shown = Vec::from_iter(names.iter().take(MOST_LISTED).map(|name| name.as_str()));
    match names.len() {
        0 => "none".into(),
        1..=MOST_LISTED => shown.join(", "),
        all => format!("{} and {} more", shown.join(", "), all - MOST_LISTED),
    }
}
