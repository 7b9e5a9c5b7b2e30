//! Pairing the points of two sides, nearest pair first.

mod tree;

use std::cmp::Ordering;

use tree::Tree;

/// Each point has its traits and then a lot, which breaks ties.
#[derive(Clone, Copy)]
pub(crate) struct Pairing<'a> {
    /// For each side, one point after another.
    pub(crate) coordinates: [&'a [f64]; 2],
    pub(crate) traits: usize,
    pub(crate) is_euclidean: bool,
    /// What a pair adds to the distance between its traits.
    pub(crate) extra: &'a dyn Fn([u32; 2]) -> f64,
    /// Unless that can be negative, no pair is nearer than its traits are.
    pub(crate) may_be_negative: bool,
    /// The largest distance of a pair. It is finite.
    pub(crate) limit: f64,
    /// For each side and point, the point on the other side that stands for the same thing.
    pub(crate) twins: [&'a [Option<u32>]; 2],
}

#[derive(Clone, Copy)]
struct Pair {
    distance: f64,
    /// Between the two lots.
    gap: f64,
    first_lot: f64,
    points: [u32; 2],
}

impl Pair {
    fn order(&self, other: &Self) -> Ordering {
        (self.distance.total_cmp(&other.distance))
            .then(self.gap.total_cmp(&other.gap))
            .then(self.first_lot.total_cmp(&other.first_lot))
            .then(self.points.cmp(&other.points))
    }
}

impl Pairing<'_> {
    fn len(&self, side: usize) -> u32 {
        self.twins[side].len() as u32
    }

    fn point(&self, side: usize, point: u32) -> &[f64] {
        &self.coordinates[side][point as usize * (self.traits + 1)..][..self.traits + 1]
    }

    /// The distance of the traits and the gap between the lots, from the gap in each coordinate.
    #[inline(always)]
    fn apart(&self, gap: impl Fn(usize) -> f64) -> (f64, f64) {
        let gaps = (0..self.traits).map(&gap);
        let distance = match self.is_euclidean {
            true => libm::sqrt(gaps.fold(0.0, |sum, gap| sum + gap * gap)),
            false => gaps.fold(0.0, |sum, gap| sum + gap),
        };
        (distance, gap(self.traits))
    }

    /// `None` if the two cannot be paired.
    fn pair(&self, points: [u32; 2]) -> Option<Pair> {
        if self.twins[0][points[0] as usize] == Some(points[1]) {
            return None;
        }
        let [first, second] = [0, 1].map(|side| self.point(side, points[side]));
        let (distance, gap) = self.apart(|index| (first[index] - second[index]).abs());
        if distance > self.limit && !self.may_be_negative {
            return None;
        }
        let distance = distance + (self.extra)(points);
        (distance <= self.limit).then_some(Pair {
            distance,
            gap,
            first_lot: first[self.traits],
            points,
        })
    }

    /// A point and its twin, each with its side.
    fn with_twin(&self, side: usize, point: u32) -> impl Iterator<Item = (usize, u32)> {
        let twin = self.twins[side][point as usize].map(|twin| (1 - side, twin));
        std::iter::once((side, point)).chain(twin)
    }

    /// All that a pair takes: both its points, and their twins.
    fn taken_by(&self, points: [u32; 2]) -> impl Iterator<Item = (usize, u32)> {
        (0..2).flat_map(move |side| self.with_twin(side, points[side]))
    }

    /// The definition: sort all pairs, and take each whose points are both still free.
    pub(crate) fn by_sorting(&self) -> Vec<[u32; 2]> {
        let seconds = |first| (0..self.len(1)).filter_map(move |second| self.pair([first, second]));
        let mut all: Vec<_> = (0..self.len(0)).flat_map(seconds).collect();
        all.sort_unstable_by(Pair::order);
        let mut is_taken = [0, 1].map(|side| vec![false; self.len(side) as usize]);
        let mut pairs = Vec::new();
        for Pair { points, .. } in all {
            if (0..2).all(|side| !is_taken[side][points[side] as usize]) {
                for (side, point) in self.taken_by(points) {
                    is_taken[side][point as usize] = true;
                }
                pairs.push(points);
            }
        }
        pairs
    }

    /// The same pairs. Two points that are each other's nearest will be paired whatever else happens,
    /// and going from any point to its nearest, again and again, leads to two such points.
    pub(crate) fn by_search(&self, leaf_points: usize) -> Vec<[u32; 2]> {
        let mut trees =
            [0, 1].map(|side| Tree::new(self.coordinates[side], self.traits, leaf_points));
        let (mut pairs, mut chain) = (Vec::new(), Vec::<(Pair, usize)>::new());
        for first in 0..self.len(0) {
            while trees[0].has(first) {
                // The side of the last pair that the chain has come to.
                let last = chain.last().copied();
                let (side, point) =
                    last.map_or((0, first), |(pair, side)| (side, pair.points[side]));
                let mut nearer = None;
                for (side, point) in self.with_twin(side, point) {
                    let bound = nearer.or(last).map(|(pair, _)| pair);
                    let found = self.nearest(&trees[1 - side], side, point, bound);
                    nearer = found.map(|pair| (pair, 1 - side)).or(nearer);
                }
                match (nearer, last) {
                    (Some(step), _) => chain.push(step),
                    (None, Some((pair, _))) => {
                        for (side, point) in self.taken_by(pair.points) {
                            trees[side].remove(point);
                        }
                        pairs.push(pair);
                        chain.truncate(chain.len().saturating_sub(2));
                    }
                    (None, None) => break,
                }
            }
        }
        pairs.sort_unstable_by(Pair::order);
        pairs.into_iter().map(|pair| pair.points).collect()
    }

    /// The first pair of a point with one of `others`, if that comes before `bound`.
    fn nearest(
        &self,
        others: &Tree<'_>,
        side: usize,
        point: u32,
        bound: Option<Pair>,
    ) -> Option<Pair> {
        let own = self.point(side, point);
        let apart = |extent: &[[f64; 2]]| {
            let gap = |index: usize| {
                let [low, high] = extent[index];
                (low - own[index]).max(own[index] - high).max(0.0)
            };
            match self.may_be_negative {
                true => (f64::NEG_INFINITY, 0.0),
                false => self.apart(gap),
            }
        };
        let mut nearest = None;
        let within = bound.map_or((self.limit, f64::INFINITY), |pair| {
            (pair.distance, pair.gap)
        });
        others.search(within, apart, |other| {
            let mut points = [other; 2];
            points[side] = point;
            let is_nearer = |pair: &Pair| {
                nearest
                    .or(bound)
                    .is_none_or(|so_far| pair.order(&so_far).is_lt())
            };
            let pair = self.pair(points).filter(is_nearer)?;
            nearest = Some(pair);
            Some((pair.distance, pair.gap))
        });
        nearest
    }
}
