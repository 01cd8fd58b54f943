//! Finds columns that are constants, or sums or products of others.

use super::{Formula, Rule, neutral};
use crate::engine::linear::LeastSquares;
use crate::engine::links::variables::Variable;
use crate::engine::margins::decimals::round_to_digits;
use crate::engine::matrix::Matrix;
use crate::engine::weights::{best_index, mean};

/// The search takes the cube of this, so later numeric columns are left out of it.
pub const MAX_SEARCHED_COLUMNS: usize = 128;
/// Rows beyond its number of terms that a formula has to get right.
const MIN_CONFIRMING_ROWS: usize = 10;
/// The rows in a regression. More find formulas that rarely matter, and take longer.
const REGRESSION_ROWS: usize = 2000;
/// A column is worth checking when the others leave less than this share of its variance.
const NEARLY_EXACT: f64 = 2e-3;
/// The relative errors of arithmetic in each precision.
const DOUBLE_SLACK: f64 = 1e-13;
const SINGLE_SLACK: f64 = 3e-7;

/// The products of some `columns`, each centred and divided by its length, and those lengths.
fn standardised_sums(sample: &Matrix, columns: &[usize]) -> (LeastSquares, Vec<f64>) {
    let centre = |&column: &usize| sample.column(column).sum::<f64>() / sample.rows() as f64;
    let centres: Vec<f64> = columns.iter().map(centre).collect();
    let size = |(&column, centre): (&usize, &f64)| {
        sample.column(column).map(|value| (value - centre).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
    };
    let sizes: Vec<f64> = columns.iter().zip(&centres).map(size).collect();
    let mut sums = LeastSquares::new(columns.len());
    for row in sample.iter() {
        let standard = |term: usize| (row[columns[term]] - centres[term]) / sizes[term];
        sums.add(&(0..columns.len()).map(standard).collect::<Vec<_>>(), 0.0);
    }
    (sums, sizes)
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

    /// If the fit is nearly exact, terms go, weakest first, while it stays as good.
    fn sparse(sums: &LeastSquares, target: usize, terms: Vec<usize>) -> Self {
        let mut fit = Self::new(sums, target, terms);
        let allowed = 1.5 * fit.left + 1e-12;
        while fit.left < NEARLY_EXACT && fit.terms.len() > 1 {
            let mut fewer = fit.terms.clone();
            fewer.remove(best_index(fit.slopes.iter().map(|slope| -slope.abs())));
            let next = Self::new(sums, target, fewer);
            if next.left > allowed {
                break;
            }
            fit = next;
        }
        fit
    }
}

struct FormulaSearch<'a> {
    variables: &'a [Variable],
    rows: &'a Matrix,
    found: Vec<Formula>,
}

impl FormulaSearch<'_> {
    /// It is 0 for a column with no grid.
    fn step(&self, column: usize) -> f64 {
        self.variables[column].numbers().and_then(|numbers| numbers.support.step()).unwrap_or(0.0)
    }

    fn is_fixed(&self, column: usize) -> bool {
        self.found.iter().any(|formula| formula.columns[0] == column)
    }

    fn follows_from(&self, column: usize, source: usize) -> bool {
        column == source
            || self.found.iter().any(|formula| {
                formula.columns[0] == column && formula.columns[1..].iter().any(|&term| self.follows_from(term, source))
            })
    }

    /// Keeps the formula with the least tolerance under which it holds, if it does.
    fn accept(&mut self, columns: &[usize], weights: &[f64], constant: f64, is_product: bool) -> bool {
        let step = self.step(columns[0]);
        let mut formula = Formula {
            columns: columns.to_vec(),
            weights: weights.to_vec(),
            constant,
            is_product,
            rounding: step / 2.0,
            slack: SINGLE_SLACK,
        };
        let holds = |formula: &Formula| self.rows.iter().all(|row| formula.holds(row));
        if !holds(&formula)
            || self.is_fixed(columns[0])
            || columns[1..].iter().any(|&term| self.follows_from(term, columns[0]))
        {
            return false;
        }
        // Each term must affect the result in enough rows.
        let usable = || self.rows.iter().filter(|row| formula.result(row).0.is_finite() && !row[columns[0]].is_nan());
        let matters = |&column: &usize| {
            usable().filter(|row| row[column] != neutral(is_product) && row[column] != 0.0).count()
                >= MIN_CONFIRMING_ROWS
        };
        if usable().count() < MIN_CONFIRMING_ROWS + 2 * weights.len() || !columns[1..].iter().all(matters) {
            return false;
        }
        for (rounding, slack) in [(0.0, DOUBLE_SLACK), (step / 2.0, DOUBLE_SLACK), (step / 2.0, SINGLE_SLACK)] {
            formula.rounding = rounding;
            formula.slack = slack;
            if holds(&formula) {
                break;
            }
        }
        // Whole numbers are not rounded to single precision, so a sum of them that is nearly right is wrong.
        let is_exact = formula.slack == DOUBLE_SLACK || step < 1.0;
        self.found.extend(is_exact.then_some(formula));
        is_exact
    }

    /// Tries each column of a relation, whose weighted `sample` values have a constant sum, as its result.
    fn accept_relation(&mut self, relation: &[(usize, f64)], sample: &Matrix, is_product: bool) -> Option<usize> {
        let mut results: Vec<(usize, f64)> = relation.iter().rev().copied().collect();
        // In a sum, the total is the only column with its sign, so such columns are tried first.
        results.sort_by_key(|&(_, weight)| relation.iter().filter(|(_, other)| other * weight > 0.0).count());
        for (result, own) in results {
            let terms = || relation.iter().filter(|&&(column, _)| column != result);
            let columns: Vec<usize> = std::iter::once(result).chain(terms().map(|&(column, _)| column)).collect();
            for digits in if is_product { 1..=1 } else { 1..=9 } {
                let round = |weight: f64| if is_product { weight.round() } else { round_to_digits(weight, digits) };
                let weights: Vec<f64> = terms().map(|(_, weight)| round(-weight / own)).collect();
                let rest = |row: &[f64]| {
                    row[result]
                        - columns[1..].iter().zip(&weights).map(|(&column, weight)| weight * row[column]).sum::<f64>()
                };
                let rest = mean(&sample.iter().map(rest).collect::<Vec<_>>());
                let constant = if is_product { rest.exp() } else { rest };
                let mut constants = std::iter::once(neutral(is_product))
                    .chain((1..=14).map(|digits| round_to_digits(constant, digits)));
                if !weights.contains(&0.0)
                    && constants.any(|constant| self.accept(&columns, &weights, constant, is_product))
                {
                    return Some(result);
                }
            }
        }
        None
    }

    /// Regresses each column, or its log, on those before it.
    fn regress(&mut self, columns: &[usize], is_product: bool) {
        let is_usable = |value: f64| if is_product { value > 0.0 } else { !value.is_nan() };
        let mostly_usable = |&column: &usize| {
            self.rows.column(column).filter(|&value| is_usable(value)).count() * 10 >= self.rows.rows() * 7
        };
        let columns: Vec<usize> = columns
            .iter()
            .copied()
            .filter(|&column| is_product || !self.is_fixed(column))
            .filter(mostly_usable)
            .collect();
        let complete =
            (0..self.rows.rows()).filter(|&row| columns.iter().all(|&column| is_usable(self.rows.row(row)[column])));
        let mut sample = self.rows.select_rows(complete.take(REGRESSION_ROWS));
        if sample.rows() < columns.len() + MIN_CONFIRMING_ROWS {
            return;
        }
        sample.values_mut().iter_mut().filter(|_| is_product).for_each(|value| *value = value.ln());
        let (sums, sizes) = standardised_sums(&sample, &columns);
        let mut basis: Vec<usize> = Vec::new();
        for next in 0..columns.len() {
            let Regression { terms, slopes, left } = Regression::sparse(&sums, next, basis.clone());
            basis.push(next);
            if left < NEARLY_EXACT && !terms.is_empty() {
                let weights = terms.into_iter().zip(slopes).chain([(next, -1.0)]);
                let relation: Vec<(usize, f64)> =
                    weights.map(|(term, slope)| (columns[term], slope / sizes[term])).collect();
                let result =
                    self.accept_relation(&relation, &sample, is_product).or((left < 1e-9).then_some(columns[next]));
                basis.retain(|&term| Some(columns[term]) != result);
            }
        }
    }

    /// Sums, products and ratios of two columns, which regression misses where there are many gaps or zeros.
    fn try_pairs(&mut self, columns: &[usize]) {
        let sample = self.rows.select_rows(0..self.rows.rows().min(REGRESSION_ROWS));
        for &result in columns.iter().rev() {
            let reach = self.step(result);
            let others = || columns.iter().copied().filter(move |&other| other != result);
            for (a, b) in others().flat_map(|a| others().filter(move |&b| b > a).map(move |b| (a, b))) {
                // One row rules out nearly all of them.
                let Some(row) = sample.iter().find(|row| (row[a] * row[b] * row[result]).is_normal()) else {
                    continue;
                };
                let x = row[a];
                let y = row[b];
                for (value, weights, is_product) in [
                    (x + y, [1.0, 1.0], false),
                    (x * y, [1.0, 1.0], true),
                    (x / y, [1.0, -1.0], true),
                    (y / x, [-1.0, 1.0], true),
                ] {
                    if (value - row[result]).abs() <= reach + 1e-6 * (x.abs() + y.abs() + value.abs()) {
                        self.accept(&[result, a, b], &weights, neutral(is_product), is_product);
                    }
                }
            }
        }
    }
}

pub fn find(variables: &[Variable], rows: &Matrix) -> Vec<Rule> {
    let mut search = FormulaSearch { variables, rows, found: Vec::new() };
    let mut varying = Vec::new();
    for column in (0..variables.len()).filter(|&column| variables[column].numbers().is_some()) {
        let mut present = rows.column(column).filter(|value| !value.is_nan());
        match present.next() {
            Some(constant) if present.all(|value| value == constant) => {
                search.found.push(Formula {
                    columns: vec![column],
                    weights: Vec::new(),
                    constant,
                    is_product: false,
                    rounding: 0.0,
                    slack: 1e-15,
                });
            }
            first => varying.extend(first.map(|_| column)),
        }
    }
    varying.truncate(MAX_SEARCHED_COLUMNS);
    search.regress(&varying, false);
    search.regress(&varying, true);
    search.try_pairs(&varying);
    search.found.into_iter().map(Rule::Formula).collect()
}
