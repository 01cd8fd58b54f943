//! The boosting loop, with early stopping on the held-out loss.

use rayon::prelude::*;

use super::block::{BLOCK, Block};
use super::grow::{SampledExample, grow};
use super::objective::Objective;
use super::tree::RegressionTree;
use super::{Booster, BoostingParams, Examples, MIN_TOTAL_GAIN, Predictor};
use crate::engine::kernels::vectorised;
use crate::engine::random::Stream;

/// Trees that each member grows between checks of the held-out loss. More cost less overhead, and stop less precisely.
const TREES_PER_ROUND: usize = 4;
/// Early stopping waits for this many trees, divided by the learning rate. More gets past a plateau, and takes longer.
const PATIENCE: f64 = 1.6;
/// The most examples and predictors that one tree sees. They bound its time on long and wide tables.
const MAX_SAMPLED_EXAMPLES: usize = 50_000;
const MAX_PREDICTORS: usize = 24;

/// All that is needed to train a booster.
pub struct BoostingTask<'a> {
    pub examples: &'a Examples,
    pub objective: Objective,
    pub params: &'a BoostingParams,
    pub members: usize,
    /// The loss is divided by this before it is compared with the tolerance. It may differ from the number of held-out
    /// examples, if those are only some of a table's rows.
    pub held_out_rows: f64,
}

struct MemberState {
    trees: Vec<RegressionTree>,
    scores: Vec<f64>,
    training: Vec<u32>,
    held_out: Vec<u32>,
    gains: Vec<f64>,
    stream: Stream,
}

impl BoostingTask<'_> {
    /// The predictors that one tree may use. A quarter of them (half, in a wide table) are those with most gain so far,
    /// and the rest are random.
    fn choose_predictors(&self, gains: &[f64], stream: Stream) -> Vec<Predictor> {
        let mut all = self.examples.predictors.clone();
        let wanted = ((all.len() as f64 * self.params.predictor_share).ceil() as usize).clamp(4, MAX_PREDICTORS);
        if wanted < all.len() {
            stream.shuffle(&mut all);
            all.sort_by(|a, b| gains[b.column].total_cmp(&gains[a.column]));
            stream.at(1).shuffle(&mut all[if wanted == MAX_PREDICTORS { wanted / 2 } else { wanted / 4 }..]);
            all.truncate(wanted);
        }
        all
    }

    /// Gathers a batch before it works on it, so that the arithmetic vectorises.
    fn set_gradients(&self, sample: &mut [SampledExample], scores: &[f64]) {
        const BATCH: usize = 64;
        let mut batch_scores = [0.0; BATCH];
        let mut targets = [0.0; BATCH];
        let mut derivatives = [[0.0; 2]; BATCH];
        vectorised(
            #[inline(always)]
            || {
                for batch in sample.chunks_mut(BATCH) {
                    for ((sampled, score), target) in batch.iter().zip(&mut batch_scores).zip(&mut targets) {
                        *score = scores[sampled.example as usize];
                        *target = self.examples.targets[sampled.example as usize];
                    }
                    self.objective.gradients_and_hessians(&batch_scores, &targets, &mut derivatives);
                    batch.iter_mut().zip(derivatives).for_each(|(sampled, pair)| sampled.derivatives = pair);
                }
            },
        );
        if !self.examples.weights.are_given() {
            return;
        }
        for sampled in sample {
            let weight = self.examples.weights.at(sampled.example as usize) as f32;
            sampled.derivatives = sampled.derivatives.map(|own| own * weight);
        }
    }

    /// Adds a round of trees, and returns the member's held-out loss.
    fn boost_round(&self, member: &mut MemberState, blocks: &[Block]) -> f64 {
        let share = self.params.example_share.min(MAX_SAMPLED_EXAMPLES as f64 / member.training.len() as f64);
        let mut sample = Vec::new();
        for _ in 0..TREES_PER_ROUND {
            let stream = member.stream.at(member.trees.len() as u64);
            let threshold = (share * u64::MAX as f64) as u64;
            let mut kept = 0;
            sample.resize(member.training.len() + 1, SampledExample { example: 0, derivatives: [0.0; 2] });
            for &example in &member.training {
                sample[kept].example = example;
                kept += usize::from(stream.at(example.into()).bits() <= threshold);
            }
            self.set_gradients(&mut sample[..kept], &member.scores);
            let chosen = self.choose_predictors(&member.gains, stream.named("predictors"));
            let tree =
                grow(self.examples, self.params, &chosen, &mut sample[..kept], &mut member.gains, stream.named("cuts"));
            let tree = tree.unwrap_or_else(RegressionTree::leaf);
            blocks
                .iter()
                .zip(member.scores.chunks_mut(BLOCK))
                .for_each(|(block, scores)| block.add(&tree, 1.0, scores));
            member.trees.push(tree);
        }
        self.held_out_loss(member)
    }

    fn held_out_loss(&self, member: &MemberState) -> f64 {
        let Examples { targets, weights, .. } = self.examples;
        let loss = |example: usize| weights.at(example) * self.objective.loss(member.scores[example], targets[example]);
        member.held_out.iter().map(|&example| loss(example as usize)).sum()
    }

    /// Trains the members. `start` gives a member's raw scores before any tree.
    pub fn fit(&self, start: impl Fn(usize) -> Vec<f64>, stream: Stream) -> Booster {
        let member = |fold: usize| {
            let (held_out, training) = (0..self.examples.folds.len() as u32)
                .partition(|&example| usize::from(self.examples.folds[example as usize]) == fold);
            MemberState {
                trees: Vec::new(),
                scores: start(fold),
                training,
                held_out,
                gains: vec![0.0; self.examples.width],
                stream: stream.at(fold as u64),
            }
        };
        let mut members: Vec<MemberState> = (0..self.members).map(member).collect();
        let held_out =
            self.examples.weights.total(members.iter().flat_map(|member| &member.held_out).map(|&own| own as usize));
        // Squared error is turned into a Gaussian log likelihood, so that one tolerance suits every objective.
        let per_row = |loss: f64| {
            (if self.objective == Objective::SquaredError {
                held_out * (loss + 1e-7 * held_out).ln() / 2.0
            } else {
                loss
            }) / self.held_out_rows
        };
        let mut losses = vec![per_row(members.iter().map(|member| self.held_out_loss(member)).sum())];
        let patience = (PATIENCE / self.params.learning_rate / TREES_PER_ROUND as f64).ceil() as usize;
        let mut best = 0;
        let Examples { bins, width, .. } = self.examples;
        let min_trees = patience * TREES_PER_ROUND * self.members / 2;
        let blocks: Vec<Block> = bins.chunks(BLOCK * width).map(|bins| Block::new(bins, *width, min_trees)).collect();
        while held_out > 0.0 && !self.examples.predictors.is_empty() && members[0].trees.len() < self.params.max_trees {
            let by_member: Vec<f64> =
                members.par_iter_mut().with_max_len(1).map(|member| self.boost_round(member, &blocks)).collect();
            losses.push(per_row(by_member.iter().sum()));
            let latest = losses.len() - 1;
            // More trees make prediction slower, so they are kept only if they gain more than the tolerance.
            if losses[latest] < losses[best] - self.params.tolerance * (latest - best) as f64 / patience as f64 {
                best = latest;
            } else if latest - best >= patience || (best == 0 && 2 * latest >= patience) {
                break;
            }
        }
        if (losses[0] - losses[best]) * self.held_out_rows < MIN_TOTAL_GAIN {
            best = 0;
        }
        let kept = |mut member: MemberState| {
            member.trees.truncate(best * TREES_PER_ROUND);
            member.trees
        };
        Booster { members: members.into_iter().filter(|_| best > 0).map(kept).collect() }
    }
}
