//! How surprising the training rows would have been to the rules, limits, tails, levels and gaps of the other rows.
//!
//! Those are learnt from every ordinary row, so none of those breaks them, but new rows do. Without this, such new rows
//! would seem odder than any ordinary one.

use super::tails::ParetoTails;
use crate::engine::folds::{self, Split};
use crate::engine::links::level::unseen_share;
use crate::engine::links::link::{NovelSurprises, Schema};
use crate::engine::links::variables::{gap_count, level_counts};
use crate::engine::margins::Shape;
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;
use crate::engine::rules::{RuleRequest, RuleSet};

/// With a quarter of the rows left out, a few more are novel than new rows will be, which errs on the safe side.
const FOLDS: usize = 4;
/// No booster is fitted here, so the bins do not matter.
const BINS: usize = 2;

/// What one row has that the other folds lack or rule out.
#[derive(Clone, Copy, Default)]
pub(super) struct Novelty {
    /// If it breaks a rule, whether one of those fixes a column.
    broken_rule: Option<bool>,
    has_unseen: bool,
    /// Of the value that is furthest out in a tail.
    tail_surprise: f64,
}

impl Novelty {
    /// Breaking a rule that derives a column has the surprise `of_derived`.
    pub fn surprise(self, novel: NovelSurprises, of_derived: f64) -> f64 {
        let broken = self.broken_rule.map(|is_fixing| if is_fixing { of_derived + 1.0 } else { novel.broken_rule });
        broken.into_iter().chain(self.has_unseen.then_some(novel.unseen)).fold(self.tail_surprise, f64::max)
    }
}

/// What happens to ordinary rows now and then is no great surprise. If it were, it would hide gross errors.
pub(super) fn surprises(novelties: &[Novelty], columns: usize) -> NovelSurprises {
    let cells = (novelties.len() * columns) as f64;
    let surprise = |is_so: fn(&&Novelty) -> bool| (cells / novelties.iter().filter(is_so).count() as f64).ln();
    let greatest = NovelSurprises::GREATEST;
    NovelSurprises {
        broken_rule: greatest
            .broken_rule
            .min(surprise(|row| row.broken_rule.is_some()) + NovelSurprises::MARGIN.broken_rule),
        unseen: greatest.unseen.min(surprise(|row| row.has_unseen) + NovelSurprises::MARGIN.unseen),
    }
}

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

/// For each row, in the table's order. The `rows` are in the order of the `split`.
pub(super) fn find(rows: &Matrix, shapes: &[Shape], split: &Split, request: &RuleRequest) -> Vec<Novelty> {
    let places: Vec<usize> = (0..rows.rows()).collect();
    let by_fold = folds::cross_fit(&split.folds(FOLDS), &places, |training, held| {
        let others = rows.select_rows(training.iter().copied());
        let seen: Vec<SeenValues> =
            shapes.iter().enumerate().map(|(column, shape)| SeenValues::learn(&others, column, shape)).collect();
        let shapes: Vec<Shape> = seen.iter().map(|seen| seen.shape.clone()).collect();
        let grouping = split.grouping.select(&training);
        let rules = RuleSet::find(&others, &shapes, &grouping, request);
        let Schema { variables, rules, .. } = Schema::learn(&others, &shapes, &[], &grouping, BINS, rules);
        let tails: Vec<_> =
            variables.iter().map(|variable| ParetoTails::of(variable.numbers()?, others.rows())).collect();
        let novelty = |row: &[f64]| Novelty {
            broken_rule: rules.relations().filter(|own| !own.holds(row)).map(|own| own.derives().is_some()).max(),
            has_unseen: seen.iter().zip(row).any(|(seen, &value)| seen.excludes(value)),
            tail_surprise: tails
                .iter()
                .zip(row)
                .filter_map(|(tails, &value)| Some(tails.as_ref()?.surprise(value)))
                .fold(0.0, f64::max),
        };
        held.map(|place| novelty(rows.row(place))).collect::<Vec<_>>()
    });
    let mut novelties = vec![Novelty::default(); rows.rows()];
    split.order.iter().zip(by_fold.concat()).for_each(|(&row, novelty)| novelties[row] = novelty);
    novelties
}
