//! A target's errors on held-out rows, in the terms that its users know.

use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;

/// The ends of the interval whose cover is measured.
pub const INTERVAL: [f64; 2] = [0.05, 0.95];

#[derive(Clone, Debug, PartialEq)]
pub enum HeldOutErrors {
    /// The first is of the mean, and the second of the median.
    Numbers { rows: usize, rmse: f64, mean_absolute_error: f64, cover: f64 },
    /// `auc` is the mean over the rows of their own level's area against the rest, if the rows have at least two.
    Levels { rows: usize, accuracy: f64, log_loss: f64, auc: Option<f64> },
}

/// The chance that a case has a higher score than a control, if there are some of each.
fn area_under_curve(mut scored: Vec<(f64, bool)>) -> Option<f64> {
    scored.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut cases = 0.0;
    let mut controls = 0.0;
    let mut wins = 0.0;
    for tied in scored.chunk_by(|a, b| a.0 == b.0) {
        let tied_cases = tied.iter().filter(|(_, is_case)| *is_case).count() as f64;
        let tied_controls = tied.len() as f64 - tied_cases;
        wins += tied_cases * (controls + tied_controls / 2.0);
        cases += tied_cases;
        controls += tied_controls;
    }
    (cases * controls > 0.0).then(|| wins / (cases * controls))
}

/// Squares overflow beyond 1e154 and vanish below 1e-162, so the errors are first scaled by a power of two.
fn root_mean_square(errors: &[f64]) -> f64 {
    let largest = errors.iter().fold(f64::MIN_POSITIVE, |largest, error| largest.max(error.abs())).min(1e308);
    let scale = largest.log2().floor().exp2();
    (mean(&errors.iter().map(|error| (error / scale).powi(2)).collect::<Vec<_>>()).sqrt() * scale).min(f64::MAX)
}

impl HeldOutErrors {
    /// From the `results` of [`Target::predict`](super::Target::predict) at [`INTERVAL`], and the values that the rows had.
    pub(super) fn new(results: &Matrix, truths: &[f64], levels: Option<usize>) -> Self {
        let rows = truths.len();
        let pairs = || results.iter().zip(truths.iter().copied());
        // JSON has no infinity.
        let average = |of: fn(&[f64], f64) -> f64| {
            mean(&pairs().map(|(result, truth)| of(result, truth)).collect::<Vec<_>>()).min(f64::MAX)
        };
        let Some(levels) = levels else {
            return Self::Numbers {
                rows,
                rmse: root_mean_square(&pairs().map(|(result, truth)| result[1] - truth).collect::<Vec<_>>()),
                mean_absolute_error: average(|result, truth| (result[2] - truth).abs()),
                cover: average(|result, truth| f64::from((result[3]..=result[4]).contains(&truth))),
            };
        };
        let area = |level: usize| {
            area_under_curve(pairs().map(|(result, truth)| (result[2 + level], truth == level as f64)).collect())
        };
        let areas: Vec<Option<f64>> = (0..levels).map(area).collect();
        let areas: Vec<f64> = truths.iter().filter_map(|&truth| areas[truth as usize]).collect();
        Self::Levels {
            rows,
            accuracy: average(|result, truth| f64::from(result[1] == truth)),
            log_loss: average(|result, truth| -result[2 + truth as usize].ln()),
            auc: (!areas.is_empty()).then(|| mean(&areas)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_counts_half_of_the_area() {
        assert_eq!(area_under_curve(vec![(0.1, false), (0.5, true), (0.5, false), (0.9, true)]), Some(0.875));
        assert_eq!(area_under_curve(vec![(0.1, true)]), None);
    }
}
