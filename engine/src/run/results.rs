//! A whole run held in memory, for a model's tests.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{
    AttributeSchema, AttributeSource, Delivery, MemberOutput, MicrodataBatch, Model, Plan,
    RowReason, RunError, RunOptions, TableResult, Value,
};

/// The tables and microdata of a run. See [`Model::run`].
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
        table.measures.iter().find(|m| m.name == measure)?.values[cell]
    }

    /// The microdata of one kind of entity, by member, key and time.
    pub fn rows(&self, entity: &str) -> &[MicrodataRow] {
        let found = self.microdata.iter().find(|(name, _)| name == entity);
        found.map_or(&[], |(_, rows)| rows)
    }
}

pub(super) fn run(model: &Model, plan: &Plan) -> Result<Results, RunError> {
    model.check(plan)?;
    let kinds = &model.schema().entities;
    let mut microdata: Vec<_> = kinds
        .iter()
        .map(|kind| (kind.name.clone(), Vec::new()))
        .collect();
    let mut members = Vec::new();
    for member in plan.members_to_run() {
        let mut batches = Vec::new();
        members.push(
            model.run_member(plan, member, RunOptions::default(), &mut |delivery| {
                if let Delivery::Microdata(batch) = delivery {
                    batches.push(batch);
                }
                ControlFlow::Continue(())
            })?,
        );
        for (index, (kind, (_, rows))) in kinds.iter().zip(&mut microdata).enumerate() {
            let chosen = plan.microdata.get(&kind.name).into_iter().flatten();
            let attributes = chosen
                .filter_map(|name| kind.attribute(name).cloned())
                .collect();
            expand(
                batches.iter().filter(|batch| batch.entity == index),
                member,
                &attributes,
                rows,
            );
        }
    }
    for (_, rows) in &mut microdata {
        rows.sort_by_key(|row| (row.member, row.key, row.time.to_bits()));
    }
    Ok(Results {
        tables: model.summarize(plan, &members)?,
        members,
        microdata,
    })
}

fn expand<'a>(
    batches: impl Iterator<Item = &'a MicrodataBatch>,
    member: u32,
    attributes: &Arc<[AttributeSchema]>,
    rows: &mut Vec<MicrodataRow>,
) {
    let width = attributes
        .iter()
        .filter(|a| !a.source.follows_clock())
        .count();
    let row = |key, birth: f64, time: f64, reason, carried: &[u64]| {
        let mut carried = carried.iter().copied();
        let values = attributes.iter().map(|attribute| match attribute.source {
            AttributeSource::Time => Value::Float(time),
            AttributeSource::Age => Value::Float(time - birth),
            AttributeSource::ReportTime => Value::Integer(time as i64),
            _ => attribute
                .value_type
                .decode(carried.next().unwrap_or_default()),
        });
        MicrodataRow {
            member,
            key,
            time,
            reason,
            values: values.collect(),
            attributes: attributes.clone(),
        }
    };
    let mut times = Vec::new();
    for batch in batches {
        times.extend(batch.snapshots.iter().map(|snapshot| snapshot.time));
        for (index, spell) in batch.spells.iter().enumerate() {
            let (times, values) = (
                &times[spell.first as usize..=spell.last as usize],
                &batch.spell_values[index * width..],
            );
            rows.extend(
                times
                    .iter()
                    .map(|&time| row(spell.key, spell.birth, time, None, values)),
            );
        }
        for (index, single) in batch.rows.iter().enumerate() {
            rows.push(row(
                single.key,
                single.birth,
                single.time,
                Some(single.reason),
                &batch.row_values[index * width..],
            ));
        }
    }
}
