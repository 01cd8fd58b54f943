//! Values that are cut off from the rest of their column by a wide empty stretch, as 9999999 or a slip of the units is.

use rayon::prelude::*;

use super::expression::{ANY, Interval};
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;

/// With fewer different values left, the far ones may well be codes or a second mode.
const MIN_ORDINARY_VALUES: usize = 5;

/// How far out a gross value is, and how rare.
#[derive(Clone, Copy)]
pub struct Grossness {
    /// The empty stretch is at least this many times the range of the values within it.
    pub stretch: f64,
    /// The greatest share of the values that can be gross on one side. One of them always can.
    pub share: f64,
}

impl Grossness {
    /// For where a value that is wrongly set aside costs little.
    pub const LIKELY: Self = Self { stretch: 3.0, share: 0.05 };
    /// Even a very long tail seldom has such a stretch, and a placeholder that is commoner is a habit of the column.
    pub const CERTAIN: Self = Self { stretch: 50.0, share: 0.005 };

    /// The values outside these are gross.
    pub fn limits(self, values: impl Iterator<Item = f64>) -> Interval {
        const MIN_VALUES: usize = 20;
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let count = values.len();
        if count < MIN_VALUES {
            return ANY;
        }
        values.sort_unstable_by(f64::total_cmp);
        let most = ((self.share * count as f64) as usize).max(1);
        let (mut first, mut last) = (most, count - 1 - most);
        // Each end moves out for as long as the next value is near.
        loop {
            let reach = self.stretch * (values[last] - values[first]);
            if first > 0 && values[first] - values[first - 1] <= reach {
                first -= 1;
            } else if last + 1 < count && values[last + 1] - values[last] <= reach {
                last += 1;
            } else {
                break;
            }
        }
        if values[first..=last].chunk_by(|a, b| a == b).nth(MIN_ORDINARY_VALUES - 1).is_none() {
            return ANY;
        }
        [values[first], values[last]]
    }

    /// Whether each of the `rows` has a gross value in one of these `columns`.
    pub fn rows(self, rows: &Matrix, shapes: &[Shape], columns: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let numbers: Vec<usize> = columns.into_iter().filter(|&own| matches!(shapes[own], Shape::Numbers(_))).collect();
        let limits: Vec<Interval> = numbers.par_iter().map(|&column| self.limits(rows.column(column))).collect();
        let has_gross =
            |row: &[f64]| numbers.iter().zip(&limits).any(|(&own, &[low, high])| row[own] < low || row[own] > high);
        rows.iter().map(has_gross).collect()
    }
}
