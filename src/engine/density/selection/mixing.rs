//! The weights with which components are mixed, from their scores on held-out rows.

use crate::engine::weights::{best_index, from_logs, log_sum, mean, normalise};

/// A component with less weight than this is dropped. Lower gains a little score, and makes fitting and scoring slower.
const MIN_WEIGHT: f64 = 0.05;
/// `auto` always keeps a forest. It bounds every score from below, and its trees can be read. That costs at most
/// this much in mean log density.
const MIN_FOREST_WEIGHT: f64 = 0.01;

/// The weights under which the mixture scores best, by EM.
pub fn mixture_weights(scores: &[Vec<f64>]) -> Vec<f64> {
    let count = scores.len();
    let mut weights = vec![1.0 / count as f64; count];
    if count < 2 {
        return weights;
    }
    let row = |row: usize| from_logs(&scores.iter().map(|scores| scores[row]).collect::<Vec<_>>());
    let likelihoods: Vec<f64> = (0..scores[0].len()).flat_map(row).collect();
    for _ in 0..60 {
        // A pseudocount of one for each component keeps a small table from giving all the weight to one.
        let mut next = vec![1.0; count];
        for row in likelihoods.chunks_exact(count) {
            let scale = 1.0 / row.iter().zip(&weights).map(|(likelihood, weight)| likelihood * weight).sum::<f64>();
            next.iter_mut()
                .zip(row)
                .zip(&weights)
                .for_each(|((next, likelihood), weight)| *next += likelihood * weight * scale);
        }
        normalise(&mut next);
        weights = next;
    }
    weights
}

/// The mixture weights, with 0 for components that add too little. The best of the `protected` ones is always kept.
pub fn final_weights(scores: &[Vec<f64>], protected: &[bool], min_gain: f64) -> Vec<f64> {
    let mut weights = mixture_weights(scores);
    let best =
        best_index(weights.iter().zip(protected).map(|(&weight, &protected)| if protected { weight } else { -1.0 }));
    let kept_forest = protected.contains(&true).then_some(best);
    for (index, weight) in weights.iter_mut().enumerate() {
        if Some(index) == kept_forest {
            *weight = weight.max(MIN_FOREST_WEIGHT);
        } else if *weight < MIN_WEIGHT {
            *weight = 0.0;
        }
    }
    normalise(&mut weights);
    // EM nears zero slowly, so a component must also show that it adds something. The lightest go first.
    let mut others: Vec<usize> = (0..weights.len()).filter(|&index| Some(index) != kept_forest).collect();
    others.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    for index in others {
        let mut without = weights.clone();
        without[index] = 0.0;
        normalise(&mut without);
        if without.iter().any(|&weight| weight > 0.0)
            && mean(&mix(scores, &weights)) - mean(&mix(scores, &without)) < min_gain
        {
            weights = without;
        }
    }
    weights
}

/// Each row's score under the mixture.
pub fn mix(scores: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let row = |row: usize| {
        let terms: Vec<f64> = scores.iter().zip(weights).map(|(scores, weight)| scores[row] + weight.ln()).collect();
        log_sum(&terms)
    };
    (0..scores[0].len()).map(row).collect()
}
