//! Boosting: fit a tree, move the rows a little toward uniform with it, and repeat.

use super::flow::Flow;
use super::forest::{set_probabilities, without_idle_nodes};
use super::settings::Boost;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::sampler::{Diagnostics, Points, Problem};
use crate::engine::states::Smoothness;
use crate::engine::tree::Tree;
use crate::engine::tree::router::Cursors;
use crate::engine::weights::{largest, mean};

/// Later trees can take up what one drops, so boosting prunes harder than a forest. Higher gives smaller trees, and
/// needs more of them. Not measured alone.
const LEAST_GAIN: f64 = 0.1;

/// Too little progress in mean log density to go on for. Lower buys score with time. Not measured alone.
pub const NEGLIGIBLE_GAIN: f64 = 0.003;
/// Too far behind in mean log density to earn any weight. Lower saves time, and risks dropping a slow starter. Not
/// measured alone.
const HOPELESS_GAP: f64 = 0.5;

/// Rows that have been through the trees so far, with the log density that each has gathered.
#[derive(Clone)]
pub struct Residuals {
    pub cube: Matrix,
    pub scores: Vec<f64>,
}

impl Residuals {
    pub fn new(cube: Matrix) -> Self {
        Self { scores: vec![0.0; cube.rows()], cube }
    }

    fn push(&mut self, flow: &Flow) {
        self.cube.update(&mut self.scores, |block, scores| flow.push(block, scores, &mut Cursors::default()));
    }
}

pub struct Booster<'a> {
    settings: &'a Boost,
    model: &'a Smoothness,
    stream: Stream,
    progress: Progress<'a>,
    training: Residuals,
    points: Points,
    pub trees: Vec<Tree>,
    pub diagnostics: Diagnostics,
}

impl<'a> Booster<'a> {
    pub fn new(
        cube: Matrix,
        settings: &'a Boost,
        model: &'a Smoothness,
        stream: Stream,
        progress: Progress<'a>,
    ) -> Self {
        Self {
            settings,
            model,
            stream,
            progress,
            training: Residuals::new(cube),
            points: Points::default(),
            trees: Vec::new(),
            diagnostics: Diagnostics::default(),
        }
    }

    /// Adds one tree, and returns its flow.
    pub fn step(&mut self) -> Flow {
        let (prior, stream) = (&self.settings.prior, self.stream.at(self.trees.len() as u64));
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
        let mut tree = without_idle_nodes(&run.trees[0], prior.grid, LEAST_GAIN);
        for node in tree.nodes() {
            if let Some(cut) = tree.cut_mut(node) {
                let share = cut.share(prior.grid);
                cut.left_prob = share + self.settings.rate * (cut.left_prob - share);
            }
        }
        let flow = Flow::forward(&tree, prior.grid);
        self.training.push(&flow);
        self.trees.push(tree);
        (self.progress)(Event::Step);
        flow
    }

    /// Adds trees while they help `held_out`, then drops those after its best score.
    /// It also gives up once it has no prospect of nearing the `best_other` score.
    pub fn run_until_no_gain(&mut self, mut held_out: Residuals, best_other: f64) {
        let patience = (4.0 / self.settings.rate).ceil() as usize;
        let mut scores = vec![mean(&held_out.scores)];
        let (mut best_score, mut best_count) = (f64::NEG_INFINITY, 1);
        while self.trees.len() < self.settings.max_trees {
            held_out.push(&self.step());
            scores.push(mean(&held_out.scores));
            let count = self.trees.len();
            if scores[count] > best_score {
                (best_score, best_count) = (scores[count], count);
            }
            let Some(earlier) = count.checked_sub(patience) else { continue };
            let recent_gain = best_score - largest(&scores[..=earlier]);
            if recent_gain < NEGLIGIBLE_GAIN || best_score + 4.0 * recent_gain < best_other - HOPELESS_GAP {
                break;
            }
        }
        self.trees.truncate(best_count);
    }

    pub fn run_to(&mut self, trees: usize) {
        while self.trees.len() < trees {
            self.step();
        }
    }
}
