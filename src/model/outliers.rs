//! Fits a detector of odd rows to tables.

use super::options::FitOptions;
use super::{Fit, FittedModel, open_tables, reading};
use crate::data::shard::Shard;
use crate::data::training::TrainingRows;
use crate::engine::links::TrainingTable;
use crate::engine::links::detector::{Detector, TrainingRowIndex, TrainingSet};
use crate::engine::progress::{Event, Progress};
use crate::error::{Error, Result};
use crate::table::{Input, ReadOptions};

/// Also returns the rows that the fit has seen.
pub fn fit(
    inputs: &[Input],
    read: &ReadOptions,
    options: &FitOptions,
    training_set: TrainingSet,
    progress: Progress,
) -> Result<(FittedModel, TrainingRowIndex)> {
    inputs.iter().try_for_each(Input::make_rewindable)?;
    let TrainingRows { features, complete, grouping, gap_counts, .. } =
        reading::every_column(open_tables(inputs, read)?, options)?;
    gap_counts.report(&features.columns);
    let table = TrainingTable {
        values: &features.values(&complete.cube),
        shapes: &features.shapes(),
        zones: &[],
        grouping: &grouping,
        seed: options.seed,
    };
    let (detector, seen) = Detector::fit(&table, training_set, progress);
    progress(Event::Done);
    let model = FittedModel::new(features, options.seed, Shard::of(&complete.cube, &[]), Fit::Outliers(detector));
    Ok((model, seen))
}

pub(super) fn only_for_outliers() -> Error {
    Error::wrong_model("this model finds outliers, and has no density")
        .hint("use it with `hmpt outliers -m`, or make another with `hmpt fit`")
}
