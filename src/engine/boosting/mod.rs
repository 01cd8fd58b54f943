//! Gradient boosting of regression trees on binned predictors, with early stopping.
//!
//! A [`Booster`] is an ensemble with one member for each fold of a cross-validation. A member is trained without its
//! fold, so it gives out-of-fold predictions for those examples. New examples get the average of all members. Each
//! member grows on one thread, so the result does not depend on the number of threads.
//!
//! - `train`: [`BoostingTask::fit`], the boosting loop.
//! - `objective`: the losses, with their gradients and hessians.
//! - `grow`: grows one tree on histograms of gradients and hessians.
//! - `tree`: a finished tree.
//! - `block`: predicts a block of examples at a time.

mod block;
mod grow;
mod objective;
mod train;
mod tree;

use self::block::{BLOCK, Block};
pub use self::objective::{Objective, bounded_sigmoid, sigmoid};
pub use self::train::BoostingTask;
pub use self::tree::{BinSet, Node, RegressionTree, Threshold};
use crate::engine::folds;
use crate::engine::row_weights::RowWeights;

/// The least that a fit must add to the total log likelihood of the held-out rows. Picking the best of several fits to
/// noise gains nearly as much.
pub const MIN_TOTAL_GAIN: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Predictor {
    /// Its place among an example's bins.
    pub column: usize,
    pub bins: usize,
    pub is_ordered: bool,
}

pub struct Examples {
    pub predictors: Vec<Predictor>,
    /// Each example's bins, `width` of them.
    pub bins: Vec<u8>,
    pub width: usize,
    pub targets: Vec<f64>,
    pub weights: RowWeights,
    /// Each example's fold, which is the member that does not train on it. An example with a higher number is never
    /// held out.
    pub folds: Vec<u8>,
}

impl Examples {
    fn bins_of(&self, example: usize) -> &[u8] {
        &self.bins[example * self.width..][..self.width]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BoostingParams {
    pub learning_rate: f64,
    pub max_depth: usize,
    /// The least sum of hessians in a leaf, and the L2 penalty on leaf values.
    pub min_hessian: f64,
    pub l2_penalty: f64,
    /// The least gain of a split, as a multiple of the gain expected from noise.
    pub min_gain: f64,
    /// What is taken from a categorical split's gain for each level, in the same units.
    pub level_penalty: f64,
    /// The shares of the examples and of the predictors that each tree sees.
    pub example_share: f64,
    pub predictor_share: f64,
    /// Whether each numeric predictor is tried at one random threshold, as in extremely randomised trees. That suits
    /// smooth relations.
    pub random_thresholds: bool,
    pub max_trees: usize,
    /// Boosting stops when recent trees improve the held-out log likelihood by less than this for each row.
    pub tolerance: f64,
}

/// Which members of a booster make a prediction.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    All,
    /// The one that left out this fold.
    Only(usize),
    /// All, with random weights that imitate a fit to another sample of rows. The slice holds standard normal draws.
    Perturbed(&'a [f64]),
}

impl Members<'_> {
    /// Those that did not see a row of this fold, or all if no member left it out.
    pub fn without(fold: u8) -> Self {
        if fold == folds::NONE { Self::All } else { Self::Only(fold.into()) }
    }

    /// The same members without the random weights, for a booster whose members differ mostly by noise.
    pub fn unperturbed(self) -> Self {
        if matches!(self, Self::Perturbed(_)) { Self::All } else { self }
    }

    pub fn weights(self, count: usize) -> Vec<f64> {
        let even = 1.0 / count as f64;
        match self {
            Self::All => vec![even; count],
            // A long table has one fold for most of a link's parts, and more for its centre.
            Self::Only(fold) => (0..count).map(|member| f64::from(member == fold % count)).collect(),
            Self::Perturbed(draws) => {
                // By the jackknife, the members' deviations from their mean measure its error.
                let draws = || draws.iter().cycle().take(count);
                let mean = draws().sum::<f64>() * even;
                draws().map(|draw| even + (1.0 - even).sqrt() * (draw - mean)).collect()
            }
        }
    }
}

/// An ensemble of boosted models, one for each fold. With no members, it adds nothing to a score.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Booster {
    pub members: Vec<Vec<RegressionTree>>,
}

impl Booster {
    pub fn is_empty(&self) -> bool {
        self.members.iter().all(Vec::is_empty)
    }

    fn scale(&mut self, factor: f64) {
        let nodes = self.members.iter_mut().flatten().flat_map(|tree| &mut tree.packed);
        nodes.for_each(|node| node.leaf_value *= factor as f32);
    }

    /// The sum of some boosters that have the same folds, each times its weight.
    pub fn blend(parts: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let mut members = Vec::new();
        for (mut part, weight) in parts.into_iter().filter(|&(_, weight)| weight > 0.0) {
            part.scale(weight);
            members.resize(members.len().max(part.members.len()), Vec::new());
            members.iter_mut().zip(part.members).for_each(|(member, trees)| member.extend(trees));
        }
        Self { members }
    }

    pub fn add_to(&self, bins: &[u8], width: usize, members: Members, scores: &mut [f64]) {
        let weights = members.weights(self.members.len());
        let used = || self.members.iter().zip(&weights).filter(|(_, weight)| **weight != 0.0);
        for (bins, scores) in bins.chunks(BLOCK * width).zip(scores.chunks_mut(BLOCK)) {
            let block = Block::new(bins, width, used().map(|(trees, _)| trees.len()).sum());
            used().for_each(|(trees, &weight)| trees.iter().for_each(|tree| block.add(tree, weight, scores)));
        }
    }
}
