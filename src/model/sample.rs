//! New rows, drawn from a model.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array};
use arrow::datatypes::{DataType, Field};

use super::{Fit, Model};
use crate::engine::margins::Margin;
use crate::engine::random::Stream;
use crate::error::{Error, Result};
use crate::table::write::Destination;

const BATCH_ROWS: u64 = 8192;

impl Model {
    pub fn sample(&self, rows: u64, seed: u64, to: Destination) -> Result<()> {
        let Fit::Density(density) = &self.fit else {
            return Err(Error::wrong_model("a comparison of groups has no density to draw from")
                .hint("fit a model without --group"));
        };
        let map = &self.features.map;
        let field = |(name, margin): (&String, &Margin)| {
            Field::new(name, if margin.integer { DataType::Int64 } else { DataType::Float64 }, true)
        };
        let mut writer =
            to.writer(self.features.columns.iter().zip(&map.margins).map(field).collect(), HashMap::new())?;
        let draw = density.sampler(map, Stream::new(seed).named("sample"));
        for start in (0..rows).step_by(BATCH_ROWS as usize) {
            let drawn = draw(start..rows.min(start.saturating_add(BATCH_ROWS)));
            let array = |column: usize| -> ArrayRef {
                if map.margins[column].integer {
                    Arc::new(Int64Array::from_iter_values(drawn.column(column).map(|value| value as i64)))
                } else {
                    Arc::new(Float64Array::from_iter_values(drawn.column(column)))
                }
            };
            writer.write((0..map.columns()).map(array).collect())?;
        }
        writer.finish()
    }
}
