//! A strictly increasing, piecewise-linear function.

use crate::engine::kernels::elementary::ln;
use crate::engine::kernels::vectorised;

/// Values that go through a curve together.
const BATCH: usize = 16;
pub type Batch = [f64; BATCH];

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// The segment that holds `value`; the first or last for a value beyond the knots.
fn segment(knots: &[f64], value: f64) -> usize {
    knots[1..knots.len() - 1].partition_point(|&knot| knot < value)
}

/// The interpolated value, and the segment's width on the `from` and `to` scales.
fn interpolate(from: &[f64], to: &[f64], value: f64) -> (f64, f64, f64) {
    within(from, to, segment(from, value), value)
}

#[inline(always)]
fn within(from: &[f64], to: &[f64], at: usize, value: f64) -> (f64, f64, f64) {
    let run = from[at + 1] - from[at];
    let rise = to[at + 1] - to[at];
    // The bounds keep rounding from breaking the order across a knot.
    ((to[at] + (value - from[at]) / run * rise).clamp(to[at], to[at + 1]), run, rise)
}

fn log_slope(run: f64, rise: f64) -> f64 {
    let slope = rise / run;
    if slope.is_normal() { slope.ln() } else { rise.ln() - run.ln() }
}

/// The interpolated values and their log slopes. The binary searches are interleaved, so that their memory reads
/// overlap.
#[inline(always)]
fn interpolate_batch(from: &[f64], to: &[f64], values: &Batch) -> (Batch, Batch) {
    let mut segments = [0; BATCH];
    let mut size = from.len() - 1;
    while size > 1 {
        let half = size / 2;
        for (segment, &value) in segments.iter_mut().zip(values) {
            *segment = std::hint::select_unpredictable(from[*segment + half] < value, *segment + half, *segment);
        }
        size -= half;
    }
    let mut mapped = [0.0; BATCH];
    let mut runs = [0.0; BATCH];
    let mut rises = [0.0; BATCH];
    let mut logs = [0.0; BATCH];
    for lane in 0..BATCH {
        (mapped[lane], runs[lane], rises[lane]) = within(from, to, segments[lane], values[lane]);
    }
    for lane in 0..BATCH {
        logs[lane] = ln(rises[lane] / runs[lane]);
    }
    for ((log, run), rise) in logs.iter_mut().zip(runs).zip(rises) {
        // The quotient has left the range of normal numbers.
        if log.abs() > 700.0 {
            *log = log_slope(run, rise);
        }
    }
    (mapped, logs)
}

impl Curve {
    pub fn identity() -> Self {
        Self { x: vec![0.0, 1.0], y: vec![0.0, 1.0] }
    }

    /// A curve through `points`, less any that rounding has left level with a neighbour.
    pub fn through(points: &[(f64, f64)]) -> Self {
        let first = points[0];
        let last = points[points.len() - 1];
        let mut kept = vec![first];
        for &(x, y) in points {
            let previous = kept[kept.len() - 1];
            if previous.0 < x && x < last.0 && previous.1 < y && y < last.1 {
                kept.push((x, y));
            }
        }
        let (x, y) = kept.into_iter().chain([last]).unzip();
        Self { x, y }
    }

    pub fn at(&self, x: f64) -> f64 {
        interpolate(&self.x, &self.y, x).0
    }

    pub fn with_log_slope(&self, x: f64) -> (f64, f64) {
        let (y, run, rise) = interpolate(&self.x, &self.y, x);
        (y, log_slope(run, rise))
    }

    #[inline(always)]
    pub fn with_log_slopes(&self, x: &Batch) -> (Batch, Batch) {
        interpolate_batch(&self.x, &self.y, x)
    }

    #[inline(always)]
    pub fn inverse_with_log_slopes(&self, y: &Batch) -> (Batch, Batch) {
        interpolate_batch(&self.y, &self.x, y)
    }

    pub fn inverse(&self, y: f64) -> f64 {
        interpolate(&self.y, &self.x, y).0
    }

    pub fn segment_of_y(&self, y: f64) -> usize {
        segment(&self.y, y)
    }

    pub fn first(&self) -> (f64, f64) {
        (self.x[0], self.y[0])
    }

    pub fn last(&self) -> (f64, f64) {
        (self.x[self.x.len() - 1], self.y[self.y.len() - 1])
    }

    pub fn is_valid(&self) -> bool {
        let rising = |knots: &[f64]| knots.windows(2).all(|pair| pair[0] < pair[1]);
        self.x.len() >= 2 && self.x.len() == self.y.len() && rising(&self.x) && rising(&self.y)
    }
}

/// Replaces each value in a block of rows, and adds its log slope to its row's score. `step` takes a column's number
/// and a batch of its values.
#[inline(always)]
pub fn map_block(block: &mut [f64], scores: &mut [f64], step: impl Fn(usize, &Batch) -> (Batch, Batch)) {
    let columns = block.len() / scores.len().max(1);
    vectorised(
        #[inline(always)]
        || {
            for column in 0..columns {
                for (rows, scores) in block.chunks_mut(BATCH * columns).zip(scores.chunks_mut(BATCH)) {
                    let mut values = [rows[column]; BATCH];
                    values.iter_mut().zip(rows.chunks_exact(columns)).for_each(|(value, row)| *value = row[column]);
                    let (mapped, log_slopes) = step(column, &values);
                    rows.chunks_exact_mut(columns).zip(mapped).for_each(|(row, value)| row[column] = value);
                    scores.iter_mut().zip(log_slopes).for_each(|(score, log_slope)| *score += log_slope);
                }
            }
        },
    );
}
