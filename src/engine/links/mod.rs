//! Links: Pólya trees for one column, whose branch probabilities depend on other columns.
//!
//! This is the conditional Pólya tree of Ma (2017), with boosting in place of one partition. Rows are in the
//! data's own units here, with a category's level given by its number and a gap by NaN.

pub mod centre;
mod chain;
mod cuts;
pub mod detector;
mod extremes;
mod fit;
mod groundwork;
mod impute;
pub mod level;
pub mod link;
pub mod number;
mod plan;
pub mod rules;
mod target;
#[cfg(test)]
mod tests;
mod training;
pub mod variables;

use rayon::prelude::*;

pub use self::chain::{Chain, Joint};
pub use self::fit::{ChainSettings, fit};
pub use self::impute::Imputer;
pub use self::target::Target;
pub use self::training::by_fold;
use super::matrix::Matrix;

/// A chain takes time and memory as the square of its columns.
pub const MAX_COLUMNS: usize = 1000;
/// Rows that go through all the links together: enough to share each tree's reading, few enough for the cache.
const BLOCK_ROWS: usize = 1024;

/// Copies of the `values`, this many `rows` at a time, each as a task of its own.
fn blocks(values: &Matrix, rows: usize) -> impl IndexedParallelIterator<Item = Matrix> {
    let copy = |block: &[f64]| Matrix::new(block.to_vec(), values.columns());
    values.values().par_chunks(rows * values.columns()).with_max_len(1).map(copy)
}

/// The answers that are `fixed`, with the next of the `free` ones wherever there is none.
fn fill_in<T>(
    fixed: impl IntoIterator<Item = Option<T>>,
    free: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = T> {
    let mut free = free.into_iter();
    fixed.into_iter().filter_map(move |fixed| fixed.or_else(|| free.next()))
}
