//! Boosters for one link, whose members each leave out a fold.

use std::ops::Range;

use rayon::prelude::*;

use super::plan::BoostingPlan;

use super::binned::BinnedRows;
use crate::engine::boosting::{Booster, BoostingParams, BoostingTask, Examples, Members, Objective, Predictor};
use crate::engine::folds;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// What all the boosters of one link learn from.
#[derive(Clone, Copy)]
pub struct LinkTrainer<'a> {
    pub rows: &'a BinnedRows,
    pub predictors: &'a [Predictor],
    pub plan: &'a BoostingPlan,
    pub stream: Stream,
}

impl LinkTrainer<'_> {
    /// One example for each of the `rows`.
    pub fn examples(&self, rows: &[usize], targets: Vec<f64>, folds: &[Range<usize>]) -> Examples {
        Examples {
            predictors: self.predictors.to_vec(),
            bins: self.rows.gather(rows.iter().copied()),
            width: self.rows.width(),
            targets,
            weights: self.rows.weights.select(rows),
            folds: rows.iter().map(|&row| folds::of_row(folds, row)).collect(),
        }
    }

    /// A booster whose members each `start` from their own raw scores.
    pub fn boost(
        &self,
        examples: &Examples,
        objective: Objective,
        params: &BoostingParams,
        start: impl Fn(Members) -> Vec<f64>,
        stream: Stream,
    ) -> Booster {
        let members = self.plan.folds.len();
        let held_out_rows = self.rows.weights.total(self.plan.folds.iter().cloned().flatten());
        let task = BoostingTask { examples, objective, params, members, held_out_rows };
        task.fit(|fold| start(Members::Only(fold)), stream)
    }

    /// One example for each of the `rows`, unless too few go to one of the sides.
    pub fn binary_examples(&self, rows: &[usize], goes_right: impl Fn(usize) -> bool) -> Option<Examples> {
        /// With fewer rows than this on a side, nothing can be learnt and checked.
        const MIN_SIDE_ROWS: usize = 4;
        let targets: Vec<f64> = rows.iter().map(|&row| f64::from(goes_right(row))).collect();
        let rights = targets.iter().sum::<f64>() as usize;
        (rights.min(rows.len() - rights) >= MIN_SIDE_ROWS).then(|| self.examples(rows, targets, &self.plan.folds))
    }

    /// The log odds that one of the `rows` goes right.
    pub fn log_odds(&self, rows: &[usize], goes_right: impl Fn(usize) -> bool) -> f64 {
        /// A pseudocount for each side, which keeps the odds finite.
        const PRIOR_ROWS: f64 = 0.1;
        let side = |right: bool| self.rows.weights.total(rows.iter().copied().filter(|&row| goes_right(row) == right));
        ((side(true) + PRIOR_ROWS) / (side(false) + PRIOR_ROWS)).ln()
    }

    /// A booster for the log odds that each of the `rows` goes right.
    pub fn boost_odds(
        &self,
        rows: &[usize],
        goes_right: impl Fn(usize) -> bool,
        log_odds: f64,
        stream: Stream,
    ) -> Booster {
        let Some(examples) = self.binary_examples(rows, goes_right) else { return Booster::default() };
        self.boost(&examples, Objective::Logistic, &self.plan.levels, |_| vec![log_odds; rows.len()], stream)
    }
}

/// What `ask` gives for each of the `rows`, which are in order, given the members that did not see it.
pub fn out_of_fold(
    rows: &[usize],
    folds: &[Range<usize>],
    ask: impl Fn(Members, &[usize]) -> Vec<f64> + Sync,
) -> Vec<f64> {
    let runs: Vec<&[usize]> = rows.chunk_by(|&a, &b| folds::of_row(folds, a) == folds::of_row(folds, b)).collect();
    runs.into_par_iter().flat_map_iter(|run| ask(Members::without(folds::of_row(folds, run[0])), run)).collect()
}

/// What `ask` gives for each row, given the members that did not see it. `folds` has the fold of each.
pub fn by_fold(folds: &[u8], width: usize, ask: impl Fn(Members, &[usize]) -> Matrix) -> Matrix {
    let mut rows: Vec<usize> = (0..folds.len()).collect();
    rows.sort_by_key(|&row| folds[row]);
    let mut results = Matrix::new(vec![0.0; folds.len() * width], width);
    for rows in rows.chunk_by(|&a, &b| folds[a] == folds[b]) {
        let answers = ask(Members::without(folds[rows[0]]), rows);
        rows.iter().zip(answers.iter()).for_each(|(&row, answer)| results.set_row(row, answer));
    }
    results
}
