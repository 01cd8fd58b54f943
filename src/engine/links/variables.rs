//! What the links know of each column.

pub use super::bridges::MAX_SCORE;
use super::bridges::{self, Bridge};
use super::calendar::Calendar;
use crate::engine::boosting::Predictor;
use crate::engine::censoring::{self, Censoring};
use crate::engine::folds::Grouping;
use crate::engine::kernels::elementary::{LOG_ROOT_TAU, normal_quantile};
use crate::engine::margins::{Learner, Margin, Shape, Support};
use crate::engine::matrix::Matrix;
use crate::engine::row_weights::RowWeights;

/// The bins of a category's gaps, and of its rare or unseen levels, come before those of its common ones.
pub const COMMON_LEVELS: usize = 254;
pub const OTHER_LEVELS: u8 = 1;
pub const COMMONEST_LEVEL: u8 = 2;

/// A bin has at least this many rows, unless its values are repeated ones. Finer edges would give the values away.
const MIN_BIN_ROWS: usize = 5;

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there is one for each column, and most are numbers")]
pub enum Variable {
    Numbers(NumericVariable),
    /// Each level's bin.
    Levels(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct NumericVariable {
    pub margin: Margin,
    pub support: Support,
    /// Between the bins.
    pub edges: Vec<f64>,
    /// For a time. Its parts are predictors too.
    pub calendar: Option<Calendar>,
    /// Older models have none.
    pub bridges: Vec<Bridge>,
}

/// The part of the unit scale that a value stands for, and the log of what turns a density there into the data's units.
#[derive(Clone, Copy)]
pub struct UnitCell {
    pub low: f64,
    pub high: f64,
    pub log_slope: f64,
}

/// A place on the unit scale, with its normal score.
#[derive(Clone, Copy, Debug)]
pub struct ScalePoint {
    pub unit: f64,
    pub score: f64,
}

impl ScalePoint {
    pub fn at(unit: f64) -> Self {
        let score = match unit {
            ..=0.0 => f64::NEG_INFINITY,
            1.0.. => f64::INFINITY,
            _ => normal_quantile(unit),
        };
        Self { unit, score }
    }

    pub fn ends_of(cell: UnitCell) -> [Self; 2] {
        let low = Self::at(cell.low);
        [low, if cell.high > cell.low { Self::at(cell.high) } else { low }]
    }
}

impl UnitCell {
    /// The mean of a standard normal within it, and roughly its variance.
    pub fn normal_moments(self) -> (f64, f64) {
        let [low, high] = ScalePoint::ends_of(self);
        let density = |place: ScalePoint| (-place.score * place.score / 2.0 - LOG_ROOT_TAU).exp();
        let mass = high.unit - low.unit;
        if mass < 1e-6 {
            (low.score.clamp(-5.0, 5.0), 0.0)
        } else {
            ((density(low) - density(high)) / mass, ((high.score - low.score).powi(2) / 12.0).min(mass))
        }
    }

    /// The normal score at a `uniform` draw within it.
    pub fn score_at(self, uniform: f64) -> f64 {
        ScalePoint::at(self.low + uniform * (self.high - self.low)).score.clamp(-MAX_SCORE, MAX_SCORE)
    }
}

impl NumericVariable {
    fn learn(
        values: &[f64],
        weights: &RowWeights,
        censoring: &[Option<Censoring>],
        support: Support,
        bins: usize,
    ) -> Self {
        let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let mut edges = Vec::new();
        let mut filled = 0;
        let mut rest = sorted.len();
        let runs: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
        for pair in runs.windows(2) {
            filled += pair[0].len();
            let is_full = |rows: usize| rows * (bins - edges.len()) >= rest;
            let hides_values = filled.min(rest - filled) >= MIN_BIN_ROWS || pair.iter().all(|run| run.len() > 1);
            if hides_values
                && edges.len() + 1 < bins
                && (runs.len() <= bins || is_full(filled) || is_full(pair[1].len()))
            {
                edges.push(pair[0][0].midpoint(pair[1][0]));
                rest -= filled;
                filled = 0;
            }
        }
        let margin = if !sorted.is_empty() && (weights.are_given() || !censoring.is_empty()) {
            let (points, masses) = censoring::distribution(values, weights, censoring);
            Margin::on_grid(&points, Some(&masses), support.step())
        } else {
            let mut learner = Learner::default();
            learner.extend(sorted.iter().copied());
            learner.finish_on_grid(support.step())
        };
        let values: Vec<f64> = runs.iter().map(|run| run[0]).collect();
        let bridges = bridges::learn(&margin, &values, support.step().unwrap_or(0.0));
        Self { margin, support, edges, calendar: None, bridges }
    }

    /// Its ends are equal for a value that has a density, and not a probability.
    pub fn cell(&self, value: f64) -> UnitCell {
        let value = self.support.snap(value);
        if let Some(step) = self.support.step() {
            let [low, high] = [-0.5, 0.5].map(|side| self.margin.unit(value + side * step));
            // A thinner cell is lost in rounding, and as good as a point.
            if high - low > 1e-9 {
                return UnitCell { low, high, log_slope: ((high - low) / step).ln() };
            }
        }
        let (unit, log_slope) = self.margin.forward(value);
        let atom = self.margin.atom_at(unit).filter(|_| self.support.step().is_none());
        let [low, high] = atom.map_or([unit; 2], |atom| [atom.low, atom.high]);
        UnitCell { low, high, log_slope }
    }

    /// The ends of a value's cell, which can be quicker to find than its slope.
    pub fn cell_ends(&self, value: f64) -> [ScalePoint; 2] {
        if self.support.step().is_none() && self.margin.atoms.is_empty() {
            return [ScalePoint::at(self.margin.unit(value)); 2];
        }
        ScalePoint::ends_of(self.cell(value))
    }

    /// All that a `value` may be, if it is censored.
    pub fn censored_cell(&self, value: f64, censoring: Option<Censoring>) -> UnitCell {
        let cell = self.cell(value);
        match censoring.map(Censoring::is_above) {
            Some(true) => UnitCell { low: cell.low.min(1.0 - 1e-6), high: 1.0, ..cell },
            Some(false) => UnitCell { low: 0.0, high: cell.high.max(1e-6), ..cell },
            None => cell,
        }
    }

    /// The width that a value stands for when it is merely repeated: a step, or what its margin gives it.
    pub fn exact_width(&self, value: f64) -> f64 {
        self.support.step().unwrap_or_else(|| match self.cell(value) {
            UnitCell { low, high, log_slope } if high > low => (high - low) / log_slope.exp(),
            _ => 1e-9 * value.abs().max(1e-9),
        })
    }

    /// Draws keep to the column's natural limits, and stay out of the far tails that only scores need.
    pub fn draw_limits(&self) -> [f64; 2] {
        let (first, last) = self.margin.range();
        let [below, above] = self.margin.tails.unwrap_or_default();
        let least = self.support.low.unwrap_or(f64::MIN).max(first - 2.0 * below);
        [least, self.support.high.unwrap_or(f64::MAX).min(last + 2.0 * above)]
    }

    /// Whether its score may leap on the way to a `value`, as an older model's does beyond the range of repeated values.
    pub fn leaps_before(&self, value: f64) -> bool {
        let (first, last) = self.margin.range();
        self.bridges.is_empty() && !self.edges.is_empty() && self.margin.has_ties() && (value < first || value > last)
    }

    /// The value at a place on the unit scale.
    pub fn value(&self, unit: f64) -> f64 {
        self.support.snap(self.margin.draw(unit))
    }
}

impl Variable {
    /// From a `column` of some `rows`, which were sampled as the `grouping` says.
    pub fn learn(rows: &Matrix, column: usize, grouping: &Grouping, shape: &Shape, bins: usize) -> Self {
        let values = rows.column(column);
        match *shape {
            Shape::Numbers(support) => {
                let (values, censoring): (Vec<f64>, _) = (values.collect(), grouping.censored.of(column));
                Self::Numbers(NumericVariable::learn(&values, &grouping.weights, censoring, support, bins))
            }
            Shape::Levels(levels) => {
                let counts = level_counts(values, levels);
                let mut common: Vec<usize> = (0..levels).filter(|&level| counts[level] > 1).collect();
                common.sort_by_key(|&level| std::cmp::Reverse(counts[level]));
                let mut bins = vec![OTHER_LEVELS; levels];
                common
                    .into_iter()
                    .take(COMMON_LEVELS)
                    .enumerate()
                    .for_each(|(rank, level)| bins[level] = rank as u8 + COMMONEST_LEVEL);
                Self::Levels(bins)
            }
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Numbers(numbers) => Shape::Numbers(numbers.support),
            Self::Levels(bins) => Shape::Levels(bins.len()),
        }
    }

    pub fn numbers(&self) -> Option<&NumericVariable> {
        if let Self::Numbers(numbers) = self { Some(numbers) } else { None }
    }

    pub fn predictor(&self, column: usize) -> Predictor {
        match self {
            Self::Numbers(numbers) => Predictor { column, bins: numbers.edges.len() + 2, is_ordered: true },
            Self::Levels(bins) => Predictor {
                column,
                bins: usize::from(bins.iter().copied().fold(OTHER_LEVELS, u8::max)) + 1,
                is_ordered: false,
            },
        }
    }

    pub fn calendar(&self) -> Option<&Calendar> {
        self.numbers()?.calendar.as_ref()
    }

    /// A value's bin and its normal score. Both are 0 for a gap.
    pub fn encode(&self, value: f64) -> (u8, f32) {
        match self {
            _ if !value.is_finite() => (0, 0.0),
            Self::Levels(bins) => (bins.get(value as usize).copied().unwrap_or(OTHER_LEVELS), 0.0),
            Self::Numbers(NumericVariable { margin, edges, bridges, .. }) => (
                edges.partition_point(|&edge| edge < value) as u8 + 1,
                bridges::score(bridges, value).unwrap_or_else(|| bridges::margin_score(margin, value)) as f32,
            ),
        }
    }

    pub fn is_valid(&self) -> bool {
        self.numbers()
            .is_none_or(|numbers| numbers.margin.is_valid() && numbers.support.is_valid() && numbers.edges.len() < 255)
    }
}

pub fn level_counts(values: impl Iterator<Item = f64>, levels: usize) -> Vec<u64> {
    let mut counts = vec![0; levels];
    values.filter(|&value| value < levels as f64).for_each(|value| counts[value as usize] += 1);
    counts
}

/// The same for values that each come with a weight.
pub fn level_weights(values: impl Iterator<Item = (f64, f64)>, levels: usize) -> Vec<f64> {
    let mut sums = vec![0.0; levels];
    values.filter(|&(value, _)| value < levels as f64).for_each(|(value, weight)| sums[value as usize] += weight);
    sums
}

pub fn gap_count(values: &Matrix, column: usize) -> usize {
    values.column(column).filter(|value| value.is_nan()).count()
}
