//! What a job is told, once its settings have been checked. Whatever was not set gets a default that suits the table.

use super::results::Pass;
use crate::data::ColumnOptions;
use crate::engine::density::{DensitySettings, Effort, Method};
use crate::engine::groups::ComparisonSettings;
use crate::engine::links::Target;
use crate::engine::links::detector::TrainingSet;
use crate::engine::links::target_model::Unknown;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::{ScanMethod, SmoothnessSettings};
use crate::settings::{self, Settings};

/// A job that goes on to stream every row learns from this many. They keep memory bounded, and cost little accuracy.
const STREAMING_MAX_ROWS: usize = 200_000;
pub const USUAL_QUANTILES: [f64; 2] = [0.05, 0.95];

/// Everything that a fit is told.
#[derive(Clone, Debug)]
pub struct FitOptions {
    pub goal: Goal,
    /// What the settings say of each column, for this goal.
    pub columns: ColumnOptions,
    pub settings: Settings,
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
    Outliers(TrainingSet),
    /// For other rows it learns to fill every column, and not only those that have gaps.
    Imputer {
        is_for_other_rows: bool,
    },
}

impl Goal {
    /// Whether rows beyond a sample can be counted in the finished trees.
    pub fn is_countable(self) -> bool {
        matches!(self, Self::Groups | Self::Density(Method::Forest))
    }

    /// Whether the fit is only the first pass of a job that then streams every row, with every usable column.
    pub fn is_for_streaming(self) -> bool {
        matches!(self, Self::Outliers(_) | Self::Imputer { .. })
    }
}

#[derive(Clone, Debug, Default)]
pub struct PredictOptions {
    pub pass: Pass,
    /// Of a numeric target.
    pub quantiles: Option<Vec<f64>>,
    pub above: Vec<f64>,
    /// The probability of an interval for the log density, and the seed of a forest's draws for it.
    pub band: Option<f64>,
    pub seed: u64,
    pub unknown: Unknown,
    /// A table that lacks the target has no log densities.
    pub lacks_target: bool,
    /// Whether each predictor's contribution is given too.
    pub explains: bool,
}

impl PredictOptions {
    /// The values whose chance of being exceeded a `target` has to give. The end of any follow-up comes last.
    pub(super) fn thresholds(&self, target: &Target) -> Vec<f64> {
        self.above.iter().copied().chain(target.follow_up.map(|own| own.end)).collect()
    }

    pub(super) fn quantiles(&self) -> &[f64] {
        self.quantiles.as_deref().unwrap_or(&USUAL_QUANTILES)
    }
}

fn set<T>(setting: &mut T, given: Option<T>) {
    if let Some(value) = given {
        *setting = value;
    }
}

impl Settings {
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

    pub(crate) fn smoothness(&self) -> SmoothnessSettings {
        let mut states = SmoothnessSettings::default();
        set(&mut states.prior, self.prior.map(settings::Prior::for_engine));
        set(&mut states.states, self.states);
        set(&mut states.stickiness, self.stickiness);
        set(&mut states.log_precisions[0], self.precision_low);
        set(&mut states.log_precisions[1], self.precision_high);
        set(&mut states.precision_points, self.precision_points);
        set(&mut states.stop_prob, self.stop_prob);
        set(&mut states.root_precision, self.root_precision);
        states
    }
}

impl FitOptions {
    pub fn seed(&self) -> u64 {
        self.settings.seed.unwrap_or_default()
    }

    pub fn effort(&self) -> Effort {
        self.settings.effort.map(settings::Effort::for_engine).unwrap_or_default()
    }

    /// The size of the sample that is learnt from, if there is a limit.
    pub fn max_rows(&self) -> Option<usize> {
        self.settings.max_rows.or(self.goal.is_for_streaming().then_some(STREAMING_MAX_ROWS))
    }

    /// Whether groups are compared and no column labels them, so that each file is one.
    pub fn file_is_group(&self) -> bool {
        self.goal == Goal::Groups && self.columns.group.is_none() && self.columns.study.along.is_none()
    }

    /// Whether rows beyond a sample could be counted in a second pass.
    pub fn can_count_every_row(&self) -> bool {
        self.settings.max_rows.is_some() && self.goal.is_countable() && !self.columns.study.is_asked_for()
    }

    pub fn counts_every_row(&self) -> bool {
        self.can_count_every_row() && !self.settings.no_count
    }

    /// The engine's settings for the density of a table of this `shape`, as (rows, columns).
    pub fn density_settings(&self, method: Method, shape: (usize, usize)) -> DensitySettings {
        let given = &self.settings;
        let defaults = DensitySettings::new(method, self.effort(), shape);
        let mut settings = DensitySettings {
            seed: self.seed(),
            states: given.smoothness(),
            ..if given.paper { defaults.into_paper() } else { defaults }
        };
        given.adjust_prior(&mut settings.forest_prior);
        given.adjust_prior(&mut settings.boost.prior);
        given.adjust_sampling(&mut settings.sampling);
        settings.runs_are_a_limit &= given.runs.is_none();
        set(&mut settings.boost.rate, given.rate);
        set(&mut settings.boost.max_trees, given.trees.or(given.max_trees));
        set(&mut settings.boost.column_share, given.column_share);
        settings.boost.stop_early = given.trees.is_none();
        settings.rotate = given.rotate.or(settings.rotate);
        settings.adaptive_margins = given.adapt.or(settings.adaptive_margins);
        settings
    }

    /// The engine's settings for comparing so many `groups` in a table of this `shape`, as (rows, columns).
    pub fn comparison_settings(&self, shape: (usize, usize), groups: usize) -> ComparisonSettings {
        let given = &self.settings;
        let method = match given.method {
            Some(settings::Method::Conditional) => ScanMethod::Conditional,
            Some(settings::Method::Joint) => ScanMethod::Joint,
            _ if given.paper => ScanMethod::Joint,
            _ => ScanMethod::Conditional,
        };
        let mut settings = ComparisonSettings { seed: self.seed(), ..ComparisonSettings::new(method, shape, groups) };
        if given.paper {
            settings.tree_prior = TreePrior::PAPER;
            settings.sampling = Sampling::PAPER;
        }
        given.adjust_prior(&mut settings.tree_prior);
        given.adjust_sampling(&mut settings.sampling);
        settings.permutations = given.permutations;
        set(&mut settings.scan.gamma, given.gamma);
        set(&mut settings.scan.rho, given.rho);
        set(&mut settings.scan.precision, given.precision);
        set(&mut settings.scan.concentrations, given.concentrations.clone());
        settings
    }
}
