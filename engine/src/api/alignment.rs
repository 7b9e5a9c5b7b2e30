//! Choosing just so many of a set, so that a total meets an outside target.

use twinsim_random::mix;

use super::{Entity, Occasion, Set, Stream};
use crate::containers::pick_tree::uniform_of;
use crate::kinds::SetId;
use crate::misuse::misuse;

/// The members of a set, best first.
#[must_use = "call `take` or `take_weighted`"]
pub struct Ranking<T> {
    members: Vec<Ranked<T>>,
    /// How much of its weight must fit under the target for a member to be taken.
    threshold: f64,
    set: SetId,
    /// In a replay, what tells the observer how many were taken for a target. It is kept here since
    /// `take` does not know that `T` is an entity.
    observe: Option<fn(&Self, usize, f64)>,
}

struct Ranked<T> {
    member: T,
    score: f64,
    /// Decides among equal scores, lowest first.
    lot: f64,
    key_hash: u64,
}

/// Those who were taken for a target, best first.
pub struct Aligned<T> {
    /// The members. [`Set::except`] gives the rest.
    pub chosen: Vec<T>,
    /// How much of the target is left because there was nobody more to take; otherwise 0.
    pub shortfall: f64,
}

impl<'a, T: Entity<'a>> Set<'a, T> {
    /// Its members by falling score. Ties go by a hash of the key. A fractional target is rounded.
    pub fn rank_by(self, mut score: impl FnMut(T) -> f64) -> Ranking<T> {
        self.ranking(0.5, |member| Some((score(member), 0.0)))
    }

    /// Its members by the logit of their probability plus logistic noise, so that those taken have
    /// about the relative odds that the probabilities give. One with probability 0 is never taken.
    /// Those with probability 1 come first, and the noise decides among them.
    ///
    /// The noise depends on the stream, the occasion and the member's key alone, in every stream mode.
    /// A fractional target is rounded up or down at random, and so is met on average.
    pub fn rank_by_chance(
        self,
        stream: Stream<'_>,
        occasion: impl Occasion,
        mut probability: impl FnMut(T) -> f64,
    ) -> Ranking<T> {
        let hash = occasion.mix_into(stream.hash());
        self.ranking(uniform_of(mix(hash, 0)), |member| {
            let (chance, noise) = (
                probability(member),
                uniform_of(member.handle().mix_key(T::KIND, !hash)),
            );
            if !(0.0..=1.0).contains(&chance) {
                misuse(format_args!(
                    "a probability for alignment must lie from 0 to 1, but is {chance}"
                ));
            }
            (chance > 0.0).then(|| (chance / (1.0 - chance) * (noise / (1.0 - noise)), -noise))
        })
    }

    /// `score` gives a score and a lot, for those who can be taken.
    fn ranking(self, threshold: f64, mut score: impl FnMut(T) -> Option<(f64, f64)>) -> Ranking<T> {
        let mut members = Vec::new();
        for member in self {
            let scored = score(member);
            self.world.observe_bid(
                member.handle().who(T::KIND),
                scored.map_or(f64::NAN, |(score, _)| score),
            );
            if let Some((score, lot)) = scored {
                if score.is_nan() {
                    misuse(format_args!("a score for alignment is NaN"));
                }
                let key_hash = member.handle().mix_key(T::KIND, 0);
                members.push(Ranked {
                    member,
                    score: score + 0.0,
                    lot,
                    key_hash,
                });
            }
        }
        members.sort_unstable_by(|a, b| {
            let by_score = b.score.total_cmp(&a.score);
            by_score
                .then(a.lot.total_cmp(&b.lot))
                .then(a.key_hash.cmp(&b.key_hash))
        });
        Ranking {
            members,
            threshold,
            set: self.id,
            observe: self.world.observer.is_on().then_some(Self::observe),
        }
    }

    fn observe(ranking: &Ranking<T>, taken: usize, target: f64) {
        let entrants = ranking.members.iter().enumerate().map(|(rank, ranked)| {
            let who = ranked.member.handle().who(T::KIND);
            (who, ranked.score.to_bits(), (rank < taken).then_some(who))
        });
        if let Some(any) = ranking.members.first() {
            any.member
                .handle()
                .world
                .observe_contest(ranking.set, Some(target), entrants);
        }
    }
}

impl<T: Copy> Ranking<T> {
    /// The first `target` members. A target higher by one adds one member and changes no other.
    pub fn take(self, target: f64) -> Aligned<T> {
        self.take_weighted(target, |_| 1.0)
    }

    /// The first members whose weights add up to `target`. The last is taken or left as a fractional
    /// target is rounded.
    pub fn take_weighted(mut self, target: f64, mut weight: impl FnMut(T) -> f64) -> Aligned<T> {
        let checked = |what: &str, number: f64| match (0.0..f64::INFINITY).contains(&number) {
            true => number,
            false => misuse(format_args!(
                "a {what} for alignment must be at least 0 and finite, but is {number}"
            )),
        };
        let mut left = checked("target", target);
        let first_too_many = self.members.iter().position(|ranked| {
            let weight = checked("weight", weight(ranked.member));
            left -= weight;
            left + weight <= self.threshold * weight
        });
        let taken = first_too_many.unwrap_or(usize::MAX);
        if let Some(observe) = self.observe {
            observe(&self, taken, target);
        }
        self.members.truncate(taken);
        // The lots say who is taken, not in which order.
        for equals in self.members.chunk_by_mut(|a, b| a.score == b.score) {
            equals.sort_unstable_by_key(|ranked| ranked.key_hash);
        }
        Aligned {
            chosen: self.members.iter().map(|ranked| ranked.member).collect(),
            shortfall: if first_too_many.is_some() {
                0.0
            } else {
                left.max(0.0)
            },
        }
    }
}
