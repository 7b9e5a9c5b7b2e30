//! The run against which another's inputs are set, and how they differ.

use anyhow::Result;
use maud::{Markup, html};
use twinsim_engine::run::Plan;
use twinsim_store::{Database, StoredRun};

use super::changes::Changes;
use crate::address::Fields;
use crate::app::App;

pub(super) const DEFAULTS: &str = "the model's defaults";

pub(super) struct Reference {
    /// Without one, it is the model's defaults.
    pub(super) name: Option<String>,
    /// With the run's own parameters. None if the model has changed too much between the two, or if
    /// its defaults are wanted and it was imported.
    pub(super) plan: Option<Plan>,
    /// Whether it has the name of the run's Base, but was made after the run.
    is_base_remade: bool,
    /// The other complete runs of the model, oldest first.
    pub(super) others: Vec<String>,
}

impl Reference {
    /// The run that the address names, or else the run's Base, or else the oldest before it.
    pub(super) fn of(
        app: &App,
        database: &Database,
        run: &StoredRun,
        query: &Fields,
    ) -> Result<Self> {
        let mut others = app.complete_runs(&run.summary.model)?;
        others.retain(|other| other.name != run.name());
        let named = |name: &str| others.iter().find(|other| other.name == name);
        let oldest = (others.iter())
            .find(|other| other.is_imported() == run.summary.is_imported())
            .filter(|other| other.serial() < run.summary.serial());
        let other = match (query.get("against"), &run.base) {
            (Some(name), _) => named(name),
            (None, Some(base)) => named(base),
            (None, None) => oldest,
        };
        let plan = match other.map(|other| database.load(other)).transpose()? {
            Some(other) if run.schema.extends(&other.schema) => Some(other.plan_for(&run.schema)),
            Some(_) => None,
            None if run.imported.is_some() => None,
            None => {
                let mut defaults = Plan::new(&run.schema);
                defaults.microdata.clone_from(&run.plan.microdata);
                Some(defaults)
            }
        };
        Ok(Self {
            name: other.map(|other| other.name.clone()),
            is_base_remade: other.is_some_and(|other| {
                run.base.as_ref() == Some(&other.name) && other.started > run.summary.started
            }),
            plan,
            others: others.into_iter().map(|other| other.name).collect(),
        })
    }

    pub(super) fn label(&self) -> &str {
        self.name.as_deref().unwrap_or(DEFAULTS)
    }

    /// The section on how `run` differs from it.
    pub(super) fn changes(&self, run: &StoredRun) -> Markup {
        if run.imported.is_some() && self.name.is_none() {
            return html! {};
        }
        let changes =
            (self.plan.as_ref()).map(|plan| Changes::between(&run.schema, [plan, &run.plan]));
        let lost = run.base.as_ref().filter(|base| !self.others.contains(base));
        html! {
            h2 #changes {
                "How it differs from " (self.label())
                @if self.name.is_some() && self.name == run.base && self.label() != "Base" {
                    ", its Base"
                }
            }
            @if self.is_base_remade {
                p.warning {
                    (self.label()) " was made after this run, so it may not be the Base that this had."
                }
            }
            @if let Some(base) = lost {
                p { "It was made as a Variant of " (base) ", which is no longer a complete run here." }
            }
            @match changes {
                None => p { "The two were made by versions of the model with other parameters." },
                Some(changes) if changes.is_empty() => p { "It has the same parameters and settings." },
                Some(changes) => (changes.table([self.label(), run.name()])),
            }
        }
    }
}
