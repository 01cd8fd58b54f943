//! What a fit may be told. Whatever is `None` gets a default that suits the table.

use crate::data::{ColumnOptions, RowOptions};
use crate::engine::density::{self, Effort, Method};
use crate::engine::groups;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::{ScanMethod, SmoothnessSettings};

#[derive(Clone, Debug, Default)]
pub struct FitOptions {
    pub columns: ColumnOptions,
    pub rows: RowOptions,
    pub trees: TreeOptions,
    /// Whether the training rows' results are left out of the model.
    pub no_fitted: bool,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Density(Method, DensityOptions),
    /// Links alone. `auto` gives a chain too, for mixed features.
    Chain(DensityOptions),
    /// The column that the options call the target, given the others.
    Target(Effort),
    Groups(ScanOptions),
}

impl Goal {
    /// Whether rows beyond a sample can be counted in the finished trees.
    pub fn is_countable(&self) -> bool {
        matches!(self, Self::Groups(..) | Self::Density(Method::Forest, _))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TreeOptions {
    /// Start from the model and settings of Awaya and Ma.
    pub paper: bool,
    pub runs: Option<usize>,
    pub particles: Option<usize>,
    pub keep: Option<usize>,
    pub depth: Option<usize>,
    pub grid: Option<usize>,
    pub eta: Option<f64>,
    pub min_node: Option<usize>,
    pub spike: Option<bool>,
    pub ess: Option<f64>,
    pub kappa: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct DensityOptions {
    pub effort: Effort,
    pub rate: Option<f64>,
    /// Exactly this many boosted trees.
    pub trees: Option<usize>,
    pub max_trees: Option<usize>,
    pub column_share: Option<f64>,
    pub rotate: Option<bool>,
    pub adapt: Option<bool>,
    pub states: SmoothnessSettings,
}

#[derive(Clone, Debug, Default)]
pub struct ScanOptions {
    pub method: Option<ScanMethod>,
    pub permutations: Option<usize>,
    pub gamma: Option<f64>,
    pub rho: Option<f64>,
    pub precision: Option<f64>,
    pub concentrations: Option<Vec<f64>>,
}

pub fn set<T>(setting: &mut T, given: Option<T>) {
    if let Some(value) = given {
        *setting = value;
    }
}

impl TreeOptions {
    /// The kind of density model when none is asked for.
    pub fn usual_method(&self) -> Method {
        if self.paper { Method::Forest } else { Method::Auto }
    }

    fn adjust_prior(&self, prior: &mut TreePrior) {
        set(&mut prior.depth, self.depth);
        set(&mut prior.grid, self.grid);
        set(&mut prior.eta, self.eta);
        set(&mut prior.min_node, self.min_node.map(|rows| rows as u64));
        set(&mut prior.spike, self.spike);
    }

    fn adjust_sampling(&self, sampling: &mut Sampling) {
        // More particles share out the default effort among fewer runs, rather than multiply it.
        sampling.runs = self.runs.unwrap_or(sampling.runs.div_ceil(self.particles.unwrap_or(1)));
        set(&mut sampling.particles, self.particles);
        set(&mut sampling.keep, self.keep);
        set(&mut sampling.ess, self.ess);
        set(&mut sampling.kappa, self.kappa);
    }
}

impl DensityOptions {
    /// The settings for a table of this `shape`, as (rows, columns).
    pub fn settings(
        &self,
        method: Method,
        trees: &TreeOptions,
        shape: (usize, usize),
        seed: u64,
    ) -> density::DensitySettings {
        let defaults = density::DensitySettings::new(method, self.effort, shape);
        let mut settings = density::DensitySettings {
            seed,
            states: self.states.clone(),
            ..if trees.paper { defaults.into_paper() } else { defaults }
        };
        trees.adjust_prior(&mut settings.forest_prior);
        trees.adjust_prior(&mut settings.boost.prior);
        trees.adjust_sampling(&mut settings.sampling);
        settings.runs_are_a_limit &= trees.runs.is_none();
        set(&mut settings.boost.rate, self.rate);
        set(&mut settings.boost.max_trees, self.trees.or(self.max_trees));
        set(&mut settings.boost.column_share, self.column_share);
        settings.boost.stop_early = self.trees.is_none();
        settings.rotate = self.rotate.or(settings.rotate);
        settings.adaptive_margins = self.adapt.or(settings.adaptive_margins);
        settings
    }
}

impl ScanOptions {
    /// The settings for a table of this `shape`, as (rows, columns).
    pub fn settings(
        &self,
        trees: &TreeOptions,
        shape: (usize, usize),
        groups: usize,
        seed: u64,
    ) -> groups::ComparisonSettings {
        let method = self.method.unwrap_or(if trees.paper { ScanMethod::Joint } else { ScanMethod::Conditional });
        let mut settings =
            groups::ComparisonSettings { seed, ..groups::ComparisonSettings::new(method, shape, groups) };
        if trees.paper {
            settings.tree_prior = TreePrior::PAPER;
            settings.sampling = Sampling::PAPER;
        }
        trees.adjust_prior(&mut settings.tree_prior);
        trees.adjust_sampling(&mut settings.sampling);
        settings.permutations = self.permutations;
        set(&mut settings.scan.gamma, self.gamma);
        set(&mut settings.scan.rho, self.rho);
        set(&mut settings.scan.precision, self.precision);
        set(&mut settings.scan.concentrations, self.concentrations.clone());
        settings
    }
}
