//! One value of a factor of a design, or one row of its file.

use std::collections::BTreeSet;

use crate::scenario::change::{Change, Target};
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
pub(super) fn target<'a>(
    draft: &mut Draft<'a>,
    key: &str,
    place: &Place,
    varied: &mut BTreeSet<&'a str>,
) -> Result<Target<'a>, InputError> {
    let target = Target::named(draft, key, place)?;
    if target.scales() {
        draft.scaled_by_design.insert(target.parameter());
    }
    match varied.insert(target.parameter()) {
        true => Ok(target),
        false => Err(place.error(format_args!(
            "the design varies {} twice; keep one of them",
            target.parameter()
        ))),
    }
}
