//! One column of the node table. A target's model has a million nodes, and loading it costs what its memory does.

use std::ops::Range;

use arrow::array::{Array, AsArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type};
use arrow::error::ArrowError;

/// Numbers, with NaN for null. A double holds every count that a tree allows.
#[derive(Clone, Default)]
pub struct NodeColumn {
    /// The first rows, for as long as single precision holds them exactly.
    singles: Vec<f32>,
    /// The rows after those, without the nulls at the end.
    doubles: Vec<f64>,
    rows: usize,
}

impl NodeColumn {
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn at(&self, row: usize) -> f64 {
        match self.singles.get(row) {
            Some(&value) => value.into(),
            None => self.doubles.get(row - self.singles.len()).copied().unwrap_or(f64::NAN),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        (0..self.rows).map(|row| self.at(row))
    }

    /// The values in some `rows`, which may stop short if the rest are null.
    pub fn stored(&self, Range { start, end }: Range<usize>) -> impl Iterator<Item = f64> {
        let singles = self.singles.iter().take(end).skip(start).map(|&value| f64::from(value));
        let [start, end] = [start, end].map(|row| row.saturating_sub(self.singles.len()));
        singles.chain(self.doubles.iter().take(end).skip(start).copied())
    }

    /// The stretches of rows with equal values.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let run_from = |start: usize| {
            let end = (start + 1..self.rows).find(|&row| self.at(row) != self.at(start)).unwrap_or(self.rows);
            (start < self.rows).then_some(start..end)
        };
        std::iter::successors(run_from(0), move |run| run_from(run.end))
    }

    fn append(&mut self, values: &[f64]) {
        let is_exact = |&value: &f64| (f64::from(value as f32) == value) | value.is_nan();
        if self.doubles.is_empty() && values.iter().fold(true, |all, value| all & is_exact(value)) {
            self.singles.resize(self.rows, f32::NAN);
            self.singles.extend(values.iter().map(|&value| value as f32));
        } else {
            self.doubles.resize(self.rows - self.singles.len(), f64::NAN);
            self.doubles.extend(values);
        }
    }

    pub fn push(&mut self, value: f64) {
        if !value.is_nan() {
            self.append(&[value]);
        }
        self.rows += 1;
    }

    pub fn extend(&mut self, array: &dyn Array) -> Result<(), ArrowError> {
        if array.null_count() < array.len() {
            let array = cast(array, &DataType::Float64)?;
            let mut values = array.as_primitive::<Float64Type>().values().to_vec();
            if let Some(present) = array.nulls() {
                (!present.inner()).set_indices().for_each(|row| values[row] = f64::NAN);
            }
            self.append(&values);
        }
        self.rows += array.len();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use arrow::array::Float64Array;

    use super::*;

    #[test]
    fn values_come_back_exactly_whatever_their_precision() {
        let cells = [None, Some(2.0), Some(2.0), None, Some(0.1), None, Some(3.0), None, None];
        for split in 0..cells.len() {
            let mut column = NodeColumn::default();
            cells[..split].iter().for_each(|cell| column.push(cell.unwrap_or(f64::NAN)));
            column.extend(&Float64Array::from(cells[split..].to_vec())).unwrap();
            let cell = |value: f64| (!value.is_nan()).then_some(value);
            assert!(column.values().map(cell).eq(cells) && column.stored(2..7).map(cell).eq(cells[2..7].to_vec()));
            assert_eq!(column.runs().nth(1), Some(1..3));
        }
    }
}
