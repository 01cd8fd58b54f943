//! Density estimation and group comparison with hidden Markov Pólya trees.
//!
//! The `hmpt` command is a thin user of this library, so a program can do all that it does, with the same results and
//! the same model files. A job takes a [`Table`] and [`Settings`]. It gives a [`Model`], or rows as Arrow record batches.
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
//! | Command | Library |
//! |---|---|
//! | `fit` | [`Model::fit`] |
//! | `predict` | [`Model::predict_stream`] |
//! | `sample` | [`Model::sample_stream`] |
//! | `test` | [`Model::compare`], then [`Model::test`] |
//! | `outliers` | [`Model::fit_reference`] or [`Model::fit_outliers`], then [`Model::outliers`] |
//! | `impute` | [`impute_stream`], or [`Model::fit_imputer`] and then [`Model::impute`] |
//! | `monitor` | [`monitor()`] |
//! | `transform` | [`Transform`] |
//! | `tree`, `info`, `plot` | [`Model::tree`], [`Model::info`], `Model::plot` |
//! | `recount`, `merge` | [`Model::recount`], [`Model::merge`] |
//! | `columns` | [`Table::describe`] |
//!
//! Rows need not fit in memory. [`Table::from_reader`] takes a stream of record batches, a job gives a [`BatchStream`]
//! that computes each batch when it is asked for, and an [`Output`] writes one to a file.
//!
//! ```
//! use hmpt::arrow::array::RecordBatchIterator;
//! use hmpt::{Effort, Format, Model, Output, Settings, Table};
//!
//! let settings = Settings::default().effort(Effort::Low);
//! let model = Model::fit(&Table::from_path("testdata/penguins.csv"), &settings)?;
//!
//! // Any `RecordBatchReader` will do, such as the result of a database query.
//! let batch = model.sample(1000, 0)?;
//! let schema = batch.schema();
//! let reader = RecordBatchIterator::new(std::iter::repeat_n(batch, 20).map(Ok), schema);
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("scores.csv");
//! let output = Output::open(Some(&path), None, Format::Parquet)?;
//! output.write(model.predict_stream(&Table::from_reader(reader), &settings)?)?;
//! assert_eq!(std::fs::read_to_string(path)?.lines().count(), 1 + 20_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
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
//! threads. Notices, such as which columns were left out, go to [tracing]. They name settings by their flags.
//!
//! The features `cli` and `plot` are on by default. Without them the library needs no clap, indicatif or resvg.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
// Some parts serve only the plots. The full build finds what is truly unused.
#![cfg_attr(not(feature = "plot"), allow(dead_code))]

// `cmd` names the library as any other program does.
#[cfg(feature = "cli")]
extern crate self as hmpt;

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
mod settings;
mod store;
mod table;
mod words;

pub use api::{
    Answer, BadCells, BatchStream, Comparison, DateOrder, Decimal, Density, Effort, Evaluation, Every, FcsOffsets,
    Format, Margins, Method, Missing, Model, Monitoring, Options, Outliers, Output, Prior, ProgressEvent, Settings,
    Table, TestResult, Transform, impute, impute_stream, monitor, outliers,
};
#[cfg(feature = "plot")]
pub use api::{Picture, Plot};
/// The version of Arrow whose record batches this library takes and gives.
pub use arrow;
pub use error::{Error, ErrorKind};
pub use words::printable;

/// What the `hmpt` binary is made of. Not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod binary {
    pub use crate::cmd::{Allocator, main};
}
