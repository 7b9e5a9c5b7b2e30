//! A checked plan, resolved for one member into positions and bits.

use std::sync::Arc;

use twinsim_random::StreamFamily;

use super::plan::member_values;
use super::{
    Culprit, ParameterValues, Plan, PlanError, SIMULATION_CASES, SIMULATION_END, Schema,
    StreamMode, Value,
};
use crate::definition::Definition;

/// What an observer wants to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Watch {
    Nothing,
    Draws,
    Everything,
}

/// The parameters for a stretch of time.
pub(crate) struct Stage {
    pub(crate) until: f64,
    pub(crate) values: Vec<Arc<[u64]>>,
}

pub(crate) struct Setup {
    pub(crate) definition: Arc<Definition>,
    pub(crate) member: u32,
    pub(crate) members: u32,
    pub(crate) family: StreamFamily,
    /// What names this member when added to a seed.
    pub(crate) seed_offset: u64,
    pub(crate) stages: Vec<Stage>,
    pub(crate) end: f64,
    pub(crate) cases: u64,
    /// For each kind of entity: its stream mode, the attributes that its microdata carry, and how
    /// many the parameters ask for.
    pub(crate) modes: Vec<StreamMode>,
    pub(crate) microdata: Vec<Option<Vec<usize>>>,
    pub(crate) expected: Vec<u64>,
    pub(crate) tables: Vec<usize>,
    pub(crate) save_at: Vec<f64>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) watch: Watch,
}

impl Setup {
    pub(super) fn new(
        definition: &Arc<Definition>,
        plan: &Plan,
        member: u32,
    ) -> Result<Self, PlanError> {
        super::check::check_for(definition, plan, std::iter::once(member))?;
        if member >= plan.members {
            let cause = format!("there is no member {member} in a run of {}", plan.members);
            return Err(PlanError::new(Culprit::Members, cause));
        }
        let schema = &definition.schema;
        let stage = |until, all: &ParameterValues| {
            let bits = |name: &str| {
                member_values(all, name, member)
                    .iter()
                    .map(|v| v.to_bits())
                    .collect()
            };
            Stage {
                until,
                values: schema.parameters.iter().map(|p| bits(&p.name)).collect(),
            }
        };
        let earlier = plan
            .earlier
            .iter()
            .map(|earlier| stage(earlier.until, &earlier.parameters));
        let microdata = schema.entities.iter().map(|kind| {
            let position = |name: &String| kind.attributes.iter().position(|a| a.name == *name);
            let chosen = plan.microdata.get(&kind.name)?.iter().filter_map(position);
            Some(
                chosen
                    .filter(|&a| !kind.attributes[a].source.follows_clock())
                    .collect(),
            )
        });
        let tables = 0..schema.tables.len();
        Ok(Self {
            definition: definition.clone(),
            member,
            members: plan.members,
            family: super::check::family(plan, member)?,
            seed_offset: plan.combined_seed(0, member),
            stages: earlier
                .chain([stage(f64::INFINITY, &plan.parameters)])
                .collect(),
            end: end(plan, member),
            cases: cases(plan, member),
            modes: schema
                .entities
                .iter()
                .map(|kind| plan.streams[&kind.name])
                .collect(),
            microdata: microdata.collect(),
            expected: (0..schema.entities.len())
                .map(|kind| expected(schema, plan, member, kind))
                .collect(),
            tables: tables
                .filter(|&table| plan.tables.contains(&schema.tables[table].name))
                .collect(),
            save_at: plan.save_at.clone(),
            memory_limit: None,
            watch: Watch::Nothing,
        })
    }
}

/// The time of a member's last events. Cases have no end, yet "never" must lie past it.
pub(super) fn end(plan: &Plan, member: u32) -> f64 {
    match plan.values(SIMULATION_END, member) {
        [Value::Float(end)] => *end + 0.0,
        _ => f64::MAX,
    }
}

/// A member's share of the cases, the lowest members taking the remainder.
pub(super) fn cases(plan: &Plan, member: u32) -> u64 {
    let [all] = plan.values(SIMULATION_CASES, member) else {
        return 0;
    };
    let (all, members) = (all.to_bits(), u64::from(plan.members));
    match plan.named_member(member) {
        Some(named) => (named == u64::from(member)).into(),
        None => all / members + u64::from(u64::from(member) < all % members),
    }
}

/// How many entities of a kind the parameters ask for.
pub(super) fn expected(schema: &Schema, plan: &Plan, member: u32, kind: usize) -> u64 {
    let counting = schema.parameters.iter().filter(|p| p.counts == Some(kind));
    let counts = counting.map(|parameter| {
        let values = plan.values(&parameter.name, member);
        match &parameter.shape {
            super::Shape::Records { columns } => (values.len() / columns.len()) as u64,
            super::Shape::Cells { .. } => {
                let counts = values.iter().map(|value| match *value {
                    Value::Integer(count) => count.max(0) as u64,
                    Value::Unsigned(count) => count,
                    Value::Float(count) => count as u64,
                    Value::Bool(_) | Value::Category(_) => 0,
                });
                counts.fold(0, u64::saturating_add)
            }
        }
    });
    counts.fold(0, u64::saturating_add)
}
