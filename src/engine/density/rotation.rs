//! The layer for correlated columns, which cuts along the axes describe badly.

use super::gaussians::Gaussians;
use super::selection::pruning::Baseline;
use super::standardise::Standardiser;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::mean;

/// EM sees at most this many rows, which bounds its time and costs a long table some precision.
const MAX_EM_ROWS: usize = 40_000;
/// The budget of Gaussians × columns², for each Gaussian that the settings allow. Higher gives wide tables more
/// Gaussians, in more time.
const WORK_PER_GAUSSIAN: usize = 300;
/// Steps of EM after each doubling. More settle the Gaussians better, in proportionally more time.
const EM_STEPS: usize = 16;
/// EM uses this many rows for each Gaussian and column, and at least the minimum. More are more precise, and slower.
const ROWS_PER_GAUSSIAN_AXIS: usize = 50;
const MIN_EM_ROWS: usize = 2000;
/// With fewer Gaussians than this the trial is not pruned, because the early gains predict the later ones badly.
const MIN_GAUSSIANS_TO_PRUNE: usize = 8;
/// A held-out row's score is raised to this when candidates are compared, since other components will cover that row.
/// Lower lets a single outlier decide.
pub const SCORE_FLOOR: f64 = -25.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Rotation {
    pub standardiser: Standardiser,
    pub gaussians: Gaussians,
}

impl Rotation {
    /// Whether the table is narrow enough, and has enough rows, to fit one Gaussian.
    pub fn is_affordable(rows: usize, columns: usize) -> bool {
        columns <= 128 && rows >= 2 * columns + 8
    }

    /// Doubles the number of Gaussians while that helps the `held_out` rows, and they have a chance against any
    /// `baseline`.
    pub fn search(
        standardiser: Standardiser,
        map: &Map,
        [cube, held_out]: [&Matrix; 2],
        most: usize,
        baseline: Option<&Baseline>,
        stream: Stream,
    ) -> Self {
        let (rows, _) = standardiser.standardise_sample(map, cube, MAX_EM_ROWS);
        let (held_out, log_slopes) = standardiser.standardise_sample(map, held_out, usize::MAX);
        let held_out_scores = |gaussians: &Gaussians| -> Vec<f64> {
            let scores = gaussians.log_densities(&held_out);
            scores.iter().zip(&log_slopes).map(|(score, slope)| (score + slope).max(SCORE_FLOOR)).collect()
        };
        let columns = map.columns();
        let most = most.min(most * WORK_PER_GAUSSIAN / columns.pow(2)).min(rows.rows() / (4 * columns + 8));
        let mut latest = Gaussians::single(&rows);
        let mut best_score = mean(&held_out_scores(&latest));
        let mut best = latest.clone();
        let mut count = 2;
        let mut misses = 0;
        // The two halves of a split Gaussian separate slowly, so the search goes on even if the first doubling gains
        // nothing.
        while count <= most && misses < if count <= 4 { 2 } else { 1 } {
            let some = rows.thinned((ROWS_PER_GAUSSIAN_AXIS * count * columns).max(MIN_EM_ROWS));
            latest = (0..EM_STEPS).fold(latest.split(count, stream), |gaussians, _| gaussians.em_step(&some));
            let scores = held_out_scores(&latest);
            let gain = mean(&scores) - best_score;
            misses = if gain > 0.01 { 0 } else { misses + 1 };
            if gain > 0.0 {
                best_score = mean(&scores);
                best = latest.clone();
            }
            // Each doubling gains less than the last, by about this factor.
            let expected_gain = (1..=(most / count).ilog2()).map(|later| gain * 0.8f64.powi(later as i32)).sum();
            if count >= MIN_GAUSSIANS_TO_PRUNE
                && baseline.is_some_and(|baseline| baseline.prunes(&scores, expected_gain))
            {
                break;
            }
            count *= 2;
        }
        Self { standardiser, gaussians: best.em_step(&rows) }
    }

    /// The same rotation, after further steps of EM on more rows.
    pub fn refit(&self, map: &Map, cube: &Matrix) -> Self {
        let (rows, _) = self.standardiser.standardise_sample(map, cube, 4 * MAX_EM_ROWS);
        let gaussians = (0..EM_STEPS / 2).fold(self.gaussians.clone(), |gaussians, _| gaussians.em_step(&rows));
        Self { standardiser: self.standardiser.clone(), gaussians }
    }

    pub fn forward(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        self.standardiser.standardise(map, block, scores);
        self.gaussians.forward(block, scores);
    }

    pub fn backward(&self, map: &Map, block: &mut [f64]) {
        block.chunks_exact_mut(map.columns()).for_each(|row| self.gaussians.backward(row));
        self.standardiser.unstandardise(map, block);
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        self.standardiser.is_valid(columns) && self.gaussians.is_valid(columns)
    }
}
