//! Draws trees from their posterior by sequential Monte Carlo, for any state model.
//!
//! The sections are those of Awaya and Ma, "Hidden Markov Pólya trees for high-dimensional distributions".
//!
//! | In the paper | In `engine` |
//! |---|---|
//! | Section 2.2: the prior on a cut's column D and position L | `TreePrior`, and `PositionPrior::set` in `sampler/proposal.rs` |
//! | Section 2.3.1: latent states, and their transitions ξ | `StateModel` and `Transitions` in `states/mod.rs` |
//! | Section 2.3.2: the adaptive Pólya tree, and the scan for groups | `states/smoothness.rs`; `states/scan.rs` with `states/joint.rs` |
//! | Section 3.1: the SMC loop, and resampling with κ | `cut_and_reweight` and `resample` in `sampler/population.rs` |
//! | Proposition 3.1: M, h and φ | `StateModel::ratios`, `StateModel::weigh_cuts`, and `child_context` in `sampler/proposal.rs` |
//! | Corollary 3.1: the proposal and the incremental weight | `propose` in `sampler/proposal.rs` |
//! | Section 3.2: the messages φ and Φ, and the states' posterior | `given_own_state`, `given_parent_state` and `step_down` in `tree/messages.rs` |
//! | Proposition 3.2: the predictive density | `set_probabilities` in `density/forest.rs` |
//! | Section 3.2, example 2: each node's PMAP and effect | `TreePosterior` in `groups/posterior.rs` |
//! | Appendix A: the spike at the middle cut | `TreePrior::spike`, and `NodeContext::halving` in `sampler/proposal.rs` |
//!
//! There are three samplers, and [`Problem::sample`] chooses among them. All use the same proposal.
//!
//! | Sampler | What it does | Who uses it |
//! |---|---|---|
//! | `single` | Grows one particle, depth first | The default forest (one tree for each run), every boosted tree, and the trees that refine margins |
//! | `population` | The paper's sampler: many particles, resampled | Comparisons of independent rows, `--paper`, and a forest with `--particles` |
//! | `independent` | Grows many particles one by one, as `single` does | The same jobs as `population`, when trial trees show that no resampling would happen |

mod arena;
mod history;
mod independent;
mod points;
mod population;
mod proposal;
mod single;
#[cfg(test)]
mod tests;
mod thinning;

use rayon::prelude::*;

pub use self::points::Points;
use super::kernels::elementary::normal_quantile;
use super::progress::{Event, Progress};
use super::random::Stream;
use super::states::{PerState, StateModel};
use super::tree::Tree;
use super::weights::{best_index, log_mean, mean};
use super::{MAX_DEPTH, Malformed, require};

pub const MAX_GRID: usize = 1024;

/// Above this many rows, a node needs a proportionally higher probability of the stopped state to become a leaf. Lower
/// finds more hidden structure, with larger trees.
const STOPPING_ROWS: f64 = 4000.0;

/// The prior on trees.
#[derive(Clone, Debug, PartialEq)]
pub struct TreePrior {
    /// Nodes at this depth are leaves (K).
    pub depth: usize,
    /// Cuts lie on a grid of this many cells across a node (N_L).
    pub grid: usize,
    /// The pull toward the middle, for each row in the node (η).
    pub eta: f64,
    /// Nodes with fewer rows are leaves.
    pub min_node: u64,
    /// Whether all descendants of a middle cut are cut in the middle.
    pub spike: bool,
    /// Nodes at least this likely to be in the model's stopped state are leaves.
    pub stop_above: Option<f64>,
}

impl TreePrior {
    pub const PAPER: Self = Self { depth: 15, grid: 32, eta: 0.1, min_node: 5, spike: true, stop_above: None };

    pub fn validate(&self) -> Result<(), Malformed> {
        require(self.depth <= MAX_DEPTH && (2..=MAX_GRID).contains(&self.grid), "the depth or the grid is out of range")
    }
}

/// How hard to look for trees.
#[derive(Clone, Debug, PartialEq)]
pub struct Sampling {
    pub runs: usize,
    pub particles: usize,
    /// The most trees kept from each run.
    pub keep: usize,
    /// Resample when the effective sample size falls below this share of the particles.
    pub ess: f64,
    /// Resample in proportion to the weights raised to this power (κ).
    pub kappa: f64,
}

impl Sampling {
    pub const PAPER: Self = Self { runs: 1, particles: 1000, keep: 32, ess: 0.1, kappa: 0.5 };

    pub const fn single_particles(runs: usize) -> Self {
        Self { runs, particles: 1, ..Self::PAPER }
    }
}

/// What trees are grown on.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub points: &'a Points,
    /// Each row's group; empty when there is only one.
    pub labels: &'a [u16],
    pub groups: usize,
    pub model: &'a dyn StateModel,
    pub prior: &'a TreePrior,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagnostics {
    /// Cuts drawn, over all particles.
    pub steps: u64,
    /// Proposals computed. Particles that reach the same node share one.
    pub proposals: u64,
    pub resamplings: u64,
    /// The effective number of trees at the end that are distinct and descend from distinct particles, summed over runs.
    pub effective_trees: f64,
    /// The standard error of the log evidence, if these are the diagnostics of several runs of one sampler.
    pub log_evidence_error: Option<f64>,
}

impl Diagnostics {
    pub fn add(&mut self, other: &Self) {
        self.log_evidence_error = other.log_evidence_error.filter(|_| *self == Self::default());
        self.steps += other.steps;
        self.proposals += other.proposals;
        self.resamplings += other.resamplings;
        self.effective_trees += other.effective_trees;
    }
}

/// One independent run of the sampler.
pub struct Run {
    /// The most probable tree comes first. The weights sum to 1.
    pub trees: Vec<Tree>,
    /// ln of the first tree's prior times its likelihood.
    pub best_log_posterior: f64,
    /// The exponential of this is an unbiased estimate of the marginal likelihood.
    pub log_evidence: f64,
    pub diagnostics: Diagnostics,
}

impl Problem<'_> {
    pub fn sample(&self, sampling: &Sampling, stream: Stream, progress: Progress) -> Vec<Run> {
        let run = |index: usize| {
            let stream = stream.at(index as u64);
            let run = if sampling.particles == 1 {
                self.grow_one(stream)
            } else if independent::suits(self, sampling, stream.named("trials")) {
                independent::run(self, sampling, stream)
            } else {
                population::run(self, sampling, stream)
            };
            progress(Event::Step);
            run
        };
        (0..sampling.runs).into_par_iter().with_max_len(1).map(run).collect()
    }

    /// A run of one particle.
    pub fn grow_one(&self, stream: Stream) -> Run {
        single::run(self, stream)
    }

    fn is_cut(&self, rows: usize, depth: usize, state_probs: &PerState) -> bool {
        // Flat margins make a large node look stopped, however much structure lies one cut further.
        let size_factor = (rows as f64 / STOPPING_ROWS).max(1.0);
        let stopped = self.prior.stop_above.zip(self.model.stopped_state());
        rows as u64 >= self.prior.min_node
            && depth < self.prior.depth
            && stopped.is_none_or(|(limit, state)| depth == 0 || (1.0 - state_probs[state]) * size_factor > 1.0 - limit)
    }

    /// Sorted by group. Dividing a node keeps that order, so a group's rows always stand together.
    fn all_rows(&self) -> Vec<u32> {
        let mut rows: Vec<u32> = (0..self.points.rows() as u32).collect();
        if self.groups > 1 {
            rows.sort_by_key(|&row| self.labels[row as usize]);
        }
        rows
    }

    /// Writes the number of `rows` in each group to `counts`.
    fn count_groups(&self, mut rows: &[u32], counts: &mut [u64]) {
        for (group, count) in counts.iter_mut().enumerate() {
            let is_last = group + 1 == self.groups;
            let end = if is_last {
                rows.len()
            } else {
                rows.partition_point(|&row| usize::from(self.labels[row as usize]) <= group)
            };
            *count = end as u64;
            rows = &rows[end..];
        }
    }
}

/// The standard error of the log of the runs' mean evidence. One run often outweighs all the others, so no formula for a
/// mean holds. It is simulated, with normal logs that are as spread as the runs' own.
fn log_evidence_error(runs: &[Run]) -> Option<f64> {
    const SIMULATIONS: u64 = 100;
    let deviation = |values: Vec<f64>| {
        let centre = mean(&values);
        (values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)).sqrt()
    };
    let spread = Some(deviation(runs.iter().map(|run| run.log_evidence).collect())).filter(|own| own.is_finite())?;
    let simulate = |number: u64| {
        let log = |run: usize| spread * normal_quantile(Stream::new(number).at(run as u64).uniform());
        log_mean(&(0..runs.len()).map(log).collect::<Vec<_>>())
    };
    Some(deviation((0..SIMULATIONS).map(simulate).collect()))
}

/// The trees of all runs, each run taking its share of the weight, with the most probable first.
pub fn pool(runs: Vec<Run>, shares: &[f64]) -> (Vec<Tree>, Diagnostics) {
    let best = best_index(runs.iter().map(|run| run.best_log_posterior));
    let log_evidence_error = log_evidence_error(&runs);
    let mut weighted: Vec<(Run, f64)> = runs.into_iter().zip(shares.iter().copied()).collect();
    weighted.swap(0, best);
    let mut trees = Vec::new();
    let mut diagnostics = Diagnostics::default();
    for (mut run, share) in weighted {
        diagnostics.add(&run.diagnostics);
        run.trees.iter_mut().for_each(|tree| tree.weight *= share);
        trees.append(&mut run.trees);
    }
    (trees, Diagnostics { log_evidence_error, ..diagnostics })
}
