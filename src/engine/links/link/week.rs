//! Keeps a drawn time out of the hours and days in which no rows come.

use crate::engine::links::binned::BinnedRows;
use crate::engine::links::calendar::WEEK_HOURS;
use crate::engine::links::variables::Variable;
use crate::engine::random::Stream;

/// The draws from a margin that show how it spreads over the week.
const SMOOTH_DRAWS: u32 = 40_000;
/// An hour with less weight than this is closed.
const CLOSED: f64 = 0.05;
/// The greatest weight that a file may hold, since a draw takes about that many tries.
const MAX_WEIGHT: f64 = 1000.0;

/// The weights of a `column`, if it is a time. Given an earlier time, its link finds the busy hours by itself, so only
/// the closed ones get a weight.
pub fn learn(variables: &[Variable], rows: &BinnedRows, column: usize, given: &[usize]) -> Vec<f64> {
    let Some((numbers, calendar)) = variables[column].numbers().zip(variables[column].calendar()) else {
        return Vec::new();
    };
    let present: Vec<usize> = (0..rows.count()).filter(|&row| rows.value(row, column).is_finite()).collect();
    let count = present.len();
    let times: Vec<f64> =
        rows.weights.representatives(present, count).into_iter().map(|row| rows.value(row, column)).collect();
    let unit = |draw: u32| (f64::from(draw) + Stream::new(draw.into()).uniform()) / f64::from(SMOOTH_DRAWS);
    let smooth: Vec<f64> = (0..SMOOTH_DRAWS).map(|draw| numbers.value(unit(draw))).collect();
    let follows_time = given.iter().any(|&other| variables[other].calendar().is_some());
    let weights = calendar.week_weights(&times, &smooth).into_iter();
    weights.map(|weight| if follows_time && weight > CLOSED { 1.0 } else { weight.min(MAX_WEIGHT) }).collect()
}

pub fn is_valid(weights: &[f64]) -> bool {
    [0, WEEK_HOURS].contains(&weights.len()) && weights.iter().all(|&weight| 0.0 < weight && weight <= MAX_WEIGHT)
}
