//! A run that is being set up: the plan that it started from, and what has been changed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};

use anyhow::{Result, ensure};
use parking_lot::Mutex;
use tempfile::TempDir;
use twinsim_engine::run::{
    AttributeSource, Coupling, Culprit, Model, ParameterSchema, Plan, Schema, StreamMode, Values,
};
use twinsim_input::{Setup, read_value, writable_name, write_scenario};
use twinsim_store::{RunStatus, RunSummary, StoredRun};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::address::Fields;
use crate::tasks::stamp;

pub(crate) const STREAMS: [StreamMode; 3] =
    [StreamMode::Global, StreamMode::Local, StreamMode::Keyed];

/// One for each run or model that has been started from, so a closed tab loses nothing.
#[derive(Default)]
pub(crate) struct Drafts(Mutex<BTreeMap<String, Draft>>);

#[derive(Clone)]
pub(crate) struct Draft {
    key: String,
    /// `from=<run>` or `model=<model>`.
    pub(crate) source: Fields,
    pub(crate) model: Model,
    pub(crate) name: String,
    pub(crate) original: Plan,
    pub(crate) plan: Plan,
    pub(crate) branch: Option<(String, f64)>,
    /// The deleted run from which the original branched.
    pub(crate) lost_base: Option<String>,
    /// By field, what was typed and why it was refused. A cell's field is `<parameter>.<index>`.
    pub(crate) faults: BTreeMap<String, (String, String)>,
    /// What came of the last file that was read, and for which parameter.
    pub(crate) file: Option<(String, Result<Vec<String>, String>)>,
    /// Whether it was last run rather than edited.
    pub(crate) started: bool,
}

impl Drafts {
    pub(crate) fn kept(&self, like: &Draft) -> Option<Draft> {
        self.0.lock().get(&like.key).cloned()
    }

    pub(crate) fn keep(&self, draft: &Draft, started: bool) {
        self.0.lock().insert(
            draft.key.clone(),
            Draft {
                started,
                ..draft.clone()
            },
        );
    }

    pub(crate) fn discard(&self, draft: &Draft) {
        self.0.lock().remove(&draft.key);
    }
}

impl Draft {
    pub(crate) fn new(
        model: &Model,
        run: Option<StoredRun>,
        taken: &BTreeSet<String>,
    ) -> Result<Self> {
        let schema = model.schema();
        let (key, source, stem, mut plan) = match &run {
            Some(run) => {
                ensure!(
                    schema.extends(&run.schema),
                    "the model {} has changed since run '{}' was made",
                    schema.name,
                    run.name()
                );
                (
                    stamp([run]),
                    Fields::of("from", run.name()),
                    "Variant",
                    run.plan_for(schema),
                )
            }
            None => (
                schema.name.clone(),
                Fields::of("model", &schema.name),
                "Base",
                recording_lives(schema),
            ),
        };
        plan.earlier.clear();
        plan.save_at.clear();
        let mut names = (1..).map(|number| {
            if number == 1 {
                stem.into()
            } else {
                format!("{stem} {number}")
            }
        });
        let branch = run.and_then(|run| run.summary.branch_from.zip(run.summary.branch_time));
        let lost = branch.clone().filter(|(from, _)| !taken.contains(from));
        Ok(Self {
            key,
            source,
            model: model.clone(),
            name: names.find(|name| !taken.contains(name)).unwrap_or_default(),
            original: plan.clone(),
            plan,
            branch: branch.filter(|_| lost.is_none()),
            lost_base: lost.map(|(from, _)| from),
            faults: BTreeMap::new(),
            file: None,
            started: false,
        })
    }

    /// Takes the fields of the main form.
    pub(crate) fn edit(&mut self, fields: &Fields) {
        let (model, get) = (self.model.clone(), |name| fields.get(name).map(str::trim));
        // A field that the form shows is read again. Any other fault is found again by the checks.
        self.faults.retain(|field, _| field.contains('.'));
        if let Some(text) = get("name") {
            match writable_name(text) {
                Ok(name) => self.name = name,
                Err(error) => self.refuse("name", text, error),
            }
        }
        match get("members").map(|text| (text, text.parse())) {
            Some((_, Ok(members))) => self.plan.members = members,
            Some((text, Err(_))) => self.refuse("members", text, "must be a whole number"),
            None => {}
        }
        match STREAMS
            .into_iter()
            .find(|mode| get("streams") == Some(&mode.to_string()))
        {
            Some(mode) => self.plan.streams.values_mut().for_each(|own| *own = mode),
            None => self.plan.streams.clone_from(&self.original.streams),
        }
        let coupling = Coupling::ALL
            .into_iter()
            .find(|(_, name)| get("coupling") == Some(name));
        self.plan.coupling = coupling.map_or(self.plan.coupling, |(coupling, _)| coupling);
        for kind in &model.schema().entities {
            let ticked = BTreeSet::from_iter(fields.all(&format!("record {}", kind.name)));
            // Columns stay in the order that they had.
            let before = self
                .original
                .microdata
                .get(&kind.name)
                .into_iter()
                .flatten();
            let mut seen = BTreeSet::new();
            let names = before.chain(kind.attributes.iter().map(|attribute| &attribute.name));
            self.plan.microdata.insert(
                kind.name.clone(),
                names
                    .filter(|name| ticked.contains(name.as_str()) && seen.insert(*name))
                    .cloned()
                    .collect(),
            );
        }
        self.plan
            .microdata
            .retain(|_, attributes| !attributes.is_empty());
        for ParameterSchema { name, shape, .. } in model
            .schema()
            .parameters
            .iter()
            .filter(|parameter| is_single(parameter))
        {
            let Some(text) = fields.get(&format!("set {name}")).map(str::trim) else {
                continue;
            };
            match read_value(&shape.columns()[0], text) {
                _ if text.is_empty() && self.original.parameters[name].len() > 1 => {
                    self.reset(name)
                }
                Ok(value) => self.plan.set(name, value),
                Err(cause) => self.refuse(&format!("set {name}"), text, cause),
            }
        }
    }

    /// Sets the cells whose text is not that of their value, in every member's copy.
    pub(crate) fn edit_cells(
        &mut self,
        parameter: &ParameterSchema,
        texts: impl Iterator<Item = (usize, String)>,
    ) {
        let (name, column) = (&parameter.name, &parameter.shape.columns()[0]);
        let mut changes = BTreeMap::new();
        for (index, text) in texts {
            let field = format!("{name}.{index}");
            self.faults.remove(&field);
            match (
                self.plan.values(name, 0).get(index),
                read_value(column, text.trim()),
            ) {
                (Some(old), Ok(value)) if old != value => _ = changes.insert(index, value),
                (Some(_), Err(cause)) => self.refuse(&field, &text, cause),
                _ => {}
            }
        }
        for values in self
            .plan
            .parameters
            .get_mut(name)
            .into_iter()
            .flatten()
            .filter(|_| !changes.is_empty())
        {
            *values = values
                .iter()
                .enumerate()
                .map(|(index, old)| changes.get(&index).copied().unwrap_or(old))
                .collect();
        }
    }

    pub(crate) fn replace(&mut self, name: &str, values: Vec<Values>) {
        self.faults
            .retain(|field, _| field.split_once('.').is_none_or(|(owner, _)| owner != name));
        self.plan.parameters.insert(name.into(), values);
    }

    pub(crate) fn reset(&mut self, name: &str) {
        self.replace(name, self.original.parameters[name].clone());
    }

    fn refuse(&mut self, field: &str, typed: &str, cause: impl ToString) {
        self.faults
            .entry(field.into())
            .or_insert((typed.into(), cause.to_string()));
    }

    /// Adds the faults of the whole. `stored` has its name, and `is_own` if it came from this form.
    pub(crate) fn check(&mut self, stored: Option<&RunSummary>, is_own: bool) {
        use RunStatus::{Failed, Interrupted, Unfinished};
        let gives_way = |run: &RunSummary| {
            matches!(run.status, Failed | Interrupted | Unfinished)
                && (is_own || run.members_done == 0)
        };
        if !stored.is_none_or(gives_way) {
            self.refuse("name", &self.name.clone(), "is taken by another run");
        }
        if let Err(error) = self.model.check(&self.plan) {
            let (field, typed) = match error.culprit {
                Culprit::Parameter(name) => {
                    (format!("set {name}"), self.text(&self.plan, &name, 0))
                }
                Culprit::Members => ("members".into(), self.plan.members.to_string()),
                Culprit::Microdata(_) => ("microdata".into(), String::new()),
                _ => ("streams".into(), String::new()),
            };
            self.refuse(&field, &typed, error.cause);
        }
    }

    /// One value of a parameter, as the first member has it in `plan`.
    pub(crate) fn text(&self, plan: &Plan, name: &str, index: usize) -> String {
        let columns = self
            .model
            .schema()
            .parameter(name)
            .map(|parameter| parameter.shape.columns());
        let found = columns.zip(plan.values(name, 0).get(index));
        found
            .map(|(columns, value)| columns[index % columns.len()].value_type.format(value))
            .unwrap_or_default()
    }

    pub(crate) fn folder(&self) -> Result<TempDir> {
        let folder = TempDir::new()?;
        let setup = Setup {
            name: self.name.clone(),
            branch: self.branch.clone(),
            ..Setup::default()
        };
        let schema = self.model.schema();
        write_scenario(&setup, schema, &self.plan, folder.path())?;
        Ok(folder)
    }

    pub(crate) fn zipped(&self) -> Result<Vec<u8>> {
        let (folder, mut zip) = (self.folder()?, ZipWriter::new(Cursor::new(Vec::new())));
        for file in std::fs::read_dir(&folder)? {
            let file = file?;
            zip.start_file(
                file.file_name().to_string_lossy(),
                SimpleFileOptions::default(),
            )?;
            zip.write_all(&std::fs::read(file.path())?)?;
        }
        Ok(zip.finish()?.into_inner())
    }
}

pub(crate) fn is_single(parameter: &ParameterSchema) -> bool {
    matches!(&parameter.shape, twinsim_engine::run::Shape::Cells { dimensions, .. } if dimensions.is_empty())
}

/// The defaults, with the microdata that show who differs and when. Ids would only add noise.
fn recording_lives(schema: &Schema) -> Plan {
    let mut plan = Plan::new(schema);
    for (_, kind) in schema
        .entities
        .iter()
        .enumerate()
        .filter(|(position, _)| schema.state != Some(*position))
    {
        let shown = kind.attributes.iter().filter(|attribute| {
            !attribute.internal
                && matches!(
                    attribute.source,
                    AttributeSource::Declared | AttributeSource::Time
                )
        });
        let names = Vec::from_iter(shown.map(|attribute| attribute.name.clone()));
        plan.microdata
            .extend((names.len() > 1).then(|| (kind.name.clone(), names)));
    }
    plan
}
