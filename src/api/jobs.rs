//! Jobs that take a table and give a table.

use arrow::array::RecordBatch;

use super::{Settings, Table};
use crate::engine::links::detector::TrainingSet;
use crate::engine::progress::SILENT;
use crate::error::Error;
use crate::model::impute::Filler;
use crate::model::outliers::{OutlierOptions, fit};
use crate::model::settings::FitOptions;
use crate::report::exact_rules::report_deliberate;
use crate::report::outliers::{Listing, write};
use crate::table::write::collect;

/// The table with its gaps filled, as `hmpt impute` writes it.
///
/// # Errors
///
/// If the table cannot be read, or has too little to learn from.
pub fn impute(table: &Table, settings: &Settings) -> Result<RecordBatch, Error> {
    let options = settings.for_imputing()?;
    let mut inputs = table.inputs()?;
    let filler = Filler::fit(&mut inputs, &table.options, &options, SILENT)?;
    report_deliberate(&filler, options.leaves_deliberate);
    collect(|to| filler.write(to))
}

/// Each row's oddness and the reason, as `hmpt outliers` writes them: against a `reference` of ordinary rows, or
/// within the table.
///
/// # Errors
///
/// If a table cannot be read, or has too little to learn from.
pub fn outliers(table: &Table, reference: Option<&Table>, settings: &Settings) -> Result<RecordBatch, Error> {
    let FitOptions { columns, rows, seed, .. } = settings.checked()?;
    let mut inputs = table.inputs()?;
    let options = OutlierOptions { columns: columns.clone(), max_rows: rows.max_rows, seed: *seed };
    let (model, seen) = match reference {
        Some(usual) => fit(&mut usual.inputs()?, &usual.options, &options, TrainingSet::Reference, SILENT)?,
        None => fit(&mut inputs, &table.options, &options, TrainingSet::Contaminated, SILENT)?,
    };
    collect(|to| write(&model, &seen, &inputs, &table.options, &Listing::default(), to).map(drop))
}
