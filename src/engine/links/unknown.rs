//! Draws the cells that a row does not know given those that it does, so that a link can be averaged over them.

use super::binned::BinnedRows;
use super::variables::{COMMONEST_LEVEL, OTHER_LEVELS, Variable, gap_count};
use crate::engine::kernels::elementary::{normal_cdf, normal_quantile};
use crate::engine::matrix::Matrix;
use crate::engine::mixture::{Example, Factorisation, KnownNumber, Mixture};
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, pick};

/// The completions of a row. They lie on a lattice, whose multiplier suits this number.
pub const COMPLETIONS: usize = 31;
const MULTIPLIER: usize = 12;
/// Makes up the variance that so few evenly spaced normal quantiles lack.
const WIDENING: f64 = 1.02;
/// A repeated value is spread over this share of its cell. Spreading it over all would hide that some values only ever
/// come together, as in a designed experiment.
const TIE_SPREAD: f64 = 0.1;
/// These bound the time of the fit. Any further columns are drawn as if they were independent.
const MAX_ROWS: usize = 4000;
const MAX_COLUMNS: usize = 48;

/// A rough model of whole rows.
#[derive(Clone, Debug, PartialEq)]
pub struct RowMixture {
    pub numbers: Vec<usize>,
    /// A number that has gaps is among these too, for whether it is present.
    pub categories: Vec<usize>,
    /// The columns that had gaps. A blank in any other is unknown.
    pub gapped: Vec<usize>,
    pub mixture: Mixture,
    /// In format 3, a known number has the error of its own cell, and every member of a link predicts every completion.
    /// Both take several times as long, and gain nothing.
    pub is_exhaustive: bool,
}

fn level_count(variable: &Variable) -> usize {
    if variable.numbers().is_some() { 2 } else { variable.predictor(0).bins }
}

fn level_of(variable: &Variable, value: f64) -> u8 {
    if variable.numbers().is_some() { (!value.is_nan()).into() } else { variable.encode(value).0 }
}

/// A category's value for a bin.
fn value_of(bins: &[u8], bin: usize) -> f64 {
    let level = bins.iter().position(|&own| usize::from(own) == bin);
    level.or((bin == usize::from(OTHER_LEVELS)).then_some(bins.len())).map_or(f64::NAN, |level| level as f64)
}

impl RowMixture {
    /// `ranked` has the columns, most important first.
    pub fn learn(variables: &[Variable], rows: &BinnedRows, ranked: &[usize], stream: Stream) -> Self {
        let gapped: Vec<usize> = (0..variables.len()).filter(|&column| gap_count(&rows.values, column) > 0).collect();
        let chosen = || ranked.iter().copied().take(MAX_COLUMNS);
        let is_number = |column: &usize| variables[*column].numbers().is_some();
        let numbers: Vec<usize> = chosen().filter(is_number).collect();
        let categories: Vec<usize> = chosen().filter(|column| !is_number(column) || gapped.contains(column)).collect();
        let example = |&row: &usize| {
            let score = |&column: &usize| {
                let cell = variables[column].numbers().map(|numbers| numbers.cell(rows.value(row, column)));
                let uniform = stream.at(row as u64).at(column as u64).uniform();
                cell.filter(|_| !rows.value(row, column).is_nan())
                    .map_or(f64::NAN, |cell| cell.score_at(0.5 + TIE_SPREAD * (uniform - 0.5)))
            };
            let levels = categories.iter().map(|&column| level_of(&variables[column], rows.value(row, column)));
            Example { numbers: numbers.iter().map(score).collect(), levels: levels.collect() }
        };
        let count = (rows.weights.total(0..rows.count()).ceil() as usize).min(MAX_ROWS);
        let sample = rows.weights.representatives(stream.permutation(rows.count()), count);
        let examples: Vec<Example> = sample.iter().take(MAX_ROWS).map(example).collect();
        let levels: Vec<usize> = categories.iter().map(|&column| level_count(&variables[column])).collect();
        let mut mixture = Mixture::fit(&examples, &levels, stream.named("mixture"));
        // Completions take evenly spaced components, so those that are alike in the first column stand together.
        let first = ranked[0];
        let place = |mean: &[f64], shares: &[Vec<f64>]| match is_number(&first) {
            true => mean[0],
            false => shares[0].iter().zip(0u8..=u8::MAX).map(|(share, level)| share * f64::from(level)).sum(),
        };
        mixture.components.sort_by(|a, b| place(&a.mean, &a.shares).total_cmp(&place(&b.mean, &b.shares)));
        Self { numbers, categories, gapped, mixture, is_exhaustive: false }
    }

    /// The columns in which a row has a blank that is not a gap like those of the training rows.
    pub fn unknown_in<'a>(&'a self, row: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        (0..row.len()).filter(|column| !row[*column].is_finite() && self.gapped.binary_search(column).is_err())
    }

    /// [`COMPLETIONS`] copies of a `row`, with draws in its `unknown` columns. They depend on the row alone.
    pub fn complete(
        &self,
        variables: &[Variable],
        row: &[f64],
        unknown: &[usize],
        latest: &mut Factorisation,
    ) -> Matrix {
        let is_unknown = |column: &usize| unknown.contains(column);
        let known_number = |(place, &column): (usize, &usize)| {
            let numbers = variables[column].numbers().filter(|_| row[column].is_finite() && !is_unknown(&column))?;
            let cell = numbers.cell(row[column]);
            Some(KnownNumber {
                place,
                value: cell.score_at(0.5),
                variance: if self.is_exhaustive { cell.normal_moments().1 * TIE_SPREAD.powi(2) } else { 0.0 },
            })
        };
        let numbers: Vec<KnownNumber> = self.numbers.iter().enumerate().filter_map(known_number).collect();
        let categories = || self.categories.iter().enumerate();
        let known_levels = categories().filter(|(_, column)| !is_unknown(column));
        let levels: Vec<(usize, u8)> =
            known_levels.map(|(place, &column)| (place, level_of(&variables[column], row[column]))).collect();
        let wanted: Vec<usize> = (0..self.numbers.len()).filter(|&place| is_unknown(&self.numbers[place])).collect();
        let conditional = self.mixture.condition(&numbers, &levels, &wanted, latest);

        let stream = Stream::new(0).named("completions").of_row(row);
        let mut completions = Matrix::new(row.repeat(COMPLETIONS), row.len());
        for index in 0..COMPLETIONS {
            let mut steps = std::iter::successors(Some(1), |step| Some(step * MULTIPLIER % COMPLETIONS)).zip(0..);
            let mut uniform = || {
                let place = steps
                    .next()
                    .map_or(0, |(step, axis)| index * step + stream.at(axis).below(COMPLETIONS as u64) as usize);
                ((place % COMPLETIONS) as f64 + 0.5) / COMPLETIONS as f64
            };
            let of_component = uniform();
            let normals: Vec<f64> = wanted.iter().map(|_| WIDENING * normal_quantile(uniform())).collect();
            let (component, scores) = conditional.draw(of_component, &normals);
            let own = completions.row_mut(index);
            for &column in unknown {
                let drawn = wanted.iter().position(|&place| self.numbers[place] == column);
                let category = self.categories.iter().position(|&other| other == column);
                let level =
                    category.map(|place| pick(&self.mixture.components[component].shares[place], 1.0, uniform()));
                own[column] = match &variables[column] {
                    Variable::Numbers(_) if level == Some(0) => f64::NAN,
                    Variable::Numbers(numbers) => {
                        let [least, most] = numbers.draw_limits();
                        numbers
                            .value(drawn.map_or_else(&mut uniform, |place| normal_cdf(scores[place])))
                            .max(least)
                            .min(most)
                    }
                    Variable::Levels(bins) => value_of(bins, level.unwrap_or(COMMONEST_LEVEL.into())),
                };
            }
        }
        completions
    }

    /// Up to [`COMPLETIONS`] rows with nothing given, in which each column by itself is as even a sample as can be.
    pub fn stratified_rows(&self, variables: &[Variable], count: usize) -> Matrix {
        let all: Vec<usize> = (0..variables.len()).collect();
        let mut rows =
            self.complete(variables, &vec![f64::NAN; all.len()], &all, &mut Factorisation::default()).thinned(count);
        for (column, variable) in variables.iter().enumerate() {
            // The rows keep their order, and so most of how the columns go together.
            let mut order = Stream::new(0).at(column as u64).permutation(count);
            order.retain(|&row| variable.numbers().is_none() || !rows.row(row)[column].is_nan());
            order.sort_by_key(|&row| variable.encode(rows.row(row)[column]).0);
            order.sort_by(|&a, &b| {
                variable.encode(rows.row(a)[column]).1.total_cmp(&variable.encode(rows.row(b)[column]).1)
            });
            let shares = self.categories.iter().position(|&own| own == column).map(|place| {
                let share = |level: usize| {
                    self.mixture.components.iter().map(|own| own.weight * own.shares[place][level]).sum()
                };
                (0..level_count(variable)).map(share).collect::<Vec<f64>>()
            });
            for (rank, &row) in order.iter().enumerate() {
                let unit = (rank as f64 + 0.5) / order.len() as f64;
                match (variable, &shares) {
                    (Variable::Numbers(numbers), _) => rows.row_mut(row)[column] = numbers.value(unit),
                    (Variable::Levels(bins), Some(shares)) => {
                        rows.row_mut(row)[column] = value_of(bins, pick(shares, 1.0, unit))
                    }
                    _ => {}
                }
            }
        }
        rows
    }

    /// The `row` with the median or the commonest level of its completions in each unknown cell.
    pub fn fill(&self, variables: &[Variable], row: &mut [f64]) {
        let unknown: Vec<usize> = self.unknown_in(row).collect();
        if unknown.is_empty() {
            return;
        }
        let completions = self.complete(variables, row, &unknown, &mut Factorisation::default());
        for column in unknown {
            let mut values: Vec<f64> = completions.column(column).collect();
            values.sort_unstable_by(f64::total_cmp);
            let counts = values.iter().map(|value| values.iter().filter(|&other| other == value).count() as f64);
            row[column] =
                values[if variables[column].numbers().is_some() { COMPLETIONS / 2 } else { best_index(counts) }];
        }
    }

    /// The `row` with one of its completions, chosen by the `stream`.
    pub fn draw(&self, variables: &[Variable], row: &mut [f64], stream: Stream) {
        let unknown: Vec<usize> = self.unknown_in(row).collect();
        if !unknown.is_empty() {
            let completions = self.complete(variables, row, &unknown, &mut Factorisation::default());
            row.copy_from_slice(completions.row(stream.below(COMPLETIONS as u64) as usize));
        }
    }

    pub fn is_valid(&self, variables: &[Variable]) -> bool {
        let levels: Option<Vec<usize>> =
            self.categories.iter().map(|&column| variables.get(column).map(level_count)).collect();
        self.numbers.iter().all(|&column| variables.get(column).and_then(Variable::numbers).is_some())
            && levels.is_some_and(|levels| self.mixture.is_valid(self.numbers.len(), &levels))
    }
}
