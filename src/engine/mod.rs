//! The statistics: numbers in, numbers out. Nothing here opens a file or prints.

pub mod boosting;
pub mod bootstrap;
pub mod censoring;
pub mod density;
pub mod dependence;
pub mod evaluation;
pub mod false_discovery;
pub mod fit;
pub mod folds;
pub mod groups;
pub mod kernels;
pub mod linear;
pub mod links;
pub mod margins;
pub mod matrix;
pub mod mixture;
pub mod monitor;
pub mod pool;
pub mod progress;
pub mod query;
pub mod random;
pub mod reservoir;
pub mod row_weights;
pub mod rules;
pub mod sampler;
pub mod states;
pub mod student;
pub mod study;
pub mod sums;
pub mod tally;
#[cfg(test)]
mod testing;
pub mod tree;
pub mod variance_cuts;
pub mod weights;

/// The fewest complete rows that a model can be fitted to.
pub const MIN_ROWS: usize = 5;
/// The greatest depth of any tree.
pub const MAX_DEPTH: usize = 64;

/// What is wrong with a model that was built from outside input.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub &'static str);

/// Fails with `problem` unless `sound`.
pub fn require(sound: bool, problem: &'static str) -> Result<(), Malformed> {
    if sound { Ok(()) } else { Err(Malformed(problem)) }
}
