//! Models and maps as they are kept: with names, in versioned and checksummed files.

mod checksum;
mod counts;
mod file;
mod map_file;
mod nodes;

use serde::{Deserialize, Serialize};

pub use self::counts::{Conflict, Merger, Shard};
pub use self::file::{Opened, open, read, write};
pub use self::map_file::{MAP_KEY, read_map};
use crate::engine::density::Density;
use crate::engine::groups::Comparison;
use crate::engine::margins::{Map, Margin};
use crate::engine::matrix::Matrix;
use crate::engine::tree::Tree;
use crate::engine::{Malformed, require};

/// The version of the model and map formats that is written. Every earlier one must stay readable.
pub const FORMAT_VERSION: u64 = 1;

/// A map, and the names of its columns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: Map,
    /// Whether FCS values were scaled as they were read.
    pub fcs_scale: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    /// The tables whose rows are in the counts.
    pub shards: Vec<Shard>,
    pub fit: Fit,
    /// The results for each training row, complete or not.
    #[serde(skip)]
    pub fitted: Option<Matrix>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Density(Density),
    Groups(Groups),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Groups {
    /// The column that held the labels; `None` if each group was a file.
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: Comparison,
}

impl Features {
    pub fn margin_of(&self, name: &str) -> Option<&Margin> {
        self.map.margins.get(self.columns.iter().position(|column| column == name)?)
    }

    fn validate(&self) -> Result<(), Malformed> {
        require(self.columns.len() == self.map.columns(), "the names do not match the margins")?;
        self.map.validate()
    }
}

impl Model {
    /// The trees of each component.
    fn tree_sets(&self) -> Vec<&Vec<Tree>> {
        match &self.fit {
            Fit::Density(density) => density.components.iter().map(|component| &component.trees).collect(),
            Fit::Groups(groups) => vec![&groups.comparison.trees],
        }
    }

    fn tree_sets_mut(&mut self) -> Vec<&mut Vec<Tree>> {
        match &mut self.fit {
            Fit::Density(density) => density.components.iter_mut().map(|component| &mut component.trees).collect(),
            Fit::Groups(groups) => vec![&mut groups.comparison.trees],
        }
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.tree_sets().into_iter().flatten()
    }

    pub fn groups(&self) -> Option<&Groups> {
        if let Fit::Groups(groups) = &self.fit { Some(groups) } else { None }
    }

    pub fn rows(&self) -> u64 {
        self.shards.iter().fold(0, |rows, shard| rows.saturating_add(shard.rows))
    }

    pub fn incomplete_rows(&self) -> u64 {
        self.shards.iter().fold(0, |rows, shard| rows.saturating_add(shard.incomplete_rows))
    }

    /// The columns in which some counted table had missing values.
    pub fn columns_with_gaps(&self) -> Vec<usize> {
        (0..self.features.columns.len())
            .filter(|column| self.shards.iter().any(|shard| shard.gaps.contains(column)))
            .collect()
    }

    /// The numbers in one row's result: a log density, or each group's probability and a region.
    pub fn result_width(&self) -> usize {
        self.groups().map_or(1, |groups| groups.names.len() + 1)
    }

    fn validate(&self) -> Result<(), Malformed> {
        self.features.validate()?;
        match &self.fit {
            Fit::Density(density) => density.validate(&self.features.map),
            Fit::Groups(groups) => groups.comparison.validate(&self.features.map),
        }
    }
}
