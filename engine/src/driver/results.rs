//! A whole run held in memory, for a model's tests.

use std::convert::Infallible;
use std::sync::Arc;

use crate::data::{
    AttributeSchema, MemberOutput, MicrodataBatch, Plan, RowReason, Schema, TableResult, Value,
};

/// The tables and microdata of a run. See [`Model::run`](crate::run::Model::run).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// The plan's tables, over all members.
    pub tables: Vec<TableResult>,
    /// What each member left.
    pub members: Vec<MemberOutput>,
    microdata: Vec<(String, Vec<MicrodataRow>)>,
}

/// One row of microdata.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MicrodataRow {
    /// The member that wrote it.
    pub member: u32,
    /// The entity's key.
    pub key: u64,
    /// The simulated time.
    pub time: f64,
    /// Why it was written; `None` in a snapshot.
    pub reason: Option<RowReason>,
    /// The values of the plan's attributes, in the plan's order.
    pub values: Vec<Value>,
    attributes: Arc<[AttributeSchema]>,
}

impl MicrodataRow {
    /// The value of an attribute as users write it, if the plan recorded it.
    pub fn text(&self, attribute: &str) -> Option<String> {
        let index = self.attributes.iter().position(|a| a.name == attribute)?;
        Some(self.attributes[index].value_type.format(self.values[index]))
    }
}

impl Results {
    pub(super) fn new(schema: &Schema) -> Self {
        let kinds = schema.entities.iter();
        Self {
            tables: Vec::new(),
            members: Vec::new(),
            microdata: kinds.map(|kind| (kind.name.clone(), Vec::new())).collect(),
        }
    }

    /// Members come in order.
    pub(super) fn add_member(
        &mut self,
        schema: &Schema,
        plan: &Plan,
        output: MemberOutput,
        batches: &[MicrodataBatch],
    ) {
        for (index, kind) in schema.entities.iter().enumerate() {
            let chosen = plan.microdata.get(&kind.name).into_iter().flatten();
            let attributes = chosen.filter_map(|name| kind.recorded_as(name)).collect();
            let of_kind = batches.iter().filter(|batch| batch.entity == index);
            let rows = &mut self.microdata[index].1;
            let known = rows.len();
            expand(of_kind, output.member, &attributes, rows);
            rows[known..].sort_by_key(|row| (row.key, row.time.to_bits(), row.reason.is_some()));
        }
        self.members.push(output);
    }

    /// One cell of a table, by a label for each dimension. `None` if it is empty or not there.
    pub fn cell(&self, table: &str, measure: &str, labels: &[&str]) -> Option<f64> {
        let table = self
            .tables
            .iter()
            .find(|t| t.name == table && t.dimensions.len() == labels.len())?;
        let mut cell = 0;
        for (dimension, label) in table.dimensions.iter().zip(labels) {
            cell =
                cell * dimension.labels.len() + dimension.labels.iter().position(|l| l == label)?;
        }
        let position = table.measures.iter().position(|m| m.name == measure)?;
        table.row(position, cell).map_or_else(
            |elsewhere| elsewhere,
            |row| table.measures[position].values[row],
        )
    }

    /// The microdata of one kind of entity, by member, key and time.
    pub fn rows(&self, entity: &str) -> &[MicrodataRow] {
        let found = self.microdata.iter().find(|(name, _)| name == entity);
        found.map_or(&[], |(_, rows)| rows)
    }
}

fn expand<'a>(
    batches: impl Iterator<Item = &'a MicrodataBatch>,
    member: u32,
    attributes: &Arc<[AttributeSchema]>,
    rows: &mut Vec<MicrodataRow>,
) {
    let mut snapshots = Vec::new();
    for batch in batches {
        snapshots.extend_from_slice(&batch.snapshots);
        let Ok(()) = batch.expand(&snapshots, attributes, |row| {
            let values = attributes.iter().zip(row.values);
            rows.push(MicrodataRow {
                member,
                key: row.key,
                time: row.time,
                reason: row.reason,
                values: values.map(|(a, &bits)| a.value_type.decode(bits)).collect(),
                attributes: attributes.clone(),
            });
            Ok::<(), Infallible>(())
        });
    }
}
