//! A scenario while its keys are being read.

use std::collections::BTreeSet;

use twinsim_engine::run::{Model, Plan, Schema};

use super::base::Base;
use super::settings::Settings;
use super::{Origins, keys};
use crate::text::source::ReadParquet;
use crate::text::{InputError, Notes, names, quoted};

pub(super) struct Draft<'a> {
    pub(super) settings: &'a Settings,
    /// All the program's models, for hints when a name belongs to another.
    pub(super) models: &'a [Model],
    pub(super) model: &'a Model,
    pub(super) base: Option<&'a Base>,
    pub(super) read_parquet: ReadParquet,
    pub(super) plan: Plan,
    pub(super) origins: Origins,
    pub(super) notes: Notes,
    /// The parameters that a design multiplies. Until then they may be out of their bounds.
    pub(super) scaled_by_design: BTreeSet<String>,
}

impl<'a> Draft<'a> {
    /// Chooses the model and checks that every key exists.
    pub(super) fn new(
        settings: &'a Settings,
        models: &'a [Model],
        base: Option<&'a Base>,
        read_parquet: ReadParquet,
        mut notes: Notes,
    ) -> Result<Self, InputError> {
        let model = choose_model(settings, models, base)?;
        keys::check(settings, model.schema(), &mut notes)?;
        let plan = match base.filter(|base| base.is_branched_from) {
            Some(base) => base.plan.clone(),
            None => Plan::new(model.schema()),
        };
        let origins = Origins {
            whole: settings.place(),
            parts: Vec::new(),
        };
        Ok(Self {
            settings,
            models,
            model,
            base,
            read_parquet,
            plan,
            origins,
            notes,
            scaled_by_design: BTreeSet::new(),
        })
    }

    pub(super) fn schema(&self) -> &'a Schema {
        self.model.schema()
    }
}

/// `[Model] Name`, or else the base run's model, or else the first.
fn choose_model<'a>(
    settings: &Settings,
    models: &'a [Model],
    base: Option<&Base>,
) -> Result<&'a Model, InputError> {
    let known = models.iter().map(|model| model.schema().name.as_str());
    let (name, place) = match (settings.get("Model", "Name"), base) {
        (Some(entry), _) => (&entry.value, &entry.place),
        (None, Some(base)) => (&base.model, &base.place),
        (None, None) => {
            return models
                .first()
                .ok_or_else(|| InputError::unplaced("this program has no model"));
        }
    };
    let model = &models[names::choose("model", name, known).map_err(|cause| place.error(cause))?];
    match base {
        Some(base) if base.model != model.schema().name => Err(base.place.error(format_args!(
            "the run {} is of the model {}, but this scenario is of {}; build on a run of the same model",
            quoted(&base.name),
            base.model,
            model.schema().name
        ))),
        _ => Ok(model),
    }
}
