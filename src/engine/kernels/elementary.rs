//! Elementary functions without branches or calls, so that loops over them vectorise.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI, SQRT_2};
use std::sync::LazyLock;

use statrs::function::erf::erfc_inv;

/// ln √(2π)
pub const LOG_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// Adding this leaves a number's nearest integer in the low bits of the sum.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// eˣ for x up to 709, and exactly 0 below −700.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // ln 2 in two parts, the first short enough that its product with the exponent is exact.
    const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
    const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
    let rounded = x * LOG2_E + ROUNDER;
    let exponent = rounded - ROUNDER;
    let r = (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (0.5 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40_320.0 + r * (1.0 / 362_880.0)) + r2 * (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let result = (low + r4 * (middle + r4 * high)) * power;
    if x > -700.0 { result } else { 0.0 }
}

/// eˣ in single precision, for x up to 88. Below −32 it stays at e⁻³², so that a product of two is not denormal.
#[inline(always)]
pub fn exp_single(x: f32) -> f32 {
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let twos = if x > -32.0 { x } else { -32.0 } * std::f32::consts::LOG2_E;
    let rounded = twos + ROUNDER;
    let r = (twos - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let r2 = r * r;
    let series = (1.0 + r) + r2 * ((0.5 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0)));
    series * f32::from_bits(rounded.to_bits().wrapping_add(127) << 23)
}

/// ln x for a positive, normal x.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 + z * (2.0 / 3.0)) + z2 * (2.0 / 5.0 + z * (2.0 / 7.0));
    let middle = (2.0 / 9.0 + z * (2.0 / 11.0)) + z2 * (2.0 / 13.0 + z * (2.0 / 15.0));
    exponent * LN_2 + s * (low + z4 * (middle + z4 * (2.0 / 17.0 + z * (2.0 / 19.0))))
}

/// ln Γ(x) by Stirling's series, for x of 8 or more.
#[inline(always)]
pub fn ln_gamma_large(x: f64) -> f64 {
    let r = 1.0 / x;
    let r2 = r * r;
    let series = 1.0 / 12.0 - r2 * (1.0 / 360.0 - r2 * (1.0 / 1260.0 - r2 * (1.0 / 1680.0 - r2 * (1.0 / 1188.0))));
    (x - 0.5) * ln(x) - x + LOG_ROOT_TAU + r * series
}

/// ln Γ(x) for any positive x.
#[inline(always)]
pub fn ln_gamma(x: f64) -> f64 {
    // x(x+1)…(x+7), with the factors paired from the outside in.
    let outer = x * (x + 7.0);
    ln_gamma_large(x + 8.0) - ln((outer * (outer + 6.0)) * ((outer + 10.0) * (outer + 12.0)))
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// [`normal_cdf`] to within 2e-6 by Zelen and Severo's polynomial, given `bell`, which is exp(−z²/2).
#[inline(always)]
pub fn normal_cdf_single(z: f32, bell: f32) -> f32 {
    let t = 1.0 / (1.0 + 0.231_641_9 * z.abs());
    let series = 0.319_381_53 + t * (-0.356_563_78 + t * (1.781_477_9 + t * (-1.821_256 + t * 1.330_274_4)));
    let tail = 0.398_942_3 * t * series * bell;
    if z > 0.0 { 1.0 - tail } else { tail }
}

/// The inverse of [`normal_cdf`], kept finite at 0 and 1.
pub fn normal_quantile(p: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * p.clamp(1e-300, 1.0 - f64::EPSILON / 2.0))
}

const TAIL_TERMS: usize = 17;
/// Maps distances from 0 to infinity onto (−1, 1], where the scaled normal tail is nearly flat.
const TAIL_PIVOT: f64 = 4.0;

/// The normal distribution function for whole vectors: a polynomial fit to tail ÷ density.
pub struct NormalCdf([f64; TAIL_TERMS]);

pub static NORMAL_CDF: LazyLock<NormalCdf> = LazyLock::new(|| {
    let angle = |node: usize| PI * (node as f64 + 0.5) / TAIL_TERMS as f64;
    let target = |node: usize| {
        let distance = 2.0 * TAIL_PIVOT / (angle(node).cos() + 1.0) - TAIL_PIVOT;
        let scaled_tail = if distance < 8.0 {
            normal_cdf(-distance) * (0.5 * distance * distance).exp()
        } else {
            // Laplace's continued fraction, where the tail itself would underflow.
            (-LOG_ROOT_TAU).exp() / (1..60).rev().fold(distance, |rest, k| distance + f64::from(k) / rest)
        };
        scaled_tail * (distance + TAIL_PIVOT)
    };
    // Interpolation at Chebyshev's nodes, with each of his polynomials expanded into powers.
    let mut coefficients = [0.0; TAIL_TERMS];
    let mut previous = [0.0; TAIL_TERMS];
    let mut current = [0.0; TAIL_TERMS];
    current[0] = 1.0;
    for term in 0..TAIL_TERMS {
        let doubled = if term == 0 { 1.0 } else { 2.0 };
        let total: f64 = (0..TAIL_TERMS).map(|node| target(node) * (term as f64 * angle(node)).cos()).sum();
        coefficients
            .iter_mut()
            .zip(current)
            .for_each(|(sum, power)| *sum += power * total * doubled / TAIL_TERMS as f64);
        let next =
            std::array::from_fn(|power| if power == 0 { 0.0 } else { doubled * current[power - 1] } - previous[power]);
        previous = current;
        current = next;
    }
    NormalCdf(coefficients)
});

impl NormalCdf {
    /// The probability below `z`, given `bell`, which is exp(−z²/2).
    #[inline(always)]
    pub fn at(&self, z: f64, bell: f64) -> f64 {
        let inverse = 1.0 / (z.abs() + TAIL_PIVOT);
        let t = 2.0 * TAIL_PIVOT * inverse - 1.0;
        let c = &self.0;
        let t2 = t * t;
        let t4 = t2 * t2;
        let four = |i: usize| (c[i] + t * c[i + 1]) + t2 * (c[i + 2] + t * c[i + 3]);
        let tail = (four(0) + t4 * (four(4) + t4 * (four(8) + t4 * (four(12) + t4 * c[16])))) * inverse * bell;
        if z > 0.0 { 1.0 - tail } else { tail }
    }
}
