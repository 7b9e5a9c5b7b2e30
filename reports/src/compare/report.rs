//! A comparison in words, tables and charts.

mod entities;
pub(super) mod table_charts;
pub(super) mod tables;

use std::io::Write;

use super::{CompareError, Comparison, Report};
use crate::chart::{Chart, Colour, Mark, Series};
use crate::document::Document;
use crate::text::{Table, counted};

impl Report for Comparison {
    fn title(&self) -> String {
        format!("{} compared with {}", self.variant, self.base)
    }

    fn document(&self) -> Document {
        let mut document = self.inputs();
        if let Some(limits) = &self.microdata_limits {
            document.paragraph(limits);
        }
        for findings in &self.microdata {
            entities::describe(self, findings, &mut document);
        }
        tables::describe(self, &mut document);
        self.notes.iter().for_each(|note| document.paragraph(note));
        self.uncertainty
            .iter()
            .for_each(|uncertainty| uncertainty.describe(&mut document));
        document
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        match self.shows_every_cell {
            true => self.table_csv(self.uncertainty.is_some(), out),
            false => self.coherence_csv(out),
        }
    }
}

impl Comparison {
    /// The first kind of entity compared, in a few sentences and a chart of its coherence.
    pub fn overview(&self) -> Option<(String, Chart)> {
        let findings = self
            .microdata
            .first()
            .filter(|findings| !findings.coherence.is_empty())?;
        Some((
            entities::overview(self, findings),
            entities::coherence_chart(findings),
        ))
    }

    /// The section of the report on parameters and settings.
    pub fn inputs(&self) -> Document {
        let mut document = Document::new();
        document.heading("Inputs");
        let streams = match &self.streams {
            [Some(base), Some(variant)] if base == variant => format!(", {base} streams"),
            _ => String::new(),
        };
        let same = self.parameters.is_empty() && self.settings.is_empty();
        document.paragraph(format!(
            "Base is the run “{}” and Variant the run “{}” ({}, {} in both{streams}). {}",
            self.base,
            self.variant,
            self.model,
            counted(self.members as u64, "member", "members"),
            match same {
                true => "They have the same parameters and settings.",
                false => "They differ in:",
            }
        ));
        let mut table = Table::new().words(["Parameter or setting", "Base", "Variant"]);
        for input in self.parameters.iter().chain(&self.settings) {
            let [base, variant] = input.shown();
            table.row([input.name.clone(), base, variant]);
        }
        document.table(table);
        document
    }

    /// Empty series for Base and Variant, as lines or else as dots.
    fn run_series(&self, joined: bool) -> [Series; 2] {
        let name = |role: &str, run: &str| match role == run {
            true => role.to_owned(),
            false => format!("{role}: {run}"),
        };
        let marks = match joined {
            true => [Mark::Line, Mark::Dashed],
            false => [Mark::Dots, Mark::Rings],
        };
        [
            Series::new(name("Base", &self.base), Colour::BLUE, marks[0]),
            Series::new(name("Variant", &self.variant), Colour::VERMILION, marks[1]),
        ]
    }
}
