//! Everything on which the results of a run depend.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};
use twinsim_random::{GeneratorKind, Seeding};

use super::{SIMULATION_SEED, Schema, Value};

/// Whose state the streams of a kind of entity draw on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StreamMode {
    /// One state for the whole member.
    Global,
    /// One state in each entity.
    Local,
    /// A draw is a function of the entity and the occasion.
    Keyed,
}

impl fmt::Display for StreamMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Global => "global",
            Self::Local => "local",
            Self::Keyed => "keyed",
        })
    }
}

/// For each parameter by name: one list of values for all members, or one for each member.
pub type ParameterValues = BTreeMap<String, Vec<Vec<Value>>>;

/// A scenario, resolved: a model and a plan give the same results wherever they run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// How many members the whole run has.
    pub members: u32,
    /// The value of every parameter.
    pub parameters: ParameterValues,
    /// For a run that branches from a checkpoint, what held before, earliest first.
    pub earlier: Vec<EarlierParameters>,
    /// The stream mode of each kind of entity, by name.
    pub streams: BTreeMap<String, StreamMode>,
    /// The generator behind every stream.
    pub generator: GeneratorKind,
    /// How streams get their first state.
    pub seeding: Seeding,
    /// The attributes to record, by kind of entity. Kinds that are absent record nothing.
    pub microdata: BTreeMap<String, Vec<String>>,
    /// The tables to compute.
    pub tables: BTreeSet<String>,
    /// The times at which to save a checkpoint.
    pub save_at: Vec<f64>,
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
                .map(|parameter| (parameter.name.clone(), vec![parameter.default.clone()]))
                .collect(),
            earlier: Vec::new(),
            streams: kinds
                .map(|kind| (kind.name.clone(), schema.default_streams))
                .collect(),
            generator: GeneratorKind::default(),
            seeding: schema.default_seeding,
            microdata: BTreeMap::new(),
            tables: schema.tables.iter().map(|t| t.name.clone()).collect(),
            save_at: Vec::new(),
        }
    }

    /// Gives a single-valued parameter one value for all members.
    pub fn set(&mut self, parameter: &str, value: Value) {
        self.parameters.insert(parameter.into(), vec![vec![value]]);
    }

    /// The values of a parameter in one member; empty when there is no such parameter.
    pub fn values(&self, parameter: &str, member: u32) -> &[Value] {
        member_values(&self.parameters, parameter, member)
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
        let seed = values.first().map_or(0, |value| value.to_bits());
        match self.seeding {
            Seeding::Crc64 => (seed % (1 << MEMBER_SHIFT), seed >> MEMBER_SHIFT),
            _ => (seed, 0),
        }
    }
}

pub(crate) fn member_values<'a>(all: &'a ParameterValues, name: &str, member: u32) -> &'a [Value] {
    match all.get(name).map(Vec::as_slice) {
        Some([shared]) => shared,
        Some(each) => each.get(member as usize).map_or(&[], Vec::as_slice),
        None => &[],
    }
}
