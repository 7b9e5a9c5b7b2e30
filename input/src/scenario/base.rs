//! The earlier run on which a scenario builds.

use std::path::Path;

use twinsim_engine::run::Plan;

use super::settings::Settings;
use super::{Branch, FindRun, Scenario, StoredRun, labels};
use crate::text::{InputError, Place, listed, names, quoted};

#[derive(Clone)]
pub(super) struct Base {
    pub(super) name: String,
    pub(super) model: String,
    pub(super) plan: Plan,
    /// Where it was named.
    pub(super) place: Place,
    /// Whether `[Checkpoint] From` named it, and not just `[OpenM] BaseRunName`.
    pub(super) is_branched_from: bool,
}

impl Base {
    /// Looks among the `earlier` scenarios of this command, and then in the database.
    pub(super) fn find<'a>(
        settings: &Settings,
        earlier: &dyn Fn(&str) -> Option<Scenario>,
        earlier_names: impl Iterator<Item = &'a str> + Clone,
        find_run: &mut FindRun<'_>,
    ) -> Result<Option<Self>, InputError> {
        let from = settings.filled("Checkpoint", "From");
        let entry = match (from, settings.filled("OpenM", "BaseRunName")) {
            (Some(from), Some(other)) if from.value != other.value => {
                return Err(
                    other.refuse("must go: a branch takes its parameters from Checkpoint.From")
                );
            }
            (Some(entry), _) | (_, Some(entry)) => entry,
            (None, None) => return Ok(None),
        };
        let name = labels::run_name_in(entry);
        let database = settings
            .filled("OpenM", "Sqlite")
            .map(|entry| Path::new(&entry.value));
        let found = match earlier(&name) {
            Some(scenario) => Some(StoredRun {
                model: scenario.model.schema().name.clone(),
                plan: scenario.plan,
            }),
            None => find_run(database, &name)
                .map_err(|error| entry.place.error(format_args!("{error:#}")))?,
        };
        let Some(StoredRun { model, plan }) = found else {
            let remedy = match names::nearest(&name, earlier_names) {
                Some(nearest) => format!("did you mean {}?", quoted(nearest)),
                None => "run it first, or see `runs` for the names".into(),
            };
            return Err(entry.refuse(format_args!(
                "names the run {}, which is neither in the database nor earlier in this command; {remedy}",
                quoted(&name)
            )));
        };
        Ok(Some(Self {
            name,
            model,
            plan,
            place: entry.place.clone(),
            is_branched_from: from.is_some(),
        }))
    }
}

/// Reads `[Checkpoint] From` and `Time`. The time may be left out when the base saved only one.
pub(super) fn branch(
    settings: &Settings,
    base: Option<&Base>,
) -> Result<Option<Branch>, InputError> {
    let entry = settings.filled("Checkpoint", "Time");
    let Some(base) = base.filter(|base| base.is_branched_from) else {
        let refusal =
            entry.map(|entry| entry.refuse("needs Checkpoint.From, the run to start from"));
        return refusal.map_or(Ok(None), Err);
    };
    let (name, saved) = (quoted(&base.name), &base.plan.save_at);
    let time = match (entry, saved.as_slice()) {
        (_, []) => {
            let cause =
                format_args!("the run {name} saved no checkpoint; run it with [Checkpoint] SaveAt");
            return Err(base.place.error(cause));
        }
        (None, [only]) => *only,
        (None, _) => {
            let times = listed(saved);
            let cause = format_args!(
                "the run {name} has checkpoints at {times}; choose one with Checkpoint.Time"
            );
            return Err(base.place.error(cause));
        }
        (Some(entry), _) => match entry.number(&entry.value)? {
            time if saved.contains(&time) => time,
            time => {
                let times = listed(saved);
                return Err(entry.refuse(format_args!(
                    "is {time}, but the run {name} saved checkpoints only at {times}"
                )));
            }
        },
    };
    Ok(Some(Branch {
        from: base.name.clone(),
        time,
    }))
}
