//! A checked plan, resolved for one member into positions and bits.

use std::collections::BTreeSet;
use std::sync::Arc;

use twinsim_random::StreamFamily;

use super::definition::Definition;
use super::extent::{cases, expected};
use super::table::TableSpec;
use crate::data::{
    AttributeSource, Coupling, Culprit, EntitySchema, ParameterValues, Plan, PlanError, Shortcut,
    Shortcuts, StreamMode, Warning, member_values,
};

/// Who wants to know more than the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Nobody,
    /// It counts draws.
    DrawCounter,
    Observer,
}

/// A value that rows of microdata carry, by its position among the kind's attributes or links.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Recorded {
    Attribute(usize),
    RunningTotal(usize),
    Link(usize),
}

impl Recorded {
    /// `None` for one that follows from the time of a row.
    fn named(kind: &EntitySchema, name: &str) -> Option<Self> {
        let Some(position) = kind.attributes.iter().position(|a| a.name == name) else {
            let link = kind.links.iter().position(|link| link.name == name);
            return link.map(Self::Link);
        };
        match kind.attributes[position].source {
            source if source.follows_clock() => None,
            AttributeSource::RunningTotal => Some(Self::RunningTotal(position)),
            _ => Some(Self::Attribute(position)),
        }
    }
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
    pub(crate) sources: Vec<BTreeSet<usize>>,
    pub(crate) warnings: Vec<Warning>,
    /// For each kind of entity, the attribute that weighs it in tables.
    pub(crate) weights: Vec<Option<usize>>,
    pub(crate) cases: u64,
    /// For each kind of entity: its stream mode, the attributes that its microdata carry, and how
    /// many the parameters ask for.
    pub(crate) modes: Vec<StreamMode>,
    pub(crate) microdata: Vec<Option<Vec<Recorded>>>,
    pub(crate) expected: Vec<u64>,
    /// The report times at which microdata are recorded; `None` is all.
    pub(crate) microdata_times: Option<BTreeSet<u64>>,
    pub(crate) tables: Vec<usize>,
    pub(crate) save_at: Vec<f64>,
    pub(crate) memory_limit: Option<u64>,
    pub(crate) strict: bool,
    pub(crate) shortcuts: Shortcuts,
    pub(crate) audience: Audience,
}

impl Setup {
    /// Whether a table has all its cells in one list for each statistic.
    pub(crate) fn keeps_dense(&self, table: &TableSpec) -> bool {
        !table.is_sparse && self.shortcuts.allow(Shortcut::DenseTables)
    }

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
            let chosen = plan.microdata.get(&kind.name)?.iter();
            let carried = chosen.filter_map(|name| Recorded::named(kind, name));
            plan.records_member(member).then(|| carried.collect())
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
            end: plan.end(member),
            cases: cases(plan, member),
            modes: schema
                .entities
                .iter()
                .map(|kind| plan.streams[&kind.name])
                .collect(),
            microdata: microdata.collect(),
            microdata_times: plan.microdata_times.clone(),
            expected: (0..schema.entities.len())
                .map(|kind| expected(schema, plan, member, kind))
                .collect(),
            tables: (0..schema.tables.len())
                .filter(|&table| filled.contains(&&schema.tables[table].name))
                .collect(),
            begin: plan.begin(),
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
