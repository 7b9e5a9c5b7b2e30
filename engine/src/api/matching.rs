//! Pairing the members of two sets, as in a marriage or a labour market.

use std::f64::consts::TAU;

use rustc_hash::{FxHashMap, FxHashSet};
use twinsim_random::mix;

use super::{Entity, Occasion, Set, Stream};
use crate::containers::pairing::Pairing;
use crate::containers::pick_tree::uniform_of;
use crate::entities::EntitySlot;
use crate::kinds::SetId;
use crate::misuse::misuse;
use crate::world::World;

/// The members of two sets, and how far apart any two of them are. See [`Set::pair_with`].
#[must_use = "call `nearest_first`"]
pub struct Matching<'a, A, B> {
    world: &'a World,
    /// The first set, after which observers name it.
    set: SetId,
    members: (Vec<A>, Vec<B>),
    entities: [Vec<EntitySlot>; 2],
    /// For each trait and side, the value of each member.
    traits: Vec<[Vec<f64>; 2]>,
    terms: Vec<Box<dyn Fn(A, B) -> f64 + 'a>>,
    has_score: bool,
    is_euclidean: bool,
    limit: f64,
    /// Stands for the stream and the occasion.
    hash: u64,
    spread: f64,
}

/// The outcome of a [`Matching`].
#[non_exhaustive]
pub struct Matched<A, B> {
    /// The pairs, nearest first.
    pub pairs: Vec<(A, B)>,
    /// Those of the first set and of the second who are in no pair, in the order of their sets.
    pub left_over: (Vec<A>, Vec<B>),
}

impl<'a, A: Entity<'a>> Set<'a, A> {
    /// Begins to pair its members with those of another set. Say how far apart two are, and then call
    /// [`nearest_first`](Matching::nearest_first).
    ///
    /// The sets may overlap, or be the same. Nobody is paired twice, or with itself.
    pub fn pair_with<B: Entity<'a>>(self, others: Set<'a, B>) -> Matching<'a, A, B> {
        let members: (Vec<A>, Vec<B>) = (self.iter().collect(), others.iter().collect());
        Matching {
            world: self.world,
            set: self.id,
            entities: [slots(&members.0), slots(&members.1)],
            members,
            traits: Vec::new(),
            terms: Vec::new(),
            has_score: false,
            is_euclidean: false,
            limit: f64::MAX,
            hash: 0,
            spread: 0.0,
        }
    }
}

fn slots<'a, T: Entity<'a>>(members: &[T]) -> Vec<EntitySlot> {
    let slot = |member: &T| member.handle().who(T::KIND);
    members.iter().map(slot).collect()
}

impl<'a, A: Copy, B: Copy> Matching<'a, A, B> {
    /// Adds the gap in one trait to the distance: a number of each member of the first set, against
    /// one of each of the second. Scale the numbers to weigh the trait, or shift one to prefer a gap.
    ///
    /// Traits are what makes large sets quick, as only pairs whose traits are close are looked at.
    pub fn by(mut self, first: impl FnMut(A) -> f64, second: impl FnMut(B) -> f64) -> Self {
        let values: [Vec<f64>; 2] = [
            self.bids(0, &self.members.0, first),
            self.bids(1, &self.members.1, second),
        ];
        if let Some(value) = values.iter().flatten().find(|value| !value.is_finite()) {
            misuse(format_args!(
                "a trait for matching must be finite, but is {value}"
            ));
        }
        self.traits.push(values);
        self
    }

    fn bids<T: Copy>(
        &self,
        side: usize,
        members: &[T],
        mut value: impl FnMut(T) -> f64,
    ) -> Vec<f64> {
        let bid = |(&member, &who)| {
            let value = value(member);
            self.world.observe_bid(who, value);
            value
        };
        members.iter().zip(&self.entities[side]).map(bid).collect()
    }

    /// Takes the root of the sum of the squares of the traits' gaps, in place of their sum.
    pub fn euclidean(self) -> Self {
        Self {
            is_euclidean: true,
            ..self
        }
    }

    /// Adds any number from 0 up to the distance of a pair. Infinity forbids the pair.
    ///
    /// The function may change nothing, and may not draw.
    pub fn by_distance(mut self, distance: impl Fn(A, B) -> f64 + 'a) -> Self {
        self.terms.push(Box::new(move |first, second| {
            match distance(first, second) {
                distance @ 0.0.. => distance,
                other => misuse(format_args!(
                    "a distance for matching must be at least 0, but is {other}"
                )),
            }
        }));
        self
    }

    /// Likewise takes a score off the distance, so that the highest comes first. It may have any
    /// sign, and so every pair must be looked at. Minus infinity forbids the pair.
    pub fn by_score(mut self, score: impl Fn(A, B) -> f64 + 'a) -> Self {
        self.has_score = true;
        self.terms
            .push(Box::new(move |first, second| match score(first, second) {
                score @ ..=f64::MAX => -score,
                other => misuse(format_args!(
                    "a score for matching must be finite, or minus infinity, but is {other}"
                )),
            }));
        self
    }

    /// Makes no pair whose distance is above this.
    pub fn within(self, limit: f64) -> Self {
        if limit.is_nan() {
            misuse(format_args!("the limit of a matching is NaN"));
        }
        Self {
            limit: limit.min(f64::MAX),
            ..self
        }
    }

    /// Blurs each member's traits by normal noise of this standard deviation. Without traits, the
    /// noise is added to the distance of each pair. With a spread of 0 it only breaks ties afresh.
    ///
    /// It depends on the stream, the occasion and the members' keys alone, in every stream mode.
    pub fn with_noise(self, stream: Stream<'_>, occasion: impl Occasion, spread: f64) -> Self {
        if !(0.0..f64::INFINITY).contains(&spread) {
            misuse(format_args!(
                "the noise of a matching must be at least 0 and finite, but is {spread}"
            ));
        }
        Self {
            hash: mix(occasion.mix_into(stream.hash()), 1),
            spread,
            ..self
        }
    }

    /// Joins the nearest pair of all, then the nearest among those who are left, and so on.
    ///
    /// The result is exact, and depends on the members' keys, not on their order. Ties go by lots
    /// from those keys, so a few members more or fewer leave most pairs as they were.
    pub fn nearest_first(self) -> Matched<A, B> {
        let hashes = self.entities.each_ref().map(|side| {
            let hash = |&who: &EntitySlot| {
                mix(
                    mix(self.hash, who.kind.into()),
                    self.world.kinds.stream_key(who),
                )
            };
            Vec::from_iter(side.iter().map(hash))
        });
        let blurs_pairs = self.traits.is_empty() && self.spread > 0.0;
        let extra = |[first, second]: [u32; 2]| {
            let [first, second] = [first, second].map(|member| member as usize);
            let members = (self.members.0[first], self.members.1[second]);
            let terms = self.terms.iter().map(|term| term(members.0, members.1));
            let noise = blurs_pairs.then(|| self.noise(mix(hashes[0][first], hashes[1][second])));
            terms.chain(noise).sum()
        };
        let coordinates = [0, 1].map(|side| self.coordinates(side, &hashes[side]));
        let twins = [0, 1].map(|side| self.twins(side));
        let pairs = self.world.pair(Pairing {
            coordinates: [&coordinates[0], &coordinates[1]],
            traits: self.traits.len(),
            is_euclidean: self.is_euclidean,
            extra: &extra,
            may_be_negative: self.has_score || blurs_pairs,
            limit: self.limit,
            twins: [&twins[0], &twins[1]],
        });
        if self.world.observer.is_on() {
            self.observe(&pairs);
        }
        self.outcome(&pairs)
    }

    fn observe(&self, pairs: &[[u32; 2]]) {
        let ends = pairs
            .iter()
            .map(|pair| [0, 1].map(|side| self.entities[side][pair[side] as usize]));
        let partners: FxHashMap<u64, EntitySlot> = ends
            .flat_map(|[a, b]| [(a.packed(), b), (b.packed(), a)])
            .collect();
        let entrant = |side: usize, member: usize| {
            let who = self.entities[side][member];
            let bids = self
                .traits
                .iter()
                .fold(0, |hash, values| mix(hash, values[side][member].to_bits()));
            (who, bids, partners.get(&who.packed()).copied())
        };
        let places = (0..2)
            .flat_map(|side| (0..self.entities[side].len()).map(move |member| (side, member)));
        self.world.observe_contest(
            self.set,
            None,
            places.map(|(side, member)| entrant(side, member)),
        );
    }

    fn noise(&self, hash: u64) -> f64 {
        let [radius, turn] = [0, 1].map(|draw| uniform_of(mix(hash, draw)));
        self.spread * libm::sqrt(-2.0 * libm::log(radius)) * libm::cos(TAU * turn)
    }

    fn coordinates(&self, side: usize, hashes: &[u64]) -> Vec<f64> {
        let mut coordinates = Vec::with_capacity(hashes.len() * (self.traits.len() + 1));
        for (member, &hash) in hashes.iter().enumerate() {
            for (number, values) in (0..).zip(&self.traits) {
                coordinates.push(match self.spread {
                    0.0 => values[side][member] + 0.0,
                    _ => values[side][member] + self.noise(mix(hash, number)),
                });
            }
            coordinates.push(uniform_of(hash));
        }
        coordinates
    }

    fn twins(&self, side: usize) -> Vec<Option<u32>> {
        let others = self.entities[1 - side].iter().map(|who| who.packed());
        let places: FxHashMap<u64, u32> = others.zip(0..).collect();
        let own = self.entities[side].iter();
        own.map(|who| places.get(&who.packed()).copied()).collect()
    }

    fn outcome(&self, pairs: &[[u32; 2]]) -> Matched<A, B> {
        let ends = pairs
            .iter()
            .flat_map(|pair| [0, 1].map(|side| self.entities[side][pair[side] as usize].packed()));
        let paired: FxHashSet<u64> = ends.collect();
        let left_over = |side: usize| {
            let members = self.entities[side].iter().enumerate();
            members.filter_map(|(member, who)| (!paired.contains(&who.packed())).then_some(member))
        };
        let (firsts, seconds) = &self.members;
        Matched {
            pairs: pairs
                .iter()
                .map(|&[first, second]| (firsts[first as usize], seconds[second as usize]))
                .collect(),
            left_over: (
                left_over(0).map(|member| firsts[member]).collect(),
                left_over(1).map(|member| seconds[member]).collect(),
            ),
        }
    }
}
