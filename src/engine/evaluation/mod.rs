//! How good predictions are, in memory that does not grow with the rows. A fit's held-out rows and `evaluate` both go
//! through the one [`Accumulator`].

mod auc;
mod survival;
mod tenths;

use crate::engine::student::t_quantile;
use rustc_hash::FxHashMap;

use self::auc::RankCounts;
use self::survival::SurvivalSums;
pub use self::survival::{FollowUp, TIMES};
pub use self::tenths::{Tenth, Tenths};
use super::sums::{ValueSums, WeightedSums};
use super::weights::best_index;

/// The ends of the interval whose cover is measured.
pub const INTERVAL: [f64; 2] = [0.05, 0.95];
/// The tail probability up to which a row counts toward the tail share.
pub const TAIL: f64 = 0.05;
/// Units are pooled into this many sets, which are as independent as they are.
const UNIT_SETS: u64 = 4096;
/// A few wild outcomes can make a standard error so large that it hides any change. More than this many are themselves a
/// change beyond chance.
const WORST_ROWS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Of the mean.
    Rmse,
    /// Of the median.
    MeanAbsoluteError,
    Bias,
    Crps,
    Cover,
    LogDensity,
    Accuracy,
    LogLoss,
    Brier,
    /// The mean over the rows of their own level's area against the rest.
    Auc,
    TailShare,
    Concordance,
    /// The events that happened, over those that the model expects while the rows were followed.
    EventRatio,
}

/// A measure on some rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub measure: Measure,
    pub rows: usize,
    /// The units or periods that those rows are of, or else the rows again.
    pub independent: usize,
    pub value: f64,
    pub standard_error: Option<f64>,
    /// What the target's own distribution gets on the same rows.
    pub baseline: Option<f64>,
}

/// What was predicted for one row, and what happened.
pub enum Judged<'a> {
    Number {
        value: f64,
        mean: f64,
        median: f64,
        interval: [f64; 2],
        crps: f64,
        log_density: f64,
    },
    /// A level that was never seen has no probability of its own among the `probs`.
    Level {
        level: usize,
        probs: &'a [f64],
        log_prob: f64,
    },
    /// A row that left has the log probability of lasting so long. `survival` is at the times of a [`FollowUp`].
    Time {
        time: f64,
        is_event: bool,
        survival: &'a [f64],
        /// Minus the log probability of lasting until `time`.
        hazard: f64,
        log_density: f64,
    },
    WholeRow {
        log_density: f64,
        tail_prob: f64,
    },
}

/// What is known of a row beside its outcome.
#[derive(Clone, Copy)]
pub struct Sampled {
    /// A hash of its name.
    pub unit: Option<u64>,
    pub weight: Option<f64>,
}

/// A loss, its set of units, and its weight.
type Loss = (f64, Option<u16>, f64);

/// The sums of one measure's losses, and of those of the baseline.
#[derive(Clone, Default)]
struct LossSums {
    own: WeightedSums,
    baseline: ValueSums,
    /// For each set of units, its sum and its weight.
    by_unit: FxHashMap<u16, [f64; 2]>,
    /// The worst losses, the worst first, and the sums of all the others.
    worst: Vec<Loss>,
    others: WeightedSums,
}

#[derive(Clone)]
pub struct Accumulator {
    /// Errors are divided by this, since squares overflow beyond 1e154 and vanish below 1e-162.
    scale: f64,
    sums: Vec<(Measure, LossSums)>,
    ranks: RankCounts,
    survival: Option<SurvivalSums>,
    is_weighted: bool,
}

impl Measure {
    /// For the measures that a model is checked by, 1 if higher is worse and else −1.
    fn sign(self) -> f64 {
        if matches!(self, Self::LogDensity | Self::Concordance) { -1.0 } else { 1.0 }
    }

    /// Whether it is in the target's own units.
    pub fn has_units(self) -> bool {
        matches!(self, Self::Rmse | Self::MeanAbsoluteError | Self::Bias | Self::Crps)
    }
}

impl Judged<'_> {
    /// Calls `add` with each measure's term for this row. A loss that cannot be known is NaN.
    fn losses(&self, scale: f64, mut add: impl FnMut(Measure, f64)) {
        match *self {
            Self::Number { value, mean, median, interval: [low, high], crps, log_density } => {
                let error = mean / scale - value / scale;
                add(Measure::Rmse, error * error);
                add(Measure::MeanAbsoluteError, (median / scale - value / scale).abs());
                add(Measure::Bias, error);
                add(Measure::Crps, crps / scale);
                add(Measure::Cover, f64::from((low..=high).contains(&value)));
                add(Measure::LogDensity, log_density);
            }
            Self::Level { level, probs, log_prob } => {
                let own = probs.get(level).copied().unwrap_or(0.0);
                let squares = probs.iter().map(|prob| prob * prob).sum::<f64>() - 2.0 * own + 1.0;
                add(Measure::Accuracy, f64::from(best_index(probs.iter().copied()) == level));
                add(Measure::LogLoss, -log_prob);
                // With two levels the second term only repeats the first, and is by custom left out.
                add(Measure::Brier, if probs.len() == 2 { squares / 2.0 } else { squares });
            }
            Self::Time { is_event, hazard, log_density, .. } => {
                add(Measure::LogDensity, log_density);
                add(Measure::EventRatio, f64::from(is_event) - hazard);
            }
            Self::WholeRow { log_density, tail_prob } => {
                add(Measure::LogDensity, log_density);
                add(Measure::TailShare, if tail_prob.is_nan() { tail_prob } else { f64::from(tail_prob <= TAIL) });
            }
        }
    }
}

impl LossSums {
    /// A loss is worse the higher it is times the `sign`.
    fn add(&mut self, (loss, unit, weight): Loss, sign: f64) {
        self.own.add(loss, weight);
        if let Some(unit) = unit {
            let [sum, total] = self.by_unit.entry(unit).or_default();
            *sum += weight * loss;
            *total += weight;
        }
        self.worst.insert(self.worst.partition_point(|&(own, ..)| sign * own >= sign * loss), (loss, unit, weight));
        self.worst
            .drain(WORST_ROWS.min(self.worst.len())..)
            .for_each(|(loss, _, weight)| self.others.add(loss, weight));
    }

    /// Without the worst rows, which are at most a tenth of them.
    fn trimmed(&self) -> Self {
        let (dropped, kept) = self.worst.split_at(self.worst.len().min(self.own.rows / 10));
        let mut trimmed = Self { own: self.others, by_unit: self.by_unit.clone(), ..Self::default() };
        kept.iter().for_each(|&(loss, _, weight)| trimmed.own.add(loss, weight));
        for (loss, unit, weight) in dropped {
            if let Some([sum, total]) = unit.and_then(|unit| trimmed.by_unit.get_mut(&unit)) {
                *sum -= weight * loss;
                *total -= weight;
            }
        }
        trimmed
    }

    /// The rows, or the sets of units if there are any.
    fn independent(&self) -> usize {
        if self.by_unit.is_empty() { self.own.rows } else { self.by_unit.len() }
    }

    fn standard_error(&self) -> Option<f64> {
        let deviation = |[sum, total]: &[f64; 2]| (sum - total * self.own.mean()).powi(2);
        let squares =
            if self.by_unit.is_empty() { self.own.squares() } else { self.by_unit.values().map(deviation).sum() };
        let count = self.independent() as f64;
        (count > 1.0).then(|| (squares * count / (count - 1.0)).sqrt() / self.own.weight())
    }
}

impl Accumulator {
    /// For a target whose values are about this far apart, and that may be a time with a `follow_up`.
    pub fn new(spread: f64, follow_up: Option<FollowUp>) -> Self {
        let scale = if spread.is_normal() { spread.log2().floor().exp2() } else { 1.0 };
        let survival = follow_up.map(SurvivalSums::new);
        Self { scale, sums: Vec::new(), ranks: RankCounts::default(), survival, is_weighted: false }
    }

    /// Takes in a row, and what the `baseline` made of it.
    pub fn add(&mut self, judged: &Judged, baseline: Option<&Judged>, Sampled { unit, weight }: Sampled) {
        self.is_weighted |= weight.is_some();
        let weight = weight.unwrap_or(1.0);
        let mut places = 0..;
        judged.losses(self.scale, |measure, loss| {
            let place = places.next().unwrap_or_default();
            self.sums.extend((place == self.sums.len()).then(|| (measure, LossSums::default())));
            let sums = &mut self.sums[place].1;
            if !loss.is_nan() {
                sums.add((loss, unit.map(|unit| (unit % UNIT_SETS) as u16), weight), measure.sign());
            }
        });
        if let Some(baseline) = baseline {
            let mut all = self.sums.iter_mut();
            baseline.losses(self.scale, |_, loss| {
                all.next().into_iter().for_each(|(_, sums)| sums.baseline.add_weighted(loss, weight))
            });
        }
        match (judged, baseline, &mut self.survival) {
            (Judged::Level { level, probs, .. }, ..) => self.ranks.add(*level, probs, weight),
            (
                &Judged::Time { time, is_event, survival, .. },
                Some(Judged::Time { survival: usual, .. }),
                Some(sums),
            ) => sums.add(time, is_event, [survival, usual], weight),
            _ => {}
        }
    }

    /// The same, but with each measure's few worst rows left out.
    pub fn trimmed(&self) -> Self {
        let sums = self.sums.iter().map(|(measure, sums)| (*measure, sums.trimmed())).collect();
        Self { sums, ranks: RankCounts::default(), survival: None, ..*self }
    }

    /// Each measure that the rows gave a value for.
    pub fn figures(&self) -> Vec<Figure> {
        // JSON has no infinity.
        let finite = |value: f64| (!value.is_nan()).then(|| value.clamp(f64::MIN, f64::MAX));
        let survival = self.survival.as_ref();
        let event_share = survival.map_or(f64::NAN, SurvivalSums::event_share);
        let figure = |&(measure, ref sums): &(Measure, LossSums)| {
            let unit = if measure.has_units() { self.scale } else { 1.0 };
            let value_of = |mean: f64| match measure {
                Measure::Rmse => finite(unit * mean.sqrt()),
                Measure::EventRatio => finite(event_share / (event_share - mean)),
                _ => finite(unit * mean),
            };
            let slope = match measure {
                Measure::Rmse => 0.5 / sums.own.mean().sqrt().max(f64::MIN_POSITIVE),
                Measure::EventRatio => 1.0 / (event_share - sums.own.mean()),
                _ => 1.0,
            };
            Some(Figure {
                measure,
                rows: sums.own.rows,
                independent: sums.independent(),
                value: value_of(sums.own.mean())?,
                standard_error: sums.standard_error().and_then(|error| finite(error * slope * unit)),
                baseline: value_of(sums.baseline.mean()),
            })
        };
        // These are of all the rows together, and no mean of losses.
        let whole = |measure: Measure, value: f64, standard_error: Option<f64>, baseline: f64| {
            let (_, sums) = self.sums.first()?;
            let standard_error = standard_error.filter(|_| sums.by_unit.is_empty() && !self.is_weighted);
            Some(Figure {
                measure,
                rows: sums.own.rows,
                independent: sums.independent(),
                value,
                standard_error,
                baseline: Some(baseline),
            })
        };
        let concordance = |value: f64| {
            // Birnbaum and Klose's upper bound. A value near 1 from a few events does not make it 0.
            let events = event_share * self.sums.first()?.1.own.rows as f64;
            whole(Measure::Concordance, value, Some(((value * (1.0 - value)).max(0.1) / events).sqrt()), 0.5)
        };
        let others = [
            self.ranks.area().and_then(|(value, error)| whole(Measure::Auc, value, error, 0.5)),
            survival.and_then(SurvivalSums::concordance).and_then(concordance),
            survival
                .and_then(SurvivalSums::brier)
                .and_then(|[own, baseline]| whole(Measure::Brier, own, None, baseline)),
        ];
        self.sums.iter().filter_map(figure).chain(others.into_iter().flatten()).collect()
    }
}

/// One point's part in the continuous ranked probability score of a `value`. The point has this `prob`, and this much
/// probability lies `below` its middle.
pub fn crps_term(point: f64, prob: f64, below: f64, value: f64) -> f64 {
    2.0 * prob * (f64::from(value < point) - below) * (point - value)
}

impl Figure {
    /// How much worse it is than what was `expected`: as a share of a loss, or in units of log density.
    pub fn worsening(&self, expected: &Self) -> f64 {
        match self.measure {
            Measure::LogDensity => expected.value - self.value,
            Measure::Concordance => (expected.value - self.value) / (1.0 - expected.value).max(f64::MIN_POSITIVE),
            Measure::EventRatio => (self.value / expected.value - 1.0).abs(),
            _ => (self.value - expected.value) / expected.value.max(f64::MIN_POSITIVE),
        }
    }

    /// Whether chance makes it this much worse than `expected` less often than `alpha`. With fewer than two rows or
    /// units there is no telling.
    pub fn is_worse_beyond_chance(&self, expected: &Self, alpha: f64) -> Option<bool> {
        /// Held-out rows also chose when to stop fitting, so their figure is about this many standard errors too good.
        const OPTIMISM: f64 = 0.75;
        let mut own = self.standard_error?;
        // A few rows that missed the large losses understate their own error, so these rows' spread counts too.
        let implied = own * (self.independent as f64 / expected.independent as f64).sqrt();
        let has_blocks = expected.independent < expected.rows;
        let other =
            expected.standard_error.map_or(implied, |error| if has_blocks { error } else { error.max(implied) });
        // If the held-out rows went together in periods or units, so do these, although they do not say which.
        if has_blocks && self.independent == self.rows {
            let as_held_out = other * (expected.rows as f64 / self.rows as f64).sqrt();
            own = own.max(as_held_out.min(own * (self.rows as f64).sqrt()));
        }
        let change = (self.value - expected.value) * self.measure.sign();
        let excess = if self.measure == Measure::EventRatio { change.abs() } else { change } - OPTIMISM * other;
        let freedom = self.independent.min(expected.independent).max(2) - 1;
        Some(excess > t_quantile(alpha, freedom as f64) * own.hypot(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::testing::assert_close;

    #[test]
    fn a_standard_error_is_over_units_if_there_are_any() {
        let error = |copies: u64, has_units: bool| {
            let mut accumulator = Accumulator::new(1.0, None);
            for row in 0..100 * copies {
                let judged = Judged::WholeRow { log_density: (row / copies % 2) as f64, tail_prob: 0.5 };
                accumulator.add(&judged, None, Sampled { unit: has_units.then_some(row / copies), weight: None });
            }
            accumulator.figures()[0].standard_error.unwrap()
        };
        assert_close(error(1, false), 0.5 / 99f64.sqrt(), 1e-12);
        assert_close(error(25, true), error(1, false), 1e-12);
        assert_close(error(25, false), error(1, false) / 5.0, 1e-4);
    }
}
