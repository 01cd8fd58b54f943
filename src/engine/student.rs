//! Student's t distribution.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The value that is exceeded with the chance `tail`.
pub fn t_quantile(tail: f64, freedom: f64) -> f64 {
    // Beyond this it is as good as normal, and its inverse is slow to converge.
    const MUCH_FREEDOM: f64 = 1e4;
    StudentsT::new(0.0, 1.0, freedom.min(MUCH_FREEDOM)).map_or(f64::NAN, |t| t.inverse_cdf(1.0 - tail))
}

/// It stops short of 0, which no p-value is.
pub fn two_sided_p_value(t_ratio: f64, freedom: f64) -> f64 {
    let t = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| !t_ratio.is_nan() && freedom < 1e12);
    t.map_or(f64::NAN, |t| (2.0 * t.cdf(-t_ratio.abs())).clamp(1e-300, 1.0))
}
