//! Turning the members' raw sums into tables.

use super::setup::{cases, end};
use super::{
    Culprit, DimensionResult, MeasureResult, MemberOutput, Plan, PlanError, TOTAL_LABEL,
    TableResult, ValueType,
};
use crate::api::{Axis, Reduction, TableSpec};
use crate::definition::Definition;
use crate::run::CategoryKind;

/// For each statistic, a value for each cell as shown, totals included.
type Sums = Vec<Vec<f64>>;

pub(super) fn summarize(
    definition: &Definition,
    plan: &Plan,
    members: &[MemberOutput],
) -> Result<Vec<TableResult>, PlanError> {
    let mut members: Vec<_> = members.iter().collect();
    members.sort_by_key(|output| output.member);
    let latest_end = members
        .iter()
        .map(|output| end(plan, output.member))
        .fold(0.0, f64::max);
    let all_cases: u64 = (0..plan.members).map(|member| cases(plan, member)).sum();
    let case_based = definition.schema.case_based;
    let specs = definition
        .tables
        .iter()
        .filter(|spec| plan.tables.contains(&spec.name));
    let tables = specs.map(|spec| {
        let dimensions = dimensions(definition, spec, spec.periods(latest_end));
        let sums = members.iter().map(|output| {
            if case_based && output.cases == 0 {
                return Ok(None);
            }
            // Each member estimates the whole run.
            let scale = if case_based {
                all_cases as f64 / output.cases as f64
            } else {
                1.0
            };
            let stored = stored_sums(spec, output, spec.periods(end(plan, output.member)))?;
            Ok(Some(arrange(spec, &dimensions, stored, scale)))
        });
        let sums = sums.collect::<Result<Vec<_>, PlanError>>()?;
        let cells = dimensions.iter().map(|d| d.labels.len()).product();
        let measures = measures(spec, &sums, cells, case_based);
        Ok(TableResult {
            name: spec.name.clone(),
            dimensions,
            measures,
        })
    });
    tables.collect()
}

fn stored_sums<'a>(
    spec: &TableSpec,
    output: &'a MemberOutput,
    periods: usize,
) -> Result<&'a Sums, PlanError> {
    let fits = |sums: &&Sums| {
        sums.len() == spec.statistics.len()
            && sums
                .iter()
                .all(|cells| cells.len() == periods * spec.cells_per_period())
    };
    let table = output.tables.iter().find(|table| table.name == spec.name);
    table.map(|table| &table.sums).filter(fits).ok_or_else(|| {
        let (member, name) = (output.member, &spec.name);
        let cause = format!(
            "member {member} was run with another table {name} than the model has now; run it again"
        );
        PlanError::new(Culprit::Tables, cause)
    })
}

fn dimensions(definition: &Definition, spec: &TableSpec, periods: usize) -> Vec<DimensionResult> {
    let attributes = &definition.schema.entities[spec.kind].attributes;
    let dimensions = spec.dimensions.iter().map(|dimension| {
        let (mut labels, numeric) = match dimension.axis {
            Axis::ReportTime => ((0..periods).map(|time| time.to_string()).collect(), true),
            Axis::Attribute(attribute) => {
                let is_range = matches!(&attributes[attribute].value_type,
                    ValueType::Category(items) if matches!(items.kind, CategoryKind::Range { .. }));
                (dimension.labels.clone(), is_range)
            }
            Axis::Events(_) => (dimension.labels.clone(), false),
        };
        labels.extend(dimension.total.then(|| TOTAL_LABEL.to_owned()));
        DimensionResult {
            name: dimension.name.clone(),
            labels,
            numeric,
        }
    });
    dimensions.collect()
}

/// Scales one member's sums, puts them in the order shown, and adds the totals.
fn arrange(spec: &TableSpec, shown: &[DimensionResult], stored: &Sums, scale: f64) -> Sums {
    let cells: usize = shown.iter().map(|d| d.labels.len()).product();
    let nothing = spec
        .statistics
        .iter()
        .map(|s| vec![s.reduction.nothing(); cells]);
    let mut arranged: Sums = nothing.collect();
    let strides: Vec<_> = (0..shown.len())
        .map(|dimension| spec.stride(dimension))
        .collect();
    let mut targets = Vec::new();
    for cell in 0..stored.first().map_or(0, Vec::len) {
        // The cell itself, and each total that includes it.
        targets.clear();
        targets.push(0);
        for ((dimension, shown), stride) in spec.dimensions.iter().zip(shown).zip(&strides) {
            let size = shown.labels.len();
            let items = size - usize::from(dimension.total);
            for index in 0..targets.len() {
                targets.extend(dimension.total.then(|| targets[index] * size + items));
                targets[index] = targets[index] * size + cell / stride % items;
            }
        }
        for ((statistic, stored), arranged) in spec.statistics.iter().zip(stored).zip(&mut arranged)
        {
            let value = if statistic.reduction == Reduction::Sum {
                stored[cell] * scale
            } else {
                stored[cell]
            };
            targets
                .iter()
                .for_each(|&target| statistic.reduction.add(&mut arranged[target], value));
        }
    }
    arranged
}

fn measures(
    spec: &TableSpec,
    members: &[Option<Sums>],
    cells: usize,
    case_based: bool,
) -> Vec<MeasureResult> {
    let pooled = |statistic: usize, cell: usize| {
        let reduction = spec.statistics[statistic].reduction;
        let (mut value, mut count) = (reduction.nothing(), 0.0);
        for sums in members.iter().flatten() {
            reduction.add(&mut value, sums[statistic][cell]);
            count += 1.0;
        }
        if reduction == Reduction::Sum {
            value / count
        } else {
            value
        }
    };
    let measures = spec.measures.iter().map(|(name, expression)| {
        let of_member = |sums: &Option<Sums>| {
            let value = |cell: usize| {
                expression
                    .evaluate(&|&statistic| sums.as_ref().map_or(f64::NAN, |s| s[statistic][cell]))
            };
            (0..cells).map(value).collect::<Vec<_>>()
        };
        let by_member: Vec<_> = members.iter().map(of_member).collect();
        let spreads = (0..cells)
            .map(|cell| mean_and_error(by_member.iter().filter_map(move |values| values[cell])));
        let (mut values, standard_errors): (Vec<_>, Vec<_>) = spreads.unzip();
        if case_based {
            values = (0..cells)
                .map(|cell| expression.evaluate(&|&statistic| pooled(statistic, cell)))
                .collect();
        }
        MeasureResult {
            name: name.clone(),
            values,
            standard_errors,
            by_member,
        }
    });
    measures.collect()
}

fn mean_and_error(values: impl Iterator<Item = f64> + Clone) -> (Option<f64>, Option<f64>) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean) * (value - mean)).sum();
    let error = (squares / (count - 1.0) / count).sqrt();
    (
        (count > 0.0).then_some(mean),
        (count > 1.0).then_some(error),
    )
}
