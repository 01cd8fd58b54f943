//! New rows, drawn from a model.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, Decimal128Array, StringArray};
use arrow::datatypes::{DataType, Field};

use super::kinds::Sampler;
use super::{FittedModel, Need};
use crate::data::domain::Domain;
use crate::data::{Features, personal};
use crate::engine::links::given::{ConditionalSampler, TooRare};
use crate::engine::margins::Margin;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings::GIVEN;
use crate::table::{BatchStream, NUMBERS_KEY};
use crate::words::counted;

const BATCH_ROWS: u64 = 8192;

type Draw<'a> = Box<dyn FnMut(Range<u64>) -> Result<Matrix> + Send + 'a>;

pub(super) fn too_rare(TooRare { most_rows }: TooRare) -> Error {
    let (problem, hint) = match most_rows {
        0 => ("cannot be met: the training rows had no such rows, or too few", String::new()),
        _ => ("are too rare to draw so many rows", format!("ask for at most {}, or ", counted(most_rows, "row"))),
    };
    Error::general(ErrorKind::Data, message!["the conditions of ", GIVEN, " ", problem])
        .hint(format_args!("{hint}give a wider range or fewer conditions"))
}

fn has_limit(domain: &Domain) -> bool {
    domain.limits.iter().flatten().any(Option::is_some)
}

fn decimals(values: impl Iterator<Item = f64>, (precision, scale): (u8, i8)) -> ArrayRef {
    let most = 10_i128.pow(precision.into()) - 1;
    // By way of its shortest digits, since 0.1 times a large power of ten is no round number.
    let scaled = |value: f64| {
        let text = format!("{value:e}");
        let (digits, power) = text.split_once('e')?;
        let fraction = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        let shift = power.parse::<i32>().ok()? - fraction + i32::from(scale);
        let exact =
            || digits.replace('.', "").parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(shift.try_into().ok()?)?);
        Some(exact().unwrap_or((value * 10f64.powi(scale.into())).round() as i128).clamp(-most, most))
    };
    Arc::new(values.map(scaled).collect::<Decimal128Array>().with_data_type(DataType::Decimal128(precision, scale)))
}

/// Drawn `values` in their column's own type, or as text if some may have to be written as `<0.25`.
fn cells(domain: &Domain, margin: &Margin, values: impl Iterator<Item = f64>) -> ArrayRef {
    if !has_limit(domain) {
        return match domain.decimal.filter(|_| !domain.value_type.is_time()) {
            Some(decimal) => decimals(values, decimal),
            None => domain.array(margin, values),
        };
    }
    let text = |value: f64| {
        value.is_finite().then(|| domain.limit_at(value).map_or(value.to_string(), |limit| limit.to_string()))
    };
    Arc::new(values.map(text).collect::<StringArray>())
}

impl FittedModel {
    pub fn sampler(&self, stream: Stream) -> Result<Sampler<'_>> {
        self.kind().sampler(&self.features, stream).ok_or_else(|| self.refusal(Need::Draws))
    }

    /// Draws under some `conditions`, for a stream of so many `rows` that are asked for in order.
    fn conditional_sampler(&self, conditions: &[String], rows: u64, stream: Stream) -> Result<Draw<'_>> {
        let chain = self.kind().as_chain(&self.features).ok_or_else(|| self.refusal(Need::Draws))?;
        let wanted = self.wanted(&chain, GIVEN, conditions)?;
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
        personal::warn_of_real_values(&self.features);
        let arrays = move |drawn: Matrix| {
            (0..columns.len())
                .map(|column| cells(&domains[column], &map.margins[column], drawn.column(column)))
                .collect::<Vec<_>>()
        };
        let field = |((name, domain), array): ((&String, &Domain), ArrayRef)| {
            let notes = has_limit(domain).then(|| (NUMBERS_KEY.into(), "true".into()));
            Field::new(name, array.data_type().clone(), true)
                .with_metadata(notes.into_iter().collect::<HashMap<String, String>>())
        };
        let fields = columns.iter().zip(domains).zip(arrays(Matrix::empty(columns.len()))).map(field).collect();
        let batch = move |start: u64| draw(start..rows.min(start.saturating_add(BATCH_ROWS))).map(arrays);
        Ok(BatchStream::new(fields, HashMap::new(), (0..rows).step_by(BATCH_ROWS as usize).map(batch)))
    }
}
