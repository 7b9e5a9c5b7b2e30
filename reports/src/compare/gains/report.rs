//! Gains and losses in words, tables and charts.

use std::collections::BTreeSet;
use std::io::Write;

use super::groups::{Group, NO_GROUP};
use super::{Gains, Question, Span};
use crate::chart::{Axis, Chart, Colour, Mark, Panel, Point, Series};
use crate::compare::report::tables::{PERCENTILES, decimals_for, optional, span};
use crate::compare::{CompareError, Report};
use crate::document::Document;
use crate::text::{Table, count, counted, percent, plain, significant};

const MOST_GROUPS: usize = 200;
/// More groups than this lie along an axis that names only some.
const MOST_NAMED: usize = 25;
/// The shares from which lives count as widely parted.
const WIDELY_RESHUFFLED: f64 = 0.25;
const WIDELY_PARTED: f64 = 0.2;
/// A few who trade places say nothing of the rest.
const FEWEST_EACH_WAY: f64 = 0.005;

/// Its heading, whether it is shown, and its text for a group.
type Column<'a> = (&'a str, bool, &'a dyn Fn(&Group) -> String);

impl Question {
    /// "at report time 2050", or the like.
    pub(super) fn when(&self) -> String {
        match (self.over, self.at) {
            (None, Some(time)) => format!("at report time {time}"),
            (None, None) => "in each entity's last row".into(),
            (
                Some(Span {
                    from: None,
                    until: None,
                }),
                _,
            ) => "over all report times".into(),
            (Some(Span { from, until }), _) => {
                let end = |word: &str, time: Option<i64>| {
                    time.map(|time| format!(" {word} {time}"))
                        .unwrap_or_default()
                };
                format!(
                    "over the report times{}{}",
                    end("from", from),
                    end("to", until)
                )
            }
        }
    }
}

impl Report for Gains {
    fn title(&self) -> String {
        format!("Who gains in {} against {}", self.variant, self.base)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn document(&self) -> Document {
        let (mut document, all) = (Document::new(), &self.found.all);
        document.heading(format!(
            "Who gains and who loses in {}",
            self.found.question.attribute
        ));
        document.paragraph(format!(
            "Of {} in both runs, {} gain, {} lose and {} have the same. {}",
            self.counted(all.entities),
            share(all.gain, all),
            share(all.lose, all),
            share(all.same, all),
            self.on_those_alone()
        ));
        document.paragraph(self.method());
        self.microdata_limits
            .iter()
            .for_each(|limits| document.paragraph(limits));
        let groups = &self.found.groups[..self.found.groups.len().min(MOST_GROUPS)];
        document.figure("gains", self.chart(groups));
        document.table(self.table(groups));
        if groups.len() < self.found.groups.len() {
            document.paragraph(format!(
                "These are the first {MOST_GROUPS} groups; --format csv lists all."
            ));
        }
        document
    }

    fn csv(&self, out: impl Write) -> Result<(), CompareError> {
        self.write_csv(out)
    }
}

impl Gains {
    fn counted(&self, entities: f64) -> String {
        let entities = counted(entities.round() as u64, "entity", "entities");
        match &self.found.question.weight {
            Some(weight) => format!("{entities} by {weight}"),
            None => entities,
        }
    }

    fn on_those_alone(&self) -> String {
        let all = &self.found.all;
        match [all.only_base, all.only_variant] {
            [0.0, 0.0] => "Nobody is in one run only.".into(),
            alone => {
                let [base, variant] = alone.map(|entities| count(entities.round() as u64));
                format!(
                    "Counted apart, and in no mean, are {base} in Base only and {variant} in Variant only."
                )
            }
        }
    }

    fn method(&self) -> String {
        let question = &self.found.question;
        let mut text = format!(
            "A gain is more {} of a {} in the run “{}” (Variant) than in “{}” (Base), {}{}.",
            question.attribute,
            question.entity.as_deref().unwrap_or_default(),
            self.variant,
            self.base,
            if question.over.is_some() {
                "added up "
            } else {
                ""
            },
            question.when()
        );
        if question.discount.0 != 0.0 {
            text += &format!(
                " Each later time is discounted by {}%.",
                significant(100.0 * question.discount.0, 6)
            );
        }
        if question.threshold.0 > 0.0 {
            text += &format!(
                " A difference of up to {} counts as the same.",
                plain(question.threshold.0)
            );
        }
        if let Some(by) = &question.by {
            let groups = if self.found.deciles {
                "each member's deciles"
            } else {
                "the items"
            };
            let time = match (question.group_at, question.over) {
                (Some(time), _) => format!("at report time {time}"),
                (None, Some(_)) => "in an entity's first row of the span".into(),
                (None, None) => "in the same row".into(),
            };
            text += &format!(" The groups are {groups} of {by} in Base, {time}.");
        }
        text + &match self.members {
            1 => " There are no intervals, which need two or more members.".into(),
            members => format!(
                " Counts are added up over {} members, and the intervals come from their pairs.",
                count(members as u64)
            ),
        }
    }

    fn table(&self, groups: &[Group]) -> Table {
        let (question, all) = (&self.found.question, &self.found.all);
        let rows = Vec::from_iter(groups.iter().chain(question.by.as_ref().map(|_| all)));
        let decimals = |value: fn(&Group) -> Option<f64>, digits| {
            decimals_for(rows.iter().filter_map(|group| value(group)), digits)
        };
        let (of_difference, of_base) = (
            decimals(|group| group.mean_difference, 3),
            decimals(|group| group.mean_base, 4),
        );
        let of_extent = decimals(|group| group.from, 3);
        let (rounded, is_anyone_alone) = (
            |entities: f64| count(entities.round() as u64),
            all.only_base + all.only_variant > 0.0,
        );
        let columns: [Column; 11] = [
            ("Values", self.found.deciles, &|group| {
                span(group.from.zip(group.to), of_extent)
            }),
            ("Entities", true, &|group| rounded(group.entities)),
            ("Gain", true, &|group| share(group.gain, group)),
            ("Lose", true, &|group| share(group.lose, group)),
            ("Same", true, &|group| share(group.same, group)),
            ("Mean in Base", true, &|group| {
                optional(group.mean_base, of_base)
            }),
            ("Mean difference", true, &|group| {
                optional(group.mean_difference, of_difference)
            }),
            ("95% interval", all.low_95.is_some(), &|group| {
                span(group.low_95.zip(group.high_95), of_difference)
            }),
            (PERCENTILES, all.p2_5.is_some(), &|group| {
                span(group.p2_5.zip(group.p97_5), of_difference)
            }),
            ("Base only", is_anyone_alone, &|group| {
                rounded(group.only_base)
            }),
            ("Variant only", is_anyone_alone, &|group| {
                rounded(group.only_variant)
            }),
        ];
        let columns = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
        let mut table = Table::new()
            .words([self.group_label()])
            .numbers(columns().map(|(heading, ..)| *heading));
        for group in rows {
            table.row(
                [group.group.clone()]
                    .into_iter()
                    .chain(columns().map(|(.., cell)| cell(group))),
            );
        }
        table
    }

    fn group_label(&self) -> String {
        match &self.found.question.by {
            Some(by) if self.found.deciles => format!("Decile of {by}"),
            Some(by) => by.clone(),
            None => "Group".into(),
        }
    }

    fn chart(&self, groups: &[Group]) -> Chart {
        let labels = Vec::from_iter(groups.iter().map(|group| group.group.clone()));
        let axis = match self.found.deciles || groups.len() > MOST_NAMED {
            true => Axis::steps(self.group_label(), labels),
            false => Axis::items("", labels),
        };
        let placed = || (0..).map(f64::from).zip(groups);
        let shares = |part: fn(&Group) -> f64| {
            placed().map(move |(at, group)| (at, 100.0 * part(group) / group.entities))
        };
        let means = placed().map(|(at, group)| {
            Point::new(
                at,
                group.mean_difference.unwrap_or(f64::NAN),
                group.low_95.zip(group.high_95),
            )
        });
        let who = Panel::new(axis.clone(), "Share of the group (%)")
            .title("Who gains and who loses")
            .series(
                Series::new("Gain", Colour::BLUE, Mark::Bars).points(shares(|group| group.gain)),
            )
            .series(
                Series::new("Lose", Colour::VERMILION, Mark::Bars)
                    .points(shares(|group| -group.lose)),
            );
        let how_much = Panel::new(axis, "Variant − Base")
            .title("Mean difference, with 95% interval")
            .series(Series::new("", Colour::BLACK, Mark::Dots).points(means));
        let question = &self.found.question;
        Chart::new(format!(
            "Gains in {} {}",
            question.attribute,
            question.when()
        ))
        .columns(2)
        .panel(who)
        .panel(how_much)
    }

    /// `times` are those at which a value was taken.
    pub(super) fn own_warnings(&self, times: &BTreeSet<i64>, has_snapshots: bool) -> Vec<String> {
        let (question, all) = (&self.found.question, &self.found.all);
        let mut warnings = Vec::from_iter(self.parting_warning());
        if let (Some(over), Some((&first, &last))) =
            (question.over, times.first().zip(times.last()))
        {
            let (first, last) = (over.from.unwrap_or(first), over.until.unwrap_or(last));
            if times.len() as u64 <= last.abs_diff(first) {
                warnings.push(format!(
                    "The sum takes in only {} of the report times from {first} to {last}, as the others have no rows.",
                    count(times.len() as u64)
                ));
            } else if !has_snapshots {
                warnings.push("The runs have no snapshots. An entity adds to the sum only at the report times at which it has a row.".into());
            }
        }
        if all.not_finite > 0.0 {
            warnings.push(format!(
                "The {} is not finite for {}, who are left out.",
                question.attribute,
                self.counted(all.not_finite)
            ));
        }
        if let (Some(time), [only]) = (question.group_at, &self.found.groups[..])
            && only.group == NO_GROUP
        {
            warnings.push(format!(
                "Nobody has a row at report time {time}, so there are no groups."
            ));
        }
        warnings
    }

    fn parting_warning(&self) -> Option<String> {
        let (all, parting) = (&self.found.all, self.found.parting);
        let mut signs = Vec::new();
        if parting.reshuffled >= WIDELY_RESHUFFLED
            && all.gain.min(all.lose) >= FEWEST_EACH_WAY * all.entities
        {
            signs.push(format!(
                "{} of all that is gained and lost is entities trading places",
                percent(parting.reshuffled, 1.0)
            ));
        }
        if parting.parted >= WIDELY_PARTED {
            signs.push(format!(
                "{} of entities are in one run only or in another state",
                percent(parting.parted, 1.0)
            ));
        }
        let remedy = match self.found.question.group_at {
            Some(_) => "Make sure that the groups are from a time before the runs part",
            None => {
                "Take the groups from a time before the runs part (--group-at), or from what never changes"
            }
        };
        let further = match self.can_be_explained {
            true => " `explain` shows how much is the change's own doing.",
            false => "",
        };
        (!signs.is_empty()).then(|| {
            format!(
                "Lives have parted widely, so gains and losses can mislead: {}. Alignment, matching and \
                 random numbers out of step pass a change on to those whom it never touched. Those who \
                 did badly in Base then seem to gain, and those who did well to lose, by regression to the \
                 mean alone, and the intervals do not allow for it. {remedy}, and read their mean \
                 differences rather than the shares who gain and lose.{further}",
                signs.join(", and ")
            )
        })
    }
}

fn share(part: f64, group: &Group) -> String {
    match percent(part, group.entities) {
        share if share.is_empty() => "none".into(),
        share => share,
    }
}
