//! What the pages share, are sent, and give back.

use std::sync::Arc;

use anyhow::{Context as _, Result};
use axum::http::StatusCode;
use maud::Markup;
use twinsim_engine::run::Model;
use twinsim_store::{Database, RunSummary, StoredRun};

use crate::address::Fields;
use crate::answered::Answered;
use crate::draft::{Checked, Draft};
use crate::drafts::{Drafts, Form};
use crate::jobs::Jobs;
use crate::listing::Listed;
use crate::program::Program;
use crate::tasks::Tasks;

pub(crate) struct App {
    pub(crate) program: Program,
    pub(crate) answered: Answered,
    pub(crate) drafts: Drafts,
    pub(crate) jobs: Jobs,
    pub(crate) tasks: Tasks,
}

#[derive(Default, Hash)]
pub(crate) struct Posted {
    pub(crate) fields: Fields,
    /// With the name that it had on the user's machine.
    pub(crate) file: Option<(String, Arc<[u8]>)>,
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
            answered: Answered::default(),
            drafts: Drafts::default(),
            jobs: Jobs::default(),
            tasks: Tasks::default(),
        }
    }

    pub(crate) fn database(&self) -> Result<Database> {
        Ok(Database::open(&self.program.database)?)
    }

    /// Every run, oldest first.
    pub(crate) fn runs(&self) -> Result<Vec<Listed>> {
        let jobs = self.jobs.all();
        let database = Database::open_if_present(&self.program.database)?;
        let stored = database.map(|database| database.runs()).transpose()?;
        Ok(Listed::all(jobs, stored.unwrap_or_default()))
    }

    pub(crate) fn run(&self, name: &str) -> Result<Listed> {
        let run = self.runs()?.into_iter().find(|run| run.name == name);
        run.with_context(|| {
            format!("there is no run '{name}'; it may have been renamed or removed")
        })
    }

    /// The complete runs of a model, oldest first.
    pub(crate) fn complete_runs(&self, model: &str) -> Result<Vec<RunSummary>> {
        let complete = self.runs()?.into_iter().filter(Listed::is_complete);
        let complete = complete.filter_map(|run| run.stored);
        Ok(complete.filter(|run| run.model == model).collect())
    }

    pub(crate) fn model(&self, name: &str) -> Result<&Model> {
        let mut models = self.program.models.iter();
        let model = models.find(|model| model.schema().name == name);
        model.with_context(|| {
            format!("this program has no model {name}; use the program that has it")
        })
    }

    /// The model that made a run. `work` is what it is needed for.
    pub(crate) fn model_of(&self, run: &StoredRun, work: &'static str) -> Result<&Model> {
        run.summary.must_have_model(work)?;
        self.model(&run.schema.name)
    }

    /// Whether OpenM++ made any of these runs, so that nothing can run them again.
    pub(crate) fn any_is_imported(&self, names: &[&str]) -> bool {
        let is_imported = |database: &Database, name| database.is_imported(name).unwrap_or(false);
        (self.database())
            .is_ok_and(|database| names.iter().any(|name| is_imported(&database, name)))
    }

    /// The form that an address names, in the revision that a page showed. Without one, a new form.
    pub(crate) fn form(&self, query: &Fields, revision: Option<u64>) -> Result<Form> {
        let kept = query
            .number("draft")?
            .map(|id| self.drafts.find(id, revision));
        match kept.transpose()?.flatten() {
            Some(form) => Ok(form),
            None => self.new_form(query),
        }
    }

    fn new_form(&self, query: &Fields) -> Result<Form> {
        let draft = if let Some(name) = query.get("again") {
            self.draft_of_run(name)?
        } else if let Some(name) = query.get("from") {
            let database = self.database()?;
            let base = database.run(name)?;
            Draft::of_base(self.model_of(&base, "a Variant of it")?, &base, &database)?
        } else if let Some(name) = query.get("model") {
            Draft::of_model(self.model(name)?)
        } else {
            Draft::of_model((self.program.models.first()).context("this program has no model")?)
        };
        Ok(Form::new(query.only(&["again", "from", "model"]), draft))
    }

    /// The settings with which a run was last tried.
    fn draft_of_run(&self, name: &str) -> Result<Draft> {
        let Listed { stored, job, .. } = self.run(name)?;
        let place = job
            .as_ref()
            .and_then(|job| job.names.iter().position(|own| own == name));
        let mut draft = match job.and_then(|job| job.draft.clone()) {
            Some(draft) => draft,
            None => {
                let database = self.database()?;
                let run = database.load(stored.as_ref().context("the run has no settings")?)?;
                Draft::of_run(self.model_of(&run, "running it again")?, &run, &database)?
            }
        };
        draft.narrow_to(place.unwrap_or(0))?;
        draft.replaces = stored.as_ref().map(RunSummary::serial);
        Ok(draft)
    }

    /// Brings a draft up to date with the runs that there are now, and says what stands in its way.
    pub(crate) fn check(&self, draft: &mut Draft) -> Result<Checked> {
        let runs = self.runs()?;
        follow(draft, &runs);
        let named = |name: &str| runs.iter().find(|run| run.name == name);
        Ok(draft.check(|name| named(name).is_some_and(|run| run.holds_its_name(draft.replaces))))
    }

    /// The forms with changes that have not been run, up to date with these runs.
    pub(crate) fn open_forms(&self, runs: &[Listed]) -> Vec<Form> {
        let mut forms = self.drafts.open();
        forms
            .iter_mut()
            .for_each(|form| follow(&mut form.draft, runs));
        forms
    }

    /// The Base and the Variant that an address names.
    pub(crate) fn pair(&self, query: &Fields) -> Result<(Database, [StoredRun; 2])> {
        let database = self.database()?;
        let [base, variant] = query.pair().context("this page needs two runs")?;
        let runs = [
            database.complete_run(base)?,
            database.complete_run(variant)?,
        ];
        Ok((database, runs))
    }
}

fn follow(draft: &mut Draft, runs: &[Listed]) {
    let stored = runs.iter().filter_map(|run| run.stored.as_ref());
    draft.follow(stored, |name| runs.iter().any(|run| run.name == name));
}
