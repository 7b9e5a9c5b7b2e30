//! One run to make, whether a scenario asks for it or the database holds its beginning.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context as _, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Model, Plan};
use twinsim_input::{Branch, LogSettings, Scenario};
use twinsim_reports::maker::Maker;
use twinsim_store::names::member_ranges;
use twinsim_store::{
    Database, Description, IfNameTaken, NewRun, OpenRun, RunStatus, StoreError, StoredRun, Writer,
};

use crate::log::Log;
use crate::recheck;
use crate::system::files::{folder_of, real_path};

/// The members from `first` to `last`, inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MemberRange {
    first: u32,
    last: u32,
}

impl MemberRange {
    /// Its members, all of which `run` must have stored.
    pub(crate) fn stored_in(self, run: &StoredRun) -> Result<Vec<u32>> {
        let Self { first, last } = self;
        let mut members = run.members.clone();
        members.retain(|member| (first..=last).contains(member));
        let stored = match run.members.is_empty() {
            true => "no member".to_owned(),
            false => format!("only {}", member_ranges(&run.members)),
        };
        ensure!(
            members.len() > (last - first) as usize,
            "--members {self} does not fit run '{}', which has stored {stored}",
            run.name()
        );
        Ok(members)
    }
}

impl fmt::Display for MemberRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first == self.last {
            true => write!(f, "{}", self.first),
            false => write!(f, "{}-{}", self.first, self.last),
        }
    }
}

impl FromStr for MemberRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Self { first, last }),
            (Ok(first), Ok(last)) => Err(format!("write the lower member first: {last}-{first}")),
            _ => Err("write a range such as 8-15, or one number; members count from 0".into()),
        }
    }
}

/// What is stored beside the plan, so that `run --resume` needs no scenario file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Request {
    pub(crate) members: Option<MemberRange>,
    pub(crate) strict: bool,
    pub(crate) csv: Option<CsvRequest>,
    /// The arguments of `run` that describe the scenario, quoted for a shell.
    pub(crate) arguments: Option<String>,
    /// Whether those arguments make other runs too.
    pub(crate) in_design: bool,
    /// The memory of the program itself, which the resource report reads.
    program_bytes: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CsvRequest {
    pub(crate) dir: PathBuf,
    /// `dir` as seen from the database's folder, so that a run resumes from any other.
    dir_from_database: Option<String>,
    pub(crate) events: Option<Vec<u32>>,
    pub(crate) event_column: bool,
    /// For each kind of entity, what tells its file from those of other runs; may be empty.
    #[serde(default)]
    pub(crate) tags: BTreeMap<String, String>,
}

impl Request {
    pub(crate) fn of(run: &StoredRun, database: &Path) -> Result<Self> {
        let mut request: Self = serde_json::from_str(&run.request)
            .with_context(|| format!("cannot read how run '{}' was started", run.name()))?;
        if let Some(csv) = &mut request.csv
            && let Some(dir) = &csv.dir_from_database
        {
            csv.dir = folder_of(&real_path(database)?).join(dir);
        }
        Ok(request)
    }
}

/// The way to `dir` from the folder of `database`: relative if it lies within, or else absolute.
fn seen_from(database: &Path, dir: &Path) -> Option<String> {
    let (database, dir) = (real_path(database).ok()?, real_path(&dir.join(".")).ok()?);
    match dir.strip_prefix(folder_of(&database)) {
        // Every system reads a slash.
        Ok(way) => Some(way.to_str()?.replace(std::path::MAIN_SEPARATOR, "/")),
        Err(_) => dir.to_str().map(str::to_owned),
    }
}

/// What an earlier try of the same command has done of a job.
pub(super) enum Progress {
    NotBegun,
    Begun,
    Done,
    /// The run of that name is of another command, scenario or program, or is still being written.
    NotOurs,
}

#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) name: String,
    pub(crate) database: PathBuf,
    pub(crate) threads: Option<usize>,
    pub(crate) resource_report: bool,
    pub(crate) request: Request,
    pub(crate) model: Model,
    pub(crate) plan: Plan,
    pub(crate) branch: Option<Branch>,
    pub(crate) log: LogSettings,
    pub(crate) notes: Vec<String>,
    /// Absent when the job comes from the database.
    pub(crate) scenario: Option<Scenario>,
    descriptions: Vec<Description>,
    /// The run of which it is a Variant.
    base: Option<String>,
    keeps_microdata: bool,
}

impl Job {
    pub(crate) fn new(scenario: Scenario, database: &Path) -> Self {
        let descriptions = scenario.descriptions.iter().map(|text| Description {
            language: text.language.clone(),
            description: text.description.clone(),
            notes: text.notes.clone(),
        });
        let csv = scenario.microdata_csv.clone().map(|csv| CsvRequest {
            dir_from_database: seen_from(database, &csv.dir),
            dir: csv.dir,
            tags: BTreeMap::new(),
            events: csv.events,
            event_column: csv.event_column,
        });
        Self {
            name: scenario.name.clone(),
            database: database.to_owned(),
            threads: scenario.threads,
            resource_report: scenario.resource_report,
            request: Request {
                csv,
                program_bytes: twinsim_memory::program_bytes(),
                ..Request::default()
            },
            model: scenario.model.clone(),
            plan: scenario.plan.clone(),
            branch: scenario.branch.clone(),
            log: scenario.log.clone(),
            notes: scenario.notes.clone(),
            descriptions: descriptions.collect(),
            base: scenario.base.clone(),
            keeps_microdata: scenario.microdata_to_db || scenario.plan.microdata.is_empty(),
            scenario: Some(scenario),
        }
    }

    /// The job that finishes a stored run.
    pub(crate) fn finishing(run: StoredRun, model: &Model, database: &Path) -> Result<Self> {
        let mut request = Request::of(&run, database)?;
        if run.summary.status == RunStatus::Partial {
            request.members = None;
        }
        let branch = run.summary.branch_from.clone().zip(run.summary.branch_time);
        Ok(Self {
            name: run.name().to_owned(),
            database: database.to_owned(),
            threads: None,
            resource_report: false,
            request,
            model: model.clone(),
            branch: branch.map(|(from, time)| Branch { from, time }),
            log: LogSettings {
                to_console: true,
                files: Vec::new(),
                timestamps: false,
            },
            notes: Vec::new(),
            scenario: None,
            keeps_microdata: run.keeps_microdata,
            plan: run.plan_for(model.schema()),
            descriptions: run.descriptions,
            base: run.base,
        })
    }

    /// The name, safe to show on a terminal.
    pub(crate) fn label(&self) -> String {
        self.name.replace(char::is_control, " ")
    }

    /// The members that this job is to leave in the database, ascending.
    pub(crate) fn wanted_members(&self) -> Result<Vec<u32>> {
        let mut members = self.plan.members_to_run();
        let Some(MemberRange { first, last }) = self.request.members else {
            return Ok(members);
        };
        let (name, all) = (&self.name, member_ranges(&members));
        members.retain(|member| (first..=last).contains(member));
        ensure!(
            last < self.plan.members && !members.is_empty(),
            "--members {first}-{last} does not fit run '{name}', which has only {all}; \
             [OpenM] SubValues is the number of members in the whole study"
        );
        Ok(members)
    }

    /// The stored run to which this job would add, and the rule under which it may.
    ///
    /// Without being told to resume, a part joins a stored part that has none of its members.
    pub(crate) fn already_stored(
        &self,
        database: &Database,
        taken: IfNameTaken,
    ) -> Result<(IfNameTaken, Option<StoredRun>)> {
        let check = |taken| database.check_name(&self.new_run("{}"), taken);
        let refusal = match check(taken) {
            Err(refusal @ StoreError::NameInUse { .. }) => refusal,
            checked => return Ok((taken, checked?)),
        };
        if self.request.members.is_some()
            && let Ok(Some(part)) = check(IfNameTaken::Resume)
            && part.summary.status == RunStatus::Partial
            && (self.wanted_members()?.iter()).all(|m| part.members.binary_search(m).is_err())
        {
            return Ok((IfNameTaken::Resume, Some(part)));
        }
        bail!(refusal)
    }

    pub(super) fn progress(&self, database: &Database) -> Result<Progress> {
        // Whatever is wrong with a run is for the usual checks to report.
        let Ok(found) = database.find_run(&self.name) else {
            return Ok(Progress::NotOurs);
        };
        let Some(run) = found else {
            return Ok(Progress::NotBegun);
        };
        let is_same_request = Request::of(&run, &self.database).is_ok_and(|theirs| {
            (&theirs.arguments, theirs.members) == (&self.request.arguments, self.request.members)
        });
        let is_same_scenario = database
            .check_name(&self.new_run("{}"), IfNameTaken::Resume)
            .is_ok_and(|latest| !latest.is_some_and(|latest| latest.summary.replacing));
        let is_ours = |maker: &Option<String>| maker.as_deref() == Some(twinsim_store::program());
        if !(is_same_request && is_same_scenario && database.programs(&run)?.values().all(is_ours))
        {
            return Ok(Progress::NotOurs);
        }
        Ok(match run.summary.status {
            RunStatus::Complete | RunStatus::Partial => Progress::Done,
            _ => Progress::Begun,
        })
    }

    pub(super) fn must_be_storable(&self, database: Option<&Database>) -> Result<()> {
        let checked = self.new_run("{}").must_fit_columns(database);
        checked.with_context(|| format!("run '{}' cannot be stored", self.label()))
    }

    /// Refuses to build on a run whose model has gained declarations that alter its results, and
    /// warns of results that twinsim has corrected since the run was made.
    pub(crate) fn confirm(&self, database: &Database, run: &StoredRun, log: &Log) -> Result<()> {
        let Some(&member) = run.members.first() else {
            return Ok(());
        };
        let is_same_model = self.model.schema().is_same_model(&run.schema);
        let maker = Maker::of(database, &self.model, run, member)?;
        if is_same_model && !maker.has_corrections() {
            return Ok(());
        }
        let differences = recheck::replay(database, &self.model, run, member)?;
        if let Some(unlike) = maker.first_uncorrected(&differences) {
            let (model, name) = (&run.schema.name, run.name());
            let doubt = match maker.causes_across_versions(run) {
                Some(causes) => format!(
                    "a replay does not give what run '{name}' stored: {unlike} in member {member}; {causes}"
                ),
                None => format!(
                    "the model {model} has changed since run '{name}' was made, and {unlike} in member {member}"
                ),
            };
            ensure!(is_same_model, "{doubt}; make that run again");
            log.warn(format_args!("{doubt}; make that run again"));
        }
        for warning in maker.warnings(run, &differences) {
            log.warn(warning);
        }
        Ok(())
    }

    pub(crate) fn begin<'a>(&self, writer: &'a Writer, taken: IfNameTaken) -> Result<OpenRun<'a>> {
        let request = serde_json::to_string(&self.request)?;
        Ok(writer.begin(&self.new_run(&request), taken)?)
    }

    fn new_run<'a>(&'a self, request: &'a str) -> NewRun<'a> {
        let mut run = NewRun::new(&self.name, self.model.schema(), &self.plan);
        run.descriptions = &self.descriptions;
        run.branch = self.branch.as_ref().map(|b| (b.from.as_str(), b.time));
        run.base = self.base.as_deref();
        run.keeps_microdata = self.keeps_microdata;
        run.request = request;
        run
    }

    /// How to run one member by itself.
    pub(crate) fn advice_for(&self, member: u32) -> String {
        let flags = format!("--members {member} --replace");
        let flags = match self.branch {
            // A branch needs the database that holds its base.
            Some(_) => flags,
            None => format!("{flags} --db member-{member}.sqlite"),
        };
        match &self.request.arguments {
            Some(arguments) if !self.request.in_design => {
                format!("to run it alone: {arguments} {flags}")
            }
            _ => format!("to run it alone, give `run` its scenario and {flags}"),
        }
    }
}
