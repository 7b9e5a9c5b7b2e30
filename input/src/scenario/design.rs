//! The runs of one scenario: itself, or those of its `[Sweep]`, `[Grid]` and `[Design]`.

mod level;
mod rows;

use std::collections::BTreeSet;

use self::level::{Level, MOST_RUNS, Name, target, too_many};
use super::adjustments::Adjustments;
use super::base::Base;
use super::change::Key;
use super::draft::Draft;
use super::{Scenario, labels};
use crate::text::InputError;
use crate::text::ini::Entry;
use crate::text::number::DecimalMark;

/// Makes each run's scenario when it is wanted, since all at once might not fit in memory.
pub struct Design {
    written: Scenario,
    /// Whether the model has checked that. It cannot while values wait to be scaled, or given.
    is_checked: bool,
    adjustments: Adjustments,
    /// The parameters that it multiplies, which in the scenario as written may be out of their bounds.
    scaled: BTreeSet<String>,
    base: Option<Base>,
    /// A run takes one level of each. The last goes fastest.
    factors: Vec<Vec<Level>>,
    /// Whether the first run is the scenario as written, and each other changes one thing in that.
    is_sweep: bool,
}

impl Design {
    pub(super) fn read(mut draft: Draft) -> Result<Self, InputError> {
        let (settings, base) = (draft.settings, draft.base.cloned());
        let (mut factors, mut varied) = (Vec::new(), Vec::new());
        if let Some(entry) = settings.filled("Design", "File") {
            factors.push(rows::read(&mut draft, entry, &mut varied)?);
        }
        for entry in settings.section("Grid") {
            factors.push(listed(&mut draft, entry, &mut varied)?);
        }
        let mut sweep = Vec::new();
        for entry in settings.section("Sweep") {
            if !factors.is_empty() {
                return Err(entry.refuse(
                    "cannot go with [Grid] or [Design]; give the sweep a file of its own",
                ));
            }
            sweep.extend(listed(&mut draft, entry, &mut Vec::new())?);
        }
        let is_sweep = !sweep.is_empty();
        if is_sweep {
            let as_written = Level {
                name: Name::Suffix(String::new()),
                changes: Vec::new(),
                place: settings.place(),
            };
            factors.push([as_written].into_iter().chain(sweep).collect());
        }
        let mut runs = 1;
        for levels in &factors {
            runs *= levels.len();
            if let Some(last) = levels.last().filter(|_| runs > MOST_RUNS) {
                return Err(too_many(&last.place));
            }
        }
        let is_required = |key: &Key| {
            draft
                .schema()
                .parameter(&key.parameter)
                .is_some_and(|p| p.required)
        };
        let is_checked = draft.scaled_by_design.is_empty() && !varied.iter().any(is_required);
        let scaled = draft.scaled_by_design.clone();
        let (mut written, adjustments) = draft.finish()?;
        adjustments.apply(&mut written, &scaled)?;
        if is_checked {
            written = written.checked(base.as_ref())?;
        }
        Ok(Self {
            written,
            is_checked,
            adjustments,
            scaled,
            base,
            factors,
            is_sweep,
        })
    }

    /// How many runs it has.
    pub fn runs(&self) -> usize {
        self.factors.iter().map(Vec::len).product()
    }

    /// The scenario of each run, in order.
    pub fn scenarios(&self) -> impl Iterator<Item = Result<Scenario, InputError>> {
        (0..self.runs()).map(|run| self.scenario(run))
    }

    /// The scenario of one run, counted from 0.
    pub fn scenario(&self, run: usize) -> Result<Scenario, InputError> {
        let (mut scenario, mut stride) = (self.written.clone(), self.runs());
        if run > 0 {
            scenario.notes.clear();
            if self.is_sweep {
                scenario.base.get_or_insert(self.written.name.clone());
            }
        }
        let mut all_changes = Vec::new();
        for levels in &self.factors {
            stride /= levels.len();
            let Level {
                name,
                changes,
                place,
            } = &levels[run / stride % levels.len()];
            let name = match name {
                Name::Whole(name) => name.clone(),
                Name::Suffix(suffix) => scenario.name + suffix,
            };
            scenario.name = labels::checked_name(name, place)?;
            scenario.origins.whole = place.clone();
            all_changes.extend(changes.iter().map(|change| (change, place)));
            scenario.varied.extend(changes.iter().cloned());
        }
        self.adjustments
            .vary(&mut scenario, &all_changes, &self.scaled)?;
        match self.is_checked && scenario.varied.is_empty() {
            true => Ok(scenario),
            false => scenario.checked(self.base.as_ref()),
        }
    }
}

/// A level for each value in a list.
fn listed(
    draft: &mut Draft,
    entry: &Entry,
    varied: &mut Vec<Key>,
) -> Result<Vec<Level>, InputError> {
    let (target, items) = (
        target(draft, &entry.key, &entry.place, varied)?,
        entry.number_list()?,
    );
    if items.is_empty() {
        return Err(entry.refuse("lists no values; write them with commas between"));
    }
    let (reader, mut seen) = (target.reader(DecimalMark::Point), BTreeSet::new());
    let level = |item| {
        let change = target.change(&reader, item, &entry.place)?;
        let suffix = format!("_{}", change.label(draft.schema()));
        match seen.insert(suffix.clone()) {
            true => Ok(Level {
                name: Name::Suffix(suffix),
                changes: vec![change],
                place: entry.place.clone(),
            }),
            false => Err(entry.refuse(format_args!("lists {item} twice; each value gets one run"))),
        }
    };
    items.into_iter().map(level).collect()
}
