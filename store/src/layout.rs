//! Layouts: runs whose microdata or output table have the same columns share SQL tables.

use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};
use twinsim_engine::run::{AttributeSchema, AttributeSource, Plan, Schema, TableResult, ValueType};

use crate::error::{Fallible, Fault};
use crate::runs::json;

/// The columns of some stored results, from which their tables and views follow.
pub(crate) trait Layout: Serialize + serde::de::DeserializeOwned {
    const SORT: &str;

    fn create_tables(&self, id: i64) -> String;

    /// The number of this layout of `subject`, which is added if it is new.
    fn register(&self, connection: &Connection, subject: &str) -> Fallible<i64> {
        let key = (Self::SORT, subject, serde_json::to_string(self)?);
        let find = "SELECT id FROM twinsim_layout WHERE sort = ? AND subject = ? AND columns = ?";
        let known = connection.query_row(find, key.clone(), |row| row.get(0));
        if let Some(id) = known.optional()? {
            return Ok(id);
        }
        let add = "INSERT INTO twinsim_layout (sort, subject, columns) VALUES (?, ?, ?)";
        connection.execute(add, key)?;
        let id = connection.last_insert_rowid();
        connection.execute_batch(&self.create_tables(id))?;
        Ok(id)
    }

    /// The layouts that a run uses, in its own order: number, subject and columns.
    fn of_run(connection: &Connection, run_id: i64) -> Fallible<Vec<(i64, String, Self)>> {
        let mut query = connection.prepare_cached(
            "SELECT id, subject, columns FROM twinsim_output JOIN twinsim_layout ON id = layout_id
             WHERE run_id = ? AND sort = ? ORDER BY position",
        )?;
        let layouts = query.query_and_then((run_id, Self::SORT), |row| {
            Ok((row.get(0)?, row.get(1)?, json(row, 2)?))
        })?;
        layouts.collect()
    }
}

/// One choice of attributes of a kind of entity.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MicrodataLayout {
    pub(crate) attributes: Vec<RecordedAttribute>,
    /// The names of all the model's events, to which single rows refer.
    pub(crate) events: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct RecordedAttribute {
    pub(crate) name: String,
    pub(crate) value_type: ValueType,
    pub(crate) source: AttributeSource,
}

impl MicrodataLayout {
    pub(crate) fn new(schema: &Schema, attributes: &[AttributeSchema]) -> Self {
        let attributes = attributes.iter().map(|attribute| RecordedAttribute {
            name: attribute.name.clone(),
            value_type: attribute.value_type.clone(),
            source: attribute.source,
        });
        Self {
            attributes: attributes.collect(),
            events: schema.events.iter().map(|e| e.name.clone()).collect(),
        }
    }

    pub(crate) fn carried(&self) -> impl Iterator<Item = &RecordedAttribute> {
        self.attributes.iter().filter(|a| !a.source.follows_clock())
    }

    /// For each value that a spell or row carries, whether it is a float.
    pub(crate) fn floats(&self) -> Vec<bool> {
        self.carried()
            .map(|a| a.value_type == ValueType::Float)
            .collect()
    }
}

impl Layout for MicrodataLayout {
    const SORT: &str = "microdata";

    fn create_tables(&self, id: i64) -> String {
        let values = self.floats().into_iter().enumerate();
        let values: String = values
            .map(|(n, float)| format!(", v{n} {}", if float { "REAL" } else { "INTEGER" }))
            .collect();
        format!(
            "CREATE TABLE twinsim_spells_{id} (member_id INTEGER, entity_key INTEGER, \
             first INTEGER, last INTEGER, birth REAL{values}, exact BLOB, \
             PRIMARY KEY (member_id, entity_key, first)) WITHOUT ROWID;
             CREATE TABLE twinsim_rows_{id} (member_id INTEGER, entity_key INTEGER, \
             sequence INTEGER, reason INTEGER, time REAL, birth REAL{values}, exact BLOB, \
             PRIMARY KEY (member_id, entity_key, sequence)) WITHOUT ROWID;"
        )
    }
}

/// The attributes that a plan records for a kind of entity, in the plan's order.
pub(crate) fn recorded(
    schema: &Schema,
    plan: &Plan,
    entity: &str,
) -> Fallible<Vec<AttributeSchema>> {
    let names = plan.microdata.get(entity).into_iter().flatten();
    let found = names.map(|name| schema.entity(entity)?.recorded_as(name));
    (found.collect::<Option<_>>()).ok_or(Fault::Damaged("a plan records an unknown attribute"))
}

/// One shape of an output table.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TableLayout {
    /// Each one's name, and whether its items are whole numbers.
    pub(crate) dimensions: Vec<(String, bool)>,
    pub(crate) measures: Vec<String>,
    /// In a sparse table, each measure's value in the cells that have no row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) elsewhere: Option<Vec<Option<f64>>>,
}

impl TableLayout {
    pub(crate) fn new(table: &TableResult) -> Self {
        let dimensions = table.dimensions.iter();
        Self {
            dimensions: dimensions.map(|d| (d.name.clone(), d.numeric)).collect(),
            measures: table.measures.iter().map(|m| m.name.clone()).collect(),
            elsewhere: table
                .reached
                .as_ref()
                .map(|reached| reached.elsewhere.clone()),
        }
    }
}

impl Layout for TableLayout {
    const SORT: &str = "table";

    fn create_tables(&self, id: i64) -> String {
        let dimensions = self.dimensions.iter().enumerate();
        let dimensions: String = dimensions
            .map(|(n, (_, numeric))| {
                format!(", d{n} {}", if *numeric { "INTEGER" } else { "TEXT" })
            })
            .collect();
        let measures = |prefix: &str| -> String {
            let numbers = 0..self.measures.len();
            numbers.map(|n| format!(", {prefix}{n} REAL")).collect()
        };
        let (values, errors) = (measures("m"), measures("se"));
        format!(
            "CREATE TABLE twinsim_cells_{id} (run_id INTEGER, cell INTEGER{values}{errors}\
             {dimensions}, PRIMARY KEY (run_id, cell)) WITHOUT ROWID;
             CREATE TABLE twinsim_estimates_{id} (run_id INTEGER, member INTEGER, cell INTEGER\
             {values}, PRIMARY KEY (run_id, member, cell)) WITHOUT ROWID;"
        )
    }
}
