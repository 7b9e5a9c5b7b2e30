//! Everything a model declares, as plain data.

use std::borrow::Cow;

use heck::ToSnakeCase;
use serde::{Deserialize, Serialize};
use twinsim_random::Seeding;

use super::{Categories, Column, StreamMode, Value, ValueType, Values};

/// The name of the parameter that seeds every stream.
pub const SIMULATION_SEED: &str = "SimulationSeed";
/// The name of the parameter that ends a time-based run.
pub const SIMULATION_END: &str = "SimulationEnd";
/// The parameter that holds the first time, in a model that has one.
pub const SIMULATION_START: &str = "SimulationStart";
/// The name of the parameter that counts the cases of a case-based run.
pub const SIMULATION_CASES: &str = "SimulationCases";

/// A model's declarations. Other types refer to them by their positions in these lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    /// What `[Model] Name` calls it.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// Whether a member is a series of independent cases rather than one population.
    pub case_based: bool,
    /// The time near which event times are rounded, so that durations add up exactly.
    pub max_time: Option<f64>,
    /// The seeding of a scenario that names none.
    pub default_seeding: Seeding,
    /// The stream mode of a scenario that names none.
    pub default_streams: StreamMode,
    /// The model's own parameters, then the seed, then the end or the number of cases.
    pub parameters: Vec<ParameterSchema>,
    /// The parameters that the model computes before a run. They are numbered after the others.
    #[serde(default)]
    pub computed: Vec<ParameterSchema>,
    /// The kinds of entity.
    pub entities: Vec<EntitySchema>,
    /// The kind whose one entity is the state of the model.
    #[serde(default)]
    pub state: Option<usize>,
    /// Parameters of the model's original that files may set, and that have no effect here.
    #[serde(default)]
    pub ignored: Vec<String>,
    /// The events of all kinds of entity.
    pub events: Vec<EventSchema>,
    /// The streams that are always global, then those of all kinds of entity.
    pub streams: Vec<StreamSchema>,
    /// The output tables.
    pub tables: Vec<TableSchema>,
    /// The labels and notes of an imported model that have no other place, by names such as
    /// `SEX.FEMALE`.
    #[serde(default)]
    pub glossary: Vec<Labelled>,
}

impl Schema {
    /// A parameter by its number in an [`Observation`](super::Observation).
    pub fn numbered_parameter(&self, number: u32) -> &ParameterSchema {
        let number = number as usize;
        self.parameters
            .get(number)
            .unwrap_or_else(|| &self.computed[number - self.parameters.len()])
    }

    /// Whether its parts refer only to parts that it has. One that was read from a file may not.
    pub fn is_sound(&self) -> bool {
        let owners = self.events.iter().map(|event| event.entity);
        let owners = owners.chain(self.tables.iter().filter_map(|table| table.entity));
        let owners = owners.chain(self.streams.iter().filter_map(|stream| stream.entity));
        let owners = owners.chain(
            self.parameters
                .iter()
                .filter_map(|parameter| parameter.counts),
        );
        let targets = self
            .entities
            .iter()
            .flat_map(|kind| &kind.links)
            .map(|link| link.target);
        owners.chain(targets).all(|kind| kind < self.entities.len())
            && self
                .parameters
                .iter()
                .all(|parameter| match &parameter.shape {
                    Shape::Cells { dimensions, .. } => {
                        dimensions.iter().all(|items| !items.labels.is_empty())
                    }
                    Shape::Records { columns } => !columns.is_empty(),
                })
    }

    /// The parameter with exactly this name.
    pub fn parameter(&self, name: &str) -> Option<&ParameterSchema> {
        self.parameters.iter().find(|item| item.name == name)
    }

    /// The kind of entity with exactly this name.
    pub fn entity(&self, name: &str) -> Option<&EntitySchema> {
        self.entities.iter().find(|item| item.name == name)
    }
}

/// One input of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ParameterSchema {
    /// Its name in scenarios.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// How its values are arranged.
    pub shape: Shape,
    /// Its values when a scenario gives none, in the order that `shape` states.
    pub default: Vec<Value>,
    /// The kind of entity of which it says how many there are at the start.
    pub counts: Option<usize>,
    /// The group that it belongs to, if any.
    #[serde(default)]
    pub group: String,
    /// Whether a file of its records may be bare numbers, in the order of the columns.
    #[serde(default)]
    pub positional: bool,
    /// Whether it has no default, so that each scenario must give it. Until then it has no values.
    #[serde(default)]
    pub required: bool,
}

impl ParameterSchema {
    /// The cause starts with the parameter's name.
    pub(crate) fn check_values(&self, values: &Values) -> Result<(), String> {
        let (name, columns, found) = (&self.name, self.shape.columns(), values.len());
        if self.required && found == 0 {
            let what = match &self.shape {
                Shape::Records { .. } => "a file of at least one record",
                shape if shape.dimensions().is_empty() => "a value",
                Shape::Cells { .. } => "its values",
            };
            return Err(format!("{name} has no default; give it {what}"));
        }
        let wanted = match &self.shape {
            Shape::Cells { dimensions, .. } => dimensions.iter().map(|d| d.labels.len()).product(),
            Shape::Records { columns } => found.next_multiple_of(columns.len()),
        };
        if found != wanted {
            return Err(format!("{name} needs {wanted} values, but has {found}"));
        }
        let refuse = |index, cause| format!("{name}{} {cause}", self.shape.subscript(index));
        for (index, (value, column)) in values.iter().zip(columns.iter().cycle()).enumerate() {
            column.check(value).map_err(|cause| refuse(index, cause))?;
        }
        for (offset, column) in columns.iter().enumerate().filter(|(_, c)| c.unique) {
            let cells = values.bits().iter().enumerate();
            let cells = cells.skip(offset).step_by(columns.len());
            let mut sorted: Vec<u64> = cells.clone().map(|(_, &bits)| bits).collect();
            sorted.sort_unstable();
            let repeated = sorted.windows(2).find(|pair| pair[0] == pair[1]);
            let again =
                repeated.and_then(|pair| cells.filter(|(_, bits)| **bits == pair[0]).nth(1));
            if let Some((index, &bits)) = again {
                let value = column.value_type.format(column.value_type.decode(bits));
                return Err(refuse(
                    index,
                    format!("is {value}, as in an earlier record"),
                ));
            }
        }
        Ok(())
    }

    /// The values of a parameter of floats, each times `factor`.
    ///
    /// # Errors
    /// Names the first product that is out of range.
    pub fn scaled(&self, values: &Values, factor: f64) -> Result<Values, String> {
        let scale = |(index, value): (usize, Value)| {
            let product = Value::Float(f64::from_bits(value.to_bits()) * factor);
            let checked = self.shape.columns()[0].check(product);
            checked.map(|()| product).map_err(|cause| {
                let cell = self.shape.subscript(index);
                format!("{}{cell} times {factor} {cause}", self.name)
            })
        };
        values.iter().enumerate().map(scale).collect()
    }
}

/// How the values of a parameter are arranged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    /// One value for each combination of items, last dimension fastest.
    Cells {
        /// Empty for a single value.
        dimensions: Vec<Categories>,
        /// The dimensions' names if the model gives any; see [`Shape::dimension_names`].
        #[serde(default)]
        names: Vec<String>,
        /// What each cell may hold.
        cell: Column,
    },
    /// Any number of records, one after another, each with a value for every column.
    Records {
        /// The fields of a record.
        columns: Vec<Column>,
    },
}

impl Shape {
    /// What the values may hold: value `i` belongs to column `i % len`.
    pub fn columns(&self) -> &[Column] {
        match self {
            Self::Cells { cell, .. } => std::slice::from_ref(cell),
            Self::Records { columns } => columns,
        }
    }

    /// The same, to change.
    pub(crate) fn columns_mut(&mut self) -> &mut [Column] {
        match self {
            Self::Cells { cell, .. } => std::slice::from_mut(cell),
            Self::Records { columns } => columns,
        }
    }

    /// How many cells it has, if it has no records.
    pub(crate) fn cell_count(&self) -> usize {
        self.dimensions()
            .iter()
            .map(|items| items.labels.len())
            .product()
    }

    /// The dimensions of its cells; records have none.
    pub fn dimensions(&self) -> &[Categories] {
        match self {
            Self::Cells { dimensions, .. } => dimensions,
            Self::Records { .. } => &[],
        }
    }

    /// The name of each dimension: the model's, or else that of its type as in `age_group`, or else
    /// `dim0` where two are of one type.
    pub fn dimension_names(&self) -> Vec<String> {
        let Self::Cells {
            dimensions, names, ..
        } = self
        else {
            return Vec::new();
        };
        let name = |(n, items): (usize, &Categories)| match names.get(n) {
            Some(name) => name.clone(),
            None if dimensions.iter().filter(|d| d.name == items.name).count() > 1 => {
                format!("dim{n}")
            }
            None => items.name.to_snake_case(),
        };
        dimensions.iter().enumerate().map(name).collect()
    }

    /// Names value `index` for a message: empty, `[UO_FIRST][[1,3)]` or `[record 3].age`.
    pub fn subscript(&self, index: usize) -> String {
        match self {
            Self::Cells { dimensions, .. } => {
                let (mut text, mut rest) = (String::new(), index);
                for items in dimensions.iter().rev() {
                    text.insert_str(0, &format!("[{}]", items.labels[rest % items.labels.len()]));
                    rest /= items.labels.len();
                }
                text
            }
            Self::Records { columns } => {
                let column = &columns[index % columns.len()];
                format!("[record {}].{}", index / columns.len() + 1, column.name)
            }
        }
    }
}

/// One kind of entity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EntitySchema {
    /// Its name.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// The declared attributes, then those that every entity has.
    pub attributes: Vec<AttributeSchema>,
    /// Its links to other entities.
    pub links: Vec<LinkSchema>,
    /// Its filtered or ordered sets.
    pub sets: Vec<Labelled>,
}

impl EntitySchema {
    /// The attribute with exactly this name.
    pub fn attribute(&self, name: &str) -> Option<&AttributeSchema> {
        self.attributes.iter().find(|item| item.name == name)
    }

    /// All that microdata can hold: its attributes, and then its links to at most one entity.
    pub fn recordable(&self) -> impl Iterator<Item = Cow<'_, AttributeSchema>> + Clone {
        let links = self.links.iter().filter(|link| !link.many).map(|link| {
            Cow::Owned(AttributeSchema {
                name: link.name.clone(),
                description: link.description.clone(),
                value_type: ValueType::Integer,
                source: AttributeSource::Link,
                internal: false,
            })
        });
        self.attributes.iter().map(Cow::Borrowed).chain(links)
    }

    /// The one of those with exactly this name.
    pub fn recorded_as(&self, name: &str) -> Option<AttributeSchema> {
        let found = self.recordable().find(|item| item.name == name);
        found.map(Cow::into_owned)
    }
}

/// A name and the doc comment that went with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Labelled {
    /// The name.
    pub name: String,
    /// The doc comment.
    pub description: String,
}

/// One attribute of an entity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AttributeSchema {
    /// Its name.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// What sort of value it holds.
    pub value_type: ValueType,
    /// Where its value comes from.
    pub source: AttributeSource,
    /// Whether it is bookkeeping, which microdata leave out unless asked.
    pub internal: bool,
}

/// Where the value of an attribute comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AttributeSource {
    /// The model declares it.
    Declared,
    /// `entity_id`.
    EntityId,
    /// `case_seed`: the `SimulationSeed` that runs this case again. Only in case-based models.
    CaseSeed,
    /// `time`.
    Time,
    /// `age`: the time less the time of birth.
    Age,
    /// `report_time`: the time rounded down to a whole number.
    ReportTime,
    /// The model declares it, and it accrues as time passes.
    RunningTotal,
    /// A link to at most one entity, as microdata hold it: that entity's key, or -1 for nobody.
    Link,
}

impl AttributeSource {
    /// Whether the value follows from the time of a row, so that microdata do not carry it.
    pub fn follows_clock(self) -> bool {
        matches!(self, Self::Time | Self::Age | Self::ReportTime)
    }
}

/// A link from one kind of entity to another, or to itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkSchema {
    /// Its name.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// The kind of entity it leads to.
    pub target: usize,
    /// Whether it holds any number of entities rather than at most one.
    pub many: bool,
    /// Its name as seen from the other side.
    pub reverse: Option<String>,
}

/// One kind of event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EventSchema {
    /// Its name, which no other event of the model has.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// The kind of entity it happens to.
    pub entity: usize,
    /// At equal times the higher priority runs first.
    pub priority: i32,
    /// Whether its time is a function of attributes rather than set by hand.
    pub computed: bool,
    /// Whether that function gives a rate.
    #[serde(default)]
    pub has_hazard: bool,
}

/// One place in a model that draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StreamSchema {
    /// Its name.
    pub name: String,
    /// Its doc comment.
    pub description: String,
    /// The number from which it is seeded.
    pub number: u32,
    /// The kind of entity it belongs to; none for a stream that is always global.
    pub entity: Option<usize>,
    /// Whether it keeps the second value of a pair of normal draws.
    pub normal: bool,
}

/// One output table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TableSchema {
    /// Its name.
    pub name: String,
    /// What it shows.
    pub description: String,
    /// The kind of entity it is about. An imported model does not say.
    pub entity: Option<usize>,
    /// The names of its dimensions.
    pub dimensions: Vec<String>,
    /// The names of its measures.
    pub measures: Vec<String>,
    /// The group that it belongs to, if any.
    #[serde(default)]
    pub group: String,
    /// What some of its columns show, by their names.
    #[serde(default)]
    pub labels: std::collections::BTreeMap<String, String>,
}
