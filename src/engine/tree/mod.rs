//! A partition of the unit cube, with the rows counted in each node.

pub mod messages;
pub mod router;

use std::ops::Range;

use super::states::Split;
use super::{MAX_DEPTH, Malformed, require};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    pub column: u32,
    /// How far across the node the cut lies, in cells of the grid.
    pub position: u16,
    /// Values up to and including this go left.
    pub at: f64,
    /// In a density tree, the left child's share of the node's probability.
    pub left_prob: f64,
    /// The nodes in the left subtree, and so the distance to the right child, less one.
    left_size: u32,
}

impl Cut {
    pub fn new(column: u32, position: u16, at: f64) -> Self {
        Self { column, position, at, left_prob: f64::NAN, left_size: 0 }
    }

    /// The left child's share of the node's volume.
    pub fn share(&self, grid: usize) -> f64 {
        f64::from(self.position) / grid as f64
    }
}

/// Nodes are numbered in preorder: a node, its left subtree, then its right subtree.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    /// The tree's share of its pool.
    pub weight: f64,
    /// `None` for a leaf.
    cuts: Vec<Option<Cut>>,
    /// \[node]\[group]
    counts: Vec<u64>,
    groups: usize,
    /// A density spreads tied values over both sides of a cut. These are each node's rows with the
    /// ties left whole, as a rule selects them. Empty if there are no ties or no rules.
    pub selected_rows: Vec<u64>,
}

impl Tree {
    /// A tree with no nodes yet. [`Self::push`] them in preorder, then [`Self::link`] them.
    pub fn start(groups: usize) -> Self {
        Self { weight: 1.0, cuts: Vec::new(), counts: Vec::new(), groups, selected_rows: Vec::new() }
    }

    pub fn push(&mut self, cut: Option<Cut>, counts: &[u64]) {
        self.cuts.push(cut);
        self.counts.extend_from_slice(counts);
    }

    pub fn append(&mut self, subtree: &Self) {
        self.cuts.extend_from_slice(&subtree.cuts);
        self.counts.extend_from_slice(&subtree.counts);
    }

    /// Finds each node's right child, and says whether the nodes make exactly one tree.
    pub fn link(&mut self) -> bool {
        let mut sizes: Vec<u32> = Vec::new();
        for cut in self.cuts.iter_mut().rev() {
            let mut size = 1;
            if let Some(cut) = cut {
                let Some(left) = sizes.pop() else { return false };
                let Some(right) = sizes.pop() else { return false };
                cut.left_size = left;
                size += left + right;
            }
            sizes.push(size);
        }
        sizes.len() == 1
    }

    pub fn nodes(&self) -> Range<usize> {
        0..self.cuts.len()
    }

    pub fn groups(&self) -> usize {
        self.groups
    }

    pub fn cut(&self, node: usize) -> Option<&Cut> {
        self.cuts[node].as_ref()
    }

    pub fn cut_mut(&mut self, node: usize) -> Option<&mut Cut> {
        self.cuts[node].as_mut()
    }

    /// Every node that is cut, parents first, with its cut and its two children.
    pub fn branches(&self) -> impl DoubleEndedIterator<Item = (usize, &Cut, [usize; 2])> {
        self.nodes().filter_map(|node| Some((node, self.cut(node)?, self.children(node)?)))
    }

    pub fn children(&self, node: usize) -> Option<[usize; 2]> {
        self.cut(node).map(|cut| [node + 1, node + 1 + cut.left_size as usize])
    }

    /// The node and all below it.
    pub fn subtree(&self, node: usize) -> Range<usize> {
        let last = std::iter::successors(Some(node), |&node| self.children(node).map(|[_, right]| right)).last();
        node..last.unwrap_or(node) + 1
    }

    pub fn counts(&self, node: usize) -> &[u64] {
        &self.counts[node * self.groups..][..self.groups]
    }

    pub fn rows(&self, node: usize) -> u64 {
        self.counts(node).iter().sum()
    }

    pub fn split(&self, cut: &Cut, [left, right]: [usize; 2], depth: usize) -> Split<'_> {
        Split { depth, position: cut.position.into(), left: self.counts(left), right: self.counts(right) }
    }

    /// A value for each node, handed down from the root.
    pub fn descend<T: Clone>(&self, root: T, mut step: impl FnMut(usize, &Cut, [usize; 2], &T) -> [T; 2]) -> Vec<T> {
        let mut values = vec![root; self.cuts.len()];
        for (node, cut, [left, right]) in self.branches() {
            let [for_left, for_right] = step(node, cut, [left, right], &values[node]);
            values[left] = for_left;
            values[right] = for_right;
        }
        values
    }

    pub fn contains(&self, node: usize, row: &[f64]) -> bool {
        self.path(row).any(|at| at == node)
    }

    /// The nodes that a row of the cube passes through.
    pub fn path(&self, row: &[f64]) -> impl Iterator<Item = usize> {
        let step = move |&at: &usize| {
            let cut = self.cut(at)?;
            Some(self.children(at)?[usize::from(row[cut.column as usize] > cut.at)])
        };
        std::iter::successors(Some(0), step)
    }

    pub fn depths(&self) -> Vec<usize> {
        self.descend(0, |_, _, _, depth| [depth + 1; 2])
    }

    pub fn parents(&self) -> Vec<Option<usize>> {
        self.descend(None, |node, _, _, _| [Some(node); 2])
    }

    /// The tree with each node for which `keep` is false turned into a leaf.
    pub fn pruned(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut pruned = Self { weight: self.weight, ..Self::start(self.groups) };
        let mut node = 0;
        while node < self.cuts.len() {
            let cut = self.cuts[node].filter(|_| keep(node));
            pruned.push(cut, self.counts(node));
            node = if cut.is_some() { node + 1 } else { self.subtree(node).end };
        }
        pruned.link();
        pruned
    }

    pub fn clear_counts(&mut self) {
        self.counts.fill(0);
        self.selected_rows.fill(0);
    }

    /// Counts one more row in a leaf. The nodes above it wait for [`Self::sum_counts`].
    pub fn count_in_leaf(&mut self, leaf: usize, group: usize) {
        self.counts[leaf * self.groups + group] += 1;
    }

    pub fn sum_counts(&mut self) {
        for node in self.nodes().rev() {
            if let Some([left, right]) = self.children(node) {
                for group in 0..self.groups {
                    self.counts[node * self.groups + group] = self.counts(left)[group] + self.counts(right)[group];
                }
            }
        }
    }

    /// Replaces each count by `combine` of it and its twin in a tree with the same cuts.
    pub fn combine_counts(&mut self, other: &Self, combine: fn(u64, u64) -> u64) {
        let twins =
            self.counts.iter_mut().zip(&other.counts).chain(self.selected_rows.iter_mut().zip(&other.selected_rows));
        twins.for_each(|(count, &other)| *count = combine(*count, other));
    }

    pub fn same_cuts(&self, other: &Self) -> bool {
        let place = |cut: &Option<Cut>| cut.map(|cut| (cut.column, cut.position, cut.at));
        self.cuts.iter().map(place).eq(other.cuts.iter().map(place))
    }

    /// Checks a linked tree that came from a file.
    pub fn validate(&self, columns: usize, grid: usize) -> Result<(), Malformed> {
        require((0.0..=1.0 + 1e-9).contains(&self.weight), "a tree's weight is not a probability")?;
        require([0, self.cuts.len()].contains(&self.selected_rows.len()), "only some nodes have rule_rows")?;
        require(self.counts.iter().chain(&self.selected_rows).all(|&count| count < 1 << 52), "a count is too large")?;
        require(self.depths().iter().all(|&depth| depth <= MAX_DEPTH), "a tree is too deep")?;
        self.branches().try_for_each(|(node, cut, [left, right])| {
            require(
                (cut.column as usize) < columns && (1..grid).contains(&cut.position.into()),
                "a cut is off the grid",
            )?;
            let sums = self.counts(left).iter().zip(self.counts(right)).map(|(left, right)| left + right);
            require(sums.eq(self.counts(node).iter().copied()), "a node's count is not the sum of its children's")
        })
    }
}
