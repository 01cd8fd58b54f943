//! Sets a target's results beside what happened, and beside the target's own distribution.

use super::{Loss, Outputs, Target};
use crate::engine::censoring::{self, Censoring};
use crate::engine::evaluation::{Accumulator, FollowUp, INTERVAL, Judged, TIMES, crps_term};
use crate::engine::links::link::PreparedLink;
use crate::engine::links::variables::{NumericVariable, level_weights};
use crate::engine::margins::Shape;
use crate::engine::row_weights::RowWeights;

/// The equal slices of the training values that stand for a number's distribution.
const SLICES: usize = 100;
/// A slice has at least this many rows, so that it gives no value away.
const MIN_SLICE_ROWS: usize = 5;

/// What a model that ignores the predictors would say.
#[derive(Clone, Debug, PartialEq)]
pub enum Baseline {
    /// `slices` has the mean of each, in order.
    Numbers { mean: f64, median: f64, interval: [f64; 2], slices: Vec<f64> },
    /// The share of each level.
    Levels(Vec<f64>),
}

impl Baseline {
    pub(super) fn learn(
        values: Vec<f64>,
        weights: &RowWeights,
        censoring: &[Option<Censoring>],
        shape: &Shape,
    ) -> Self {
        let count = values.len();
        if let Shape::Levels(levels) = *shape {
            let sums = level_weights(values.into_iter().zip((0..).map(|row| weights.at(row))), levels);
            return Self::Levels(sums.into_iter().map(|own| own / weights.total(0..count)).collect());
        }
        let sorted = if censoring.is_empty() {
            weights.quantiles(&values, count)
        } else {
            let (points, masses) = censoring::distribution(&values, weights, censoring);
            RowWeights::new(masses).quantiles(&points, count)
        };
        let mean = |values: &[f64]| values.iter().map(|value| value / values.len() as f64).sum();
        let quantile = |prob: f64| {
            sorted[((prob * count as f64) as usize).saturating_sub(1)].midpoint(sorted[(prob * count as f64) as usize])
        };
        let slices = SLICES.min(count / MIN_SLICE_ROWS).max(1);
        Self::Numbers {
            mean: mean(&sorted),
            median: quantile(0.5),
            interval: INTERVAL.map(quantile),
            slices: (0..slices)
                .map(|slice| mean(&sorted[slice * count / slices..(slice + 1) * count / slices]))
                .collect(),
        }
    }

    pub(super) fn is_valid(&self, shape: &Shape) -> bool {
        match (self, shape) {
            (Self::Numbers { slices, .. }, Shape::Numbers(_)) => !slices.is_empty(),
            (Self::Levels(shares), &Shape::Levels(levels)) => shares.len() == levels,
            _ => false,
        }
    }
}

/// Reads the results that its [`Self::outputs`] ask for.
pub struct Judge<'a> {
    target: &'a Target,
    link: PreparedLink<'a>,
    /// The times at which survival is judged, and its chance at each with nothing given.
    times: Vec<f64>,
    usual_survival: Vec<f64>,
}

impl Target {
    pub fn judge(&self) -> Judge<'_> {
        let times: Vec<f64> = self.follow_up.iter().flat_map(FollowUp::times).collect();
        let numbers = self.chain.schema.variables[self.column()].numbers();
        let usual_survival = times.iter().filter_map(|&time| Some(1.0 - numbers?.margin.forward(time).0)).collect();
        Judge { target: self, link: self.chain.links[0].prepare(&self.chain.schema), times, usual_survival }
    }

    /// The middle of a numeric target, and how far apart most of its values are.
    pub fn scale(&self) -> Option<[f64; 2]> {
        let margin = &self.chain.schema.variables[self.column()].numbers()?.margin;
        let [low, middle, high] = [0.01, 0.5, 0.99].map(|unit| margin.unmap(unit));
        Some([middle, (high / 2.0 - low / 2.0).max(f64::MIN_POSITIVE)])
    }

    pub fn accumulator(&self) -> Accumulator {
        Accumulator::new(self.scale().map_or(1.0, |[_, spread]| spread), self.follow_up)
    }

    /// Of a category with two levels.
    pub fn rarer_level(&self) -> Option<usize> {
        self.levels().filter(|&levels| levels == 2)?;
        let link = self.judge().link;
        let shares = match &self.baseline {
            Some(Baseline::Levels(shares)) => [shares[0], shares[1]].map(Some),
            _ => [0.0, 1.0].map(|level| link.marginal(level)),
        };
        Some(usize::from(shares[1] <= shares[0]))
    }
}

impl Judge<'_> {
    pub fn outputs(&self) -> Outputs<'_> {
        match self.target.follow_up {
            Some(_) => Outputs { quantiles: &[], above: &self.times, loss: Some(Loss::LogSurvival) },
            None => Outputs { quantiles: &INTERVAL, above: &[], loss: Some(Loss::Crps) },
        }
    }

    /// Of a row with this `result`, whose target had this `value`. If it `has_left`, its event is no earlier than that.
    pub fn judged<'a>(&self, result: &'a [f64], value: f64, has_left: bool) -> Judged<'a> {
        match self.target.levels() {
            None if self.target.follow_up.is_some() => Judged::Time {
                time: self.last_seen(value, has_left),
                is_event: !has_left,
                survival: &result[3..][..TIMES],
                hazard: -result[result.len() - 1],
                log_density: result[if has_left { result.len() - 1 } else { 0 }],
            },
            Some(levels) => Judged::Level { level: value as usize, probs: &result[2..2 + levels], log_prob: result[0] },
            None => Judged::Number {
                value,
                mean: result[1],
                median: result[2],
                interval: [result[3], result[4]],
                crps: result[result.len() - 1],
                log_density: result[0],
            },
        }
    }

    fn numbers(&self) -> Option<&NumericVariable> {
        self.target.chain.schema.variables[self.target.column()].numbers()
    }

    fn last_seen(&self, value: f64, has_left: bool) -> f64 {
        self.numbers().filter(|_| has_left).map_or(value, |numbers| numbers.support.beyond(value, false))
    }

    /// The same for the baseline, which older models lack.
    pub fn baseline(&self, value: f64, has_left: bool) -> Option<Judged<'_>> {
        if let Some(numbers) = self.numbers().filter(|_| self.target.follow_up.is_some()) {
            let cell = numbers.cell(value);
            return Some(Judged::Time {
                time: self.last_seen(value, has_left),
                is_event: !has_left,
                survival: &self.usual_survival,
                hazard: -(-cell.low).ln_1p(),
                log_density: if has_left { (-cell.low).ln_1p() } else { cell.log_slope },
            });
        }
        Some(match *self.target.baseline.as_ref()? {
            Baseline::Levels(ref probs) => {
                let least = 1.0 / (self.target.chain.held_out_rows as f64 + 2.0);
                let prob = probs.get(value as usize).copied().filter(|&prob| prob > 0.0).unwrap_or(least);
                Judged::Level { level: value as usize, probs, log_prob: prob.ln() }
            }
            Baseline::Numbers { mean, median, interval, ref slices } => {
                let prob = 1.0 / slices.len() as f64;
                let term =
                    |(&point, slice): (&f64, u32)| crps_term(point, prob, (f64::from(slice) + 0.5) * prob, value);
                // With a trend, the link's margin is that of the values without it.
                let log_density = self.link.marginal(value).filter(|_| self.target.trend.is_none()).unwrap_or(f64::NAN);
                Judged::Number {
                    value,
                    mean,
                    median,
                    interval,
                    crps: slices.iter().zip(0..).map(term).sum(),
                    log_density,
                }
            }
        })
    }
}
