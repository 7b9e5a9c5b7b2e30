//! Matching the names that users type, and offering the nearest when none matches.

use unicode_normalization::UnicodeNormalization;

use super::{listed, quoted};

/// The form in which names are compared: letter case and Unicode composition do not count.
pub(crate) fn fold(name: &str) -> String {
    if name.is_ascii() {
        name.to_ascii_lowercase()
    } else {
        name.nfkc().flat_map(char::to_lowercase).collect()
    }
}

pub(crate) fn same(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
        || !(one.is_ascii() && other.is_ascii()) && fold(one) == fold(other)
}

/// The position of `name` among `choices`. The exact spelling goes first.
pub(crate) fn position<'a>(
    name: &str,
    mut choices: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    let exact = choices.clone().position(|choice| choice == name);
    exact.or_else(|| choices.position(|choice| same(choice, name)))
}

/// The position of `name` among `choices`, or a whole message. `what` is "table" or the like.
pub fn choose<'a>(
    what: &str,
    name: &str,
    choices: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, String> {
    position(name, choices.clone())
        .ok_or_else(|| format!("unknown {what} {}; {}", quoted(name), offer(name, choices)))
}

/// The remedy for a name that is none of `choices`: the nearest one, or else all of them.
pub(crate) fn offer<'a>(name: &str, choices: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(name, choices.clone()) {
        Some(choice) => format!("did you mean {choice}?"),
        None if choices.clone().next().is_none() => "there are none to choose from".into(),
        None => format!("choose from {}", listed(choices)),
    }
}

/// The choice that `name` most likely misspells or shortens.
pub(crate) fn nearest<'a>(name: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LEAST_LIKENESS: f64 = 0.6;
    const LONGEST_NAME: usize = 200;
    if name.len() > LONGEST_NAME {
        return None;
    }
    let name = fold(name);
    let likeness = |choice: &str| {
        let choice = fold(choice);
        let edits = strsim::normalized_damerau_levenshtein(&name, &choice);
        if name.len() >= 3 && choice.contains(&name) {
            edits.max(LEAST_LIKENESS)
        } else {
            edits
        }
    };
    let scored = choices.map(|choice| (likeness(choice), choice));
    scored
        .filter(|(score, _)| *score >= LEAST_LIKENESS)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, choice)| choice)
}
