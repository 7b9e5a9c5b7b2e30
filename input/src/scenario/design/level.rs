//! One value of a factor of a design, or one row of its file.

use crate::scenario::change::{Change, Key, Target};
use crate::scenario::draft::Draft;
use crate::text::{InputError, Place};

pub(super) const MOST_RUNS: usize = 100_000;

pub(super) struct Level {
    pub(super) name: Name,
    pub(super) changes: Vec<Change>,
    pub(super) place: Place,
}

pub(super) enum Name {
    Whole(String),
    Suffix(String),
}

pub(super) fn too_many(place: &Place) -> InputError {
    place.error(format_args!(
        "this takes the design past the limit of {MOST_RUNS} runs; split it"
    ))
}

/// What a key or a heading varies, which no other may.
pub(super) fn target(
    draft: &mut Draft,
    key: &str,
    place: &Place,
    varied: &mut Vec<Key>,
) -> Result<Target, InputError> {
    let target = Target::named(draft, key, place)?;
    let name = &target.key.parameter;
    if varied.iter().any(|other| other.meets(&target.key)) {
        return Err(place.error(format_args!(
            "the design varies {name} twice; keep one of them"
        )));
    }
    if target.key.scales {
        draft.scaled_by_design.insert(name.clone());
    }
    varied.push(target.key.clone());
    Ok(target)
}
