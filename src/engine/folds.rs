//! Folds, and an order of the rows to cut them from, such that no row is judged by a fit to its own copy.

use std::ops::Range;

use rayon::prelude::*;

use super::matrix::Matrix;
use super::random::Stream;

/// The fold of a row that is never held out.
pub const NONE: u8 = u8::MAX;
/// Equal rows are copies if independent columns would give fewer than this many of them.
const BY_CHANCE: f64 = 0.05;

/// Consecutive ranges of about the same length, which cover the rows.
pub fn even(rows: usize, count: usize) -> Vec<Range<usize>> {
    (0..count).map(|fold| fold * rows / count..(fold + 1) * rows / count).collect()
}

/// The number of the fold that holds a row, or [`NONE`].
pub fn of_row(folds: &[Range<usize>], row: usize) -> u8 {
    folds.iter().position(|fold| fold.contains(&row)).map_or(NONE, |fold| fold as u8)
}

/// A random order, in which copies of a row stand together. Rows that are equal by chance, as in a table of a few
/// categories, are scattered like any others: a fit that lacked all of them would think them impossible.
pub fn shuffled(rows: &Matrix, stream: Stream) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> =
        rows.iter().enumerate().map(|(index, row)| (stream.of_row(row).bits(), index)).collect();
    keyed.par_sort_unstable();
    if keyed.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        let sorted = |column: usize| {
            let mut bits: Vec<u64> = rows.column(column).map(f64::to_bits).collect();
            bits.sort_unstable();
            bits
        };
        let columns: Vec<Vec<u64>> = (0..rows.columns()).into_par_iter().map(sorted).collect();
        for equal in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1) {
            let expected = expected_by_chance(rows.row(equal[0].1), equal.len(), &columns);
            if expected >= BY_CHANCE || equal.len() > (rows.rows() / 100).max(10) {
                equal.iter_mut().zip(0..).for_each(|((key, _), copy)| *key = stream.at(*key).at(copy).bits());
            }
        }
        keyed.par_sort_unstable();
    }
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// How often independent `columns`, given as sorted bits, would make a `row` that occurs this many `times`.
fn expected_by_chance(row: &[f64], times: usize, columns: &[Vec<u64>]) -> f64 {
    let rows = columns[0].len() as f64;
    // Each value's share among the other rows, which is small but not 0 if they lack it.
    let share = |(value, sorted): (&f64, &Vec<u64>)| {
        let same = sorted.partition_point(|&bits| bits <= value.to_bits())
            - sorted.partition_point(|&bits| bits < value.to_bits());
        (same.saturating_sub(times) as f64).max(0.01) / rows
    };
    rows * row.iter().zip(columns).map(share).product::<f64>()
}
