//! What a job may be told. The other files here hold the methods by topic, and `check` holds every check on them.

mod check;
mod columns;
mod hyperparameters;
mod monitor;
mod ranges;
mod results;

use std::sync::Arc;

pub(super) use self::ranges::{Range, require_within};
use self::results::ResultOptions;
use super::{Effort, Method, ProgressEvent};
use crate::engine::progress::Event;
use crate::model::impute::ImputeOptions;
use crate::model::options::FitOptions;

/// What a job is to do. The defaults are the command's, and a method is named after its flag where there is one.
///
/// Values are checked when a job starts, before it reads any rows. A fit ignores the settings for results, and the
/// reverse, so one value can serve for both a fit and its predictions.
///
/// ```
/// use hmpt::{Effort, Settings};
///
/// // As in `hmpt fit --target price --exclude id --effort high --seed 7`.
/// let settings = Settings::default().target("price").exclude(["id"]).effort(Effort::High).seed(7);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Its goal and effort are set once the job is known.
    fit: FitOptions,
    method: Option<Method>,
    effort: Option<Effort>,
    impute: ImputeOptions,
    results: ResultOptions,
    periods: monitor::PeriodOptions,
    is_prior_given: bool,
    is_for_later_rows: bool,
    is_strict: bool,
    on_progress: Option<ProgressCallback>,
}

#[derive(Clone)]
struct ProgressCallback(Arc<dyn Fn(ProgressEvent) + Send + Sync>);

// Programs may hold `Settings` across `catch_unwind`, and hmpt keeps no state in the function.
impl std::panic::UnwindSafe for ProgressCallback {}
impl std::panic::RefUnwindSafe for ProgressCallback {}

impl std::fmt::Debug for ProgressCallback {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("ProgressCallback")
    }
}

/// # The model
impl Settings {
    /// Seeds all randomness. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.fit.seed = seed;
        self
    }

    /// Sets the kind of model.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = Some(method);
        self
    }

    /// Trades time for accuracy in a fit or an imputation.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = Some(effort);
        self
    }

    /// Asks for the model and settings of Awaya and Ma. Other settings override them.
    #[must_use]
    pub fn paper(mut self) -> Self {
        self.fit.trees.paper = true;
        self
    }

    /// Grows the trees on a sample of this many rows, in bounded memory.
    #[must_use]
    pub fn max_rows(mut self, rows: usize) -> Self {
        self.fit.rows.max_rows = Some(rows);
        self
    }

    /// With [`max_rows`](Self::max_rows), counts only the sample in the trees, which saves reading the table again.
    #[must_use]
    pub fn no_count(mut self) -> Self {
        self.fit.rows.no_count = true;
        self
    }

    /// Leaves the training rows' scores out of the model.
    #[must_use]
    pub fn no_fitted(mut self) -> Self {
        self.fit.no_fitted = true;
        self
    }

    /// Gets a comparison's p-value from up to this many shuffles of the labels.
    #[must_use]
    pub fn permutations(mut self, count: usize) -> Self {
        self.fit.scan.permutations = Some(count);
        self
    }

    /// Asks [`impute`](crate::impute) for this many completions drawn at random, numbered in a column `draw`.
    #[must_use]
    pub fn draws(mut self, count: usize) -> Self {
        self.impute.draws = Some(count);
        self
    }

    /// Has [`impute`](crate::impute) leave alone the cells that are missing by a rule, such as a spouse's age when
    /// `married` is no.
    #[must_use]
    pub fn keep_deliberate(mut self) -> Self {
        self.impute.leaves_deliberate = true;
        self
    }

    /// Has [`impute`](crate::impute) give a text file's cells as they were written, and not as typed values.
    #[must_use]
    pub fn keep_text(mut self) -> Self {
        self.impute.keeps_text = true;
        self
    }

    /// Refuses a setting that would have no effect on this kind of fit, such as `effort` in a comparison. The command
    /// always does.
    #[must_use]
    pub fn strict(mut self) -> Self {
        self.is_strict = true;
        self
    }

    /// Calls `report` as a fit goes on, from any of its threads.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(ProgressEvent) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(ProgressCallback(Arc::new(report)));
        self
    }

    pub(super) fn progress(&self) -> impl Fn(Event) + Sync {
        |event| self.on_progress.iter().for_each(|report| (report.0)(ProgressEvent::of_engine(event)))
    }
}
