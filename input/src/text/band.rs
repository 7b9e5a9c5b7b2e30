//! Labels of ages and bands as statisticians write them: `0-4`, `85+`, `12-`, `[0,5)`, `under 5`, `X17`.

use std::ops::Range;

use super::names;

/// What a label covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Band {
    pub(super) start: f64,
    end: f64,
    /// `5-9` may end at 10, as `[5,9)` may not.
    pub(super) may_include_end: bool,
}

impl Band {
    pub(super) fn parse(label: &str) -> Option<Self> {
        let mut text = names::fold(label).replace(
            [
                '\u{2010}', '\u{2011}', '\u{2012}', '\u{2013}', '\u{2014}', '\u{2212}',
            ],
            "-",
        );
        for word in [
            "years", "year", "yrs", "aged", "ages", "age", " ", "\u{a0}", "_",
        ] {
            // `5_9` is a band, and `age_5` is not.
            text = if word == "_" {
                text.trim_start_matches('_').replace('_', "-")
            } else {
                text.replace(word, "")
            };
        }
        // R puts an X before a heading that is a number, and Eurostat a Y before an age.
        let is_from_r = text.starts_with('x');
        let text = text
            .strip_prefix("y-")
            .or(text.strip_prefix(['x', 'y']))
            .unwrap_or(&text);
        let number = |text: &str| match text.trim_start_matches('+') {
            "∞" => Some(f64::INFINITY),
            "-∞" => Some(f64::NEG_INFINITY),
            digits => digits.parse().ok().filter(|number: &f64| !number.is_nan()),
        };
        let before = |words: &[&str]| {
            words
                .iter()
                .find_map(|word| number(text.strip_prefix(word)?))
        };
        let after = |words: &[&str]| {
            words
                .iter()
                .find_map(|word| number(text.strip_suffix(word)?))
        };
        let band = |start, end, may_include_end| {
            Some(Self {
                start,
                end,
                may_include_end,
            })
        };
        if let Some(inside) = text
            .strip_prefix('[')
            .or(text.strip_prefix("(-").map(|_| &text[1..]))
        {
            let (start, end) = inside
                .strip_suffix([')', '[', ']'])?
                .split_once([',', ';'])?;
            let is_closed = inside.ends_with(']');
            band(number(start)?, number(end)? + f64::from(is_closed), false)
        } else if let Some(start) = after(&[
            "+", "plus", "andover", "orover", "andolder", "orolder", "ormore",
        ])
        .or(before(&[">=", "≥", "ge"]))
        {
            band(start, f64::INFINITY, false)
        } else if let Some(end) = before(&["<", "under", "lessthan", "lt"]) {
            band(f64::NEG_INFINITY, end, false)
        } else if let Some(last) = after(&[
            "-",
            "andunder",
            "orunder",
            "andyounger",
            "oryounger",
            "orless",
        ])
        .or(before(&["<=", "≤", "le", "upto"]))
        {
            band(f64::NEG_INFINITY, last + 1.0, false)
        } else if let Some(only) = number(text).filter(|only| only.fract() == 0.0) {
            band(only, only + 1.0, false)
        } else if let Some((start, end)) = text.split_once("to").or(text.split_once('-')) {
            band(number(start)?, number(end)?, true)
        } else {
            // R makes `X5.9` of `5-9`, but `X17.5` of `17.5`.
            let (start, end) = text.split_once('.').filter(|_| is_from_r)?;
            band(number(start)?, number(end)?, true).filter(|band| band.start < band.end)
        }
    }

    /// Whether it goes on for ever, upwards or downwards.
    pub(super) fn is_open(self) -> bool {
        self.start.is_infinite() || self.end.is_infinite()
    }

    pub(super) fn is_before(self, start: f64) -> bool {
        self.end < start || self.end == start && !self.may_include_end
    }

    /// The items that it covers, provided that it cuts through none.
    pub(super) fn covers(self, items: &[Range<f64>]) -> Option<Range<usize>> {
        let first = items.partition_point(|item| item.end <= self.start);
        let start = items.get(first)?.start;
        let starts_alike = start >= self.start || self.start <= 0.0 && start.is_infinite();
        let end = self.end + f64::from(self.may_include_end);
        let after = items.partition_point(|item| item.end <= end);
        let ends_alike = after == items.len() || items[after].start >= self.end;
        (starts_alike && ends_alike && first < after).then_some(first..after)
    }

    /// Whether it names this item, the first that it reaches. Nothing is below 0 in a table of ages
    /// or durations, and the items at either end stand for all beyond them.
    pub(super) fn names(self, item: &Range<f64>, is_last: bool) -> bool {
        let starts_alike = self.start == item.start
            || self.start == f64::NEG_INFINITY
            || (self.start <= 0.0 && item.start == f64::NEG_INFINITY);
        starts_alike
            && (self.end == item.end
                || (self.may_include_end && self.end + 1.0 == item.end)
                || (is_last && self.end.max(item.end).is_infinite()))
    }
}
