//! Everything on which the results of a run depend.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use twinsim_random::{GeneratorKind, Seeding};

use super::{
    Coupling, SIMULATION_END, SIMULATION_SEED, SIMULATION_START, Schema, Shape, StreamMode, Value,
    Values,
};

/// For each parameter by name: one list of values for all members, or one for each member.
pub type ParameterValues = BTreeMap<String, Vec<Values>>;

/// A scenario, resolved: a model and a plan give the same results wherever they run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// How many members the whole run has.
    pub members: u32,
    /// The value of every parameter.
    pub parameters: ParameterValues,
    /// The distributions from which members drew some of those values. Results rest on the values alone.
    #[serde(default)]
    pub drawn: Vec<Drawn>,
    /// For a run that branches from a checkpoint, what held before, earliest first.
    pub earlier: Vec<EarlierParameters>,
    /// The stream mode of each kind of entity, by name.
    pub streams: BTreeMap<String, StreamMode>,
    /// The generator behind every stream.
    pub generator: GeneratorKind,
    /// How streams get their first state.
    pub seeding: Seeding,
    /// How the rates of hazard events become times.
    #[serde(default)]
    pub coupling: Coupling,
    /// The attributes to record, by kind of entity. Kinds that are absent record nothing.
    pub microdata: BTreeMap<String, Vec<String>>,
    /// The report times at which they are recorded; `None` is all.
    #[serde(default)]
    pub microdata_times: Option<BTreeSet<u64>>,
    /// Likewise the members.
    #[serde(default)]
    pub microdata_members: Option<BTreeSet<u64>>,
    /// The tables to compute.
    pub tables: BTreeSet<String>,
    /// The times at which to save a checkpoint.
    pub save_at: Vec<f64>,
}

/// A line of a scenario's `[Uncertainty]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drawn {
    /// The parameter's name.
    pub parameter: String,
    /// That name, with any items and `.Scale`.
    pub key: String,
    /// As it was written.
    pub distribution: String,
}

/// The parameters of the run from which another branched.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EarlierParameters {
    /// They hold for events up to and including this time.
    pub until: f64,
    /// Their values.
    pub parameters: ParameterValues,
}

const MEMBER_SHIFT: u32 = 31;

impl Plan {
    /// One member with the model's defaults, all tables and no microdata.
    pub fn new(schema: &Schema) -> Self {
        let parameters = schema.parameters.iter();
        let kinds = schema.entities.iter();
        Self {
            members: 1,
            parameters: parameters
                .map(|parameter| {
                    (
                        parameter.name.clone(),
                        vec![parameter.default.clone().into()],
                    )
                })
                .collect(),
            drawn: Vec::new(),
            earlier: Vec::new(),
            streams: kinds
                .map(|kind| (kind.name.clone(), schema.default_streams))
                .collect(),
            generator: GeneratorKind::default(),
            seeding: schema.default_seeding,
            coupling: Coupling::default(),
            microdata: BTreeMap::new(),
            microdata_times: None,
            microdata_members: None,
            tables: schema.tables.iter().map(|t| t.name.clone()).collect(),
            save_at: Vec::new(),
        }
    }

    /// Gives a single-valued parameter one value for all members.
    pub fn set(&mut self, parameter: &str, value: Value) {
        self.parameters
            .insert(parameter.into(), vec![vec![value].into()]);
    }

    /// Whether it has the names and shapes of a model. One that was read from a file may not.
    pub fn fits(&self, schema: &Schema) -> bool {
        let fits = |parameters: &ParameterValues| {
            parameters.len() == schema.parameters.len()
                && schema.parameters.iter().all(|parameter| {
                    let is_whole = |values: &Values| match &parameter.shape {
                        Shape::Cells { dimensions, .. } => {
                            values.len() == dimensions.iter().map(|d| d.labels.len()).product()
                        }
                        Shape::Records { columns } => values.len().is_multiple_of(columns.len()),
                    };
                    let lists = parameters.get(&parameter.name);
                    lists.is_some_and(|lists| {
                        [1, self.members as usize].contains(&lists.len())
                            && lists.iter().all(is_whole)
                    })
                })
        };
        let kinds = self.streams.keys().chain(self.microdata.keys());
        fits(&self.parameters)
            && self.earlier.iter().all(|earlier| fits(&earlier.parameters))
            && kinds.into_iter().all(|kind| schema.entity(kind).is_some())
    }

    /// The values of a parameter in one member; empty when there is no such parameter.
    pub fn values(&self, parameter: &str, member: u32) -> &Values {
        member_values(&self.parameters, parameter, member)
    }

    /// The time at which the clock starts.
    pub fn begin(&self) -> f64 {
        self.values(SIMULATION_START, 0)
            .first()
            .map_or(0.0, |time| f64::from_bits(time.to_bits()) + 0.0)
    }

    /// The time of a member's last events. Cases have no end, yet "never" must lie past it.
    pub fn end(&self, member: u32) -> f64 {
        match self.values(SIMULATION_END, member).first() {
            Some(Value::Float(end)) => end + 0.0,
            _ => f64::MAX,
        }
    }

    /// Whether this member writes any microdata that the plan has.
    pub fn records_member(&self, member: u32) -> bool {
        let members = self.microdata_members.as_ref();
        members.is_none_or(|members| members.contains(&member.into()))
    }

    /// Likewise for a row at this time.
    pub fn records_time(&self, time: f64) -> bool {
        is_recorded_time(self.microdata_times.as_ref(), time)
    }

    /// Whether the two choose the same times and members for their microdata.
    pub fn records_same_times_and_members(&self, other: &Self) -> bool {
        self.microdata_times == other.microdata_times
            && self.microdata_members == other.microdata_members
    }

    /// The ids that were written as text, by their keys.
    pub fn text_ids(&self) -> BTreeMap<u64, &str> {
        self.all_text_ids().collect()
    }

    /// A message with each key of an id that is text replaced by that id.
    pub fn with_text_ids(&self, message: &str) -> String {
        let numbers = message.split(|letter: char| !letter.is_ascii_digit());
        let keys: BTreeSet<u64> = numbers.filter_map(|digits| digits.parse().ok()).collect();
        let named = self.all_text_ids().filter(|(key, _)| keys.contains(key));
        named.fold(message.into(), |message, (key, id)| {
            message.replace(&key.to_string(), id)
        })
    }

    fn all_text_ids(&self) -> impl Iterator<Item = (u64, &str)> {
        let earlier = self.earlier.iter().map(|earlier| &earlier.parameters);
        let lists = earlier.chain([&self.parameters]).flat_map(BTreeMap::values);
        lists.flatten().flat_map(|values| values.ids().iter())
    }

    /// The seed from which the streams of a member start.
    pub fn seed(&self, member: u32) -> u64 {
        self.split_seed(member).0
    }

    /// The members that have anything to simulate: all, unless the seed names one.
    pub fn members_to_run(&self) -> Vec<u32> {
        (0..self.members)
            .filter(|&member| self.named_member(member).is_none_or(|n| n == member.into()))
            .collect()
    }

    /// The member that the high bits of `SimulationSeed` single out.
    pub(crate) fn named_member(&self, member: u32) -> Option<u64> {
        Some(self.split_seed(member).1).filter(|&named| named > 0)
    }

    /// The `SimulationSeed` that gives `member` the seed `seed`.
    pub(crate) fn combined_seed(&self, seed: u64, member: u32) -> u64 {
        match self.seeding {
            Seeding::Crc64 => seed + (u64::from(member) << MEMBER_SHIFT),
            _ => seed,
        }
    }

    fn split_seed(&self, member: u32) -> (u64, u64) {
        let values = self.values(SIMULATION_SEED, member);
        let seed = values.first().map_or(0, Value::to_bits);
        match self.seeding {
            Seeding::Crc64 => (seed % (1 << MEMBER_SHIFT), seed >> MEMBER_SHIFT),
            _ => (seed, 0),
        }
    }
}

pub(crate) fn member_values<'a>(all: &'a ParameterValues, name: &str, member: u32) -> &'a Values {
    static NONE: LazyLock<Values> = LazyLock::new(Values::default);
    match all.get(name).map(Vec::as_slice) {
        Some([shared]) => shared,
        Some(each) => each.get(member as usize).unwrap_or(&NONE),
        None => &NONE,
    }
}

pub(crate) fn is_recorded_time(times: Option<&BTreeSet<u64>>, time: f64) -> bool {
    times.is_none_or(|times| times.contains(&(time as u64)))
}
