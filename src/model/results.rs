//! Tables of results: each row's number, the columns that are passed through, and then a job's own.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array};
use arrow::datatypes::Field;

use crate::engine::density::Calibration;
use crate::engine::matrix::Matrix;
use crate::error::Result;
use crate::table::write::numbers;
use crate::table::{Column, Header};
use crate::words::passed_name;

/// The columns of a table that are copied to its results.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    pub all: bool,
    pub lists: Vec<String>,
}

impl Pass {
    pub fn fields(&self, header: &Header) -> Result<Vec<Field>> {
        if self.all {
            return Ok(header.whole_columns().map(Column::field).collect());
        }
        Ok(header.find_lists(&self.lists)?.into_iter().map(|position| header.columns[position].field()).collect())
    }
}

/// A job's own columns.
pub type Columns = Vec<(String, ArrayRef)>;

/// The log density, which is the first of the `results`, and its tail probability.
pub fn score_columns(results: &Matrix, calibration: Option<&Calibration>) -> Columns {
    let tail_prob = |score: f64| calibration.map_or(f64::NAN, |calibration| calibration.tail_prob(score));
    let scores = || results.column(0);
    vec![("log_density".into(), numbers(scores())), ("tail_prob".into(), numbers(scores().map(tail_prob)))]
}

/// The probability of each of the `names`, from the `first` of the `results` on.
pub fn probability_columns(
    names: &[String],
    results: &Matrix,
    first: usize,
) -> impl Iterator<Item = (String, ArrayRef)> {
    names.iter().zip(first..).map(|(name, place)| (format!("prob_{name}"), numbers(results.column(place))))
}

/// The ends of an interval, if they follow the log density among the `results`.
pub fn band_columns(results: &Matrix) -> impl Iterator<Item = (String, ArrayRef)> {
    let ends = ["lower", "upper"].into_iter().zip(1..results.columns());
    ends.map(|(name, place)| (name.into(), numbers(results.column(place))))
}

/// Puts the numbers of some rows, which follow so many rows `before`, ahead of their `own` columns.
pub fn numbered(before: u64, own: Columns) -> Columns {
    let numbers = Int64Array::from_iter_values((before as i64 + 1..).take(own[0].1.len()));
    std::iter::once(("row".into(), Arc::new(numbers) as ArrayRef)).chain(own).collect()
}

/// The fields of the `own` columns, of which only the names and types matter, with the `passed` ones after the first.
/// A passed column is renamed if an own one has its name.
pub fn fields(own: &Columns, passed: &[Field]) -> Vec<Field> {
    let mut fields: Vec<Field> =
        own.iter().map(|(name, array)| Field::new(name, array.data_type().clone(), true)).collect();
    let is_among = |fields: &[Field], name: &str| fields.iter().any(|field| field.name() == name);
    let renamed = |field: &Field| {
        let is_taken = |name: &str| is_among(&fields, name) || (name != field.name() && is_among(passed, name));
        field.clone().with_name(passed_name(field.name(), is_taken))
    };
    let passed: Vec<Field> = passed.iter().map(renamed).collect();
    let place = own.len().min(1);
    fields.splice(place..place, passed);
    fields
}

/// The arrays in the order of [`fields`].
pub fn arrays(own: Columns, passed: Vec<ArrayRef>) -> Vec<ArrayRef> {
    let mut own = own.into_iter().map(|(_, array)| array);
    own.next().into_iter().chain(passed).chain(own).collect()
}
