//! What a fit may be told. Whatever is `None` gets a default that suits the table.

use crate::data::{ColumnOptions, RowOptions};
use crate::engine::density::{DensitySettings, Effort, Method};
use crate::engine::groups::ComparisonSettings;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::{ScanMethod, SmoothnessSettings};

/// Everything that a fit is told, once it has been checked.
#[derive(Clone, Debug, Default)]
pub struct FitOptions {
    pub goal: Goal,
    pub columns: ColumnOptions,
    pub rows: RowOptions,
    pub effort: Effort,
    pub trees: TreeOptions,
    pub density: DensityOptions,
    pub scan: ScanOptions,
    /// Whether the training rows' results are left out of the model.
    pub no_fitted: bool,
    pub seed: u64,
}

/// The kind of model to fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    Density(Method),
    /// Links alone. `auto` gives a chain too, for mixed features.
    Chain,
    /// The column that the options call the target, given the others.
    Target,
    Groups,
}

impl Default for Goal {
    fn default() -> Self {
        Self::Density(Method::Auto)
    }
}

impl Goal {
    /// Whether rows beyond a sample can be counted in the finished trees.
    pub fn is_countable(self) -> bool {
        matches!(self, Self::Groups | Self::Density(Method::Forest))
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

fn set<T>(setting: &mut T, given: Option<T>) {
    if let Some(value) = given {
        *setting = value;
    }
}

impl TreeOptions {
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

impl FitOptions {
    /// Whether groups are compared and no column labels them, so that each file is one.
    pub fn file_is_group(&self) -> bool {
        self.goal == Goal::Groups && self.columns.group.is_none()
    }

    /// Whether rows beyond a sample are counted in a second pass.
    pub fn counts_every_row(&self) -> bool {
        self.rows.counts_every_row() && self.goal.is_countable() && !self.columns.study.is_asked_for()
    }

    /// The engine's settings for the density of a table of this `shape`, as (rows, columns).
    pub fn density_settings(&self, method: Method, shape: (usize, usize)) -> DensitySettings {
        let Self { trees, density, .. } = self;
        let defaults = DensitySettings::new(method, self.effort, shape);
        let mut settings = DensitySettings {
            seed: self.seed,
            states: density.states.clone(),
            ..if trees.paper { defaults.into_paper() } else { defaults }
        };
        trees.adjust_prior(&mut settings.forest_prior);
        trees.adjust_prior(&mut settings.boost.prior);
        trees.adjust_sampling(&mut settings.sampling);
        settings.runs_are_a_limit &= trees.runs.is_none();
        set(&mut settings.boost.rate, density.rate);
        set(&mut settings.boost.max_trees, density.trees.or(density.max_trees));
        set(&mut settings.boost.column_share, density.column_share);
        settings.boost.stop_early = density.trees.is_none();
        settings.rotate = density.rotate.or(settings.rotate);
        settings.adaptive_margins = density.adapt.or(settings.adaptive_margins);
        settings
    }

    /// The engine's settings for comparing so many `groups` in a table of this `shape`, as (rows, columns).
    pub fn comparison_settings(&self, shape: (usize, usize), groups: usize) -> ComparisonSettings {
        let Self { trees, scan, .. } = self;
        let method = scan.method.unwrap_or(if trees.paper { ScanMethod::Joint } else { ScanMethod::Conditional });
        let mut settings = ComparisonSettings { seed: self.seed, ..ComparisonSettings::new(method, shape, groups) };
        if trees.paper {
            settings.tree_prior = TreePrior::PAPER;
            settings.sampling = Sampling::PAPER;
        }
        trees.adjust_prior(&mut settings.tree_prior);
        trees.adjust_sampling(&mut settings.sampling);
        settings.permutations = scan.permutations;
        set(&mut settings.scan.gamma, scan.gamma);
        set(&mut settings.scan.rho, scan.rho);
        set(&mut settings.scan.precision, scan.precision);
        set(&mut settings.scan.concentrations, scan.concentrations.clone());
        settings
    }
}
