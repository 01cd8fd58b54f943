//! The distance between two groups, as the success of a rule that tells them apart on rows that did not choose it.
//!
//! For any set A, P(A) − Q(A) is at most the total variation distance. The rule is a linear discriminant, which adds
//! up faint shifts, with boosted trees on top for whatever is local.

use rayon::prelude::*;

use crate::engine::boosting::{BoostingParams, BoostingTask, Examples, Members, Objective, Predictor};
use crate::engine::folds;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::linear::LeastSquares;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::row_weights::RowWeights;
use crate::engine::weights::mean;

/// More folds train each rule on more of the rows, and take longer.
const FOLDS: usize = 5;
/// Rows of each group, which put the distance within 0.01, and cells of each.
const MAX_GROUP_ROWS: usize = 15_000;
const MAX_CELLS: usize = 400_000;
/// The most terms of the discriminant. The columns' squares join them if there is room.
const MAX_TERMS: usize = 200;
const MAX_SQUARED: usize = 30;
/// One minus the confidence of the lower bound.
const ALPHA: f64 = 0.05;
/// The bins of each column. More find finer differences, and take longer.
const BINS: usize = 64;
const PARAMS: BoostingParams = BoostingParams {
    learning_rate: 0.15,
    max_depth: 5,
    min_hessian: 1.0,
    l2_penalty: 2.0,
    min_gain: 4.0,
    level_penalty: 0.0,
    example_share: 0.7,
    predictor_share: 0.7,
    random_thresholds: false,
    max_trees: 100,
    tolerance: 0.001,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Distance {
    pub estimate: f64,
    /// A 95% lower confidence bound, whichever pair was chosen.
    pub lower: f64,
    pub between: [usize; 2],
}

/// Each row's normal scores, and their squares.
fn terms(cube: &Matrix) -> Matrix {
    let terms_of = |row: &[f64]| {
        let scores: Vec<f64> =
            row.iter().take(MAX_TERMS).map(|&unit| normal_quantile(unit.clamp(1e-3, 1.0 - 1e-3))).collect();
        let squares = scores.iter().filter(|_| row.len() <= MAX_SQUARED).map(|score| score * score);
        std::iter::once(1.0).chain(scores.iter().copied()).chain(squares).collect::<Vec<_>>()
    };
    Matrix::new(cube.iter().flat_map(terms_of).collect(), terms_of(cube.row(0)).len())
}

/// Every row's log likelihood ratio, by a discriminant that is fitted to these `rows` and their `sums`.
fn discriminant(terms: &Matrix, targets: &[f64], rows: &[usize], sums: &LeastSquares) -> Vec<f64> {
    let slopes = sums.solve(1.0);
    let fitted: Vec<f64> =
        terms.iter().map(|terms| terms.iter().zip(&slopes).map(|(term, slope)| term * slope).sum()).collect();
    let [low, high] = [0.0, 1.0].map(|side| {
        mean(&rows.iter().filter(|&&row| targets[row] == side).map(|&row| fitted[row]).collect::<Vec<_>>())
    });
    let noise = mean(&rows.iter().map(|&row| (targets[row] - fitted[row]).powi(2)).collect::<Vec<_>>()) + 1e-6;
    // The gap between the means is the share of variance explained, of which this much is chance.
    let shrinkage = (1.0 - (terms.columns() - 1) as f64 / (rows.len() as f64 * (high - low))).clamp(0.0, 1.0);
    let ratio = |fitted: f64| (shrinkage * (fitted - low.midpoint(high)) / noise).clamp(-6.0, 6.0);
    fitted.into_iter().map(|fitted| if shrinkage > 0.0 { ratio(fitted) } else { 0.0 }).collect()
}

/// Some rows of two groups, in folds.
struct BalancedSample {
    cube: Matrix,
    /// For each row, 0 in the first group and 1 in the second.
    targets: Vec<f64>,
    folds: Vec<u8>,
    sizes: [usize; 2],
}

impl BalancedSample {
    fn new(cube: &Matrix, labels: &[u16], between: [usize; 2], stream: Stream) -> Self {
        let side_of = |row: usize| between.iter().position(|&group| group == usize::from(labels[row]));
        let most = (MAX_CELLS / cube.columns()).clamp(1000, MAX_GROUP_ROWS);
        let mut sizes = [0, 0];
        let mut rows = folds::shuffled(cube, stream);
        rows.retain(|&row| side_of(row).filter(|&side| sizes[side] < most).inspect(|&side| sizes[side] += 1).is_some());
        let targets: Vec<f64> = rows.iter().map(|&row| f64::from(side_of(row) == Some(1))).collect();
        // Each group is dealt evenly among the folds, in runs, which keeps copies of a row together.
        let mut dealt = [0, 0];
        let deal = |&target: &f64| {
            dealt[target as usize] += 1;
            ((dealt[target as usize] - 1) * FOLDS / sizes[target as usize]) as u8
        };
        Self { cube: cube.select_rows(rows), folds: targets.iter().map(deal).collect(), targets, sizes }
    }

    /// For each fold, every row's log odds by the discriminant that left that fold out.
    fn linear_log_odds(&self, even: f64) -> Vec<Vec<f64>> {
        let terms = terms(&self.cube);
        let sums_of = |fold: usize| {
            let mut sums = LeastSquares::new(terms.columns());
            let own = (0..terms.rows()).filter(|&row| usize::from(self.folds[row]) == fold);
            own.for_each(|row| sums.add(terms.row(row), self.targets[row]));
            sums
        };
        let sums: Vec<LeastSquares> = (0..FOLDS).into_par_iter().map(sums_of).collect();
        let without = |fold: usize| {
            let others: Vec<usize> = (0..terms.rows()).filter(|&row| usize::from(self.folds[row]) != fold).collect();
            let ratios = discriminant(&terms, &self.targets, &others, &LeastSquares::without(&sums, fold));
            ratios.into_iter().map(|ratio| even + ratio).collect()
        };
        (0..FOLDS).into_par_iter().map(without).collect()
    }

    /// How many of each group's rows look like the second group's, to a rule that did not see them.
    fn taken_for_second(self, stream: Stream) -> [f64; 2] {
        let even = (self.sizes[1] as f64 / self.sizes[0] as f64).ln();
        let starts = self.linear_log_odds(even);
        let Self { cube, targets, folds, .. } = self;
        let rows = cube.rows();
        let width = cube.columns();
        let bin = |&unit: &f64| (1.0 + unit * (BINS - 1) as f64).min((BINS - 1) as f64) as u8;
        let predictors =
            (0..width.min(u16::MAX.into())).map(|column| Predictor { column, bins: BINS, is_ordered: true }).collect();
        let examples = Examples {
            predictors,
            bins: cube.values().iter().map(bin).collect(),
            width,
            targets,
            weights: RowWeights::default(),
            folds,
        };
        let task = BoostingTask {
            examples: &examples,
            objective: Objective::Logistic,
            params: &PARAMS,
            members: FOLDS,
            held_out_rows: rows as f64,
        };
        let booster = task.fit(|fold| starts[fold].clone(), stream);
        let mut taken = [0.0; 2];
        for (fold, mut log_odds) in starts.into_iter().enumerate() {
            booster.add_to(&examples.bins, width, Members::Only(fold), &mut log_odds);
            let held_out = (0..rows).filter(|&row| usize::from(examples.folds[row]) == fold);
            held_out.filter(|&row| log_odds[row] > even).for_each(|row| taken[examples.targets[row] as usize] += 1.0);
        }
        taken
    }
}

/// `between` was chosen from all pairs of these many `groups`.
pub fn measure(cube: &Matrix, labels: &[u16], between: [usize; 2], groups: usize, stream: Stream) -> Distance {
    let sample = BalancedSample::new(cube, labels, between, stream.named("folds"));
    let sizes = sample.sizes.map(|size| size as f64);
    let taken = sample.taken_for_second(stream);
    let [low, high] = [0, 1].map(|side| taken[side] / sizes[side]);
    let variance = |share: f64, size: f64| (share * (1.0 - share) + 1.0 / size) / size;
    // The folds' rules share rows, which can double the variance.
    let error = (2.0 * (variance(low, sizes[0]) + variance(high, sizes[1]))).sqrt();
    let margin = normal_quantile(1.0 - ALPHA / (groups * (groups - 1) / 2) as f64) * error;
    Distance { estimate: (high - low).max(0.0), lower: (high - low - margin).max(0.0), between }
}
