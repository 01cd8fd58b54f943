//! Links: Pólya trees for one column, whose branch probabilities depend on other columns.
//!
//! This is the conditional Pólya tree of Ma (2017), with boosting in place of one partition. Rows are in the
//! data's own units here, with a category's level given by its number and a gap by NaN.
//!
//! The parts, in the order that the fit of a target goes through them:
//!
//! | Part | Job |
//! |---|---|
//! | `target_model/` | [`Target::fit`]: one column given all the others, and its predictions, errors and explanations |
//! | `plan` | Chooses the folds and the boosting parameters for the table's size |
//! | `preprocess` | Leaves out the rows that break a rule, shuffles and bins the rest, then fits links to them and scores the held-out rows |
//! | `variables`, `bridges`, `binned` | Each column's margin, scores and bins, and rows in those terms |
//! | `calendar` | The hour, weekday and season of a time |
//! | `link/` | One link: whether the cell is missing, whether it copies another, then its value |
//! | `trainer` | Fits a link's boosters, with one member for each fold |
//! | `regression/` | The generalised linear models from which the boosters start |
//! | `number/` | The value of a numeric column: its centre, its spread, then a tree over intervals |
//! | `level/` | The value of a category: a tree over its levels |
//! | `cuts` | The shape of the binary tree that those two share |
//! | `chain` | Links in sequence, which score and draw rows. A target is a chain of one link |
//!
//! The other uses of links:
//!
//! | Part | Job |
//! |---|---|
//! | `fit_chain` | [`fit()`]: the density of whole rows, each column given those before it |
//! | `given/` | Draws rows that meet some conditions |
//! | `unknown` | Draws the cells that a row does not know, so that they can be averaged over |
//! | `impute` | Fills gaps |
//! | `detector/` | Finds outliers |

mod binned;
pub mod bridges;
pub mod calendar;
mod chain;
mod cuts;
pub mod detector;
mod fit_chain;
pub mod given;
mod impute;
pub mod level;
pub mod link;
pub mod number;
mod plan;
mod preprocess;
pub mod regression;
pub mod target_model;
#[cfg(test)]
mod tests;
mod trainer;
pub mod unknown;
pub mod variables;

use rayon::prelude::*;

pub use self::chain::{Chain, JointDensity};
pub use self::fit_chain::{ChainSettings, fit};
pub use self::impute::Imputer;
pub use self::preprocess::TrainingTable;
pub use self::target_model::Target;
use self::trainer::by_fold;
use super::matrix::Matrix;

/// A chain takes time and memory as the square of its columns.
pub const MAX_COLUMNS: usize = 1000;
/// Rows that go through all the links together. More spread the cost of loading each tree, until they outgrow the
/// cache.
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
