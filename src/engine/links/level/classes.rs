//! One score for each level of a target, and their softmax.
//!
//! A score is the level's log share, plus a regression and some boosters that each tell it from the other levels. Held-out
//! rows set the weights of those parts, and with them how sure the predictions are.

use rayon::prelude::*;

use super::{LearntScore, LevelQuery, PreparedLevelTree};
use crate::engine::boosting::{Booster, Members, Objective};
use crate::engine::folds;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::regression::Regression;
use crate::engine::links::trainer::{LinkTrainer, out_of_fold};
use crate::engine::row_weights::RowWeights;
use crate::engine::weights::{from_logs, normalise};

/// The weights are fitted to at most this many scores, in this many rounds. They bound the time.
const MAX_WEIGHING_SCORES: usize = 20_000;
const WEIGHING_ROUNDS: usize = 25;
/// The precision of each weight's prior, which is centred on the model as it was fitted.
const WEIGHT_PRECISION: f64 = 4.0;

/// What tells one level from the rest, before it is weighed.
struct ScoreParts {
    regression: Regression,
    boosters: Vec<Booster>,
    /// What the regression, and then each booster, gives each held-out row.
    held_out: Vec<Vec<f64>>,
}

impl ScoreParts {
    /// The first `judged` of the `rows` are held out.
    fn learn(
        trainer: &LinkTrainer,
        rows: &[usize],
        judged: usize,
        leaf: usize,
        is_own: impl Fn(usize) -> bool,
    ) -> Self {
        let all = trainer.rows;
        let plan = trainer.plan;
        let offset = trainer.log_odds(rows, &is_own);
        let examples = trainer.binary_examples(rows, is_own);
        let regression =
            examples.as_ref().map(|examples| Regression::for_odds(trainer, rows, examples, offset)).unwrap_or_default();
        let booster = |(index, params)| {
            let Some(examples) = &examples else { return Booster::default() };
            let stream = trainer.stream.named("classes").at(leaf as u64).at(index as u64);
            let start = |members: Members| regression.after(offset, members, all, rows);
            trainer.boost(examples, Objective::Logistic, params, start, stream)
        };
        let boosters: Vec<Booster> = plan.classes.par_iter().enumerate().map(booster).collect();
        let rows = &rows[..judged];
        let mut held_out = vec![out_of_fold(rows, &plan.folds, |members, rows| regression.at(members, all, rows))];
        held_out.extend(boosters.iter().map(|booster| {
            out_of_fold(rows, &plan.folds, |members, rows| {
                let mut scores = vec![0.0; rows.len()];
                booster.add_to(&all.gather(rows.iter().copied()), all.width(), members, &mut scores);
                scores
            })
        }));
        Self { regression, boosters, held_out }
    }

    fn weighed(mut self, weights: &[f64]) -> LearntScore {
        self.regression.scale(weights[0]);
        let booster = Booster::blend(self.boosters.into_iter().zip(weights[1..].iter().copied()));
        LearntScore { regression: self.regression, booster }
    }
}

/// The weights of the parts under which the held-out rows' `leaves` are likeliest.
///
/// Rows that are all classed right would ask for infinite weights. So, as Platt did, each counts for (n + 1)/(n + 2) in its
/// own class, and the rest is shared among the classes.
fn best_weights(parts: &[ScoreParts], log_shares: &[f64], leaves: &[usize], rows: &RowWeights) -> Vec<f64> {
    let count = parts[0].held_out.len();
    let mut weights = vec![1.0 / (count - 1) as f64; count];
    weights[0] = 1.0;
    let fitted = weights.clone();
    let doubt = 1.0 / (leaves.len() as f64 + 2.0);
    for part in (0..count).cycle().take(count * WEIGHING_ROUNDS) {
        let mut gradient = WEIGHT_PRECISION * (weights[part] - fitted[part]);
        let mut hessian = WEIGHT_PRECISION;
        for (row, &leaf) in leaves.iter().enumerate() {
            let score = |(own, log_share): (&ScoreParts, &f64)| {
                log_share + own.held_out.iter().zip(&weights).map(|(scores, weight)| scores[row] * weight).sum::<f64>()
            };
            let probs = from_logs(&parts.iter().zip(log_shares).map(score).collect::<Vec<_>>());
            let values = || parts.iter().map(|own| own.held_out[part][row]);
            let expected: f64 = values().zip(&probs).map(|(value, prob)| prob * value).sum();
            let plain = values().sum::<f64>() / parts.len() as f64;
            gradient += rows.at(row) * (expected - (1.0 - doubt) * parts[leaf].held_out[part][row] - doubt * plain);
            hessian +=
                rows.at(row) * values().zip(&probs).map(|(value, prob)| prob * (value - expected).powi(2)).sum::<f64>();
        }
        weights[part] = (weights[part] - (gradient / hessian).clamp(-0.25, 0.25)).max(0.0);
    }
    weights
}

impl PreparedLevelTree<'_> {
    pub(super) fn learn_leaf_scores(&self, trainer: &LinkTrainer, column: usize, rows: &[usize]) -> Vec<LearntScore> {
        let leaf_of = |row: usize| self.leaves[trainer.rows.value(row, column) as usize];
        let judged = folds::count_held_out(&trainer.plan.folds, rows).min(MAX_WEIGHING_SCORES / self.levels());
        // Of two levels, the first's score says all, and the second has no rows of its own to learn from.
        let is_learnt = |leaf: usize| leaf == 0 || self.levels() > 2;
        let learn =
            |leaf: usize| ScoreParts::learn(trainer, rows, judged, leaf, |row| is_learnt(leaf) && leaf_of(row) == leaf);
        let parts: Vec<ScoreParts> = (0..self.levels()).into_par_iter().with_max_len(1).map(learn).collect();
        let log_shares: Vec<f64> = self.tree.order.iter().map(|&level| self.log_share(level)).collect();
        let leaves: Vec<usize> = rows[..judged].iter().map(|&row| leaf_of(row)).collect();
        let weights = best_weights(&parts, &log_shares, &leaves, &trainer.rows.weights.select(rows));
        parts.into_iter().map(|parts| parts.weighed(&weights)).collect()
    }

    pub(super) fn distributions_from_leaf_scores(
        &self,
        members: Members,
        all: &BinnedRows,
        queries: &[LevelQuery],
    ) -> Vec<Vec<f64>> {
        let rows: Vec<usize> = queries.iter().map(|query| query.row).collect();
        let of_level = |level: usize| self.score(self.leaves[level], self.log_share(level), members, all, &rows);
        let by_level: Vec<Vec<f64>> = (0..self.levels()).map(of_level).collect();
        let distribution = |(index, query): (usize, &LevelQuery)| {
            let mut probs = from_logs(&by_level.iter().map(|scores| scores[index]).collect::<Vec<_>>());
            let allowed =
                |(level, prob): (usize, &f64)| if query.excluded.contains(&(level as f64)) { 0.0 } else { *prob };
            let allowed: Vec<f64> = probs.iter().enumerate().map(allowed).collect();
            if allowed.iter().any(|&prob| prob > 0.0) {
                probs = allowed;
            }
            normalise(&mut probs);
            probs
        };
        queries.iter().enumerate().map(distribution).collect()
    }
}
