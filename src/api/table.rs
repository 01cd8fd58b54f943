//! The rows that a program hands over.

use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;

use crate::error::{Error, Result};
use crate::table::{Input, ReadOptions};

#[derive(Clone, Debug)]
enum Source {
    Paths(Vec<PathBuf>),
    Batches(Vec<RecordBatch>),
}

/// Rows with named columns, in files or in memory. Nothing is read until the table is used.
#[derive(Clone, Debug)]
pub struct Table {
    source: Source,
    pub(super) options: ReadOptions,
}

impl Table {
    /// A file in any format that the command reads.
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        Self::from_paths([path])
    }

    /// Several files, stacked by column name. In a comparison with no group column, each is a group.
    pub fn from_paths(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let paths = paths.into_iter().map(|path| path.as_ref().into()).collect();
        Self { source: Source::Paths(paths), options: ReadOptions::default() }
    }

    /// One or more record batches with the same schema.
    pub fn from_batches(batches: impl IntoIterator<Item = RecordBatch>) -> Self {
        Self { source: Source::Batches(batches.into_iter().collect()), options: ReadOptions::default() }
    }

    /// Adds a word or number that means a missing value, as `--na` does.
    #[must_use]
    pub fn na(mut self, word: impl Into<String>) -> Self {
        self.options.text.missing.push(word.into());
        self
    }

    pub(super) fn inputs(&self) -> Result<Vec<Input>> {
        match &self.source {
            Source::Paths(paths) if paths.is_empty() => Err(Error::usage("a table needs at least one path")),
            Source::Paths(paths) => Input::all(paths),
            Source::Batches(batches) => Ok(vec![Input::of_batches("the record batches", batches.clone())?]),
        }
    }
}
