//! The multi-resolution scan: in each node the groups differ, are tied, or are tied from there down.

use super::conditional::ConditionalLikelihood;
use super::joint::JointLikelihood;
use super::{CandidateCuts, MAX_STATES, ScaledLikelihoods, Split, StateModel, Transitions};
use crate::engine::kernels::{exp_relative, vectorised};
use crate::engine::{MAX_DEPTH, Malformed, require};

/// The state in which the groups divide differently at a node's cut.
pub const DIFFERING: usize = 0;
const TIED: usize = 1;
const TIED_BELOW: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanMethod {
    /// Models the labels given the pooled rows.
    Conditional,
    /// Models the rows of every group (Soriano and Ma, 2017).
    Joint,
}

impl ScanMethod {
    pub fn name(self) -> &'static str {
        match self {
            Self::Conditional => "conditional",
            Self::Joint => "joint",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ScanSettings {
    pub method: ScanMethod,
    /// The chance that a difference starts or continues at a node (γ).
    pub gamma: f64,
    /// The chance that the groups are tied in a whole subtree (ρ).
    pub rho: f64,
    /// Joint: the precision of the beta prior at each cut.
    pub precision: f64,
    /// Conditional: the Dirichlet concentrations that the differing state averages over.
    pub concentrations: Vec<f64>,
}

impl ScanSettings {
    pub fn new(method: ScanMethod) -> Self {
        // The joint scan keeps the paper's values. The conditional one finds faint differences more often with these.
        let (gamma, rho) = match method {
            ScanMethod::Joint => (0.3, 0.3),
            ScanMethod::Conditional => (0.5, 0.2),
        };
        Self { method, gamma, rho, precision: 1.0, concentrations: vec![8.0, 64.0, 320.0] }
    }

    pub fn validate(&self) -> Result<(), Malformed> {
        let sound = [self.gamma, self.rho].iter().all(|&p| 0.0 < p && p < 1.0)
            && !self.concentrations.is_empty()
            && self.concentrations.iter().chain([&self.precision]).all(|value| (1e-6..=1e9).contains(value));
        require(sound, "the settings of the scan are out of range")
    }
}

enum Likelihood {
    Joint(JointLikelihood),
    Conditional(ConditionalLikelihood),
}

pub struct Scan {
    transitions: Vec<Transitions>,
    likelihood: Likelihood,
}

impl Scan {
    pub fn new(settings: &ScanSettings, grid: usize) -> Self {
        let row = |differ: f64, settle: f64| {
            let mut row = [0.0; MAX_STATES];
            row[..3].copy_from_slice(&[(1.0 - settle) * differ, (1.0 - settle) * (1.0 - differ), settle]);
            row
        };
        // Halving with depth pays for the doubling number of places where a difference could start.
        let at_depth = |depth: usize| {
            let fresh = settings.gamma * 0.5f64.powi(depth as i32);
            Transitions(vec![row(settings.gamma, settings.rho), row(fresh, settings.rho), row(0.0, 1.0)])
        };
        let likelihood = match settings.method {
            ScanMethod::Joint => Likelihood::Joint(JointLikelihood::new(grid, settings.precision)),
            ScanMethod::Conditional => {
                Likelihood::Conditional(ConditionalLikelihood::new(settings.concentrations.clone()))
            }
        };
        Self { transitions: (0..=MAX_DEPTH).map(at_depth).collect(), likelihood }
    }

    /// The log ratios of the differing state and of the tied ones.
    pub fn log_ratios(&self, split: Split) -> (f64, f64) {
        match &self.likelihood {
            Likelihood::Joint(joint) => joint.log_ratios(split),
            Likelihood::Conditional(conditional) => (conditional.log_ratio(split), 0.0),
        }
    }

    /// The beta prior, as (left, right) shapes, of a group's chance of going left.
    pub fn side_prior(&self, split: Split) -> (f64, f64) {
        match &self.likelihood {
            Likelihood::Joint(joint) => joint.side_prior(split.position),
            Likelihood::Conditional(_) => ConditionalLikelihood::side_prior(split),
        }
    }
}

impl StateModel for Scan {
    fn transitions(&self, depth: usize) -> &Transitions {
        &self.transitions[depth]
    }

    fn ratios(&self, split: Split) -> ScaledLikelihoods {
        let (apart, tied) = self.log_ratios(split);
        let lesser = (-(apart - tied).abs()).exp();
        let mut values = [0.0; MAX_STATES];
        values[..3].copy_from_slice(&if apart > tied { [1.0, lesser, lesser] } else { [lesser, 1.0, 1.0] });
        ScaledLikelihoods { log_scale: apart.max(tied), values }
    }

    fn weigh_cuts(&self, cuts: &CandidateCuts, weights: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let count = weights.len();
        let differing = cuts.state_probs[DIFFERING];
        let tied = cuts.state_probs[TIED] + cuts.state_probs[TIED_BELOW];
        vectorised(
            #[inline(always)]
            || {
                // The scratch gets one term for the tied states, then those of the differing state.
                let terms = match &self.likelihood {
                    Likelihood::Joint(joint) => joint.log_terms(cuts, scratch),
                    Likelihood::Conditional(conditional) => conditional.log_terms(cuts, scratch),
                };
                let log_probs = [tied.ln(), (differing / (terms.len() / count - 1) as f64).ln()];
                for (term, logs) in terms.chunks_exact_mut(count).enumerate() {
                    for (logs, log_prior) in logs.chunks_exact_mut(cuts.columns).zip(cuts.log_priors) {
                        let shift = log_prior + log_probs[term.min(1)];
                        logs.iter_mut().for_each(|log| *log += shift);
                    }
                }
                let log_scale = exp_relative(terms);
                weights.fill(0.0);
                for term in terms.chunks_exact(count) {
                    weights.iter_mut().zip(term).for_each(|(weight, part)| *weight += part);
                }
                log_scale
            },
        )
    }
}
