//! Turning the members' raw sums into tables.

use std::sync::Arc;

use super::shown::Shown;
use super::simulation;
use crate::data::{Culprit, MemberOutput, Plan, PlanError, TableResult};
use crate::misuse::catch;
use crate::spec::definition::Definition;
use crate::spec::extent::cases;
use crate::spec::setup::Setup;
use crate::world::Code;

pub(super) fn summarize(
    definition: &Arc<Definition>,
    code: &Code,
    plan: &Plan,
    members: &[MemberOutput],
) -> Result<Vec<TableResult>, PlanError> {
    let mut members: Vec<_> = members.iter().collect();
    members.sort_by_key(|output| output.member);
    let last_end = last_end(plan, members.iter().map(|output| output.member));
    let mut tables: Vec<_> = definition
        .tables_for(plan)
        .map(|spec| Shown::new(spec, plan.begin(), last_end))
        .collect();
    let all_cases: u64 = (0..plan.members).map(|member| cases(plan, member)).sum();
    let case_based = definition.schema.case_based;
    for output in members {
        if case_based && output.cases == 0 {
            for table in &mut tables {
                table.add_idle_member();
            }
            continue;
        }
        // Each member of a case-based run estimates the whole run.
        let share = if case_based {
            all_cases as f64 / output.cases as f64
        } else {
            1.0
        };
        add_member(definition, code, plan, output, share, &mut tables).map_err(|cause| {
            let cause = format!("in member {}, {cause}", output.member);
            PlanError::new(Culprit::Tables, cause)
        })?;
    }
    tables.retain(|table| plan.tables.contains(&table.spec.name));
    let results = tables.into_iter();
    Ok(results.map(|table| table.into_result(case_based)).collect())
}

fn add_member(
    definition: &Arc<Definition>,
    code: &Code,
    plan: &Plan,
    output: &MemberOutput,
    share: f64,
    tables: &mut [Shown<'_>],
) -> Result<(), String> {
    let needs_parameters =
        definition.scale.is_some() || tables.iter().any(|table| table.spec.computed.is_some());
    let mut world = None;
    if needs_parameters {
        let prepared = Setup::new(definition, plan, output.member)
            .and_then(|mut setup| simulation::prepare(code, &mut setup));
        world = Some(prepared.map_err(|error| error.to_string())?);
    }
    let (mut factor, mut changed_in_factor) = (1.0, None);
    if let (Some(world), Some(scale)) = (&world, definition.scale) {
        factor = catch(|| world.factor(scale))?;
        changed_in_factor = world.take_read_that_a_branch_changed();
    }
    for position in 0..tables.len() {
        let (earlier, rest) = tables.split_at_mut(position);
        let table = &mut rest[0];
        let name = &table.spec.name;
        if let (Some(world), Some(_)) = (&world, &table.spec.computed) {
            catch(|| table.add_computed_member(world, earlier))
                .map_err(|cause| format!("table {name} fails: {cause}"))?;
            if let Some(parameter) = world.take_read_that_a_branch_changed() {
                table.note_backdated("computed", parameter);
            }
            continue;
        }
        let mut scale = share;
        if !table.spec.is_unscaled {
            scale *= factor;
            if let Some(parameter) = changed_in_factor {
                table.note_backdated("scaled", parameter);
            }
        }
        table
            .add_member(output, scale, plan.end(output.member))
            .ok_or_else(|| format!("table {name} was not as the model has it now; run it again"))?;
    }
    Ok(())
}

fn last_end(plan: &Plan, members: impl Iterator<Item = u32>) -> f64 {
    members.map(|member| plan.end(member)).fold(0.0, f64::max)
}

pub(super) fn bytes(definition: &Definition, plan: &Plan) -> u64 {
    const LABEL_BYTES: f64 = 120.0;
    let last = last_end(plan, 0..plan.members);
    let members = f64::from(plan.members);
    let tables = definition.tables_for(plan).map(|spec| {
        let periods = spec.periods(plan.begin(), last).count as f64;
        let items = spec
            .dimensions
            .iter()
            .map(|d| (d.labels.len().max(1) + usize::from(d.total)) as f64);
        let cells = if spec.is_sparse {
            0.0
        } else {
            periods * items.product::<f64>()
        };
        // Each member's sums as stored and as shown, and its estimates beside the run's own.
        let values =
            spec.statistics.len() as f64 * members + spec.measures.len() as f64 * (members + 3.0);
        periods * LABEL_BYTES + cells * values * 16.0
    });
    tables.sum::<f64>() as u64
}

pub(super) fn sparse_bytes(definition: &Definition, plan: &Plan, members: &[MemberOutput]) -> u64 {
    let last_end = last_end(plan, members.iter().map(|output| output.member));
    let sparse = definition.tables_for(plan).filter(|spec| spec.is_sparse);
    let shown = sparse.map(|spec| Shown::new(spec, plan.begin(), last_end));
    shown.map(|table| table.sparse_bytes(members)).sum()
}
