//! What was expected of a cell, and whether its value is really at odds with that.

use crate::engine::boosting::Members;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::link::{CellPrediction, PreparedLink};
use crate::engine::rules::{AllowedValues, Rule};

/// The share of the ordinary values that are said to be expected.
const EXPECTED_SHARE: f64 = 0.95;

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

/// What was expected of a cell, if its value is outside that. An ordinary number lies within the `limits`.
pub(super) fn contradicted<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    expected: Expected<'a>,
    limits: [f64; 2],
) -> Option<Expected<'a>> {
    let value = rows.value(row, link.link.column);
    let gap_prob = || link.gap_prob(members, rows, row);
    let is_outside = match &expected {
        Expected::Rule(..) => true,
        _ if value.is_nan() => gap_prob() < 1.0 - EXPECTED_SHARE,
        Expected::Gap if gap_prob() > EXPECTED_SHARE => true,
        Expected::Gap => {
            return contradicted(link, members, rows, row, expected_value(link, members, rows, row, limits), limits);
        }
        Expected::Between([low, high]) => value < *low || value > *high,
        Expected::Levels(_) => match link.predictions(members, rows, &[row]).remove(0) {
            CellPrediction::Levels(probs) => !usual_levels(&probs).contains(&(value as usize)),
            _ => false,
        },
        Expected::Combination(_) => false,
    };
    is_outside.then_some(expected)
}

/// The likeliest levels, in order, that together have the expected share.
fn usual_levels(probs: &[f64]) -> Vec<usize> {
    let mut levels: Vec<usize> = (0..probs.len()).collect();
    levels.sort_by(|&a, &b| probs[b].total_cmp(&probs[a]));
    let mut covered = 0.0;
    levels.retain(|&level| {
        covered += probs[level];
        covered - probs[level] < EXPECTED_SHARE
    });
    levels
}

/// An ordinary number lies from `low` to `high`, whatever the other columns hold.
pub(super) fn expected<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    [low, high]: [f64; 2],
) -> Expected<'a> {
    let value = rows.value(row, link.link.column);
    if let Some(rule) = link.broken_rule(rows.values.row(row)) {
        return Expected::Rule(rule, link.rules.allowed_by(|own| std::ptr::eq(own, rule), rows.values.row(row)));
    } else if link.gap_prob(members, rows, row) > 0.5 && !(value < low || value > high) {
        return Expected::Gap;
    }
    expected_value(link, members, rows, row, [low, high])
}

/// What is expected of a cell that has a value.
pub(super) fn expected_value<'a>(
    link: &PreparedLink<'a>,
    members: Members,
    rows: &BinnedRows,
    row: usize,
    [low, high]: [f64; 2],
) -> Expected<'a> {
    let value = rows.value(row, link.link.column);
    match link.predictions(members, rows, &[row]).remove(0) {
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
