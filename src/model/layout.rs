//! The columns that `predict` writes for each kind of model.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array};
use arrow::datatypes::Field;

use super::results::{self, Columns};
use super::{FittedModel, PredictOptions};
use crate::engine::density::Calibration;
use crate::engine::links::Target;
use crate::engine::matrix::Matrix;
use crate::error::Result;
use crate::table::BatchStream;
use crate::table::write::numbers;
use crate::words::counted;

/// Turns results into named columns, and counts them.
pub struct ResultLayout<'a> {
    model: &'a FittedModel,
    options: PredictOptions,
    calibration: Option<Cow<'a, Calibration>>,
    /// A table that lacks the target has no log densities.
    has_scores: bool,
    rows: i64,
    incomplete: u64,
}

impl<'a> ResultLayout<'a> {
    pub fn new(
        model: &'a FittedModel,
        options: PredictOptions,
        calibration: Option<Cow<'a, Calibration>>,
        has_scores: bool,
    ) -> Self {
        Self { model, options, calibration, has_scores, rows: 0, incomplete: 0 }
    }

    /// The stream of results for `batches` of scores, each with the columns that are `passed`.
    pub fn stream(
        mut self,
        passed: &[Field],
        mut batches: impl Iterator<Item = Result<(Matrix, Vec<ArrayRef>)>> + Send + 'a,
    ) -> BatchStream<'a> {
        let fields = results::fields(&self.names_and_types(), passed);
        let next = move || {
            let Some(batch) = batches.next() else {
                self.report();
                return None;
            };
            Some(batch.map(|(scores, passed)| results::arrays(self.columns(&scores), passed)))
        };
        BatchStream::new(fields, HashMap::new(), std::iter::from_fn(next))
    }

    fn names_and_types(&mut self) -> Columns {
        if self.calibration.is_none() && self.model.groups().is_none() {
            tracing::info!(
                "tail_prob is null, since this model was recounted or merged in format 1; do that again to get it"
            );
        }
        self.columns(&Matrix::empty(self.model.result_width(&self.options)))
    }

    fn columns(&mut self, results: &Matrix) -> Columns {
        let first = self.rows + 1;
        let features = &self.model.features;
        self.rows += results.rows() as i64;
        self.incomplete +=
            results.column(usize::from(self.model.target().is_some())).filter(|result| result.is_nan()).count() as u64;
        let mut columns: Columns = vec![("row".into(), Arc::new(Int64Array::from_iter_values(first..=self.rows)))];
        let probs = |names: &[String], first: usize| {
            names
                .iter()
                .zip(first..)
                .map(|(name, place)| (format!("prob_{name}"), numbers(results.column(place))))
                .collect::<Columns>()
        };
        if let Some(groups) = self.model.groups() {
            let regions: Int64Array =
                results.column(groups.names.len()).map(|node| (!node.is_nan()).then_some(node as i64)).collect();
            return [columns, probs(&groups.names, 0), vec![("region".into(), Arc::new(regions) as ArrayRef)]].concat();
        }
        if let Some(column) = self.model.target().map(Target::column) {
            let domain = &features.domains[column];
            if let Some(levels) = &domain.levels {
                columns.push(("prediction".into(), domain.array(&features.map.margins[column], results.column(1))));
                columns.extend(probs(levels, 2));
            } else {
                let names = ["mean".into(), "median".into()]
                    .into_iter()
                    .chain(self.options.quantiles().iter().map(|prob| format!("q{prob}")));
                columns
                    .extend(names.zip(1..).map(|(name, place)| (name, domain.fractional_array(results.column(place)))));
            }
        }
        if self.has_scores {
            let tail_prob =
                |score: f64| self.calibration.as_ref().map_or(f64::NAN, |calibration| calibration.tail_prob(score));
            let tail_probs = if self.model.target().is_some_and(|target| target.has_own_tails) {
                numbers(results.column(results.columns() - 1))
            } else {
                numbers(results.column(0).map(tail_prob))
            };
            columns.extend([("log_density".into(), numbers(results.column(0))), ("tail_prob".into(), tail_probs)]);
        }
        let ends = ["lower", "upper"].into_iter().zip(1..).filter(|_| self.options.band.is_some());
        columns.extend(ends.map(|(name, place)| (name.into(), numbers(results.column(place)))));
        columns
    }

    fn report(&self) {
        if 2 * self.incomplete > self.rows as u64 {
            tracing::warn!("most rows lack a feature: there are null results for {}", counted(self.incomplete, "row"));
        }
        tracing::debug!("scored {}; {} incomplete", counted(self.rows as u64, "row"), self.incomplete);
    }
}
