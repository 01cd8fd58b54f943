//! A weighted average of trees' predictive densities.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::{self, Diagnostics, Points, Problem, Sampling, TreePrior};
use crate::engine::states::{MAX_STATES, Smoothness, Transitions, dot, normalised, product};
use crate::engine::tree::Tree;
use crate::engine::tree::messages::Messages;
use crate::engine::tree::router::{Cursors, Router};
use crate::engine::weights::{log_mean, pick};

/// A subtree that is expected to add less than this to the total log likelihood is dropped, which trades a little score
/// for a smaller model.
const MIN_GAIN: f64 = 0.02;

pub struct ForestFit {
    pub trees: Vec<Tree>,
    pub log_evidence: f64,
    pub diagnostics: Diagnostics,
}

pub fn grow(
    points: &Points,
    model: &Smoothness,
    prior: &TreePrior,
    sampling: &Sampling,
    stream: Stream,
    progress: Progress,
) -> ForestFit {
    let runs = Problem { points, labels: &[], groups: 1, model, prior }.sample(sampling, stream, progress);
    let log_evidence = log_mean(&runs.iter().map(|run| run.log_evidence).collect::<Vec<_>>());
    // Runs get equal weights. If they were weighted by their evidence, one run would take nearly all.
    let (mut trees, diagnostics) = sampler::pool(runs, &vec![1.0 / sampling.runs as f64; sampling.runs]);
    trees.par_iter_mut().for_each(|tree| {
        set_probabilities(tree, model);
        if prior.stop_above.is_some() {
            *tree = without_low_gain_nodes(tree, prior.grid, MIN_GAIN);
            set_probabilities(tree, model);
        }
    });
    ForestFit { trees, log_evidence, diagnostics }
}

/// Gives each cut its predictive probability of going left, with the states summed out (Proposition 3.2).
pub fn set_probabilities(tree: &mut Tree, model: &Smoothness) {
    let mut means = vec![[0.0; MAX_STATES]; tree.nodes().len()];
    let messages = Messages::with_ratios(tree, model, |node, split| {
        let (ratios, left_means) = model.posterior(split);
        means[node] = left_means;
        ratios
    });
    let mut left_probs = vec![0.0; means.len()];
    // What is handed down is the parent's state given that a new row lands in the child.
    tree.descend(Transitions::ROOT_PARENT, |node, _, _, parent| {
        let states = messages.step_down(node, parent);
        left_probs[node] = dot(&states, &means[node]).clamp(1e-15, 1.0 - 1e-15);
        [means[node], means[node].map(|left| 1.0 - left)].map(|side| normalised(product(&states, &side)))
    });
    for (node, left_prob) in left_probs.into_iter().enumerate() {
        if let Some(cut) = tree.cut_mut(node) {
            cut.left_prob = left_prob;
        }
    }
}

pub fn without_low_gain_nodes(tree: &Tree, grid: usize, min_gain: f64) -> Tree {
    let mut gains = vec![0.0; tree.nodes().len()];
    for (node, cut, [left, right]) in tree.branches().rev() {
        let share = cut.share(grid);
        // The second-order term of the Kullback-Leibler divergence.
        let divergence = (cut.left_prob - share).powi(2) / (2.0 * share * (1.0 - share));
        gains[node] = tree.rows(node) as f64 * divergence + gains[left] + gains[right];
    }
    tree.pruned(|node| gains[node] >= min_gain)
}

/// Each node's probability, and its mean density on the cube.
pub fn masses(tree: &Tree, grid: usize) -> Vec<(f64, f64)> {
    tree.descend((1.0, 1.0), |_, cut, _, &(mass, density)| {
        let prob = cut.left_prob;
        let share = cut.share(grid);
        [(prob, share), (1.0 - prob, 1.0 - share)].map(|(prob, share)| (mass * prob, density * (prob / share)))
    })
}

/// Each tree's router, and its weight times the density in each leaf.
pub struct Forest(Vec<(Router, Vec<f64>)>);

impl Forest {
    pub fn new(trees: &[Tree], grid: usize) -> Self {
        let compile = |tree: &Tree| {
            let router = Router::of(tree);
            let masses = masses(tree, grid);
            let densities = router.leaves.iter().map(|&leaf| tree.weight * masses[leaf].1).collect();
            (router, densities)
        };
        Self(trees.par_iter().map(compile).collect())
    }

    pub fn add_log_density(&self, block: &[f64], scores: &mut [f64]) {
        let mut cursors = Cursors::default();
        let mut densities = vec![0.0; scores.len()];
        for (router, by_leaf) in &self.0 {
            let leaves = router.locate(block, block.len() / scores.len(), &mut cursors);
            densities.iter_mut().zip(leaves).for_each(|(density, leaf)| *density += by_leaf[leaf]);
        }
        scores
            .iter_mut()
            .zip(densities)
            .for_each(|(score, density)| *score += density.clamp(f64::MIN_POSITIVE, f64::MAX).ln());
    }
}

/// Turns a uniform `row` into a draw from the forest whose trees have these `weights`.
pub fn draw(trees: &[Tree], weights: &[f64], generator: &mut ChaCha8Rng, row: &mut [f64]) {
    let tree = &trees[pick(weights, 1.0, generator.random())];
    let mut spans = vec![(0.0, 1.0); row.len()];
    let mut node = 0;
    while let Some((cut, [left, right])) = tree.cut(node).zip(tree.children(node)) {
        let span = &mut spans[cut.column as usize];
        (node, *span) = if generator.random::<f64>() < cut.left_prob {
            (left, (span.0, cut.at))
        } else {
            (right, (cut.at, span.1))
        };
    }
    row.iter_mut().zip(spans).for_each(|(value, (low, high))| *value = low + *value * (high - low));
}
