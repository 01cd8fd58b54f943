//! How a program asks for a fit.

use crate::data::Missing;
use crate::engine::margins::Kind;
use crate::engine::{MIN_ROWS, density};
use crate::error::{Error, Result};
use crate::model::impute::ImputeOptions;
use crate::model::settings::{DensityOptions, FitOptions, Goal, ScanOptions};

/// The kind of density model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The mix that scores best on held-out rows.
    Auto,
    /// An average of trees.
    Forest,
    /// Boosted trees.
    Boost,
    /// Each column given those before it. It takes categories and gaps.
    Chain,
}

/// Trades time for accuracy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Fewer and coarser trees.
    Low,
    /// The default.
    Normal,
    /// More trees, in smaller steps.
    High,
}

/// How each column is mapped onto (0,1].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Margins {
    /// By its quantiles, which the fit is free to reshape.
    Auto,
    /// By its quantiles.
    Quantile,
    /// By the normal distribution function.
    Normal,
    /// Linearly, from its least value to its greatest.
    Range,
    /// Not at all: the values are already there.
    Unit,
}

/// How to fit or compare. The defaults are the command's, and each method is named after its flag.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    options: FitOptions,
    method: Option<Method>,
    density: DensityOptions,
    scan: ScanOptions,
    draws: Option<usize>,
    keeps_deliberate: bool,
}

impl Settings {
    /// Seeds all randomness. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Names the features; `*` stands for any text. The default is all numeric columns.
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.columns.columns = names.into_iter().map(Into::into).collect();
        self
    }

    /// Names columns that are not features.
    #[must_use]
    pub fn exclude(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.columns.exclude = names.into_iter().map(Into::into).collect();
        self
    }

    /// Uses categories, booleans, times and constants too, and keeps gaps.
    #[must_use]
    pub fn all(mut self) -> Self {
        self.options.columns.all = true;
        self
    }

    /// Names features with unordered levels, even if they hold numbers.
    #[must_use]
    pub fn categorical(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.columns.categorical = names.into_iter().map(Into::into).collect();
        self
    }

    /// Makes a gap a value like any other, as `--missing keep` does.
    #[must_use]
    pub fn keep_missing(mut self) -> Self {
        self.options.columns.missing = Some(Missing::Keep);
        self
    }

    /// Names a column to learn given all the others.
    #[must_use]
    pub fn target(mut self, name: impl Into<String>) -> Self {
        self.options.columns = self.options.columns.with_target(Some(name.into()));
        self
    }

    /// Asks [`impute`](super::impute) for this many completions drawn at random, numbered in a column `draw`.
    #[must_use]
    pub fn draws(mut self, count: usize) -> Self {
        self.draws = Some(count);
        self
    }

    /// Has [`impute`](super::impute) leave alone the gaps that follow exactly from another column.
    #[must_use]
    pub fn keep_deliberate(mut self) -> Self {
        self.keeps_deliberate = true;
        self
    }

    /// Names the column that labels each row's group, for a comparison.
    #[must_use]
    pub fn group(mut self, name: impl Into<String>) -> Self {
        self.options.columns.group = Some(name.into());
        self
    }

    /// Names the column whose values are a comparison's independent units, in place of the rows.
    #[must_use]
    pub fn replicate(mut self, name: impl Into<String>) -> Self {
        self.options.columns.study.replicate = Some(name.into());
        self
    }

    /// Names the column by which replicates are matched.
    #[must_use]
    pub fn pair(mut self, name: impl Into<String>) -> Self {
        self.options.columns.study.pair = Some(name.into());
        self
    }

    /// Names the columns that define the populations of a study with replicates.
    #[must_use]
    pub fn gate(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.columns.study.gates = names.into_iter().map(Into::into).collect();
        self
    }

    /// Sets the map onto (0,1].
    #[must_use]
    pub fn margins(mut self, margins: Margins) -> Self {
        self.options.columns.margins = Some(match margins {
            Margins::Auto => Kind::Auto,
            Margins::Quantile => Kind::Quantile,
            Margins::Normal => Kind::Normal,
            Margins::Range => Kind::Range,
            Margins::Unit => Kind::Unit,
        });
        self
    }

    /// Applies asinh(x / `cofactor`) first, as is usual in cytometry.
    #[must_use]
    pub fn asinh(mut self, cofactor: f64) -> Self {
        self.options.columns.asinh = Some(cofactor);
        self
    }

    /// Sets the kind of density model.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    /// Sets how hard a density fit works.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.density.effort = match effort {
            Effort::Low => density::Effort::Low,
            Effort::Normal => density::Effort::Normal,
            Effort::High => density::Effort::High,
        };
        self
    }

    /// Asks for the model and settings of Awaya and Ma.
    #[must_use]
    pub fn paper(mut self) -> Self {
        self.options.trees.paper = true;
        self
    }

    /// Grows the trees on a sample of this many rows, in bounded memory.
    #[must_use]
    pub fn max_rows(mut self, rows: usize) -> Self {
        self.options.rows.max_rows = Some(rows);
        self
    }

    /// Gets a comparison's p-value from up to this many shuffles of the labels.
    #[must_use]
    pub fn permutations(mut self, count: usize) -> Self {
        self.scan.permutations = Some(count);
        self
    }

    /// Checks what the command's flags check as they are parsed.
    pub(super) fn checked(&self) -> Result<&FitOptions> {
        let FitOptions { columns, rows, .. } = &self.options;
        if columns.asinh.is_some_and(|cofactor| !(cofactor.is_finite() && cofactor > 0.0)) {
            return Err(Error::usage("the cofactor of asinh has to be above 0"));
        }
        if rows.max_rows.is_some_and(|rows| !(MIN_ROWS..=u32::MAX as usize).contains(&rows)) {
            return Err(Error::usage(format_args!("max_rows has to be from {MIN_ROWS} to {}", u32::MAX)));
        }
        columns.check().map(|()| &self.options)
    }

    pub(super) fn density_goal(&self) -> Result<Goal> {
        if self.options.columns.group.is_some()
            || self.options.columns.study.is_asked_for()
            || self.scan.permutations.is_some()
        {
            return Err(
                Error::usage("group, replicate and permutations are for a comparison").hint("use Model::compare")
            );
        }
        let method = match self.method {
            Some(_) if self.options.columns.target.is_some() => {
                return Err(Error::usage("a target has only one method"));
            }
            None if self.options.columns.target.is_some() => return Ok(Goal::Target(self.density.effort)),
            Some(Method::Chain) => return Ok(Goal::Chain(self.density.clone())),
            Some(Method::Auto) => density::Method::Auto,
            Some(Method::Forest) => density::Method::Forest,
            Some(Method::Boost) => density::Method::Boost,
            None => self.options.trees.usual_method(),
        };
        Ok(Goal::Density(method, self.density.clone()))
    }

    pub(super) fn for_imputing(&self) -> Result<ImputeOptions> {
        let FitOptions { columns, rows, seed, .. } = self.checked()?;
        if self.draws == Some(0) || columns.group.is_some() || columns.target.is_some() {
            return Err(Error::usage("imputing takes no group or target, and at least one draw"));
        }
        Ok(ImputeOptions {
            columns: columns.clone(),
            max_rows: rows.max_rows,
            effort: self.density.effort,
            draws: self.draws,
            leaves_deliberate: self.keeps_deliberate,
            seed: *seed,
        })
    }

    pub(super) fn groups_goal(&self) -> Result<Goal> {
        if self.options.columns.target.is_some() || self.method.is_some_and(|method| method != Method::Auto) {
            return Err(Error::usage("this method or target is for a density").hint("use Model::fit"));
        }
        Ok(Goal::Groups(self.scan.clone()))
    }
}
