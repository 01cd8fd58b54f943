//! How surprising the training rows would have been to the rules, limits, tails, levels and gaps of the other rows.
//!
//! Those are learnt from every row, so no training row ever breaks them, but new rows do. Without this, such new rows
//! would seem odder than any ordinary one.

use super::tails::ParetoTails;
use crate::engine::folds::{self, Split};
use crate::engine::links::level::unseen_share;
use crate::engine::links::link::{BROKEN, Schema, UNSEEN};
use crate::engine::links::variables::{Shape, gap_count, level_counts};
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;

/// With a quarter of the rows left out, a few more are novel than new rows will be, which errs on the safe side.
const FOLDS: usize = 4;
/// No booster is fitted here, so the bins do not matter.
const BINS: usize = 2;

/// What some rows show of one column.
struct SeenValues {
    shape: Shape,
    has_gaps: bool,
    /// For each level, whether it would be a surprise. Empty for a number.
    is_unseen: Vec<bool>,
}

impl SeenValues {
    fn learn(rows: &Matrix, column: usize, shape: &Shape) -> Self {
        let has_gaps = gap_count(rows, column) > 0;
        let &Shape::Levels(levels) = shape else {
            let mut sorted: Vec<f64> = rows.column(column).filter(|value| !value.is_nan()).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            let support = if sorted.is_empty() { Support::default() } else { Support::of(&sorted) };
            return Self { shape: Shape::Numbers(support), has_gaps, is_unseen: Vec::new() };
        };
        let counts = level_counts(rows.column(column), levels);
        let expects_new = unseen_share(&counts, rows.rows() as f64) > 0.0;
        Self {
            shape: shape.clone(),
            has_gaps,
            is_unseen: counts.iter().map(|&count| count == 0 && !expects_new).collect(),
        }
    }

    fn excludes(&self, value: f64) -> bool {
        match &self.shape {
            _ if value.is_nan() => !self.has_gaps,
            Shape::Numbers(support) => support.excludes(value),
            Shape::Levels(_) => self.is_unseen.get(value as usize) == Some(&true),
        }
    }
}

/// For each row in the table's order, the surprise of anything in it that the other folds lack or rule out, or else 0.
/// The `rows` are in the order of the `split`.
pub(super) fn surprises(rows: &Matrix, shapes: &[Shape], split: &Split) -> Vec<f64> {
    let places: Vec<usize> = (0..rows.rows()).collect();
    let by_fold = folds::cross_fit(&split.folds(FOLDS), &places, |training, held| {
        let others = rows.select_rows(training.iter().copied());
        let seen: Vec<SeenValues> =
            shapes.iter().enumerate().map(|(column, shape)| SeenValues::learn(&others, column, shape)).collect();
        let shapes: Vec<Shape> = seen.iter().map(|seen| seen.shape.clone()).collect();
        let Schema { variables, rules, .. } = Schema::learn(&others, &shapes, &split.grouping.select(&training), BINS);
        let tails: Vec<_> =
            variables.iter().map(|variable| ParetoTails::of(variable.numbers()?, others.rows())).collect();
        let surprise = |row: &[f64]| {
            let broken = rules.iter().filter(|rule| !rule.holds(row));
            let unseen = seen.iter().zip(row).any(|(seen, &value)| seen.excludes(value)).then_some(UNSEEN);
            let extreme = tails.iter().zip(row).filter_map(|(tails, &value)| Some(tails.as_ref()?.surprise(value)));
            broken
                .map(|rule| BROKEN + f64::from(rule.fixes().is_some()))
                .chain(unseen)
                .chain(extreme)
                .fold(0.0, f64::max)
        };
        held.map(|place| surprise(rows.row(place))).collect::<Vec<_>>()
    });
    let mut surprises = vec![0.0; rows.rows()];
    split.order.iter().zip(by_fold.concat()).for_each(|(&row, surprise)| surprises[row] = surprise);
    surprises
}
