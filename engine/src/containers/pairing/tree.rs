//! A k-d tree from which points are taken out. The extent of each node shrinks as they go.

use std::ops::Range;

/// The distance of traits, and then the gap between lots.
type Apart = (f64, f64);

const NOTHING: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

pub(super) struct Tree<'a> {
    coordinates: &'a [f64],
    /// The coordinates of one point: its traits and its lot.
    width: usize,
    leaf_points: usize,
    /// Each node has a range of these, and its children the two halves.
    points: Vec<u32>,
    /// By point, its place among those; `None` once it has been taken out.
    places: Vec<Option<u32>>,
    /// For each node and coordinate, the lowest and highest value. The children of node n are
    /// 2n and 2n + 1.
    extents: Vec<[f64; 2]>,
}

#[derive(Clone)]
struct Node {
    number: usize,
    places: Range<usize>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(coordinates: &'a [f64], traits: usize, leaf_points: usize) -> Self {
        let (width, count) = (traits + 1, coordinates.len() / (traits + 1));
        let nodes = 2 * count.div_ceil(leaf_points).next_power_of_two();
        let mut tree = Self {
            coordinates,
            width,
            leaf_points,
            points: (0..count as u32).collect(),
            places: vec![Some(0); count],
            extents: vec![NOTHING; nodes * width],
        };
        tree.build(tree.root());
        for (place, &point) in (0..).zip(&tree.points) {
            tree.places[point as usize] = Some(place);
        }
        tree
    }

    fn root(&self) -> Node {
        Node {
            number: 1,
            places: 0..self.points.len(),
        }
    }

    #[inline(always)]
    fn children(&self, node: &Node) -> Option<[Node; 2]> {
        let Range { start, end } = node.places;
        let halves = [
            (0, start..start.midpoint(end)),
            (1, start.midpoint(end)..end),
        ];
        (end - start > self.leaf_points).then(|| {
            halves.map(|(half, places)| Node {
                number: 2 * node.number + half,
                places,
            })
        })
    }

    #[inline(always)]
    fn extent(&self, node: &Node) -> &[[f64; 2]] {
        &self.extents[node.number * self.width..][..self.width]
    }

    #[inline(always)]
    fn points_in(&self, node: &Node) -> impl Iterator<Item = u32> {
        let points = self.points[node.places.clone()].iter().copied();
        points.filter(|&point| self.has(point))
    }

    #[inline(always)]
    pub(super) fn has(&self, point: u32) -> bool {
        self.places[point as usize].is_some()
    }

    /// Splits by the widest trait, and among points of equal traits by lot.
    fn build(&mut self, node: Node) {
        self.measure(&node);
        let Some(children) = self.children(&node) else {
            return;
        };
        let (coordinates, width, lot) = (self.coordinates, self.width, self.width - 1);
        let spreads = self.extent(&node)[..lot]
            .iter()
            .map(|[low, high]| high - low);
        let widest = (0..).zip(spreads).max_by(|a, b| a.1.total_cmp(&b.1));
        let axis = widest.map_or(lot, |(axis, _)| axis);
        let at = |point: u32, axis| coordinates[point as usize * width + axis];
        self.points[node.places].select_nth_unstable_by(children[0].places.len(), |&a, &b| {
            (at(a, axis).total_cmp(&at(b, axis))).then_with(|| at(a, lot).total_cmp(&at(b, lot)))
        });
        for child in children {
            self.build(child);
        }
    }

    /// Works out a node's extent from its points.
    fn measure(&mut self, node: &Node) {
        for axis in 0..self.width {
            let at = |point: u32| self.coordinates[point as usize * self.width + axis];
            let values = self.points_in(node).map(at);
            self.extents[node.number * self.width + axis] =
                values.fold(NOTHING, |extent, value| joined(extent, [value; 2]));
        }
    }

    pub(super) fn remove(&mut self, point: u32) {
        let Some(place) = self.places[point as usize].take() else {
            return;
        };
        let mut node = self.root();
        while let Some([lower, upper]) = self.children(&node) {
            node = match lower.places.contains(&(place as usize)) {
                true => lower,
                false => upper,
            };
        }
        self.measure(&node);
        let (mut number, width) = (node.number / 2, self.width);
        while number > 0 {
            for axis in 0..width {
                let [lower, upper] =
                    [0, 1].map(|half| self.extents[(2 * number + half) * width + axis]);
                self.extents[number * width + axis] = joined(lower, upper);
            }
            number /= 2;
        }
    }

    /// Visits at least the points that are `within` reach, by how far `apart` their extents are. A
    /// visit may give a shorter reach.
    pub(super) fn search(
        &self,
        mut within: Apart,
        apart: impl Fn(&[[f64; 2]]) -> Apart,
        mut visit: impl FnMut(u32) -> Option<Apart>,
    ) {
        self.descend(self.root(), &mut within, &apart, &mut visit);
    }

    fn descend(
        &self,
        node: Node,
        within: &mut Apart,
        apart: &impl Fn(&[[f64; 2]]) -> Apart,
        visit: &mut impl FnMut(u32) -> Option<Apart>,
    ) {
        let Some(children) = self.children(&node) else {
            for point in self.points_in(&node) {
                *within = visit(point).unwrap_or(*within);
            }
            return;
        };
        let mut children = children.map(|child| (apart(self.extent(&child)), child));
        if children[1].0 < children[0].0 {
            children.reverse();
        }
        for (least, child) in children {
            if least <= *within && self.extent(&child)[0] != NOTHING {
                self.descend(child, within, apart, visit);
            }
        }
    }
}

#[inline(always)]
fn joined(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
