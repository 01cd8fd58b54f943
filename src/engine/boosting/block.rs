//! A block of examples that stays in cache while trees predict it, stored by example and by column.

use super::tree::RegressionTree;
use crate::engine::kernels::stepping::{self, Bytes, GROUP, SplitNode};
use crate::engine::kernels::vectorised;

const GROUPS: usize = 16;
pub const BLOCK: usize = GROUPS * GROUP;
/// With more nodes than this for each level, it is faster to walk each example down the tree than to apply every split
/// to all of them.
const NODES_PER_LEVEL: usize = 32;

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
        if self.by_column.is_empty() || tree.packed.len() > (NODES_PER_LEVEL * tree.depth).min(256) {
            return tree.add_to(self.by_example, self.width, weight, scores);
        }
        let mut places = [[0; GROUP]; GROUPS];
        let mut values = [0.0; 256];
        let places = &mut places[..scores.len().div_ceil(GROUP)];
        vectorised(
            #[inline(always)]
            || {
                for ((node, value), index) in tree.packed.iter().zip(&mut values).zip(0..=u8::MAX) {
                    *value = weight * f64::from(node.leaf_value);
                    let bins = &self.by_column[usize::from(node.column)];
                    let left = node.left as u8;
                    if node.count > 0 {
                        // The node's own test, moved into signed bytes, which AVX2 can compare in one step.
                        let shift = 128u8.wrapping_sub(node.first);
                        let limit = (node.count ^ 128).cast_signed();
                        for (place, &bin) in places.as_flattened_mut().iter_mut().zip(bins.as_flattened()) {
                            let child = left.wrapping_add((bin.wrapping_add(shift).cast_signed() < limit).into());
                            *place = if *place == index { child } else { *place };
                        }
                    } else if node.set > 0 {
                        let split = SplitNode { node: index, left, right: tree.sets[usize::from(node.set)] };
                        stepping::step(&split, bins, places);
                    }
                }
            },
        );
        scores.iter_mut().zip(places.as_flattened()).for_each(|(score, &leaf)| *score += values[usize::from(leaf)]);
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
        let node = |index: u16| {
            let stream = Stream::new(index.into());
            let threshold =
                Threshold { first_right: 1 + stream.at(4).below(255) as usize, gaps_go_right: index.is_multiple_of(4) };
            let right = if index.is_multiple_of(2) {
                threshold.right()
            } else {
                [0, 1, 2, 3].map(|word| stream.at(word).bits())
            };
            let cut = Node { right, column: stream.below(WIDTH as u64) as u16, left: 2 * index + 1, leaf_value: 0.0 };
            if index < 70 { cut } else { Node { left: index, leaf_value: index.into(), ..Node::default() } }
        };
        let tree = RegressionTree::new((0..141).map(node)).unwrap();
        let bins: Vec<u8> = (0..WIDTH as u64 * 300).map(|index| Stream::new(1).at(index).bits() as u8).collect();
        let mut together = vec![1.0; 300];
        let mut apart = vec![1.0; 300];
        Block::new(&bins, WIDTH, 100).add(&tree, 0.5, &mut together);
        tree.add_to(&bins, WIDTH, 0.5, &mut apart);
        assert!(together == apart && apart.iter().all(|&score| score >= 36.0));
    }
}
