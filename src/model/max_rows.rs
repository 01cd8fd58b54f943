//! The parts of a fit that concern `--max-rows`: growing trees on a sample, and then counting every row in them.

use super::settings::Goal;
use super::train::Job;
use super::{Fit, Model};
use crate::data::Missing;
use crate::data::training::TrainingRows;
use crate::engine::density::{Calibration, Method};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Event;
use crate::engine::random::Stream;
use crate::engine::tally::Tally;
use crate::engine::tree::Tree;
use crate::error::Result;
use crate::table::{Input, ReadOptions};
use crate::words::counted;

/// Rows set aside to calibrate a forest that is grown on a sample and then counts every row. They take memory, and
/// put a tail probability of 0.01 within a tenth of itself.
const CALIBRATION_ROWS: usize = 10_000;
/// Fewer spare rows mean that the sample was nearly everything, so its own calibration stands.
const FEWEST_SPARE_ROWS: usize = 1000;

impl Job<'_> {
    pub(super) fn is_sample(&self, rows: &TrainingRows) -> bool {
        self.options.rows.max_rows.is_some_and(|most| rows.seen > most as u64)
    }

    /// Whether rows beyond a sample are counted in a second pass.
    pub(super) fn counts_every_row(&self) -> bool {
        self.options.rows.counts_every_row() && self.goal.is_countable() && !self.options.columns.study.is_asked_for()
    }

    /// The rows to sample beyond `--max-rows`.
    pub(super) fn spare_rows(&self) -> usize {
        match self.goal {
            Goal::Density(Method::Forest, _) if self.counts_every_row() => CALIBRATION_ROWS,
            _ => 0,
        }
    }

    /// Takes any rows beyond `--max-rows` out of the `cube`.
    pub(super) fn set_aside(&self, cube: &mut Matrix) -> Matrix {
        let Some(most) = self.options.rows.max_rows.filter(|&most| cube.rows() > most) else {
            return Matrix::empty(cube.columns());
        };
        let mut order = Stream::new(self.options.seed).named("spare").permutation(cube.rows());
        let spare = cube.select_rows(order.split_off(most));
        *cube = cube.select_rows(order);
        spare
    }

    /// Says that the `model` was fitted to only some of the rows that were `seen`, where that matters.
    pub(super) fn report_sample(&self, model: &Model, seen: u64) {
        if !self.counts_every_row() {
            let sample = counted(model.rows(), "complete row");
            let suits_forest = !self.goal.is_countable() && model.chain().is_none();
            let advice = if suits_forest { "; --method forest would count them all" } else { "" };
            tracing::info!("fitted to a sample of {sample} from {}{advice}", counted(seen, "row"));
        } else if model.groups().is_some() {
            let sample = counted(model.rows(), "row");
            tracing::info!("the trees and the p-value come from a sample of {sample}; the counts are of all");
        }
    }

    pub(super) fn count_every_row(
        &self,
        model: &mut Model,
        spare: &Matrix,
        inputs: &[Input],
        read: &ReadOptions,
    ) -> Result<()> {
        (self.progress)(Event::Stage("counting every row", None));
        let counts = model.count(inputs, read, Missing::Drop)?;
        (self.progress)(Event::Done);
        counts.gap_counts.report(&model.features.columns);
        model.shards = counts.shards;
        calibrate_on_spare(model, spare, &counts.trees);
        model.combine_counts(&counts.trees, |_, all| all);
        Ok(())
    }
}

/// Calibrates a forest that is to have the counts of `all` the rows. It is left with those of all but the `spare` ones.
fn calibrate_on_spare(model: &mut Model, spare: &Matrix, all: &[Tree]) {
    let Fit::Density(density) = &model.fit else { return };
    // With their own counts taken out, the spare rows are new to the finished forest.
    let mut tally = Tally::new(model.trees());
    tally.add(density, &model.features.map, spare);
    let mut others = tally.finish();
    for (tree, all) in others.iter_mut().zip(all) {
        tree.combine_counts(all, |spare, all| all.saturating_sub(spare));
    }
    model.combine_counts(&others, |_, others| others);
    let scores = model.score_cube(spare);
    if let Fit::Density(density) = &mut model.fit {
        density.log_evidence = None;
        if spare.rows() >= FEWEST_SPARE_ROWS {
            density.calibration = Calibration::new(scores.values().to_vec());
        }
    }
}
