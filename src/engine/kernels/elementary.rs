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

fn normal_tail(distance: f64) -> f64 {
    0.5 * libm::erfc(distance * FRAC_1_SQRT_2)
}

/// The Taylor series of the normal tail, about so many points for each unit of distance and up to such a distance.
const SERIES_PER_UNIT: usize = 32;
const SERIES_REACH: usize = 8;

static TAIL_SERIES: LazyLock<[[f64; 8]; SERIES_PER_UNIT * SERIES_REACH + 1]> = LazyLock::new(|| {
    std::array::from_fn(|point| {
        let at = point as f64 / SERIES_PER_UNIT as f64;
        // Each derivative is the density times a Hermite polynomial.
        let mut factor = libm::exp(-at * at / 2.0 - LOG_ROOT_TAU);
        let mut hermite = [0.0, 1.0];
        let mut series = [normal_tail(at); 8];
        for (order, term) in (1..).zip(&mut series[1..]) {
            factor /= -f64::from(order);
            *term = factor * hermite[1];
            hermite = [hermite[1], at * hermite[1] - f64::from(order - 1) * hermite[0]];
        }
        series
    })
});

/// Good to twelve digits in either tail, and several times as fast as the error function.
#[inline]
pub fn normal_cdf(z: f64) -> f64 {
    let distance = z.abs();
    let tail = if distance <= SERIES_REACH as f64 {
        let point = (distance * SERIES_PER_UNIT as f64 + 0.5) as u32;
        let step = distance - f64::from(point) / SERIES_PER_UNIT as f64;
        polynomial(&TAIL_SERIES[point as usize], step)
    } else if distance == f64::INFINITY {
        0.0
    } else {
        normal_tail(distance)
    };
    std::hint::select_unpredictable(z > 0.0, 1.0 - tail, tail)
}

/// The constant term comes first. Its halves do not wait for each other.
#[inline(always)]
fn polynomial(&[a, b, c, d, e, f, g, h]: &[f64; 8], x: f64) -> f64 {
    let square = x * x;
    a + (b * x + square * ((c + d * x) + square * ((e + f * x) + square * (g + h * x))))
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
    // Wichura's rational function (1988, algorithm AS 241) for the middle, where it needs no logarithm.
    const REACH: f64 = 0.425;
    const ABOVE: [f64; 8] = [
        3.387_132_872_796_366_5,
        133.141_667_891_784_38,
        1_971.590_950_306_551_3,
        13_731.693_765_509_46,
        45_921.953_931_549_87,
        67_265.770_927_008_7,
        33_430.575_583_588_13,
        2_509.080_928_730_122_7,
    ];
    const BELOW: [f64; 8] = [
        1.0,
        42.313_330_701_600_91,
        687.187_007_492_057_9,
        5_394.196_021_424_751,
        21_213.794_301_586_597,
        39_307.895_800_092_71,
        28_729.085_735_721_943,
        5_226.495_278_852_854,
    ];
    let from_middle = p - 0.5;
    if from_middle.abs() <= REACH {
        let rest = REACH * REACH - from_middle * from_middle;
        return from_middle * polynomial(&ABOVE, rest) / polynomial(&BELOW, rest);
    }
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
