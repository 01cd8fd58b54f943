//! Boosting: fit a tree, move the rows a little toward uniform with it, and repeat.

use super::forest::{set_probabilities, without_low_gain_nodes};
use super::selection::pruning::Baseline;
use super::settings::FlowBoostSettings;
use super::tree_flow::TreeFlow;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::sampler::{Diagnostics, Points, Problem};
use crate::engine::states::Smoothness;
use crate::engine::tree::Tree;
use crate::engine::tree::router::Cursors;
use crate::engine::weights::{largest, mean};

/// Subtrees that gain less log likelihood than this are dropped. Higher gives smaller trees, and needs more of them.
const MIN_GAIN: f64 = 0.1;

/// Whether boosting with these held-out `scores` cannot catch up with the `baseline`. `best_so_far` is its best mean
/// score after each number of trees.
fn should_prune(best_so_far: &[f64], scores: &[f64], patience: usize, baseline: &Baseline) -> bool {
    let count = best_so_far.len() - 1;
    if count < patience || !count.is_multiple_of(patience / 4) {
        return false;
    }
    let first = best_so_far[count / 2] - best_so_far[0];
    let second = best_so_far[count] - best_so_far[count / 2];
    // Where the structure is hard to find, the first trees gain little and are cheap, so they are not pruned yet.
    let is_slow_starter = count < 4 * patience && first + second < mean(&baseline.scores) - best_so_far[count];
    // The gain still to come is taken as twice the rest of a geometric series, since real gains fall off more slowly
    // than one.
    !is_slow_starter && second < first && baseline.prunes(scores, 2.0 * second * second / (first - second))
}

/// Rows that have been through the trees so far, with the log density that each has gathered.
#[derive(Clone)]
pub struct TransformedRows {
    pub cube: Matrix,
    pub scores: Vec<f64>,
}

impl TransformedRows {
    pub fn new(cube: Matrix) -> Self {
        Self { scores: vec![0.0; cube.rows()], cube }
    }

    fn push(&mut self, flow: &TreeFlow) {
        self.cube.update(&mut self.scores, |block, scores| flow.push(block, scores, &mut Cursors::default()));
    }
}

pub struct FlowBooster<'a> {
    settings: &'a FlowBoostSettings,
    model: &'a Smoothness,
    stream: Stream,
    progress: Progress<'a>,
    training: TransformedRows,
    points: Points,
    pub trees: Vec<Tree>,
    pub diagnostics: Diagnostics,
}

impl<'a> FlowBooster<'a> {
    pub fn new(
        cube: Matrix,
        settings: &'a FlowBoostSettings,
        model: &'a Smoothness,
        stream: Stream,
        progress: Progress<'a>,
    ) -> Self {
        Self {
            settings,
            model,
            stream,
            progress,
            training: TransformedRows::new(cube),
            points: Points::default(),
            trees: Vec::new(),
            diagnostics: Diagnostics::default(),
        }
    }

    /// Adds one tree, and returns its flow.
    pub fn step(&mut self) -> TreeFlow {
        let prior = &self.settings.prior;
        let stream = self.stream.at(self.trees.len() as u64);
        let all = self.training.cube.columns();
        let mut columns = stream.named("columns").permutation(all);
        // With few columns there is nothing to gain by hiding some, and interactions to lose.
        let fewest = if self.settings.column_share < 0.5 { 2 } else { 4 };
        columns.truncate(((self.settings.column_share * all as f64).ceil() as usize).max(fewest));
        columns.sort_unstable();
        self.points.fill(&self.training.cube, &columns);
        let mut run =
            Problem { points: &self.points, labels: &[], groups: 1, model: self.model, prior }.grow_one(stream);
        self.diagnostics.add(&run.diagnostics);
        set_probabilities(&mut run.trees[0], self.model);
        let mut tree = without_low_gain_nodes(&run.trees[0], prior.grid, MIN_GAIN);
        for node in tree.nodes() {
            if let Some(cut) = tree.cut_mut(node) {
                let share = cut.share(prior.grid);
                cut.left_prob = share + self.settings.rate * (cut.left_prob - share);
            }
        }
        let flow = TreeFlow::forward(&tree, prior.grid);
        self.training.push(&flow);
        self.trees.push(tree);
        (self.progress)(Event::Step);
        flow
    }

    /// Adds trees until the recent ones improve `held_out` by less than `min_gain`, or the `baseline` prunes the trial.
    /// Then drops the last trees, which added almost nothing.
    pub fn run_until_no_gain(&mut self, mut held_out: TransformedRows, min_gain: f64, baseline: &Baseline) {
        let patience = (4.0 / self.settings.rate).ceil() as usize;
        let mut best_so_far = vec![mean(&held_out.scores)];
        while self.trees.len() < self.settings.max_trees {
            held_out.push(&self.step());
            let count = self.trees.len();
            best_so_far.push(best_so_far[count - 1].max(mean(&held_out.scores)));
            let gain_since = |earlier: usize| best_so_far[count] - best_so_far[earlier];
            // The check starts early, so that little time is spent where the layers have left nothing to find.
            let has_stalled = count >= patience / 3 && gain_since(count.saturating_sub(patience)) < min_gain;
            if has_stalled || should_prune(&best_so_far, &held_out.scores, patience, baseline) {
                break;
            }
        }
        let enough = largest(&best_so_far) - min_gain / 5.0;
        self.trees.truncate(best_so_far.partition_point(|&score| score < enough).max(1));
    }

    pub fn run_to(&mut self, trees: usize) {
        while self.trees.len() < trees {
            self.step();
        }
    }
}
