//! Warns, once each, of rows for which a target's intervals cannot be trusted.

use std::sync::atomic::{AtomicBool, Ordering};

use super::FittedModel;
use crate::engine::links::Target;
use crate::engine::matrix::Matrix;
use crate::words::{quoted, shell_word};

/// Among rows that are mostly within a time's range, one counts as beyond it only by this share of that range.
const SLACK: f64 = 0.05;

pub struct TargetWarnings<'a> {
    model: &'a FittedModel,
    target: &'a Target,
    has_warned_of_times: AtomicBool,
    has_warned_of_blanks: AtomicBool,
    has_warned_of_leaps: AtomicBool,
}

impl<'a> TargetWarnings<'a> {
    pub fn new(model: &'a FittedModel, target: &'a Target) -> Self {
        Self {
            model,
            target,
            has_warned_of_times: false.into(),
            has_warned_of_blanks: false.into(),
            has_warned_of_leaps: false.into(),
        }
    }

    fn is_time(&self, column: usize) -> bool {
        let domain = &self.model.features.domains[column];
        domain.value_type.is_dated() && domain.levels.is_none() && column != self.target.column()
    }

    /// Whether a column's values beyond the training range are either expected or warned of here.
    pub fn watches(&self, name: &str) -> bool {
        let has_times =
            self.target.clock.is_some() || (0..self.model.features.columns.len()).any(|column| self.is_time(column));
        let follows_trend = |column| has_times && column == self.target.column();
        let column = self.model.features.position(name);
        column.is_some_and(|column| self.is_time(column) || self.target.clock == Some(column) || follows_trend(column))
    }

    pub fn check(&self, source: &str, values: &Matrix) {
        let features = &self.model.features;
        let is_beyond = |&column: &usize| {
            let (low, high) = features.map.margins[column].range();
            let beyond =
                |slack: f64| values.column(column).filter(|&time| time < low - slack || time > high + slack).count();
            self.is_time(column) && (2 * beyond(0.0) > values.rows() || beyond(SLACK * (high - low)) > 0)
        };
        if let Some(column) = (0..values.columns()).filter(|_| self.target.clock.is_none()).find(is_beyond)
            && !self.has_warned_of_times.swap(true, Ordering::Relaxed)
        {
            let name = quoted(&features.columns[column]);
            let word = shell_word(&features.columns[column]);
            tracing::warn!(
                "{source}: values of {name} lie beyond the training range, where the model follows no trend and its intervals may be too narrow. Fit it with --time {word}, or leave the column out with --exclude"
            );
        }
        let leaps = |&column: &usize| {
            let numbers = self.target.chain.schema.variables[column].numbers().filter(|own| own.bridges.is_empty());
            numbers.is_some_and(|own| {
                [f64::min, f64::max]
                    .map(|end| values.column(column).fold(f64::NAN, end))
                    .iter()
                    .any(|&end| own.leaps_before(end))
            })
        };
        if let Some(column) = self.target.predictors().into_iter().find(leaps)
            && !self.has_warned_of_leaps.swap(true, Ordering::Relaxed)
        {
            tracing::warn!(
                "{source}: values of {} lie beyond the training range, where this older model's predictions can leap; fit it again",
                quoted(&features.columns[column])
            );
        }
        if self.target.row_mixture.is_some() || !features.keeps_gaps {
            return;
        }
        let gapped = self.model.columns_with_gaps();
        let is_new_blank = |&column: &usize| {
            column != self.target.column() && !gapped.contains(&column) && values.column(column).any(f64::is_nan)
        };
        if let Some(column) = (0..values.columns()).find(is_new_blank)
            && !self.has_warned_of_blanks.swap(true, Ordering::Relaxed)
        {
            tracing::warn!(
                "{source}: {} is blank in some rows, and never was in training. This model of format 2 guesses such a cell, so those rows' intervals are too narrow; fit it again to have them averaged over",
                quoted(&features.columns[column])
            );
        }
    }
}
