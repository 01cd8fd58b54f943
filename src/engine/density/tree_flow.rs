//! A density tree as a bijection of the cube (Awaya and Ma, 2024).
//!
//! Each cut is moved until its left child's share of the width equals its probability, stretching
//! both sides. The Jacobian is the tree's density, so the tree's own draws come out uniform.

use super::forest::masses;
use crate::engine::tree::router::{Cursors, Routes};
use crate::engine::tree::{Cut, Tree};

#[derive(Clone, Copy, Default)]
struct Stretch {
    column: usize,
    from: f64,
    to: f64,
    slopes: [f64; 2],
}

pub struct TreeFlow {
    routes: Routes<Stretch>,
    log_jacobians: Vec<f64>,
}

impl TreeFlow {
    pub fn forward(tree: &Tree, grid: usize) -> Self {
        Self::new(tree, grid, 1.0, |cut| (cut.share(grid), cut.left_prob))
    }

    /// Moving every cut back undoes the flow.
    pub fn backward(tree: &Tree, grid: usize) -> Self {
        Self::new(tree, grid, -1.0, |cut| (cut.left_prob, cut.share(grid)))
    }

    /// Works from the root down, each node in the coordinates that its ancestors have left, so
    /// that a row is routed and moved in one pass.
    fn new(tree: &Tree, grid: usize, sign: f64, shares: impl Fn(&Cut) -> (f64, f64)) -> Self {
        let mut stretches = vec![Stretch::default(); tree.nodes().len()];
        let parents = tree.parents();
        for (node, cut, _) in tree.branches() {
            let column = cut.column as usize;
            let mut low = 0.0f64;
            let mut high = 1.0f64;
            let mut child = node;
            while let Some(parent) = parents[child] {
                match stretches[parent] {
                    above if above.column != column => {}
                    above if child == parent + 1 => high = high.min(above.to),
                    above => low = low.max(above.to),
                }
                child = parent;
            }
            let (before, after) = shares(cut);
            let place = |share: f64| low + share * (high - low);
            let slopes = [after / before, (1.0 - after) / (1.0 - before)];
            stretches[node] = Stretch { column, from: place(before), to: place(after), slopes };
        }
        let routes = Routes::new(tree, |node, _| stretches[node]);
        let masses = masses(tree, grid);
        let log_jacobians =
            routes.leaves.iter().map(|&leaf| sign * masses[leaf].1.max(f64::MIN_POSITIVE).ln()).collect();
        Self { routes, log_jacobians }
    }

    /// Moves the rows of a block, and adds the log Jacobian to their scores.
    pub fn push(&self, block: &mut [f64], scores: &mut [f64], cursors: &mut Cursors) {
        let columns = block.len() / scores.len();
        let leaves = self.routes.follow(scores.len(), cursors, |stretch, row| {
            let value = &mut block[row * columns + stretch.column];
            let right = *value > stretch.from;
            *value = stretch.to + (*value - stretch.from) * stretch.slopes[usize::from(right)];
            right
        });
        scores.iter_mut().zip(leaves).for_each(|(score, leaf)| *score += self.log_jacobians[leaf]);
    }
}
