//! Turning the members' raw sums into tables.

use std::collections::BTreeMap;

use super::distributions::items;
use super::estimates::{Sums, measures};
use super::{Model, simulation};
use crate::data::{
    Culprit, DimensionResult, MemberOutput, Plan, PlanError, Reached, TOTAL_LABEL, TableResult,
};
use crate::misuse::{catch, misuse};
use crate::spec::setup::{Setup, begin, cases, end};
use crate::spec::statistic::Reduction;
use crate::spec::table::{Axis, TableSpec};
use crate::world::{Lookup, Unrun};

/// One member's statistics in a table as shown, totals included.
enum Arranged {
    All(Sums),
    Reached(BTreeMap<usize, Vec<f64>>),
}

struct Shown<'a> {
    spec: &'a TableSpec,
    dimensions: Vec<DimensionResult>,
    /// `None` for a member that ran no case.
    members: Vec<Option<Arranged>>,
}

pub(super) fn summarize(
    model: &Model,
    plan: &Plan,
    members: &[MemberOutput],
) -> Result<Vec<TableResult>, PlanError> {
    let definition = &model.definition;
    let mut members: Vec<_> = members.iter().collect();
    members.sort_by_key(|output| output.member);
    let (first, last) = (
        begin(plan),
        members
            .iter()
            .map(|output| end(plan, output.member))
            .fold(0.0, f64::max),
    );
    let all_cases: u64 = (0..plan.members).map(|member| cases(plan, member)).sum();
    let mut tables: Vec<_> = definition
        .tables_for(plan)
        .map(|spec| Shown {
            spec,
            dimensions: dimensions(spec, first, last),
            members: Vec::new(),
        })
        .collect();
    let needs_parameters =
        definition.scale.is_some() || tables.iter().any(|table| table.spec.computed.is_some());
    let mut world = None;
    for output in members {
        if definition.schema.case_based && output.cases == 0 {
            tables.iter_mut().for_each(|table| table.members.push(None));
            continue;
        }
        let refuse = |cause: String| {
            PlanError::new(
                Culprit::Tables,
                format!("in member {}, {cause}", output.member),
            )
        };
        if needs_parameters {
            world = Some(
                Setup::new(definition, plan, output.member)
                    .and_then(|mut setup| simulation::prepare(&model.code, &mut setup))
                    .map_err(|error| refuse(error.to_string()))?,
            );
        }
        let factor = world
            .as_ref()
            .zip(definition.scale)
            .map_or(Ok(1.0), |(world, code)| catch(|| world.factor(code)));
        let factor = factor.map_err(refuse)?;
        // Each member of a case-based run estimates the whole run.
        let share = if definition.schema.case_based {
            all_cases as f64 / output.cases as f64
        } else {
            1.0
        };
        for position in 0..tables.len() {
            let (earlier, table) = (&tables[..position], &tables[position]);
            let arranged = match (&world, &table.spec.computed) {
                (Some(world), Some(_)) => catch(|| table.compute(world, earlier))
                    .map_err(|cause| format!("table {} fails: {cause}", table.spec.name)),
                _ => (table.arrange(
                    output,
                    share * if table.spec.is_unscaled { 1.0 } else { factor },
                ))
                .ok_or_else(|| {
                    format!(
                        "table {} was not as the model has it now; run it again",
                        table.spec.name
                    )
                }),
            };
            tables[position]
                .members
                .push(Some(arranged.map_err(refuse)?));
        }
    }
    tables.retain(|table| plan.tables.contains(&table.spec.name));
    Ok(tables
        .into_iter()
        .map(|table| table.into_result(definition.schema.case_based))
        .collect())
}

pub(super) fn bytes(model: &Model, plan: &Plan) -> u64 {
    const LABEL_BYTES: f64 = 120.0;
    let (last, members) = (
        (0..plan.members)
            .map(|member| end(plan, member))
            .fold(0.0, f64::max),
        f64::from(plan.members),
    );
    let tables = model.definition.tables_for(plan).map(|spec| {
        let periods = spec.periods(begin(plan), last).count as f64;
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

fn dimensions(spec: &TableSpec, begin: f64, end: f64) -> Vec<DimensionResult> {
    let dimensions = spec.dimensions.iter().map(|dimension| {
        let mut labels = match dimension.axis {
            Axis::ReportTime(_) => spec.periods(begin, end).labels().collect(),
            _ => dimension.labels.clone(),
        };
        labels.extend(dimension.total.then(|| TOTAL_LABEL.to_owned()));
        DimensionResult {
            name: dimension.name.clone(),
            labels,
            numeric: dimension.is_numeric,
        }
    });
    dimensions.collect()
}

impl Shown<'_> {
    fn cells(&self) -> usize {
        self.dimensions.iter().map(|d| d.labels.len()).product()
    }

    fn nothing(&self) -> impl Iterator<Item = f64> {
        self.spec.statistics.iter().map(|statistic| {
            if self.spec.computed.is_some() {
                f64::NAN
            } else {
                statistic.reduction.nothing()
            }
        })
    }

    fn blank(&self) -> Arranged {
        match self.spec.is_sparse {
            true => Arranged::Reached(BTreeMap::new()),
            false => Arranged::All(
                self.nothing()
                    .map(|nothing| vec![nothing; self.cells()])
                    .collect(),
            ),
        }
    }

    fn at<'a>(
        &self,
        arranged: &'a mut Arranged,
        statistic: usize,
        cell: usize,
    ) -> Option<&'a mut f64> {
        match arranged {
            Arranged::All(sums) => sums.get_mut(statistic)?.get_mut(cell),
            Arranged::Reached(cells) => cells
                .entry(cell)
                .or_insert_with(|| self.nothing().collect())
                .get_mut(statistic),
        }
    }

    /// Scales one member's sums, puts them in the order shown, and adds the totals.
    fn arrange(&self, output: &MemberOutput, scale: f64) -> Option<Arranged> {
        let find = |name: &str| {
            output
                .tables
                .iter()
                .find(|table| table.name == name)
                .map(|table| &table.sums)
        };
        let (spec, mut arranged, mut targets) = (self.spec, self.blank(), Vec::new());
        let stored = find(&spec.name)?;
        let (listed, stored) = stored.split_at_checked(
            stored
                .len()
                .checked_sub(spec.statistics.len())
                .filter(|&extra| extra <= 1)?,
        )?;
        let rows = stored.first()?.len();
        (stored
            .iter()
            .chain(listed)
            .all(|column| column.len() == rows)
            && (listed.len() == 1 || rows % spec.cells_per_period() == 0))
            .then_some(())?;
        for row in 0..rows {
            // The cell itself, and each total that includes it.
            targets.clear();
            targets.push(0);
            let cell = listed.first().map_or(row, |cells| cells[row] as usize);
            (spec.by_report_time() || cell < spec.cells_per_period()).then_some(())?;
            for ((dimension, shown), item) in spec
                .dimensions
                .iter()
                .zip(&self.dimensions)
                .zip(items(spec, cell))
            {
                let size = shown.labels.len();
                (item < size - usize::from(dimension.total)).then_some(())?;
                for index in 0..targets.len() {
                    targets.extend(dimension.total.then(|| targets[index] * size + size - 1));
                    targets[index] = targets[index] * size + item;
                }
            }
            for (position, (statistic, stored)) in spec.statistics.iter().zip(stored).enumerate() {
                let value = stored[row]
                    * if statistic.reduction == Reduction::Sum {
                        scale
                    } else {
                        1.0
                    };
                for &target in &targets {
                    statistic
                        .reduction
                        .add(self.at(&mut arranged, position, target)?, value);
                }
            }
        }
        if let Some([statistics, values, places @ ..]) =
            find(&TableSpec::samples_name(&spec.name)).map(Vec::as_slice)
        {
            for (row, (&statistic, &value)) in statistics.iter().zip(values).enumerate() {
                let step = |cell: usize, (shown, items): (&DimensionResult, &Vec<f64>)| {
                    Some(
                        cell * shown.labels.len()
                            + (*items.get(row)? as isize).rem_euclid(shown.labels.len() as isize)
                                as usize,
                    )
                };
                *self.at(
                    &mut arranged,
                    statistic as usize,
                    self.dimensions.iter().zip(places).try_fold(0, step)?,
                )? = value;
            }
        }
        Some(arranged)
    }

    /// The value of a measure in the member that was added last. NaN is an empty cell.
    fn value(&self, measure: &str, at: &[usize]) -> f64 {
        let (name, dimensions) = (&self.spec.name, &self.dimensions);
        let Some((_, expression)) = self
            .spec
            .measures
            .iter()
            .find(|(known, _)| known == measure)
        else {
            misuse(format_args!("table {name} has no measure {measure}"));
        };
        if at.len() != dimensions.len()
            || at
                .iter()
                .zip(dimensions)
                .any(|(&item, dimension)| item >= dimension.labels.len())
        {
            misuse(format_args!("table {name} has no cell {at:?}"));
        }
        let cell = at
            .iter()
            .zip(dimensions)
            .fold(0, |cell, (item, dimension)| {
                cell * dimension.labels.len() + item
            });
        let statistic = |&statistic: &usize| match self.members.last() {
            Some(Some(Arranged::All(sums))) => Some(sums[statistic][cell]),
            Some(Some(Arranged::Reached(cells))) => cells.get(&cell).map(|sums| sums[statistic]),
            _ => None,
        };
        expression
            .evaluate(&|leaf| {
                statistic(leaf)
                    .or_else(|| self.nothing().nth(*leaf))
                    .unwrap_or(f64::NAN)
            })
            .unwrap_or(f64::NAN)
    }

    fn compute(&self, world: &Unrun, earlier: &[Self]) -> Arranged {
        let (mut arranged, mut at) = (self.blank(), vec![0; self.dimensions.len()]);
        let Some((code, sources)) = &self.spec.computed else {
            return arranged;
        };
        let value = |table: &str, measure: &str, at: &[usize]| match earlier
            .iter()
            .find(|other| other.spec.name == table && sources.iter().any(|source| source == table))
        {
            Some(table) => table.value(measure, at),
            None => misuse(format_args!(
                "it reads table {table}, which `reading` does not list"
            )),
        };
        for cell in 0..self.cells() {
            let mut rest = cell;
            for (item, dimension) in at.iter_mut().zip(&self.dimensions).rev() {
                (*item, rest) = (rest % dimension.labels.len(), rest / dimension.labels.len());
            }
            let values = world.compute_cell(
                *code,
                Lookup {
                    cell,
                    at: &at,
                    value: &value,
                },
            );
            for (statistic, value) in values
                .into_iter()
                .enumerate()
                .filter(|(_, value)| !value.is_nan())
            {
                self.at(&mut arranged, statistic, cell)
                    .into_iter()
                    .for_each(|place| *place = value);
            }
        }
        arranged
    }

    fn into_result(mut self, case_based: bool) -> TableResult {
        let reached = self
            .members
            .iter()
            .flatten()
            .filter_map(|arranged| match arranged {
                Arranged::Reached(cells) => Some(cells.keys().copied()),
                Arranged::All(_) => None,
            });
        let listed = self
            .spec
            .is_sparse
            .then(|| Vec::from_iter(std::collections::BTreeSet::from_iter(reached.flatten())));
        let nothing: Vec<_> = self.nothing().collect();
        let sums = std::mem::take(&mut self.members)
            .into_iter()
            .map(|arranged| {
                Some(match arranged? {
                    Arranged::All(sums) => sums,
                    Arranged::Reached(cells) => {
                        let column = |statistic: usize| {
                            listed
                                .iter()
                                .flatten()
                                .map(|cell| cells.get(cell).unwrap_or(&nothing)[statistic])
                                .collect()
                        };
                        (0..nothing.len()).map(column).collect()
                    }
                })
            });
        let sums: Vec<_> = sums.collect();
        let elsewhere = self
            .spec
            .measures
            .iter()
            .map(|(_, expression)| expression.evaluate(&|&leaf| nothing[leaf]));
        let reached = listed.map(|cells| Reached {
            cells,
            elsewhere: elsewhere.collect(),
        });
        let mut table = TableResult {
            name: self.spec.name.clone(),
            dimensions: self.dimensions,
            measures: Vec::new(),
            reached,
        };
        table.measures = measures(
            self.spec,
            &sums,
            &table,
            case_based && self.spec.computed.is_none(),
        );
        table
    }
}
