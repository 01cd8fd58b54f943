//! Judging a model on rows whose outcome is known.

use super::{BatchStream, Model, Settings, Table};
use crate::error::Result;
use crate::model::evaluate;
use crate::report::evaluation as report;

/// How well a model did on some rows.
pub struct Evaluation {
    judged: evaluate::Evaluation,
}

impl std::fmt::Debug for Evaluation {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Evaluation").field("summary", &self.summary()).finish_non_exhaustive()
    }
}

/// # Checking predictions
impl Model {
    /// Judges a target, a density or a chain on rows whose outcome is known, as `hmpt evaluate` does.
    ///
    /// It follows [`by`](Settings::by), [`calibration`](Settings::calibration), [`alpha`](Settings::alpha) and
    /// [`tolerance`](Settings::tolerance).
    ///
    /// ```
    /// use hmpt::{Model, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let model = Model::fit(&table, &Settings::default().target("body_mass_g"))?;
    /// let evaluation = model.evaluate(&table, &Settings::default().by("species"))?;
    /// assert_eq!(evaluation.rows().into_batch()?.num_rows(), 3 * 6);
    /// assert!(!evaluation.is_worse()?);
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is of another kind, or the table cannot be read or has no row with an outcome.
    pub fn evaluate(&self, table: &Table, settings: &Settings) -> Result<Evaluation> {
        let options = settings.for_evaluating()?;
        let (inputs, read) = table.open()?;
        Ok(Evaluation { judged: self.fitted.evaluate(&inputs, &read, options)? })
    }
}

impl Evaluation {
    /// One row for each measure, or with [`calibration`](Settings::calibration) for each tenth of the predictions.
    pub fn rows(&self) -> BatchStream<'static> {
        let judged = &self.judged;
        if judged.options.has_tenths { report::tenths(judged) } else { report::measures(judged) }.into_stream()
    }

    /// The main figure, its baseline and the verdict, in a sentence or two.
    pub fn summary(&self) -> String {
        report::sentence(&self.judged)
    }

    /// Whether the model did worse than on its own held-out rows, by more than both chance and the tolerance.
    ///
    /// # Errors
    ///
    /// If there is no telling, because there was only one row or the model has no held-out score.
    pub fn is_worse(&self) -> Result<bool> {
        self.judged.is_worse()
    }

    /// What was observed against what was predicted, in tenths of all the rows.
    ///
    /// # Errors
    ///
    /// If the evaluation was made without [`calibration`](Settings::calibration).
    #[cfg(feature = "plot")]
    pub fn plot(&self) -> Result<super::Picture> {
        crate::plot::calibration::draw(&self.judged).map(|svg| super::Picture { svg })
    }
}
