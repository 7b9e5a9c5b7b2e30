//! Checking a plan against a model, before anything runs.

use std::collections::BTreeSet;

use twinsim_random::{Seeding, StreamFamily};

use super::extent::expected;
use crate::data::{
    Coupling, Culprit, EarlierParameters, ParameterValues, Plan, PlanError, SIMULATION_END,
    SIMULATION_SEED, SIMULATION_START, Schema, StreamMode, Value,
};
use crate::spec::MAX_ENTITIES;
use crate::spec::definition::Definition;

/// The most members that a run may have.
pub const MAX_MEMBERS: u32 = 100_000;
const MAX_TABLE_CELLS: usize = 20_000_000;
const MAX_REPORT_TIMES: f64 = 1e7;

fn require(holds: bool, culprit: Culprit, cause: impl FnOnce() -> String) -> Result<(), PlanError> {
    if holds {
        Ok(())
    } else {
        Err(PlanError::new(culprit, cause()))
    }
}

fn parameter(name: &str) -> Culprit {
    Culprit::Parameter(name.into())
}

/// Checks all that the members share, and what is particular to these.
pub(crate) fn check_for(
    definition: &Definition,
    plan: &Plan,
    members: impl Iterator<Item = u32> + Clone,
) -> Result<(), PlanError> {
    let schema = &definition.schema;
    require(
        (1..=MAX_MEMBERS).contains(&plan.members),
        Culprit::Members,
        || {
            format!(
                "the number of members must be from 1 to {MAX_MEMBERS}, but is {}",
                plan.members
            )
        },
    )?;
    let members = members.filter(|&member| member < plan.members);
    for values in plan
        .earlier
        .iter()
        .map(|e| &e.parameters)
        .chain([&plan.parameters])
    {
        check_parameters(schema, values, plan.members, members.clone())?;
    }
    check_names(schema, plan)?;
    for kind in schema
        .events
        .iter()
        .filter(|event| event.has_hazard)
        .map(|event| &schema.entities[event.entity].name)
    {
        require(
            plan.coupling == Coupling::Redrawn
                || plan.streams.get(kind) != Some(&StreamMode::Global),
            Culprit::Streams,
            || {
                format!(
                    "Coupling = {} gives each {kind} random numbers of its own, which global streams cannot; add [Random] Streams = local",
                    plan.coupling
                )
            },
        )?;
    }
    for member in members {
        family(plan, member)?;
        check_sizes(definition, plan, member)?;
        check_times(schema, plan, member)?;
    }
    Ok(())
}

fn check_parameters(
    schema: &Schema,
    all: &ParameterValues,
    members: u32,
    chosen: impl Iterator<Item = u32> + Clone,
) -> Result<(), PlanError> {
    for name in all.keys() {
        require(schema.parameter(name).is_some(), parameter(name), || {
            format!("{} has no parameter {name}", schema.name)
        })?;
    }
    for declared in &schema.parameters {
        let name = &declared.name;
        let lists = all.get(name).map_or(&[][..], Vec::as_slice);
        require(
            lists.len() == 1 || lists.len() == members as usize,
            parameter(name),
            || {
                format!(
                    "{name} needs one value for all members or one for each of {members}, but has {}",
                    lists.len()
                )
            },
        )?;
        let check = |values| {
            declared
                .check_values(values)
                .map_err(|cause| PlanError::new(parameter(name), cause))
        };
        match lists {
            [shared] => check(shared)?,
            each => chosen
                .clone()
                .try_for_each(|member| check(&each[member as usize]))?,
        }
    }
    Ok(())
}

fn check_names(schema: &Schema, plan: &Plan) -> Result<(), PlanError> {
    let model = &schema.name;
    let kinds: BTreeSet<_> = schema.entities.iter().map(|kind| &kind.name).collect();
    require(plan.streams.keys().eq(kinds), Culprit::Streams, || {
        format!("each kind of entity in {model}, and no other, needs a stream mode")
    })?;
    for (name, attributes) in &plan.microdata {
        for attribute in attributes {
            let found = schema
                .entity(name)
                .and_then(|kind| kind.recorded_as(attribute));
            require(found.is_some(), Culprit::Microdata(name.clone()), || {
                format!("{model} has no attribute {name}.{attribute}")
            })?;
        }
    }
    plan.tables.iter().try_for_each(|name| {
        let known = schema.tables.iter().any(|table| table.name == *name);
        require(known, Culprit::Tables, || {
            format!("{model} has no table {name}")
        })
    })
}

pub(crate) fn family(plan: &Plan, member: u32) -> Result<StreamFamily, PlanError> {
    let (seed, named) = (plan.seed(member), plan.named_member(member));
    let given = plan
        .values(SIMULATION_SEED, member)
        .first()
        .map_or(0, Value::to_bits);
    let refuse = |cause| PlanError::new(parameter(SIMULATION_SEED), cause);
    if let Some(named) = named.filter(|&named| named >= plan.members.into()) {
        return Err(refuse(format!(
            "{SIMULATION_SEED} {given} names member {named} in its high bits, but the run has only {}; \
             use a seed below 2147483647, more SubValues, or [Random] Seeding = mixed",
            plan.members
        )));
    }
    StreamFamily::new(plan.generator, plan.seeding, seed, member).map_err(|error| {
        match (plan.seeding, named) {
            (Seeding::Crc64, None) => refuse(format!(
                "{SIMULATION_SEED} must be from 1 to 2147483646, but is {given}"
            )),
            _ => refuse(format!("{SIMULATION_SEED} {given} cannot be used: {error}")),
        }
    })
}

fn check_sizes(definition: &Definition, plan: &Plan, member: u32) -> Result<(), PlanError> {
    let schema = &definition.schema;
    for declared in &schema.parameters {
        let count = declared
            .counts
            .map_or(0, |kind| expected(schema, plan, member, kind));
        require(
            count <= MAX_ENTITIES.into(),
            parameter(&declared.name),
            || {
                format!(
                    "{} asks for {count} entities, but a member can have at most {MAX_ENTITIES}",
                    declared.name
                )
            },
        )?;
    }
    let (begin, end) = (plan.begin(), plan.end(member));
    let starts = plan.parameters.get(SIMULATION_START).map_or(1, Vec::len);
    require(
        begin <= end && starts == 1,
        parameter(SIMULATION_START),
        || {
            format!(
                "{SIMULATION_START} must be the same in all members, and not after {SIMULATION_END}"
            )
        },
    )?;
    for table in definition.tables_for(plan).filter(|table| !table.is_sparse) {
        let cells = table
            .cells_per_period()
            .saturating_mul(table.periods(begin, end).count);
        let (culprit, remedy) = match table.by_report_time() {
            true => (
                parameter(SIMULATION_END),
                "end sooner, or leave the table out with [Tables] Suppress",
            ),
            false => (Culprit::Tables, "leave it out with [Tables] Suppress"),
        };
        require(cells <= MAX_TABLE_CELLS, culprit, || {
            format!(
                "table {} would have more than the limit of {MAX_TABLE_CELLS} cells; {remedy}",
                table.name
            )
        })?;
    }
    let mut recorded = definition
        .entities
        .iter()
        .filter(|kind| plan.microdata.contains_key(kind.name));
    let ticks =
        !schema.case_based && recorded.any(|kind| kind.microdata.is_none_or(|times| times.ticks));
    require(
        !ticks || end <= MAX_REPORT_TIMES,
        parameter(SIMULATION_END),
        || {
            format!(
                "microdata can have at most {MAX_REPORT_TIMES} report times; end sooner, or record none"
            )
        },
    )
}

fn check_times(schema: &Schema, plan: &Plan, member: u32) -> Result<(), PlanError> {
    let saves = plan.save_at.iter().map(|&time| (time, Culprit::SaveAt));
    let branches = plan
        .earlier
        .iter()
        .map(|earlier| (earlier.until, Culprit::Branch));
    let (begin, end) = (plan.begin(), plan.end(member));
    for (time, culprit) in saves.chain(branches) {
        require(!schema.case_based, culprit.clone(), || {
            format!(
                "{} is case-based, and cases share no time at which a checkpoint could be",
                schema.name
            )
        })?;
        require((begin..=end).contains(&time), culprit, || {
            format!(
                "the time of a checkpoint must be from {begin} to {SIMULATION_END} ({end}), but is {time}"
            )
        })?;
    }
    require(
        plan.earlier.is_sorted_by(|a, b| a.until < b.until),
        Culprit::Branch,
        || "a branch must come after the branches that it goes on from".into(),
    )
}

/// See [`Model::branch`](crate::run::Model::branch).
pub(crate) fn branch(
    plan: &mut Plan,
    base: &Plan,
    time: f64,
    start_only: &[String],
) -> Result<(), PlanError> {
    let same = |holds: bool, culprit, what: &str| {
        require(holds, culprit, || {
            format!("a branch must have the same {what} as the run that it goes on from")
        })
    };
    let unchanged =
        |name: &str| (0..plan.members).all(|m| plan.values(name, m) == base.values(name, m));
    same(
        plan.members == base.members,
        Culprit::Members,
        "number of members",
    )?;
    same(plan.streams == base.streams, Culprit::Streams, "streams")?;
    same(
        plan.generator == base.generator,
        Culprit::Generator,
        "generator",
    )?;
    same(plan.seeding == base.seeding, Culprit::Seeding, "seeding")?;
    same(
        unchanged(SIMULATION_SEED),
        parameter(SIMULATION_SEED),
        "seed",
    )?;
    same(plan.coupling == base.coupling, Culprit::Streams, "coupling")?;
    same(
        unchanged(SIMULATION_START),
        parameter(SIMULATION_START),
        "start",
    )?;
    // The end also matters to the engine, whoever else reads it.
    for name in start_only.iter().filter(|&name| name != SIMULATION_END) {
        require(unchanged(name), parameter(name), || {
            format!(
                "{name} only matters at the start, so changing it at time {time} would do nothing; run from the start instead"
            )
        })?;
    }
    if let Some(table) = plan.tables.difference(&base.tables).next() {
        let cause =
            format!("the run to go on from did not compute table {table}, so a branch cannot");
        return Err(PlanError::new(Culprit::Tables, cause));
    }
    for (kind, attributes) in &plan.microdata {
        let recorded = |name: &&String| {
            base.microdata
                .get(kind)
                .is_some_and(|all| all.contains(name))
        };
        if let Some(missing) = attributes.iter().find(|name| !recorded(name)) {
            let cause = format!(
                "the run to go on from did not record {kind}.{missing}, so a branch cannot"
            );
            return Err(PlanError::new(Culprit::Microdata(kind.clone()), cause));
        }
    }
    if let Some(kind) = plan.microdata.keys().next() {
        let culprit = || Culprit::Microdata(kind.clone());
        let mut members = 0..plan.members;
        let are_alike = members.all(|m| plan.records_member(m) == base.records_member(m));
        same(are_alike, culprit(), "members in its microdata")?;
        let mut times = (plan.begin() as u64..=time as u64).map(|time| time as f64);
        let are_alike = plan.microdata_times == base.microdata_times
            || times.all(|time| plan.records_time(time) == base.records_time(time));
        same(are_alike, culprit(), "earlier times in its microdata")?;
    }
    let (before, after): (Vec<_>, Vec<_>) =
        base.earlier.iter().cloned().partition(|e| e.until < time);
    let parameters = after
        .into_iter()
        .next()
        .map_or_else(|| base.parameters.clone(), |e| e.parameters);
    plan.earlier = before;
    plan.earlier.push(EarlierParameters {
        until: time,
        parameters,
    });
    plan.save_at.retain(|&save| save > time);
    Ok(())
}
