//! Judging the entities of one piece, and adding them to the findings.

use std::ops::Range;

use polars::prelude::PolarsResult;

use super::calendar::Calendar;
use super::fields::Fields;
use super::findings::{Cause, Differing, Findings, FirstDifference};
use super::frames::Pairs;
use super::history::{History, Line};
use super::walk::Walker;
use crate::text::counted;

const MOST_LISTED: usize = 2000;

/// How an entity stands in a period.
#[derive(Clone, Copy)]
enum Standing {
    Coherent,
    IdenticalAgain,
    Different,
    OnlyBase,
    OnlyVariant,
}

pub(super) struct Tally<'a> {
    calendar: &'a Calendar,
    fields: &'a Fields,
    walker: Walker<'a>,
    /// For each period, by how many the entities of each standing grow. A stretch of any length
    /// thus costs two additions.
    steps: Vec<[i64; 5]>,
    /// The period and cause of each first difference.
    first_differences: Pairs,
    /// For each crossed attribute, its items in Base and Variant.
    crossed: Vec<Pairs>,
    /// For each compared attribute, the period in which the entity at hand first differs on it.
    differs_from: Vec<Option<usize>>,
}

impl<'a> Tally<'a> {
    pub(super) fn new(calendar: &'a Calendar, fields: &'a Fields) -> Self {
        Self {
            calendar,
            fields,
            walker: Walker::new(calendar),
            steps: vec![[0; 5]; calendar.report_times.len() + 1],
            first_differences: Pairs::default(),
            crossed: vec![Pairs::default(); fields.crossed.len()],
            differs_from: vec![None; fields.compared.len()],
        }
    }

    /// Judges one entity, and gives its first difference if it has one.
    pub(super) fn add(
        &mut self,
        member: u32,
        histories: [History<'a>; 2],
        findings: &mut Findings,
    ) -> Option<FirstDifference> {
        let first = self.follow(member, histories, findings);
        let entities = &mut findings.entities;
        match histories.map(|history| history.is_empty()) {
            [false, false] => entities.in_both += 1,
            [false, true] => entities.only_base += 1,
            [true, _] => entities.only_variant += 1,
        }
        let Some((period, cause)) = first else {
            entities.never_differ += 1;
            return None;
        };
        self.first_differences.push(period as u64, cause as u64);
        let mut attributes = Vec::new();
        for (attribute, from) in findings.attributes.iter_mut().zip(&self.differs_from) {
            let Some(from) = *from else { continue };
            let time = self.calendar.report_times[from];
            attribute.entities += 1;
            let earliest = attribute.first_report_time.get_or_insert(time);
            *earliest = time.min(*earliest);
            if from == period {
                attribute.in_first_difference += 1;
                attributes.push(attribute.name.clone());
            }
        }
        Some(FirstDifference {
            report_time: self.calendar.report_times[period],
            member,
            entity_key: histories[0].key.max(histories[1].key),
            cause,
            attributes,
        })
    }

    /// Counts the entity in every period, and gives the period and cause of its first difference.
    fn follow(
        &mut self,
        member: u32,
        histories: [History<'a>; 2],
        findings: &mut Findings,
    ) -> Option<(usize, Cause)> {
        let (times, cross_time) = (&self.calendar.report_times, findings.cross_report_time);
        let is_crossed = |periods: &Range<usize>| {
            cross_time.is_none_or(|time| times[periods.clone()].binary_search(&time).is_ok())
        };
        let (mut first, mut crossed_lines) = (None, [None; 2]);
        self.differs_from.fill(None);
        self.walker.walk(histories, |periods, base, variant| {
            let cause = judge(self.fields, base, variant, |field| {
                self.differs_from[field].get_or_insert(periods.start);
            });
            let standing = match cause {
                None if first.is_none() => Standing::Coherent,
                None => Standing::IdenticalAgain,
                Some(Cause::Values | Cause::RowCount) => Standing::Different,
                Some(Cause::OnlyBase) => Standing::OnlyBase,
                Some(Cause::OnlyVariant) => Standing::OnlyVariant,
            };
            first = first.or(cause.map(|cause| (periods.start, cause)));
            self.steps[periods.start][standing as usize] += 1;
            self.steps[periods.end][standing as usize] -= 1;
            if is_crossed(&periods) {
                if let (Some(_), Some(_), Some((since, _))) = (cause, cross_time, first)
                    && findings.differing.len() < MOST_LISTED
                {
                    let (key, rows) = (
                        histories[0].key.max(histories[1].key),
                        contrast(self.fields, [base, variant]),
                    );
                    findings.differing.push(Differing {
                        member,
                        key,
                        since: times[since],
                        rows,
                    });
                }
                for (kept, lines) in crossed_lines.iter_mut().zip([base, variant]) {
                    *kept = lines.last().copied().or(*kept);
                }
            }
        });
        if let [Some(base), Some(variant)] = &crossed_lines {
            for (pairs, field) in self.crossed.iter_mut().zip(&self.fields.crossed) {
                pairs.push(field.bits(0, base), field.bits(1, variant));
            }
            for (attribute, field) in findings.attributes.iter_mut().zip(&self.fields.compared) {
                attribute.in_crossed_rows += u64::from(field.differs(base, variant));
            }
        }
        first
    }

    pub(super) fn finish(self, findings: &mut Findings) -> PolarsResult<()> {
        let times = &self.calendar.report_times;
        let mut counts = [0_u64; 5];
        for (&report_time, steps) in times.iter().zip(&self.steps) {
            counts = std::array::from_fn(|n| counts[n].wrapping_add_signed(steps[n]));
            let [
                coherent,
                identical_again,
                different,
                only_base,
                only_variant,
            ] = counts;
            let row = findings.coherence.entry(report_time).or_default();
            row.report_time = report_time;
            row.in_both += coherent + identical_again + different;
            row.only_base += only_base;
            row.only_variant += only_variant;
            row.identical += coherent + identical_again;
            row.coherent += coherent;
        }
        for (period, cause, count) in self.first_differences.count()? {
            let row = findings.first_differences.entry(times[period]).or_default();
            row.report_time = times[period];
            let by_cause = [
                &mut row.values,
                &mut row.row_count,
                &mut row.only_base,
                &mut row.only_variant,
            ];
            *by_cause[cause] += count;
        }
        for (pairs, table) in self.crossed.into_iter().zip(&mut findings.cross_tables) {
            for (base, variant, count) in pairs.count()? {
                let row = table.counts.get_mut(base);
                if let Some(cell) = row.and_then(|row| row.get_mut(variant)) {
                    *cell += count;
                }
            }
        }
        Ok(())
    }
}

/// How the rows of one period differ, if they do. Reports the position of each differing attribute.
fn judge(
    fields: &Fields,
    base: &[Line<'_>],
    variant: &[Line<'_>],
    mut report: impl FnMut(usize),
) -> Option<Cause> {
    let mut cause = None;
    for (position, field) in fields.compared.iter().enumerate() {
        if base.iter().zip(variant).any(|(a, b)| field.differs(a, b)) {
            report(position);
            cause = Some(Cause::Values);
        }
    }
    match (base.len(), variant.len()) {
        (_, 0) => Some(Cause::OnlyBase),
        (0, _) => Some(Cause::OnlyVariant),
        (base, variant) if base != variant => Some(Cause::RowCount),
        _ => cause,
    }
}

/// The values in which the first unlike rows of one period differ.
fn contrast(fields: &Fields, rows: [&[Line<'_>]; 2]) -> [Vec<String>; 2] {
    let mut pairs = rows[0].iter().zip(rows[1]);
    let unlike = pairs.find(|(a, b)| fields.compared.iter().any(|field| field.differs(a, b)));
    [0, 1].map(|run| match unlike {
        Some((a, b)) => {
            let differing = fields.compared.iter().filter(|field| field.differs(a, b));
            differing
                .map(|field| field.shown(run, [a, b][run], Some([b, a][run])))
                .collect()
        }
        None if rows[run].is_empty() => vec!["no row".into()],
        None if rows[1 - run].is_empty() => vec![
            Vec::from_iter(
                fields
                    .compared
                    .iter()
                    .map(|field| field.shown(run, &rows[run][0], None)),
            )
            .join(", "),
        ],
        None => vec![counted(rows[run].len() as u64, "row", "rows")],
    })
}
