//! One run to make, whether a scenario asks for it or the database holds its beginning.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context as _, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{Model, Plan};
use twinsim_reports::names::member_ranges;
use twinsim_reports::store::{
    Database, Description, IfNameTaken, NewRun, OpenRun, RunStatus, StoreError, StoredRun, Writer,
};

use crate::scenario::{Branch, LogSettings, Scenario};

/// The members from `first` to `last`, inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct MemberRange {
    first: u32,
    last: u32,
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
    pub(super) csv: Option<CsvRequest>,
    /// The arguments of `run` that describe the scenario, quoted for a shell.
    pub(crate) arguments: Option<String>,
    /// The memory of the program itself, which the resource report reads.
    program_bytes: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CsvRequest {
    pub(super) dir: PathBuf,
    pub(super) events: Option<Vec<u32>>,
    pub(super) event_column: bool,
}

pub(crate) struct Job {
    pub(crate) name: String,
    pub(crate) database: PathBuf,
    pub(crate) threads: Option<usize>,
    pub(crate) resource_report: bool,
    pub(crate) request: Request,
    pub(super) model: Model,
    pub(super) plan: Plan,
    pub(super) branch: Option<Branch>,
    pub(super) log: LogSettings,
    pub(super) notes: Vec<String>,
    /// Absent when the job comes from the database.
    pub(super) scenario: Option<Scenario>,
    descriptions: Vec<Description>,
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
            dir: csv.dir,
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
                program_bytes: crate::machine::program_bytes(),
                ..Request::default()
            },
            model: scenario.model.clone(),
            plan: scenario.plan.clone(),
            branch: scenario.branch.clone(),
            log: scenario.log.clone(),
            notes: scenario.notes.clone(),
            descriptions: descriptions.collect(),
            keeps_microdata: scenario.microdata_to_db || scenario.plan.microdata.is_empty(),
            scenario: Some(scenario),
        }
    }

    /// The job that finishes a stored run.
    pub(crate) fn finishing(run: StoredRun, model: &Model, database: &Path) -> Result<Self> {
        let mut request: Request = serde_json::from_str(&run.request)
            .with_context(|| format!("cannot read how run '{}' was started", run.name()))?;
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
            descriptions: run.descriptions,
            plan: run.plan,
        })
    }

    /// The name, safe to show on a terminal.
    pub(super) fn label(&self) -> String {
        self.name.replace(char::is_control, " ")
    }

    /// The members that this job is to leave in the database, ascending.
    pub(super) fn wanted_members(&self) -> Result<Vec<u32>> {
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
    pub(super) fn already_stored(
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

    pub(super) fn begin<'a>(&self, writer: &'a Writer, taken: IfNameTaken) -> Result<OpenRun<'a>> {
        let request = serde_json::to_string(&self.request)?;
        Ok(writer.begin(&self.new_run(&request), taken)?)
    }

    fn new_run<'a>(&'a self, request: &'a str) -> NewRun<'a> {
        let mut run = NewRun::new(&self.name, self.model.schema(), &self.plan);
        run.descriptions = &self.descriptions;
        run.branch = self.branch.as_ref().map(|b| (b.from.as_str(), b.time));
        run.keeps_microdata = self.keeps_microdata;
        run.request = request;
        run
    }

    /// How to run one member by itself.
    pub(super) fn advice_for(&self, member: u32) -> String {
        let flags = format!("--members {member} --replace");
        let flags = match self.branch {
            // A branch needs the database that holds its base.
            Some(_) => flags,
            None => format!("{flags} --db member-{member}.sqlite"),
        };
        match &self.request.arguments {
            Some(arguments) => format!("to run it alone: {arguments} {flags}"),
            None => format!("to run it alone, give `run` its scenario and {flags}"),
        }
    }
}
