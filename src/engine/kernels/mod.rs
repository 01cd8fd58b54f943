//! The hot loops, compiled for each instruction set and chosen at run time.
//!
//! No kernel fuses a multiply with an add or lets the vector width decide the order of a sum, so
//! every instruction set gives the same bits.

pub mod binning;
pub mod dense;
pub mod elementary;
pub mod stepping;
#[cfg(test)]
mod tests;

use std::convert::identity;

/// Runs `work` with the widest vectors that this processor has. Mark the closure and all that it
/// calls `#[inline(always)]`, or it is compiled for the baseline.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
fn fold_lanes(values: &[f64], start: f64, term: impl Fn(f64) -> f64, step: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [start; 8];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane = step(*lane, term(value));
        }
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    let folded = step(step(step(a, e), step(c, g)), step(step(b, f), step(d, h)));
    rest.iter().fold(folded, |total, &value| step(total, term(value)))
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    fold_lanes(values, 0.0, identity, |a, b| a + b)
}

/// The sum of the values that are greater than the `bound`.
#[inline(always)]
pub fn sum_above(values: &[f64], bound: f64) -> f64 {
    fold_lanes(values, 0.0, |value| if value > bound { value } else { 0.0 }, |a, b| a + b)
}

#[inline(always)]
pub fn max(values: &[f64]) -> f64 {
    fold_lanes(values, f64::NEG_INFINITY, identity, |a, b| if b > a { b } else { a })
}

/// Replaces logs by weights relative to the largest, and returns the largest log.
#[inline(always)]
pub fn exp_relative(logs: &mut [f64]) -> f64 {
    let top = max(logs);
    for log in logs {
        *log = elementary::exp(*log - top);
    }
    top
}
