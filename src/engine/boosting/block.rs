//! A block of examples that stays in cache while trees predict it, stored by example and by column.

use super::tree::{PackedNode, RegressionTree};
use crate::engine::kernels::stepping::{self, Bytes, GROUP, SplitNode};
use crate::engine::kernels::vectorised;

const GROUPS: usize = 16;
pub const BLOCK: usize = GROUPS * GROUP;
/// With more nodes than this in a level, it is faster to walk each example down the rest of the tree than to apply every
/// split to all of them.
const NODES_PER_LEVEL: usize = 32;
/// An example's place among the nodes that have been reached is one byte.
const PLACES: usize = 256;

pub struct Block<'a> {
    by_example: &'a [u8],
    width: usize,
    /// Empty where transposing would cost more than it saves.
    by_column: Vec<[Bytes; GROUPS]>,
}

impl<'a> Block<'a> {
    /// For at most [`BLOCK`] examples. About this many `trees` will predict them.
    pub fn new(bins: &'a [u8], width: usize, trees: usize) -> Self {
        // Transposing one bin costs about a tenth of walking one example down a tree.
        let pays = stepping::is_fast() && bins.len() >= GROUP * width && width < 5 * trees;
        let mut by_column = vec![[[0; GROUP]; GROUPS]; if pays { width } else { 0 }];
        for (column, turned) in by_column.iter_mut().enumerate() {
            turned
                .as_flattened_mut()
                .iter_mut()
                .zip(bins.chunks_exact(width))
                .for_each(|(bin, row)| *bin = row[column]);
        }
        Self { by_example: bins, width, by_column }
    }

    /// Adds `weight` times each example's leaf value to its raw score.
    pub fn add(&self, tree: &RegressionTree, weight: f64, scores: &mut [f64]) {
        tree.preload(scores.len());
        if self.by_column.is_empty() {
            return tree.add_from(|_| 0, tree.depth, self.by_example, self.width, weight, scores);
        }
        let is_small = tree.packed.len() <= NODES_PER_LEVEL * tree.depth;
        let mut places = [[0; GROUP]; GROUPS];
        let used = &mut places[..scores.len().div_ceil(GROUP)];
        let mut reached = [0; PLACES];
        let (mut level, mut depth) = (0..1, 0);
        vectorised(
            #[inline(always)]
            || {
                while depth < tree.depth
                    && level.end + 2 * level.len() <= PLACES
                    && (is_small || level.len() <= NODES_PER_LEVEL)
                {
                    let mut end = level.end;
                    for place in level.clone() {
                        let node = &tree.packed[usize::from(reached[place])];
                        if node.left != reached[place] {
                            reached[end..end + 2].copy_from_slice(&[node.left, node.left + 1]);
                            self.split(tree, node, [place as u8, end as u8], used);
                            end += 2;
                        }
                    }
                    (level, depth) = (level.end..end, depth + 1);
                }
            },
        );
        let places = places.as_flattened();
        if depth < tree.depth {
            let start = |example: usize| usize::from(reached[usize::from(places[example])]);
            return tree.add_from(start, tree.depth - depth, self.by_example, self.width, weight, scores);
        }
        let mut values = [0.0; PLACES];
        for (value, &node) in values.iter_mut().zip(&reached[..level.end]) {
            *value = weight * f64::from(tree.packed[usize::from(node)].leaf_value);
        }
        scores.iter_mut().zip(places).for_each(|(score, &leaf)| *score += values[usize::from(leaf)]);
    }

    /// Moves the examples at a `node`'s `own` place to the place of its `left` child, or to the next.
    #[inline(always)]
    fn split(&self, tree: &RegressionTree, node: &PackedNode, [own, left]: [u8; 2], places: &mut [Bytes]) {
        let bins = &self.by_column[usize::from(node.column)];
        if node.count == 0 {
            return stepping::step(
                &SplitNode { node: own, left, right: tree.sets[usize::from(node.set)] },
                bins,
                places,
            );
        }
        // The node's own test, moved into signed bytes, which AVX2 can compare in one step.
        let shift = 128u8.wrapping_sub(node.first);
        let limit = (node.count ^ 128).cast_signed();
        for (place, &bin) in places.as_flattened_mut().iter_mut().zip(bins.as_flattened()) {
            let child = left.wrapping_add((bin.wrapping_add(shift).cast_signed() < limit).into());
            *place = if *place == own { child } else { *place };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::boosting::{Node, Threshold};
    use crate::engine::random::Stream;

    #[test]
    fn both_ways_down_a_tree_give_the_same_sums() {
        const WIDTH: usize = 3;
        let node = |index: u16, splits: u16| {
            let stream = Stream::new(index.into());
            let threshold =
                Threshold { first_right: 1 + stream.at(4).below(255) as usize, gaps_go_right: index.is_multiple_of(4) };
            let right = if index.is_multiple_of(2) {
                threshold.right()
            } else {
                [0, 1, 2, 3].map(|word| stream.at(word).bits())
            };
            let cut = Node { right, column: stream.below(WIDTH as u64) as u16, left: 2 * index + 1, leaf_value: 0.0 };
            if index < splits { cut } else { Node { left: index, leaf_value: index.into(), ..Node::default() } }
        };
        let bins: Vec<u8> = (0..WIDTH as u64 * 300).map(|index| Stream::new(1).at(index).bits() as u8).collect();
        for splits in [0, 1, 70, 127, 700] {
            let tree = RegressionTree::new((0..2 * splits + 1).map(|index| node(index, splits))).unwrap();
            let mut together = vec![1.0; 300];
            let mut apart = vec![1.0; 300];
            Block::new(&bins, WIDTH, 100).add(&tree, 0.5, &mut together);
            Block::new(&bins, WIDTH, 0).add(&tree, 0.5, &mut apart);
            assert!(together == apart && apart.iter().all(|&score| score >= 1.0 + 0.5 * f64::from(splits)));
        }
    }
}
