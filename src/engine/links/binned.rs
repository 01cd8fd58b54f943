//! Rows as the links' boosters and regressions see them.

use rayon::prelude::*;

use super::variables::{OTHER_LEVELS, Variable};
use crate::engine::boosting::Predictor;
use crate::engine::censoring::CensoredCells;
use crate::engine::folds::Grouping;
use crate::engine::matrix::Matrix;
use crate::engine::row_weights::RowWeights;

/// Extra bins after a row's own, for predictors that a link derives from the others.
pub const DERIVED: usize = 6;

/// Where the calendar parts of a `column` start. They come after all of the columns.
fn first_part(variables: &[Variable], column: usize) -> usize {
    variables.len()
        + variables[..column].iter().filter_map(Variable::calendar).map(|own| own.parts.len()).sum::<usize>()
}

/// The number of columns and calendar parts.
pub fn predictor_count(variables: &[Variable]) -> usize {
    first_part(variables, variables.len())
}

/// Those that the `given` columns make.
pub fn predictors(variables: &[Variable], given: &[usize]) -> Vec<Predictor> {
    let mut all: Vec<Predictor> = given.iter().map(|&column| variables[column].predictor(column)).collect();
    for (column, calendar) in given.iter().filter_map(|&column| Some((column, variables[column].calendar()?))) {
        all.extend(
            calendar.parts.iter().zip(first_part(variables, column)..).map(|(part, place)| part.predictor(place)),
        );
    }
    all
}

fn encode(variables: &[Variable], column: usize, value: f64, bins: &mut [u8], scores: &mut [f32]) {
    (bins[column], scores[column]) = variables[column].encode(value);
    if let Some(calendar) = variables[column].calendar() {
        for (part, place) in calendar.encode(value).zip(first_part(variables, column)..) {
            (bins[place], scores[place]) = part;
        }
    }
}

/// Rows in three forms: their values, with NaN for a gap; their bins; and their normal scores.
#[derive(Clone)]
pub struct BinnedRows {
    pub values: Matrix,
    /// Only rows that are learnt from have these two.
    pub weights: RowWeights,
    pub censored: CensoredCells,
    predictors: usize,
    bins: Vec<u8>,
    scores: Vec<f32>,
}

impl BinnedRows {
    pub fn new(variables: &[Variable], mut values: Matrix) -> Self {
        let columns = values.columns();
        let predictors = predictor_count(variables);
        let mut bins = vec![0; values.rows() * (predictors + DERIVED)];
        let mut scores = vec![0.0; values.rows() * predictors];
        let forms = bins.par_chunks_mut(predictors + DERIVED).zip(scores.par_chunks_mut(predictors));
        values.values_mut().par_chunks_mut(columns).zip(forms).with_min_len(2048).for_each(|(row, (bins, scores))| {
            for (column, value) in row.iter_mut().enumerate() {
                *value = if value.is_finite() { *value } else { f64::NAN };
                encode(variables, column, *value, bins, scores);
            }
        });
        Self { values, weights: RowWeights::default(), censored: CensoredCells::default(), predictors, bins, scores }
    }

    /// For the first rows of those that a `grouping` describes.
    pub fn sampled_as(self, grouping: &Grouping) -> Self {
        Self { weights: grouping.weights.as_evidence(), censored: grouping.censored.clone(), ..self }
    }

    pub fn count(&self) -> usize {
        self.values.rows()
    }

    pub fn width(&self) -> usize {
        self.predictors + DERIVED
    }

    /// The place of the first of the [`DERIVED`] bins.
    pub fn first_derived(&self) -> usize {
        self.predictors
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.values.row(row)[column]
    }

    pub fn set(&mut self, variables: &[Variable], row: usize, column: usize, value: f64) {
        self.values.row_mut(row)[column] = value;
        let bins = &mut self.bins[row * (self.predictors + DERIVED)..];
        encode(variables, column, value, bins, &mut self.scores[row * self.predictors..]);
    }

    pub fn bins(&self, row: usize) -> &[u8] {
        &self.bins[row * self.width()..][..self.width()]
    }

    /// Whether a category's cell holds a level that the fit saw once or never.
    pub fn is_unknown_level(&self, row: usize, column: usize) -> bool {
        self.bins(row)[column] == OTHER_LEVELS
    }

    pub fn scores(&self, row: usize) -> &[f32] {
        &self.scores[row * self.predictors..][..self.predictors]
    }

    /// The bins of some rows, one after another.
    pub fn gather(&self, rows: impl Iterator<Item = usize>) -> Vec<u8> {
        let mut bins = Vec::with_capacity(rows.size_hint().0 * self.width());
        rows.for_each(|row| bins.extend_from_slice(self.bins(row)));
        bins
    }
}
