//! The runs of one scenario: itself, or those of its `[Sweep]`, `[Grid]` and `[Design]`.

use std::collections::BTreeSet;

use twinsim_engine::run::Culprit;

use super::base::Base;
use super::change::{Change, Target};
use super::draft::Draft;
use super::{Scenario, labels};
use crate::text::ini::Entry;
use crate::text::number::DecimalMark;
use crate::text::table::{Table, is_heading};
use crate::text::value::is_missing;
use crate::text::{InputError, Place, quoted, source};

const MOST_RUNS: usize = 100_000;
const NAME_COLUMNS: [&str; 2] = ["RunName", "run_name"];

/// Makes each run's scenario when it is wanted, since all at once might not fit in memory.
pub struct Design {
    written: Scenario,
    base: Option<Base>,
    /// A run takes one level of each. The last goes fastest.
    factors: Vec<Vec<Level>>,
}

struct Level {
    name: Name,
    changes: Vec<Change>,
    place: Place,
}

enum Name {
    Whole(String),
    Suffix(String),
}

impl Design {
    pub(super) fn read(mut draft: Draft) -> Result<Self, InputError> {
        let (settings, base) = (draft.settings, draft.base.cloned());
        let (mut factors, mut varied) = (Vec::new(), BTreeSet::new());
        if let Some(entry) = settings.filled("Design", "File") {
            factors.push(rows(&mut draft, entry, &mut varied)?);
        }
        for entry in settings.section("Grid") {
            factors.push(listed(&draft, entry, &mut varied)?);
        }
        let mut sweep = Vec::new();
        for entry in settings.section("Sweep") {
            if !factors.is_empty() {
                return Err(entry.refuse(
                    "cannot go with [Grid] or [Design]; give the sweep a file of its own",
                ));
            }
            sweep.extend(listed(&draft, entry, &mut BTreeSet::new())?);
        }
        if !sweep.is_empty() {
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
        Ok(Self {
            written: draft.finish()?,
            base,
            factors,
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
        }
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
            for change in changes {
                change.apply(scenario.model.schema(), &mut scenario.plan, place)?;
                scenario
                    .origins
                    .set(Culprit::Parameter(change.parameter().into()), place);
                scenario.varied.push(change.clone());
            }
        }
        match scenario.varied.is_empty() {
            true => Ok(scenario),
            false => scenario.checked(self.base.as_ref()),
        }
    }
}

fn too_many(place: &Place) -> InputError {
    place.error(format_args!(
        "this takes the design past the limit of {MOST_RUNS} runs; split it"
    ))
}

/// What a key or a heading varies, which no other may.
fn target<'a>(
    draft: &Draft<'a>,
    key: &str,
    place: &Place,
    varied: &mut BTreeSet<&'a str>,
) -> Result<Target<'a>, InputError> {
    let target = Target::named(draft, key, place)?;
    match varied.insert(target.parameter()) {
        true => Ok(target),
        false => Err(place.error(format_args!(
            "the design varies {} twice; keep one of them",
            target.parameter()
        ))),
    }
}

/// A level for each value in a list.
fn listed<'a>(
    draft: &Draft<'a>,
    entry: &Entry,
    varied: &mut BTreeSet<&'a str>,
) -> Result<Vec<Level>, InputError> {
    let (target, items) = (
        target(draft, &entry.key, &entry.place, varied)?,
        entry.number_list()?,
    );
    if items.is_empty() {
        return Err(entry.refuse("lists no values; write them with commas between"));
    }
    let (read, mut seen) = (target.reader(DecimalMark::Point), BTreeSet::new());
    let level = |item| {
        let change = read(item, &entry.place)?;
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

/// A level for each row of a file. A missing value leaves the scenario's own.
fn rows<'a>(
    draft: &mut Draft<'a>,
    entry: &Entry,
    varied: &mut BTreeSet<&'a str>,
) -> Result<Vec<Level>, InputError> {
    let path = entry.existing("file", &mut draft.notes)?;
    let sheet = draft
        .settings
        .filled("Design", "Sheet")
        .map(|entry| &*entry.value);
    let (text, file) = source::read(&path, sheet, "Design", draft.read_parquet, &mut draft.notes)?;
    let keys = Target::keys(draft.schema());
    let expected = Vec::from_iter(
        NAME_COLUMNS
            .into_iter()
            .chain(keys.iter().map(String::as_str)),
    );
    let table =
        Table::showing(&text, &expected, &file).or_else(|| Table::candidates(&text, &file).next());
    let table = table.ok_or_else(|| {
        file.error("the file is empty; write a header of parameters, and a row for each run")
    })?;
    table.remark_on_title(0, &mut draft.notes);
    let (mut name_column, mut targets) = (None, Vec::new());
    for (column, heading) in table.headings() {
        match NAME_COLUMNS.iter().any(|name| is_heading(heading, name)) && name_column.is_none() {
            true => name_column = Some(column),
            false => targets.push((
                column,
                target(draft, heading, &table.header_place(), varied)?,
            )),
        }
    }
    let (_, mut unnamed) = table.columns();
    unnamed.retain(|&column| table.header.cell(column).is_empty());
    table.remark_on_unused(&unnamed, &mut draft.notes);
    let mark = table.decimal_mark();
    let readers = Vec::from_iter(
        targets
            .iter()
            .map(|(column, target)| (*column, target.reader(mark))),
    );
    let mut levels = Vec::new();
    for row in table.rows() {
        let row = row?;
        let place = file.at_line(row.line);
        if levels.len() == MOST_RUNS {
            return Err(too_many(&place));
        }
        let given = readers
            .iter()
            .filter(|(column, _)| !is_missing(row.cell(*column)));
        let mut cells = readers.iter().map(|(column, _)| row.cell(*column));
        if let Some(missing) = cells.find(|cell| !cell.is_empty() && is_missing(cell)) {
            draft.notes.add(
                &place,
                format_args!("{} leaves the scenario's own value", quoted(missing)),
            );
        } else if given.clone().next().is_none() {
            draft.notes.add(
                &place,
                "this row changes nothing, so its run is the scenario as written",
            );
        }
        levels.push(Level {
            name: match name_column
                .map(|column| row.cell(column))
                .filter(|name| !name.is_empty())
            {
                Some(name) => Name::Whole(labels::as_typed(name)),
                None => Name::Suffix(format!("_{}", levels.len() + 1)),
            },
            changes: given
                .map(|(column, read)| read(row.cell(*column), &place))
                .collect::<Result<_, _>>()?,
            place,
        });
    }
    match levels.is_empty() {
        true => Err(entry.refuse(format_args!(
            "names {}, which has no row under its header",
            quoted(&entry.value)
        ))),
        false => Ok(levels),
    }
}
