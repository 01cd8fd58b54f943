//! The settings of the trees, the sampler and the priors.

use super::Settings;
use crate::api::Prior;

/// # Trees and the sampler
///
/// The defaults depend on the table's size. Few programs need these.
impl Settings {
    /// Sets the number of independent runs of the sampler.
    #[must_use]
    pub fn runs(mut self, count: usize) -> Self {
        self.fit.trees.runs = Some(count);
        self
    }

    /// Sets the number of particles in each run.
    #[must_use]
    pub fn particles(mut self, count: usize) -> Self {
        self.fit.trees.particles = Some(count);
        self
    }

    /// Sets the number of trees kept from each run.
    #[must_use]
    pub fn keep(mut self, count: usize) -> Self {
        self.fit.trees.keep = Some(count);
        self
    }

    /// Sets the greatest depth of a tree.
    #[must_use]
    pub fn depth(mut self, depth: usize) -> Self {
        self.fit.trees.depth = Some(depth);
        self
    }

    /// Divides a node into this many equal cells, whose edges are the possible cuts. 2 cuts only in the middle.
    #[must_use]
    pub fn grid(mut self, cells: usize) -> Self {
        self.fit.trees.grid = Some(cells);
        self
    }

    /// Sets how strongly the prior favours cuts near the middle, for each row in the node.
    #[must_use]
    pub fn eta(mut self, strength: f64) -> Self {
        self.fit.trees.eta = Some(strength);
        self
    }

    /// Sets the fewest rows in a node that is cut.
    #[must_use]
    pub fn min_node(mut self, rows: usize) -> Self {
        self.fit.trees.min_node = Some(rows);
        self
    }

    /// Says whether a middle cut is followed only by middle cuts.
    #[must_use]
    pub fn spike(mut self, is_on: bool) -> Self {
        self.fit.trees.spike = Some(is_on);
        self
    }

    /// Resamples when the effective sample size falls below this share of the particles.
    #[must_use]
    pub fn ess(mut self, share: f64) -> Self {
        self.fit.trees.ess = Some(share);
        self
    }

    /// Resamples on the weights raised to this power.
    #[must_use]
    pub fn kappa(mut self, power: f64) -> Self {
        self.fit.trees.kappa = Some(power);
        self
    }
}

/// # Densities
impl Settings {
    /// Sets the learning rate of boosting.
    #[must_use]
    pub fn rate(mut self, rate: f64) -> Self {
        self.fit.density.rate = Some(rate);
        self
    }

    /// Boosts exactly this many trees.
    #[must_use]
    pub fn trees(mut self, count: usize) -> Self {
        self.fit.density.trees = Some(count);
        self
    }

    /// Boosts at most this many trees, and stops when held-out rows no longer gain.
    #[must_use]
    pub fn max_trees(mut self, count: usize) -> Self {
        self.fit.density.max_trees = Some(count);
        self
    }

    /// Sets the share of the columns that each boosted tree may cut.
    #[must_use]
    pub fn column_share(mut self, share: f64) -> Self {
        self.fit.density.column_share = Some(share);
        self
    }

    /// Says whether correlations between columns are removed before trees are grown. The default tries both.
    #[must_use]
    pub fn rotate(mut self, is_on: bool) -> Self {
        self.fit.density.rotate = Some(is_on);
        self
    }

    /// Says whether each column's own distribution is first refined with one-dimensional trees.
    #[must_use]
    pub fn adapt(mut self, is_on: bool) -> Self {
        self.fit.density.adapt = Some(is_on);
        self
    }

    /// Sets the prior on smoothness.
    #[must_use]
    pub fn prior(mut self, prior: Prior) -> Self {
        self.fit.density.states.prior = prior.for_engine();
        self.is_prior_given = true;
        self
    }

    /// Sets the adaptive prior's number of states.
    #[must_use]
    pub fn states(mut self, count: usize) -> Self {
        self.fit.density.states.states = count;
        self
    }

    /// Sets how unlikely the adaptive prior makes a jump to a much smoother state.
    #[must_use]
    pub fn stickiness(mut self, beta: f64) -> Self {
        self.fit.density.states.stickiness = beta;
        self
    }

    /// Sets the adaptive prior's lowest precision, as a power of ten.
    #[must_use]
    pub fn precision_low(mut self, log10: f64) -> Self {
        self.fit.density.states.log_precisions[0] = log10;
        self
    }

    /// Sets the adaptive prior's highest precision, as a power of ten.
    #[must_use]
    pub fn precision_high(mut self, log10: f64) -> Self {
        self.fit.density.states.log_precisions[1] = log10;
        self
    }

    /// Sets the adaptive prior's number of precisions in each state.
    #[must_use]
    pub fn precision_points(mut self, count: usize) -> Self {
        self.fit.density.states.precision_points = count;
        self
    }

    /// Sets the optional prior's chance of stopping at a node.
    #[must_use]
    pub fn stop_prob(mut self, prob: f64) -> Self {
        self.fit.density.states.stop_prob = prob;
        self
    }

    /// Sets the classic prior's precision at the root.
    #[must_use]
    pub fn root_precision(mut self, precision: f64) -> Self {
        self.fit.density.states.root_precision = precision;
        self
    }
}

/// # Comparisons
impl Settings {
    /// Sets the prior chance that the groups differ at a node.
    #[must_use]
    pub fn gamma(mut self, prob: f64) -> Self {
        self.fit.scan.gamma = Some(prob);
        self
    }

    /// Sets the prior chance that the groups are the same throughout a subtree.
    #[must_use]
    pub fn rho(mut self, prob: f64) -> Self {
        self.fit.scan.rho = Some(prob);
        self
    }

    /// Sets the precision of the beta prior at a cut, for the joint method.
    #[must_use]
    pub fn precision(mut self, precision: f64) -> Self {
        self.fit.scan.precision = Some(precision);
        self
    }

    /// Sets the Dirichlet concentrations of the conditional method.
    #[must_use]
    pub fn concentrations(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.fit.scan.concentrations = Some(values.into_iter().collect());
        self
    }
}
