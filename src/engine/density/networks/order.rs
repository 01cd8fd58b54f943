//! The order in which the networks model the columns.

use crate::engine::margins::{Map, Margin};
use crate::engine::weights::mean;

/// So many that a tail counts, and so few that one stray value does not.
const QUANTILES: usize = 1000;

fn kurtosis(margin: &Margin) -> f64 {
    let quantile = |place: usize| margin.unit_to_scaled((place as f64 + 0.5) / QUANTILES as f64);
    // In units of the range, fourth powers cannot overflow.
    let range = quantile(QUANTILES - 1) - quantile(0);
    let values: Vec<f64> = (0..QUANTILES).map(|place| quantile(place) / range).collect();
    let centre = mean(&values);
    let moment = |power| values.iter().map(|value| (value - centre).powi(power)).sum::<f64>() / QUANTILES as f64;
    moment(4) / moment(2).powi(2)
}

/// A heavy tail is often a spread that depends on other columns, which a network can learn only if they come first.
/// With a random order, the held-out score on the MAGIC table varied by 0.4 between seeds.
pub fn light_tails_first(map: &Map) -> Vec<usize> {
    let kurtoses: Vec<f64> = map.margins.iter().map(kurtosis).collect();
    let mut order: Vec<usize> = (0..kurtoses.len()).collect();
    order.sort_by(|&a, &b| kurtoses[a].total_cmp(&kurtoses[b]));
    order
}
