//! What a user means by a model: features, map and fit together, and the jobs that it does.

mod calibrate;
mod compare;
mod density;
mod dependence;
mod file;
mod fitted;
mod given;
pub mod impute;
mod layout;
mod max_rows;
mod merge;
pub mod monitor;
pub mod options;
pub mod outliers;
mod predict;
pub mod reading;
mod recount;
pub mod results;
mod sample;

mod target;
mod target_warnings;
pub mod train;
pub mod transform;

pub use self::file::{ModelOrTables, format_for, open, open_tables};
pub use self::merge::merge;
pub use self::predict::PredictOptions;
pub use self::results::Pass;
use crate::data::Features;
use crate::data::labels::Labeller;
use crate::data::shard::Shard;
use crate::data::training::TrainingRows;
use crate::engine::boosting;
use crate::engine::density::{Density, Drift};
use crate::engine::groups::Comparison;
use crate::engine::links::detector::Detector;
use crate::engine::links::{Chain, Imputer, Target};
use crate::engine::matrix::Matrix;
use crate::engine::study::Study;
use crate::engine::tree::Tree;
use crate::store::FORMAT_VERSION;
use crate::table::Input;

#[derive(Clone, Debug, PartialEq)]
pub struct FittedModel {
    /// The version of the file that it was read from, or else of the one that it would be written to.
    pub format_version: u64,
    pub features: Features,
    pub seed: u64,
    /// The tables whose rows are in the counts.
    pub shards: Vec<Shard>,
    pub fit: Fit,
    /// What `recount` and `merge` have done to the scores that a density's calibration was made from.
    pub drift: Option<Drift>,
    /// The results for each training row, complete or not.
    pub fitted: Option<Matrix>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fit {
    Density(Density),
    Chain(Chain),
    Target(Target),
    Outliers(Detector),
    Imputer(Imputer),
    Groups(Groups),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Groups {
    /// The column that held the labels; `None` if each group was a file.
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: Comparison,
    /// The test, if its units are replicates.
    pub study: Option<Study>,
}

impl FittedModel {
    fn new(features: Features, seed: u64, shard: Shard, fit: Fit) -> Self {
        Self { format_version: FORMAT_VERSION, features, seed, shards: vec![shard], fit, drift: None, fitted: None }
    }

    /// The model of a `fit` to those of the `rows` that are in the `cube`.
    fn of_rows(fit: Fit, rows: &TrainingRows, cube: &Matrix, seed: u64) -> Self {
        // One shard for all the inputs, so that the model is the same however its rows were split among files.
        let shard = Shard {
            incomplete_rows: (rows.held - cube.rows()) as u64,
            gaps: rows.gap_counts.gaps(),
            ..Shard::of(cube, &rows.complete.labels)
        };
        Self::new(rows.features.clone(), seed, shard, fit)
    }

    /// The trees of each component.
    fn tree_sets(&self) -> Vec<&Vec<Tree>> {
        match &self.fit {
            Fit::Density(density) => density.components.iter().map(|component| &component.trees).collect(),
            Fit::Chain(chain) => chain
                .first
                .iter()
                .flat_map(|joint| &joint.density.components)
                .map(|component| &component.trees)
                .collect(),
            Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => Vec::new(),
            Fit::Groups(groups) => vec![&groups.comparison.trees],
        }
    }

    fn tree_sets_mut(&mut self) -> Vec<&mut Vec<Tree>> {
        match &mut self.fit {
            Fit::Density(density) => density.components.iter_mut().map(|component| &mut component.trees).collect(),
            Fit::Chain(chain) => chain
                .first
                .iter_mut()
                .flat_map(|joint| &mut joint.density.components)
                .map(|component| &mut component.trees)
                .collect(),
            Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => Vec::new(),
            Fit::Groups(groups) => vec![&mut groups.comparison.trees],
        }
    }

    pub fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.tree_sets().into_iter().flatten()
    }

    pub fn chain(&self) -> Option<&Chain> {
        if let Fit::Chain(chain)
        | Fit::Target(Target { chain, .. })
        | Fit::Outliers(Detector { chain, .. })
        | Fit::Imputer(Imputer { chain, .. }) = &self.fit
        {
            Some(chain)
        } else {
            None
        }
    }

    pub fn target(&self) -> Option<&Target> {
        if let Fit::Target(target) = &self.fit { Some(target) } else { None }
    }

    pub fn link_trees(&self) -> impl Iterator<Item = &boosting::RegressionTree> {
        self.chain().into_iter().flat_map(Chain::boosters).flat_map(|booster| booster.members.iter().flatten())
    }

    pub fn groups(&self) -> Option<&Groups> {
        if let Fit::Groups(groups) = &self.fit { Some(groups) } else { None }
    }

    pub fn study(&self) -> Option<&Study> {
        self.groups()?.study.as_ref()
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

    /// Knows only this model's groups, if it has any.
    pub fn labeller(&self, inputs: &[Input]) -> Option<Labeller> {
        self.groups().map(|groups| Labeller::closed(groups.column.clone(), groups.names.clone(), inputs))
    }
}
