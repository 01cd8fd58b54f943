//! Regressions of one column on a few others, whose errors grow when a relation between columns breaks.

use rayon::prelude::*;

use super::profile::{Part, Profile, Region};
use crate::engine::linear::LeastSquares;
use crate::engine::sums::ValueSums;

/// The first of these bounds the time on a wide table, and the others the time for each column.
const MAX_TERMS: usize = 400;
const CANDIDATES: usize = 24;
const MAX_PREDICTORS: usize = 5;
/// A relation explains at least this share of a column's variance. A weaker one would only repeat its spread.
const MIN_EXPLAINED: f64 = 0.25;
/// Standard scores are clamped to this, so that one outlier cannot break a relation.
const MAX_SCORE: f64 = 5.0;
/// A term has to gain more than the best of many would by chance: this share of the error, and this many rows' worth.
const MIN_GAIN: f64 = 0.05;
const CHANCE_GAIN_ROWS: f64 = 12.0;
/// The least mean squared error that is assumed of an exact relation.
const MIN_ERROR: f64 = 1e-4;
/// The relative variance of a squared error: at least a normal's, and limited so that a few outliers hide nothing.
const ERROR_VARIANCES: (f64, f64) = (2.0, 50.0);

/// A number's scaled value, or whether a category has one level.
#[derive(Clone, Copy)]
struct Term {
    column: usize,
    level: Option<f64>,
    mean: f64,
    deviation: f64,
}

impl Term {
    /// `value` is scaled, if it is a number.
    fn score(self, value: f64) -> f64 {
        let value = self.level.filter(|_| !value.is_nan()).map_or(value, |level| f64::from(value == level));
        ((value - self.mean) / self.deviation).clamp(-MAX_SCORE, MAX_SCORE)
    }
}

pub struct Relation {
    target: Term,
    predictors: Vec<(Term, f64)>,
    /// The mean squared error, and the variance of one squared error over the square of that.
    pub usual_error: f64,
    pub error_variance: f64,
}

impl Relation {
    pub fn column(&self) -> usize {
        self.target.column
    }

    /// The columns from which it predicts, strongest first.
    pub fn predictors(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = Vec::new();
        for (term, _) in &self.predictors {
            columns.extend(Some(term.column).filter(|column| !columns.contains(column)));
        }
        columns
    }

    /// Of the rows that have no gap in its columns. `scaled` holds each column's values.
    pub fn squared_errors(&self, scaled: &[Vec<f64>]) -> ValueSums {
        let error = |(row, &value): (usize, &f64)| {
            let term = |(term, slope): &(Term, f64)| {
                scaled[term.column].get(row).map_or(f64::NAN, |&value| slope * term.score(value))
            };
            (self.target.score(value) - self.predictors.iter().map(term).sum::<f64>()).powi(2)
        };
        scaled[self.target.column].iter().enumerate().map(error).collect()
    }
}

fn terms(profiles: &[Option<Profile>], regions: &[Region], scaled: &[Vec<f64>]) -> Vec<Term> {
    let is_number = |column: usize| profiles[column].as_ref().is_some_and(|profile| profile.numbers.is_some());
    let numbers = (0..profiles.len()).filter(|&column| is_number(column)).map(|column| (column, None));
    let levels = regions.iter().filter_map(|region| match region.part {
        Part::Is(level) if !is_number(region.column) => Some((region.column, Some(level))),
        _ => None,
    });
    let term = |(column, level): (usize, Option<f64>)| {
        let values = scaled[column].iter().filter(|value| !value.is_nan());
        let sums: ValueSums = values.map(|&value| level.map_or(value, |level| f64::from(value == level))).collect();
        let is_usable = sums.variance() > 0.0 && 2.0 * sums.count > scaled[column].len() as f64;
        is_usable.then(|| Term { column, level, mean: sums.mean(), deviation: sums.variance().sqrt() })
    };
    numbers.chain(levels).filter_map(term).take(MAX_TERMS).collect()
}

/// The terms of other columns that best predict the `target`, by forward selection.
fn select(products: &LeastSquares, terms: &[Term], target: usize, rows: usize) -> Vec<usize> {
    let mut candidates: Vec<usize> =
        (0..terms.len()).filter(|&other| terms[other].column != terms[target].column).collect();
    candidates.sort_by(|&a, &b| products.product(b, target).abs().total_cmp(&products.product(a, target).abs()));
    candidates.truncate(CANDIDATES);
    let mut chosen = Vec::new();
    let mut left = products.product(target, target);
    while chosen.len() < MAX_PREDICTORS {
        let with = |&other: &usize| (other, products.regress(target, &[&chosen[..], &[other]].concat()).1);
        let best =
            candidates.iter().filter(|other| !chosen.contains(other)).map(with).min_by(|a, b| a.1.total_cmp(&b.1));
        let most_left = left * (1.0 - MIN_GAIN - CHANCE_GAIN_ROWS / rows as f64);
        let Some((term, rest)) = best.filter(|&(_, rest)| rest < most_left) else { break };
        chosen.push(term);
        left = rest;
    }
    chosen
}

/// The best relation of each column that has one. `scaled` holds each column's values in a sample of rows.
pub fn learn(profiles: &[Option<Profile>], regions: &[Region], scaled: &[Vec<f64>]) -> Vec<Relation> {
    let terms = terms(profiles, regions, scaled);
    let rows = scaled.first().map_or(0, Vec::len);
    let mut products = LeastSquares::new(terms.len());
    let scores = |row: usize| -> Vec<f64> {
        let scores = terms.iter().map(|term| term.score(scaled[term.column][row]));
        scores.map(|score| if score.is_nan() { 0.0 } else { score }).collect()
    };
    (0..rows).for_each(|row| products.add(&scores(row), 0.0));
    let relation = |target: usize| {
        let chosen = select(&products, &terms, target, rows);
        let predictors = chosen.iter().map(|&term| terms[term]).zip(products.regress(target, &chosen).0).collect();
        let mut relation = Relation { target: terms[target], predictors, usual_error: 0.0, error_variance: 0.0 };
        let errors = relation.squared_errors(scaled);
        relation.usual_error = errors.mean().max(MIN_ERROR);
        relation.error_variance =
            (errors.variance() / relation.usual_error.powi(2)).clamp(ERROR_VARIANCES.0, ERROR_VARIANCES.1);
        (!chosen.is_empty() && errors.mean() < 1.0 - MIN_EXPLAINED).then_some(relation)
    };
    let mut relations: Vec<Relation> = (0..terms.len()).into_par_iter().filter_map(relation).collect();
    relations.sort_by(|a, b| a.column().cmp(&b.column()).then(a.usual_error.total_cmp(&b.usual_error)));
    relations.dedup_by_key(|relation| relation.column());
    relations
}
