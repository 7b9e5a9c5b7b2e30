//! The tree of spread from the roots: a picture of its beginning, and branches that unfold.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Explanation;
use super::difference::Id;
use super::report::colour;
use super::summary::Sort;
use super::words::number;
use crate::chart::{Axis, Chart, Mark, Panel, Series};
use crate::document::Document;
use crate::text::{count, counted};

const ROOTS_SHOWN: usize = 25;
const ENTITIES_DRAWN: usize = 60;
const ENTITIES_LISTED: usize = 2000;
/// Browsers stop nesting at some depth, and the indent uses up the page long before.
const DEEPEST: usize = 25;

struct Tree {
    /// By time.
    children: Vec<Vec<Id>>,
    descendants: Vec<u64>,
    /// Those that spread furthest, first.
    roots: Vec<Id>,
}

impl Tree {
    fn of(explanation: &Explanation) -> Self {
        let size = explanation.differences.len();
        let (mut children, mut descendants) = (vec![Vec::new(); size], vec![0; size]);
        for &id in &explanation.listed {
            if let Some(source) = explanation.source(id) {
                children[source].push(id);
            }
        }
        for id in (0..size).rev() {
            descendants[id] = children[id].iter().map(|&c| 1 + descendants[c]).sum();
        }
        let mut roots: Vec<Id> = explanation.roots().collect();
        roots.sort_by_key(|&root| Reverse(descendants[root]));
        Self {
            children,
            descendants,
            roots,
        }
    }

    /// The first `roots` roots and their earliest descendants, `most` in all.
    fn beginning(&self, roots: usize, most: usize) -> BTreeSet<Id> {
        let mut chosen: BTreeSet<Id> = self.roots.iter().copied().take(roots).collect();
        let children = chosen.iter().flat_map(|&id| &self.children[id]);
        let mut next: BTreeSet<Id> = children.copied().collect();
        while chosen.len() < most
            && let Some(id) = next.pop_first()
        {
            chosen.insert(id);
            next.extend(&self.children[id]);
        }
        chosen
    }

    /// Each entity comes before those it affected, the latest of them first, so that no lines cross.
    fn in_order_of_descent(&self, chosen: &BTreeSet<Id>) -> Vec<Id> {
        let (mut order, mut stack) = (Vec::new(), Vec::from_iter(self.roots.iter().rev().copied()));
        while let Some(id) = stack.pop() {
            if chosen.contains(&id) {
                order.push(id);
                stack.extend(&self.children[id]);
            }
        }
        order
    }
}

impl Explanation {
    pub(super) fn describe_spread(&self, document: &mut Document) {
        let tree = Tree::of(self);
        if tree.roots.is_empty() {
            return;
        }
        document.heading("The tree of spread");
        if tree.descendants[tree.roots[0]] == 0 {
            return document.paragraph("No root passed its difference on to another entity.");
        }
        document.figure("spread", self.tree_chart(&tree));
        let chosen = tree.beginning(ROOTS_SHOWN, ENTITIES_LISTED);
        document.paragraph(format!(
            "Open an entity to see those it made differ. The tree holds {} of {}, the earliest under \
             the roots that spread furthest; --entity gives the chain to any other.",
            count(chosen.len() as u64),
            count(self.listed.len() as u64)
        ));
        for &root in tree.roots.iter().take(ROOTS_SHOWN) {
            self.unfold(&tree, &chosen, root, 0, document);
        }
    }

    fn unfold(
        &self,
        tree: &Tree,
        chosen: &BTreeSet<Id>,
        id: Id,
        depth: usize,
        into: &mut Document,
    ) {
        let difference = &self.differences[id];
        let mut inside = Document::new();
        inside.paragraph(self.sentences(id));
        let mut unshown = 0;
        for &child in &tree.children[id] {
            match chosen.contains(&child) && depth < DEEPEST {
                true => self.unfold(tree, chosen, child, depth + 1, &mut inside),
                false => unshown += 1 + tree.descendants[child],
            }
        }
        if unshown > 0 {
            inside.paragraph(format!("{} more not shown.", count(unshown)));
        }
        let spread = match tree.descendants[id] {
            0 => String::new(),
            all => format!("; led to {}", counted(all, "other", "others")),
        };
        let (name, time) = (self.name(difference.entity), number(difference.moment.time));
        let cause = self.sort(id).label().to_lowercase();
        into.folded(format!("{name} at time {time}: {cause}{spread}"), inside);
    }

    fn tree_chart(&self, tree: &Tree) -> Chart {
        let chosen = tree.beginning(ENTITIES_DRAWN / 10, ENTITIES_DRAWN);
        let order = tree.in_order_of_descent(&chosen);
        let point = |id: Id| {
            let row = order.iter().position(|&other| other == id).unwrap_or(0);
            (row as f64, self.differences[id].moment.time)
        };
        let names = order
            .iter()
            .map(|&id| self.name(self.differences[id].entity));
        let mut panel = Panel::new(
            Axis::items("", names.collect()),
            "Time of the first difference",
        );
        for mark in [Mark::Line, Mark::Dots] {
            for sort in Sort::ALL {
                let ids = order.iter().copied();
                let ids = ids.filter(|&id| self.sort(id) == sort);
                let points: Vec<(f64, f64)> = match mark {
                    Mark::Dots => ids.map(point).collect(),
                    _ => {
                        let edges = ids.filter_map(|id| Some((point(self.source(id)?), point(id))));
                        let elbow = |(from, to): ((f64, f64), (f64, f64))| {
                            [from, (from.0, to.1), to, (to.0, f64::NAN)]
                        };
                        edges.flat_map(elbow).collect()
                    }
                };
                if !points.is_empty() {
                    let name = if mark == Mark::Dots { sort.label() } else { "" };
                    panel = panel.series(Series::new(name, colour(sort), mark).points(points));
                }
            }
        }
        Chart::new("How the difference began to spread")
            .note(format!(
                "The first {} entities under the roots that spread furthest. A line leads from an \
                 entity to one that it made differ.",
                order.len()
            ))
            .panel(panel)
    }
}
