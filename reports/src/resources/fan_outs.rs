//! Functions that are computed so often that a run's time grows with the square of its population.

use twinsim_engine::run::{FanOut, ResourceUse};

use crate::text::count;

/// Fewer computations than this take no time to speak of.
const NOTICEABLE: u64 = 1_000_000;

/// Those of all members, added up.
pub(super) fn add_up<'a>(members: impl Iterator<Item = &'a ResourceUse>) -> Vec<FanOut> {
    let mut all = Vec::new();
    for member in members {
        FanOut::add(&mut all, member.fan_outs.clone());
    }
    all
}

/// A sentence for each function whose input changes, in one member, about as often as it has
/// readers. A yearly change that reaches everyone is no such case.
pub fn quadratic_work<'a>(members: impl Iterator<Item = &'a ResourceUse>) -> Vec<String> {
    let is_quadratic = |fan_out: &&FanOut| {
        fan_out.reached >= NOTICEABLE
            && 10 * fan_out.changes >= fan_out.reached / fan_out.changes.max(1)
    };
    let mut all = Vec::new();
    for member in members {
        FanOut::add(
            &mut all,
            member.fan_outs.iter().filter(is_quadratic).cloned(),
        );
    }
    let sentence = |FanOut {
                        function,
                        input,
                        changes,
                        reached,
                    }| {
        format!(
            "{function} went out of date {} times, as {input} changed {} times and each change \
             reached about {}. If those changes grow with the population, the time grows with its \
             square; have it read a copy that an event updates now and then",
            count(reached),
            count(changes),
            count(reached / changes.max(1)),
        )
    };
    all.into_iter().map(sentence).collect()
}
