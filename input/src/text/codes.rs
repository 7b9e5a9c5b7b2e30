//! The codes that a file has for the items of one column.

use std::collections::{BTreeMap, BTreeSet};

use super::{names, number};

/// Ends the refusal of a cell.
pub(super) const NO_CODE: &str = "which is not among its codes";

/// `None` stands for a code that is known to be of no item.
#[derive(Default)]
pub(crate) struct Codes {
    exact: BTreeMap<String, Option<u32>>,
    /// Where two codes differ only in their spelling, neither is here.
    loose: BTreeMap<String, Option<u32>>,
    coded: BTreeSet<u32>,
}

/// A spreadsheet may change the letter case, or write `01` as `1`, and pandas `1` as `1.0`.
fn loosely(code: &str) -> String {
    let is_numeral = code.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        && !code.contains(char::is_alphabetic);
    let number = is_numeral.then(|| number::whole(code).ok()).flatten();
    number.map_or_else(|| names::fold(code), |number| number.to_string())
}

impl Codes {
    /// Fails if the code already stands for something else.
    pub(crate) fn add(&mut self, code: &str, item: Option<u32>) -> Result<(), ()> {
        if *self.exact.entry(code.into()).or_insert(item) != item {
            return Err(());
        }
        let loose = self.loose.entry(loosely(code)).or_insert(item);
        *loose = loose.filter(|_| *loose == item);
        self.coded.extend(item);
        Ok(())
    }

    /// Whether the item has a code.
    pub(crate) fn covers(&self, item: u32) -> bool {
        self.coded.contains(&item)
    }

    /// The item that has this code. One that has no code still goes by its label.
    pub(crate) fn item(&self, text: &str, by_label: impl FnOnce() -> Option<u32>) -> Option<u32> {
        let listed = (self.exact.get(text)).or_else(|| self.loose.get(&loosely(text)));
        listed.map_or_else(
            || by_label().filter(|&item| !self.covers(item)),
            |item| *item,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_code_goes_first_and_a_coded_item_loses_its_label() {
        let mut codes = Codes::default();
        for (code, item) in [("m", 0), ("M", 1), ("01", 2), ("F", 3), ("1.1", 4)] {
            codes.add(code, Some(item)).unwrap();
        }
        let found = ["m", "M", "1.0", "f", "1.10", "T"].map(|text| codes.item(text, || None));
        assert_eq!(found, [Some(0), Some(1), Some(2), Some(3), None, None]);
        assert_eq!(codes.item("label", || Some(3)), None);
        assert_eq!(codes.item("label", || Some(5)), Some(5));
        assert!(codes.add("F", Some(0)).is_err());
    }
}
