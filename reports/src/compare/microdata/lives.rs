//! What each entity has of one attribute in either run, at a time or over a span.

use std::collections::BTreeSet;
use std::ops::Range;

use twinsim_store::Microdata;

use super::calendar::Calendar;
use super::each_piece;
use super::fields::{Field, unrecorded};
use super::history::{History, Line};
use super::walk::Walker;
use crate::compare::CompareError;

/// The rows of an entity that give its value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::compare) enum When {
    /// Its last in this report time.
    At(i64),
    /// Its last of all.
    LastRow,
    /// Its last in each report time of a span, added up. Each counts `1 + discount` times less than the one before.
    Over {
        /// By default the start of the simulation.
        from: Option<i64>,
        until: Option<i64>,
        discount: f64,
    },
}

/// An entity that has a value in one run or both.
#[derive(Clone, Copy, Debug)]
pub(in crate::compare) struct Life {
    pub(in crate::compare) values: [Option<f64>; 2],
    /// The number, or the position of the item, by which it is grouped; NaN if it has none. Like the
    /// weight it is Base's, unless only Variant has the entity.
    pub(in crate::compare) group: f64,
    pub(in crate::compare) weight: f64,
    /// Whether a recorded category differs in its last rows that count.
    pub(in crate::compare) is_in_other_state: bool,
}

pub(in crate::compare) struct Reader<'a> {
    entity: &'a str,
    runs: [&'a Microdata<'a>; 2],
    value: Field,
    group: Option<Field>,
    weight: Option<Field>,
    states: Vec<Field>,
    when: When,
    /// The report time of the groups, unless it is that of the value or the first of its span.
    group_at: Option<i64>,
    /// Those at which a value was taken.
    pub(in crate::compare) times: BTreeSet<i64>,
}

/// What one run has shown of an entity so far.
#[derive(Clone, Copy, Default)]
struct Seen<'a> {
    value: Option<f64>,
    first: Option<Line<'a>>,
    last: Option<Line<'a>>,
    grouped: Option<Line<'a>>,
}

impl<'a> Reader<'a> {
    /// `names` are those of the value, the group and the weight.
    pub(in crate::compare) fn new(
        entity: &'a str,
        runs: [&'a Microdata<'a>; 2],
        (value, group, weight): (&str, Option<&str>, Option<&str>),
        when: When,
        group_at: Option<i64>,
    ) -> Result<Self, CompareError> {
        let mut shared = Field::shared(runs);
        shared.retain(|field| field.name != "report_time");
        let field = |name: &str| {
            let found = shared.iter().find(|field| field.name == name);
            found
                .cloned()
                .ok_or_else(|| unrecorded(entity, name, &shared))
        };
        let amount = |name: &str, role| match field(name)? {
            field if field.is_amount() => Ok(field),
            _ => Err(CompareError::NotNumeric {
                role,
                attribute: name.into(),
            }),
        };
        let states = shared
            .iter()
            .filter(|field| field.name != value && field.items().is_some());
        Ok(Self {
            entity,
            runs,
            value: amount(value, "gain")?,
            group: group.map(field).transpose()?,
            weight: weight.map(|name| amount(name, "weight")).transpose()?,
            states: states.cloned().collect(),
            when,
            group_at,
            times: BTreeSet::new(),
        })
    }

    /// The groups, if they are the items of a category.
    pub(in crate::compare) fn items(&self) -> Option<Vec<String>> {
        self.group.as_ref()?.items()
    }

    pub(in crate::compare) fn read(&mut self, member: u32) -> Result<Vec<Life>, CompareError> {
        let (mut lives, mut times) = (Vec::new(), BTreeSet::new());
        each_piece(self.runs, member, |pieces| {
            let calendar = &Calendar::of(pieces.map(|(piece, _)| piece));
            let (factors, mut walker) = (self.factors(calendar), Walker::new(calendar));
            let mut is_used = vec![false; factors.len()];
            for histories in History::paired(pieces) {
                let mut seen = [Seen::default(); 2];
                walker.walk(histories, |periods, base, variant| {
                    for (side, lines) in [base, variant].into_iter().enumerate() {
                        let Some(&line) = lines.last() else { continue };
                        let stretch = Stretch {
                            calendar,
                            periods: periods.clone(),
                            side,
                            line,
                        };
                        self.take(&stretch, &factors, &mut is_used, &mut seen[side]);
                    }
                });
                let Some(life) = self.life(seen) else {
                    continue;
                };
                if !(0.0..f64::INFINITY).contains(&life.weight) {
                    let (entity, key) =
                        (self.entity.into(), histories[0].key.max(histories[1].key));
                    return Err(CompareError::BadWeight {
                        entity,
                        key,
                        member,
                        weight: life.weight,
                    });
                }
                twinsim_memory::reserve(&mut lives, 1)?;
                lives.push(life);
            }
            times.extend(
                calendar
                    .report_times
                    .iter()
                    .zip(is_used)
                    .filter_map(|(&time, is_used)| is_used.then_some(time)),
            );
            Ok(())
        })?;
        self.times.extend(times);
        Ok(lives)
    }

    /// For each period, what a value in it counts for, if anything.
    fn factors(&self, calendar: &Calendar) -> Vec<Option<f64>> {
        let factor = |&time: &i64| match self.when {
            When::At(wanted) => (time == wanted).then_some(1.0),
            When::LastRow => Some(1.0),
            When::Over {
                from,
                until,
                discount,
            } => {
                let start = from.unwrap_or(self.runs[0].run().plan.begin().floor() as i64);
                let is_within =
                    from.is_none_or(|from| from <= time) && until.is_none_or(|until| time <= until);
                is_within.then(|| libm::pow(1.0 + discount, start as f64 - time as f64))
            }
        };
        calendar.report_times.iter().map(factor).collect()
    }

    fn take<'b>(
        &self,
        stretch: &Stretch<'_, 'b>,
        factors: &[Option<f64>],
        is_used: &mut [bool],
        seen: &mut Seen<'b>,
    ) {
        for period in stretch.periods.clone() {
            if self.group_at == Some(stretch.calendar.report_times[period]) {
                seen.grouped = Some(stretch.line_in(period));
            }
            let Some(factor) = factors[period] else {
                continue;
            };
            let line = stretch.line_in(period);
            if !matches!(self.when, When::Over { .. }) {
                (seen.value, seen.first) = (None, None);
            }
            seen.value =
                Some(seen.value.unwrap_or(0.0) + factor * self.value.number(stretch.side, &line));
            (seen.first, seen.last) = (seen.first.or(Some(line)), Some(line));
            is_used[period] = true;
        }
    }

    fn life(&self, seen: [Seen<'_>; 2]) -> Option<Life> {
        let side = usize::from(seen[0].value.is_none());
        let first = seen[side].first?;
        let grouped = self.group_at.map_or(Some(first), |_| seen[side].grouped);
        let group = |(field, line): (&Field, Line<'_>)| field.position_or_number(side, &line);
        let last = seen[0].last.zip(seen[1].last);
        Some(Life {
            values: seen.map(|seen| seen.value),
            group: self.group.as_ref().zip(grouped).map_or(f64::NAN, group),
            weight: self
                .weight
                .as_ref()
                .map_or(1.0, |field| field.number(side, &first)),
            is_in_other_state: last.is_some_and(|(base, variant)| {
                self.states
                    .iter()
                    .any(|field| field.differs(&base, &variant))
            }),
        })
    }
}

/// Periods in which one run has the same row but for its time.
struct Stretch<'a, 'b> {
    calendar: &'a Calendar,
    periods: Range<usize>,
    side: usize,
    /// The last row of the first period.
    line: Line<'b>,
}

impl<'b> Stretch<'_, 'b> {
    fn line_in(&self, period: usize) -> Line<'b> {
        let snapshots = &self.calendar.runs[self.side];
        let later = snapshots.times[snapshots.numbers(period)]
            .last()
            .filter(|_| period > self.periods.start);
        Line {
            time: later.copied().unwrap_or(self.line.time),
            ..self.line
        }
    }
}
