//! How one plan differs from another, for a form and for a stored run.

use std::collections::BTreeSet;

use maud::{Markup, html};
use twinsim_engine::run::{Plan, Schema};
use twinsim_reports::compare::changes::{Change, changes};
use twinsim_reports::compare::chosen_text;
use twinsim_reports::text::{count, counted};

use crate::draft::streams_text;

const VALUES_UNFOLDED: usize = 12;
const MOST_VALUES: usize = 500;

type Setting = (&'static str, fn(&Plan) -> String);

const SETTINGS: [Setting; 8] = [
    ("Members", |plan| plan.members.to_string()),
    ("Streams", streams_text),
    ("Coupling", |plan| plan.coupling.to_string()),
    ("Generator", |plan| plan.generator.to_string()),
    ("Seeding", |plan| plan.seeding.to_string()),
    ("Report times recorded", |plan| {
        chosen_text(plan.microdata_times.as_ref())
    }),
    ("Members recorded", |plan| {
        chosen_text(plan.microdata_members.as_ref())
    }),
    ("Checkpoints at", |plan| listed(&plan.save_at)),
];

pub(super) struct Changes {
    parameters: Vec<Change>,
    /// Each with what it was and what it is.
    settings: Vec<[String; 3]>,
}

impl Changes {
    pub(super) fn between(schema: &Schema, plans: [&Plan; 2]) -> Self {
        let plain = SETTINGS.iter().map(|(name, text)| {
            let [before, after] = plans.map(text);
            [(*name).into(), before, after]
        });
        let tables = plans.map(|plan| BTreeSet::from_iter(&plan.tables));
        let microdata = schema.entities.iter().map(|kind| {
            let recorded = plans.map(|plan| plan.microdata.get(&kind.name).into_iter().flatten());
            let name = format!("Microdata of {}", kind.name);
            in_one_only(name, recorded.map(BTreeSet::from_iter))
        });
        let settings = plain
            .chain([in_one_only("Tables".into(), tables)])
            .chain(microdata);
        Self {
            parameters: changes(schema, plans, MOST_VALUES),
            settings: settings
                .filter(|[_, before, after]| before != after)
                .collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.parameters.is_empty() && self.settings.is_empty()
    }

    /// In a few words: `2 parameters and 1 setting changed`.
    pub(super) fn tally(&self) -> String {
        let parameters = counted(self.parameters.len() as u64, "parameter", "parameters");
        let settings = counted(self.settings.len() as u64, "setting", "settings");
        match (self.parameters.is_empty(), self.settings.is_empty()) {
            (true, true) => "Nothing changed".into(),
            (false, true) => format!("{parameters} changed"),
            (true, false) => format!("{settings} changed"),
            (false, false) => format!("{parameters} and {settings} changed"),
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let parameters = self.parameters.iter().map(|change| &*change.parameter);
        parameters.chain(self.settings.iter().map(|[name, ..]| &**name))
    }

    /// What follows "Changed", for one parameter that has.
    pub(super) fn extent(&self, parameter: &str) -> Option<String> {
        let change = (self.parameters.iter()).find(|change| change.parameter == parameter)?;
        let cells = counted(
            change.listed.len() as u64 + change.unlisted,
            "cell",
            "cells",
        );
        Some(match (change.factor, &change.listed[..]) {
            (Some(factor), []) => format!(": multiplied by {factor}"),
            (Some(factor), _) => format!(": multiplied by {factor}, apart from {cells}"),
            (None, [[name, before, _]]) if name == parameter => format!(" from {before}"),
            (None, _) => format!(" in {cells}"),
        })
    }

    /// `headings` name the two plans.
    pub(super) fn table(&self, headings: [&str; 2]) -> Markup {
        let head = html! {
            thead { tr {
                th scope="col" { "What" }
                @for heading in headings { th scope="col" { (heading) } }
            } }
        };
        let long = (self.parameters.iter()).filter(|change| change.listed.len() > VALUES_UNFOLDED);
        html! {
            .table.full { table.changes {
                (head)
                tbody {
                    @for change in &self.parameters { (unfolded(change)) }
                    (rows(&self.settings))
                }
            } }
            @for change in long {
                details {
                    summary {
                        @if change.unlisted > 0 { "The first " } @else { "All " }
                        (count(change.listed.len() as u64)) " cells of " (change.parameter)
                    }
                    .table.full { table.changes { (head) tbody { (rows(&change.listed)) } } }
                }
            }
        }
    }
}

fn unfolded(change: &Change) -> Markup {
    let shown = &change.listed[..change.listed.len().min(VALUES_UNFOLDED)];
    let more = (change.listed.len() - shown.len()) as u64 + change.unlisted;
    html! {
        @if let Some(factor) = change.factor {
            tr {
                th scope="row" { (change.parameter) }
                td { "its values" }
                td {
                    "each multiplied by " (factor)
                    @if !shown.is_empty() { ", apart from these:" }
                }
            }
        }
        (rows(shown))
        @if more > 0 {
            tr { td.hint colspan="3" {
                "and " (counted(more, "more cell", "more cells")) " of " (change.parameter)
            } }
        }
    }
}

fn rows(rows: &[[String; 3]]) -> Markup {
    html! {
        @for [name, before, after] in rows {
            tr { th scope="row" { (name) } td { (before) } td { (after) } }
        }
    }
}

/// A row that says what each of two sets has alone.
fn in_one_only(name: String, sets: [BTreeSet<&String>; 2]) -> [String; 3] {
    let [before, after] = [0, 1].map(
        |side| match listed(sets[side].difference(&sets[1 - side])) {
            _ if sets[side].is_subset(&sets[1 - side]) => "–".into(),
            alone => format!("with {alone}"),
        },
    );
    [name, before, after]
}

fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    match &Vec::from_iter(items.into_iter().map(|item| item.to_string()))[..] {
        [] => "none".into(),
        items => items.join(", "),
    }
}
