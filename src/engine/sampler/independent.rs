//! A run whose particles would never be resampled.
//!
//! On data with no structure every tree is as good as another, so particles neither meet nor share nodes. Each can then
//! be grown by itself and forgotten but for its weight, and those that are kept can be grown again.

use rayon::prelude::*;

use super::thinning::thin;
use super::{Diagnostics, Problem, Run, Sampling, TreePrior};
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, effective_size, from_logs, log_mean, mean};

/// Trial trees, as (depth, count). Shallow ones are cheap, and are enough to show most structure.
const TRIALS: [(usize, u64); 2] = [(4, 4), (usize::MAX, 12)];
/// Smaller trees than this take a population little time and memory.
const MIN_CUTS: u64 = 500;

/// Whether the particles' weights would stay even. The trials are thrown away, so the evidence stays unbiased.
pub fn suits(problem: &Problem, sampling: &Sampling, stream: Stream) -> bool {
    // A variance of v among log weights leaves an effective share of about e⁻ᵛ.
    let max_variance = -sampling.ess.ln() / 2.0;
    let stays_even = |(depth, count): (usize, u64)| {
        let prior = TreePrior { depth: depth.min(problem.prior.depth), ..*problem.prior };
        let grow = |index| Problem { prior: &prior, ..*problem }.grow_one(stream.at(depth as u64).at(index));
        let runs: Vec<Run> = (0..count).into_par_iter().map(grow).collect();
        let logs: Vec<f64> = runs.iter().map(|run| run.log_evidence).collect();
        let variance = logs.iter().map(|log| (log - mean(&logs)).powi(2)).sum::<f64>() / (count - 1) as f64;
        let are_costly = runs[0].diagnostics.steps >= MIN_CUTS && !runs[0].trees[0].same_cuts(&runs[1].trees[0]);
        variance < max_variance && (depth < usize::MAX || are_costly)
    };
    sampling.particles >= 100 && problem.points.rows() as u64 > MIN_CUTS && TRIALS.into_iter().all(stays_even)
}

pub fn run(problem: &Problem, sampling: &Sampling, stream: Stream) -> Run {
    let grow = |particle: usize| problem.grow_one(stream.at(particle as u64));
    let particles: Vec<Run> =
        (0..sampling.particles).into_par_iter().map(|particle| Run { trees: Vec::new(), ..grow(particle) }).collect();
    let log_weights: Vec<f64> = particles.iter().map(|particle| particle.log_evidence).collect();
    let weights = from_logs(&log_weights);
    let best = best_index(particles.iter().map(|run| run.best_log_posterior));
    let steps = particles.iter().map(|particle| particle.diagnostics.steps).sum();
    let diagnostics =
        Diagnostics { steps, proposals: steps, effective_trees: effective_size(&weights), ..Diagnostics::default() };
    let grow_again = |(particle, weight): (usize, f64)| {
        let mut tree = grow(particle).trees.remove(0);
        tree.weight = weight;
        tree
    };
    Run {
        trees: thin(weights, best, sampling.keep, stream.named("keep").uniform())
            .into_par_iter()
            .map(grow_again)
            .collect(),
        best_log_posterior: particles[best].best_log_posterior,
        log_evidence: log_mean(&log_weights),
        diagnostics,
    }
}
