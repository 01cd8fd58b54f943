//! The expected normal score of a number given the other columns: a linear regression, with boosted trees on its
//! residuals.

use std::ops::Range;

use rayon::prelude::*;

use crate::engine::boosting::{Booster, BoostingTask, Members, Objective, Predictor};
use crate::engine::folds;
use crate::engine::linear::LeastSquares;
use crate::engine::links::trainer::LinkTrainer;
use crate::engine::links::variables::BinnedRows;
use crate::engine::weights::normalise;

/// The most predictors in the line, and the rows wanted for each.
const MAX_TERMS: usize = 16;
const ROWS_PER_TERM: usize = 15;
/// The terms are chosen on at most this many rows, which bounds the time.
const RANKING_ROWS: usize = 5000;
/// Normal scores from −4 to 4 are binned evenly.
pub const SCORE_BINS: usize = 128;

pub fn score_bin(score: f64) -> u8 {
    (1.0 + (score + 4.0) / 8.0 * (SCORE_BINS - 1) as f64).clamp(1.0, (SCORE_BINS - 1) as f64) as u8
}

#[derive(Clone, Debug, PartialEq)]
pub struct Centre {
    /// The columns whose normal scores are in the line.
    pub terms: Vec<usize>,
    /// For each member, the line's intercept and then its slopes.
    pub lines: Vec<Vec<f64>>,
    pub booster: Booster,
}

fn most_correlated(trainer: &LinkTrainer, rows: &[usize], scores: &[f64]) -> Vec<usize> {
    let strength = |predictor: &Predictor| {
        let pairs = rows
            .iter()
            .zip(scores)
            .take(RANKING_ROWS)
            .map(|(&row, score)| (f64::from(trainer.rows.scores(row)[predictor.column]), score));
        let (cross, square) = pairs.fold((0.0, 1e-9), |(cross, square), (x, y)| (cross + x * y, square + x * x));
        (cross * cross / square, predictor.column)
    };
    let mut ranked: Vec<(f64, usize)> =
        trainer.predictors.iter().filter(|predictor| predictor.is_ordered).map(strength).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().take(MAX_TERMS.min(rows.len().div_ceil(ROWS_PER_TERM))).map(|(_, column)| column).collect()
}

impl Centre {
    fn line(&self, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let weights = members.weights(self.lines.len());
        let blended =
            |term: usize| self.lines.iter().zip(&weights).map(|(line, weight)| line[term] * weight).sum::<f64>();
        let intercept: f64 = blended(0);
        let slopes: Vec<f64> = (1..=self.terms.len()).map(blended).collect();
        let at = |&row: &usize| {
            let scores = all.scores(row);
            self.terms
                .iter()
                .zip(&slopes)
                .fold(intercept, |sum, (&column, slope)| sum + slope * f64::from(scores[column]))
        };
        rows.iter().map(at).collect()
    }

    /// Adds the regression's prediction as a predictor for the trees.
    fn add_line_bins(&self, all: &BinnedRows, rows: &[usize], bins: &mut [u8]) {
        let examples = bins.chunks_exact_mut(all.width()).zip(self.line(Members::All, all, rows));
        examples.for_each(|(bins, line)| bins[all.values.columns()] = score_bin(line));
    }

    pub fn at(&self, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let mut centres = self.line(members, all, rows);
        if !self.booster.is_empty() {
            let mut bins = all.gather(rows.iter().copied());
            self.add_line_bins(all, rows, &mut bins);
            self.booster.add_to(&bins, all.width(), members, &mut centres);
        }
        centres
    }

    /// Out-of-fold predictions for the `rows`, which are in order.
    fn cross_fitted(&self, trainer: &LinkTrainer, rows: &[usize]) -> Vec<f64> {
        let of_fold = |(fold, range): (usize, &Range<usize>)| {
            let own =
                &rows[rows.partition_point(|&row| row < range.start)..rows.partition_point(|&row| row < range.end)];
            self.at(Members::Only(fold), trainer.rows, own)
        };
        trainer.plan.centre_folds.par_iter().enumerate().flat_map_iter(of_fold).collect()
    }

    /// Fits the linear regression alone.
    fn learn_line(trainer: &LinkTrainer, rows: &[usize], scores: &[f64]) -> Self {
        let all = trainer.rows;
        let folds = &trainer.plan.centre_folds;
        let terms = most_correlated(trainer, rows, scores);
        let mut by_fold = vec![LeastSquares::new(terms.len() + 1); folds.len()];
        for (&row, &score) in rows.iter().zip(scores) {
            let values: Vec<f64> =
                std::iter::once(1.0).chain(terms.iter().map(|&column| all.scores(row)[column].into())).collect();
            by_fold[usize::from(folds::of_row(folds, row))].add(&values, score);
        }
        let without = |fold: usize| LeastSquares::without(&by_fold, fold).solve(1.0);
        Self { lines: (0..folds.len()).map(without).collect(), terms, booster: Booster::default() }
    }

    /// Learns from the `scores` of some `rows`, and returns their cross-fitted centres too.
    pub fn learn(trainer: &LinkTrainer, rows: &[usize], scores: &[f64]) -> (Self, Vec<f64>) {
        let all = trainer.rows;
        let folds = &trainer.plan.centre_folds;
        let line = Self::learn_line(trainer, rows, scores);
        let mut examples = trainer.examples(rows, scores.to_vec(), folds);
        line.add_line_bins(all, rows, &mut examples.bins);
        examples.predictors.extend((line.terms.len() > 1).then_some(Predictor {
            column: all.values.columns(),
            bins: SCORE_BINS,
            is_ordered: true,
        }));
        let candidate = |(index, params)| {
            let task = BoostingTask {
                examples: &examples,
                objective: Objective::SquaredError,
                params,
                members: folds.len(),
                held_out_rows: all.count(),
            };
            let start = |fold: usize| line.line(Members::Only(fold), all, rows);
            let booster = task.fit(start, trainer.stream.named("centre").at(index as u64));
            let centre = Self { booster, ..line.clone() };
            let fitted = centre.cross_fitted(trainer, rows);
            (centre, fitted)
        };
        let (candidates, fitted): (Vec<Self>, Vec<Vec<f64>>) =
            trainer.plan.centres.par_iter().enumerate().map(candidate).unzip();
        let shares = best_shares(&fitted, scores);
        let mut members = vec![Vec::new(); folds.len()];
        for (candidate, &share) in candidates.into_iter().zip(&shares).filter(|(_, share)| **share > 0.0) {
            for (member, mut trees) in members.iter_mut().zip(candidate.booster.members) {
                trees.iter_mut().flat_map(|tree| &mut tree.nodes).for_each(|node| node.leaf_value *= share as f32);
                member.append(&mut trees);
            }
        }
        let mixed = (0..rows.len())
            .map(|row| fitted.iter().zip(&shares).map(|(fitted, share)| fitted[row] * share).sum())
            .collect();
        (Self { booster: Booster { members }, ..line }, mixed)
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        !self.lines.is_empty()
            && self.lines.iter().all(|line| line.len() == self.terms.len() + 1)
            && self.terms.iter().all(|&term| term < columns)
    }
}

/// The weights that blend the candidates with least squared error. A small weight is rounded to 0, which saves that
/// candidate's trees.
fn best_shares(fitted: &[Vec<f64>], scores: &[f64]) -> Vec<f64> {
    let mut shares = vec![1.0];
    let mut mixed = fitted[0].clone();
    for next in &fitted[1..] {
        let steps = || mixed.iter().zip(next).zip(scores).map(|((mixed, next), score)| (next - mixed, score - mixed));
        let best = steps().map(|(step, error)| step * error).sum::<f64>()
            / (steps().map(|(step, _)| step * step).sum::<f64>() + 1e-12);
        let share = if (0.1..0.9).contains(&best) { best } else { best.clamp(0.0, 1.0).round() };
        shares.iter_mut().for_each(|earlier| *earlier *= 1.0 - share);
        shares.push(share);
        mixed.iter_mut().zip(next).for_each(|(mixed, next)| *mixed += share * (next - *mixed));
    }
    normalise(&mut shares);
    shares
}
