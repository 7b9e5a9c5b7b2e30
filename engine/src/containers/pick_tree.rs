//! Picking one of many so that a few more or fewer change few picks.
//!
//! Members sit in a tree by the digits of their key's hash. At each node the branches race, each with
//! an exponential number from the draw and its own digits, divided by its weight. So a member's chance
//! is exactly its share of the weight, a pick depends on the members alone, and nothing is ever
//! reshuffled.

use twinsim_random::mix;

const BRANCHES: usize = 16;

#[derive(Clone, Copy, Default)]
enum Branch {
    #[default]
    Empty,
    Member {
        hash: u64,
        slot: u32,
    },
    Node(u32),
}

type Node = [(Branch, f64); BRANCHES];

pub(crate) struct PickTree {
    nodes: Vec<Node>,
    unused: Vec<u32>,
}

/// A number above 0 and below 1 from a hash.
#[inline]
pub(crate) fn uniform_of(hash: u64) -> f64 {
    ((hash >> 12) as f64 + 0.5) * f64::EPSILON
}

impl PickTree {
    /// Gives the member with this key a slot and a weight. A weight of 0 takes it out.
    pub(crate) fn set(&mut self, key: u64, slot: u32, weight: f64) {
        self.set_in(0, 0, mix(0, key), slot, weight);
    }

    /// Gives the weight of the node.
    fn set_in(&mut self, node: usize, depth: u32, hash: u64, slot: u32, weight: f64) -> f64 {
        let digit = (hash >> (4 * depth)) as usize % BRANCHES;
        self.nodes[node][digit] = match self.nodes[node][digit] {
            (Branch::Node(below), _) => {
                match self.set_in(below as usize, depth + 1, hash, slot, weight) {
                    0.0 => {
                        self.unused.push(below);
                        Default::default()
                    }
                    total => (Branch::Node(below), total),
                }
            }
            (
                Branch::Member {
                    hash: other,
                    slot: its_slot,
                },
                its_weight,
            ) if other != hash => {
                let below = self.unused.pop().unwrap_or(self.nodes.len() as u32);
                self.nodes
                    .resize(self.nodes.len().max(below as usize + 1), Node::default());
                self.set_in(below as usize, depth + 1, other, its_slot, its_weight);
                (
                    Branch::Node(below),
                    self.set_in(below as usize, depth + 1, hash, slot, weight),
                )
            }
            _ if weight == 0.0 => Default::default(),
            _ => (Branch::Member { hash, slot }, weight),
        };
        self.nodes[node].iter().map(|branch| branch.1).sum()
    }

    pub(crate) fn pick(&self, draw: f64) -> Option<u32> {
        let (mut node, mut path) = (0, mix(0, draw.to_bits()));
        loop {
            let runners = (0..)
                .zip(&self.nodes[node])
                .filter(|(_, (_, weight))| *weight > 0.0);
            let times = runners.map(|(digit, &(branch, weight))| {
                (
                    -libm::log(uniform_of(mix(path, digit))) / weight,
                    digit,
                    branch,
                )
            });
            match times.min_by(|a, b| a.0.total_cmp(&b.0))? {
                (_, digit, Branch::Node(below)) => {
                    (node, path) = (below as usize, mix(!path, digit))
                }
                (.., Branch::Member { slot, .. }) => return Some(slot),
                (.., Branch::Empty) => return None,
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..])
    }
}

/// From keys, slots and weights.
impl FromIterator<(u64, u32, f64)> for PickTree {
    fn from_iter<I: IntoIterator<Item = (u64, u32, f64)>>(members: I) -> Self {
        let mut tree = Self {
            nodes: vec![Node::default()],
            unused: Vec::new(),
        };
        for (key, slot, weight) in members {
            tree.set(key, slot, weight);
        }
        tree
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(count: u32) -> PickTree {
        (0..count).map(|slot| (slot.into(), slot, 1.0)).collect()
    }

    fn picks(tree: &PickTree, count: u32) -> impl Iterator<Item = u32> {
        (0..count).map(move |draw| tree.pick(f64::from(draw) / f64::from(count)).unwrap())
    }

    #[test]
    fn chances_follow_the_weights_whatever_came_and_went() {
        let weight = |slot: u32| f64::from(slot % 4);
        let (fresh, mut worn): (PickTree, _) = (
            (0..200)
                .map(|slot| (slot.into(), slot, weight(slot)))
                .collect(),
            of(900),
        );
        for slot in 0..900 {
            let weight = if slot < 200 { weight(slot) } else { 0.0 };
            worn.set(slot.into(), slot, weight);
        }
        assert!(picks(&fresh, 500).eq(picks(&worn, 500)));
        let mut counts = [0.0_f64; 200];
        for slot in picks(&fresh, 60_000) {
            counts[slot as usize] += 1.0;
        }
        let excess = |(slot, count): (u32, f64)| {
            (count - 200.0 * weight(slot)).powi(2) / (200.0 * weight(slot)).max(1e-9)
        };
        // Chi-squared with 149 degrees of freedom lies in this range 999 times in 1,000.
        assert!((98.0..213.0).contains(&(0..).zip(counts).map(excess).sum::<f64>()));
    }

    #[test]
    fn one_in_a_hundred_more_members_change_few_picks_at_any_size() {
        for size in std::iter::successors(Some(1000), |size| Some(size * 5 / 4))
            .take_while(|&size| size < 70_000)
        {
            let same = picks(&of(size), 2000)
                .zip(picks(&of(size + size / 100), 2000))
                .filter(|(a, b)| a == b)
                .count();
            println!("{size}: {same}");
            assert!(same >= 1900, "{same} of 2000 among {size}");
        }
    }
}
