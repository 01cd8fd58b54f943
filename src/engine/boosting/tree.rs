//! One small regression tree on binned predictors.

use std::hint::black_box;

use crate::engine::kernels::stepping::has_bin;

/// The bins that go right.
pub type BinSet = [u64; 4];

/// A split of a number: bins from `first_right` up go right, and so may bin 0, which holds the gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Threshold {
    pub first_right: usize,
    pub gaps_go_right: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Node {
    /// Empty at a leaf.
    pub right: BinSet,
    pub column: u16,
    /// The left child; the right child is the next node. A leaf points to itself, so that prediction needs no branch.
    pub left: u16,
    pub leaf_value: f32,
}

/// A [`Node`] in under a third of the space, so that a deep tree stays in the fastest cache.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct PackedNode {
    /// A threshold sends `count` bins right, from `first` up and round to 0. Any other node has a count of 0.
    pub first: u8,
    pub count: u8,
    /// For any other split, its place among the tree's sets.
    pub set: u16,
    pub column: u16,
    pub left: u16,
    pub leaf_value: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RegressionTree {
    pub(super) packed: Vec<PackedNode>,
    /// The first is empty, for the nodes that need none.
    pub(super) sets: Vec<BinSet>,
    pub(super) depth: usize,
}

impl Threshold {
    /// The one that sends these bins `right`, if there is one.
    pub fn of(right: BinSet) -> Option<Self> {
        let without_gaps = (right[0] & !1).count_ones() + right[1..].iter().map(|word| word.count_ones()).sum::<u32>();
        let threshold = Self { first_right: 256 - without_gaps as usize, gaps_go_right: has_bin(&right, 0) };
        (threshold.first_right > 1 && threshold.right() == right).then_some(threshold)
    }

    pub fn right(self) -> BinSet {
        let mut right: BinSet =
            std::array::from_fn(|word| u64::MAX.unbounded_shl(self.first_right.saturating_sub(64 * word) as u32));
        right[0] |= u64::from(self.gaps_go_right);
        right
    }
}

impl PackedNode {
    #[inline(always)]
    pub fn is_past_threshold(&self, bin: u8) -> bool {
        bin.wrapping_sub(self.first) < self.count
    }
}

impl RegressionTree {
    /// `None` unless each child comes after its parent, and only leaves send nothing right.
    pub fn new(nodes: impl ExactSizeIterator<Item = Node>) -> Option<Self> {
        let mut depths = vec![0; nodes.len()];
        let mut packed = Vec::with_capacity(nodes.len());
        let mut sets = vec![BinSet::default()];
        for (index, Node { right, column, left, leaf_value }) in nodes.enumerate() {
            let mut node = PackedNode { column, left, leaf_value, ..PackedNode::default() };
            let left = usize::from(left);
            if right == BinSet::default() {
                (left == index && leaf_value.is_finite()).then_some(())?;
            } else {
                let below = depths[index] + 1;
                depths.get_mut(left..left + 2).filter(|_| left > index)?.fill(below);
                if let Some(Threshold { first_right, gaps_go_right }) = Threshold::of(right) {
                    node.first = first_right as u8;
                    node.count = (256 - first_right) as u8 + u8::from(gaps_go_right);
                } else {
                    node.set = sets.len().try_into().ok()?;
                    sets.push(right);
                }
            }
            packed.push(node);
        }
        Some(Self { packed, sets, depth: depths.into_iter().max()? })
    }

    /// A tree that adds nothing.
    pub(super) fn leaf() -> Self {
        Self { packed: vec![PackedNode::default()], sets: vec![BinSet::default()], depth: 0 }
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> {
        self.packed.iter().map(|node| {
            let first_right = usize::from(node.first.wrapping_sub(1)) + 1;
            let threshold = Threshold { first_right, gaps_go_right: node.is_past_threshold(0) };
            let right = if node.count > 0 { threshold.right() } else { self.sets[usize::from(node.set)] };
            Node { right, column: node.column, left: node.left, leaf_value: node.leaf_value }
        })
    }

    pub fn splits_only_below(&self, columns: usize) -> bool {
        self.packed.iter().all(|node| usize::from(node.column) < columns)
    }

    /// Brings the tree into cache, if so many `examples` will visit most of it. Read in order, its nodes arrive many at
    /// a time, whereas a walk would wait for each in turn.
    pub(super) fn preload(&self, examples: usize) {
        const CACHE_LINE: usize = 64;
        fn one_in_each_line<T>(items: &[T]) -> impl Iterator<Item = &T> {
            items.iter().step_by(CACHE_LINE / size_of::<T>())
        }
        if examples * self.depth * CACHE_LINE >= size_of_val(&self.packed[..]) {
            black_box(one_in_each_line(&self.packed).fold(0, |all, node| all ^ node.left));
            black_box(one_in_each_line(&self.sets).fold(0, |all, set| all ^ set[0]));
        }
    }

    /// Adds `weight` times each example's leaf value to its raw score. Each is at most so many `levels` above its leaf,
    /// at the node that `start` gives.
    pub(super) fn add_from(
        &self,
        start: impl Fn(usize) -> usize,
        levels: usize,
        bins: &[u8],
        width: usize,
        weight: f64,
        scores: &mut [f64],
    ) {
        if self.sets.len() == 1 {
            self.walk((start, levels), bins, width, weight, scores, PackedNode::is_past_threshold);
        } else {
            let goes_right =
                |node: &PackedNode, bin| node.is_past_threshold(bin) | has_bin(&self.sets[usize::from(node.set)], bin);
            self.walk((start, levels), bins, width, weight, scores, goes_right);
        }
    }

    #[inline(never)]
    fn walk(
        &self,
        (start, levels): (impl Fn(usize) -> usize, usize),
        bins: &[u8],
        width: usize,
        weight: f64,
        scores: &mut [f64],
        goes_right: impl Fn(&PackedNode, u8) -> bool,
    ) {
        // Each step depends on the one before, so several examples are interleaved to keep the processor busy.
        const TOGETHER: usize = 8;
        let nodes = &self.packed[..];
        let step = |at: usize, bins: &[u8], offset: usize| {
            let node = &nodes[at];
            usize::from(node.left) + usize::from(goes_right(node, bins[offset + usize::from(node.column)]))
        };
        let (groups, rest) = scores.as_chunks_mut::<TOGETHER>();
        let (grouped, others) = bins.split_at(groups.len() * TOGETHER * width);
        for (group, (scores, bins)) in groups.iter_mut().zip(grouped.chunks_exact(TOGETHER * width)).enumerate() {
            let mut places: [usize; TOGETHER] = std::array::from_fn(|lane| start(group * TOGETHER + lane));
            for _ in 0..levels {
                for (lane, at) in places.iter_mut().enumerate() {
                    *at = step(*at, bins, lane * width);
                }
            }
            scores.iter_mut().zip(places).for_each(|(score, at)| *score += weight * f64::from(nodes[at].leaf_value));
        }
        for ((score, bins), example) in rest.iter_mut().zip(others.chunks_exact(width)).zip(groups.len() * TOGETHER..) {
            *score += weight * f64::from(nodes[(0..levels).fold(start(example), |at, _| step(at, bins, 0))].leaf_value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packing_keeps_every_kind_of_split() {
        let thresholds = (1..=256).flat_map(|first_right| {
            [false, true].map(|gaps_go_right| Threshold { first_right, gaps_go_right }.right())
        });
        let bins: Vec<u8> = (0..=255).collect();
        for right in thresholds.chain([[6, 0, 0, 0], [0, 1, 0, 1 << 63]]).filter(|&right| right != [0; 4]) {
            let leaf = |left: u16| Node { left, leaf_value: left.into(), ..Node::default() };
            let nodes = [Node { right, left: 1, ..Node::default() }, leaf(1), leaf(2)];
            let tree = RegressionTree::new(nodes.into_iter()).unwrap();
            assert!(tree.nodes().eq(nodes));
            let mut scores = [0.0; 256];
            tree.add_from(|_| 0, 1, &bins, 1, 1.0, &mut scores);
            assert!(bins.iter().zip(scores).all(|(&bin, score)| (score == 2.0) == has_bin(&right, bin)));
        }
    }
}
