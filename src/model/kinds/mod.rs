//! The kinds of model, one to a module. A job asks a model's [`Kind`] for what it needs, and gets that or one refusal.

mod chain;
mod density;
mod groups;
mod imputer;
mod outliers;
mod target;

use std::borrow::Cow;
use std::ops::Range;

use serde_json::Value;

use super::FittedModel;
use super::options::{FitOptions, Goal, PredictOptions};
use super::results::Columns;
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::density::Calibration;
use crate::engine::fit::Fit;
use crate::engine::links::Chain;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::Diagnostics;
use crate::engine::tally::Tally;
use crate::error::{Message, Result};
use crate::settings::Use;

/// Fits the kind of model that the `options` ask for. It may renumber the rows' labels.
pub fn fit(rows: &mut TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    match options.goal {
        Goal::Density(method) if !rows.features.is_mixed => density::fit(rows, method, options, progress),
        Goal::Density(_) | Goal::Chain => chain::fit(rows, options, progress),
        Goal::Target => target::fit(rows, options, progress),
        Goal::Groups => groups::fit(rows, options, progress),
        Goal::Outliers(training_set) => outliers::fit(rows, training_set, options, progress),
        Goal::Imputer { is_for_other_rows } => imputer::fit(rows, is_for_other_rows, options, progress),
    }
}

/// A fit's kind, borrowed as the fit is.
macro_rules! kind_of {
    ($fit:expr) => {
        match $fit {
            Fit::Density(kind) => kind,
            Fit::Chain(kind) => kind,
            Fit::Target(kind) => kind,
            Fit::Outliers(kind) => kind,
            Fit::Imputer(kind) => kind,
            Fit::Groups(kind) => kind,
        }
    };
}

impl FittedModel {
    pub fn kind(&self) -> &dyn Kind {
        kind_of!(&self.fit)
    }

    pub(super) fn kind_mut(&mut self) -> &mut dyn Kind {
        kind_of!(&mut self.fit)
    }
}

/// What a model is called.
pub struct Names {
    /// The `kind` and `method` that `info` gives, which never change.
    pub kind: &'static str,
    pub method: &'static str,
    /// For sentences, as in "a model of one target".
    pub noun: &'static str,
    /// What to do with it, as in "use it with `hmpt predict`".
    pub usage: Message,
}

/// Draws the rows with these numbers, in the data's own units.
pub type Sampler<'a> = Box<dyn Fn(Range<u64>) -> Matrix + Send + 'a>;

/// What every kind of model says of itself, and what some kinds can do.
pub trait Kind: Sync {
    fn names(&self) -> Names;

    /// What it is, in a sentence or two.
    fn headline(&self, features: &Features) -> String;

    /// Checks a model that was read from a file.
    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed>;

    /// The parts of its fit that read settings.
    fn uses(&self, options: &FitOptions, rows: &TrainingRows) -> Vec<Use>;

    fn scorer<'a>(&'a self, _: &'a FittedModel, _: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        None
    }

    fn sampler<'a>(&'a self, _: &'a Features, _: Stream) -> Option<Sampler<'a>> {
        None
    }

    /// The same distribution as a chain, from which rows can be drawn under conditions.
    fn as_chain(&self, _: &Features) -> Option<Cow<'_, Chain>> {
        None
    }

    fn counts(&self) -> Option<&dyn Counts> {
        None
    }

    fn counts_mut(&mut self) -> Option<&mut dyn Counts> {
        None
    }

    /// What turns its log densities into tail probabilities.
    fn calibration(&self) -> Option<&Calibration> {
        None
    }

    /// Only a model of whole rows takes another.
    fn set_calibration(&mut self, _: Option<Calibration>) {}

    /// How much each column matters, by its position.
    fn importance(&self, _: &Features) -> Option<Vec<(usize, f64)>> {
        None
    }

    /// The number of rows that were scored without being learnt from, and their mean log density.
    fn held_out_score(&self) -> Option<(usize, f64)> {
        None
    }

    fn log_evidence(&self) -> Option<f64> {
        None
    }

    fn diagnostics(&self) -> Option<&Diagnostics> {
        None
    }

    /// Whether `info` describes each of its links.
    fn lists_links(&self) -> bool {
        false
    }

    /// The fields that `info` gives for this kind alone.
    fn own_facts(&self) -> Vec<(&'static str, Value)> {
        Vec::new()
    }
}

/// The rows that a scorer takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// In the data's own units.
    Values,
    Cube,
    CubeWithJacobians,
}

/// Takes rows on the scorer's [`Scale`] and any log Jacobians, and gives a row of results for each.
pub type Score<'a> = Box<dyn Fn(&Matrix, &[f64]) -> Matrix + Send + Sync + 'a>;

/// Gives each row its results, and names them. Any log density comes first among the numbers.
pub trait Scorer<'a>: Send + Sync {
    fn scale(&self) -> Scale;

    /// The numbers in one row's result.
    fn width(&self) -> usize;

    /// This takes time, which results that are already known do not need.
    fn compile(&self) -> Score<'a>;

    /// The results as the columns that `predict` writes.
    fn columns(&self, results: &Matrix, calibration: Option<&Calibration>) -> Columns;

    /// The place of a result that only an incomplete row lacks.
    fn main_result(&self) -> usize {
        0
    }

    /// Whether its training rows are ranked among themselves, because it scores them higher than new ones.
    fn flatters_training_rows(&self) -> bool {
        false
    }
}

/// A model whose Pólya trees hold counts of rows, so that it can be merged with its like.
pub trait Counts: Sync {
    /// Whether the rows enter the model only through counts that add up.
    fn is_countable(&self) -> bool;

    /// Counts complete rows of the cube, which have `labels` if the model has groups.
    fn tally(&self, tally: &mut Tally, features: &Features, cube: &Matrix, labels: &[u16]);

    /// Updates what follows from the counts.
    fn refresh(&mut self);

    /// Drops the results that hold only for the rows that it was fitted to.
    fn forget_fit(&mut self);

    /// Whether the `other` is of this kind, with the same priors and groups.
    fn is_like(&self, other: &Fit) -> bool;

    /// Whether the `other` prepares rows for its trees in the same way.
    fn has_layers_of(&self, other: &Fit) -> bool;

    /// Adds the runs of a like model with other trees, and says whether that could be done.
    fn pool(&mut self, other: Fit, has_same_rows: bool) -> bool;
}
