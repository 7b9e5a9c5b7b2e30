//! Reading OpenM++'s databases, and copying their runs into ours.
//!
//! A run is read whole, with its microdata sorted into scratch files, before any of it is written.
//! So damage in the source leaves nothing behind.

mod entities;
mod error;
mod file;
mod formula;
mod labels;
mod parameters;
mod rows;
mod tables;
mod types;
mod writing;

use std::collections::BTreeMap;
use std::path::Path;

use twinsim_engine::run::{MAX_MEMBERS, Plan, Schema, StreamMode, TableResult};
use twinsim_random::Seeding;

use self::entities::Recorded;
pub use self::error::ImportError;
use self::error::{Flaw, Reading, damaged};
pub use self::file::{Listed, OpenMpp};
use self::labels::Labels;
use self::rows::SortedRows;
use self::types::Types;
use crate::disk::folder_of;
use crate::error::Fault;
use crate::{Description, Imported};

/// The memory in which the microdata of a run are sorted.
const SORTING_BYTES: usize = 48 << 20;

/// The user's choices in an import.
#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    /// What goes before each run's name.
    pub prefix: String,
    /// The code of the language of labels and notes; by default each model's own.
    pub language: Option<String>,
    /// The attributes to take for an entity's key before `entity_id`.
    pub keys: Vec<String>,
    /// The attributes to take for a row's time before `report_time` and `time`.
    pub times: Vec<String>,
}

/// A run that has been read from OpenM++'s database, ready for [`Writer::import`](crate::Writer::import).
#[derive(Debug)]
pub struct ReadRun {
    /// Its output tables.
    pub tables: Vec<TableResult>,
    /// What a reader of its results should know. These stay with the run.
    pub warnings: Vec<String>,
    /// How it is imported.
    pub record: Imported,
    listed: Listed,
    schema: Schema,
    plan: Plan,
    descriptions: Vec<Description>,
    microdata: Vec<SortedRows>,
}

impl ReadRun {
    /// Each kind of entity that has microdata, and how many rows.
    pub fn row_counts(&self) -> impl Iterator<Item = (&str, u64)> {
        let name = |rows: &SortedRows| &*self.schema.entities[rows.entity].name;
        self.microdata
            .iter()
            .map(move |rows| (name(rows), rows.count))
    }
}

impl OpenMpp {
    /// Reads a complete run. Its microdata overflow into nameless files beside the `destination`.
    ///
    /// It is asked often whether it `must_stop`, and then ends with [`StoreError::Stopped`](crate::StoreError::Stopped).
    pub fn read(
        &self,
        run: &Listed,
        options: &ImportOptions,
        destination: &Path,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<ReadRun, ImportError> {
        let read = self.read_run(run, options, destination, must_stop);
        read.map_err(|flaw| {
            let place = format_args!("run '{}'", run.original.run_name);
            flaw.within(place).at(&self.path)
        })
    }

    fn read_run(
        &self,
        run: &Listed,
        options: &ImportOptions,
        destination: &Path,
        must_stop: &dyn Fn() -> bool,
    ) -> Reading<ReadRun> {
        // To delete a run, OpenM++ moves the values that others share.
        let _one_state = self.connection.unchecked_transaction()?;
        if !(1..=MAX_MEMBERS).contains(&run.members) {
            return Err(damaged(format!("it claims {} members", run.members)));
        }
        let labels = Labels::new(self, run, options.language.as_deref())?;
        let types = Types::new(self, &labels);
        let parameters = parameters::read(self, run, &types, &labels)?;
        let tables = tables::read(self, run, &types, &labels)?;
        let (entities, recorded) = entities::read(self, run, &types, &labels, options)?;

        let mut warnings = Vec::from_iter(parameters.warning);
        warnings.extend(tables.warning);
        warnings.extend(recorded.iter().flat_map(Recorded::warnings));
        let folder = folder_of(destination);
        let share = SORTING_BYTES / recorded.len().max(1);
        let microdata = recorded.iter().map(|kind| {
            let rows = SortedRows::read(self, run, kind, (share, &folder), must_stop);
            rows.map_err(|flaw| match flaw {
                Flaw::Scratch(error) => Flaw::Store(Fault::from(error).at(destination)),
                flaw => flaw.within(format_args!("the microdata of {}", kind.name)),
            })
        });
        let microdata = microdata.collect::<Reading<_>>()?;

        let descriptions = labels.of_run(run)?;
        let schema = Schema {
            name: run.model.clone(),
            description: labels
                .of("model_dic_txt", "model_id", run.model_id)?
                .description(&run.model),
            case_based: run.case_based,
            max_time: None,
            default_seeding: Seeding::Crc64,
            default_streams: StreamMode::Global,
            parameters: parameters.declared,
            computed: Vec::new(),
            entities,
            state: None,
            ignored: Vec::new(),
            events: Vec::new(),
            streams: Vec::new(),
            tables: tables.declared,
            glossary: labels.glossary(),
        };
        let mut plan = Plan::new(&schema);
        plan.members = run.members;
        plan.parameters = parameters.values;
        plan.streams.clear();
        plan.tables = tables
            .results
            .iter()
            .map(|table| table.name.clone())
            .collect();
        let mut pairings = BTreeMap::new();
        for kind in recorded {
            plan.microdata
                .insert(kind.name.clone(), kind.attribute_names());
            pairings.insert(kind.name, kind.pairing);
        }
        Ok(ReadRun {
            tables: tables.results,
            warnings,
            record: Imported {
                original: run.original.clone(),
                prefix: options.prefix.clone(),
                pairings,
            },
            listed: run.clone(),
            schema,
            plan,
            descriptions,
            microdata,
        })
    }
}
