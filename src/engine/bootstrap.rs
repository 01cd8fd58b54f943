//! Intervals from fits to random halves of the rows.
//!
//! A half's estimate differs from the full fit's by about as much as that differs from the truth. Measuring from the full
//! fit, and not from the halves' mean, takes in part of the bias. Unlike resamples, halves hold no copies of a row, which a
//! fit would take for ties.

use super::student::t_quantile;

#[derive(Clone, Copy, Debug)]
pub struct Bootstrap {
    t_ratio: f64,
}

impl Bootstrap {
    /// For intervals with this `level`, from so many `halves` of a table that had so many `independent` rows or blocks.
    pub fn new(level: f64, halves: usize, independent: usize) -> Self {
        // The two halves of a split err in opposite directions, so they count once.
        let freedom = halves.div_ceil(2).min(independent.saturating_sub(1)).max(1);
        Self { t_ratio: t_quantile((1.0 - level) / 2.0, freedom as f64) }
    }

    /// It is NaN if any estimate is.
    pub fn interval(self, full: f64, halves: impl ExactSizeIterator<Item = f64>) -> [f64; 2] {
        let count = halves.len() as f64;
        let error = halves.fold(0.0, |norm: f64, half| norm.hypot(half - full)) / count.sqrt();
        [full - self.t_ratio * error, full + self.t_ratio * error]
    }

    /// On the scale asin √p, where the error of a probability does not depend on its size.
    pub fn prob_interval(self, full: f64, halves: impl ExactSizeIterator<Item = f64>) -> [f64; 2] {
        let angle = |prob: f64| prob.clamp(0.0, 1.0).sqrt().asin();
        self.interval(angle(full), halves.map(angle)).map(|end| end.clamp(0.0, angle(1.0)).sin().powi(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::testing::assert_close;

    #[test]
    fn halves_that_lean_one_way_widen_the_interval() {
        let bootstrap = Bootstrap::new(0.95, 10, 1000);
        assert_close(bootstrap.interval(3.0, [4.0; 10].into_iter())[0], 3.0 - 2.5706, 1e-4);
        assert_eq!(bootstrap.prob_interval(0.001, [0.004; 10].into_iter())[0], 0.0);
        assert_close(Bootstrap::new(0.95, 10, 3).interval(0.0, [1.0, -1.0].into_iter())[1], 4.3027, 1e-4);
    }
}
