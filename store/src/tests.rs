//! The store on hand-made runs, for what no bundled model produces.

mod limits;
mod names;
mod round_trips;
mod sharing;
mod tables;

use std::ops::ControlFlow;

use rusqlite::types::ValueRef;
use tempfile::TempDir;
use twinsim_engine::run::{
    AttributeSchema, AttributeSource, Categories, CategoryKind, DimensionResult, EntitySchema,
    MeasureResult, MemberOutput, MicrodataBatch, Plan, ResourceUse, Schema, Snapshot, Spell,
    StreamMode, TableResult, ValueType,
};
use twinsim_random::Seeding;

use crate::{Database, IfNameTaken, NewRun, Writer};

fn attribute(name: &str, value_type: ValueType) -> AttributeSchema {
    AttributeSchema {
        name: name.into(),
        description: String::new(),
        value_type,
        source: match name {
            "age" => AttributeSource::Age,
            "report_time" => AttributeSource::ReportTime,
            _ => AttributeSource::Declared,
        },
        internal: false,
    }
}

fn categories(kind: CategoryKind, labels: &[&str]) -> ValueType {
    ValueType::Category(Categories {
        name: "Items".into(),
        kind,
        labels: labels.iter().map(|&label| label.into()).collect(),
    })
}

/// A model with one kind of entity, and a plan that records all its attributes.
fn scenario(entity: &str, attributes: Vec<AttributeSchema>) -> (Schema, Plan) {
    let names = attributes.iter().map(|a| a.name.clone()).collect();
    let schema = Schema {
        name: "Model".into(),
        description: String::new(),
        case_based: false,
        max_time: None,
        default_seeding: Seeding::Mixed,
        default_streams: StreamMode::Local,
        parameters: Vec::new(),
        computed: Vec::new(),
        state: None,
        ignored: Vec::new(),
        glossary: Vec::new(),
        entities: vec![EntitySchema {
            name: entity.into(),
            description: String::new(),
            attributes,
            links: Vec::new(),
            sets: Vec::new(),
        }],
        events: Vec::new(),
        streams: Vec::new(),
        tables: Vec::new(),
    };
    let mut plan = Plan::new(&schema);
    plan.microdata.insert(entity.into(), names);
    (schema, plan)
}

/// Snapshots at `times`, and spells given as key, first, last and values.
fn batch(times: &[f64], spells: &[(u64, u32, u32, &[u64])]) -> MicrodataBatch {
    let snapshots = (0..).zip(times);
    let spell = |&(key, first, last, _): &(u64, u32, u32, &[u64])| Spell {
        key,
        birth: -0.5,
        first,
        last,
    };
    MicrodataBatch {
        snapshots: (snapshots.map(|(number, &time)| Snapshot { number, time })).collect(),
        spells: spells.iter().map(spell).collect(),
        spell_values: spells.iter().flat_map(|spell| spell.3).copied().collect(),
        ..MicrodataBatch::default()
    }
}

fn output() -> MemberOutput {
    MemberOutput {
        member: 0,
        cases: 0,
        tables: Vec::new(),
        start_only_parameters: Vec::new(),
        warnings: Vec::new(),
        resources: ResourceUse::default(),
    }
}

/// A table of one member, with a dimension `year` of 2020 and a total.
fn table(name: &str, measure: &str) -> TableResult {
    let values = vec![Some(0.1), None];
    TableResult {
        name: name.into(),
        reached: None,
        dimensions: vec![DimensionResult {
            name: "year".into(),
            labels: vec!["2020".into(), "all".into()],
            numeric: true,
        }],
        measures: vec![MeasureResult {
            name: measure.into(),
            values: values.clone(),
            standard_errors: vec![Some(0.25), None],
            by_member: vec![values],
            ..MeasureResult::default()
        }],
    }
}

struct Store {
    writer: Writer,
    _folder: TempDir,
}

impl Store {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let writer = Writer::open(folder.path().join("runs.sqlite"), |_| {
            ControlFlow::Continue(())
        });
        Self {
            writer: writer.unwrap(),
            _folder: folder,
        }
    }

    fn add(
        &self,
        name: &str,
        (schema, plan): &(Schema, Plan),
        microdata: &MicrodataBatch,
        tables: &[TableResult],
    ) {
        let new = NewRun::new(name, schema, plan);
        let mut open = self.writer.begin(&new, IfNameTaken::Replace).unwrap();
        // So little memory that most records pass through the scratch file.
        let mut recording = open.recorder().start(512);
        recording.add_microdata(microdata).unwrap();
        open.add_member(recording.pack().unwrap(), &output())
            .unwrap();
        open.complete(tables, &[]).unwrap();
    }

    fn reader(&self) -> Database {
        Database::open(self.writer.path()).unwrap()
    }

    /// The header and rows of a query, with each value as an SQL literal.
    fn query(&self, sql: &str) -> Vec<String> {
        let mut query = self.writer.connection.prepare(sql).unwrap();
        let header = query.column_names().collect::<Vec<_>>().join(" ");
        let columns = query.column_count();
        let literal = |value: ValueRef<'_>| match value {
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => format!("{number:?}"),
            ValueRef::Text(text) => format!("'{}'", String::from_utf8_lossy(text)),
            _ => "NULL".to_owned(),
        };
        let rows = query.query_map([], |row| {
            let values = (0..columns).map(|n| literal(row.get_ref_unwrap(n)));
            Ok(values.collect::<Vec<_>>().join(" "))
        });
        let rows = rows.unwrap().map(Result::unwrap);
        [header].into_iter().chain(rows).collect()
    }
}
