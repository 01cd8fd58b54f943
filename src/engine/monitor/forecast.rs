//! Expects one summary from its values in earlier periods, by exponential smoothing with seasonal effects.

use super::month_edges::EdgeEffects;
use super::period::{MonthEdge, Period};
use super::summary::Observation;
use crate::engine::sums::ValueSums;

/// The shares of an error that go to the level and to the trend, from steadiest to quickest.
const RATES: [[f64; 2]; 4] = [[0.02, 0.0], [0.2, 0.0], [0.7, 0.0], [0.4, 0.06]];
/// A model replaces a simpler one if its squared errors are less than this share of the other's.
const SEASON_GAIN: f64 = 0.85;
const RATE_GAIN: f64 = 0.95;
/// A summary is judged once it has been forecast this many times.
const MIN_ERRORS: f64 = 5.0;
/// An error is learnt as at most this many standard errors, or one holiday would widen the usual range for months.
const MAX_LEARNT_ERROR: f64 = 5.0;
/// After this many such errors they are part of the feed, and are learnt in full.
const MAX_CLIPPED: usize = 2;
/// A forecast's variance grows while nothing is learnt, up to this factor. With no limit, any fault would come to fit.
const MAX_WIDENING: f64 = 4.0;
/// No period, and no place in a season, has less weight than this.
const MIN_WEIGHT: f64 = 1e-6;

/// A summary in a period that may be learnt from.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub observation: Observation,
    pub seasons: &'a [u16],
    pub month_edge: Option<MonthEdge>,
    /// Whether a lasting change began here, so that the earlier level no longer holds.
    pub starts_anew: bool,
}

impl<'a> Point<'a> {
    pub fn of(period: &'a Period, observation: Observation) -> Self {
        Self { observation, seasons: &period.seasons, month_edge: period.month_edge, starts_anew: false }
    }
}

#[derive(Clone, Copy, Default)]
struct Smoother {
    rates: [f64; 2],
    level: f64,
    trend: f64,
    weight: f64,
}

impl Smoother {
    fn add(&mut self, value: f64, weight: f64) {
        let error = value - self.level;
        let trend_rate = if self.weight > 0.0 { self.rates[1] * weight } else { 0.0 };
        self.weight += weight;
        self.trend += trend_rate * error;
        self.level += weight * self.rates[0].max(1.0 / self.weight) * error + self.trend;
    }
}

/// Weighted sums over past forecasts.
#[derive(Clone, Copy, Default)]
struct Errors {
    count: f64,
    weight: f64,
    squares: f64,
    noise: f64,
}

impl Errors {
    fn add(&mut self, error: f64, noise: f64, weight: f64) {
        self.count += 1.0;
        self.weight += weight;
        self.squares += weight * error * error;
        self.noise += weight * noise;
    }

    /// The variance of an error in a period with this counting `noise`.
    fn variance(self, noise: f64) -> f64 {
        match self.squares - self.noise {
            _ if self.count == 0.0 => 0.0,
            excess if excess > 0.0 => noise + excess / self.weight,
            _ => noise * self.squares / self.noise,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Forecast {
    pub expected: f64,
    /// The variance that past errors suggest, and their number.
    pub variance: f64,
    pub errors: f64,
}

#[derive(Clone, Default)]
pub struct Forecaster {
    /// Which of a period's seasons matters, and the effect of each place in it.
    season: usize,
    effects: Vec<f64>,
    edge_effects: EdgeEffects,
    smoother: Smoother,
    /// A period with more counting noise than this gets less weight.
    ordinary_noise: f64,
    errors: Errors,
    /// Those since the latest lasting change, which may have changed the spread too.
    recent_errors: Errors,
    clipped: usize,
}

/// The effect of each place in a season, and each point's effect as the other points give it.
fn seasonal_effects(points: &[Point], weights: &[f64], season: usize) -> (Vec<f64>, Vec<f64>) {
    const PASSES: usize = 3;
    /// The running mean covers a whole cycle, which for the two places of weekday and weekend is a week.
    const MIN_CYCLE: usize = 7;
    let place = |point: &Point| usize::from(point.seasons[season]);
    let places = points.iter().map(place).max().unwrap_or(0) + 1;
    let mut effects = vec![0.0; places];
    let mut left_out = Vec::new();
    for _ in 0..PASSES {
        let mut deviations = Vec::with_capacity(points.len());
        for stretch in points.chunk_by(|_, next| !next.starts_anew) {
            let mut sums = vec![0.0];
            for (count, point) in stretch.iter().enumerate() {
                sums.push(sums[count] + point.observation.value - effects[place(point)]);
            }
            let width = places.max(MIN_CYCLE).min(stretch.len());
            deviations.extend(stretch.iter().enumerate().map(|(index, point)| {
                let first = index.saturating_sub(width / 2).min(stretch.len() - width);
                point.observation.value - (sums[first + width] - sums[first]) / width as f64
            }));
        }
        let each = || points.iter().map(place).zip(deviations.iter().zip(weights));
        let mut sums = vec![[0.0, MIN_WEIGHT]; places];
        for (place, (deviation, weight)) in each() {
            sums[place] = [sums[place][0] + weight * deviation, sums[place][1] + weight];
        }
        effects = sums.iter().map(|[sum, weight]| sum / weight).collect();
        let without = |(place, (deviation, weight)): (usize, (&f64, &f64))| {
            (sums[place][0] - weight * deviation) / (sums[place][1] - weight)
        };
        left_out = each().map(without).collect();
    }
    (effects, left_out)
}

impl Forecaster {
    /// The season and the rates that would have forecast these `points` best. They include no day with one of the
    /// `edge_effects`.
    pub fn fit(points: &[Point], edge_effects: EdgeEffects) -> Self {
        let values: ValueSums = points.iter().map(|point| point.observation.value).collect();
        let noises: Vec<f64> = points.iter().map(|point| point.observation.noise(values.mean())).collect();
        let precision = noises.iter().map(|noise| 1.0 / noise).sum::<f64>() / values.count;
        let plain = Self { ordinary_noise: values.variance().max(1.0 / precision), edge_effects, ..Self::default() };
        let is_constant = values.variance() == 0.0;
        let best_rates = |model: Self, effects: &[f64]| {
            let run = |&rates: &[f64; 2]| {
                let mut model = Self { smoother: Smoother { rates, ..Smoother::default() }, ..model.clone() };
                points.iter().zip(effects).for_each(|(point, &effect)| model.add_with_effect(point, effect));
                model
            };
            let quicker = RATES[1..].iter().filter(|_| !is_constant).map(run);
            quicker.fold(run(&RATES[0]), |best, other| best.unless_beaten(other, RATE_GAIN))
        };
        let weights: Vec<f64> = noises.iter().map(|&noise| plain.weight(noise)).collect();
        let seasons = points.first().filter(|_| !is_constant).map_or(0, |point| point.seasons.len());
        (0..seasons).fold(best_rates(plain.clone(), &vec![0.0; points.len()]), |best, season| {
            let (effects, left_out) = seasonal_effects(points, &weights, season);
            best.unless_beaten(best_rates(Self { season, effects, ..plain.clone() }, &left_out), SEASON_GAIN)
        })
    }

    fn unless_beaten(self, other: Self, gain: f64) -> Self {
        let loss = |model: &Self| model.errors.squares / model.errors.weight;
        if loss(&other) < gain * loss(&self) { other } else { self }
    }

    fn weight(&self, noise: f64) -> f64 {
        (self.ordinary_noise / noise).clamp(MIN_WEIGHT, 1.0)
    }

    fn effect(&self, seasons: &[u16]) -> f64 {
        seasons.get(self.season).and_then(|&place| self.effects.get(usize::from(place))).copied().unwrap_or(0.0)
    }

    fn add_with_effect(&mut self, point: &Point, effect: f64) {
        if point.starts_anew {
            self.smoother = Smoother { rates: self.smoother.rates, ..Smoother::default() };
            self.recent_errors = Errors::default();
        }
        let value = point.observation.value;
        let has_level = self.smoother.weight > 0.0;
        let expected = if has_level { self.smoother.level + effect } else { value };
        let noise = point.observation.noise(expected);
        let weight = self.weight(noise);
        let limit = match self.recent_errors.count >= MIN_ERRORS && self.clipped < MAX_CLIPPED {
            true => MAX_LEARNT_ERROR * (self.variance(noise) + noise).sqrt(),
            false => f64::INFINITY,
        };
        let error = (value - expected).max(-limit).min(limit);
        self.clipped += usize::from(error.abs() == limit);
        for errors in [&mut self.errors, &mut self.recent_errors].into_iter().filter(|_| has_level) {
            errors.add(error, noise, weight * weight);
        }
        self.smoother.add(expected + error - effect, weight);
    }

    fn variance(&self, noise: f64) -> f64 {
        self.errors.variance(noise).max(self.recent_errors.variance(noise))
    }

    pub fn add(&mut self, point: &Point) {
        if self.edge_effects.at(point.month_edge).is_none() {
            self.add_with_effect(point, self.effect(point.seasons));
        }
    }

    /// For a period that follows so many that were `skipped`. `None` while there is too little to go by.
    pub fn forecast(&self, point: &Point, skipped: usize) -> Option<Forecast> {
        let ordinary = self.smoother.level + self.effect(point.seasons);
        let error = point.observation.value - ordinary;
        let edge = self.edge_effects.at(point.month_edge);
        let edge = edge.filter(|edge| edge.is_certain() || (error - edge.shift).abs() < error.abs());
        let expected = ordinary + edge.map_or(0.0, |edge| edge.shift);
        let variance = self.variance(point.observation.noise(expected));
        let variance = edge.map_or(variance, |edge| variance.max(edge.variance) * (1.0 + 1.0 / edge.days as f64));
        let widening = (1.0 + skipped as f64 * self.smoother.rates[0].powi(2)).min(MAX_WIDENING);
        let errors = self.errors.count;
        (errors >= MIN_ERRORS).then_some(Forecast { expected, variance: variance * widening, errors })
    }
}
