//! The agreement of two runs in words and tables.

use serde_json::Value as Json;

use super::finding::{Difference, Finding, Place};
use super::{Agreement, Verdict};
use crate::document::Document;
use crate::text::{Table, count, counted};

impl Agreement {
    /// The answer in one sentence, with no capital or full stop.
    pub fn conclusion(&self) -> String {
        let runs = format!("runs '{}' and '{}'", self.run_name, self.against);
        let sorts = [
            (&self.parameters, "parameter", "parameters"),
            (&self.tables, "table", "tables"),
            (&self.microdata, "kind of entity", "kinds of entity"),
        ];
        let tally = |counts: fn(&Finding) -> bool| {
            let each = sorts.iter().filter_map(|(findings, one, many)| {
                let number = findings.iter().filter(|finding| counts(finding)).count();
                (number > 0).then(|| counted(number as u64, one, many))
            });
            Vec::from_iter(each).join(", ")
        };
        let tolerance = self.tolerance.0;
        match self.verdict {
            Verdict::Same => format!(
                "{runs} give the same numbers, to within {tolerance:e}, in all that was compared: {}",
                tally(|finding| finding.compared > 0)
            ),
            Verdict::Differs => format!(
                "{runs} differ by more than {tolerance:e}, in {}",
                tally(Finding::differs)
            ),
            Verdict::NothingCompared => {
                format!(
                    "nothing was compared, as {runs} have no table or microdata that can be paired"
                )
            }
        }
    }

    /// What was compared and how far it differs, what went unchecked, and the conclusion.
    pub fn document(&self) -> Document {
        let mut document = Document::new();
        document.heading("Parameters");
        let differing = Vec::from_iter(self.parameters.iter().filter(|finding| finding.differs()));
        document.paragraph(match (self.parameters.len(), differing.len()) {
            (0, _) => "None was compared.".into(),
            (all, 0) => format!(
                "The runs agree in the {} compared.",
                counted(all as u64, "parameter", "parameters")
            ),
            _ => "These differ, and are the likeliest cause of any difference in results:".into(),
        });
        document.table(self.table(["Parameter", "Values"], differing));
        for (heading, headers, findings) in [
            ("Tables", ["Table", "Values"], &self.tables),
            ("Microdata", ["Entity", "Rows"], &self.microdata),
        ] {
            if !findings.is_empty() {
                document.heading(heading);
                document.table(self.table(headers, findings));
            }
        }
        if !self.unchecked.is_empty() {
            document.heading("Not checked");
            let mut list = Table::new().words(["What, and why"]);
            self.unchecked.iter().for_each(|line| list.row([line]));
            document.table(list);
        }
        document.heading("Conclusion");
        let mut conclusion = self.conclusion() + ".";
        conclusion[..1].make_ascii_uppercase();
        document.paragraph(conclusion);
        document
    }

    fn table<'a>(
        &self,
        [subject, unit]: [&str; 2],
        findings: impl IntoIterator<Item = &'a Finding>,
    ) -> Table {
        let findings = Vec::from_iter(findings);
        let mut table =
            Table::new()
                .words([subject])
                .numbers([unit, "Differ", "Largest, relative"]);
        if findings.iter().any(|finding| finding.differs()) {
            table = table.words(["At"]).numbers([&self.run_name, &self.against]);
        }
        for finding in findings {
            let mut cells = vec![
                finding.name.clone(),
                count(finding.compared),
                count(finding.differing),
            ];
            cells.push(
                match finding.largest.as_ref().map(|largest| largest.relative) {
                    None => "0".into(),
                    Some(None) => "unequal".into(),
                    Some(Some(share)) => format!("{share:.1e}"),
                },
            );
            if let Some(largest) = finding.largest.as_ref().filter(|_| finding.differs()) {
                cells.push(largest.place.text());
                cells.extend(largest.texts());
            }
            table.row(cells);
        }
        table
    }
}

impl Place {
    /// `rate[MALE,65] in member 2`, or `age of key 7 at time 3 in member 0`.
    fn text(&self) -> String {
        let mut text = self.column.clone().unwrap_or_default();
        text.extend((!self.items.is_empty()).then(|| format!("[{}]", self.items.join(","))));
        if let Some((key, time)) = self.entity_key.zip(self.time) {
            let of = if self.column.is_some() { " of " } else { "" };
            text += &format!("{of}key {key} at time {time}");
        }
        text.extend(self.member.map(|member| format!(" in member {member}")));
        text.trim_start().into()
    }
}

impl Difference {
    /// Both values in full.
    fn texts(&self) -> [String; 2] {
        let values = [&self.value, &self.against_value];
        [0, 1].map(|side| match values[side] {
            _ if self.missing[side] => "missing".into(),
            Json::Null => "empty".into(),
            Json::String(text) => text.clone(),
            value => value.to_string(),
        })
    }
}
