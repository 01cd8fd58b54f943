//! What a user means by a model: features, map and fit together, and the jobs that it does.

mod bootstrap;
mod calibrate;
mod dependence;
pub mod evaluate;
mod file;
mod fitted;
mod given;
mod held_out;
pub mod impute;
mod kinds;
mod layout;
mod max_rows;
mod merge;
mod misspellings;
pub mod monitor;
pub mod options;
pub mod outliers;
mod predict;
pub mod query;
pub mod reading;
mod recount;
mod refusal;
mod results;
mod rules;
mod sample;
mod target_warnings;
pub mod train;
pub mod transform;

use std::sync::{Arc, OnceLock};

pub use self::file::{ModelOrTables, format_for, open, open_tables};
pub use self::merge::merge;
pub use self::refusal::Need;
pub use self::results::Pass;
use crate::data::Features;
use crate::data::labels::Labeller;
use crate::data::sampling::EventColumn;
use crate::data::shard::Shard;
use crate::data::training::TrainingRows;
use crate::engine::density::Drift;
use crate::engine::fit::{Fit, Groups};
use crate::engine::links::detector::TrainingRowIndex;
use crate::engine::matrix::Matrix;
use crate::engine::monitor::Finding;
use crate::engine::study::Study;
use crate::error::Result;
use crate::settings::Use;
use crate::store::{FormatVersion, LegacyResults, StoredRefits};
use crate::table::Input;

#[derive(Clone, Debug)]
pub struct FittedModel {
    /// What errors call it.
    pub name: String,
    pub format_version: FormatVersion,
    pub features: Features,
    pub seed: u64,
    /// The tables whose rows are in the counts.
    pub shards: Vec<Shard>,
    pub fit: Fit,
    /// What `recount` and `merge` have done to the scores that a density's calibration was made from.
    pub drift: Option<Drift>,
    pub legacy: LegacyResults,
    /// The results for each training row, complete or not.
    pub fitted: Option<Matrix>,
    /// Of the rows that have those results, in their order. Older models have none.
    pub fitted_fingerprint: Option<u64>,
    /// The column whose values were the independent units.
    pub unit_column: Option<String>,
    pub weight_column: Option<String>,
    pub event_column: Option<EventColumn>,
    /// The units or periods that the training rows were of, if they were not independent.
    pub training_blocks: Option<usize>,
    /// The same fit to halves of the rows, and those models once they have been decoded.
    pub refits: StoredRefits,
    pub decoded_refits: OnceLock<Vec<Self>>,
    /// The rows that a detector learnt from and is to score, each as if it had been left out. They are never saved.
    pub own_rows: Option<Arc<TrainingRowIndex>>,
    /// The parts of its fit that were tried and lost. Their settings had a say in that. It is not saved.
    pub discarded_uses: Vec<Use>,
    /// What changed from one group to another, until the report has put it into words. It is not saved.
    pub found_changes: Option<([usize; 2], Vec<Finding>)>,
}

/// What errors call a model that was not read from a file.
const UNSAVED_NAME: &str = "the model";

impl FittedModel {
    fn new(features: Features, seed: u64, shard: Shard, fit: Fit) -> Self {
        Self {
            name: UNSAVED_NAME.into(),
            format_version: FormatVersion::default(),
            features,
            seed,
            shards: vec![shard],
            fit,
            drift: None,
            legacy: LegacyResults::default(),
            fitted: None,
            fitted_fingerprint: None,
            unit_column: None,
            weight_column: None,
            event_column: None,
            training_blocks: None,
            refits: StoredRefits::default(),
            decoded_refits: OnceLock::new(),
            own_rows: None,
            discarded_uses: Vec::new(),
            found_changes: None,
        }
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

    /// Its comparison, or a refusal.
    pub fn groups(&self) -> Result<&Groups> {
        self.fit.groups().ok_or_else(|| self.refusal(Need::Groups))
    }

    pub fn study(&self) -> Option<&Study> {
        self.fit.groups()?.study.as_deref()
    }

    pub fn log_evidence_error(&self) -> Option<f64> {
        self.kind().log_evidence().and(self.fit.diagnostics()?.log_evidence_error)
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
        self.fit.groups().map(|groups| Labeller::closed(groups.column.clone(), groups.names.clone(), inputs))
    }
}
