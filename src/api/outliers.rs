//! Finding outliers.

use arrow::array::RecordBatch;

use super::{BadCells, BatchStream, Model, Settings, Table};
use crate::engine::links::detector::TrainingSet;
use crate::error::Result;
use crate::model::{self, train};

/// The outliers of a table.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outliers<'a> {
    /// Each row's score, p-value and reason, in order. With `top` or `fdr`, only the most unusual rows, in that order.
    pub rows: BatchStream<'a>,
    /// With [`Settings::fdr`] or [`Settings::check`], the number of rows found at that false discovery rate.
    pub discoveries: Option<usize>,
}

/// # Finding outliers
impl Model {
    /// Learns what is ordinary from a table of ordinary rows, as `hmpt outliers --reference` does. The model holds
    /// up to 4,096 of them. Dates and IDs are left out, since those of later rows always differ.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or has too little to learn from.
    pub fn fit_reference(reference: &Table, settings: &Settings) -> Result<Self> {
        Self::fit_detector(reference, settings, TrainingSet::Reference)
    }

    /// Learns what is ordinary from a table that may itself hold outliers, in order to score that same table.
    ///
    /// # Errors
    ///
    /// If the table cannot be read or has too little to learn from, or the settings ask for a false discovery rate.
    pub fn fit_outliers(table: &Table, settings: &Settings) -> Result<Self> {
        Self::fit_detector(table, settings, TrainingSet::Contaminated)
    }

    fn fit_detector(table: &Table, settings: &Settings, training_set: TrainingSet) -> Result<Self> {
        let options = settings.for_outlier_fit(training_set)?;
        let (inputs, mut read) = table.open()?;
        read.bad_cells.get_or_insert(BadCells::Gap);
        train::fit(&inputs, &read, &options, &settings.progress()).map(Self::new)
    }

    /// Scores how unusual each row is and says why, as `hmpt outliers -m` does.
    ///
    /// It follows [`pass`](Settings::pass), [`top`](Settings::top), [`fdr`](Settings::fdr) and
    /// [`check`](Settings::check). The last three read the whole table before this returns.
    ///
    /// ```
    /// use hmpt::{Model, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let settings = Settings::default().top(3);
    /// let model = Model::fit_outliers(&table, &settings)?;
    /// assert_eq!(model.outliers(&table, &settings)?.rows.into_batch()?.num_rows(), 3);
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model was not made to find outliers, the table cannot be read, or the reference was too small for the rate.
    pub fn outliers(&self, table: &Table, settings: &Settings) -> Result<Outliers<'_>> {
        let listing = settings.for_outlier_listing(self.fitted.own_rows.is_none())?;
        let is_whole_needed = listing.top.is_some() || listing.fdr.is_some();
        let (inputs, mut read) = if is_whole_needed { table.open()? } else { table.open_live(&listing.pass)? };
        read.bad_cells.get_or_insert(BadCells::Gap);
        let (rows, discoveries) = model::outliers::list(&self.fitted, &inputs, &read, &listing)?;
        Ok(Outliers { rows: rows.read_with(&read), discoveries })
    }
}

/// Fits and scores in one step, as `hmpt outliers` does: against a `reference` of ordinary rows, or within the table.
///
/// # Errors
///
/// If a table cannot be read, or has too little to learn from.
pub fn outliers(table: &Table, reference: Option<&Table>, settings: &Settings) -> Result<RecordBatch> {
    let model = match reference {
        Some(reference) => Model::fit_reference(reference, settings)?,
        None => Model::fit_outliers(table, settings)?,
    };
    model.outliers(table, settings)?.rows.into_batch()
}
