//! Mapping features into (0,1] and back.

use std::path::Path;

use super::{BatchStream, Settings, Table};
use crate::data::Features;
use crate::error::Result;
use crate::model::{Pass, transform};
use crate::settings::Use;
use crate::store;
use crate::table::Input;

const EVERY_COLUMN: Pass = Pass { all: true, lists: Vec::new() };

/// A map of each feature into (0,1], as `hmpt transform` learns it.
///
/// Mapped rows carry their map in their schema's metadata, so a fit to them gives the same model as one to the raw rows.
///
/// ```
/// use hmpt::{Settings, Table, Transform};
///
/// let raw = Table::from_path("testdata/penguins.csv");
/// let mapped = Transform::fit(&raw, &Settings::default())?.apply(&raw)?.into_batch()?;
/// let (_, restored) = Transform::invert(&Table::from_batches([mapped]), None)?;
/// assert_eq!(restored.into_batch()?.num_rows(), 344);
/// # Ok::<(), hmpt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transform(Features);

impl Transform {
    /// Learns the map from one pass over a table.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, has no usable column, or has been mapped already.
    pub fn fit(table: &Table, settings: &Settings) -> Result<Self> {
        let columns = settings.for_columns(None)?;
        settings.warn_of_unused(&[Use::Comparison], &[]);
        let (inputs, read) = table.open()?;
        transform::learn(&inputs, &read, &columns).map(Self)
    }

    /// Opens a saved map, or takes the map from a saved model.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is damaged, too new, or neither of the two.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        store::read_map(&Input::new(path.as_ref())?).map(Self)
    }

    /// The text of a map file, which [`load`](Self::load) reads.
    pub fn to_json(&self) -> String {
        store::map_json(&self.0) + "\n"
    }

    /// The table with its features mapped, and its other columns as they were.
    ///
    /// # Errors
    ///
    /// If the table cannot be opened, lacks a feature, or carries another map that would be lost.
    pub fn apply(&self, table: &Table) -> Result<BatchStream<'static>> {
        let (inputs, read) = table.open_live(&EVERY_COLUMN)?;
        Ok(transform::apply(&inputs, &read, self.0.clone())?.read_with(&read))
    }

    /// Undoes the map that the rows carry, or else the `known` one. Returns that map and the rows in their own units.
    ///
    /// # Errors
    ///
    /// If the table cannot be opened, or there is no map to undo.
    pub fn invert(table: &Table, known: Option<&Self>) -> Result<(Self, BatchStream<'static>)> {
        let (inputs, read) = table.open_live(&EVERY_COLUMN)?;
        let (features, rows) = transform::invert(&inputs, &read, known.map(|known| &known.0))?;
        Ok((Self(features), rows.read_with(&read)))
    }
}
