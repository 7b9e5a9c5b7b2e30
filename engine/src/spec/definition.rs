//! A model's declarations, checked and turned into a schema.

use std::collections::BTreeMap;

use twinsim_random::crc64_continue;

use super::names::distinct;
use super::table::{Defined, FIRST_DEFINED, TableSpec};
use crate::data::{
    AttributeSchema, AttributeSource, Bounds, Column, EntitySchema, EventSchema, Labelled,
    LinkSchema, ParameterSchema, Plan, SIMULATION_CASES, SIMULATION_END, SIMULATION_SEED,
    SIMULATION_START, Schema, Shape, StreamSchema, Value, ValueType,
};
use crate::spec::declaration::{
    CodeId, EntityDeclaration, Length, ModelDeclaration, Movement, ParameterDeclaration,
    StreamDeclaration,
};

const MAX_CASES: f64 = 1e12;

/// The attributes that follow the declared ones, in this order. The last is for cases only.
pub(crate) static BUILT_IN: [(&str, AttributeSource, ValueType, &str); 5] = [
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
    /// The attributes that tables define. A kind's are numbered after its built-in ones.
    pub(crate) defined: Vec<Defined>,
    pub(crate) weights: Vec<(usize, usize, CodeId)>,
    pub(crate) scale: Option<CodeId>,
    /// The function of each of the schema's computed parameters.
    pub(crate) computed: Vec<CodeId>,
    pub(crate) state: Option<usize>,
}

impl Definition {
    /// Gives the cause if the declarations contradict each other.
    pub(crate) fn new(model: ModelDeclaration) -> Result<Self, String> {
        let case_based = matches!(model.length, Length::Cases(_));
        let declared = model.parameters.into_iter().map(parameter);
        let mut parameters = declared.collect::<Result<Vec<_>, _>>()?;
        parameters.extend(run_parameters(model.length, model.begin));
        let (computed, codes): (Vec<_>, _) = model
            .computed
            .into_iter()
            .map(|(declared, code)| (described(declared, Vec::new()), code))
            .unzip();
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
            computed,
            state: model.state,
            ignored: model.ignored.iter().map(|&name| name.into()).collect(),
            entities: kinds().map(|(_, kind)| entity(kind, case_based)).collect(),
            events: kinds().flat_map(|(k, kind)| events(k, kind)).collect(),
            streams: global.chain(local).collect(),
            tables: Vec::new(),
            glossary: Vec::new(),
        };
        let (mut tables, defined) = (model.tables.specs, model.tables.defined);
        for table in &mut tables {
            check_sources(table, &schema)?;
            let resolved = table.resolve(&schema, &defined);
            let resolved = resolved.map_err(|cause| format!("table {} {cause}", table.name))?;
            schema.tables.push(resolved);
            let own = model.entities[table.kind].attributes.len() + BUILT_IN.len();
            number_defined(table, own, &defined);
        }
        check(&schema, &model.entities)?;
        if case_based && let Some(state) = model.state {
            check_state_of_cases(state, &model.entities[state], &tables)?;
        }
        for &(kind, attribute, _) in &model.tables.weights {
            let weight = model.entities[kind].attributes.get(attribute);
            if weight.is_none_or(|weight| weight.source() != AttributeSource::Declared) {
                return Err(
                    "weighs its tables by a running total, or by something other than a declared attribute".into(),
                );
            }
        }
        Ok(Self {
            schema,
            entities: model.entities,
            tables,
            defined,
            weights: model.tables.weights,
            scale: model.tables.scale,
            computed: codes,
            state: model.state,
        })
    }

    pub(crate) fn defined_for(&self, kind: usize) -> impl Iterator<Item = (usize, &Defined)> {
        self.defined
            .iter()
            .enumerate()
            .filter(move |(_, defined)| defined.kind == kind)
    }

    pub(crate) fn value_type(&self, kind: usize, attribute: usize) -> &ValueType {
        let defined = attribute
            .checked_sub(self.entities[kind].attributes.len() + BUILT_IN.len())
            .and_then(|index| self.defined_for(kind).nth(index));
        defined.map_or_else(
            || &self.schema.entities[kind].attributes[attribute].value_type,
            |(_, defined)| &defined.value_type,
        )
    }

    /// The tables that a plan asks for, and those from which they are computed.
    pub(crate) fn tables_for(&self, plan: &Plan) -> impl Iterator<Item = &TableSpec> {
        let mut wanted = plan.tables.clone();
        for table in self.tables.iter().rev() {
            if wanted.contains(&table.name)
                && let Some((_, sources)) = &table.computed
            {
                wanted.extend(sources.iter().cloned());
            }
        }
        self.tables
            .iter()
            .filter(move |table| wanted.contains(&table.name))
    }

    /// The position in the schema of one of a kind's events.
    pub(crate) fn event_index(&self, kind: usize, event: usize) -> u32 {
        (self.schema.events.partition_point(|e| e.entity < kind) + event) as u32
    }

    pub(crate) fn first_stream(&self, kind: usize) -> usize {
        let streams = &self.schema.streams;
        streams.partition_point(|s| s.entity < Some(kind))
    }
}

/// `schema` has the tables that come before this one.
fn check_sources(table: &TableSpec, schema: &Schema) -> Result<(), String> {
    for source in table.computed.iter().flat_map(|(_, sources)| sources) {
        if schema.tables.iter().all(|earlier| earlier.name != *source) {
            let name = &table.name;
            return Err(format!(
                "table {name} reads {source}, which is no earlier table"
            ));
        }
    }
    Ok(())
}

/// Numbers the attributes that are defined for tables after the `own` ones of the table's kind.
fn number_defined(table: &mut TableSpec, own: usize, defined: &[Defined]) {
    let (kind, mut used) = (table.kind, Vec::new());
    for attribute in table.attributes() {
        if let Some(index) = attribute.checked_sub(FIRST_DEFINED) {
            used.push(index);
            let earlier = defined[..index].iter().filter(|other| other.kind == kind);
            *attribute = own + earlier.count();
        }
    }
    table.defined = used;
}

fn check_state_of_cases(
    kind: usize,
    state: &EntityDeclaration,
    tables: &[TableSpec],
) -> Result<(), String> {
    let moves = state.attributes.iter().any(|attribute| {
        matches!(
            attribute.movement,
            Movement::Age(_) | Movement::Duration(..) | Movement::Time(_) | Movement::Accrued(_)
        )
    });
    let its_tables = tables.iter().filter(|table| table.kind == kind);
    let mut statistics = its_tables.flat_map(|table| &table.statistics);
    if moves || statistics.any(|statistic| statistic.trigger.needs_occupancy()) {
        let cause = "follows the time of its state, but each life of a case has a clock of its own";
        return Err(cause.into());
    }
    Ok(())
}

fn check(schema: &Schema, kinds: &[EntityDeclaration]) -> Result<(), String> {
    distinct(
        "parameters",
        schema
            .parameters
            .iter()
            .chain(&schema.computed)
            .map(|p| &p.name),
    )?;
    for (kind, declared) in kinds.iter().enumerate() {
        for attribute in &declared.attributes {
            let is_number = matches!(
                attribute.value_type,
                ValueType::Float | ValueType::Integer | ValueType::Unsigned
            );
            let fault = match attribute.movement {
                Movement::Sum {
                    link: (owner, link),
                    of_owners: true,
                    ..
                } if kinds[owner].links[link].target != kind => {
                    "is a sum over a link that leads to another kind"
                }
                Movement::Remembered(memory)
                    if memory.keep == super::declaration::Keep::Sum && !is_number =>
                {
                    "is a sum, so it must be a number"
                }
                _ => continue,
            };
            return Err(format!("{} of {} {fault}", attribute.name, declared.name));
        }
    }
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
    if let Some(kind) = schema
        .entities
        .iter()
        .find(|kind| kind.attributes.len() >= super::MAX_ATTRIBUTES)
    {
        return Err(format!(
            "{} has more than the {} attributes that a kind can have",
            kind.name,
            super::MAX_ATTRIBUTES
        ));
    }
    let ticking = kinds.iter().find(|k| k.microdata.is_some_and(|m| m.ticks));
    if schema.case_based
        && let Some(kind) = ticking
    {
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

fn described(declared: ParameterDeclaration, default: Vec<Value>) -> ParameterSchema {
    let ParameterDeclaration {
        name,
        description,
        shape,
        counts,
        group,
        positional,
        ..
    } = declared;
    ParameterSchema {
        name: name.into(),
        description: description.into(),
        shape,
        default,
        counts,
        group: group.into(),
        positional,
        required: false,
    }
}

fn parameter(declared: ParameterDeclaration) -> Result<ParameterSchema, String> {
    let Some(default) = declared.default.clone() else {
        return Ok(ParameterSchema {
            required: true,
            ..described(declared, Vec::new())
        });
    };
    let mut default =
        default.map_err(|cause| format!("the default of {} {cause}", declared.name))?;
    if let (Shape::Cells { dimensions, .. }, &[all]) = (&declared.shape, default.as_slice()) {
        default = vec![all; dimensions.iter().map(|d| d.labels.len()).product()];
    }
    let mut parameter = described(declared, default);
    let columns = parameter.shape.columns_mut();
    for (index, &value) in parameter.default.iter().enumerate() {
        columns[index % columns.len()].admit_if_infinite(value);
    }
    parameter
        .check_values(&parameter.default.clone().into())
        .map_err(|cause| format!("the default of {cause}"))?;
    Ok(parameter)
}

fn run_parameters(length: Length, begin: Option<f64>) -> impl Iterator<Item = ParameterSchema> {
    let scalar = |name: &str, description: &str, value_type, (min, max), default| ParameterSchema {
        name: name.into(),
        description: description.into(),
        shape: Shape::Cells {
            dimensions: Vec::new(),
            names: Vec::new(),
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
        group: String::new(),
        positional: false,
        required: false,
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
    let begin = begin.map(|time| {
        scalar(
            SIMULATION_START,
            "The time at which the clock starts",
            ValueType::Float,
            (Some(0.0), Some(1e15)),
            Value::Float(time),
        )
    });
    [seed, length].into_iter().chain(begin)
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
        has_hazard: event.has_hazard,
    })
}

fn entity(kind: &EntityDeclaration, case_based: bool) -> EntitySchema {
    let declared = kind.attributes.iter().map(|attribute| AttributeSchema {
        name: attribute.name.clone(),
        description: attribute.description.into(),
        value_type: attribute.value_type.clone(),
        source: attribute.source(),
        internal: attribute.internal,
    });
    let built_in = BUILT_IN
        .iter()
        .filter(|(_, source, ..)| case_based || *source != AttributeSource::CaseSeed)
        .cloned()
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
