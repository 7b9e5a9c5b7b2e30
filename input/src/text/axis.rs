//! The labels along one side of a table, which may mean more together than each does alone.

use std::collections::BTreeSet;

use super::band::Band;
use super::items::ItemReader;

/// More distinct labels than this are no dimension's intervals.
const MOST_LABELS: usize = 10_000;

pub(crate) const INSIDE_LAST: &str = "inside the last";

/// What a label means for its row or column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Item(u32),
    /// The table has no use for it. The reason reads on to the dimension: "past the last".
    LeftOut(&'static str),
    /// It is a later part of the last interval, for which the table has only parts.
    PartOfLast,
    Unknown,
}

#[derive(Clone, Copy)]
pub(crate) struct Axis<'a> {
    pub(crate) items: &'a ItemReader<'a>,
    /// The intervals go by their first numbers, as in an abridged life table: 0, 1, 5, 10.
    by_start: bool,
    /// A label such as `85+` gives the last interval whole.
    has_whole_last: bool,
}

/// R puts an X before a heading that is a number.
fn lone_number(label: &str) -> Option<f64> {
    let number = label.strip_prefix('X').unwrap_or(label).parse().ok();
    number.filter(|number: &f64| number.is_finite())
}

impl<'a> Axis<'a> {
    /// Takes each label by itself.
    pub(crate) fn new(items: &'a ItemReader<'a>) -> Self {
        Self {
            items,
            by_start: false,
            has_whole_last: false,
        }
    }

    /// Takes each label as one of these.
    pub(crate) fn among<T: AsRef<str> + Ord>(
        items: &'a ItemReader<'a>,
        labels: impl Iterator<Item = T>,
    ) -> Self {
        let mut axis = Self::new(items);
        let Some(last) = items.intervals().last() else {
            return axis;
        };
        let mut distinct = BTreeSet::new();
        for label in labels {
            if distinct.insert(label) && distinct.len() > MOST_LABELS {
                return axis;
            }
        }
        axis.by_start = true;
        for label in distinct.iter().map(T::as_ref) {
            if let Some(number) = lone_number(label) {
                axis.by_start &= number > last.start || axis.starting_at(number).is_some();
            } else if let Some(band) = Band::parse(label) {
                axis.by_start &= band.is_open();
                axis.has_whole_last |= band.is_open() && band.start == last.start;
            }
        }
        axis
    }

    /// The interval that has no lower end starts at 0.
    fn starting_at(self, number: f64) -> Option<u32> {
        let intervals = self.items.intervals();
        let at = intervals.partition_point(|interval| interval.end <= number);
        let is_start = intervals.get(at)?.start == number || at == 0 && number == 0.0;
        is_start.then_some(at as u32)
    }

    pub(crate) fn item(self, label: &str) -> Option<u32> {
        match self.meaning(label) {
            Meaning::Item(item) => Some(item),
            _ => None,
        }
    }

    pub(crate) fn meaning(self, label: &str) -> Meaning {
        let (items, last) = (self.items, self.items.labels().len() as u32 - 1);
        let is_coded = |item| items.codes().is_some_and(|codes| codes.covers(item));
        let by_start = || {
            let item = self.starting_at(self.by_start.then(|| lone_number(label))??);
            item.filter(|&item| !is_coded(item))
        };
        let item = items.find(label).or_else(by_start);
        let is_in_last = |open: &std::ops::Range<f64>| match item {
            Some(item) if item != last || !self.has_whole_last => false,
            _ => Band::parse(label).is_some_and(|band| {
                band.start > open.start || band.start == open.start && !band.is_open()
            }),
        };
        match item {
            _ if !is_coded(last) && items.intervals().last().is_some_and(is_in_last) => {
                match self.has_whole_last {
                    true => Meaning::LeftOut(INSIDE_LAST),
                    false => Meaning::PartOfLast,
                }
            }
            Some(item) => Meaning::Item(item),
            None if items.codes().is_some() => Meaning::LeftOut("with no code for"),
            None => (items.outside(label)).map_or(Meaning::Unknown, Meaning::LeftOut),
        }
    }
}

#[cfg(test)]
mod tests {
    use twinsim_engine::run::{Categories, CategoryKind};

    use super::super::items::ItemForm;
    use super::*;

    /// What each label means among the others, for intervals that start at 1, 5 and 10.
    fn meanings(labels: &str) -> String {
        let ages = Categories {
            name: "Age".into(),
            kind: CategoryKind::Intervals,
            labels: twinsim_engine::__private::interval_labels(&[1.0, 5.0, 10.0]),
        };
        let items = ItemReader::new(&ages, ItemForm::Label);
        let axis = Axis::among(&items, labels.split(' '));
        let shown = |label| match axis.meaning(label) {
            Meaning::Item(item) => item.to_string(),
            Meaning::LeftOut(_) => "out".into(),
            Meaning::PartOfLast => "part".into(),
            Meaning::Unknown => "?".into(),
        };
        Vec::from_iter(labels.split(' ').map(shown)).join(" ")
    }

    #[test]
    fn intervals_go_by_their_starts_only_if_no_label_says_otherwise() {
        assert_eq!(meanings("0 1 5 10 Total"), "0 1 2 3 out");
        assert_eq!(meanings("X0 X1 X5 10+"), "0 1 2 3");
        assert_eq!(meanings("0 1 2 5 10"), "0 ? ? ? 3");
        assert_eq!(meanings("0 1-4 5 10+"), "0 1 ? 3");
    }

    #[test]
    fn the_last_interval_is_given_whole_or_in_parts() {
        assert_eq!(meanings("5-9 10-14"), "2 3");
        assert_eq!(meanings("10-14 15-19 20+"), "3 part part");
        assert_eq!(meanings("0 1 5 10 15"), "0 1 2 3 part");
        assert_eq!(meanings("10-14 15-19 20+ 10+"), "out out out 3");
    }
}
