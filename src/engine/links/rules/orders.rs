//! Finds columns that are never above another.

use rustc_hash::FxHashSet;

use super::{Formula, MAX_SEARCHED_COLUMNS, Rule};
use crate::engine::links::variables::{Variable, gap_count};
use crate::engine::matrix::Matrix;

/// An order is a rule only if pairing the rows at random would break it this often: as a share, and as a count.
const MIN_SHARE: f64 = 0.05;
const MIN_COUNT: usize = 20;

/// Whether the order is strict, if it is a rule.
fn order(rows: &Matrix, low: usize, high: usize) -> Option<bool> {
    let pairs = || rows.iter().map(|row| (row[low], row[high])).filter(|(low, high)| !low.is_nan() && !high.is_nan());
    pairs().all(|(low, high)| low <= high).then_some(())?;
    let count = pairs().count();
    let half = count / 2;
    let crossed = pairs().zip(pairs().cycle().skip(half)).filter(|((low, _), (_, high))| low > high).count();
    (crossed >= MIN_COUNT && crossed as f64 >= MIN_SHARE * count as f64).then(|| pairs().all(|(low, high)| low < high))
}

/// A sum of terms that are never negative is already at least each of them.
fn implies_order(rule: &Rule, rows: &Matrix, low: usize, high: usize) -> bool {
    let Rule::Formula(Formula { columns, weights, is_product: false, .. }) = rule else { return false };
    columns[0] == high
        && columns.contains(&low)
        && weights.iter().all(|&weight| weight >= 1.0)
        && rows.iter().all(|row| columns.iter().all(|&column| row[column] >= 0.0))
}

pub fn find(variables: &[Variable], rows: &Matrix, formulas: &[Rule]) -> Vec<Rule> {
    let numeric: Vec<usize> = (0..variables.len())
        .filter(|&column| variables[column].numbers().is_some())
        .take(MAX_SEARCHED_COLUMNS)
        .collect();
    let pairs = numeric
        .iter()
        .flat_map(|&low| numeric.iter().map(move |&high| (low, high)))
        .filter(|&(low, high)| low != high && !formulas.iter().any(|formula| implies_order(formula, rows, low, high)));
    let orders: Vec<([usize; 2], bool)> =
        pairs.filter_map(|(low, high)| Some(([low, high], order(rows, low, high)?))).collect();
    // Two orders through a column that is never missing make a third needless.
    let known: FxHashSet<[usize; 2]> = orders.iter().map(|&(pair, _)| pair).collect();
    let is_below = |low: usize, high: usize| known.contains(&[low, high]) && !known.contains(&[high, low]);
    let complete: Vec<usize> = numeric.iter().copied().filter(|&column| gap_count(rows, column) == 0).collect();
    let is_needed = |&([low, high], _): &([usize; 2], bool)| {
        is_below(low, high) && !complete.iter().any(|&middle| is_below(low, middle) && is_below(middle, high))
    };
    orders.into_iter().filter(is_needed).map(|(columns, is_strict)| Rule::Order { columns, is_strict }).collect()
}
