//! Filling missing values.

use arrow::array::RecordBatch;

use super::{BatchStream, Model, Settings, Table};
use crate::error::Result;
use crate::model::Pass;
use crate::model::impute::Filler;
use crate::report::rules::report_deliberate;

/// The table with its missing values filled, as `hmpt impute` writes it. The fit is made at once, and rows are filled as the
/// stream is read.
///
/// ```
/// use hmpt::{Settings, Table};
///
/// let table = Table::from_path("testdata/penguins.csv");
/// let filled = hmpt::impute_stream(&table, &Settings::default())?.into_batch()?;
/// assert_eq!(filled["sex"].null_count(), 0);
/// # Ok::<(), hmpt::Error>(())
/// ```
///
/// # Errors
///
/// If the table cannot be read, or has too little to learn from.
pub fn impute_stream(table: &Table, settings: &Settings) -> Result<BatchStream<'static>> {
    fit(table, settings, false)?.into_rows()
}

fn fit(table: &Table, settings: &Settings, is_for_other_rows: bool) -> Result<Filler<'static>> {
    let (fit, options) = settings.for_imputing(is_for_other_rows)?;
    let (inputs, read) = table.open()?;
    let leaves_deliberate = options.leaves_deliberate;
    let filler = Filler::fit(&inputs, &read, &fit, options, &settings.progress())?;
    report_deliberate(&filler, leaves_deliberate);
    Ok(filler)
}

/// # Filling missing values
impl Model {
    /// Learns to fill any column, as `hmpt impute --save` does. Also returns the table itself, filled by that model.
    ///
    /// ```
    /// use hmpt::{Effort, Model, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let settings = Settings::default().effort(Effort::Low);
    /// let (model, _filled) = Model::fit_imputer(&table, &settings)?;
    /// assert_eq!(model.impute(&table, &settings)?.into_batch()?["sex"].null_count(), 0);
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or has too little to learn from.
    pub fn fit_imputer(table: &Table, settings: &Settings) -> Result<(Self, BatchStream<'static>)> {
        let filler = fit(table, settings, true)?;
        Ok((Self::new(filler.model().clone()), filler.into_rows()?))
    }

    /// Fills a table's missing values, as `hmpt impute -m` does. It follows [`draws`](Settings::draws),
    /// [`keep_deliberate`](Settings::keep_deliberate) and [`keep_text`](Settings::keep_text).
    ///
    /// # Errors
    ///
    /// If the model was not made for this, or the table cannot be read or lacks one of its columns.
    pub fn impute(&self, table: &Table, settings: &Settings) -> Result<BatchStream<'_>> {
        let (_, options) = settings.for_imputing(true)?;
        let every_column = Pass { all: true, ..Pass::default() };
        let (inputs, read) = if options.draws > Some(1) { table.open()? } else { table.open_live(&every_column)? };
        Filler::of_model(&self.fitted, inputs, &read, options)?.into_rows()
    }
}

/// The table with its missing values filled, in one record batch. See [`impute_stream`].
///
/// # Errors
///
/// If the table cannot be read, or has too little to learn from.
pub fn impute(table: &Table, settings: &Settings) -> Result<RecordBatch> {
    impute_stream(table, settings)?.into_batch()
}
