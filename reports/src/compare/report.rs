//! A comparison in words, tables and charts.

mod entities;
mod table_charts;
mod tables;

use super::Comparison;
use crate::chart::{Colour, Mark, Series};
use crate::document::Document;
use crate::text::{Table, counted};

impl Comparison {
    /// What the report is called.
    pub fn title(&self) -> String {
        format!("{} compared with {}", self.variant, self.base)
    }

    /// The report, without its title and [warnings](Self::warnings).
    pub fn document(&self) -> Document {
        let mut document = Document::new();
        self.describe_inputs(&mut document);
        for findings in &self.microdata {
            entities::describe(self, findings, &mut document);
        }
        tables::describe(self, &mut document);
        document
    }

    fn describe_inputs(&self, document: &mut Document) {
        document.heading("Inputs");
        let streams = match &self.streams {
            [base, variant] if base == variant => format!(", {base} streams"),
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
            table.row([&input.name, &input.base, &input.variant]);
        }
        document.table(table);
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
