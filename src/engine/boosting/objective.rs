//! The losses that boosting can minimise, with their gradients and hessians.

use crate::engine::kernels::elementary::{exp, ln};

/// The loss that is minimised, which also says what a raw score means.
#[derive(Clone, Copy, PartialEq)]
pub enum Objective {
    /// The score is the mean of the target.
    SquaredError,
    /// The gamma deviance. The score is the log of the mean of a target that is never negative.
    Gamma,
    /// The log loss. The score is the log odds that the target is 1.
    Logistic,
}

impl Objective {
    #[inline(always)]
    pub fn gradients_and_hessians(self, scores: &[f64], targets: &[f64], derivatives: &mut [[f32; 2]]) {
        let examples = derivatives.iter_mut().zip(scores.iter().zip(targets));
        match self {
            Self::SquaredError => {
                for (pair, (score, target)) in examples {
                    *pair = [(score - target) as f32, 1.0];
                }
            }
            Self::Gamma => {
                for (pair, (score, target)) in examples {
                    *pair = [(1.0 - target * exp(-score)).max(-6.0) as f32, 1.0];
                }
            }
            Self::Logistic => {
                for (pair, (&score, target)) in examples {
                    let prob = sigmoid(score);
                    *pair = [(prob - target) as f32, (prob * (1.0 - prob)).max(1e-6) as f32];
                }
            }
        }
    }

    pub fn loss(self, score: f64, target: f64) -> f64 {
        match self {
            Self::SquaredError => (score - target).powi(2),
            Self::Gamma => score + target * exp(-score),
            Self::Logistic => score.max(0.0) - target * score + ln(1.0 + exp(-score.abs().min(200.0))),
        }
    }
}

#[inline(always)]
pub fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + exp(-log_odds.clamp(-200.0, 200.0)))
}

/// Never exactly 0 or 1, so that neither outcome becomes impossible.
pub fn bounded_sigmoid(log_odds: f64) -> f64 {
    sigmoid(log_odds.clamp(-30.0, 30.0))
}
