//! Comparing two runs: their inputs, their entities over time, and their tables.

mod cells;
pub mod changes;
pub mod cost_effectiveness;
mod csv;
mod error;
pub mod gains;
pub(crate) mod inputs;
mod microdata;
pub mod pivot;
mod report;
mod student;
pub mod study;
mod tables;
mod uncertainty;

use std::collections::BTreeSet;
use std::io::Write;

use serde::Serialize;
use twinsim_engine::run::EntitySchema;
use twinsim_store::{Database, StoredRun};

use self::cells::Chosen;
use self::csv::FirstDifferenceList;
pub use self::error::CompareError;
use self::inputs::InputDifference;
pub use self::inputs::chosen_text;
use self::microdata::Findings;
pub use self::microdata::{Coherence, Differing};
use self::tables::{Cell, Members, Pairing, TableDifference};
use self::uncertainty::{Survey, Uncertainty};
use crate::document::Document;
use crate::draws::is_uncertain;

/// An answer of `compare`. It serializes as its JSON.
pub trait Report: Serialize {
    /// What it is called.
    fn title(&self) -> String;

    /// The reasons why it may mislead, each once.
    fn warnings(&self) -> Vec<String>;

    /// Its words, tables and charts, without its title and warnings.
    fn document(&self) -> Document;

    /// Writes its main table.
    ///
    /// # Errors
    /// When `out` cannot be written.
    fn csv(&self, out: impl Write) -> Result<(), CompareError>;
}

/// What to compare. The default is all that both runs recorded.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The one kind of entity to compare.
    pub entity: Option<String>,
    /// The attributes on which entities must be equal.
    pub on: Vec<String>,
    /// The attributes that get a cross table; by default the small enums.
    pub cross: Vec<String>,
    /// The report time of the cross tables; by default the end.
    pub at: Option<i64>,
    /// The one table to compare. Microdata are then left out, unless another option is about them.
    pub table: Option<String>,
    /// Whether to refuse unless exactly one kind of entity is compared.
    pub needs_one_entity: bool,
}

impl Options {
    fn asks_for_microdata(&self) -> bool {
        let names_attributes = !(self.on.is_empty() && self.cross.is_empty());
        self.needs_one_entity || self.entity.is_some() || self.at.is_some() || names_attributes
    }
}

/// How a Variant differs from its Base. It serializes as the report's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    base: String,
    variant: String,
    model: String,
    /// How many members both runs have.
    members: usize,
    /// In how many of them both record microdata.
    #[serde(skip)]
    members_recorded: usize,
    warnings: Vec<String>,
    /// How the values of tables were formed.
    notes: Vec<String>,
    /// Which members and report times were compared, if the runs recorded only some.
    microdata_limits: Option<String>,
    parameters: Vec<InputDifference>,
    settings: Vec<InputDifference>,
    microdata: Vec<Findings>,
    tables: Vec<TableDifference>,
    /// For the cells that differ most, if members have parameters of their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertainty: Option<Uncertainty>,
    /// Unknown in an imported run.
    #[serde(skip)]
    streams: [Option<String>; 2],
    #[serde(skip)]
    shows_every_cell: bool,
}

impl Comparison {
    /// Compares two complete runs. `first_differences` receives a CSV row for each entity that
    /// differs, saying when it first does.
    ///
    /// # Errors
    /// When the runs are of different models, or did not both record what `options` names.
    pub fn new(
        database: &Database,
        runs: [&StoredRun; 2],
        options: &Options,
        first_differences: Option<&mut dyn Write>,
    ) -> Result<Self, CompareError> {
        let (mut comparison, members) = Self::of_settings(runs)?;
        comparison.parameters = inputs::parameters(runs, &members);
        comparison.shows_every_cell = options.table.is_some();
        comparison.add_tables(database, runs, options)?;
        if runs.iter().any(|run| is_uncertain(&run.plan)) {
            let (variant, only) = ([runs[1].name().to_owned()], options.table.as_deref());
            let chosen = Chosen::most_different(database, runs[0], &variant, only)?;
            let mut survey = Survey::new(database, &chosen, runs[0])?;
            survey.add(runs[1])?;
            comparison.uncertainty = survey.finish();
        }
        if options.table.is_none() || options.asks_for_microdata() {
            comparison.add_microdata(database, runs, &members, options, first_differences)?;
        }
        Ok(comparison)
    }

    /// Compares the inputs and the entities, but no table.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn without_tables(
        database: &Database,
        runs: [&StoredRun; 2],
        options: &Options,
    ) -> Result<Self, CompareError> {
        let (mut comparison, members) = Self::of_settings(runs)?;
        comparison.parameters = inputs::parameters(runs, &members);
        comparison.add_microdata(database, runs, &members, options, None)?;
        Ok(comparison)
    }

    /// A comparison of settings alone, and the members that both runs have.
    fn of_settings(runs: [&StoredRun; 2]) -> Result<(Self, Vec<u32>), CompareError> {
        let [base, variant] = runs;
        if base.schema.name != variant.schema.name {
            let [base, variant] = runs.map(|run| run.schema.name.clone());
            return Err(CompareError::DifferentModels { base, variant });
        }
        let mut members = base.members.clone();
        members.retain(|member| variant.members.binary_search(member).is_ok());
        if members.is_empty() {
            return Err(CompareError::NoSharedMembers);
        }
        let comparison = Self {
            base: base.name().to_owned(),
            variant: variant.name().to_owned(),
            model: base.schema.name.clone(),
            members: members.len(),
            members_recorded: 0,
            microdata_limits: None,
            warnings: inputs::warnings(runs, &members),
            parameters: Vec::new(),
            settings: inputs::settings(runs),
            notes: Vec::new(),
            microdata: Vec::new(),
            tables: Vec::new(),
            uncertainty: None,
            streams: runs.map(|run| run.imported.is_none().then(|| run.summary.streams.clone())),
            shows_every_cell: false,
        };
        Ok((comparison, members))
    }

    fn add_microdata(
        &mut self,
        database: &Database,
        runs: [&StoredRun; 2],
        members: &[u32],
        options: &Options,
        first_differences: Option<&mut dyn Write>,
    ) -> Result<(), CompareError> {
        let mut list = FirstDifferenceList::new(first_differences)?;
        let entities = self.choose_entities(runs, options)?;
        let (members, limits) = microdata::overlap::members(runs.map(|run| &run.plan), members);
        self.members_recorded = members.len();
        self.microdata_limits = limits.filter(|_| !entities.is_empty());
        for entity in entities {
            let base = database.microdata(runs[0], &entity)?;
            let pair = [&base, &database.microdata(runs[1], &entity)?];
            let mut listener = |difference: &_| list.add(&entity, difference);
            let findings = microdata::compare(&entity, pair, &members, options, &mut listener)?;
            let has_lone_entities = findings.entities.total() > findings.entities.in_both;
            self.warnings
                .extend(inputs::on_pairing(runs, &entity, has_lone_entities));
            self.add_findings(findings);
        }
        list.finish()
    }

    /// The coherence at each report time of the first kind of entity compared.
    pub fn coherence(&self) -> impl Iterator<Item = &Coherence> {
        let first = self.microdata.iter().take(1);
        first.flat_map(|findings| findings.coherence.values())
    }

    /// The first 2,000 entities of that kind that differ at the time of the cross tables.
    pub fn differing(&self) -> &[Differing] {
        self.microdata
            .first()
            .map_or(&[], |findings| &findings.differing)
    }

    fn add_tables(
        &mut self,
        database: &Database,
        runs: [&StoredRun; 2],
        options: &Options,
    ) -> Result<(), CompareError> {
        let [base, variant] = runs;
        let in_both = |name: &String| runs.iter().all(|run| run.plan.tables.contains(name));
        let names = match &options.table {
            Some(name) => vec![name],
            None => {
                let lone = base.plan.tables.symmetric_difference(&variant.plan.tables);
                self.warnings.extend(lone.map(|name| {
                    format!("Only one of the runs has the table {name}, so it is left out.")
                }));
                let names = base.schema.tables.iter().map(|table| &table.name);
                names.filter(|name| in_both(name)).collect()
            }
        };
        for name in names {
            let (ours, theirs) = (database.table(base, name)?, database.table(variant, name)?);
            for (run, table) in runs.iter().zip([&ours, &theirs]) {
                self.notes
                    .extend(crate::export::notes(table).map(|note| inputs::in_run(run, &note)));
            }
            if TableDifference::is_possible(&ours, &theirs) {
                let declared = base.schema.tables.iter().find(|table| table.name == *name);
                let difference = TableDifference::of(&ours, &theirs, declared, Members::of(runs));
                self.tables.push(difference);
            } else if options.table.is_some() {
                return Err(CompareError::UnlikeTables(name.clone()));
            } else {
                self.warnings.push(format!(
                    "The table {name} has other dimensions or measures in one run, so it is left out."
                ));
            }
        }
        Ok(())
    }

    fn choose_entities(
        &mut self,
        runs: [&StoredRun; 2],
        options: &Options,
    ) -> Result<Vec<String>, CompareError> {
        if let Some(entity) = &options.entity {
            return Ok(vec![entity.clone()]);
        }
        let recorded = runs.map(|run| BTreeSet::from_iter(run.plan.microdata.keys()));
        let mut kinds: Vec<_> = runs[0].schema.entities.iter().collect();
        kinds.retain(|kind| recorded.iter().all(|names| names.contains(&kind.name)));
        if kinds.is_empty() {
            let lack = match recorded.each_ref().map(BTreeSet::is_empty) {
                [true, true] => "neither run stored microdata".into(),
                [true, false] => format!("run '{}' stored no microdata", self.base),
                [false, true] => format!("run '{}' stored no microdata", self.variant),
                [false, false] => "the runs stored microdata of different kinds of entity".into(),
            };
            if options.asks_for_microdata() {
                return Err(CompareError::NoMicrodata(lack));
            }
            self.warnings.push(format!(
                "Only tables are compared, as {lack}. To compare entities, run both with ToDb = yes \
                 and the same attributes under [Microdata]."
            ));
        }
        // Attributes that only one kind has say which kind is meant.
        let named = || options.on.iter().chain(&options.cross);
        let has_all = |kind: &&EntitySchema| named().all(|name| kind.recorded_as(name).is_some());
        if kinds.iter().any(has_all) {
            kinds.retain(has_all);
        }
        let names: Vec<String> = kinds.iter().map(|kind| kind.name.clone()).collect();
        if options.needs_one_entity && names.len() > 1 {
            return Err(CompareError::SeveralEntities(names));
        }
        Ok(names)
    }

    fn add_findings(&mut self, findings: Findings) {
        let entity = &findings.entity;
        if findings.coherence.is_empty() {
            self.warnings.push(format!(
                "Neither run wrote a row of {entity} where both record it, so there are no entities to compare."
            ));
        } else if findings.attributes.is_empty() {
            self.warnings.push(format!(
                "No attribute of {entity} is compared, so 'identical' only means that both runs \
                 have its rows. Record the same attributes in both runs."
            ));
        }
        let mut attributes = findings.attributes.iter();
        if attributes.any(|attribute| attribute.name == "entity_id" && attribute.entities > 0) {
            self.warnings.push(format!(
                "The entity_id of {entity} differs, but it only counts the order of creation. \
                 Leave it out with --on."
            ));
        }
        self.microdata.push(findings);
    }
}
