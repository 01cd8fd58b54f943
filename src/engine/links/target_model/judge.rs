//! Sets a target's results beside what happened, and beside the target's own distribution.

use super::{Outputs, Target};
use crate::engine::evaluation::{Accumulator, INTERVAL, Judged, crps_term};
use crate::engine::links::link::PreparedLink;
use crate::engine::links::variables::level_counts;
use crate::engine::margins::Shape;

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
    pub(super) fn learn(values: impl Iterator<Item = f64>, shape: &Shape) -> Self {
        let mut sorted: Vec<f64> = values.collect();
        let count = sorted.len();
        if let Shape::Levels(levels) = *shape {
            let counts = level_counts(sorted.into_iter(), levels);
            return Self::Levels(counts.into_iter().map(|own| own as f64 / count as f64).collect());
        }
        sorted.sort_unstable_by(f64::total_cmp);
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

/// Reads the results that [`Outputs::TO_JUDGE`] asks for.
pub struct Judge<'a> {
    target: &'a Target,
    link: PreparedLink<'a>,
}

impl Outputs<'static> {
    pub const TO_JUDGE: Self = Self { quantiles: &INTERVAL, has_crps: true };
}

impl Target {
    pub fn judge(&self) -> Judge<'_> {
        Judge { target: self, link: self.chain.links[0].prepare(&self.chain.schema) }
    }

    /// The middle of a numeric target, and how far apart most of its values are.
    pub fn scale(&self) -> Option<[f64; 2]> {
        let margin = &self.chain.schema.variables[self.column()].numbers()?.margin;
        let [low, middle, high] = [0.01, 0.5, 0.99].map(|unit| margin.unmap(unit));
        Some([middle, (high / 2.0 - low / 2.0).max(f64::MIN_POSITIVE)])
    }

    pub fn accumulator(&self) -> Accumulator {
        Accumulator::new(self.scale().map_or(1.0, |[_, spread]| spread))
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
    /// Of a row with this `result`, whose target had this `value`.
    pub fn judged<'a>(&self, result: &'a [f64], value: f64) -> Judged<'a> {
        match self.target.levels() {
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

    /// The same for the baseline, which older models lack.
    pub fn baseline(&self, value: f64) -> Option<Judged<'_>> {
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
