//! A run that is being set up: the plan that it started from, and what has been changed.

mod arrays;
mod checks;
mod settings;
mod upload;

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use tempfile::TempDir;
use twinsim_engine::run::{AttributeSource, Model, ParameterSchema, Plan, Schema, Shape};
use twinsim_input::{Setup, write_scenario};
use twinsim_store::{Database, RunSummary, StoredRun};

pub(crate) use self::arrays::{Array, value_text};
pub(crate) use self::checks::Checked;
pub(crate) use self::settings::{STREAMS, streams_text};
pub(crate) use self::upload::{FILE_TYPES, Upload};

/// The language of a description that is typed into a form.
const LANGUAGE: &str = "EN";

#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) model: Model,
    pub(crate) setup: Setup,
    /// That of its Base, or else the model's defaults.
    pub(crate) original: Plan,
    pub(crate) plan: Plan,
    /// Whether its name is one that it was offered, which gives way to the next free one.
    is_name_offered: bool,
    /// The serials of its Base and of the run from which it branches, which may be renamed meanwhile.
    base: Option<i64>,
    trunk: Option<i64>,
    /// The serial of the unfinished run whose settings these are, and whose place it may take.
    pub(crate) replaces: Option<i64>,
    /// The run from which its Base branched, if that is no longer there as it was.
    pub(crate) lost_trunk: Option<String>,
    /// By field of the main form.
    faults: BTreeMap<String, Fault>,
    /// By parameter.
    arrays: BTreeMap<String, Array>,
}

/// What was typed, and why it was refused.
#[derive(Clone)]
pub(crate) struct Fault {
    pub(crate) typed: String,
    pub(crate) cause: String,
}

impl Draft {
    /// A first run, with the model's defaults.
    pub(crate) fn of_model(model: &Model) -> Self {
        let plan = recording_lives(model.schema());
        Self {
            model: model.clone(),
            setup: Setup::default(),
            original: plan.clone(),
            plan,
            is_name_offered: true,
            base: None,
            trunk: None,
            replaces: None,
            lost_trunk: None,
            faults: BTreeMap::new(),
            arrays: BTreeMap::new(),
        }
    }

    /// A Variant with no change yet.
    pub(crate) fn of_base(model: &Model, base: &StoredRun, database: &Database) -> Result<Self> {
        let mut draft = Self::like(model, base, database)?;
        draft.plan.save_at.clear();
        draft.original = draft.plan.clone();
        draft.take_base(base);
        Ok(draft)
    }

    /// The settings of an unfinished run, to make it again.
    pub(crate) fn of_run(model: &Model, run: &StoredRun, database: &Database) -> Result<Self> {
        let mut draft = Self::like(model, run, database)?;
        let base = run.base.as_deref().map(|name| database.find_run(name));
        let base = base.transpose()?.flatten();
        if let Some(base) = base.filter(|base| model.schema().extends(&base.schema)) {
            draft.original = base.plan_for(model.schema());
            draft.take_base(&base);
        }
        (draft.setup.name, draft.is_name_offered) = (run.name().into(), false);
        draft.describe(run.summary.description.as_deref().unwrap_or_default());
        Ok(draft)
    }

    fn like(model: &Model, run: &StoredRun, database: &Database) -> Result<Self> {
        let schema = model.schema();
        ensure!(
            schema.extends(&run.schema),
            "the model {} has changed since run '{}' was made",
            schema.name,
            run.name()
        );
        let mut draft = Self::of_model(model);
        draft.plan = run.plan_for(schema);
        let earlier = std::mem::take(&mut draft.plan.earlier).pop();
        if let Some((from, time)) = run.summary.branch_from.clone().zip(run.summary.branch_time) {
            // Another run may have taken the name of the one that it branched from.
            let is_same = |trunk: &StoredRun| {
                let parameters = || trunk.plan_for(schema).parameters;
                schema.extends(&trunk.schema)
                    && trunk.plan.save_at.contains(&time)
                    && earlier.is_some_and(|earlier| earlier.parameters == parameters())
            };
            match database.find_run(&from)?.filter(is_same) {
                Some(trunk) => {
                    draft.trunk = Some(trunk.summary.serial());
                    draft.setup.branch = Some((from, time));
                }
                None => draft.lost_trunk = Some(from),
            }
        }
        Ok(draft)
    }

    fn take_base(&mut self, base: &StoredRun) {
        self.base = Some(base.summary.serial());
        self.setup.base = Some(base.name().into());
    }

    /// Takes up the names that stored runs have now. `is_taken` says whether a run has a name.
    pub(crate) fn follow<'a>(
        &mut self,
        runs: impl Iterator<Item = &'a RunSummary> + Clone,
        is_taken: impl Fn(&str) -> bool,
    ) {
        let name_of = |serial: Option<i64>| {
            let run = runs.clone().find(|run| Some(run.serial()) == serial);
            run.map(|run| run.name.clone())
        };
        self.setup.base = name_of(self.base);
        if let Some(((from, _), name)) = self.setup.branch.as_mut().zip(name_of(self.trunk)) {
            *from = name;
        }
        if self.is_name_offered {
            let stem = self.base.map_or("Base", |_| "Variant");
            let numbered = (2..).map(|number| format!("{stem} {number}"));
            let mut names = [stem.to_owned()].into_iter().chain(numbered);
            self.setup.name = names.find(|name| !is_taken(name)).unwrap_or_default();
        }
    }

    /// Makes it the draft of just one of its runs, counted from 0, under that run's name.
    pub(crate) fn narrow_to(&mut self, run: usize) -> Result<()> {
        let variation = std::mem::take(&mut self.setup.variation);
        if !variation.lists.is_empty() {
            let design = variation.design(&self.model, &self.plan, &self.setup.name)?;
            let scenario = design.scenario(run)?;
            (self.setup.name, self.plan) = (scenario.name, scenario.plan);
        }
        self.is_name_offered = false;
        Ok(())
    }

    /// Whether it began as a Variant of a run that has since been removed or made again.
    pub(crate) fn has_lost_base(&self) -> bool {
        self.base.is_some() && self.setup.base.is_none()
    }

    /// What [`original`](Self::original) is called.
    pub(crate) fn origin(&self) -> &str {
        match &self.setup.base {
            Some(name) => name,
            None if self.has_lost_base() => "its Base",
            None => "the defaults",
        }
    }

    pub(crate) fn description(&self) -> &str {
        self.setup.descriptions.first().map_or("", |(_, text)| text)
    }

    fn describe(&mut self, text: &str) {
        let described = (!text.is_empty()).then(|| (LANGUAGE.into(), text.into()));
        self.setup.descriptions = Vec::from_iter(described);
    }

    /// Whether it holds any work of the user's.
    pub(crate) fn is_edited(&self) -> bool {
        self.plan != self.original
            || !(self.faults.is_empty() && self.setup.variation.lists.is_empty())
            || self.arrays.values().any(|array| array.trouble().is_some())
    }

    pub(crate) fn folder(&self) -> Result<TempDir> {
        let folder = TempDir::new()?;
        write_scenario(&self.setup, self.model.schema(), &self.plan, folder.path())?;
        Ok(folder)
    }
}

pub(crate) fn is_single(parameter: &ParameterSchema) -> bool {
    matches!(&parameter.shape, Shape::Cells { dimensions, .. } if dimensions.is_empty())
}

/// The defaults, with the microdata that show who differs and when. Ids would only add noise.
fn recording_lives(schema: &Schema) -> Plan {
    let mut plan = Plan::new(schema);
    let kinds = schema.entities.iter().enumerate();
    for (_, kind) in kinds.filter(|(position, _)| schema.state != Some(*position)) {
        let shown = kind.attributes.iter().filter(|attribute| {
            !attribute.internal
                && matches!(
                    attribute.source,
                    AttributeSource::Declared
                        | AttributeSource::RunningTotal
                        | AttributeSource::Time
                )
        });
        let names = Vec::from_iter(shown.map(|attribute| attribute.name.clone()));
        plan.microdata
            .extend((names.len() > 1).then(|| (kind.name.clone(), names)));
    }
    plan
}
