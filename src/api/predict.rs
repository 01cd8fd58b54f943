//! Scoring rows and drawing new ones.

use arrow::array::RecordBatch;

use super::{BatchStream, Model, Settings, Table};
use crate::error::Result;

/// # Scoring and drawing rows
impl Model {
    /// One result for each row, in order, as `hmpt predict` gives. Rows are read and scored as the stream is read.
    ///
    /// It follows [`pass`](Settings::pass), [`quantiles`](Settings::quantiles), [`partial`](Settings::partial),
    /// [`explain`](Settings::explain), [`held_out`](Settings::held_out) and [`band`](Settings::band).
    ///
    /// ```
    /// use hmpt::{Model, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let settings = Settings::default().target("body_mass_g").pass(["species"]);
    /// let model = Model::fit(&table, &settings)?;
    /// for batch in model.predict_stream(&table, &settings)? {
    ///     let batch = batch?;
    ///     assert!(batch.column_by_name("species").is_some() && batch.column_by_name("median").is_some());
    /// }
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the table cannot be opened or lacks a feature, or the settings ask for what this kind of model cannot give.
    pub fn predict_stream(&self, table: &Table, settings: &Settings) -> Result<BatchStream<'_>> {
        let options = settings.for_predicting()?;
        if settings.held_out {
            settings.check_for_training_rows(true)?;
            let (inputs, read) = table.open()?;
            return Ok(self.fitted.held_out_results(&inputs, &read, &options)?.read_with(&read));
        }
        let (inputs, read) = table.open_live(&options.pass)?;
        Ok(self.fitted.predict(&inputs, &read, options)?.read_with(&read))
    }

    /// The usual results for all the rows, in one record batch.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or lacks a feature.
    pub fn predict(&self, table: &Table) -> Result<RecordBatch> {
        self.predict_stream(table, &Settings::default())?.into_batch()
    }

    /// The predictions of a numeric target for all the rows, with these quantiles.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, the model has no numeric target, or a quantile is not between 0 and 1.
    pub fn predict_quantiles(&self, table: &Table, quantiles: &[f64]) -> Result<RecordBatch> {
        self.predict_stream(table, &Settings::default().quantiles(quantiles.iter().copied()))?.into_batch()
    }

    /// A forest's log densities for all the rows, each with a posterior interval of probability `band`.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, the model is not a forest, or `band` is not between 0 and 1.
    pub fn predict_band(&self, table: &Table, band: f64) -> Result<RecordBatch> {
        self.predict_stream(table, &Settings::default().band(band))?.into_batch()
    }

    /// The results for the training rows, which a model keeps, as `hmpt fit | hmpt predict` gives.
    ///
    /// # Errors
    ///
    /// If the model does not hold them, or the settings ask for anything that needs the rows themselves.
    pub fn predict_training_rows(&self, settings: &Settings) -> Result<BatchStream<'_>> {
        settings.check_for_training_rows(false)?;
        self.fitted.training_results()
    }

    /// Draws new rows, as `hmpt sample` does. It follows [`seed`](Settings::seed) and [`given`](Settings::given).
    ///
    /// # Errors
    ///
    /// If the model is not a density, or the conditions are impossible or too rare.
    pub fn sample_stream(&self, rows: u64, settings: &Settings) -> Result<BatchStream<'_>> {
        self.fitted.sample(rows, &settings.given, settings.for_predicting()?.seed)
    }

    /// Draws new rows, in one record batch.
    ///
    /// # Errors
    ///
    /// If the model is not a density.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<RecordBatch> {
        self.sample_stream(rows as u64, &Settings::default().seed(seed))?.into_batch()
    }
}
