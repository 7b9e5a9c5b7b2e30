//! A blueprint's tables and microdata, worked out afterwards from each entity's history.

use std::collections::BTreeMap;

use crate::blueprint::{
    Blueprint, Condition, Dimension, Measure, Quantity, Reduction, Table, Trigger, WEIGHT,
};
use crate::simulator::{Life, Moment, Step};

/// By table, measure and position along each dimension. Cells that are empty or 0 are left out.
pub(crate) type Cells = BTreeMap<(usize, usize, Vec<usize>), f64>;

/// The kind, the key, the bits of the time, and those of the declared attributes.
pub(crate) type Row = (usize, u64, u64, Vec<u64>);

/// One thing that a measure counts.
struct Counted<'a> {
    time: f64,
    /// The values that decide the cell, and those that are added up.
    placed_by: &'a [u64],
    valued_by: &'a Moment,
    /// 1, or a length of time.
    amount: f64,
    event: Option<usize>,
}

struct Tally<'a> {
    model: &'a Blueprint,
    table: &'a Table,
    measure: Measure,
}

pub(crate) fn cells(model: &Blueprint, lives: &[Life], is_weighted: bool) -> Cells {
    let mut cells = Cells::new();
    for (table_index, table) in model.tables.iter().enumerate() {
        for (measure_index, &measure) in table.measures.iter().enumerate() {
            let tally = Tally {
                model,
                table,
                measure,
            };
            for (place, sample) in tally.samples(lives, is_weighted) {
                let value = reduce(measure.of.map_or(Reduction::Sum, |of| of.0), sample);
                if value.is_finite() && value != 0.0 {
                    cells.insert((table_index, measure_index, place), value);
                }
            }
        }
    }
    cells
}

impl Tally<'_> {
    /// The values and weights in each cell.
    fn samples(&self, lives: &[Life], is_weighted: bool) -> BTreeMap<Vec<usize>, Vec<(f64, f64)>> {
        let mut samples = BTreeMap::<_, Vec<_>>::new();
        for life in lives.iter().filter(|life| life.kind == self.table.kind) {
            for counted in (0..life.history.len()).flat_map(|index| self.counted(life, index)) {
                let value = match self.measure.of.map(|of| of.1) {
                    None => 1.0,
                    Some(Quantity::Age) => counted.time - life.birth,
                    Some(Quantity::Time) => counted.time,
                    Some(Quantity::Attribute(attribute)) => self
                        .model
                        .sort(life.kind, attribute)
                        .number(counted.valued_by.value_at(attribute, counted.time)),
                };
                let weight = if is_weighted {
                    f64::from_bits(counted.valued_by.values[WEIGHT])
                } else {
                    1.0
                };
                for place in self.places(&counted) {
                    samples
                        .entry(place)
                        .or_default()
                        .push((value, weight * counted.amount));
                }
            }
        }
        samples
    }

    /// The entity's items, unless the table or the measure leaves it out.
    fn cell(&self, values: &[u64]) -> Option<Vec<u64>> {
        let holds = |(attribute, bits): Condition| values[attribute] == bits;
        let items = self
            .table
            .dimensions
            .iter()
            .filter_map(|(dimension, _)| match dimension {
                Dimension::Attribute(attribute) => Some(values[*attribute]),
                _ => None,
            });
        (self.table.filter.is_none_or(holds) && self.measure.condition.is_none_or(holds))
            .then(|| items.collect())
    }

    fn counted<'a>(&self, life: &'a Life, index: usize) -> Vec<Counted<'a>> {
        let Moment {
            time,
            step,
            values,
            changes,
            ..
        } = &life.history[index];
        let (after, before) = (
            &values[..],
            index
                .checked_sub(1)
                .map(|index| &life.history[index].values[..]),
        );
        let (next, is_last) = (life.history.get(index + 1), index + 1 == life.history.len());
        let once = |placed_by| Counted {
            time: *time,
            placed_by,
            valued_by: &life.history[index],
            amount: 1.0,
            event: None,
        };
        let each_change = |attribute, from: Option<u64>, to: Option<u64>| {
            let counted = changes.iter().filter(|&&(changed, old, new)| {
                changed == attribute && from.unwrap_or(old) == old && to.unwrap_or(new) == new
            });
            counted.filter_map(|_| before.map(once)).collect()
        };
        let has_moved = before.is_some_and(|before| self.cell(before) != self.cell(after));
        let last_time = self.model.end().filter(|_| !life.has_left).unwrap_or(*time);
        match (self.measure.trigger, *step, before) {
            // Every tick is a moment, so no stay runs over the end of a report time.
            (Trigger::Duration, ..) => vec![Counted {
                amount: next.map_or(last_time, |next| next.time) - time,
                ..once(after)
            }],
            (Trigger::Population, Step::Tick, _) if self.begins_period(*time) => vec![once(after)],
            (Trigger::Entries, ..) if has_moved || before.is_none() => vec![once(after)],
            (Trigger::Exits, ..) if is_last && life.has_left => vec![once(after)],
            (Trigger::Stays, ..) => {
                let moved_on = before.filter(|_| has_moved).map(once);
                moved_on
                    .into_iter()
                    .chain(is_last.then(|| Counted {
                        time: last_time,
                        ..once(after)
                    }))
                    .collect()
            }
            (Trigger::Events(which), Step::Own(event), Some(before))
                if which.unwrap_or(event) == event =>
            {
                vec![Counted {
                    valued_by: &life.history[index - 1],
                    event: Some(event),
                    ..once(before)
                }]
            }
            (Trigger::Changes(attribute), ..) => each_change(attribute, None, None),
            (Trigger::Entrances(attribute, to), ..) => each_change(attribute, None, Some(to)),
            (Trigger::Transitions(attribute, from, to), ..) => {
                each_change(attribute, Some(from), Some(to))
            }
            _ => Vec::new(),
        }
    }

    fn begins_period(&self, time: f64) -> bool {
        let mut dimensions = self.table.dimensions.iter();
        dimensions.any(|(dimension, _)| matches!(dimension, Dimension::Periods(length) if (time as usize).is_multiple_of(*length)))
    }

    /// The cell, and each total that includes it.
    fn places(&self, counted: &Counted<'_>) -> Vec<Vec<usize>> {
        let mut places = Vec::from_iter(self.cell(counted.placed_by).map(|_| Vec::new()));
        for (dimension, has_total) in &self.table.dimensions {
            let (item, items) = match dimension {
                Dimension::Attribute(attribute) => {
                    let items = self
                        .model
                        .sort(self.table.kind, *attribute)
                        .items()
                        .unwrap();
                    (Some(counted.placed_by[*attribute] as usize), items)
                }
                Dimension::Periods(length) => {
                    let period =
                        |time: f64| time as usize / length - self.model.begin as usize / length;
                    (
                        Some(period(counted.time)),
                        period(self.model.end().unwrap()) + 1,
                    )
                }
                Dimension::Events(events) => (
                    events
                        .iter()
                        .position(|&event| Some(event) == counted.event),
                    events.len(),
                ),
            };
            let Some(item) = item else {
                return Vec::new();
            };
            let choices = [item].into_iter().chain(has_total.then_some(items));
            let longer = choices.flat_map(|item| {
                places
                    .iter()
                    .map(move |place| [&place[..], &[item]].concat())
            });
            places = longer.collect();
        }
        places
    }
}

/// From the definitions in the manual.
fn reduce(reduction: Reduction, mut sample: Vec<(f64, f64)>) -> f64 {
    sample.retain(|&(_, weight)| weight > 0.0);
    let over_all = |term: &dyn Fn(f64) -> f64| {
        sample
            .iter()
            .map(|&(value, weight)| weight * term(value))
            .sum::<f64>()
    };
    let values = || sample.iter().map(|&(value, _)| value);
    let (count, weight, total) = (
        sample.len() as f64,
        over_all(&|_| 1.0),
        over_all(&|value| value),
    );
    match reduction {
        Reduction::Sum => total,
        Reduction::Min => values().fold(f64::INFINITY, f64::min),
        Reduction::Max => values().fold(f64::NEG_INFINITY, f64::max),
        Reduction::Variance => {
            over_all(&|value| (value - total / weight).powi(2)) / weight * count / (count - 1.0)
        }
        Reduction::Percentile(percent) => {
            let reaches = |&limit: &f64| {
                100.0 * over_all(&|value| f64::from(value <= limit)) >= percent * weight
            };
            values().filter(reaches).fold(f64::INFINITY, f64::min)
        }
        Reduction::Gini if total <= 0.0 => f64::NAN,
        Reduction::Gini => {
            over_all(&|one| over_all(&|other| (one - other).abs())) / (2.0 * weight * total)
        }
    }
}

/// The rows of all but the state, in order.
pub(crate) fn rows(model: &Blueprint, lives: &[Life]) -> Vec<Row> {
    let mut rows = Vec::new();
    for life in lives.iter().filter(|life| Some(life.kind) != model.state) {
        let (when, declared) = (model.kinds[life.kind].rows, model.declared(life.kind));
        let mut add = |time: f64, moment: &Moment| {
            let values = declared
                .iter()
                .map(|&attribute| moment.value_at(attribute, time));
            let values = values.chain(moment.targets.iter().copied());
            rows.push((life.kind, life.key, time.to_bits(), values.collect()));
        };
        if let Some(first) = life.history.first().filter(|_| when.entry) {
            add(first.time, first);
        }
        for moment in &life.history {
            if (when.ticks && moment.step == Step::Tick)
                || (when.events && matches!(moment.step, Step::Own(_)))
            {
                add(moment.time, moment);
            }
        }
        if let Some(last) = life.history.last().filter(|_| when.exit) {
            add(
                model.end().filter(|_| !life.has_left).unwrap_or(last.time),
                last,
            );
        }
    }
    rows.sort();
    rows
}
