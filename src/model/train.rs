//! From tables and options to a model: read the rows, then hand them to the module for that kind of model.

use super::options::{FitOptions, Goal};
use super::{FittedModel, dependence, fitted, kinds, max_rows, open_tables, reading, rules};
use crate::data::Tables;
use crate::data::training::TrainingRows;
use crate::engine::progress::{Event, Progress};
use crate::error::Result;
use crate::settings::{Use, stage};
use crate::table::{Input, ReadOptions};
use crate::words::quoted;

pub fn fit(inputs: &[Input], read: &ReadOptions, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    reading::prepare(inputs, options)?;
    fit_tables(open_tables(inputs, read)?, options, progress)
}

/// For inputs that went through [`reading::prepare`] before they were opened.
pub fn fit_tables(tables: Tables, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let inputs = tables.inputs.clone();
    let read = tables.options.clone();
    fit_rows(reading::training_rows(tables, options)?, &inputs, &read, options, progress)
}

/// Only a link learns from a cell such as `<0.25` as it is. One number in its place is harmless if all rows share the limit.
fn warn_of_uneven_limits(rows: &TrainingRows, options: &FitOptions) {
    let features = &rows.features;
    let has_links = match options.goal {
        Goal::Density(_) => features.is_mixed,
        Goal::Chain | Goal::Target | Goal::Imputer { .. } => true,
        Goal::Groups | Goal::Outliers(_) => false,
    };
    for (column, domain) in features.domains.iter().enumerate().filter(|_| !has_links) {
        let cells = rows.complete.cube.column(column).zip(rows.grouping.censored.of(column));
        let mut limits =
            cells.filter(|(_, side)| side.is_some()).map(|(unit, _)| features.map.margins[column].inverse(unit));
        if limits.any(|value| domain.limit_at(domain.support.snap(value)).is_none()) {
            tracing::warn!(
                "column {} has cells beyond limits that differ from row to row. Here each counts as the number next to its limit, so a difference in limits looks like one in the values; give all rows the widest limit, or use a chain or a target",
                quoted(&features.columns[column])
            );
        }
    }
}

/// Fits the `rows` that were read from the `inputs`.
pub fn fit_rows(
    mut rows: TrainingRows,
    inputs: &[Input],
    read: &ReadOptions,
    options: &FitOptions,
    progress: Progress,
) -> Result<FittedModel> {
    let is_sample = max_rows::is_sample(&rows, options);
    let counts_again = is_sample && options.counts_every_row();
    if !counts_again {
        rows.gap_counts.report(&rows.features.columns);
    }
    dependence::warn(&rows, options);
    warn_of_uneven_limits(&rows, options);
    let spare = max_rows::take_spare_rows(&mut rows, options);
    let mut model = kinds::fit(&mut rows, options, progress)?;
    model.fitted_fingerprint = fitted::fingerprint_of(&model, &rows);
    model.unit_column.clone_from(&options.columns.grouping.replicate);
    (model.weight_column, model.event_column) = (rows.weight_column.clone(), rows.event_column.clone());
    model.training_blocks = Some(rows.grouping.block_sizes().len()).filter(|&blocks| blocks > 0);
    progress(Event::Done);
    tracing::debug!("fitted the model");
    rules::report(&model, options);
    let mut uses = model.kind().uses(options, &rows);
    uses.append(&mut model.discarded_uses);
    uses.extend([Use::Learning].into_iter().chain(options.can_count_every_row().then_some(Use::Counting)));
    options.settings.warn_of_unused(stage::FIT, &uses);
    if is_sample {
        max_rows::report_sample(&model, rows.seen, options);
    }
    if counts_again {
        max_rows::count_every_row(&mut model, &spare, inputs, read, progress)?;
    }
    Ok(model)
}
