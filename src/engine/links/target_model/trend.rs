//! A trend in time, which is taken out of a target before its link is fitted and put back into its predictions.

use crate::engine::linear::LeastSquares;
use crate::engine::links::preprocess::TrainingTable;
use crate::engine::margins::Shape;
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;
use crate::engine::rules::gross::Grossness;
use crate::engine::sums::mean_and_deviation;

/// The latest rows, which judge a trend and do not set it.
const LATER_SHARE: f64 = 1.0 / 6.0;
/// A trend is worth a second fit if it leaves a linear model this share of its error on those rows, or less.
const MAX_ERROR_SHARE: f64 = 0.9;
/// The other numbers that are allowed for, since they may explain the trend.
const MAX_COVARIATES: usize = 30;
/// A factor is kept within this many powers of e, however far off a time is.
const MAX_LOG_FACTOR: f64 = 50.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Trend {
    /// The column of times, and the latest of them, where the trend changes nothing.
    pub clock: usize,
    pub origin: f64,
    /// In the target, or in its log if the trend is exponential.
    pub slope: f64,
    pub is_exponential: bool,
    /// The target's own grid and limits.
    pub support: Support,
}

impl Trend {
    /// The trend of the number in `column`, if the latest rows suggest that it goes on.
    pub fn find(table: &TrainingTable, column: usize, clock: usize) -> Option<Self> {
        let (&Shape::Numbers(support), Shape::Numbers(_)) = (&table.shapes[column], &table.shapes[clock]) else {
            return None;
        };
        // One stray date or value would set the slope.
        let ordinary = |column: usize| {
            let [low, high] = Grossness::LIKELY.limits(table.values.column(column));
            low..=high
        };
        let [times, targets] = [clock, column].map(ordinary);
        let is_ordinary =
            |row: &&[f64]| row[clock].is_finite() && times.contains(&row[clock]) && targets.contains(&row[column]);
        let mut rows: Vec<&[f64]> = table.values.iter().filter(is_ordinary).collect();
        rows.sort_by(|a, b| a[clock].total_cmp(&b[clock]));
        let origin = rows.last()?[clock];
        let (earlier, later) = rows.split_at(rows.len() - (LATER_SHARE * rows.len() as f64) as usize);
        let is_covariate =
            |&other: &usize| other != column && other != clock && matches!(table.shapes[other], Shape::Numbers(_));
        let terms: Vec<usize> =
            [clock].into_iter().chain((0..table.shapes.len()).filter(is_covariate).take(MAX_COVARIATES)).collect();
        let ranges: Vec<_> = terms.iter().map(|&term| ordinary(term)).collect();
        let cell = |row: &[f64], place: usize| {
            Some(row[terms[place]]).filter(|value| ranges[place].contains(value)).unwrap_or(f64::NAN)
        };
        let scales: Vec<[f64; 2]> =
            (0..terms.len()).map(|place| mean_and_deviation(earlier.iter().map(|row| cell(row, place)))).collect();
        let design = |row: &[f64], has_time: bool| -> Vec<f64> {
            let scores = scales.iter().enumerate().map(|(place, [mean, spread])| (cell(row, place) - mean) / spread);
            let scores = scores
                .enumerate()
                .map(|(place, score)| if score.is_finite() && (has_time || place > 0) { score } else { 0.0 });
            std::iter::once(1.0).chain(scores).collect()
        };
        // The slope, and the later rows' absolute error.
        let fit = |is_exponential: bool, has_time: bool| {
            let mut sums = LeastSquares::new(1 + terms.len());
            earlier.iter().for_each(|row| {
                sums.add(&design(row, has_time), if is_exponential { row[column].ln() } else { row[column] })
            });
            let slopes = sums.solve(1e-6);
            let error = |row: &&[f64]| {
                let line: f64 = design(row, has_time).iter().zip(&slopes).map(|(a, b)| a * b).sum();
                (row[column] - if is_exponential { line.exp() } else { line }).abs()
            };
            (slopes[1] / scales[0][1], later.iter().map(error).sum::<f64>())
        };
        let is_positive = rows.iter().all(|row| row[column] > 0.0);
        let kinds = [false, true].into_iter().filter(|&is_exponential| is_positive || !is_exponential);
        let (is_exponential, (slope, error)) =
            kinds.map(|kind| (kind, fit(kind, true))).min_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
        (slope.is_finite() && error < MAX_ERROR_SHARE * fit(is_exponential, false).1).then_some(Self {
            clock,
            origin,
            slope,
            is_exponential,
            support,
        })
    }

    /// A row with no time is taken to be at the origin.
    fn change(&self, row: &[f64]) -> f64 {
        Some(self.slope * (row[self.clock] - self.origin)).filter(|change| change.is_finite()).unwrap_or(0.0)
    }

    /// The log of the factor by which the trend stretches the target in this row.
    pub fn log_factor(&self, row: &[f64]) -> f64 {
        if self.is_exponential { self.change(row).clamp(-MAX_LOG_FACTOR, MAX_LOG_FACTOR) } else { 0.0 }
    }

    pub fn remove(&self, value: f64, row: &[f64]) -> f64 {
        if self.is_exponential { value / self.log_factor(row).exp() } else { value - self.change(row) }
    }

    /// The rows with the trend taken out of their `column`.
    pub fn removed_from(&self, values: &Matrix, column: usize) -> Matrix {
        let mut steady = values.clone();
        for (index, row) in values.iter().enumerate() {
            steady.row_mut(index)[column] = self.remove(row[column], row);
        }
        steady
    }

    /// A trend may pass any limit that the training rows kept to, except that it makes no positive target negative.
    pub fn restore(&self, value: f64, row: &[f64]) -> f64 {
        let value = if self.is_exponential { value * self.log_factor(row).exp() } else { value + self.change(row) };
        if value < 0.0 && self.support.low.is_some_and(|low| low >= 0.0) { 0.0 } else { value }
    }
}
