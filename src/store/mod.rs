//! The file formats of models and maps, as plain structs that are apart from those in memory.
//!
//! A released version's module is frozen: its names and their order are the file.

mod checksum;
mod convert;
mod file;
mod map_file;
mod node_column;
mod nodes;
pub mod v1;
pub mod v2;
pub mod v3;

use std::borrow::Cow;

pub use self::convert::Stored;
pub use self::file::{ModelOrTable, damaged, open, read, write};
pub use self::map_file::{MAP_KEY, carried_map, map_json, read_map};
use crate::engine::boosting;
use crate::engine::matrix::Matrix;
use crate::engine::tree::Tree;

/// The version of the model and map formats that is written. Every earlier one must stay readable.
pub const FORMAT_VERSION: u64 = 3;

/// All that a model file holds.
pub struct ModelFile<'a> {
    /// The version that it was read from.
    pub version: u64,
    pub header: v3::Model,
    /// The trees of each component.
    pub trees: Vec<Cow<'a, [Tree]>>,
    /// The trees of each link's boosters, in order.
    pub link_trees: Vec<Cow<'a, boosting::RegressionTree>>,
    /// The results for each training row.
    pub fitted: Option<Cow<'a, Matrix>>,
}
