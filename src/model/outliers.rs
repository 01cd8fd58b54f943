//! Fits a detector of odd rows to tables.

use super::{Fit, Model, open_tables, train};
use crate::data::ColumnOptions;
use crate::data::shard::Shard;
use crate::data::training::TrainingRows;
use crate::engine::links::detector::{Detector, TrainingRowIndex, TrainingSet};
use crate::engine::progress::{Event, Progress};
use crate::error::{Error, Result};
use crate::table::{Input, ReadOptions};

#[derive(Clone, Debug, Default)]
pub struct OutlierOptions {
    pub columns: ColumnOptions,
    pub max_rows: Option<usize>,
    pub seed: u64,
}

/// Also returns the rows that the fit has seen, if those are the ones to be scored.
pub fn fit(
    inputs: &mut [Input],
    read: &ReadOptions,
    options: &OutlierOptions,
    sample: TrainingSet,
    progress: Progress,
) -> Result<(Model, TrainingRowIndex)> {
    inputs.iter_mut().try_for_each(Input::make_rewindable)?;
    let TrainingRows { features, complete, gap_counts, .. } =
        train::read_every_column(open_tables(inputs, read)?, &options.columns, options.max_rows, options.seed)?;
    gap_counts.report(&features.columns);
    let (detector, seen) =
        Detector::fit(&features.values(&complete.cube), &features.shapes(), sample, options.seed, progress);
    progress(Event::Done);
    let model = Model::new(features, options.seed, Shard::of(&complete.cube, &[]), Fit::Outliers(detector));
    Ok((model, if sample == TrainingSet::Contaminated { seen } else { TrainingRowIndex::default() }))
}

pub(super) fn only_for_outliers() -> Error {
    Error::wrong_model("this model finds odd rows, and has no density")
        .hint("use it with `hmpt outliers -m`, or make another with `hmpt fit`")
}
