//! Who gains and who loses: each entity's life in Variant against its own life in Base.

mod groups;
mod report;

use std::io::Write;
use std::str::FromStr;

use serde::Serialize;
use twinsim_display::csv_cell;
use twinsim_store::{Database, StoredRun};

use self::groups::{Group, Parting, Tally};
use super::csv::headed;
pub use super::microdata::is_amount;
use super::microdata::lives::{Reader, When};
use super::microdata::{last_shared_snapshot, overlap};
use super::tables::Members;
use super::{CompareError, Comparison, Options};

/// What to follow, and in which groups.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Question {
    /// The attribute in which more is a gain.
    pub attribute: String,
    /// The kind of entity; by default the one that has the attributes.
    pub entity: Option<String>,
    /// The attribute whose items or deciles in Base are the groups.
    pub by: Option<String>,
    /// The report time of the groups; by default that of the value, or an entity's first in the span.
    pub group_at: Option<i64>,
    /// The report time of the value; by default the end.
    pub at: Option<i64>,
    /// The report times over which to add the value up instead.
    pub over: Option<Span>,
    /// The rate at which later times in that span count for less.
    pub discount: Rate,
    /// The attribute that says how many an entity stands for.
    pub weight: Option<String>,
    /// The greatest difference that counts as none.
    pub threshold: Threshold,
}

/// Report times from one to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Span {
    from: Option<i64>,
    until: Option<i64>,
}

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().replace(['–', ':'], "-").replace("..", "-");
        let end = |text: &str| match text.trim() {
            "" => Some(None),
            time => time.parse().ok().map(Some),
        };
        let span = |(at, _): (usize, &str)| {
            let (from, until) = (end(&text[..at])?, end(&text[at + 1..])?);
            from.zip(until)
                .is_none_or(|(from, until)| from <= until)
                .then_some(Self { from, until })
        };
        match text.eq_ignore_ascii_case("all") {
            true => Ok(Self {
                from: None,
                until: None,
            }),
            false => (text.match_indices('-').find_map(span))
                .ok_or("write the first and the last report time, as in 2030-2050, or all"),
        }
    }
}

/// A discount rate for each unit of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Rate(f64);

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, unit) = text
            .trim()
            .strip_suffix('%')
            .map_or((text, 1.0), |number| (number, 100.0));
        let rate = number.trim().parse().ok().map(|number: f64| number / unit);
        rate.filter(|rate| rate.abs() < 1.0)
            .map(Self)
            .ok_or("write a rate below 1, as in 0.03 or 3%")
    }
}

/// A difference in the attribute's own units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Threshold(f64);

impl FromStr for Threshold {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let threshold = text
            .trim()
            .parse()
            .ok()
            .filter(|number| (0.0..f64::INFINITY).contains(number));
        threshold
            .map(Self)
            .ok_or("write a number from 0, in the attribute's own units")
    }
}

/// The gains and losses from Base to Variant. It serializes as the report's JSON.
#[derive(Clone, Debug, Serialize)]
pub struct Gains {
    base: String,
    variant: String,
    model: String,
    /// In how many members both runs record microdata.
    members: usize,
    warnings: Vec<String>,
    /// Which members and report times were compared, if the runs recorded only some.
    microdata_limits: Option<String>,
    #[serde(rename = "gains")]
    found: Findings,
    #[serde(skip)]
    can_be_explained: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Findings {
    /// With the kind and the time that were taken.
    #[serde(flatten)]
    question: Question,
    /// Whether the groups are deciles.
    deciles: bool,
    groups: Vec<Group>,
    all: Group,
    #[serde(flatten)]
    parting: Parting,
}

impl Gains {
    /// Joins the entities of two complete runs.
    ///
    /// # Errors
    /// When the runs are of different models, or did not both record what `question` names.
    pub fn new(
        database: &Database,
        runs: [&StoredRun; 2],
        question: &Question,
    ) -> Result<Self, CompareError> {
        let (mut comparison, members) = Comparison::of_settings(runs)?;
        let names = (
            &*question.attribute,
            question.by.as_deref(),
            question.weight.as_deref(),
        );
        let options = Options {
            entity: question.entity.clone(),
            on: [Some(names.0), names.1, names.2]
                .into_iter()
                .flatten()
                .map(String::from)
                .collect(),
            needs_one_entity: true,
            ..Options::default()
        };
        let entity = comparison.choose_entities(runs, &options)?.concat();
        let (members, limits) = overlap::members(runs.map(|run| &run.plan), &members);
        let microdata = [
            &database.microdata(runs[0], &entity)?,
            &database.microdata(runs[1], &entity)?,
        ];
        let last_snapshot = members
            .first()
            .map(|&member| last_shared_snapshot(microdata, member));
        let last_snapshot = last_snapshot.transpose()?.flatten();
        let at = question
            .at
            .or(last_snapshot)
            .filter(|_| question.over.is_none());
        let when = match question.over {
            Some(Span { from, until }) => When::Over {
                from,
                until,
                discount: question.discount.0,
            },
            None => at.map_or(When::LastRow, When::At),
        };

        let mut reader = Reader::new(&entity, microdata, names, when, question.group_at)?;
        let items = reader.items();
        let deciles = question.by.is_some() && items.is_none();
        let mut tally = Tally::new(items, deciles, question.threshold.0);
        for &member in &members {
            tally.add(&reader.read(member)?);
        }
        let times = reader.times;
        let question = Question {
            entity: Some(entity.clone()),
            at,
            ..question.clone()
        };
        if times.is_empty() {
            return Err(CompareError::NoRows {
                entity,
                when: question.when(),
            });
        }
        let (groups, all, parting) = tally.finish(Members::of(runs) == Members::Uncertain);
        let mut gains = Self {
            base: comparison.base,
            variant: comparison.variant,
            model: comparison.model,
            members: members.len(),
            warnings: comparison.warnings,
            microdata_limits: limits,
            found: Findings {
                question,
                deciles,
                groups,
                all,
                parting,
            },
            can_be_explained: runs.iter().all(|run| run.imported.is_none()),
        };
        gains
            .warnings
            .extend(gains.own_warnings(&times, last_snapshot.is_some()));
        Ok(gains)
    }

    /// Writes a row for each group.
    fn write_csv(&self, out: impl Write) -> Result<(), CompareError> {
        let mut csv = headed(out, Group::COLUMNS.split(','))?;
        for group in &self.found.groups {
            csv.serialize(Group {
                group: csv_cell(&group.group).into(),
                ..*group
            })?;
        }
        Ok(csv.flush()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_may_be_open_at_either_end() {
        let ends = |text: &str| text.parse().ok().map(|Span { from, until }| (from, until));
        assert_eq!(ends("2030 – 2050"), Some((Some(2030), Some(2050))));
        assert_eq!(ends("-5..10"), Some((Some(-5), Some(10))));
        assert_eq!(ends("2030-"), Some((Some(2030), None)));
        assert_eq!(ends("-2050"), Some((None, Some(2050))));
        assert_eq!(ends("All"), Some((None, None)));
        assert_eq!(["2050-2030", "2030", "1.5-2"].map(ends), [None; 3]);
    }
}
