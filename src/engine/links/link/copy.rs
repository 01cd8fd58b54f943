//! A number that often repeats another column's, as the price paid repeats the price asked.
//!
//! No smooth distribution puts weight on one moving point, so a link asks first whether its cell is such a copy.

use rustc_hash::FxHashSet;

use super::Schema;
use crate::engine::boosting::{Booster, Members, bounded_sigmoid};
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::fill_in;
use crate::engine::links::number::NumberQuery;
use crate::engine::links::trainer::LinkTrainer;
use crate::engine::links::variables::NumericVariable;
use crate::engine::rules::MAX_SEARCHED_COLUMNS;

/// The rows searched for copies. These are enough to find a share of 1%, and more would take longer.
const SEARCHED_ROWS: usize = 4000;
/// With fewer different copied values than this, the tree learns them as well one by one.
const MIN_VALUES: usize = 20;
/// Copies must be this many times as common as near misses and chance matches. Lower finds more, and more false ones.
const MIN_RATIO: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct CopiedColumn {
    pub source: usize,
    pub log_odds: f64,
    pub booster: Booster,
}

/// Without a grid to restore them, the last digits of a training value are lost on its way through the map.
pub(super) fn is_copy(numbers: &NumericVariable, value: f64, source: f64) -> bool {
    (value - source).abs() <= if numbers.support.step().is_some() { 0.0 } else { 5e-10 * source.abs() }
}

/// How many of the first `rows` have one value in both columns, if neither closeness nor chance explains them.
fn copies(schema: &Schema, rows: &BinnedRows, columns: [usize; 2]) -> Option<usize> {
    let count = rows.count().min(SEARCHED_ROWS);
    let pairs = |shift: usize| {
        (0..count).map(move |row| (rows.value(row, columns[0]), rows.value((row + shift) % count, columns[1])))
    };
    let first = schema.variables[columns[0]].numbers()?;
    let second = schema.variables[columns[1]].numbers()?;
    let is_equal = |&(a, b): &(f64, f64)| is_copy(first, a, b) || is_copy(second, b, a);
    let equal: Vec<u64> = pairs(0).filter(is_equal).map(|(a, _)| a.to_bits()).collect();
    (equal.iter().collect::<FxHashSet<_>>().len() >= MIN_VALUES).then_some(())?;
    let reach = 1.5 * [first, second].into_iter().filter_map(|numbers| numbers.support.step()).fold(0.0, f64::max);
    let near = pairs(0).filter(|pair| !is_equal(pair) && (pair.0 - pair.1).abs() < reach).count();
    let by_chance = pairs(count / 2).filter(is_equal).count();
    (equal.len() >= MIN_RATIO * (near + by_chance)).then_some(equal.len())
}

/// The pairs of columns that often hold the same number, the most often first. The `rows` are in random order.
pub fn copied_pairs(schema: &Schema, rows: &BinnedRows) -> Vec<[usize; 2]> {
    let is_free = |&column: &usize| schema.variables[column].numbers().is_some() && !schema.rules.fixes(column);
    let free: Vec<usize> = (0..schema.variables.len()).filter(is_free).take(MAX_SEARCHED_COLUMNS).collect();
    let pairs =
        free.iter().enumerate().flat_map(|(place, &late)| free[..place].iter().map(move |&early| [early, late]));
    let mut found: Vec<_> = pairs.filter_map(|pair| Some((copies(schema, rows, pair)?, pair))).collect();
    found.sort_by_key(|&(copies, _)| std::cmp::Reverse(copies));
    found.into_iter().map(|(_, pair)| pair).collect()
}

/// Whether a cell of `numbers` may repeat the `source` in a row.
fn may_copy(numbers: &NumericVariable, rows: &BinnedRows, source: usize, query: &NumberQuery) -> bool {
    let value = rows.value(query.row, source);
    let [least, most] = query.limits;
    (least..=most).contains(&value) && numbers.support.conform(value) == value
}

impl CopiedColumn {
    /// Removes the copies from the `queries`, and fits a booster that predicts which rows are copies.
    pub(super) fn learn(
        trainer: &LinkTrainer,
        numbers: &NumericVariable,
        [column, source]: [usize; 2],
        queries: &mut Vec<NumberQuery>,
    ) -> Self {
        let rows = trainer.rows;
        let is_copy = |row: usize| is_copy(numbers, rows.value(row, column), rows.value(row, source));
        let open: Vec<usize> =
            queries.iter().filter(|query| may_copy(numbers, rows, source, query)).map(|query| query.row).collect();
        queries.retain(|query| !is_copy(query.row));
        let log_odds = trainer.log_odds(&open, is_copy);
        // The stream's name seeds the booster, so changing it would change fitted models.
        Self { source, log_odds, booster: trainer.boost_odds(&open, is_copy, log_odds, trainer.stream.named("echo")) }
    }

    /// The probability that each cell is a copy.
    pub(super) fn probs(
        &self,
        numbers: &NumericVariable,
        members: Members,
        rows: &BinnedRows,
        queries: &[NumberQuery],
    ) -> Vec<f64> {
        let is_open = |query: &&NumberQuery| may_copy(numbers, rows, self.source, query);
        let open: Vec<usize> = queries.iter().filter(is_open).map(|query| query.row).collect();
        let mut log_odds = vec![self.log_odds; open.len()];
        self.booster.add_to(&rows.gather(open.into_iter()), rows.width(), members, &mut log_odds);
        let fixed = queries.iter().map(|query| (!is_open(&query)).then_some(0.0));
        fill_in(fixed, log_odds.into_iter().map(bounded_sigmoid)).collect()
    }
}
