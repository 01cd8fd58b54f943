//! Maps rows from the cube to standardised values and back. Rotations and networks work on those values.

use rayon::prelude::*;

use crate::engine::kernels::elementary::{LOG_ROOT_TAU, ln, normal_cdf, normal_quantile};
use crate::engine::margins::{Batch, Map, Margin, map_block};
use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;

/// Standardised values are held within this, so that their squares stay finite.
const FARTHEST: f64 = 1e50;

/// The scale on which relations between columns are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnScale {
    NormalScores,
    /// The data's own scale, on which sums are linear.
    Linear,
    /// Logs of the positive columns, on which products and ratios are linear.
    Log,
}

/// How one column is taken from the cube to a standardised scale.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnStandardiser {
    /// The cofactor of an asinh, which is a log that also takes zero and below.
    pub cofactor: Option<f64>,
    pub centre: f64,
    pub spread: f64,
}

/// Standardises every column on one scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Standardiser {
    pub scale: ColumnScale,
    pub axes: Vec<ColumnStandardiser>,
}

/// The cofactor that makes asinh act as a log on nearly all of a positive column.
fn log_cofactor(margin: &Margin) -> Option<f64> {
    let low = margin.unit_to_scaled(0.002f64.max(margin.body.y[1]));
    (margin.asinh.is_none() && low > 0.0).then_some(low / 16.0)
}

/// Whether a margin's knots are still distinct once they are standardised, after any asinh with this `cofactor`. If
/// they are not, the layer is no bijection, and a density built on it does not integrate to one.
fn keeps_apart(margin: &Margin, cofactor: Option<f64>) -> bool {
    let on_scale = |x: f64| cofactor.map_or(x, |cofactor| (x / cofactor).clamp(-FARTHEST, FARTHEST).asinh());
    let range = on_scale(margin.body.last().0) - on_scale(margin.body.first().0);
    margin.body.x.windows(2).all(|ends| on_scale(ends[1]) - on_scale(ends[0]) > 64.0 * f64::EPSILON * range)
}

impl ColumnScale {
    /// Whether this scale can be used with the map, and differs from the others there.
    pub fn suits(self, map: &Map) -> bool {
        // Without tails the data's own scale is bounded, and a Gaussian would spill over its ends.
        let unbounded = map.margins.iter().all(|margin| margin.tails.is_some());
        match self {
            Self::NormalScores => true,
            Self::Linear => unbounded && map.margins.iter().all(|margin| keeps_apart(margin, None)),
            Self::Log => {
                unbounded
                    && map.margins.iter().any(|margin| log_cofactor(margin).is_some())
                    && map.margins.iter().all(|margin| keeps_apart(margin, log_cofactor(margin)))
            }
        }
    }
}

impl ColumnStandardiser {
    /// The standardised values, and the log slopes.
    #[inline(always)]
    fn standardise(&self, scale: ColumnScale, margin: &Margin, units: &Batch) -> (Batch, Batch) {
        let (mut values, mut log_slopes) = if scale == ColumnScale::NormalScores {
            let scores = units.map(normal_quantile);
            (scores, scores.map(|score| 0.5 * score * score + LOG_ROOT_TAU))
        } else {
            margin.unsquash_batch(units)
        };
        if let Some(cofactor) = self.cofactor.filter(|_| scale != ColumnScale::NormalScores) {
            let log_cofactor = cofactor.ln();
            for (value, log_slope) in values.iter_mut().zip(&mut log_slopes) {
                let ratio = (*value / cofactor).clamp(-FARTHEST, FARTHEST);
                let root = (ratio * ratio + 1.0).sqrt();
                *value = ln(ratio.abs() + root).copysign(ratio);
                *log_slope -= log_cofactor + ln(root);
            }
        }
        let log_spread = self.spread.ln();
        for (value, log_slope) in values.iter_mut().zip(&mut log_slopes) {
            *value = ((*value - self.centre) / self.spread).clamp(-FARTHEST, FARTHEST);
            *log_slope -= log_spread;
        }
        (values, log_slopes)
    }

    fn unstandardise(&self, scale: ColumnScale, margin: &Margin, standardised: f64) -> f64 {
        let value = self.centre + self.spread * standardised;
        match scale {
            ColumnScale::NormalScores => normal_cdf(value),
            ColumnScale::Linear | ColumnScale::Log => {
                margin.scaled_to_unit(self.cofactor.map_or(value, |cofactor| cofactor * value.sinh())).0
            }
        }
    }
}

impl Standardiser {
    pub fn new(scale: ColumnScale, map: &Map, cube: &Matrix) -> Self {
        let axis = |(column, margin): (usize, &Margin)| {
            let cofactor = log_cofactor(margin).filter(|_| scale == ColumnScale::Log);
            // Values are first divided by their range, so that the variance neither overflows nor underflows.
            let size = if scale == ColumnScale::NormalScores || cofactor.is_some() {
                1.0
            } else {
                margin.body.last().0 - margin.body.first().0
            };
            let rough = ColumnStandardiser { cofactor, centre: 0.0, spread: size };
            let mut values: Vec<f64> = cube.column(column).step_by(cube.rows().div_ceil(4096)).collect();
            let unused = &mut vec![0.0; values.len()];
            map_block(&mut values, unused, |_, units| rough.standardise(scale, margin, units));
            let centre = mean(&values);
            let variance = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len() as f64;
            ColumnStandardiser { cofactor, centre: centre * size, spread: variance.sqrt().max(1e-9) * size }
        };
        Self { scale, axes: map.margins.par_iter().enumerate().map(axis).collect() }
    }

    /// Standardises the rows of a block, and adds the log Jacobian to their scores.
    pub fn standardise(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        map_block(
            block,
            scores,
            #[inline(always)]
            |column, units| self.axes[column].standardise(self.scale, &map.margins[column], units),
        );
    }

    /// At most `most` rows, evenly spaced and standardised, with their log Jacobians.
    pub fn standardise_sample(&self, map: &Map, cube: &Matrix, most: usize) -> (Matrix, Vec<f64>) {
        let mut rows = cube.thinned(most);
        let mut scores = vec![0.0; rows.rows()];
        rows.update(&mut scores, |block, scores| self.standardise(map, block, scores));
        (rows, scores)
    }

    /// Undoes [`Self::standardise`].
    pub fn unstandardise(&self, map: &Map, block: &mut [f64]) {
        for (value, (axis, margin)) in block.iter_mut().zip(self.axes.iter().zip(&map.margins).cycle()) {
            *value = axis.unstandardise(self.scale, margin, *value);
        }
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        let sound =
            |axis: &ColumnStandardiser| axis.spread > 0.0 && axis.cofactor.is_none_or(|cofactor| cofactor > 0.0);
        self.axes.len() == columns && self.axes.iter().all(sound)
    }
}
