//! The parts of a fit that concern `--max-rows`: growing trees on a sample, and then counting every row in them.

use super::FittedModel;
use super::options::{FitOptions, Goal};
use crate::data::training::TrainingRows;
use crate::engine::density::{Calibration, Method};
use crate::engine::fit::Fit;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::tally::Tally;
use crate::engine::tree::Tree;
use crate::error::Result;
use crate::settings::Missing;
use crate::table::{Input, ReadOptions};
use crate::words::counted;

/// Rows set aside to calibrate a forest that is grown on a sample and then counts every row. They take memory, and
/// put a tail probability of 0.01 within a tenth of itself.
const CALIBRATION_ROWS: usize = 10_000;
/// Fewer spare rows mean that the sample was nearly everything, so its own calibration stands.
const MIN_SPARE_ROWS: usize = 1000;

/// Whether the input had more rows than the trees are grown on.
pub(super) fn is_sample(rows: &TrainingRows, options: &FitOptions) -> bool {
    options.max_rows().is_some_and(|most| rows.seen > most as u64)
}

/// The rows to sample beyond `--max-rows`.
pub(super) fn spare_rows(options: &FitOptions) -> usize {
    if options.goal == Goal::Density(Method::Forest) && options.counts_every_row() { CALIBRATION_ROWS } else { 0 }
}

/// Takes any rows beyond `--max-rows` out of the training `rows`.
pub(super) fn take_spare_rows(rows: &mut TrainingRows, options: &FitOptions) -> Matrix {
    let cube = &mut rows.complete.cube;
    let Some(most) = options.max_rows().filter(|&most| cube.rows() > most) else {
        return Matrix::empty(cube.columns());
    };
    let mut order = Stream::new(options.seed()).named("spare").permutation(cube.rows());
    let spare = cube.select_rows(order.split_off(most));
    rows.grouping = rows.grouping.select(&order);
    *cube = cube.select_rows(order);
    spare
}

/// Says that the `model` was fitted to only some of the rows that were `seen`, where that matters.
pub(super) fn report_sample(model: &FittedModel, seen: u64, options: &FitOptions) {
    if !options.counts_every_row() {
        let sample = counted(model.rows(), "complete row");
        let suits_forest = !options.goal.is_countable() && model.fit.density().is_some();
        let advice = if suits_forest { "; --method forest would count them all" } else { "" };
        tracing::info!("fitted to a sample of {sample} from {}{advice}", counted(seen, "row"));
    } else if model.fit.groups().is_some() {
        let sample = counted(model.rows(), "row");
        tracing::info!("the trees and the p-value come from a sample of {sample}; the counts include every row");
    }
}

pub(super) fn count_every_row(
    model: &mut FittedModel,
    spare: &Matrix,
    inputs: &[Input],
    read: &ReadOptions,
    progress: Progress,
) -> Result<()> {
    progress(Event::Stage("counting every row", None));
    let counts = model.count(inputs, read, Missing::Drop)?;
    progress(Event::Done);
    counts.gap_counts.report(&model.features.columns);
    model.drop_refits();
    model.shards = counts.shards;
    calibrate_on_spare(model, spare, &counts.trees);
    model.combine_counts(&counts.trees, |_, all| all);
    Ok(())
}

/// Calibrates a forest that is to have the counts of `all` the rows. It is left with those of all but the `spare` ones.
fn calibrate_on_spare(model: &mut FittedModel, spare: &Matrix, all: &[Tree]) {
    let Some(density) = model.fit.density() else { return };
    // With their own counts taken out, the spare rows are new to the finished forest.
    let mut tally = Tally::new(model.fit.trees());
    tally.add(density, &model.features.map, spare);
    let mut others = tally.finish();
    for (tree, all) in others.iter_mut().zip(all) {
        tree.combine_counts(all, |spare, all| all.saturating_sub(spare));
    }
    model.combine_counts(&others, |_, others| others);
    let scores = model.score_cube(spare);
    if let Fit::Density(density) = &mut model.fit {
        density.log_evidence = None;
        if spare.rows() >= MIN_SPARE_ROWS {
            density.calibration = Calibration::new(scores.values().to_vec());
        }
    }
}
