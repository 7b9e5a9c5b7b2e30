//! Which item of a category a label or a code stands for.

use std::collections::BTreeMap;
use std::ops::Range;

use twinsim_engine::run::{Categories, CategoryKind};

use super::band::Band;
use super::codes::{Codes, NO_CODE};
use super::{names, number, quoted};

/// How the items of a category are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ItemForm {
    /// `UO_FIRST`, `17`, `[15,17.5)`.
    Label,
    /// The position from 0, but in a range the number itself.
    Id,
    /// As in `.dat` files: intervals by id, the rest by label.
    Literal,
}

/// Finds the items of one category type.
pub(crate) struct ItemReader<'a> {
    categories: &'a Categories,
    by_id: bool,
    spellings: BTreeMap<String, u32>,
    /// The numbers that each item holds, if it is a band that may be given by its label.
    spans: Vec<Range<f64>>,
    codes: Option<&'a Codes>,
}

/// What becomes of `∞`: in ASCII, in Excel's Windows-1252, and in UTF-8 taken for Windows-1252.
const INFINITIES: [&str; 6] = ["∞", "inf", "infinity", "?", "8", "âˆž"];

impl<'a> ItemReader<'a> {
    pub(crate) fn new(categories: &'a Categories, form: ItemForm) -> Self {
        let by_id = match categories.kind {
            CategoryKind::Named => form == ItemForm::Id,
            CategoryKind::Intervals => form != ItemForm::Label,
            CategoryKind::Range { .. } => true,
        };
        let mut spellings = BTreeMap::new();
        if !by_id {
            spellings.extend(categories.labels.iter().cloned().zip(0..));
            for infinity in INFINITIES {
                for (label, position) in categories.labels.iter().zip(0..) {
                    let spelling = loosely(&label.replace('∞', infinity));
                    spellings.entry(spelling).or_insert(position);
                }
            }
            for (label, position) in categories.labels.iter().zip(0..) {
                spellings.entry(loosely(label) + "s").or_insert(position);
            }
        }
        let span = |label: &String| {
            let (start, end) = label.get(1..label.len() - 1)?.split_once(',')?;
            Some(start.parse().unwrap_or(f64::NEG_INFINITY)..end.parse().unwrap_or(f64::INFINITY))
        };
        let spans = match categories.kind {
            CategoryKind::Range { first } => (first..)
                .take(categories.labels.len())
                .map(|number| number as f64..number as f64 + 1.0)
                .collect(),
            CategoryKind::Intervals if !by_id => {
                categories.labels.iter().filter_map(span).collect()
            }
            _ => Vec::new(),
        };
        Self {
            spans,
            categories,
            by_id,
            spellings,
            codes: None,
        }
    }

    pub(crate) fn with_codes(self, codes: Option<&'a Codes>) -> Self {
        Self { codes, ..self }
    }

    pub(crate) fn codes(&self) -> Option<&'a Codes> {
        self.codes
    }

    pub(crate) fn labels(&self) -> &'a [String] {
        &self.categories.labels
    }

    /// The numbers that each item holds, if they are intervals that go by their labels.
    pub(super) fn intervals(&self) -> &[Range<f64>] {
        match self.categories.kind {
            CategoryKind::Intervals => &self.spans,
            _ => &[],
        }
    }

    pub(crate) fn position(&self, text: &str) -> Result<u32, String> {
        self.find(text).ok_or_else(|| self.refusal(text))
    }

    pub(crate) fn find(&self, text: &str) -> Option<u32> {
        match self.codes {
            Some(codes) => codes.item(text, || self.labelled(text)),
            None => self.labelled(text),
        }
    }

    /// The positions of one item, or of all that a band such as `65-84` or `65+` covers.
    pub(crate) fn positions(&self, text: &str) -> Option<Range<usize>> {
        let band = Band::parse(text);
        let covered = band.and_then(|band| band.covers(&self.spans));
        let named = self.find(text).map(|at| at as usize..at as usize + 1);
        // A life table calls one year `0-1`, but here that is two years, as `0-2` is three.
        match band.is_some_and(|band| band.may_include_end) {
            true => covered.or(named),
            false => named.or(covered),
        }
    }

    fn labelled(&self, text: &str) -> Option<u32> {
        let exact = match self.by_id {
            true => number::whole(text)
                .ok()
                .and_then(|id| u32::try_from(id - self.first_id()).ok())
                .filter(|&at| (at as usize) < self.categories.labels.len()),
            false => self
                .spellings
                .get(text)
                .or_else(|| self.spellings.get(&loosely(text)))
                .copied(),
        };
        exact.or_else(|| {
            let band = Band::parse(text).filter(|_| !self.spans.is_empty())?;
            let at = self.spans.partition_point(|span| span.end <= band.start);
            band.names(self.spans.get(at)?, at + 1 == self.spans.len())
                .then_some(at as u32)
        })
    }

    /// Why a table has no use for a row with this label, which is no item.
    pub(crate) fn outside(&self, text: &str) -> Option<&'static str> {
        const TOTALS: [&str; 5] = ["total", "all", "allages", "both", "bothsexes"];
        match Band::parse(text).zip(self.spans.first().zip(self.spans.last())) {
            Some((band, (_, last))) if band.start > last.start => Some("past the last"),
            Some((band, (first, _))) if band.is_before(first.start) => Some("before the first"),
            _ => TOTALS
                .contains(&&*loosely(text))
                .then_some("of totals over"),
        }
    }

    fn first_id(&self) -> i128 {
        match self.categories.kind {
            CategoryKind::Range { first } => first.into(),
            _ => 0,
        }
    }

    pub(crate) fn refusal(&self, text: &str) -> String {
        let (Categories { name, labels, .. }, first, found) =
            (self.categories, self.first_id(), quoted(text));
        let known = labels.iter().map(String::as_str);
        match (self.by_id, self.spans.is_empty()) {
            _ if self.codes.is_some() => format!("is {found}, {NO_CODE}"),
            (true, _) => format!(
                "must be an item of {name}, numbered from {first} to {}, but is {found}",
                first + labels.len() as i128 - 1
            ),
            (_, true) => format!(
                "must be an item of {name}, but is {found}; {}",
                names::offer(text, known)
            ),
            // The band that is spelt most alike is seldom the one meant.
            _ => format!(
                "must be an item of {name}, but is {found}; choose from {}",
                super::listed(known)
            ),
        }
    }
}

/// Drops what a spreadsheet or a typist may change in a label: case, blanks and punctuation style.
fn loosely(label: &str) -> String {
    let folded = names::fold(label);
    let letters = folded.chars().filter(|&c| !c.is_whitespace() && c != '+');
    letters
        .map(|letter| match letter {
            ';' | '.' => ',',
            '\u{2212}' => '-',
            _ => letter,
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn categories(kind: CategoryKind, labels: &[&str]) -> Categories {
        let labels = labels.iter().map(|&label| label.into()).collect();
        Categories {
            name: "Age".into(),
            kind,
            labels,
        }
    }

    #[test]
    fn intervals_survive_other_encodings_and_locales() {
        let ages = categories(CategoryKind::Intervals, &["(-∞,8)", "[8,17.5)", "[17.5,∞)"]);
        let items = ItemReader::new(&ages, ItemForm::Label);
        for (text, position) in [
            ("(-inf,8)", 0),
            ("(-8,8)", 0),
            ("[8; 17,5)", 1),
            ("[17.5,+Inf)", 2),
            ("[17.5,?)", 2),
        ] {
            assert_eq!(items.position(text), Ok(position), "{text}");
        }
        assert!(items.position("[8,17)").is_err());
        assert!(items.position("1").is_err());
        assert_eq!(
            ItemReader::new(&ages, ItemForm::Literal).position("1"),
            Ok(1)
        );
    }

    #[test]
    fn bands_go_by_the_numbers_that_they_cover() {
        let bands = categories(CategoryKind::Intervals, &["(-∞,5)", "[5,10)", "[10,∞)"]);
        let ages = categories(CategoryKind::Range { first: 0 }, &["0", "1", "2"]);
        let [bands, ages] = [&bands, &ages].map(|items| ItemReader::new(items, ItemForm::Label));
        for (items, position, labels) in [
            (
                &bands,
                Some(0),
                "0-4|0–4|[0,5)|<5|Under 5 years|0 to 4|Y_LT5|[0,4]|X0.4",
            ),
            (&bands, Some(1), "5-9|05 - 09|5-10|age 5_9|Y5-9|X5.9"),
            (&bands, Some(2), "10+|10 and over|≥10|Y_GE10|10-14|X10."),
            (
                &bands,
                None,
                "1-4|0|5|5-8|5+|(5,10]|0-9|15-19|May 9|5.9|X10.5",
            ),
            (&ages, Some(0), "X0|<1|Age 0"),
            (&ages, Some(2), "2+|2 years|[2,Inf)"),
            (&ages, None, "1+|0-4|3+|1.5|-1"),
        ] {
            labels
                .split('|')
                .for_each(|label| assert_eq!(items.find(label), position, "{label}"));
        }
        let halves = categories(CategoryKind::Intervals, &["[15,17.5)", "[17.5,20)"]);
        let halves = ItemReader::new(&halves, ItemForm::Label);
        assert_eq!(
            ["X15_17.5", "X17.5to20", "X15.17.5", "X17.5"].map(|label| halves.find(label)),
            [Some(0), Some(1), Some(0), None]
        );
        let fertile = categories(CategoryKind::Range { first: 15 }, &["15", "16"]);
        let fertile = ItemReader::new(&fertile, ItemForm::Label);
        assert_eq!(fertile.outside("10-14"), Some("before the first"));
        assert_eq!(
            ["15-", "15 and under", "Y_LE15", "≤ 15", "16-", "14-"]
                .map(|label| fertile.find(label)),
            [Some(0), Some(0), Some(0), Some(0), None, None]
        );
        assert_eq!(
            ["110+", "12-", "All ages", "16+", "12-15"].map(|label| fertile.outside(label)),
            [
                Some("past the last"),
                Some("before the first"),
                Some("of totals over"),
                None,
                None
            ]
        );
    }

    #[test]
    fn the_id_of_a_range_item_is_its_number() {
        let ages = categories(CategoryKind::Range { first: 15 }, &["15", "16"]);
        let items = ItemReader::new(&ages, ItemForm::Id);
        assert_eq!(items.position("16"), Ok(1));
        assert!(items.position("1").unwrap_err().contains("from 15 to 16"));
    }
}
