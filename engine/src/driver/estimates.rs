//! A table's measures over the members of a run, and how sure they are.

use crate::data::{MeasureResult, Pooled, TableResult, mean_and_error};
use crate::spec::statistic::{Expression, Reduction};
use crate::spec::table::TableSpec;

/// For each statistic, a value for each cell as shown, totals included.
pub(super) type Sums = Vec<Vec<f64>>;

pub(super) struct MemberSums {
    pub(super) sums: Sums,
    /// For each cell, whether the member had ended before its time.
    pub(super) has_ended: Vec<bool>,
}

/// A pooled ratio is clearly another number if it is off by the first share, or by the second and
/// by more than chance would have it.
const FAR_OFF: f64 = 0.05;
const SLIGHTLY_OFF: f64 = 0.005;

/// `members` has `None` for one that ran no case.
pub(super) fn measures(
    spec: &TableSpec,
    members: &[Option<MemberSums>],
    table: &TableResult,
    case_based: bool,
) -> Vec<MeasureResult> {
    let cells = 0..table.rows();
    let measures = spec.measures.iter().map(|(name, expression)| {
        let of_member = |member: &Option<MemberSums>| {
            let value = |cell: usize| {
                let sums = &member.as_ref()?.sums;
                expression.evaluate(&|&statistic| sums[statistic][cell])
            };
            cells.clone().map(value).collect::<Vec<_>>()
        };
        let by_member = members.iter().map(of_member).collect();
        let mut measure = MeasureResult::mean_of(name.clone(), cells.len(), by_member);
        let pool = |cell| Pool::new(spec, members, cell);
        let extreme = expression.any(&|&leaf| spec.statistics[leaf].reduction != Reduction::Sum);
        // A distribution is worked out within each member, even of cases.
        if case_based && !expression.any(&|&leaf| spec.statistics[leaf].reduction.needs_samples()) {
            measure.values = cells.clone().map(|c| pool(c).value(expression)).collect();
            if extreme {
                // The members' extremes say how sure their mean is, not the most extreme of them.
                measure.standard_errors.fill(None);
            }
        } else if members.len() > 1 {
            if !extreme && !expression.is_linear() {
                let estimate = |pool: Pool| (pool.value(expression), pool.error(expression));
                let (values, standard_errors) = cells.clone().map(pool).map(estimate).unzip();
                measure.pooled = Some(Pooled {
                    values,
                    standard_errors,
                });
            }
            measure.note = note(&measure, table);
        }
        measure
    });
    measures.collect()
}

/// One cell of all the members that got to it.
struct Pool<'a> {
    spec: &'a TableSpec,
    members: Vec<&'a Sums>,
    cell: usize,
    totals: Vec<f64>,
    count: f64,
}

impl<'a> Pool<'a> {
    fn new(spec: &'a TableSpec, members: &'a [Option<MemberSums>], cell: usize) -> Self {
        let members: Vec<_> = members
            .iter()
            .flatten()
            .filter(|member| !member.has_ended[cell])
            .map(|member| &member.sums)
            .collect();
        let totals = spec
            .statistics
            .iter()
            .enumerate()
            .map(|(index, statistic)| {
                let mut total = statistic.reduction.nothing();
                for sums in &members {
                    statistic.reduction.add(&mut total, sums[index][cell]);
                }
                total
            });
        Self {
            spec,
            cell,
            totals: totals.collect(),
            count: members.len() as f64,
            members,
        }
    }

    fn value(&self, expression: &Expression<usize>) -> Option<f64> {
        expression.evaluate(&|&leaf| match self.spec.statistics[leaf].reduction {
            Reduction::Sum => self.totals[leaf] / self.count,
            _ => self.totals[leaf],
        })
    }

    /// The jackknife's error of a measure of sums, from its values with each member left out.
    fn error(&self, expression: &Expression<usize>) -> Option<f64> {
        let others = self.count - 1.0;
        let without = |sums: &Sums| {
            expression.evaluate(&|&leaf| (self.totals[leaf] - sums[leaf][self.cell]) / others)
        };
        let values: Option<Vec<_>> = self.members.iter().copied().map(without).collect();
        Some(mean_and_error(values?.iter().copied()).1? * others)
    }
}

/// Says where a mean over members leaves some out, or is clearly not the pooled ratio.
fn note(measure: &MeasureResult, table: &TableResult) -> Option<String> {
    let dimensions = &table.dimensions;
    let filled = || (0..measure.values.len()).filter(|&cell| measure.values[cell].is_some());
    let among = |count: usize, cell: usize| {
        let (mut labels, mut rest) = (Vec::new(), table.cell(cell));
        for dimension in dimensions.iter().rev() {
            labels.insert(0, dimension.labels[rest % dimension.labels.len()].as_str());
            rest /= dimension.labels.len();
        }
        match (count, labels.join(", ")) {
            _ if dimensions.is_empty() => String::new(),
            (1, labels) => format!(" at {labels}"),
            (_, labels) => format!(" in {count} cells, most at {labels}"),
        }
    };
    let mut findings = Vec::new();

    let missing = |cell: usize| {
        measure
            .by_member
            .iter()
            .filter(|v| v[cell].is_none())
            .count()
    };
    let gaps = || filled().filter(|&cell| missing(cell) > 0);
    if let Some(cell) = gaps().rev().max_by_key(|&cell| missing(cell)) {
        let (place, all) = (among(gaps().count(), cell), measure.by_member.len());
        let missing = missing(cell);
        findings.push(format!(
            "members with no value are left out{place} ({missing} of {all})"
        ));
    }

    let difference = |cell: usize| {
        let (mean, pooled) = (
            measure.values[cell]?,
            measure.pooled.as_ref()?.values[cell]?,
        );
        let gap = (mean - pooled).abs();
        let share = gap / mean.abs().max(pooled.abs());
        let beyond_chance = measure.standard_errors[cell].is_some_and(|error| gap > 2.0 * error);
        (share > FAR_OFF || share > SLIGHTLY_OFF && beyond_chance)
            .then_some((share, cell, mean, pooled))
    };
    let differences = || filled().filter_map(difference);
    if let Some((_, cell, mean, pooled)) = differences().rev().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let (place, digits) = (among(differences().count(), cell), four_digits);
        let (pooled, mean) = (digits(pooled), digits(mean));
        findings.push(format!(
            "the pooled ratio is clearly different{place} ({pooled} against {mean})"
        ));
    }

    let (values, remedy) = match measure.pooled {
        Some(_) => ("ratios", "; export --pooled gives the ratio of their sums"),
        None => ("values", ""),
    };
    if findings.is_empty() {
        return None;
    }
    let findings = findings.join(", and ");
    Some(format!(
        "is the mean of the members' {values}: {findings}{remedy}"
    ))
}

fn four_digits(number: f64) -> f64 {
    format!("{number:.3e}").parse().unwrap_or(number)
}
