//! The prior for many variances, estimated from themselves as in Smyth (2004).

use statrs::function::gamma::digamma;

use crate::engine::sums::ValueSums;

fn trigamma(x: f64) -> f64 {
    const STEPS: u8 = 8;
    let far = x + f64::from(STEPS);
    let series = 1.0 / far + 0.5 / far.powi(2) + 1.0 / (6.0 * far.powi(3)) - 1.0 / (30.0 * far.powi(5));
    series + (0..STEPS).map(|step| (x + f64::from(step)).powi(-2)).sum::<f64>()
}

/// The prior's degrees of freedom, which are at `most` so many, and its variance. Each of the `variances` is positive,
/// and comes with its own degrees of freedom.
pub fn prior(variances: &[[f64; 2]], most: f64) -> [f64; 2] {
    let log_bias = |freedom: f64| digamma(freedom / 2.0) - (freedom / 2.0).ln();
    let logs: ValueSums = variances.iter().map(|&[variance, freedom]| variance.ln() - log_bias(freedom)).collect();
    let noise: ValueSums = variances.iter().map(|&[_, freedom]| trigamma(freedom / 2.0)).collect();
    let spread = logs.variance() - noise.mean();
    let halve = |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        if trigamma(middle / 2.0) > spread { [middle, high] } else { [low, middle] }
    };
    let [_, freedom] = (0..50).fold([0.0, most], halve);
    [freedom, (logs.mean() + log_bias(freedom)).exp()]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are those of `squeezeVar` in limma.
    #[test]
    fn the_prior_is_that_of_limma() {
        let variances = [0.2, 0.5, 0.9, 1.0, 1.3, 2.5, 4.0, 11.0].map(|variance| [variance, 6.0]);
        let [freedom, variance] = prior(&variances, 100.0);
        assert!((freedom - 2.566_773).abs() < 1e-4 && (variance - 1.059_170).abs() < 1e-4, "{freedom} {variance}");
    }
}
