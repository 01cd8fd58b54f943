//! The training rows' own scores, which a model keeps so that `fit | predict` needs no table.

use super::options::{FitOptions, PredictOptions};
use super::{FittedModel, max_rows};
use crate::data::training::TrainingRows;
use crate::engine::matrix::Matrix;

/// Beyond this many numbers, the scores would make a Parquet footer that other programs refuse.
const MAX_FITTED: usize = 8_000_000;

/// The results for all the rows that were read, if the model is to hold them: the `score` of the complete ones, and
/// NaN for the others.
pub(super) fn scores(
    model: &FittedModel,
    rows: &TrainingRows,
    options: &FitOptions,
    score: impl FnOnce(&Matrix) -> Matrix,
) -> Option<Matrix> {
    if options.settings.no_fitted || max_rows::is_sample(rows, options) {
        return None;
    }
    let width = model.scorer(&PredictOptions::default()).ok()?.width();
    if rows.held * width > MAX_FITTED {
        tracing::info!(
            "the training rows' scores are too many to keep in the model; `hmpt predict` on the table gives them"
        );
        return None;
    }
    let results = score(&rows.complete.cube);
    let mut all = Matrix::new(vec![f64::NAN; rows.held * width], width);
    for (&place, result) in rows.complete.places.iter().zip(results.iter()) {
        all.row_mut(place).copy_from_slice(result);
    }
    Some(all)
}
