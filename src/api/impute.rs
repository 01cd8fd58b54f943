//! Filling missing values.

use arrow::array::RecordBatch;

use super::{BatchStream, Settings, Table};
use crate::error::Result;
use crate::model::impute::Filler;
use crate::report::exact_rules::report_deliberate;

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
    let (fit, options) = settings.for_imputing()?;
    let (inputs, read) = table.open()?;
    let leaves_deliberate = options.leaves_deliberate;
    let filler = Filler::fit(&inputs, &read, &fit, options, &settings.progress())?;
    report_deliberate(&filler, leaves_deliberate);
    filler.into_rows()
}

/// The table with its missing values filled, in one record batch. See [`impute_stream`].
///
/// # Errors
///
/// If the table cannot be read, or has too little to learn from.
pub fn impute(table: &Table, settings: &Settings) -> Result<RecordBatch> {
    impute_stream(table, settings)?.into_batch()
}
