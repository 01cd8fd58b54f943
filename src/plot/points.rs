//! The rows that a plot shows.

use super::PlotOptions;
use super::draw::Axis;
use crate::data::labels::Labeller;
use crate::data::stream::RowStream;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;
use crate::error::Result;
use crate::model::FittedModel;

/// Far more than are drawn, so that a small region still has its share.
const MAX_ROWS: usize = 100_000;

/// A shuffled sample of each group's complete rows, or of all the rows; nothing without `--data`.
pub fn sample(options: &PlotOptions, model: &FittedModel) -> Result<Vec<Matrix>> {
    if options.data.is_empty() {
        return Ok(Vec::new());
    }
    let inputs = &options.data;
    let columns = &model.features.columns;
    let mut labeller = model.labeller(inputs);
    let fields = labeller.as_ref().map_or(Vec::new(), Labeller::fields);
    let mut rows = RowStream::of(model.open_tables(inputs, &options.read)?, &model.features, fields)?;
    let groups = model.fit.groups().map_or(1, |groups| groups.names.len());
    let stream = Stream::new(options.seed).named("points");
    let mut samples: Vec<_> =
        (0..groups).map(|_| (Matrix::empty(columns.len()), Reservoir::new(MAX_ROWS / groups, stream))).collect();
    while let Some(batch) = rows.read()? {
        let labels = labeller.as_mut().map_or(Ok(vec![Some(0); batch.count()]), |labeller| labeller.label(&batch))?;
        for (row, label) in batch
            .raw()
            .iter()
            .zip(labels)
            .filter(|(row, _)| model.features.keeps_gaps || row.iter().all(|value| value.is_finite()))
        {
            if let Some((sample, reservoir)) = label.map(|label| &mut samples[usize::from(label)]) {
                reservoir.offer().into_iter().for_each(|slot| sample.set_row(slot, row));
            }
        }
    }
    Ok(samples.iter().map(|(sample, _)| sample.select_rows(stream.permutation(sample.rows()))).collect())
}

/// The rows where they are drawn.
pub fn scattered(model: &FittedModel, mut rows: Matrix) -> Matrix {
    Axis::scatter(&Axis::all(model), &mut rows);
    rows
}

pub fn read(options: &PlotOptions, model: &FittedModel) -> Result<Vec<Matrix>> {
    Ok(sample(options, model)?.into_iter().map(|rows| scattered(model, rows)).collect())
}
