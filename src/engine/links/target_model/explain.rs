//! What each predictor contributes to a prediction, as Shapley values against a background (Štrumbelj and Kononenko).
//!
//! A walk starts from a background row and changes its cells to the explained row's, one at a time. Each predictor is
//! credited with the change that it makes, so the credits add up exactly. Every row gets the same walks, each with its
//! reverse, which shares the interaction of any two predictors evenly.

use super::{Outputs, Target, Unknown};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::mean;

/// The background's rows, and the orders for each, with few predictors and with more. More of either take longer.
const BACKGROUND_ROWS: [usize; 2] = [31, 16];
const ORDERS: [usize; 2] = [2, 1];
const FEW_PREDICTORS: usize = 5;
/// The cells of the steps that are predicted together, which bounds the memory.
const BLOCK_CELLS: usize = 1 << 18;

pub struct Explainer<'a> {
    target: &'a Target,
    unknown: Unknown,
    background: Matrix,
    background_results: Matrix,
    /// Each is a background row and an order of the predictors.
    walks: Vec<(usize, Vec<usize>)>,
    rarer_level: Option<usize>,
}

impl Target {
    pub fn predictors(&self) -> Vec<usize> {
        (0..self.importance.len()).filter(|&column| column != self.column()).collect()
    }

    /// Made-up rows that are like the training rows, with no target. A model of format 2 has none.
    pub fn background(&self) -> Option<Matrix> {
        let schema = &self.chain.schema;
        let count = BACKGROUND_ROWS[usize::from(self.predictors().len() > FEW_PREDICTORS)];
        let mut rows = self.row_mixture.as_ref()?.stratified_rows(&schema.variables, count);
        for row in 0..count {
            rows.row_mut(row)[self.column()] = f64::NAN;
        }
        Some(rows)
    }

    pub fn explainer(&self, unknown: Unknown) -> Option<Explainer<'_>> {
        let background = self.background()?;
        let predictors = self.predictors();
        let with_reverse = |walk: usize| {
            let row = walk % background.rows();
            let places = Stream::new(0).named("walks").at(walk as u64).permutation(predictors.len());
            let order: Vec<usize> = places.into_iter().map(|place| predictors[place]).collect();
            [(row, order.iter().rev().copied().collect()), (row, order)]
        };
        Some(Explainer {
            target: self,
            unknown,
            background_results: self.predict(&background, unknown, Outputs::default()),
            walks: (0..background.rows() * ORDERS[usize::from(predictors.len() > FEW_PREDICTORS)])
                .flat_map(with_reverse)
                .collect(),
            background,
            rarer_level: self.rarer_level(),
        })
    }
}

impl Explainer<'_> {
    /// The numbers in one row's explanation.
    pub fn width(&self) -> usize {
        self.background.columns() + 1
    }

    /// Calls `step` with each predictor of each walk to a `row`, and with the cells after it has changed. They are `None`
    /// at the walk's end, and a predictor that already has the row's value is passed over.
    fn walk(&self, row: &[f64], mut step: impl FnMut(usize, usize, Option<&[f64]>)) {
        for &(start, ref order) in &self.walks {
            let mut cells = self.background.row(start).to_vec();
            let differs = |&&column: &&usize| self.background.row(start)[column].to_bits() != row[column].to_bits();
            let mut changes = order.iter().filter(differs).peekable();
            while let Some(&column) = changes.next() {
                cells[column] = row[column];
                step(start, column, changes.peek().map(|_| &cells[..]));
            }
        }
    }

    /// For a `row` with this `result`, and the results of its `steps` in order.
    fn explanation<'a>(&self, row: &[f64], result: &[f64], steps: &mut impl Iterator<Item = &'a [f64]>) -> Vec<f64> {
        let level = self.target.levels().map(|_| self.rarer_level.unwrap_or(result[1] as usize));
        let place = level.map_or(1, |level| 2 + level);
        let mut credits = vec![0.0; row.len()];
        let mut reached = None;
        self.walk(row, |start, column, cells| {
            let after = cells.and_then(|_| steps.next()).unwrap_or(result)[place];
            let before = reached.unwrap_or(self.background_results.row(start)[place]);
            credits[column] += (after - before) / self.walks.len() as f64;
            reached = cells.map(|_| after);
        });
        credits.remove(self.target.column());
        let baseline = mean(&self.background_results.column(place).collect::<Vec<_>>());
        let all = [level.map_or(f64::NAN, |level| level as f64), baseline].into_iter().chain(credits);
        all.map(|value| if result[1].is_nan() { f64::NAN } else { value }).collect()
    }

    /// For each of the `rows`, which have these `results`: the level that is explained, the baseline, and each
    /// predictor's contribution.
    pub fn explain(&self, rows: &Matrix, results: &Matrix) -> Matrix {
        let together = (BLOCK_CELLS / (self.walks.len() * rows.columns().pow(2))).max(1);
        let mut explanations = Matrix::empty(self.width());
        for block in (0..rows.rows()).collect::<Vec<_>>().chunks(together) {
            let mut steps = Matrix::empty(rows.columns());
            for &row in block {
                self.walk(rows.row(row), |_, _, cells| cells.into_iter().for_each(|cells| steps.push(cells)));
            }
            let predicted = self.target.predict(&steps, self.unknown, Outputs::default());
            let mut predicted = predicted.iter();
            for &row in block {
                explanations.push(&self.explanation(rows.row(row), results.row(row), &mut predicted));
            }
        }
        explanations
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::density::Effort;
    use crate::engine::folds::Grouping;
    use crate::engine::links::TrainingTable;
    use crate::engine::margins::{Shape, Support};
    use crate::engine::progress::SILENT;
    use crate::engine::rules::RuleRequest;
    use crate::engine::sums::mean_and_deviation;

    #[test]
    fn contributions_are_near_the_exact_shapley_values_despite_interactions() {
        let row = |index: u64| {
            let [a, b, c, d, e, noise] = [0, 1, 2, 3, 4, 5].map(|column| Stream::new(index).at(column).uniform());
            [a, b, c, d, e, 8.0 * a * b * c + (6.0 * d).sin() * e + 0.1 * noise]
        };
        let values = &Matrix::new((0..2000).flat_map(row).collect(), 6);
        let shapes = &vec![Shape::Numbers(Support::default()); 6];
        let (grouping, rules) = (&Grouping::default(), &RuleRequest::default());
        let table = TrainingTable { values, shapes, zones: &[], grouping, rules, seed: 0 };
        let target = Target::fit(&table, 5, None, None, Effort::Low, SILENT).0;
        let predict = |rows: &Matrix| target.predict(rows, Unknown::NewBlanks, Outputs::default());
        let rows = values.thinned(30);
        let results = predict(&rows);
        let explanations = target.explainer(Unknown::NewBlanks).unwrap().explain(&rows, &results);
        let spread = mean_and_deviation(results.column(1))[1];
        let mut errors = Vec::new();
        for (row, explanation) in rows.iter().zip(explanations.iter()) {
            let worth = |set: u32| {
                let mut mixed = target.background().unwrap();
                let cells = mixed.values_mut().iter_mut().zip((0..6).cycle());
                cells.filter(|(_, column)| set >> column & 1 == 1).for_each(|(cell, column)| *cell = row[column]);
                mean(&predict(&mixed).column(1).collect::<Vec<_>>())
            };
            let worths: Vec<f64> = (0..32).map(worth).collect();
            for column in 0..5 {
                let weight = |set: usize| [24.0, 6.0, 4.0, 6.0, 24.0][set.count_ones() as usize] / 120.0;
                let without = (0..32usize).filter(|set| set >> column & 1 == 0);
                let exact: f64 = without.map(|set| weight(set) * (worths[set | 1 << column] - worths[set])).sum();
                errors.push((explanation[2 + column] - exact).abs() / spread);
            }
        }
        assert!(errors.iter().all(|&error| error < 0.05), "{errors:?}");
    }
}
