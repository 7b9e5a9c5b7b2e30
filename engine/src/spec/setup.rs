//! A checked plan, resolved for one member into positions and bits.

use std::sync::Arc;

use twinsim_random::StreamFamily;

use crate::data::member_values;
use crate::data::{
    Coupling, Culprit, ParameterValues, Plan, PlanError, SIMULATION_CASES, SIMULATION_END,
    SIMULATION_START, Schema, Shortcuts, StreamMode, Value, Warning,
};
use crate::spec::definition::Definition;

/// Who wants to know more than the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Nobody,
    /// It counts draws.
    DrawCounter,
    Observer,
}

/// The parameters for a stretch of time.
#[derive(Clone)]
pub(crate) struct Stage {
    pub(crate) until: f64,
    pub(crate) values: Vec<Arc<[u64]>>,
}

#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) definition: Arc<Definition>,
    pub(crate) member: u32,
    pub(crate) members: u32,
    pub(crate) family: StreamFamily,
    /// What names this member when added to a seed.
    pub(crate) seed_offset: u64,
    pub(crate) stages: Vec<Stage>,
    pub(crate) end: f64,
    pub(crate) begin: f64,
    pub(crate) coupling: Coupling,
    /// For each computed parameter, the parameters that it read; and the warnings that they gave.
    pub(crate) sources: Vec<std::collections::BTreeSet<usize>>,
    pub(crate) warnings: Vec<Warning>,
    /// For each kind of entity, the attribute that weighs it in tables.
    pub(crate) weights: Vec<Option<usize>>,
    pub(crate) cases: u64,
    /// For each kind of entity: its stream mode, the attributes that its microdata carry, and how
    /// many the parameters ask for.
    pub(crate) modes: Vec<StreamMode>,
    pub(crate) microdata: Vec<Option<Vec<usize>>>,
    pub(crate) expected: Vec<u64>,
    pub(crate) tables: Vec<usize>,
    pub(crate) save_at: Vec<f64>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) strict: bool,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) audience: Audience,
}

impl Setup {
    pub(crate) fn new(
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
            let bits = |name: &str| member_values(all, name, member).bits().clone();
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
        let filled: Vec<_> = definition
            .tables_for(plan)
            .filter(|table| table.computed.is_none())
            .map(|table| &table.name)
            .collect();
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
            tables: (0..schema.tables.len())
                .filter(|&table| filled.contains(&&schema.tables[table].name))
                .collect(),
            begin: begin(plan),
            coupling: plan.coupling,
            sources: Vec::new(),
            warnings: Vec::new(),
            weights: vec![None; schema.entities.len()],
            save_at: plan.save_at.clone(),
            memory_limit: None,
            strict: false,
            shortcuts: Shortcuts::ALL,
            audience: Audience::Nobody,
        })
    }
}

pub(crate) fn begin(plan: &Plan) -> f64 {
    plan.values(SIMULATION_START, 0)
        .first()
        .map_or(0.0, |time| f64::from_bits(time.to_bits()) + 0.0)
}

/// The time of a member's last events. Cases have no end, yet "never" must lie past it.
pub(crate) fn end(plan: &Plan, member: u32) -> f64 {
    match plan.values(SIMULATION_END, member).first() {
        Some(Value::Float(end)) => end + 0.0,
        _ => f64::MAX,
    }
}

/// A member's share of the cases, the lowest members taking the remainder.
pub(crate) fn cases(plan: &Plan, member: u32) -> u64 {
    let Some(all) = plan.values(SIMULATION_CASES, member).first() else {
        return 0;
    };
    let (all, members) = (all.to_bits(), u64::from(plan.members));
    match plan.named_member(member) {
        Some(named) => (named == u64::from(member)).into(),
        None => all / members + u64::from(u64::from(member) < all % members),
    }
}

/// How many entities of a kind the parameters ask for.
pub(crate) fn expected(schema: &Schema, plan: &Plan, member: u32, kind: usize) -> u64 {
    let counting = schema.parameters.iter().filter(|p| p.counts == Some(kind));
    let counts = counting.map(|parameter| {
        let values = plan.values(&parameter.name, member);
        match &parameter.shape {
            crate::data::Shape::Records { columns } => (values.len() / columns.len()) as u64,
            crate::data::Shape::Cells { .. } => {
                let counts = values.iter().map(|value| match value {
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
