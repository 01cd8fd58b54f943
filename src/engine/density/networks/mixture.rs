//! What a network's outputs mean: a mixture of Gaussians for one value.

use crate::engine::density::gaussians::mixture_quantile;
use crate::engine::kernels::dense::{STRIP, Strip};
use crate::engine::kernels::elementary::{LOG_ROOT_TAU, exp_single, ln, normal_cdf_single, normal_quantile};
use crate::engine::weights::log_sum;

const GAUSSIANS: usize = STRIP;
/// Log precisions are held within this, so that every density stays finite. Saved models depend on it.
const LOG_PRECISION_LIMIT: f32 = 10.0;
/// Values are held within this in single precision, so that their squares stay finite.
const FARTHEST_VALUE: f64 = 1e9;

/// Each Gaussian's log weight, up to a constant; its mean; and the log of one over its deviation.
pub type Outputs = [Strip; 3];

pub fn near_normal() -> Outputs {
    let mean = |part: usize| 0.8 * normal_quantile((part as f64 + 0.5) / GAUSSIANS as f64) as f32;
    [[0.0; GAUSSIANS], std::array::from_fn(mean), [0.5; GAUSSIANS]]
}

#[inline(always)]
fn fold(strip: &Strip, step: impl Fn(f32, f32) -> f32) -> f32 {
    let half: [f32; 8] = std::array::from_fn(|lane| step(strip[lane], strip[lane + 8]));
    let [a, b, c, d]: [f32; 4] = std::array::from_fn(|lane| step(half[lane], half[lane + 4]));
    step(step(a, c), step(b, d))
}

/// Shares that sum to 1.
#[inline(always)]
fn softmax(logs: &Strip) -> Strip {
    let top = fold(logs, |a, b| if b > a { b } else { a });
    let mut shares = [0.0; STRIP];
    for lane in 0..STRIP {
        shares[lane] = exp_single(logs[lane] - top);
    }
    let total = fold(&shares, |a, b| a + b);
    let scale = 1.0 / total;
    shares.iter_mut().for_each(|share| *share *= scale);
    shares
}

#[inline(always)]
fn limited(log_precision: f32) -> f32 {
    let raised = if log_precision > -LOG_PRECISION_LIMIT { log_precision } else { -LOG_PRECISION_LIMIT };
    if raised < LOG_PRECISION_LIMIT { raised } else { LOG_PRECISION_LIMIT }
}

/// Replaces a row's outputs by the gradient of minus the log density of its `value`.
#[inline(always)]
pub fn to_gradients([logits, means, log_precisions]: &mut Outputs, value: f64) {
    /// Clips the gradient of an outlier to that of a row this many standard deviations out.
    const FARTHEST: f32 = 8.0;
    let value = value.clamp(-FARTHEST_VALUE, FARTHEST_VALUE) as f32;
    let mut joint = [0.0; GAUSSIANS];
    let mut scores = [0.0; GAUSSIANS];
    let mut precisions = [0.0; GAUSSIANS];
    for part in 0..GAUSSIANS {
        let log_precision = limited(log_precisions[part]);
        precisions[part] = exp_single(log_precision);
        let score = (value - means[part]) * precisions[part];
        joint[part] = logits[part] + log_precision - 0.5 * score * score;
        scores[part] = score.clamp(-FARTHEST, FARTHEST);
    }
    let priors = softmax(logits);
    let posteriors = softmax(&joint);
    for part in 0..GAUSSIANS {
        // Tiny probabilities are set to 0, or they would lead to denormal numbers, which are slow.
        let posterior = if posteriors[part] > 1e-9 { posteriors[part] } else { 0.0 };
        logits[part] = if priors[part] > 1e-9 { priors[part] } else { 0.0 } - posterior;
        means[part] = -posterior * scores[part] * precisions[part];
        log_precisions[part] = posterior * (scores[part] * scores[part] - 1.0);
    }
}

pub struct OutputMixture {
    weights: Strip,
    means: Strip,
    precisions: Strip,
}

impl OutputMixture {
    #[inline(always)]
    pub fn new([logits, means, log_precisions]: &Outputs) -> Self {
        let mut precisions = [0.0; GAUSSIANS];
        for part in 0..GAUSSIANS {
            precisions[part] = exp_single(limited(log_precisions[part]));
        }
        Self { weights: softmax(logits), means: *means, precisions }
    }

    /// The probability below `value`, and the log density there.
    #[inline(always)]
    pub fn at(&self, value: f64) -> (f64, f64) {
        let near = value.clamp(-FARTHEST_VALUE, FARTHEST_VALUE) as f32;
        let mut below = [0.0; GAUSSIANS];
        let mut densities = [0.0; GAUSSIANS];
        for part in 0..GAUSSIANS {
            let z = (near - self.means[part]) * self.precisions[part];
            let bell = exp_single(-0.5 * z * z);
            below[part] = self.weights[part] * normal_cdf_single(z, bell);
            densities[part] = self.weights[part] * bell * self.precisions[part];
        }
        let below = f64::from(fold(&below, |a, b| a + b));
        let density = f64::from(fold(&densities, |a, b| a + b));
        // Far from every mean, the lower limit of `exp_single` would distort the density.
        let log_density = if density > 1e-6 { ln(density) } else { self.far_log_density(value) };
        (below.clamp(0.0, 1.0), log_density - LOG_ROOT_TAU)
    }

    /// Each Gaussian, as (weight, (mean, deviation)).
    fn parts(&self) -> [(f64, (f64, f64)); GAUSSIANS] {
        std::array::from_fn(|part| {
            (self.weights[part].into(), (self.means[part].into(), 1.0 / f64::from(self.precisions[part])))
        })
    }

    #[cold]
    fn far_log_density(&self, value: f64) -> f64 {
        log_sum(
            &self.parts().map(|(weight, (mean, deviation))| {
                (weight / deviation).ln() - 0.5 * ((value - mean) / deviation).powi(2)
            }),
        )
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        let total: f64 = self.weights.iter().copied().map(f64::from).sum();
        let likely = self.parts().into_iter().filter(|&(weight, _)| weight > 1e-10);
        mixture_quantile(&likely.map(|(weight, shape)| (weight / total, shape)).collect::<Vec<_>>(), probability)
    }
}
