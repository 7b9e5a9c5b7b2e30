//! The village's tables, added up from each entity's history.

use std::collections::BTreeMap;

use crate::rules::{Attribute, Happening};
use crate::simulator::{Moment, Step, Values};

/// By table, measure and position along each dimension. Cells that hold 0 are left out.
pub(crate) type Cells = BTreeMap<(String, String, Vec<usize>), f64>;

/// The histories are of a time-based run if it has an end.
pub(crate) fn add_up(cells: &mut Cells, histories: &[Vec<Moment>], end: Option<f64>) {
    let get = |values: &Values, attribute| values.get(&attribute).copied().unwrap_or(0);
    let mixed = [Attribute::Band, Attribute::Derived(0)];
    for (table, axes) in [
        ("Mixed", &mixed[..]),
        ("General", &mixed),
        ("Ages", &[Attribute::Years]),
    ] {
        let cell = |values: &Values| -> Vec<usize> {
            axes.iter()
                .map(|&axis| get(values, axis) as usize)
                .collect()
        };
        for history in histories {
            for (index, moment) in history.iter().enumerate() {
                let (after, before) = (
                    &moment.values,
                    index.checked_sub(1).map(|index| &history[index].values),
                );
                let mut add = |measure: &str, values: &Values, amount: f64| {
                    let mut place = cell(values);
                    place.splice(..0, end.map(|_| moment.time as usize));
                    if amount != 0.0 {
                        *cells
                            .entry((table.into(), measure.into(), place))
                            .or_default() += amount;
                    }
                };
                let count = |holds: bool| f64::from(u8::from(holds));
                // Every tick is a moment, so no stay runs over the end of a report time.
                let until = history
                    .get(index + 1)
                    .map(|next| next.time)
                    .or(end.filter(|_| !moment.left));
                let stay = until.map_or(0.0, |until| until - moment.time);
                add("duration", after, stay);
                add(
                    "entries",
                    after,
                    count(before.map(cell) != Some(cell(after))),
                );
                if table == "Ages" {
                    add(
                        "birthdays",
                        before.unwrap_or(after),
                        count(moment.step == Step::Own(Happening::Birthday)),
                    );
                    continue;
                }
                add(
                    "calm_duration",
                    after,
                    stay * count(get(after, Attribute::Mood) == 0),
                );
                add(
                    "population",
                    after,
                    count(end.is_some() && moment.step == Step::Tick),
                );
                if table == "General" {
                    let wealth = f64::from(get(after, Attribute::Wealth));
                    add("wealth_years", after, stay * wealth);
                    add(
                        "odd_duration",
                        after,
                        stay * count((wealth as u32 + get(after, Attribute::Size)) % 2 == 1),
                    );
                    let is_tick = end.is_some() && moment.step == Step::Tick;
                    add(
                        "stock",
                        after,
                        count(is_tick) * f64::from(get(after, Attribute::Backing)),
                    );
                    if let Some(before) = before.filter(|before| cell(before) != cell(after)) {
                        add("wealth_after_stays", before, wealth);
                    }
                    add(
                        "wealth_after_stays",
                        after,
                        wealth * count(index + 1 == history.len()),
                    );
                }
                if moment.left {
                    add("exits", after, 1.0);
                    add(
                        "third_at_exit",
                        after,
                        get(after, Attribute::Derived(2)).into(),
                    );
                    add(
                        "remembered",
                        after,
                        get(after, Attribute::Remembered).into(),
                    );
                }
                if let Some(before) = before {
                    let changes = |attribute| {
                        moment
                            .changed
                            .iter()
                            .filter(|&&changed| changed == attribute)
                            .count() as f64
                    };
                    add("events", before, count(matches!(moment.step, Step::Own(_))));
                    add("second_changes", before, changes(Attribute::Derived(1)));
                    add("spell_changes", before, changes(Attribute::Spell));
                }
            }
        }
    }
}
