//! The layer for slanted structure, which cuts along the axes describe badly.

use rayon::prelude::*;

use super::gaussians::Gaussians;
use crate::engine::kernels::elementary::{LOG_ROOT_TAU, normal_cdf, normal_quantile};
use crate::engine::margins::{Map, Margin};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::mean;

/// Standardised values are held within this, so that their squares stay finite.
const FARTHEST: f64 = 1e50;
/// EM sees at most this many rows, which bounds its time and costs a long table some precision. Not measured alone.
const MOST_ROWS: usize = 40_000;
/// Gaussians times columns squared, per Gaussian allowed: this bounds the time for wide tables, which get fewer. Not
/// measured alone.
const WORK_PER_GAUSSIAN: usize = 300;
/// Steps of EM after each doubling. More settle the Gaussians better, in proportionally more time. Not measured
/// alone.
const STEPS: usize = 16;
/// Other components cover rows that the Gaussians miss, so one row's loss is capped when judging. Lower lets a single
/// outlier decide. Not measured alone.
pub const WORST_SCORE: f64 = -25.0;

/// The scale on which relations between columns are taken to be straight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    NormalScores,
    /// The data's own scale, on which sums are straight.
    Linear,
    /// Logs of the positive columns, on which products and ratios are straight.
    Log,
}

/// How one column is taken from the cube to a standardised scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// The cofactor of an asinh, which is a log that also takes zero and below.
    pub cofactor: Option<f64>,
    pub centre: f64,
    pub spread: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rotation {
    pub view: View,
    pub axes: Vec<Axis>,
    pub gaussians: Gaussians,
}

/// The cofactor that makes asinh act as a log on nearly all of a positive column.
fn log_cofactor(margin: &Margin) -> Option<f64> {
    let low = margin.unsquash(0.002f64.max(margin.body.y[1]));
    (margin.asinh.is_none() && low > 0.0).then_some(low / 16.0)
}

impl View {
    /// Whether the view differs from the others on this map.
    pub fn suits(self, map: &Map) -> bool {
        // Without tails the data's own scale is bounded, and a Gaussian would spill over its ends.
        let unbounded = map.margins.iter().all(|margin| margin.tails.is_some());
        match self {
            Self::NormalScores => true,
            Self::Linear => unbounded,
            Self::Log => unbounded && map.margins.iter().any(|margin| log_cofactor(margin).is_some()),
        }
    }
}

impl Axis {
    /// The standardised value, and the log slope.
    fn lift(&self, view: View, margin: &Margin, unit: f64) -> (f64, f64) {
        let (value, log_slope) = if view == View::NormalScores {
            let score = normal_quantile(unit);
            (score, 0.5 * score * score + LOG_ROOT_TAU)
        } else {
            let scaled = margin.unsquash(unit);
            let log_slope = -margin.squash(scaled).1;
            self.cofactor.map_or((scaled, log_slope), |cofactor| {
                let ratio = (scaled / cofactor).clamp(-FARTHEST, FARTHEST);
                let root = (ratio * ratio + 1.0).sqrt();
                ((ratio.abs() + root).ln().copysign(ratio), log_slope - (cofactor * root).ln())
            })
        };
        (((value - self.centre) / self.spread).clamp(-FARTHEST, FARTHEST), log_slope)
    }

    fn lower(&self, view: View, margin: &Margin, standardised: f64) -> f64 {
        let value = self.centre + self.spread * standardised;
        match view {
            View::NormalScores => normal_cdf(value),
            View::Linear | View::Log => {
                margin.squash(self.cofactor.map_or(value, |cofactor| cofactor * value.sinh())).0
            }
        }
    }
}

fn lift_block(view: View, axes: &[Axis], map: &Map, block: &mut [f64], scores: &mut [f64]) {
    for (column, (axis, margin)) in axes.iter().zip(&map.margins).enumerate() {
        let log_spread = axis.spread.ln();
        for (row, score) in block.chunks_exact_mut(axes.len()).zip(&mut *scores) {
            let (value, log_slope) = axis.lift(view, margin, row[column]);
            row[column] = value;
            *score += log_slope - log_spread;
        }
    }
}

fn lift(view: View, axes: &[Axis], map: &Map, cube: &Matrix, most: usize) -> (Matrix, Vec<f64>) {
    let count = cube.rows().min(most);
    let mut rows = cube.select_rows((0..count).map(|index| index * cube.rows() / count));
    let mut scores = vec![0.0; count];
    rows.update(&mut scores, |block, scores| lift_block(view, axes, map, block, scores));
    (rows, scores)
}

fn standard_axes(view: View, map: &Map, cube: &Matrix) -> Vec<Axis> {
    let axis = |(column, margin): (usize, &Margin)| {
        let cofactor = log_cofactor(margin).filter(|_| view == View::Log);
        // The scale of the body first, so that huge or tiny values neither overflow nor vanish.
        let size = if view == View::NormalScores || cofactor.is_some() {
            1.0
        } else {
            margin.body.last().0 - margin.body.first().0
        };
        let rough = Axis { cofactor, centre: 0.0, spread: size };
        let values: Vec<f64> = cube
            .column(column)
            .step_by(cube.rows().div_ceil(4096))
            .map(|unit| rough.lift(view, margin, unit).0)
            .collect();
        let centre = mean(&values);
        let variance = values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len() as f64;
        Axis { cofactor, centre: centre * size, spread: variance.sqrt().max(1e-9) * size }
    };
    map.margins.par_iter().enumerate().map(axis).collect()
}

impl Rotation {
    /// Whether even one Gaussian is worth its time and can be estimated.
    pub fn is_affordable(rows: usize, columns: usize) -> bool {
        columns <= 128 && rows >= 2 * columns + 8
    }

    /// Doubles the number of Gaussians while that helps the `held_out` rows.
    pub fn search(view: View, map: &Map, cube: &Matrix, held_out: &Matrix, most: usize, stream: Stream) -> Self {
        let axes = standard_axes(view, map, cube);
        let (rows, _) = lift(view, &axes, map, cube, MOST_ROWS);
        let (held_out, log_slopes) = lift(view, &axes, map, held_out, MOST_ROWS);
        let judge = |gaussians: &Gaussians| {
            let scores = gaussians.log_densities(&held_out);
            mean(
                &scores
                    .iter()
                    .zip(&log_slopes)
                    .map(|(score, slope)| (score + slope).max(WORST_SCORE))
                    .collect::<Vec<_>>(),
            )
        };
        let most = most.min(most * WORK_PER_GAUSSIAN / axes.len().pow(2)).min(rows.rows() / (4 * axes.len() + 8));
        let mut latest = Gaussians::single(&rows);
        let (mut best_score, mut best) = (judge(&latest), latest.clone());
        let (mut count, mut misses) = (2, 0);
        // Two halves of one Gaussian are slow to part, so the first doubling gets a second chance.
        while count <= most && misses < if count <= 4 { 2 } else { 1 } {
            latest = (0..STEPS).fold(latest.split(count, stream), |gaussians, _| gaussians.improved(&rows));
            let score = judge(&latest);
            misses = if score > best_score + 0.01 { 0 } else { misses + 1 };
            if score > best_score {
                (best_score, best) = (score, latest.clone());
            }
            count *= 2;
        }
        Self { view, axes, gaussians: best }
    }

    /// The same rotation, settled on more rows.
    pub fn refit(&self, map: &Map, cube: &Matrix) -> Self {
        let (rows, _) = lift(self.view, &self.axes, map, cube, 4 * MOST_ROWS);
        let gaussians = (0..STEPS / 2).fold(self.gaussians.clone(), |gaussians, _| gaussians.improved(&rows));
        Self { view: self.view, axes: self.axes.clone(), gaussians }
    }

    pub fn forward(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        lift_block(self.view, &self.axes, map, block, scores);
        self.gaussians.forward(block, scores);
    }

    pub fn backward(&self, map: &Map, row: &mut [f64]) {
        self.gaussians.backward(row);
        for ((value, axis), margin) in row.iter_mut().zip(&self.axes).zip(&map.margins) {
            *value = axis.lower(self.view, margin, *value);
        }
    }

    pub fn is_sound(&self, columns: usize) -> bool {
        let sound = |axis: &Axis| axis.spread > 0.0 && axis.cofactor.is_none_or(|cofactor| cofactor > 0.0);
        self.axes.len() == columns && self.axes.iter().all(sound) && self.gaussians.is_sound(columns)
    }
}
