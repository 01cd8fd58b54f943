//! The columns whose distribution a rule cuts off where many rows lie. Only a link can draw those within their limits.

use super::expression::{ANY, Interval};
use super::{Derivation, Relation, RuleSet};
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::sums::mean_and_deviation;

/// Many rows lie at a limit if this share of them is within this many standard deviations of it.
const CROWDED_SHARE: f64 = 0.03;
const NEAR: f64 = 0.1;

/// `room` is how far a row is from the limit.
fn is_crowded(rows: &Matrix, room: impl Fn(&[f64]) -> f64) -> bool {
    let rooms: Vec<f64> = rows.iter().map(room).filter(|room| room.is_finite()).collect();
    let reach = NEAR * mean_and_deviation(rooms.iter().copied())[1];
    rooms.iter().filter(|&&room| room <= reach).count() as f64 > CROWDED_SHARE * rooms.len() as f64
}

/// Whether terms that keep to their own natural limits could take a result past one of its own, at which many rows lie.
fn presses_on_limit(relation: &Relation, rows: &Matrix, shapes: &[Shape]) -> bool {
    let result = relation.columns()[0];
    let mut cells: Vec<Interval> = shapes.iter().map(|shape| shape.support().limits()).collect();
    let [low, high] = std::mem::replace(&mut cells[result], ANY);
    relation.difference(shapes).iter().for_each(|difference| difference.narrow([0.0; 2], &mut cells));
    let step = shapes[result].support().step().unwrap_or(0.0);
    (cells[result][0] < low - step && is_crowded(rows, |row| row[result] - low))
        || (cells[result][1] > high + step && is_crowded(rows, |row| high - row[result]))
}

impl RuleSet {
    /// For each rule that many of the `rows` only just obey, the last of the free columns that it depends on.
    pub fn limited_columns(&self, rows: &Matrix, shapes: &[Shape]) -> Vec<usize> {
        let derivation = Derivation::of(shapes.len(), self.relations());
        let is_tight = |relation: &&Relation| match **relation {
            Relation::Order { columns: [low, high], allowance, .. } => {
                is_crowded(rows, |row| row[high] + allowance - row[low])
            }
            Relation::Inequality { .. } | Relation::Monotone(_) => true,
            _ => relation.is_arithmetic() && presses_on_limit(relation, rows, shapes),
        };
        let last_free = |relation: &Relation| {
            derivation.with_sources(relation.columns()).into_iter().filter(|&own| !derivation.is_derived(own)).max()
        };
        self.relations().filter(is_tight).filter_map(last_free).collect()
    }

    /// Whether a column is free, and is ordered against one that is computed without it. It is best drawn after that.
    pub fn waits_for_derived(&self, column: usize, derivation: &Derivation) -> bool {
        let is_ordered = |relation: &&Relation| {
            matches!(relation, Relation::Order { .. } | Relation::Inequality { .. })
                && relation.columns().contains(&column)
        };
        let is_apart = |&other: &usize| derivation.is_derived(other) && !derivation.are_tied([column, other]);
        !derivation.is_derived(column) && self.relations().filter(is_ordered).flat_map(Relation::columns).any(is_apart)
    }
}
