//! Scenarios: from users' files and flags to plans that a model has checked.

mod adjustments;
mod base;
mod change;
mod design;
mod draft;
pub(crate) mod export;
mod finish;
mod keys;
mod labels;
mod log;
mod lookup;
mod microdata;
mod parameters;
#[cfg(test)]
mod properties;
mod settings;
mod slice;
mod trace;
mod uncertainty;
mod variation;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use twinsim_engine::run::{Culprit, Model, Plan, PlanError};

use crate::text::source::ReadParquet;
use crate::text::{InputError, Notes, Place, quoted};
use base::Base;
pub use change::Change;
pub use design::Design;
use draft::Draft;
pub use keys::is_language;
pub use parameters::{Question, read_parameter};
use settings::Settings;
pub use trace::TraceSettings;
pub use variation::Variation;

/// One run to make: what to simulate, and where its results go.
#[derive(Clone)]
pub struct Scenario {
    /// The run's name.
    pub name: String,
    /// The model that it runs.
    pub model: Model,
    /// Has passed [`Model::check`].
    pub plan: Plan,
    /// One for each language.
    pub descriptions: Vec<RunDescription>,
    /// `[OpenM] Threads`, at least 1. The `--threads` flag beats it.
    pub threads: Option<usize>,
    /// `[OpenM] Sqlite`. The `--db` flag beats it.
    pub database: Option<PathBuf>,
    /// `[Report] ResourceUse`.
    pub resource_report: bool,
    /// Whether the plan's microdata go to the database.
    pub microdata_to_db: bool,
    /// Where the plan's microdata go as text, if anywhere.
    pub microdata_csv: Option<MicrodataCsv>,
    /// Where its messages go.
    pub log: LogSettings,
    /// Where it leaves another run, if it does.
    pub branch: Option<Branch>,
    /// The run of which it is a Variant: `[Report] Base`, or the run on which it builds, or the first
    /// of its sweep.
    pub base: Option<String>,
    /// Its event trace, if it has one.
    pub trace: Option<TraceSettings>,
    /// One-line remarks on the input, to show before the run starts.
    pub notes: Vec<String>,
    /// What a design changed for this run.
    pub varied: Vec<Change>,
    origins: Origins,
    /// For each parameter that a table gave, how its columns were understood.
    pub understood: BTreeMap<String, String>,
}

impl Scenario {
    /// Where a parameter's values were written, unless they are the model's or a branch's base's.
    pub fn source(&self, parameter: &str) -> Option<&Place> {
        self.origins.find(&Culprit::Parameter(parameter.into()))
    }

    /// Puts a refusal of the plan at the file and line that set the part at fault.
    pub fn locate(&self, error: &PlanError) -> InputError {
        self.origins.of(&error.culprit).error(&error.cause)
    }

    /// Has the model check the plan, first joining it to the history of `base` if it is a branch.
    fn checked(mut self, base: Option<&Base>) -> Result<Self, InputError> {
        let checked = match self.branch.as_ref().zip(base) {
            Some((branch, base)) => self
                .model
                .branch(&mut self.plan, &base.plan, branch.time, &[]),
            None => self.model.check(&self.plan),
        };
        checked.map_err(|error| self.locate(&error))?;
        Ok(self)
    }
}

/// Where each part of a plan was set.
#[derive(Clone)]
struct Origins {
    /// The scenario's file, or the command line.
    whole: Place,
    parts: Vec<(Culprit, Place)>,
}

impl Origins {
    fn set(&mut self, part: Culprit, place: &Place) {
        self.parts.push((part, place.clone()));
    }

    fn of(&self, part: &Culprit) -> &Place {
        self.find(part).unwrap_or(&self.whole)
    }

    fn find(&self, part: &Culprit) -> Option<&Place> {
        let latest = self.parts.iter().rfind(|(culprit, _)| culprit == part);
        latest.map(|(_, place)| place)
    }
}

/// What a run is about, in one language.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunDescription {
    /// In capitals: `EN`.
    pub language: String,
    /// May be empty.
    pub description: String,
    /// Markdown; may be empty.
    pub notes: String,
}

/// Microdata as text files.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MicrodataCsv {
    /// An existing folder.
    pub dir: PathBuf,
    /// The events whose rows to keep, by position in the schema; `None` keeps every row.
    pub events: Option<Vec<u32>>,
    /// Whether each row names its event.
    pub event_column: bool,
}

/// Where the messages of a run go.
#[derive(Clone, Debug, PartialEq)]
pub struct LogSettings {
    /// Whether progress and notes go to stderr. Errors always do.
    pub to_console: bool,
    /// The files to write, with any time or process stamp already in their names.
    pub files: Vec<PathBuf>,
    /// Whether each line in a file starts with the time.
    pub timestamps: bool,
}

/// Where a run leaves the history of another.
///
/// The loader has called [`Model::branch`]. It cannot know which parameters a base that has yet to
/// run reads only at its start, so the runner calls it again with those.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// The other run's name.
    pub from: String,
    /// The time until which the two are the same.
    pub time: f64,
}

/// A complete run on which a scenario may build.
pub struct StoredRun {
    /// The name of its model.
    pub model: String,
    /// Its inputs and settings.
    pub plan: Plan,
}

/// Looks up a complete run by name, given the scenario's own `[OpenM] Sqlite`. It gives `None` when
/// there is no such run or no database, and an error when the run is unfinished.
pub type FindRun<'a> = dyn FnMut(Option<&Path>, &str) -> anyhow::Result<Option<StoredRun>> + 'a;

/// Reads and checks every file, each with the `Section.Key=value` settings laid over it.
///
/// With no file the settings alone make one scenario. The names of all runs differ. The first of
/// `models` is the default.
pub fn load(
    files: &[PathBuf],
    settings: &[String],
    models: &[Model],
    read_parquet: ReadParquet,
    find_run: &mut FindRun<'_>,
) -> Result<Vec<Design>, InputError> {
    let flags = settings::parse_flags(settings)?;
    let no_file = files.is_empty().then_some(None);
    let (mut designs, mut runs) = (Vec::<Design>::new(), BTreeMap::new());
    for file in files.iter().map(|path| Some(path.as_path())).chain(no_file) {
        let mut notes = Notes::default();
        let settings = Settings::read(file, &flags, &mut notes)?;
        let earlier = |name: &str| {
            runs.get(name)
                .and_then(|&(design, run, _): &(usize, _, _)| designs[design].scenario(run).ok())
        };
        let base = Base::find(
            &settings,
            &earlier,
            runs.keys().map(String::as_str),
            find_run,
        )?;
        let draft = Draft::new(&settings, models, base.as_ref(), read_parquet, notes)?;
        let design = Design::read(draft)?;
        for (run, scenario) in design.scenarios().enumerate() {
            let Scenario { name, origins, .. } = scenario?;
            if let Some((.., other)) =
                runs.insert(name.clone(), (designs.len(), run, origins.whole.clone()))
            {
                return Err(origins.whole.error(format_args!(
                    "the run name {} is also that of a run from {other}; give each its own RunName",
                    quoted(&name)
                )));
            }
        }
        designs.push(design);
    }
    Ok(designs)
}

/// All the runs of scenarios that build on no stored run.
pub fn load_all(
    files: &[PathBuf],
    settings: &[String],
    models: &[Model],
    read_parquet: ReadParquet,
) -> Result<Vec<Scenario>, InputError> {
    let designs = load(files, settings, models, read_parquet, &mut |_, _| Ok(None))?;
    designs.iter().flat_map(Design::scenarios).collect()
}
