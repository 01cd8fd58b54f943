//! The file formats of models and maps, as plain structs that are apart from those in memory.
//!
//! A released version's module is frozen: its names and their order are the file. No other layer knows of versions.
//! Where an older model has to behave differently, its migration sets an option that is named for that behaviour.

mod checksum;
mod convert;
mod file;
mod map_file;
mod node_column;
mod nodes;
mod v1;
mod v2;
mod v3;
mod v4;

use std::borrow::Cow;

pub use self::file::{ModelOrTable, damaged, open, read, read_refits, store_refits, write};
pub use self::map_file::{MAP_KEY, carried_map, map_json, read_map};
use crate::data::Features;
use crate::data::sampling::EventColumn;
use crate::data::shard::Shard;
use crate::engine::density::Drift;
use crate::engine::fit::Fit;
use crate::engine::matrix::Matrix;

/// The version of the model and map formats that is written. Every earlier one must stay readable.
const FORMAT_VERSION: u64 = 4;

/// The version of the file that a model was read from. It can be shown, and not compared.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct FormatVersion(u64);

impl Default for FormatVersion {
    fn default() -> Self {
        Self(FORMAT_VERSION)
    }
}

/// The ways in which an older model's results differ from a new one's.
#[derive(Clone, Copy, Debug, Default)]
pub struct LegacyResults {
    /// The training rows' tail probabilities are those of new rows, and not their ranks among themselves.
    pub ranks_training_rows_as_new: bool,
    /// A study's findings are not given as each row's `region`.
    pub study_gives_no_regions: bool,
}

/// Whole models, each as its JSON document, compressed and in base 64, with spaces between them. They are decoded only
/// when an interval is asked for.
#[derive(Clone, Debug, Default)]
pub struct StoredRefits(String);

/// All that a model file holds.
pub struct ModelFile<'a> {
    pub version: FormatVersion,
    pub features: Cow<'a, Features>,
    pub seed: u64,
    pub shards: Vec<Shard>,
    pub fit: Cow<'a, Fit>,
    pub drift: Option<Drift>,
    pub legacy: LegacyResults,
    /// The results for each training row.
    pub fitted: Option<Cow<'a, Matrix>>,
    pub fitted_fingerprint: Option<u64>,
    pub unit_column: Option<String>,
    pub weight_column: Option<String>,
    pub event_column: Option<EventColumn>,
    pub training_blocks: Option<usize>,
    pub refits: Cow<'a, StoredRefits>,
}
