//! Many runs against one Base: what each changed, and what that did to a few chosen cells.

mod charts;
mod report;

use std::io::Write;
use std::str::FromStr;

use serde::Serialize;
use twinsim_display::csv_cell;
use twinsim_store::{Database, StoredRun};

use super::cells::Chosen;
pub use super::cells::cell_name;
use super::csv::{cell_columns, headed};
use super::inputs::{self, InputDifference};
use super::uncertainty::{Survey, Uncertainty};
use super::{Cell, CompareError, Comparison, Options, student};
use crate::draws::is_uncertain;

/// How wide each side of a difference's 95% interval may be.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Precision {
    /// In the cell's own units.
    Margin(f64),
    /// In percent of the difference.
    Percent(f64),
}

impl Default for Precision {
    fn default() -> Self {
        Self::Percent(10.0)
    }
}

impl FromStr for Precision {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, precision): (_, fn(f64) -> Self) = match text.strip_suffix('%') {
            Some(number) => (number, Self::Percent),
            None => (text, Self::Margin),
        };
        let number = number
            .trim()
            .parse()
            .ok()
            .filter(|&number: &f64| number > 0.0 && number.is_finite());
        number
            .map(precision)
            .ok_or("write a number above 0, or a share of the difference such as 10%")
    }
}

/// Variants of one Base. It serializes as the report's JSON.
#[derive(Debug, Serialize)]
pub struct Study {
    base: String,
    model: String,
    precision: Precision,
    /// The names of the cells, in the order of each variant's.
    cells: Vec<String>,
    variants: Vec<Variant>,
    /// If members have parameters of their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertainty: Option<Uncertainty>,
    /// For a study of Base alone. A variant's warnings include these.
    #[serde(skip)]
    base_warnings: Vec<String>,
    #[serde(skip)]
    chose_cells: bool,
}

#[derive(Debug, Serialize)]
struct Variant {
    variant: String,
    /// How many members it shares with Base.
    members: usize,
    warnings: Vec<String>,
    changes: Vec<InputDifference>,
    coherence: Vec<Kept>,
    cells: Vec<Outcome>,
}

#[derive(Debug, Serialize)]
struct Kept {
    entity: String,
    entities: u64,
    never_differ: u64,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Outcome {
    #[serde(flatten)]
    cell: Cell,
    members_needed: Option<u64>,
}

impl Study {
    /// Compares each variant with `base` in the `cells` named as `Table`, `Table.measure` or
    /// `Table.measure[item,…]`. With none, it takes a few in which the runs differ most. With no
    /// variants, it shows how far those cells of `base` vary with its uncertain parameters.
    ///
    /// # Errors
    /// When a run is not complete or is of another model, or a name fits no cell of Base.
    pub fn new(
        database: &Database,
        base: &StoredRun,
        variants: &[String],
        cells: &[String],
        precision: Precision,
        options: &Options,
    ) -> Result<Self, CompareError> {
        if variants.is_empty() && !is_uncertain(&base.plan) {
            return Err(CompareError::NothingToCompare(base.name().into()));
        }
        let chosen = match cells {
            [] => Chosen::most_different(database, base, variants, None)?,
            _ => Chosen::named(database, base, cells)?,
        };
        let mut survey = Survey::new(database, &chosen, base)?;
        let mut compare = |variant: StoredRun| {
            let runs = [base, &variant];
            let (mut comparison, members) = Comparison::of_settings(runs)?;
            let cells = chosen.compare(database, runs, &mut comparison.warnings)?;
            comparison.add_microdata(database, runs, &members, options, None)?;
            survey.add(&variant)?;
            let outcome = |cell| Outcome {
                cell,
                members_needed: precision.members_needed(&cell, members.len()),
            };
            let kept = comparison.microdata.into_iter().map(|found| Kept {
                entity: found.entity,
                entities: found.entities.total(),
                never_differ: found.entities.never_differ,
            });
            Ok(Variant {
                variant: comparison.variant,
                members: members.len(),
                warnings: comparison.warnings,
                changes: [inputs::changes(runs, &members), comparison.settings].concat(),
                coherence: kept.collect(),
                cells: cells.into_iter().map(outcome).collect(),
            })
        };
        let variants = variants.iter().map(|name| {
            compare(database.complete_run(name)?).map_err(|cause| CompareError::InVariant {
                run: name.clone(),
                cause: Box::new(cause),
            })
        });
        let variants = variants.collect::<Result<_, _>>()?;
        Ok(Self {
            base: base.name().into(),
            model: base.schema.name.clone(),
            precision,
            variants,
            uncertainty: survey.finish(),
            base_warnings: [inputs::own_warnings(base), chosen.warnings(base)].concat(),
            cells: chosen.names(),
            chose_cells: cells.is_empty(),
        })
    }

    /// Writes a row for each variant and cell.
    fn write_csv(&self, out: impl Write) -> Result<(), CompareError> {
        if let (Some(uncertainty), []) = (&self.uncertainty, &self.variants[..]) {
            return uncertainty.csv(out);
        }
        let with_percentiles = self.uncertainty.is_some();
        let columns = [
            vec!["run_name", "changes", "cell"],
            cell_columns(with_percentiles),
            vec!["members_needed"],
        ];
        let mut csv = headed(out, columns.concat())?;
        for variant in &self.variants {
            let changes = variant.label(|_| true);
            for (name, outcome) in self.cells.iter().zip(&variant.cells) {
                csv.serialize((
                    csv_cell(&variant.variant),
                    csv_cell(&changes),
                    csv_cell(name),
                    outcome.cell.columns(with_percentiles),
                    outcome.members_needed,
                ))?;
            }
        }
        Ok(csv.flush()?)
    }
}

impl Variant {
    /// The changes that are `wanted`, in one line.
    fn label(&self, wanted: impl Fn(&InputDifference) -> bool) -> String {
        let changes = self.changes.iter().filter(|change| wanted(change));
        let labels = changes.map(|change| match &*change.variant {
            inputs::OTHER_VALUES => format!("{}: {}", change.name, change.variant),
            _ => format!("{} = {}", change.name, change.shown()[1]),
        });
        labels.collect::<Vec<_>>().join("; ")
    }
}

impl Precision {
    fn members_needed(self, cell: &Cell, members: usize) -> Option<u64> {
        let margin = match self {
            Self::Margin(margin) => margin,
            Self::Percent(percent) => cell.difference?.abs() * percent / 100.0,
        };
        // Members that all agree may only be too few to have met a rare difference.
        let error = cell.standard_error.filter(|&error| error > 0.0)?;
        student::values_needed(error * (members as f64).sqrt(), margin)
    }
}
