//! Density estimation and group comparison with hidden Markov Pólya trees.
//!
//! This is the engine of the `hmpt` command, for rows that are already in memory. A table is a
//! slice of numbers, row after row, with its number of columns.
//!
//! ```
//! use hmpt::{Comparison, Density, Options};
//!
//! // Two columns that rise together.
//! let spread = |i: u32, step: f64| (f64::from(i) * step).fract();
//! let rows: Vec<f64> = (0..400).flat_map(|i| [spread(i, 0.618), spread(i, 0.618) + 0.1 * spread(i, 0.414)]).collect();
//!
//! let density = Density::fit(&rows, 2, &Options::default())?;
//! let scores = density.log_density(&[0.5, 0.55, 0.5, 0.9])?;
//! assert!(scores[0] > scores[1] + 3.0, "the second row is off the line");
//!
//! let labels: Vec<u16> = rows.chunks(2).map(|row| u16::from(row[0] > 0.7)).collect();
//! let comparison = Comparison::fit(&rows, 2, &labels, &Options::default().seed(1))?;
//! assert!(comparison.p_value() < 0.001);
//! # Ok::<(), hmpt::Error>(())
//! ```
//!
//! The work runs on [rayon]'s current thread pool, and the result is the same for any number of
//! threads.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod api;
mod cmd;
mod engine;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod plot;
mod store;
mod table;

pub use api::{Comparison, Density, Error, Options};

/// What the `hmpt` binary is made of. Not part of the library's interface.
#[doc(hidden)]
pub mod binary {
    pub use crate::cmd::{Allocator, main};
}
