//! Model selection: tries candidate components on held-out rows, mixes the useful ones, and refits them on all rows.
//!
//! - `fit`: the entry point. It runs the selection, then the final fit.
//! - `spec`: describes one candidate.
//! - `builder`: lists the candidates that suit a table, and builds their layers and trees.
//! - `trials`: fits each candidate on the training folds, and scores the held-out rows.
//! - `pruning`: ends a trial early when it is too far behind the best so far.
//! - `mixing`: finds the mixture weights from the held-out scores.
//! - `choose`: keeps the candidates that have weight, and estimates how new rows will score.

mod builder;
mod choose;
mod fit;
mod mixing;
pub(super) mod pruning;
mod spec;
mod trials;

pub use self::fit::{fit, fit_in_order};
