//! Chooses the trees that a run keeps.

use crate::engine::weights::{normalise, systematic};

/// At most `keep` trees and their weights: the best one as it is, then a resample of the others.
pub fn thin(mut weights: Vec<f64>, best: usize, keep: usize, uniform: f64) -> Vec<(usize, f64)> {
    let best_weight = std::mem::take(&mut weights[best]);
    let rest: f64 = weights.iter().sum();
    if keep == 1 || rest == 0.0 {
        return vec![(best, 1.0)];
    }
    if weights.len() > keep {
        normalise(&mut weights);
        weights = systematic(&weights, keep - 1, uniform)
            .iter()
            .map(|&copies| rest * copies as f64 / (keep - 1) as f64)
            .collect();
    }
    let others = weights.into_iter().enumerate().filter(|&(_, weight)| weight > 0.0);
    std::iter::once((best, best_weight)).chain(others).collect()
}
