//! The state models of density estimation, whose states say how smooth the density is in a node.

use std::sync::OnceLock;

use super::beta_table::{BetaTable, MAX_PRECISIONS};
use super::{CandidateCuts, MAX_STATES, PerState, ScaledLikelihoods, Split, StateModel, Transitions, normalised};
use crate::engine::{MAX_DEPTH, Malformed, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prior {
    /// Ma (2017): states of rising precision, the last of which is uniform.
    Adaptive,
    /// Wong and Ma (2010): precision 1, or stopped.
    Optional,
    /// One state, whose precision grows with the square of the depth.
    Classic,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SmoothnessSettings {
    pub prior: Prior,
    /// Adaptive: the number of states (I), the uniform one included.
    pub states: usize,
    /// Adaptive: the reluctance to skip to a much smoother state (β).
    pub stickiness: f64,
    /// Adaptive: the range of log₁₀ precision (L and U), and the grid points for each state.
    pub log_precisions: [f64; 2],
    pub precision_points: usize,
    /// Optional: the probability of stopping at a node.
    pub stop_prob: f64,
    /// Classic: the precision at the root.
    pub root_precision: f64,
}

impl Default for SmoothnessSettings {
    fn default() -> Self {
        Self {
            prior: Prior::Adaptive,
            states: 5,
            stickiness: 0.1,
            log_precisions: [-1.0, 4.0],
            precision_points: 5,
            stop_prob: 0.5,
            root_precision: 0.2,
        }
    }
}

impl SmoothnessSettings {
    pub fn state_count(&self) -> usize {
        match self.prior {
            Prior::Adaptive => self.states,
            Prior::Optional => 2,
            Prior::Classic => 1,
        }
    }

    pub fn validate(&self) -> Result<(), Malformed> {
        let [low, high] = self.log_precisions;
        let sound = (2..=MAX_STATES).contains(&self.states)
            && (1..=MAX_PRECISIONS / (self.states - 1)).contains(&self.precision_points)
            && (-6.0 <= low && low < high && high <= 9.0)
            && self.stickiness.abs() <= 10.0
            && (0.0 < self.stop_prob && self.stop_prob < 1.0)
            && self.root_precision > 0.0;
        require(sound, "the settings of the latent states are out of range")
    }
}

pub struct Smoothness {
    settings: SmoothnessSettings,
    grid: usize,
    transitions: Transitions,
    /// One table, or under the classic prior one for each depth.
    tables: Vec<OnceLock<BetaTable>>,
}

impl Smoothness {
    pub fn new(settings: &SmoothnessSettings, grid: usize) -> Self {
        let states = settings.state_count();
        let step = |from: usize, to: usize| match settings.prior {
            _ if to < from || to >= states => 0.0,
            Prior::Optional => [1.0 - settings.stop_prob, settings.stop_prob][to],
            Prior::Adaptive | Prior::Classic => (-settings.stickiness * (to - from) as f64).exp(),
        };
        let rows = (0..states).map(|from| normalised(std::array::from_fn(|to| step(from, to)))).collect();
        let tables = if settings.prior == Prior::Classic { MAX_DEPTH } else { 1 };
        Self {
            settings: settings.clone(),
            grid,
            transitions: Transitions(rows),
            tables: (0..tables).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The precisions of the beta priors at a depth, and how many of them each state has in turn.
    pub fn precisions(&self, depth: usize) -> (Vec<f64>, usize) {
        let settings = &self.settings;
        match settings.prior {
            Prior::Adaptive => {
                let count = (settings.states - 1) * settings.precision_points;
                let [low, high] = settings.log_precisions;
                let midpoint = |cell: usize| 10f64.powf(low + (high - low) * (cell as f64 + 0.5) / count as f64);
                ((0..count).map(midpoint).collect(), settings.precision_points)
            }
            Prior::Optional => (vec![1.0], 1),
            Prior::Classic => (vec![settings.root_precision * (depth as f64 + 1.0).powi(2)], 1),
        }
    }

    fn table(&self, depth: usize) -> &BetaTable {
        self.tables[depth.min(self.tables.len() - 1)].get_or_init(|| {
            let (precisions, per_state) = self.precisions(depth);
            BetaTable::new(self.grid, precisions, per_state)
        })
    }

    /// The ratios, and each state's posterior mean of the left side's probability.
    pub fn posterior(&self, split: Split) -> (ScaledLikelihoods, PerState) {
        self.table(split.depth).posterior(split.position, split.left[0], split.right[0])
    }
}

impl StateModel for Smoothness {
    fn transitions(&self, _depth: usize) -> &Transitions {
        &self.transitions
    }

    fn ratios(&self, split: Split) -> ScaledLikelihoods {
        self.table(split.depth).ratios(split.position, split.left[0], split.right[0])
    }

    fn stopped_state(&self) -> Option<usize> {
        (self.settings.prior != Prior::Classic).then(|| self.settings.state_count() - 1)
    }

    fn weigh_cuts(&self, cuts: &CandidateCuts, weights: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        self.table(cuts.depth).weigh_cuts(cuts, weights, scratch)
    }
}
