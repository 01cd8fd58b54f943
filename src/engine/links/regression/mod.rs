//! The generalised linear model from which a link's trees start.
//!
//! Its effects are the slopes of numbers, on their normal scores, and the levels of categories. As with a booster, there
//! is one member for each fold, and a member makes every choice without its fold.

mod effects;
mod fit;

use std::ops::Range;

use self::fit::MemberFit;
use super::binned::BinnedRows;
use super::plan::{RegressionParams, Shrinkage};
use super::trainer::{LinkTrainer, out_of_fold};
use crate::engine::boosting::{Examples, MIN_TOTAL_GAIN, Members, Objective};
use crate::engine::folds;
use crate::engine::weights::best_index;

/// The factors on the whole model among which held-out rows choose.
const SHRINKAGES: [f64; 6] = [1.0, 0.8, 0.6, 0.4, 0.2, 0.0];
/// Where effects are to be kept whole, they are still scaled if more than this share of the possible ones were left out.
const MANY_LEFT_OUT: f64 = 0.5;

/// With no members, it adds nothing to a score.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Regression {
    /// The columns that have a slope.
    pub numbers: Vec<usize>,
    pub factors: Vec<Factor>,
    /// For each member: the intercept, the slopes, and then each factor's coefficients.
    pub lines: Vec<Vec<f64>>,
}

/// A column whose first bins have a coefficient each: all those of a category, or the one for a number's gaps.
#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    pub column: usize,
    pub bins: usize,
    /// The variance between its levels, which is the error to expect for a level that was never seen.
    pub variance: f64,
}

/// All that is needed to fit a regression.
pub struct RegressionTask<'a> {
    pub trainer: &'a LinkTrainer<'a>,
    /// In increasing order, each with its target.
    pub rows: &'a [usize],
    pub targets: &'a [f64],
    pub objective: Objective,
    /// The raw score with nothing given, to which the regression adds.
    pub offset: f64,
    pub params: RegressionParams,
    /// The mean variance that the targets lack, where they are the expected values of censored ones.
    pub hidden_variance: f64,
}

impl RegressionTask<'_> {
    /// Of the row at this `index` among its own.
    fn weight(&self, index: usize) -> f64 {
        self.trainer.rows.weights.at(self.rows[index])
    }

    pub fn fit(&self, folds: &[Range<usize>]) -> Regression {
        if self.params.max_effects == 0 {
            return Regression::default();
        }
        let members = folds::cross_fit(folds, self.rows, |training, _| self.fit_member(training));
        let mut regression = Regression::of_members(&members);
        // Effects that were picked from many look stronger than they are.
        let share_left_out = members.iter().map(|member| member.share_left_out).fold(0.0, f64::max);
        let is_rescaled = match self.params.shrinkage {
            Shrinkage::All => share_left_out > 0.0,
            Shrinkage::Doubtful => share_left_out > MANY_LEFT_OUT,
            Shrinkage::None => false,
        };
        if is_rescaled {
            let fitted = out_of_fold(self.rows, folds, |members, rows| regression.at(members, self.trainer.rows, rows));
            let held_out = folds::count_held_out(folds, self.rows);
            let weight = self.trainer.rows.weights.total(self.rows[..held_out].iter().copied());
            let loss = |factor: f64| {
                let own = |index: usize| self.objective.loss(self.offset + factor * fitted[index], self.targets[index]);
                (0..held_out).map(|index| self.weight(index) * own(index)).sum::<f64>() + self.hidden_variance * weight
            };
            let best = SHRINKAGES[best_index(SHRINKAGES.map(|factor| -loss(factor)))];
            let gain = match self.objective {
                Objective::SquaredError => weight / 2.0 * (loss(0.0) / loss(best)).ln(),
                // The errors that set a spread have about half the variance that the gamma loss assumes.
                Objective::Gamma => 2.0 * (loss(0.0) - loss(best)),
                Objective::Logistic => loss(0.0) - loss(best),
            };
            regression.scale(if gain > MIN_TOTAL_GAIN { best } else { 0.0 });
        }
        regression
    }
}

impl Regression {
    /// A logistic regression for the `examples` of these `rows`, which adds to their overall `log_odds`.
    pub fn for_odds(trainer: &LinkTrainer, rows: &[usize], examples: &Examples, log_odds: f64) -> Self {
        let task = RegressionTask {
            trainer,
            rows,
            targets: &examples.targets,
            objective: Objective::Logistic,
            offset: log_odds,
            params: trainer.plan.odds_regression,
            hidden_variance: 0.0,
        };
        task.fit(&trainer.plan.folds)
    }

    /// Has every effect that any member has.
    fn of_members(members: &[MemberFit]) -> Self {
        let mut effects: Vec<_> = members.iter().flat_map(|member| &member.effects).map(|fit| fit.effect).collect();
        effects.sort_unstable_by_key(|effect| (effect.bins.is_some(), effect.column));
        effects.dedup();
        let line = |member: &MemberFit| {
            let coefficients = effects.iter().flat_map(|&effect| {
                member.find(effect).map_or_else(|| vec![0.0; effect.size()], |fit| fit.coefficients.clone())
            });
            std::iter::once(member.intercept).chain(coefficients).collect()
        };
        let factors = effects.iter().filter_map(|&effect| {
            let variances = members.iter().filter_map(|member| member.find(effect)).map(|fit| fit.new_level_variance);
            let variance = variances.sum::<f64>() / members.len() as f64;
            Some(Factor { column: effect.column, bins: effect.bins?, variance })
        });
        Self {
            numbers: effects.iter().filter(|effect| effect.bins.is_none()).map(|effect| effect.column).collect(),
            factors: factors.collect(),
            lines: members.iter().map(line).collect(),
        }
    }

    pub fn effects(&self) -> usize {
        self.numbers.len() + self.factors.len()
    }

    pub fn scale(&mut self, factor: f64) {
        self.lines.iter_mut().flatten().for_each(|coefficient| *coefficient *= factor);
    }

    pub fn at(&self, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let Some(first) = self.lines.first() else { return vec![0.0; rows.len()] };
        let weights = members.weights(self.lines.len());
        let blended =
            |place: usize| self.lines.iter().zip(&weights).map(|(line, weight)| line[place] * weight).sum::<f64>();
        let line: Vec<f64> = (0..first.len()).map(blended).collect();
        let (slopes, levels) = line[1..].split_at(self.numbers.len());
        let at = |&row: &usize| {
            let scores = all.scores(row);
            let terms = self.numbers.iter().zip(slopes);
            let mut sum = terms.fold(line[0], |sum, (&column, slope)| sum + slope * f64::from(scores[column]));
            let mut start = 0;
            for factor in &self.factors {
                sum += levels[start..][..factor.bins].get(usize::from(all.bins(row)[factor.column])).unwrap_or(&0.0);
                start += factor.bins;
            }
            sum
        };
        rows.iter().map(at).collect()
    }

    /// The same, added to an `offset`.
    pub fn after(&self, offset: f64, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        self.at(members, all, rows).into_iter().map(|score| offset + score).collect()
    }

    /// The variance that a row's prediction has for its levels that were never seen.
    pub fn new_level_variance(&self, all: &BinnedRows, row: usize) -> f64 {
        self.factors
            .iter()
            .filter(|factor| all.is_unknown_level(row, factor.column))
            .map(|factor| factor.variance)
            .sum()
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        let is_valid = |factor: &Factor| factor.column < columns && factor.bins <= 256 && factor.variance >= 0.0;
        let size = || 1 + self.numbers.len() + self.factors.iter().map(|factor| factor.bins).sum::<usize>();
        self.factors.iter().all(is_valid)
            && self.numbers.iter().all(|&column| column < columns)
            && self.lines.iter().all(|line| line.len() == size())
    }
}
