//! What is asked of a fitted model.

use super::Settings;
use super::columns::strings;
use crate::engine::links::target::Unknown;
use crate::model::Pass;

#[derive(Clone, Debug, Default)]
pub(super) struct ResultOptions {
    pub pass: Pass,
    pub quantiles: Option<Vec<f64>>,
    pub band: Option<f64>,
    pub unknown: Unknown,
    pub conditions: Vec<String>,
    pub top: Option<usize>,
    pub fdr: Option<f64>,
    pub wants_verdict: bool,
    pub alpha: Option<f64>,
    pub min_distance: f64,
    pub tree: usize,
    pub min_pmap: Option<f64>,
    pub min_rows: u64,
    pub max_depth: Option<usize>,
    pub adds_counts: bool,
    pub partition: bool,
    pub by_pmap: bool,
}

/// # Results
impl Settings {
    /// Names columns to copy from a table to its predictions or its outlier scores.
    #[must_use]
    pub fn pass(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.results.pass.lists = strings(names);
        self
    }

    /// Copies every column.
    #[must_use]
    pub fn pass_all(mut self) -> Self {
        self.results.pass.all = true;
        self
    }

    /// Sets the quantiles to predict for a numeric target. The default is 0.05 and 0.95.
    #[must_use]
    pub fn quantiles(mut self, probs: impl IntoIterator<Item = f64>) -> Self {
        self.results.quantiles = Some(probs.into_iter().collect());
        self
    }

    /// Has a target's predictions average over every blank predictor, and over those that the table lacks.
    #[must_use]
    pub fn partial(mut self) -> Self {
        self.results.unknown = Unknown::AllBlanks;
        self
    }

    /// Adds a condition that drawn rows meet, such as `city=south`, `age=30..40` or `price=100..`.
    #[must_use]
    pub fn given(mut self, condition: impl Into<String>) -> Self {
        self.results.conditions.push(condition.into());
        self
    }

    pub(in crate::api) fn conditions(&self) -> &[String] {
        &self.results.conditions
    }

    /// Adds a posterior interval with this probability to a forest's log densities.
    #[must_use]
    pub fn band(mut self, prob: f64) -> Self {
        self.results.band = Some(prob);
        self
    }

    /// Keeps only this many of the most unusual rows, or of the strongest nodes or regions.
    #[must_use]
    pub fn top(mut self, count: usize) -> Self {
        self.results.top = Some(count);
        self
    }

    /// Keeps only the outliers that are found at this false discovery rate.
    #[must_use]
    pub fn fdr(mut self, rate: f64) -> Self {
        self.results.fdr = Some(rate);
        self
    }

    /// Asks for a yes or a no: [`TestResult::differs`](crate::TestResult::differs) from a comparison, or
    /// [`Outliers::discoveries`](crate::Outliers::discoveries) at an [`fdr`](Self::fdr) of 0.05 unless another is set.
    #[must_use]
    pub fn check(mut self) -> Self {
        self.results.wants_verdict = true;
        self
    }

    /// Sets the p-value at or below which groups are said to differ. The default is 0.05.
    #[must_use]
    pub fn alpha(mut self, level: f64) -> Self {
        self.results.alpha = Some(level);
        self
    }

    /// With [`check`](Self::check), sets the least distance between groups that counts as a difference.
    #[must_use]
    pub fn min_distance(mut self, distance: f64) -> Self {
        self.results.min_distance = distance;
        self
    }

    /// Chooses the tree whose nodes are listed. The default is 0, the most probable.
    #[must_use]
    pub fn tree(mut self, number: usize) -> Self {
        self.results.tree = number;
        self
    }

    /// Lists only the cuts at which the groups differ with at least this posterior probability.
    #[must_use]
    pub fn min_pmap(mut self, prob: f64) -> Self {
        self.results.min_pmap = Some(prob);
        self
    }

    /// Lists only the nodes with at least this many rows.
    #[must_use]
    pub fn min_rows(mut self, rows: u64) -> Self {
        self.results.min_rows = rows;
        self
    }

    /// Lists or draws only the nodes down to this depth.
    #[must_use]
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.results.max_depth = Some(depth);
        self
    }

    /// Has [`Model::recount`](crate::Model::recount) add to a model's counts, and not replace them, as `--add` does.
    #[must_use]
    pub fn add_counts(mut self) -> Self {
        self.results.adds_counts = true;
        self
    }

    /// Draws the most probable partition on the plot of a density of one or two columns.
    #[must_use]
    pub fn partition(mut self) -> Self {
        self.results.partition = true;
        self
    }

    /// Sizes the nodes in the plot of a comparison's tree by their posterior probability of a difference, and not by
    /// their effect.
    #[must_use]
    pub fn by_pmap(mut self) -> Self {
        self.results.by_pmap = true;
        self
    }
}
