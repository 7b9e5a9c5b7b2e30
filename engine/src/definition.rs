//! A model's declarations, checked and turned into a schema.

use std::collections::BTreeMap;

use twinsim_random::crc64_continue;

use crate::api::{Context, TableSpec, Tables};
use crate::declaration::{
    EntityDeclaration, Length, ModelDeclaration, ParameterDeclaration, StreamDeclaration,
};
use crate::run::{
    AttributeSchema, AttributeSource, Bounds, Column, EntitySchema, EventSchema, Labelled,
    LinkSchema, ParameterSchema, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED, Schema, Shape,
    StreamSchema, Value, ValueType,
};

const MAX_CASES: f64 = 1e12;

/// The attributes that follow the declared ones, in this order. The last is for cases only.
pub(crate) const BUILT_IN: [(&str, AttributeSource, ValueType, &str); 5] = [
    (
        "entity_id",
        AttributeSource::EntityId,
        ValueType::Integer,
        "Counts the entities in the order of their creation",
    ),
    (
        "time",
        AttributeSource::Time,
        ValueType::Float,
        "The simulated time",
    ),
    (
        "age",
        AttributeSource::Age,
        ValueType::Float,
        "The time since birth",
    ),
    (
        "report_time",
        AttributeSource::ReportTime,
        ValueType::Integer,
        "The time, rounded down",
    ),
    (
        "case_seed",
        AttributeSource::CaseSeed,
        ValueType::Unsigned,
        "The SimulationSeed that runs this case again",
    ),
];

pub(crate) struct Definition {
    pub(crate) schema: Schema,
    pub(crate) entities: Vec<EntityDeclaration>,
    pub(crate) tables: Vec<TableSpec>,
    pub(crate) start: fn(Context<'_>),
}

impl Definition {
    /// Gives the cause if the declarations contradict each other.
    pub(crate) fn new(model: ModelDeclaration) -> Result<Self, String> {
        let case_based = matches!(model.length, Length::Cases(_));
        let declared = model.parameters.into_iter().map(parameter);
        let mut parameters = declared.collect::<Result<Vec<_>, _>>()?;
        parameters.extend(run_parameters(model.length));
        let kinds = || model.entities.iter().enumerate();
        let global = model.streams.iter().map(|s| stream(s, None));
        let local = kinds()
            .flat_map(|(k, kind)| kind.streams.iter().map(move |s| stream(s, Some((k, kind)))));
        let mut schema = Schema {
            name: model.name.into(),
            description: model.description.into(),
            case_based,
            max_time: model.max_time,
            default_seeding: model.seeding,
            default_streams: model.stream_mode,
            parameters,
            entities: kinds().map(|(_, kind)| entity(kind, case_based)).collect(),
            events: kinds().flat_map(|(k, kind)| events(k, kind)).collect(),
            streams: global.chain(local).collect(),
            tables: Vec::new(),
        };
        let mut tables = Tables::default();
        (model.tables)(&mut tables);
        let mut tables = tables.into_specs();
        for table in &mut tables {
            let resolved = table.resolve(&schema);
            let name = &table.name;
            schema
                .tables
                .push(resolved.map_err(|cause| format!("table {name} {cause}"))?);
        }
        check(&schema, &model.entities)?;
        Ok(Self {
            schema,
            entities: model.entities,
            tables,
            start: model.start,
        })
    }

    /// The position in the schema of the first event of a kind of entity.
    pub(crate) fn first_event(&self, kind: usize) -> usize {
        self.schema.events.partition_point(|e| e.entity < kind)
    }

    pub(crate) fn first_stream(&self, kind: usize) -> usize {
        let streams = &self.schema.streams;
        streams.partition_point(|s| s.entity < Some(kind))
    }
}

fn check(schema: &Schema, kinds: &[EntityDeclaration]) -> Result<(), String> {
    distinct("parameters", schema.parameters.iter().map(|p| &p.name))?;
    distinct("events", schema.events.iter().map(|e| &e.name))?;
    let entities = schema.entities.iter().map(|e| &e.name);
    let tables = schema.tables.iter().map(|t| &t.name);
    distinct("tables or kinds of entity", entities.chain(tables))?;
    let mut numbered = BTreeMap::new();
    for stream in &schema.streams {
        if let Some(other) = numbered.insert(stream.number, &stream.name) {
            return Err(format!(
                "streams {other} and {} share the number {}, so they would give the same draws; \
                 give one of them another with #[stream(number = …)]",
                stream.name, stream.number
            ));
        }
    }
    let ticking = kinds.iter().find(|k| k.microdata.is_some_and(|m| m.ticks));
    if let Some(kind) = ticking.filter(|_| schema.case_based) {
        return Err(format!(
            "{} writes microdata at ticks, but cases share no clock; write on entry, exit or events",
            kind.name
        ));
    }
    match schema.max_time {
        Some(time) if !time.is_normal() || time < 0.0 => {
            Err(format!("max_time must be above 0, but is {time}"))
        }
        _ => Ok(()),
    }
}

/// Names are compared without case, as SQL and scenario files compare them.
pub(crate) fn distinct<'a>(
    what: &str,
    names: impl Iterator<Item = &'a String>,
) -> Result<(), String> {
    let mut seen = std::collections::BTreeSet::new();
    for name in names {
        if !seen.insert(name.to_lowercase()) {
            return Err(format!("has two {what} named {name}; rename one"));
        }
    }
    Ok(())
}

fn parameter(declared: ParameterDeclaration) -> Result<ParameterSchema, String> {
    let name = declared.name;
    let mut default = declared
        .default
        .map_err(|cause| format!("the default of {name} {cause}"))?;
    if let (Shape::Cells { dimensions, .. }, &[all]) = (&declared.shape, default.as_slice()) {
        default = vec![all; dimensions.iter().map(|d| d.labels.len()).product()];
    }
    let parameter = ParameterSchema {
        name: name.into(),
        description: declared.description.into(),
        shape: declared.shape,
        default,
        counts: declared.counts,
    };
    crate::run::check::check_values(&parameter, &parameter.default)
        .map_err(|cause| format!("the default of {cause}"))?;
    Ok(parameter)
}

fn run_parameters(length: Length) -> [ParameterSchema; 2] {
    let scalar = |name: &str, description: &str, value_type, (min, max), default| ParameterSchema {
        name: name.into(),
        description: description.into(),
        shape: Shape::Cells {
            dimensions: Vec::new(),
            cell: Column::cell(
                value_type,
                Bounds {
                    min,
                    above: None,
                    max,
                },
            ),
        },
        default: vec![default],
        counts: None,
    };
    let seed = scalar(
        SIMULATION_SEED,
        "Seeds every random stream",
        ValueType::Unsigned,
        (None, None),
        Value::Unsigned(1),
    );
    let length = match length {
        Length::End(end) => scalar(
            SIMULATION_END,
            "The time of the last events",
            ValueType::Float,
            (Some(0.0), None),
            Value::Float(end),
        ),
        Length::Cases(cases) => scalar(
            SIMULATION_CASES,
            "The number of cases, over all members",
            ValueType::Integer,
            (Some(1.0), Some(MAX_CASES)),
            Value::Integer(cases.into()),
        ),
    };
    [seed, length]
}

fn stream(stream: &StreamDeclaration, owner: Option<(usize, &EntityDeclaration)>) -> StreamSchema {
    // A number made from the name stays the same when other streams come and go.
    let from_name = || {
        let full_name = format!(
            "{}.{}",
            owner.map_or("", |(_, kind)| kind.name),
            stream.name
        );
        (crc64_continue(0, full_name.as_bytes()) % (1 << 30)) as u32
    };
    StreamSchema {
        name: stream.name.into(),
        description: stream.description.into(),
        number: stream.number.unwrap_or_else(from_name),
        entity: owner.map(|(index, _)| index),
        normal: stream.normal,
    }
}

fn events(entity: usize, kind: &EntityDeclaration) -> impl Iterator<Item = EventSchema> {
    kind.events.iter().map(move |event| EventSchema {
        name: event.name.into(),
        description: event.description.into(),
        entity,
        priority: event.priority,
        computed: event.time.is_some(),
    })
}

fn entity(kind: &EntityDeclaration, case_based: bool) -> EntitySchema {
    let declared = kind.attributes.iter().map(|attribute| AttributeSchema {
        name: attribute.name.into(),
        description: attribute.description.into(),
        value_type: attribute.value_type.clone(),
        source: AttributeSource::Declared,
        internal: attribute.internal,
    });
    let built_in = BUILT_IN
        .into_iter()
        .filter(|(_, source, ..)| case_based || *source != AttributeSource::CaseSeed)
        .map(|(name, source, value_type, description)| AttributeSchema {
            name: name.into(),
            description: description.into(),
            value_type,
            source,
            internal: false,
        });
    let links = kind.links.iter().map(|link| LinkSchema {
        name: link.name.into(),
        description: link.description.into(),
        target: link.target,
        many: link.many,
        reverse: link
            .reverse
            .or(link.mutual.then_some(link.name))
            .map(Into::into),
    });
    let sets = kind.sets.iter().map(|set| Labelled {
        name: set.name.into(),
        description: set.description.into(),
    });
    EntitySchema {
        name: kind.name.into(),
        description: kind.description.into(),
        attributes: declared.chain(built_in).collect(),
        links: links.collect(),
        sets: sets.collect(),
    }
}
