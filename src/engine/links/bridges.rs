//! Keeps a predictor's normal score continuous beside a value that many rows share, and beyond its range.
//!
//! Such a value has a wide slice of the unit scale and gets its middle, so the margin leaps on either side of it. A bridge
//! replaces the leap by a straight line, over a stretch in which no training value lies.

use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::margins::Margin;

/// Normal scores are clamped to this, so that one outlier cannot dominate a linear regression.
pub const MAX_SCORE: f64 = 4.5;
/// A bridge covers this share of the way to the next training value, and so does not give that away.
const REACH: f64 = 0.9;

/// The scores run evenly between those of two values.
#[derive(Clone, Debug, PartialEq)]
pub struct Bridge {
    pub values: [f64; 2],
    pub scores: [f64; 2],
}

pub fn margin_score(margin: &Margin, value: f64) -> f64 {
    normal_quantile(margin.unit(value)).clamp(-MAX_SCORE, MAX_SCORE)
}

/// In order, for a column with these different training `values`, also in order, and this `step` or 0. Beyond each
/// end, the score goes on at its mean slope until it reaches its limit.
pub fn learn(margin: &Margin, values: &[f64], step: f64) -> Vec<Bridge> {
    let &[first, .., last] = values else { return Vec::new() };
    let score = |value: f64| margin_score(margin, value);
    let slope = (score(last) - score(first)) / (last - first);
    let is_shared = |value: f64| margin.atom_at(margin.unit(value)).is_some();
    let beyond = |end: f64, limit: f64| end + (limit - score(end)) / slope;
    let mut bridges = vec![Bridge { values: [beyond(first, -MAX_SCORE), first], scores: [-MAX_SCORE, score(first)] }];
    // Neighbours on a grid have slices that meet.
    for pair in values.windows(2).filter(|pair| pair[1] - pair[0] > 1.5 * step) {
        let reach = REACH * (pair[1] - pair[0]);
        let values = match [pair[0], pair[1]].map(is_shared) {
            [true, true] => [pair[0], pair[1]],
            [true, false] => [pair[0], pair[0] + reach],
            [false, true] => [pair[1] - reach, pair[1]],
            [false, false] => continue,
        };
        bridges.push(Bridge { values, scores: values.map(score) });
    }
    bridges.push(Bridge { values: [last, beyond(last, MAX_SCORE)], scores: [score(last), MAX_SCORE] });
    bridges.retain(|bridge| (bridge.values[1] - bridge.values[0]).is_normal());
    bridges
}

/// The score of a `value`, if it is on one of the `bridges`, or beyond one that runs to the limit.
pub fn score(bridges: &[Bridge], value: f64) -> Option<f64> {
    let bridge = bridges.get(bridges.partition_point(|own| own.values[1] <= value)).or(bridges.last())?;
    let Bridge { values: [start, end], scores: [low, high] } = *bridge;
    let is_on = (value > start || low == -MAX_SCORE) && (value < end || high == MAX_SCORE) && value != start;
    is_on.then(|| low + (high - low) * ((value - start) / (end - start)).clamp(0.0, 1.0))
}
