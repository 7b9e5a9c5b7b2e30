//! A study in words, tables and charts.

use std::io::Write;

use super::{Precision, Study, charts};
use crate::compare::report::tables::{Columns, SEE_UNCERTAINTY, decimals};
use crate::compare::{CompareError, Report};
use crate::document::Document;
use crate::text::{Table, count, counted, percent};

const MOST_CHARTED: usize = 12;
const MOST_WARNINGS: usize = 20;

impl Report for Study {
    fn title(&self) -> String {
        if self.variants.is_empty() {
            return format!("How sure the results of {} are", self.base);
        }
        format!(
            "{} compared with {}",
            counted(self.variants.len() as u64, "run", "runs"),
            self.base
        )
    }

    fn warnings(&self) -> Vec<String> {
        if self.variants.is_empty() {
            return self.base_warnings.clone();
        }
        let mut found: Vec<(&str, &str, u64)> = Vec::new();
        for variant in &self.variants {
            for warning in &variant.warnings {
                match found
                    .iter_mut()
                    .take(MOST_WARNINGS)
                    .find(|(text, ..)| text == warning)
                {
                    Some((.., others)) => *others += 1,
                    None => found.push((warning, &variant.variant, 0)),
                }
            }
        }
        let more = (found.len() > MOST_WARNINGS)
            .then(|| "There are more warnings; --format json has them all.".into());
        let worded =
            found
                .into_iter()
                .take(MOST_WARNINGS)
                .map(|(text, first, others)| match others {
                    _ if others + 1 == self.variants.len() as u64 => text.into(),
                    0 => format!("For “{first}”: {text}"),
                    _ => format!("For “{first}” and {} more: {text}", count(others)),
                });
        worded.chain(more).collect()
    }

    fn document(&self) -> Document {
        let mut document = Document::new();
        if !self.variants.is_empty() {
            self.describe_differences(&mut document);
        }
        self.uncertainty
            .iter()
            .for_each(|uncertainty| uncertainty.describe(&mut document));
        if self.variants.is_empty() && self.chose_cells {
            document.paragraph("These cells are where the members differ most. Choose your own with --cell 'Table.measure[item,…]'.");
        }
        document
    }

    fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        self.write_csv(out)
    }
}

impl Study {
    fn describe_differences(&self, document: &mut Document) {
        document.heading("Runs");
        document.paragraph(format!("Base is the run “{}” ({}).", self.base, self.model));
        let mut runs = Table::new().words(["Run", "Changed"]);
        if self
            .variants
            .iter()
            .any(|variant| !variant.coherence.is_empty())
        {
            runs = runs.numbers(["Entities that never differ"]);
        }
        for variant in &self.variants {
            let kept = variant.coherence.iter().map(|kept| {
                format!(
                    "{} {}",
                    kept.entity,
                    percent(kept.never_differ as f64, kept.entities as f64)
                )
            });
            let changed = if variant.changes.is_empty() {
                "nothing".into()
            } else {
                variant.label(|_| true)
            };
            runs.row([
                variant.variant.clone(),
                changed,
                kept.collect::<Vec<_>>().join(", "),
            ]);
        }
        document.table(runs);
        document.heading("Differences from Base");
        self.explain_columns(document);
        if self.uncertainty.is_some() {
            document.paragraph(SEE_UNCERTAINTY);
        }
        (0..self.cells.len()).for_each(|cell| self.describe_cell(cell, document));
    }

    fn explain_columns(&self, document: &mut Document) {
        if self.chose_cells {
            document.paragraph(match self.cells.is_empty() {
                true => "No table differs in the runs that were looked at. Name cells with --cell 'Table.measure[item,…]'.",
                false => "These cells are where the runs differ most, which flatters the differences. Choose your own with --cell 'Table.measure[item,…]'.",
            });
        }
        let mut outcomes = self.variants.iter().flat_map(|variant| &variant.cells);
        let within = match self.precision {
            Precision::Margin(margin) => format!("±{margin}"),
            Precision::Percent(percent) => format!("±{percent}% of the difference"),
        };
        document.paragraph(match outcomes.any(|outcome| outcome.cell.interval().is_some()) {
            true => format!("Each 95% interval comes from pairs of members, and holds for its own run and cell alone. The last column estimates how many members, each as large as now, would bring it within {within} (--precision)."),
            false => "There are no intervals, which need the same two or more members in both runs ([OpenM] SubValues), so any difference may be noise.".into(),
        });
    }

    fn describe_cell(&self, cell: usize, document: &mut Document) {
        let name = &self.cells[cell];
        document.subheading(name);
        if cell < MOST_CHARTED {
            document.figure(format!("forest-{name}"), charts::forest(self, cell));
            for (parameter, chart) in charts::curves(self, cell) {
                document.figure(format!("response-{parameter}-{name}"), chart);
            }
        }
        let cells = Vec::from_iter(self.variants.iter().map(|variant| variant.cells[cell].cell));
        let (columns, decimals) = (Columns::of(&cells), decimals(&cells));
        let mut table = columns
            .table(["Run"])
            .numbers(columns.intervals.then_some("Members needed"));
        for variant in &self.variants {
            let outcome = variant.cells[cell];
            let row = columns
                .row([&*variant.variant], &outcome.cell, decimals)
                .into_iter();
            table.row(row.chain([outcome.members_needed.map_or("–".into(), count)]));
        }
        document.table(table);
    }
}
