//! The distance between two groups, as the success of a rule that tells them apart on rows that did not choose it.
//!
//! For any set A, P(A) − Q(A) is at most the total variation distance. The rule is a linear discriminant, which adds
//! up faint shifts, with boosted trees on top for whatever is local.

use rayon::prelude::*;

use crate::engine::folds;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::linear::LeastSquares;
use crate::engine::links::boosting::{Examples, Growth, Lesson, Loss, Members, Predictor};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::mean;

const FOLDS: usize = 5;
/// Rows of each group, which put the distance within 0.01, and cells of each.
const MOST_ROWS: usize = 15_000;
const MOST_CELLS: usize = 400_000;
/// The most terms of the discriminant. The columns' squares join them if there is room.
const MOST_TERMS: usize = 200;
const MOST_SQUARED: usize = 30;
const BINS: usize = 64;
const GROWTH: Growth = Growth {
    rate: 0.15,
    depth: 5,
    least_weight: 1.0,
    shrinkage: 2.0,
    least_gain: 4.0,
    level_handicap: 0.0,
    example_share: 0.7,
    predictor_share: 0.7,
    random_cuts: false,
    most_trees: 100,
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
            row.iter().take(MOST_TERMS).map(|&unit| normal_quantile(unit.clamp(1e-3, 1.0 - 1e-3))).collect();
        let squares = scores.iter().filter(|_| row.len() <= MOST_SQUARED).map(|score| score * score);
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
    let trust = (1.0 - (terms.columns() - 1) as f64 / (rows.len() as f64 * (high - low))).clamp(0.0, 1.0);
    let ratio = |fitted: f64| (trust * (fitted - low.midpoint(high)) / noise).clamp(-6.0, 6.0);
    fitted.into_iter().map(|fitted| if trust > 0.0 { ratio(fitted) } else { 0.0 }).collect()
}

/// `between` was chosen from all pairs of these many `groups`.
pub fn measure(cube: &Matrix, labels: &[u16], between: [usize; 2], groups: usize, stream: Stream) -> Distance {
    let (most, mut sizes) = ((MOST_CELLS / cube.columns()).clamp(1000, MOST_ROWS), [0, 0]);
    let mut rows = folds::shuffled(cube, stream.named("folds"));
    rows.retain(|&row| {
        let side =
            between.iter().position(|&group| group == usize::from(labels[row])).filter(|&side| sizes[side] < most);
        side.inspect(|&side| sizes[side] += 1).is_some()
    });
    let targets: Vec<f64> =
        rows.iter().map(|&row| f64::from(u8::from(usize::from(labels[row]) == between[1]))).collect();
    // Each group is dealt evenly among the folds, in runs, which keeps copies of a row together.
    let mut dealt = [0, 0];
    let deal = |&target: &f64| {
        dealt[target as usize] += 1;
        ((dealt[target as usize] - 1) * FOLDS / sizes[target as usize]) as u8
    };
    let (folds, cube): (Vec<u8>, _) = (targets.iter().map(deal).collect(), cube.select_rows(rows));
    let (terms, even) = (terms(&cube), (sizes[1] as f64 / sizes[0] as f64).ln());
    let sums_of = |fold: usize| {
        let mut sums = LeastSquares::new(terms.columns());
        (0..terms.rows())
            .filter(|&row| usize::from(folds[row]) == fold)
            .for_each(|row| sums.add(terms.row(row), targets[row]));
        sums
    };
    let sums: Vec<LeastSquares> = (0..FOLDS).into_par_iter().map(sums_of).collect();
    let start = |fold: usize| {
        let others: Vec<usize> = (0..terms.rows()).filter(|&row| usize::from(folds[row]) != fold).collect();
        let sums = LeastSquares::pooled((0..FOLDS).filter(|&other| other != fold).map(|other| &sums[other]));
        discriminant(&terms, &targets, &others, &sums).into_iter().map(|ratio| even + ratio).collect::<Vec<_>>()
    };
    let starts: Vec<Vec<f64>> = (0..FOLDS).into_par_iter().map(start).collect();

    let (width, bin) = (cube.columns(), |&unit: &f64| (1.0 + unit * (BINS - 1) as f64).min((BINS - 1) as f64) as u8);
    let predictors =
        (0..width.min(u16::MAX.into())).map(|column| Predictor { column, bins: BINS, is_ordered: true }).collect();
    let examples = Examples { predictors, bins: cube.values().iter().map(bin).collect(), width, targets, folds };
    let lesson = Lesson {
        examples: &examples,
        loss: Loss::LogOdds,
        growth: &GROWTH,
        members: FOLDS,
        held_out_rows: cube.rows(),
    };
    let booster = lesson.learn(|fold| starts[fold].clone(), stream).0;
    let mut inside = [0.0; 2];
    for (fold, mut log_odds) in starts.into_iter().enumerate() {
        booster.add_to(&examples.bins, width, Members::Only(fold), &mut log_odds);
        let held_out = (0..cube.rows()).filter(|&row| usize::from(examples.folds[row]) == fold);
        held_out.filter(|&row| log_odds[row] > even).for_each(|row| inside[examples.targets[row] as usize] += 1.0);
    }
    let [(low, low_variance), (high, high_variance)] = [0, 1].map(|side| {
        let (size, share) = (sizes[side] as f64, inside[side] / sizes[side] as f64);
        (share, (share * (1.0 - share) + 1.0 / size) / size)
    });
    // The folds' rules share rows, which can double the variance.
    let margin = normal_quantile(1.0 - 0.05 / (groups * (groups - 1) / 2) as f64)
        * (2.0 * (low_variance + high_variance)).sqrt();
    Distance { estimate: (high - low).max(0.0), lower: (high - low - margin).max(0.0), between }
}
