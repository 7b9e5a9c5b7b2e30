//! The table cells that a report follows over runs.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};

use twinsim_engine::run::TableResult;
use twinsim_store::{Database, StoredRun, cell_labels};

use super::inputs::in_run;
use super::student::variance;
use super::tables::{Found, TableDifference, cell_number, positions};
use super::{Cell, CompareError, Pairing};
use crate::export::{note_on, notes};

const MOST_UNASKED: usize = 6;
/// How many variants are looked at in order to choose cells.
const SAMPLE: usize = 8;

/// Tables of Base, each with some of its cells.
pub(super) struct Chosen(Vec<(TableResult, Vec<Place>)>);

/// One cell in one run.
#[derive(Clone, Debug, Default)]
pub(super) struct Estimates {
    /// Over all members.
    pub(super) value: Option<f64>,
    /// By member. It is empty where the value is an extreme over all of them.
    pub(super) by_member: BTreeMap<u32, f64>,
}

struct Place {
    measure: usize,
    items: Vec<String>,
}

impl Place {
    fn new(table: &TableResult, measure: usize, row: usize) -> Self {
        let items = cell_labels(&table.dimensions, table.cell(row))
            .map(String::from)
            .collect();
        Self { measure, items }
    }
}

impl Chosen {
    pub(super) fn named(
        database: &Database,
        base: &StoredRun,
        names: &[String],
    ) -> Result<Self, CompareError> {
        let mut chosen = Self(Vec::new());
        for text in names {
            let (name, rest) = text.split_at(text.find(['.', '[']).unwrap_or(text.len()));
            if chosen.0.last().is_none_or(|(table, _)| table.name != name) {
                chosen.0.push((database.table(base, name)?, Vec::new()));
            }
            if let Some((table, found)) = chosen.0.last_mut() {
                found.extend(places(table, rest).map_err(|cause| CompareError::NoCell {
                    text: text.clone(),
                    cause,
                })?);
            }
        }
        Ok(chosen)
    }

    /// Of each table's first measures that differ, the cell that differs most: between the runs, or
    /// with no variants between Base's members. `only` may name the one table to look at.
    pub(super) fn most_different(
        database: &Database,
        base: &StoredRun,
        variants: &[String],
        only: Option<&str>,
    ) -> Result<Self, CompareError> {
        let sample = variants
            .iter()
            .rev()
            .step_by(variants.len().div_ceil(SAMPLE).max(1));
        let sample = sample
            .map(|name| database.complete_run(name))
            .collect::<Result<Vec<_>, _>>()?;
        let mut chosen = Self(Vec::new());
        for name in base
            .schema
            .tables
            .iter()
            .map(|table| &table.name)
            .filter(|&name| base.plan.tables.contains(name) && only.is_none_or(|only| only == name))
        {
            let table = database.table(base, name)?;
            let mut sizes = vec![vec![0.0; table.rows()]; table.measures.len()];
            for (measure, sizes) in table
                .measures
                .iter()
                .zip(&mut sizes)
                .filter(|_| variants.is_empty())
            {
                for (row, size) in sizes.iter_mut().enumerate() {
                    let values =
                        Vec::from_iter(measure.by_member.iter().filter_map(|own| own[row]));
                    *size = variance(values.into_iter());
                }
            }
            for variant in sample
                .iter()
                .filter(|variant| variant.plan.tables.contains(name))
            {
                let theirs = database.table(variant, name)?;
                let Some(mut pairing) = Pairing::new([base, variant], [&table, &theirs]) else {
                    continue;
                };
                for row in 0..table.rows() {
                    let items = Vec::from_iter(cell_labels(&table.dimensions, table.cell(row)));
                    for (measure, sizes) in sizes.iter_mut().enumerate() {
                        sizes[row] += pairing
                            .cell(measure, &items)
                            .difference
                            .map_or(0.0, f64::abs);
                    }
                }
            }
            let largest = sizes.iter().enumerate().filter_map(|(measure, sizes)| {
                let (row, _) = sizes
                    .iter()
                    .enumerate()
                    .filter(|(_, size)| **size > 0.0)
                    .max_by(|a, b| a.1.total_cmp(b.1))?;
                Some(Place::new(&table, measure, row))
            });
            let places = Vec::from_iter(largest);
            chosen
                .0
                .extend((!places.is_empty()).then_some((table, places)));
            if chosen.0.len() == MOST_UNASKED {
                break;
            }
        }
        let each = MOST_UNASKED / chosen.0.len().max(1);
        chosen
            .0
            .iter_mut()
            .for_each(|(_, places)| places.truncate(each));
        Ok(chosen)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let names = self.0.iter().flat_map(|(table, places)| {
            let name = |Place { measure, items }: &Place| {
                cell_name(&table.name, &table.measures[*measure].name, items)
            };
            places.iter().map(name)
        });
        names.collect()
    }

    /// The notes on the measures of its cells, in the run that they were chosen from.
    pub(super) fn warnings(&self, base: &StoredRun) -> Vec<String> {
        let notes = self.0.iter().flat_map(|(table, places)| {
            let measures = BTreeSet::from_iter(places.iter().map(|place| place.measure));
            (measures.into_iter()).filter_map(|measure| note_on(table, &table.measures[measure]))
        });
        notes.map(|note| in_run(base, &note)).collect()
    }

    /// The cells in any run, in the order of their [names](Self::names). One that it lacks is empty.
    pub(super) fn estimates(
        &self,
        database: &Database,
        run: &StoredRun,
    ) -> Result<Vec<Estimates>, CompareError> {
        let mut all = Vec::new();
        for (table, places) in &self.0 {
            let own = run
                .plan
                .tables
                .contains(&table.name)
                .then(|| database.table(run, &table.name));
            let own = own
                .transpose()?
                .filter(|own| TableDifference::is_possible(table, own));
            let positions =
                Vec::from_iter(own.iter().flat_map(|own| &own.dimensions).map(positions));
            let estimates = |place: &Place| {
                let found = Found::new(
                    own.as_ref()?,
                    place.measure,
                    cell_number(&positions, &place.items)?,
                );
                let members = run
                    .members
                    .iter()
                    .zip(found.by_member())
                    .filter(|_| found.has_error());
                Some(Estimates {
                    value: found.value(),
                    by_member: members
                        .filter_map(|(&member, value)| Some((member, value?)))
                        .collect(),
                })
            };
            all.extend(
                places
                    .iter()
                    .map(|place| estimates(place).unwrap_or_default()),
            );
        }
        Ok(all)
    }

    pub(super) fn compare(
        &self,
        database: &Database,
        runs: [&StoredRun; 2],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Cell>, CompareError> {
        let mut cells = Vec::new();
        for (table, places) in &self.0 {
            let name = &table.name;
            let theirs = runs[1]
                .plan
                .tables
                .contains(name)
                .then(|| database.table(runs[1], name))
                .transpose()?;
            let mut pairing = theirs
                .as_ref()
                .and_then(|theirs| Pairing::new(runs, [table, theirs]));
            warnings.extend(pairing.is_none().then(|| {
                format!("The table {name} is missing or has another shape, so its cells are empty.")
            }));
            warnings.extend(notes(table).map(|note| format!("In Base, {note}.")));
            warnings.extend(
                theirs
                    .iter()
                    .flat_map(notes)
                    .map(|note| format!("In Variant, {note}.")),
            );
            cells.extend(places.iter().map(|place| {
                pairing.as_mut().map_or(Cell::EMPTY, |pairing| {
                    pairing.cell(place.measure, &place.items)
                })
            }));
        }
        Ok(cells)
    }
}

/// What a study calls one cell: `Table.measure[item,…]`.
pub fn cell_name(table: &str, measure: &str, items: &[impl Borrow<str>]) -> String {
    match items {
        [] => format!("{table}.{measure}"),
        _ => format!("{table}.{measure}[{}]", items.join(",")),
    }
}

/// The cells that `.measure[item,…]` names. Without either part, it names them all.
fn places(table: &TableResult, text: &str) -> Result<Vec<Place>, String> {
    let (measure, items) = text.split_at(text.find('[').unwrap_or(text.len()));
    let names = Vec::from_iter(table.measures.iter().map(|measure| &*measure.name));
    let measures = Vec::from_iter((0..names.len()).filter(|&n| {
        measure
            .strip_prefix('.')
            .is_none_or(|name| name == names[n])
    }));
    if measures.is_empty() {
        return Err(format!(
            "the measures of {} are {}",
            table.name,
            names.join(", ")
        ));
    }
    if items.is_empty() {
        let all = measures
            .into_iter()
            .flat_map(|measure| (0..table.rows()).map(move |row| Place::new(table, measure, row)));
        return Ok(all.collect());
    }
    // An interval has brackets and a comma of its own, so items are matched rather than split.
    let mut rest = &items[1..];
    let mut items = Vec::new();
    for (number, dimension) in table.dimensions.iter().enumerate() {
        let end = if number + 1 == table.dimensions.len() {
            ']'
        } else {
            ','
        };
        let after = |label: &str| {
            rest.trim_start()
                .strip_prefix(label)?
                .trim_start()
                .strip_prefix(end)
        };
        let found = dimension
            .labels
            .iter()
            .find_map(|label| Some((label, after(label)?)));
        let (label, after) = found.ok_or_else(|| {
            let dimensions =
                Vec::from_iter(table.dimensions.iter().map(|dimension| &*dimension.name));
            let (first, last) = (
                dimension.labels.first().map_or("", String::as_str),
                dimension.labels.last().map_or("", String::as_str),
            );
            format!(
                "write one item for each of {}; those of {} go from {first} to {last}",
                dimensions.join(", "),
                dimension.name
            )
        })?;
        items.push(label.clone());
        rest = after;
    }
    match rest.trim() {
        "" => Ok(measures
            .into_iter()
            .map(|measure| Place {
                measure,
                items: items.clone(),
            })
            .collect()),
        _ => Err(format!(
            "{} has {} dimensions",
            table.name,
            table.dimensions.len()
        )),
    }
}
