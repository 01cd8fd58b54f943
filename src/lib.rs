//! Density estimation and group comparison with hidden Markov Pólya trees.
//!
//! This library does what the `hmpt` command does, with the same code and the same model files. A [`Table`] is
//! files or Arrow record batches, a [`Model`] is fitted to one, and results come back as record batches.
//!
//! ```
//! use hmpt::{ErrorKind, Method, Model, Settings, Table};
//!
//! let penguins = Table::from_path("testdata/penguins.csv");
//! let model = Model::fit(&penguins, &Settings::default().exclude(["year"]).method(Method::Forest))?;
//! assert_eq!(model.predict(&penguins)?.num_rows(), 344);
//!
//! let species = Model::compare(&penguins, &Settings::default().group("species"))?;
//! assert!(species.test()?.p_value < Some(0.001));
//! assert_eq!(species.sample(5, 0).unwrap_err().kind(), ErrorKind::Model);
//! # Ok::<(), hmpt::Error>(())
//! ```
//!
//! [`Density`] and [`Comparison`] take a slice of numbers instead, row after row, with its number of columns.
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
//! threads. Notices, such as which columns were left out, go to [tracing].
//!
//! The features `cli` and `plot` are on by default. Without them the library needs no clap, indicatif or resvg.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
// Parts of the pipeline are reached only through the command. The full build finds what is truly unused.
#![cfg_attr(not(all(feature = "cli", feature = "plot")), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cmd;
mod data;
mod engine;
mod error;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod model;
#[cfg(feature = "plot")]
mod plot;
mod report;
mod store;
mod table;
mod words;

pub use api::{
    Comparison, Density, Effort, Margins, Method, Model, Options, Settings, Table, TestResult, impute, outliers,
};
/// The version of Arrow whose record batches this library takes and gives.
pub use arrow;
pub use error::{Error, ErrorKind};

/// What the `hmpt` binary is made of. Not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod binary {
    pub use crate::cmd::{Allocator, main};
}
