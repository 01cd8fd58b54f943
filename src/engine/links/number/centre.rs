//! The expected normal score of a number given the other columns: a linear regression, with boosted trees on its
//! residuals.

use rayon::prelude::*;

use crate::engine::boosting::{Booster, BoostingTask, Members, Objective, Predictor};
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::plan::BoostingPlan;
use crate::engine::links::regression::{Regression, RegressionTask};
use crate::engine::links::trainer::{LinkTrainer, out_of_fold};
use crate::engine::row_weights::RowWeights;
use crate::engine::weights::normalise;

/// Normal scores from −4 to 4 are binned evenly.
pub const SCORE_BINS: usize = 128;

pub fn score_bin(score: f64) -> u8 {
    (1.0 + (score + 4.0) / 8.0 * (SCORE_BINS - 1) as f64).clamp(1.0, (SCORE_BINS - 1) as f64) as u8
}

#[derive(Clone, Debug, PartialEq)]
pub struct Centre {
    pub regression: Regression,
    pub booster: Booster,
}

/// Adds the regression's predictions as a predictor for the trees.
fn add_line_bins(all: &BinnedRows, lines: &[f64], bins: &mut [u8]) {
    let examples = bins.chunks_exact_mut(all.width()).zip(lines);
    examples.for_each(|(bins, &line)| bins[all.first_derived()] = score_bin(line));
}

impl Centre {
    pub fn at(&self, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let mut centres = self.regression.at(members, all, rows);
        if !self.booster.is_empty() {
            let mut bins = all.gather(rows.iter().copied());
            // The trees were trained on the line as it was fitted, and not on a perturbed one.
            let unperturbed =
                matches!(members, Members::Perturbed(_)).then(|| self.regression.at(Members::All, all, rows));
            add_line_bins(all, unperturbed.as_ref().unwrap_or(&centres), &mut bins);
            self.booster.add_to(&bins, all.width(), members, &mut centres);
        }
        centres
    }

    /// The regression alone, and the cross-fitted centres that it gives. The `scores` of the `rows` lack this much
    /// `hidden_variance`.
    pub fn learn_line(
        trainer: &LinkTrainer,
        rows: &[usize],
        scores: &[f64],
        hidden_variance: f64,
    ) -> (Regression, Vec<f64>) {
        let BoostingPlan { centre_folds: ref folds, centre_regression: params, .. } = *trainer.plan;
        let objective = Objective::SquaredError;
        let regression =
            RegressionTask { trainer, rows, targets: scores, objective, offset: 0.0, params, hidden_variance }
                .fit(folds);
        let lines = out_of_fold(rows, folds, |members, rows| regression.at(members, trainer.rows, rows));
        (regression, lines)
    }

    /// The same with the trees.
    pub fn learn(trainer: &LinkTrainer, rows: &[usize], scores: &[f64], hidden_variance: f64) -> (Self, Vec<f64>) {
        let all = trainer.rows;
        let folds = &trainer.plan.centre_folds;
        let objective = Objective::SquaredError;
        let (regression, lines) = Self::learn_line(trainer, rows, scores, hidden_variance);
        let mut examples = trainer.examples(rows, scores.to_vec(), folds);
        add_line_bins(all, &lines, &mut examples.bins);
        let line = Predictor { column: all.first_derived(), bins: SCORE_BINS, is_ordered: true };
        examples.predictors.extend((regression.effects() > 1).then_some(line));
        let candidate = |(index, params)| {
            let task = BoostingTask {
                examples: &examples,
                objective,
                params,
                members: folds.len(),
                held_out_rows: all.weights.total(0..all.count()),
            };
            let start = |fold: usize| regression.at(Members::Only(fold), all, rows);
            let booster = task.fit(start, trainer.stream.named("centre").at(index as u64));
            let centre = Self { regression: regression.clone(), booster };
            let fitted = out_of_fold(rows, folds, |members, rows| centre.at(members, all, rows));
            (centre.booster, fitted)
        };
        let (boosters, fitted): (Vec<Booster>, Vec<Vec<f64>>) =
            trainer.plan.centres.par_iter().enumerate().map(candidate).unzip();
        let shares = best_shares(&fitted, scores, &examples.weights);
        let mixed = (0..rows.len())
            .map(|row| fitted.iter().zip(&shares).map(|(fitted, share)| fitted[row] * share).sum())
            .collect();
        (Self { booster: Booster::blend(boosters.into_iter().zip(shares)), regression }, mixed)
    }
}

/// The weights that blend the candidates with least squared error. A small weight is rounded to 0, which saves that
/// candidate's trees.
fn best_shares(fitted: &[Vec<f64>], scores: &[f64], weights: &RowWeights) -> Vec<f64> {
    let mut shares = vec![1.0];
    let mut mixed = fitted[0].clone();
    for next in &fitted[1..] {
        let along = |values: &[f64]| -> f64 {
            (0..mixed.len()).map(|row| weights.at(row) * (next[row] - mixed[row]) * (values[row] - mixed[row])).sum()
        };
        let best = along(scores) / (along(next) + 1e-12);
        let share = if (0.1..0.9).contains(&best) { best } else { best.clamp(0.0, 1.0).round() };
        shares.iter_mut().for_each(|earlier| *earlier *= 1.0 - share);
        shares.push(share);
        mixed.iter_mut().zip(next).for_each(|(mixed, next)| *mixed += share * (next - *mixed));
    }
    normalise(&mut shares);
    shares
}
