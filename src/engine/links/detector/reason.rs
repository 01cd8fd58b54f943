//! What was expected of a cell, and whether its value is really at odds with that.

use crate::engine::boosting::Members;
use crate::engine::kernels::sum_above;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::link::{CellPrediction, PreparedLink};
use crate::engine::rules::{AllowedValues, Rule};

/// The share of the ordinary values that are said to be expected.
const EXPECTED_SHARE: f64 = 0.95;
/// The most expected levels that are kept. A reason names a few, and looks among them all for one that looks the same.
const MAX_KEPT_LEVELS: usize = 100;

pub enum Expected<'a> {
    Between([f64; 2]),
    /// The likeliest first.
    Levels(Vec<usize>),
    Gap,
    /// A broken rule, and what it allows the cell.
    Rule(&'a Rule, AllowedValues),
    /// No cell is odd by itself. The row differs most from its nearest one in these columns.
    Combination(Vec<usize>),
}

impl Expected<'_> {
    /// How far the value is from the middle of the expected range, in widths of that range. It is the maximum for
    /// anything but a number.
    pub(super) fn missed_by(&self, value: f64) -> f64 {
        match *self {
            Self::Between([low, high]) if !value.is_nan() => {
                ((value - low.midpoint(high)).abs() / (high - low)).min(1e9)
            }
            _ => f64::MAX,
        }
    }
}

/// What was expected of a cell, if its value is outside what its `prediction` allows. An ordinary number lies within the `limits`.
pub(super) fn contradicted<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    prediction: CellPrediction,
    limits: [f64; 2],
) -> Option<Expected<'a>> {
    let value = rows.value(row, link.link.column);
    let gap_prob = || link.gap_prob(members, rows, row);
    match rule_or_gap(link, members, rows, row, limits) {
        Some(rule @ Expected::Rule(..)) => return Some(rule),
        _ if value.is_nan() => {
            return (gap_prob() < 1.0 - EXPECTED_SHARE).then(|| of_prediction(prediction, value, limits));
        }
        Some(gap) if gap_prob() > EXPECTED_SHARE => return Some(gap),
        _ => {}
    }
    let is_outside =
        |expected: &Expected| !matches!(*expected, Expected::Between([low, high]) if (low..=high).contains(&value));
    (!is_usual(&prediction, value, limits)).then(|| of_prediction(prediction, value, limits)).filter(is_outside)
}

/// Whether a `value` is surely among those that are expected, which is quicker to tell than which those are.
fn is_usual(prediction: &CellPrediction, value: f64, [low, high]: [f64; 2]) -> bool {
    match prediction {
        CellPrediction::Certain(_) => false,
        CellPrediction::Numbers(distribution) => {
            let is_central = |below: &f64| (below - 0.5).abs() < EXPECTED_SHARE / 2.0;
            (low..=high).contains(&value) && distribution.below(value).iter().all(is_central)
        }
        CellPrediction::Levels(probs) => probs.get(value as usize).is_some_and(|&own| {
            // Of two levels that tie, the earlier counts as the likelier.
            let (before, after) = probs.split_at(value as usize);
            sum_above(before, own.next_down()) + sum_above(after, own) < EXPECTED_SHARE
        }),
    }
}

/// The likeliest levels, in order, that together have the expected share, or else as many as are kept.
fn usual_levels(probs: &[f64]) -> Vec<usize> {
    let likelier_first = |a: &usize, b: &usize| probs[*b].total_cmp(&probs[*a]).then(a.cmp(b));
    let mut levels: Vec<usize> = (0..probs.len()).collect();
    let kept = levels.len().min(MAX_KEPT_LEVELS);
    levels.select_nth_unstable_by(kept - 1, likelier_first);
    levels[..kept].sort_unstable_by(likelier_first);
    let mut covered = 0.0;
    let is_needed = |level: &usize| {
        covered += probs[*level];
        covered - probs[*level] < EXPECTED_SHARE
    };
    levels[..kept].iter().copied().filter(is_needed).collect()
}

/// The rule that a cell breaks, or else a gap if that is likelier than a value.
fn rule_or_gap<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    [low, high]: [f64; 2],
) -> Option<Expected<'a>> {
    let value = rows.value(row, link.link.column);
    if let Some(rule) = link.broken_rule(rows.values.row(row)) {
        return Some(Expected::Rule(rule, link.rules.allowed_by(|own| std::ptr::eq(own, rule), rows.values.row(row))));
    }
    (link.gap_prob(members, rows, row) > 0.5 && !(value < low || value > high)).then_some(Expected::Gap)
}

/// An ordinary number lies within the `limits`, whatever the other columns hold.
pub(super) fn expected<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    prediction: CellPrediction,
    limits: [f64; 2],
) -> Expected<'a> {
    let value = rows.value(row, link.link.column);
    rule_or_gap(link, members, rows, row, limits).unwrap_or_else(|| of_prediction(prediction, value, limits))
}

/// What is expected of a cell that has a value.
pub(super) fn expected_value<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    limits: [f64; 2],
) -> Expected<'a> {
    of_prediction(link.predictions(members, rows, &[row]).remove(0), rows.value(row, link.link.column), limits)
}

fn of_prediction<'a>(prediction: CellPrediction, value: f64, [low, high]: [f64; 2]) -> Expected<'a> {
    match prediction {
        CellPrediction::Certain(value) => Expected::Between([value; 2]),
        CellPrediction::Numbers(distribution) => Expected::Between(
            [-1.0, 1.0].map(|side| distribution.quantile((1.0 + side * EXPECTED_SHARE) / 2.0).max(low).min(high)),
        ),
        CellPrediction::Levels(probs) => {
            let mut levels = usual_levels(&probs);
            // If the row's own level is among these, only the likelier ones are reported as expected.
            levels
                .truncate(levels.iter().position(|&level| level as f64 == value).map_or(usize::MAX, |own| own.max(1)));
            Expected::Levels(levels)
        }
    }
}
