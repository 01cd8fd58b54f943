//! Latent-state models: all that the sampler and the message passing know of what a tree is for.
//!
//! Likelihoods are ratios against the uniform measure, so a leaf is 1 and no volume is ever formed.

mod beta_table;
mod conditional;
mod joint;
mod rising;
mod scan;
mod smoothness;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use self::scan::{DIFFERING, Scan, ScanMethod, ScanSettings};
pub use self::smoothness::{Prior, Smoothness, SmoothnessSettings};

pub const MAX_STATES: usize = 8;

/// A number for each state; 0 for the states that a model does not have.
pub type PerState = [f64; MAX_STATES];

/// Likelihoods by state, too large or small to hold without a common factor.
#[derive(Clone, Copy, Debug)]
pub struct ScaledLikelihoods {
    pub log_scale: f64,
    pub values: PerState,
}

impl ScaledLikelihoods {
    pub const ONE: Self = Self { log_scale: 0.0, values: [1.0; MAX_STATES] };

    /// ln Σ weight × likelihood
    pub fn log_average(&self, weights: &PerState) -> f64 {
        self.log_scale + dot(&self.values, weights).ln()
    }
}

#[inline(always)]
pub fn dot(a: &PerState, b: &PerState) -> f64 {
    let half = |i: usize| a[i] * b[i] + a[i + 4] * b[i + 4];
    (half(0) + half(2)) + (half(1) + half(3))
}

#[inline(always)]
pub fn product(a: &PerState, b: &PerState) -> PerState {
    std::array::from_fn(|state| a[state] * b[state])
}

#[inline(always)]
pub fn normalised(weights: PerState) -> PerState {
    let scale = 1.0 / dot(&weights, &ScaledLikelihoods::ONE.values).max(f64::MIN_POSITIVE);
    weights.map(|weight| weight * scale)
}

/// A row for each state of the parent (ξ in Section 2.3.1). The root's parent is in state 0.
pub struct Transitions(pub Vec<PerState>);

impl Transitions {
    pub const ROOT_PARENT: PerState = {
        let mut certain = [0.0; MAX_STATES];
        certain[0] = 1.0;
        certain
    };

    /// The child's state probabilities from the parent's.
    pub fn down(&self, parent: &PerState) -> PerState {
        let mut child = [0.0; MAX_STATES];
        for (row, weight) in self.0.iter().zip(parent) {
            for (child, step) in child.iter_mut().zip(row) {
                *child += weight * step;
            }
        }
        child
    }

    /// Likelihoods given the parent's state from those given the child's.
    pub fn up(&self, child: &PerState) -> PerState {
        let mut parent = [0.0; MAX_STATES];
        for (parent, row) in parent.iter_mut().zip(&self.0) {
            *parent = dot(row, child);
        }
        parent
    }
}

/// One cut of one node, with each group's rows on either side.
#[derive(Clone, Copy)]
pub struct Split<'a> {
    pub depth: usize,
    /// The cut lies `position / grid` of the way across the node.
    pub position: usize,
    pub left: &'a [u64],
    pub right: &'a [u64],
}

/// Every cut that a node could take.
pub struct CandidateCuts<'a> {
    pub depth: usize,
    pub columns: usize,
    pub positions: Range<usize>,
    /// The node's rows in each group.
    pub totals: &'a [u64],
    /// Rows left of each cut, from the first of the positions on. Columns are next to each other;
    /// positions and groups are this far apart.
    pub left: &'a [u32],
    pub position_stride: usize,
    pub group_stride: usize,
    /// The prior probability of one cut at each position, and its log.
    pub priors: &'a [f64],
    pub log_priors: &'a [f64],
    /// The node's state probabilities given the cuts above it.
    pub state_probs: &'a PerState,
}

impl CandidateCuts<'_> {
    /// One group's rows left of each column's cut, at the `index`th position.
    #[inline(always)]
    pub fn left_of(&self, index: usize, group: usize) -> &[u32] {
        &self.left[index * self.position_stride + group * self.group_stride..][..self.columns]
    }
}

pub trait StateModel: Sync {
    fn transitions(&self, depth: usize) -> &Transitions;

    /// Each state's likelihood ratio for a split (M of Proposition 3.1, times its volume factor).
    fn ratios(&self, split: Split) -> ScaledLikelihoods;

    /// A state that is never left and whose ratio is always 1. Growth may stop where it is certain.
    fn stopped_state(&self) -> Option<usize> {
        None
    }

    /// Fills `weights`, as \[position]\[column], with each cut's prior times its likelihood (h of
    /// Proposition 3.1), and returns the log of the factor that was divided out.
    ///
    /// This is where the time goes, so models override it. An approximation costs the sampler
    /// efficiency but not exactness, since its weights are corrected with [`Self::ratios`].
    fn weigh_cuts(&self, cuts: &CandidateCuts, weights: &mut [f64], _scratch: &mut Vec<f64>) -> f64 {
        weigh_one_by_one(self, cuts, weights)
    }
}

fn weigh_one_by_one<M: StateModel + ?Sized>(model: &M, cuts: &CandidateCuts, weights: &mut [f64]) -> f64 {
    for (cut, weight) in weights.iter_mut().enumerate() {
        let index = cut / cuts.columns;
        let column = cut % cuts.columns;
        let left: Vec<u64> = (0..cuts.totals.len()).map(|group| cuts.left_of(index, group)[column].into()).collect();
        let right: Vec<u64> = cuts.totals.iter().zip(&left).map(|(total, left)| total - left).collect();
        let split = Split { depth: cuts.depth, position: cuts.positions.start + index, left: &left, right: &right };
        *weight = cuts.log_priors[index] + model.ratios(split).log_average(cuts.state_probs);
    }
    super::kernels::exp_relative(weights)
}
