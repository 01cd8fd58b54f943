//! The binary tree over one column's leaves.

use std::ops::Range;

/// Divides `leaves` just before the leaf `middle`.
#[derive(Clone, Debug)]
pub struct LeafSplit {
    pub leaves: Range<usize>,
    pub middle: usize,
    pub depth: usize,
    /// The cuts of the two sides. A side that is one leaf has none.
    pub sides: [Option<usize>; 2],
}

impl LeafSplit {
    pub fn side(&self, right: bool) -> Range<usize> {
        if right { self.middle..self.leaves.end } else { self.leaves.start..self.middle }
    }
}

/// Cuts in preorder, each as near as it can be to halving its probability, so that common values have short paths.
/// `below` is the probability below each edge of the leaves. Saved models depend on this rule.
pub fn balanced(below: &[f64]) -> Vec<LeafSplit> {
    fn divide(below: &[f64], leaves: Range<usize>, depth: usize, cuts: &mut Vec<LeafSplit>) -> Option<usize> {
        if leaves.len() < 2 {
            return None;
        }
        let half = below[leaves.start].midpoint(below[leaves.end]);
        let above = leaves.start + 1 + below[leaves.start + 1..leaves.end - 1].partition_point(|&edge| edge < half);
        let middle =
            if above > leaves.start + 1 && half - below[above - 1] < below[above] - half { above - 1 } else { above };
        let index = cuts.len();
        cuts.push(LeafSplit { leaves, middle, depth, sides: [None; 2] });
        cuts[index].sides = [false, true].map(|right| divide(below, cuts[index].side(right), depth + 1, cuts));
        Some(index)
    }
    let mut cuts = Vec::new();
    divide(below, 0..below.len() - 1, 0, &mut cuts);
    cuts
}

/// The cuts on the way to a leaf, and whether it lies to the right of each.
pub fn path(cuts: &[LeafSplit], leaf: usize) -> impl Iterator<Item = (&LeafSplit, bool)> {
    let with_side = move |index: usize| cuts.get(index).map(|cut| (cut, leaf >= cut.middle));
    std::iter::successors(with_side(0), move |(cut, right)| with_side(cut.sides[usize::from(*right)]?))
}

/// Takes one side of a cut by a uniform draw, and rescales the draw for the next cut. Returns whether it went right.
pub fn step(uniform: &mut f64, right_prob: f64) -> bool {
    let left = 1.0 - right_prob;
    let right = *uniform >= left && right_prob > 0.0;
    *uniform = if right { (*uniform - left) / right_prob } else { *uniform / left }.clamp(0.0, 1.0);
    right
}
