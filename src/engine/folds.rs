//! An order of the rows from which folds can be cut, such that no row is judged by a fit to its own copy.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::random::Stream;

/// Equal rows are copies if independent columns would give fewer than this many of them.
const BY_CHANCE: f64 = 0.05;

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
        let (columns, count): (Vec<Vec<u64>>, _) =
            ((0..rows.columns()).into_par_iter().map(sorted).collect(), rows.rows() as f64);
        for equal in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1) {
            // Each value's share among the other rows, and one that it would have had without the copies.
            let share = |(value, sorted): (&f64, &Vec<u64>)| {
                let same = sorted.partition_point(|&bits| bits <= value.to_bits())
                    - sorted.partition_point(|&bits| bits < value.to_bits());
                ((same - equal.len().min(same)) as f64).max(0.01) / count
            };
            let expected = count * rows.row(equal[0].1).iter().zip(&columns).map(share).product::<f64>();
            if expected >= BY_CHANCE || equal.len() > (rows.rows() / 100).max(10) {
                equal.iter_mut().zip(0..).for_each(|((key, _), copy)| *key = stream.at(*key).at(copy).bits());
            }
        }
        keyed.par_sort_unstable();
    }
    keyed.into_iter().map(|(_, index)| index).collect()
}
