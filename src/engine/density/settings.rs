//! What a density fit may be told, and its defaults.

use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::SmoothnessSettings;

/// A table with fewer cells than this is fitted in about a second, whatever is tried.
const SMALL_TABLE_CELLS: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Forest,
    Boost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effort {
    Low,
    #[default]
    Normal,
    High,
}

#[derive(Clone, Debug)]
pub struct DensitySettings {
    pub method: Method,
    pub seed: u64,
    pub states: SmoothnessSettings,
    pub forest_prior: TreePrior,
    pub sampling: Sampling,
    /// Whether a forest that earns little weight may be given fewer runs.
    pub runs_are_a_limit: bool,
    pub boost: FlowBoostSettings,
    /// Whether one-dimensional trees refine each margin first. `None` leaves it to the fit.
    pub adaptive_margins: Option<bool>,
    /// Whether a rotation comes before the trees. `None` leaves it to the fit.
    pub rotate: Option<bool>,
    /// The most Gaussians in a rotation.
    pub max_gaussians: usize,
    pub networks: NetworkSettings,
    pub pruning: TrialPruning,
}

/// The size and the training of the networks that `auto` tries.
#[derive(Clone, Copy, Debug)]
pub struct NetworkSettings {
    /// Orders of the columns, each of which is a candidate.
    pub orders: usize,
    /// The units in each hidden layer, in sixteens.
    pub widths: [usize; 2],
    /// The most epochs.
    pub epochs: usize,
    /// An epoch that gains less than `min_gain` on held-out rows halves the learning rate, and `patience` such epochs
    /// end the training.
    pub min_gain: f64,
    pub patience: usize,
}

/// How good a candidate has to be, in mean log density. Stricter saves time in fitting and in scoring.
#[derive(Clone, Copy, Debug)]
pub struct TrialPruning {
    /// A trial goes on if it may end within this of the best so far.
    pub max_deficit: f64,
    /// What it has to add to the mixture.
    pub min_gain: f64,
}

#[derive(Clone, Debug)]
pub struct FlowBoostSettings {
    pub prior: TreePrior,
    /// How far each cut's probability moves from its share toward its posterior mean.
    pub rate: f64,
    /// The share of the columns that each tree may cut.
    pub column_share: f64,
    pub max_trees: usize,
    /// Whether held-out rows may end the boosting sooner.
    pub stop_early: bool,
}

impl DensitySettings {
    /// The defaults for a table with this many rows and columns.
    pub fn new(method: Method, effort: Effort, (rows, columns): (usize, usize)) -> Self {
        let (runs, rate, max_trees, max_gaussians) = match effort {
            Effort::Low => (16, 0.25, 150, 8),
            Effort::Normal => (64, 0.1, 1000, 64),
            Effort::High => (256, 0.05, 4000, 128),
        };
        let usual = NetworkSettings { orders: 1, widths: [2, 2], epochs: 24, min_gain: 0.005, patience: 2 };
        let networks = match effort {
            Effort::Low => NetworkSettings { widths: [1, 1], epochs: 6, ..usual },
            Effort::Normal => usual,
            Effort::High => NetworkSettings { orders: 4, widths: [4, 3], epochs: 60, min_gain: 0.001, patience: 4 },
        };
        let (max_deficit, min_gain_per_column) = match effort {
            Effort::High => (0.6, 0.0003),
            // Any one component of a small table is noisy, so it pays to keep several, and they cost little.
            Effort::Normal if rows * columns < SMALL_TABLE_CELLS => (0.3, 0.001),
            _ => (0.3, 0.003),
        };
        // A finer grid finds sharp edges better, and a small table can afford it.
        let grid = match rows * columns {
            ..SMALL_TABLE_CELLS => 64,
            SMALL_TABLE_CELLS..50_000 => 32,
            _ => 16,
        };
        let forest_prior = TreePrior { depth: 30, grid, eta: 0.0, min_node: 5, spike: false, stop_above: Some(0.9) };
        let boost_prior = TreePrior { depth: 20, grid: 8, eta: 0.001, ..forest_prior };
        Self {
            method,
            seed: 0,
            states: SmoothnessSettings::default(),
            forest_prior,
            sampling: Sampling::single_particles(runs),
            runs_are_a_limit: true,
            boost: FlowBoostSettings { prior: boost_prior, rate, column_share: 0.5, max_trees, stop_early: true },
            adaptive_margins: None,
            rotate: None,
            max_gaussians,
            networks,
            pruning: TrialPruning { max_deficit, min_gain: min_gain_per_column * columns as f64 },
        }
    }

    /// The paper's model and sampler.
    pub fn into_paper(self) -> Self {
        Self {
            forest_prior: TreePrior::PAPER,
            sampling: Sampling::PAPER,
            runs_are_a_limit: false,
            adaptive_margins: Some(false),
            rotate: Some(false),
            ..self
        }
    }
}
