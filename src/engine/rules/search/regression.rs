//! Finds weighted sums of columns, or of their logs, that are nearly constant in most rows.
//!
//! One slip ruins least squares, so rows with far values go first, and then those that a close fit misses by far.

use super::SearchTable;
use crate::engine::linear::{LeastSquares, cholesky, solve_lower, triangle};
use crate::engine::matrix::Matrix;
use crate::engine::weights::best_index;

/// The rows in a regression. More find formulas that rarely matter, and take longer.
pub const REGRESSION_ROWS: usize = 2000;
/// The rows that it needs beyond its number of columns.
const SPARE_ROWS: usize = 10;
/// A column is worth checking when the others leave less than this share of its variance.
const NEARLY_EXACT: f64 = 2e-3;
/// With less than this it adds nothing to them, and would only make their slopes unstable.
const COLLINEAR: f64 = 1e-9;
const TRIMMING_ROUNDS: usize = 6;

/// Columns and their weights. In a product, these are powers.
#[derive(Clone, Debug)]
pub struct Combination {
    pub terms: Vec<(usize, f64)>,
    pub is_product: bool,
}

/// It is NaN if there are no values.
pub fn quantile(mut values: Vec<f64>, prob: f64) -> f64 {
    let place = (prob * values.len() as f64) as usize;
    if place < values.len() { *values.select_nth_unstable_by(place, f64::total_cmp).1 } else { f64::NAN }
}

/// A cell on the scale on which the terms add up.
fn additive(value: f64, is_product: bool) -> f64 {
    if is_product { value.abs().ln() } else { value }
}

impl Combination {
    pub fn has(&self, column: usize) -> bool {
        self.terms.iter().any(|&(own, _)| own == column)
    }

    pub fn sum(&self, row: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, weight)| weight * additive(row[column], self.is_product)).sum()
    }

    /// A term that is seldom there, such as a discount, was trimmed away with its rows. This finds it again from the rows
    /// that miss.
    fn rare_term(&self, table: &SearchTable) -> Option<(usize, f64)> {
        const MIN_EXPLAINED_ROWS: usize = 3;
        let sums = table.rows.iter().map(|row| (row, self.sum(row))).filter(|(_, sum)| sum.is_finite());
        let mut rows: Vec<(&[f64], f64)> = sums.take(REGRESSION_ROWS).collect();
        let usual = quantile(rows.iter().map(|&(_, sum)| sum).collect(), 0.5);
        rows.iter_mut().for_each(|(_, sum)| *sum -= usual);
        let size = |row: &[f64]| {
            self.terms.iter().map(|&(own, weight)| (weight * additive(row[own], self.is_product)).abs()).sum()
        };
        let reach = 4.0 * quantile(rows.iter().map(|(_, miss)| miss.abs()).collect(), 0.6)
            + 1e-9 * quantile(rows.iter().map(|(row, _)| size(row)).collect(), 0.5);
        let missing: Vec<_> = rows.iter().filter(|(_, miss)| miss.abs() > reach).collect();
        let least = MIN_EXPLAINED_ROWS.max(missing.len() / 4);
        (missing.len() >= least).then_some(())?;
        let explains = |&column: &usize| {
            let cell = |row: &[f64]| additive(row[column], self.is_product);
            let ratios = missing.iter().map(|(row, miss)| -miss / cell(row)).filter(|ratio| ratio.is_finite());
            let weight = quantile(ratios.collect(), 0.5);
            let is_near = |(row, miss): &&(&[f64], f64)| (miss + weight * cell(row)).abs() <= reach;
            let near = rows.iter().filter(is_near).count();
            (near >= rows.len() - missing.len() + least).then_some((column, weight))
        };
        table.numbers.iter().filter(|&&column| !self.has(column)).find_map(explains)
    }

    pub fn with_rare_terms(mut self, table: &SearchTable) -> Self {
        const MAX_RARE_TERMS: usize = 4;
        for _ in 0..MAX_RARE_TERMS {
            let Some(term) = self.rare_term(table) else { break };
            self.terms.push(term);
        }
        self
    }
}

/// The rows with each column centred and divided by its length, their products, and those lengths.
fn standardised(sample: &Matrix) -> (Matrix, LeastSquares, Vec<f64>) {
    let columns = 0..sample.columns();
    let centres: Vec<f64> = columns.clone().map(|own| sample.column(own).sum::<f64>() / sample.rows() as f64).collect();
    let length = |column: usize| match super::constant(sample, column) {
        Some(_) => f64::INFINITY,
        None => sample.column(column).map(|value| (value - centres[column]).powi(2)).sum::<f64>().sqrt(),
    };
    let lengths: Vec<f64> = columns.map(length).collect();
    let mut standard = sample.clone();
    let scales = centres.iter().zip(&lengths).cycle();
    standard
        .values_mut()
        .iter_mut()
        .zip(scales)
        .for_each(|(value, (centre, length))| *value = (*value - centre) / length);
    let mut sums = LeastSquares::new(sample.columns());
    standard.iter().for_each(|row| sums.add(row, 0.0));
    (standard, sums, lengths)
}

/// The rows that are within the `limits` in each of some columns of `cells`, if that leaves enough but not all.
fn within(sample: &Matrix, cells: &Matrix, limits: &[(usize, [f64; 2])]) -> Option<Matrix> {
    let is_within = |&row: &usize| limits.iter().all(|&(own, [low, high])| (low..=high).contains(&cells.row(row)[own]));
    let kept: Vec<usize> = (0..sample.rows()).filter(is_within).collect();
    (sample.columns() + SPARE_ROWS..sample.rows()).contains(&kept.len()).then(|| sample.select_rows(kept))
}

fn without_far_values(sample: &Matrix) -> Option<Matrix> {
    let fences = |column: usize| {
        let [low, high] = [0.06, 0.94].map(|prob| quantile(sample.column(column).collect(), prob));
        (low < high).then_some((column, [low - 3.0 * (high - low), high + 3.0 * (high - low)]))
    };
    within(sample, sample, &(0..sample.columns()).filter_map(fences).collect::<Vec<_>>())
}

/// Regresses each column on those before it, and drops the rows that a close fit misses by far.
fn without_far_residuals(sample: &Matrix, standard: Matrix, sums: &LeastSquares) -> Option<Matrix> {
    /// A fit is close if it leaves most rows this share of their distance from the column's centre.
    const CLOSE: f64 = 0.6;
    const FAR: f64 = 2.5;
    let usual = |rows: &Matrix, column: usize| {
        let middle = quantile(rows.column(column).collect(), 0.5);
        (middle, quantile(rows.column(column).map(|value| (value - middle).abs()).collect(), 0.9))
    };
    let factor = cholesky(sample.columns(), |i, j| sums.product(i, j), |pivot, _| pivot.max(1e-12).sqrt());
    let mut residuals = standard.clone();
    (0..sample.rows()).for_each(|row| solve_lower(&factor, residuals.row_mut(row)));
    let limits = |column: usize| {
        let scale = factor[triangle(column) + column];
        let (middle, reach) = usual(&residuals, column);
        let spread = usual(&standard, column).1 / scale;
        let far = FAR * reach.max(1e-7 * spread);
        (reach < CLOSE * spread).then_some((column, [middle - far, middle + far]))
    };
    within(sample, &residuals, &(0..sample.columns()).filter_map(limits).collect::<Vec<_>>())
}

struct Regression {
    terms: Vec<usize>,
    slopes: Vec<f64>,
    /// The share of the variance that is not explained.
    left: f64,
}

impl Regression {
    fn new(sums: &LeastSquares, target: usize, terms: Vec<usize>) -> Self {
        let (slopes, left) = sums.regress(target, &terms);
        Self { terms, slopes, left }
    }

    fn is_as_good_as(&self, other_left: f64) -> bool {
        self.left <= 1.5 * other_left + 1e-12
    }

    /// If the fit is nearly exact, terms go, weakest first, while it stays as good.
    fn sparse(sums: &LeastSquares, target: usize, terms: Vec<usize>) -> Self {
        let mut fit = Self::new(sums, target, terms);
        let full = fit.left;
        while fit.left < NEARLY_EXACT && fit.terms.len() > 1 {
            let mut fewer = fit.terms.clone();
            fewer.remove(best_index(fit.slopes.iter().map(|slope| -slope.abs())));
            let next = Self::new(sums, target, fewer);
            if !next.is_as_good_as(full) {
                break;
            }
            fit = next;
        }
        fit
    }

    /// Lets a subtotal, which is one of the `derived` columns and so was no candidate, replace two or more terms.
    fn with_subtotals(mut self, sums: &LeastSquares, target: usize, derived: &[(usize, Vec<usize>)]) -> Self {
        for (subtotal, parts) in derived {
            let Some(&replaced) = parts.first().filter(|_| parts.iter().all(|part| self.terms.contains(part))) else {
                continue;
            };
            let terms = self.terms.iter().map(|&term| if term == replaced { *subtotal } else { term });
            let other = Self::sparse(sums, target, terms.collect());
            if other.terms.len() < self.terms.len() && other.is_as_good_as(self.left) {
                self = other;
            }
        }
        self
    }
}

/// The fewest of the `candidates` that, each added or subtracted, give the `target` exactly. Least squares cannot tell
/// `net + tax` from `1.08 × net` where the rounding is tiny beside the amounts.
fn plain_sum(sample: &Matrix, target: usize, candidates: &[usize]) -> Option<Vec<(usize, f64)>> {
    const MAX_CANDIDATES: usize = 8;
    (candidates.len() <= MAX_CANDIDATES).then_some(())?;
    let terms_of = |code: usize| {
        let sign = move |place: usize| (code / 3usize.pow(place as u32) % 3) as f64 - 1.0;
        candidates
            .iter()
            .enumerate()
            .map(move |(place, &column)| (column, sign(place)))
            .filter(|&(_, sign)| sign != 0.0)
    };
    let is_exact = |&code: &usize| {
        let misses = |row: &&[f64]| {
            let terms = terms_of(code).map(|(column, sign)| sign * row[column]);
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            (row[target] - sum).abs() > 1e-12 * size
        };
        sample.iter().filter(misses).nth(sample.rows() / 50).is_none()
    };
    let best = (0..3usize.pow(candidates.len() as u32)).filter(is_exact).min_by_key(|&code| terms_of(code).count())?;
    Some(terms_of(best).collect())
}

/// The products among columns that are seldom 0, and among the rows in which each of a few others is not, as overtime is.
pub fn products(table: &SearchTable) -> Vec<Combination> {
    const MAX_SPARSE_COLUMNS: usize = 6;
    let is_sparse = |&&column: &&usize| {
        table.rows.column(column).filter(|&value| value == 0.0).count() * 10 > table.rows.rows() * 3
    };
    let mut found = combinations(table, true);
    for &column in table.numbers.iter().rev().filter(is_sparse).take(MAX_SPARSE_COLUMNS) {
        let nonzero = (0..table.rows.rows()).filter(|&row| table.rows.row(row)[column].is_normal());
        let rows = &table.rows.select_rows(nonzero.take(REGRESSION_ROWS / 4));
        found.extend(
            combinations(&SearchTable { rows, ..table.clone() }, true).into_iter().filter(|own| own.has(column)),
        );
    }
    found
}

/// Regresses each of the table's numeric columns, or the log of its size, on those before it.
pub fn combinations(table: &SearchTable, is_product: bool) -> Vec<Combination> {
    let is_usable = |value: f64| if is_product { value.is_normal() } else { !value.is_nan() };
    let is_mostly_usable = |&column: &usize| {
        table.rows.column(column).filter(|&value| is_usable(value)).count() * 10 >= table.rows.rows() * 7
    };
    let columns: Vec<usize> = table.numbers.iter().copied().filter(is_mostly_usable).collect();
    let complete = table.rows.iter().filter(|row| columns.iter().all(|&column| is_usable(row[column])));
    let cells =
        complete.take(REGRESSION_ROWS).flat_map(|row| columns.iter().map(|&own| additive(row[own], is_product)));
    let mut sample = Matrix::new(cells.collect(), columns.len().max(1));
    if columns.len() < 2 || sample.rows() < columns.len() + SPARE_ROWS {
        return Vec::new();
    }
    sample = without_far_values(&sample).unwrap_or(sample);
    let mut rounds = 0..TRIMMING_ROUNDS;
    let (sums, lengths) = loop {
        let (standard, sums, lengths) = standardised(&sample);
        match rounds.next().and_then(|_| without_far_residuals(&sample, standard, &sums)) {
            Some(trimmed) => sample = trimmed,
            None => break (sums, lengths),
        }
    };

    let mut basis: Vec<usize> = Vec::new();
    // Each column that earlier ones nearly give, with those.
    let mut derived: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut found = Vec::new();
    for next in (0..columns.len()).filter(|&column| lengths[column].is_normal()) {
        let fit = Regression::sparse(&sums, next, basis.clone());
        // Terms that cancel magnify the error of the sums.
        let cancelling = fit.slopes.iter().map(|slope| slope * slope).sum::<f64>();
        let is_collinear = fit.left < COLLINEAR + 1e-13 * cancelling;
        basis.extend((!is_collinear).then_some(next));
        if fit.left >= NEARLY_EXACT {
            continue;
        }
        let mut candidates = fit.terms.clone();
        for (column, parts) in &derived {
            let is_new = !candidates.contains(column) && parts.iter().all(|part| candidates.contains(part));
            candidates.extend(is_new.then_some(*column));
        }
        let parts = fit.terms.clone();
        let Regression { terms, slopes, .. } = fit.with_subtotals(&sums, next, &derived);
        let weight = |(&term, slope): (&usize, f64)| (term, slope * lengths[next] / lengths[term]);
        let plain = (!is_product && candidates.len() > parts.len()).then(|| plain_sum(&sample, next, &candidates));
        let terms = plain.flatten().unwrap_or_else(|| terms.iter().zip(slopes).map(weight).collect());
        let terms = terms.into_iter().chain([(next, -1.0)]).map(|(term, weight)| (columns[term], weight));
        found.push(Combination { terms: terms.collect(), is_product });
        derived.push((next, parts));
    }
    found
}
