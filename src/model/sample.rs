//! New rows, drawn from a model.

use std::collections::HashMap;
use std::ops::Range;

use arrow::datatypes::Field;

use super::{Fit, FittedModel};
use crate::data::Features;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::error::{Error, Result};
use crate::table::BatchStream;

const BATCH_ROWS: u64 = 8192;

impl FittedModel {
    /// Draws the rows with given numbers, in the data's own units.
    pub fn sampler(&self, stream: Stream) -> Result<Box<dyn Fn(Range<u64>) -> Matrix + Send + '_>> {
        match &self.fit {
            Fit::Density(density) => {
                let draw = density.sampler(&self.features.map, stream);
                Ok(Box::new(move |rows| {
                    let mut drawn = draw(rows);
                    self.features.conform(&mut drawn);
                    drawn
                }))
            }
            Fit::Chain(chain) => {
                let draw = chain.row_sampler();
                Ok(Box::new(move |rows| draw(&rows.map(|row| stream.at(row)).collect::<Vec<_>>())))
            }
            Fit::Outliers(_) => Err(super::outliers::only_for_outliers()),
            Fit::Target(_) => Err(Error::wrong_model("a model of one target cannot draw the other columns").hint(
                "fit with --all and no --target, or draw the target's missing values with `hmpt impute` and --draws",
            )),
            Fit::Groups(_) => Err(Error::wrong_model("a comparison of groups has no density to draw from")
                .hint("fit a model without --group")),
        }
    }

    pub fn sample(&self, rows: u64, seed: u64) -> Result<BatchStream<'_>> {
        let draw = self.sampler(Stream::new(seed).named("sample"))?;
        let Features { columns, map, domains, .. } = &self.features;
        let arrays = move |drawn: Matrix| {
            (0..columns.len())
                .map(|column| domains[column].array(&map.margins[column], drawn.column(column)))
                .collect::<Vec<_>>()
        };
        let fields = columns
            .iter()
            .zip(arrays(Matrix::empty(columns.len())))
            .map(|(name, array)| Field::new(name, array.data_type().clone(), true));
        let fields = fields.collect();
        let batch = move |start: u64| Ok(arrays(draw(start..rows.min(start.saturating_add(BATCH_ROWS)))));
        Ok(BatchStream::new(fields, HashMap::new(), (0..rows).step_by(BATCH_ROWS as usize).map(batch)))
    }
}
