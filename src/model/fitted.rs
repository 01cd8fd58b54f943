//! The training rows' own scores, which a model keeps so that `fit | predict` needs no table.

use super::options::{FitOptions, PredictOptions};
use super::{FittedModel, max_rows};
use crate::data::shard::FINGERPRINTS;
use crate::data::training::TrainingRows;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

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

/// Adds some `rows` of the cube, each with its place in the table, to the fingerprint `so_far`.
pub(super) fn fingerprint<'a>(so_far: u64, rows: impl Iterator<Item = (usize, &'a [f64])>) -> u64 {
    rows.fold(so_far, |sum, (place, row)| sum.wrapping_add(Stream::new(place as u64).of_row(row).bits()) % FINGERPRINTS)
}

/// That of the `rows` for which a `model` holds results, if it holds any.
pub(super) fn fingerprint_of(model: &FittedModel, rows: &TrainingRows) -> Option<u64> {
    let (results, scorer) = model.fitted.as_ref().zip(model.scorer(&PredictOptions::default()).ok())?;
    let complete = rows.complete.places.iter().copied().zip(rows.complete.cube.iter());
    Some(fingerprint(0, complete.filter(|&(place, _)| !results.row(place)[scorer.main_result()].is_nan())))
}
