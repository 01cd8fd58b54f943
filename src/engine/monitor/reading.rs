//! One summary of one period beside its forecast: how far off it is, and both in the data's own terms.

use super::forecast::Forecast;
use super::reference::Reference;
use super::summary::{Measure, Observation, Summary, count_at, share_at};
use crate::engine::kernels::elementary::normal_quantile;

/// The chance of an alarm in an ordinary period if the errors had exactly the tails that are assumed. The rate that
/// matters is the one measured on real feeds.
const NOMINAL_RATE: f64 = 0.01;
/// The standard errors at which a change in the table's columns or types is an alarm.
const STRUCTURAL_LIMIT: f64 = 4.0;
/// The same for an empty period. Once a feed has had any that were ordinary, its count of rows has to decide.
const EMPTY_LIMIT: f64 = 20.0;
/// The standard errors on each side of a forecast that make its usual range.
const USUAL_ERRORS: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Reading {
    pub summary: Summary,
    pub observation: Observation,
    pub forecast: Forecast,
    /// The error, as a multiple of the one that is just an alarm by default.
    pub score: f64,
}

/// A reading as a count, a share, a value in the data's units, or a multiple of the usual.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub value: f64,
    pub expected: f64,
    pub usual: [f64; 2],
}

/// The normal deviate that is just an alarm, where this many `summaries` are judged.
pub fn normal_limit(summaries: usize) -> f64 {
    -normal_quantile(NOMINAL_RATE / 2.0 / summaries.max(1) as f64)
}

impl Reading {
    pub fn new(summary: Summary, observation: Observation, forecast: Forecast, normal_limit: f64) -> Self {
        let (freedom, noise_factor) = summary.measure.tails();
        let noise = observation.noise_at_distance(forecast.expected, forecast.errors);
        let variance = forecast.variance + noise_factor * noise;
        // Only the part that comes from past errors has heavy tails, and is itself an estimate.
        let heaviness = ((forecast.variance / variance) * (1.0 / freedom + 1.0 / forecast.errors)).max(1e-6);
        let limit = match summary.measure {
            Measure::Empty => EMPTY_LIMIT,
            measure if measure.is_structural() => STRUCTURAL_LIMIT,
            _ => ((normal_limit.powi(2) * heaviness).exp_m1() / heaviness).sqrt(),
        };
        let error = (observation.value - forecast.expected) / variance.sqrt();
        let score = if summary.measure.is_one_sided() { error.max(0.0) } else { error.abs() } / limit;
        Self { summary, observation, forecast, score }
    }

    /// Against one other observation, where counting noise is all the noise that there is.
    pub fn against(summary: Summary, observation: Observation, usual: Observation, normal_limit: f64) -> Self {
        let forecast = Forecast { expected: usual.value, variance: usual.noise(usual.value), errors: 1.0 };
        let variance = forecast.variance + observation.noise_at_distance(usual.value, 1.0);
        let error = (observation.value - usual.value) / variance.sqrt();
        let size = if summary.measure.is_one_sided() { error.max(0.0) } else { error.abs() };
        Self { summary, observation, forecast, score: size / normal_limit }
    }

    pub fn error(&self) -> f64 {
        self.observation.value - self.forecast.expected
    }

    /// `period` is the index of its period.
    pub fn figures(&self, reference: &Reference, period: usize) -> Figures {
        let Forecast { expected, variance, .. } = self.forecast;
        let Observation { value, detail, .. } = self.observation;
        let numbers = self.summary.column.and_then(|column| reference.numbers(column));
        let shown = |value: f64| match (self.summary.measure, numbers) {
            (Measure::Rows, _) => count_at(value),
            (Measure::Centre, Some(numbers)) => numbers.scale.undo(value),
            (Measure::Contrast(_), Some(numbers)) => numbers.scale.undo(value + detail),
            (Measure::Spread, _) => (value - expected).exp(),
            (Measure::Relation, _) => ((value - expected) / 2.0).exp(),
            (Measure::Sign, _) => value,
            (measure, _) if measure.is_structural() => value.clamp(0.0, 1.0),
            _ => share_at(value),
        };
        match (self.summary.measure, numbers) {
            (Measure::Lowest | Measure::Highest, Some(numbers)) => {
                Figures { value: detail, expected: numbers.median, usual: numbers.range_without(period) }
            }
            _ => Figures {
                value: shown(value),
                expected: shown(expected),
                usual: [-USUAL_ERRORS, USUAL_ERRORS].map(|errors| shown(expected + errors * variance.sqrt())),
            },
        }
    }
}
