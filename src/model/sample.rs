//! New rows, drawn from a model.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use arrow::datatypes::Field;

use super::{Fit, FittedModel};
use crate::data::Features;
use crate::engine::links::Chain;
use crate::engine::links::given::{ConditionalSampler, TooRare};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::error::{Error, ErrorKind, Result};
use crate::table::BatchStream;
use crate::words::counted;

const BATCH_ROWS: u64 = 8192;

type Draw<'a> = Box<dyn FnMut(Range<u64>) -> Result<Matrix> + Send + 'a>;

fn too_rare(TooRare { most_rows }: TooRare) -> Error {
    let (problem, hint) = match most_rows {
        0 => ("cannot be met: the training rows had no such rows, or too few", String::new()),
        _ => ("are too rare to draw so many rows", format!("ask for at most {}, or ", counted(most_rows, "row"))),
    };
    Error::general(ErrorKind::Data, format_args!("the conditions of --given {problem}"))
        .hint(format_args!("{hint}give a wider range or fewer conditions"))
}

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
            Fit::Imputer(_) => Err(super::impute::only_for_imputing()),
            Fit::Target(_) => Err(Error::wrong_model("a model of one target cannot draw the other columns").hint(
                "fit with --all and no --target, or draw the target's missing values with `hmpt impute` and --draws",
            )),
            Fit::Groups(_) => Err(Error::wrong_model("a comparison of groups has no density to draw from")
                .hint("fit a model without --group")),
        }
    }

    /// The same under some `conditions`, for a stream of so many `rows` that are asked for in order.
    fn conditional_sampler(&self, conditions: &[String], rows: u64, stream: Stream) -> Result<Draw<'_>> {
        let chain = match &self.fit {
            Fit::Chain(chain) => Cow::Borrowed(chain),
            Fit::Density(density) => {
                let supports = self.features.domains.iter().map(|domain| domain.support);
                Cow::Owned(Chain::of_density(density.clone(), self.features.map.clone(), supports))
            }
            _ => return self.plain_sampler(stream),
        };
        let wanted = self.wanted(&chain, conditions)?;
        let mut sampler = ConditionalSampler::new(chain, wanted, rows, stream).map_err(too_rare)?;
        Ok(Box::new(move |rows| sampler.draw((rows.end - rows.start) as usize).map_err(too_rare)))
    }

    fn plain_sampler(&self, stream: Stream) -> Result<Draw<'_>> {
        let draw = self.sampler(stream)?;
        Ok(Box::new(move |rows| Ok(draw(rows))))
    }

    pub fn sample(&self, rows: u64, conditions: &[String], seed: u64) -> Result<BatchStream<'_>> {
        let stream = Stream::new(seed).named("sample");
        let mut draw = if conditions.is_empty() {
            self.plain_sampler(stream)?
        } else {
            self.conditional_sampler(conditions, rows, stream)?
        };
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
        let batch = move |start: u64| draw(start..rows.min(start.saturating_add(BATCH_ROWS))).map(arrays);
        Ok(BatchStream::new(fields, HashMap::new(), (0..rows).step_by(BATCH_ROWS as usize).map(batch)))
    }
}
