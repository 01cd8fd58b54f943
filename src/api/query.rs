//! Asking a model about its distribution.

use super::{BatchStream, Model, Settings};
use crate::error::Result;
use crate::model::query;
use crate::report::query as report;

/// The answer to a query.
pub struct Answer {
    found: query::Answer,
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Answer").field("summary", &self.summary()).finish_non_exhaustive()
    }
}

/// # Questions
impl Model {
    /// The probability of a region, or a summary of one column, as `hmpt query` gives it.
    ///
    /// It needs [`within`](Settings::within) or [`of`](Settings::of), and follows [`given`](Settings::given),
    /// [`by`](Settings::by), [`quantiles`](Settings::quantiles) and [`level`](Settings::level). There are intervals if the
    /// model was fitted with [`bootstrap`](Settings::bootstrap).
    ///
    /// ```
    /// use hmpt::{Model, Settings, Table};
    ///
    /// let model = Model::fit(&Table::from_path("testdata/penguins.csv"), &Settings::default().all())?;
    /// let answer = model.query(&Settings::default().of("species").given("island=Dream"))?;
    /// assert_eq!(answer.rows().into_batch()?.num_rows(), 3);
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is not a density or a chain, or lacks a column or a level, or what is given is too rare.
    pub fn query(&self, settings: &Settings) -> Result<Answer> {
        Ok(Answer { found: self.fitted.query(&settings.for_query()?, &settings.progress())? })
    }
}

impl Answer {
    /// One row for each quantity, with its `estimate`, `lower` and `upper`.
    pub fn rows(&self) -> BatchStream<'static> {
        report::records(&self.found).into_stream()
    }

    /// The main figure, in a sentence.
    pub fn summary(&self) -> String {
        report::sentence(&self.found)
    }
}
