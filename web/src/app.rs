//! What the pages share, are sent, and give back.

use anyhow::{Context as _, Result, ensure};
use axum::http::StatusCode;
use maud::Markup;
use twinsim_engine::run::Model;
use twinsim_store::{Database, RunSummary, StoredRun};

use crate::address::Fields;
use crate::draft::{Draft, Drafts};
use crate::jobs::Jobs;
use crate::program::Program;
use crate::tasks::Tasks;

pub(crate) struct App {
    pub(crate) program: Program,
    pub(crate) drafts: Drafts,
    pub(crate) jobs: Jobs,
    pub(crate) tasks: Tasks,
}

#[derive(Default)]
pub(crate) struct Posted {
    pub(crate) fields: Fields,
    /// With the name that it had on the user's machine.
    pub(crate) file: Option<(String, Vec<u8>)>,
}

pub(crate) enum Reply {
    Page(StatusCode, Markup),
    Redirect(String),
    /// With its media type.
    Asset(&'static str, String),
    /// With its file name.
    Download(String, Vec<u8>),
}

impl App {
    pub(crate) fn new(program: Program) -> Self {
        Self {
            program,
            drafts: Drafts::default(),
            jobs: Jobs::default(),
            tasks: Tasks::default(),
        }
    }

    pub(crate) fn database(&self) -> Result<Database> {
        Ok(Database::open(&self.program.database)?)
    }

    /// Every run, oldest first.
    pub(crate) fn runs(&self) -> Result<Vec<RunSummary>> {
        let database = Database::open_if_present(&self.program.database)?;
        Ok(database
            .map(|database| database.runs())
            .transpose()?
            .unwrap_or_default())
    }

    pub(crate) fn model(&self, name: &str) -> Result<&Model> {
        let model = self
            .program
            .models
            .iter()
            .find(|model| model.schema().name == name);
        model.with_context(|| {
            format!("this program has no model {name}; use the program that has it")
        })
    }

    /// A draft with no changes, from the run or the model that an address names.
    pub(crate) fn fresh_draft(&self, query: &Fields) -> Result<Draft> {
        let run = query
            .get("from")
            .map(|name| anyhow::Ok(self.database()?.run(name)?))
            .transpose()?;
        let first = self
            .program
            .models
            .first()
            .map_or("", |model| &model.schema().name);
        let model = self.model(
            run.as_ref()
                .map_or(query.get("model").unwrap_or(first), |run| &run.schema.name),
        )?;
        let taken = self
            .runs()?
            .into_iter()
            .map(|run| run.name)
            .chain(self.jobs.states().into_keys());
        Draft::new(model, run, &taken.collect())
    }

    /// That draft with its changes, unless those have since become a complete run.
    pub(crate) fn draft(&self, query: &Fields) -> Result<Draft> {
        let (fresh, jobs) = (self.fresh_draft(query)?, self.jobs.states());
        let is_done = |draft: &Draft| {
            draft.started
                && jobs
                    .get(&draft.name)
                    .is_some_and(|job| job.succeeded == Some(true))
        };
        Ok(self
            .drafts
            .kept(&fresh)
            .filter(|draft| !is_done(draft))
            .unwrap_or(fresh))
    }

    /// The Base and the Variant that an address names.
    pub(crate) fn pair(&self, query: &Fields) -> Result<(Database, [StoredRun; 2])> {
        let (database, names) = (self.database()?, Vec::from_iter(query.all("run")));
        ensure!(names.len() == 2, "this page needs two runs");
        let runs = [
            database.complete_run(names[0])?,
            database.complete_run(names[1])?,
        ];
        Ok((database, runs))
    }
}
