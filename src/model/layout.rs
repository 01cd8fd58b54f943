//! Turns a scorer's results into the rows that `predict` writes, and counts them.

use std::borrow::Cow;
use std::collections::HashMap;

use arrow::array::ArrayRef;
use arrow::datatypes::Field;

use super::kinds::Scorer;
use super::results::{self, Columns};
use crate::engine::density::Calibration;
use crate::engine::matrix::Matrix;
use crate::error::Result;
use crate::table::BatchStream;
use crate::words::counted;

pub struct ResultLayout<'a> {
    scorer: Box<dyn Scorer<'a> + 'a>,
    calibration: Option<Cow<'a, Calibration>>,
    rows: u64,
    incomplete: u64,
}

impl<'a> ResultLayout<'a> {
    pub fn new(scorer: Box<dyn Scorer<'a> + 'a>, calibration: Option<Cow<'a, Calibration>>) -> Self {
        Self { scorer, calibration, rows: 0, incomplete: 0 }
    }

    /// The stream of results for `batches` of scores, each with the columns that are `passed`.
    pub fn stream(
        mut self,
        passed: &[Field],
        mut batches: impl Iterator<Item = Result<(Matrix, Vec<ArrayRef>)>> + Send + 'a,
    ) -> BatchStream<'a> {
        let blank = self.columns(&Matrix::empty(self.scorer.width()));
        if self.calibration.is_none() && blank.iter().any(|(name, _)| name == "tail_prob") {
            tracing::info!(
                "tail_prob is null, since this model was recounted or merged in format 1; do that again to get it"
            );
        }
        let next = move || {
            let Some(batch) = batches.next() else {
                self.report();
                return None;
            };
            Some(batch.map(|(scores, passed)| results::arrays(self.columns(&scores), passed)))
        };
        BatchStream::new(results::fields(&blank, passed), HashMap::new(), std::iter::from_fn(next))
    }

    fn columns(&mut self, results: &Matrix) -> Columns {
        let columns = results::numbered(self.rows, self.scorer.columns(results, self.calibration.as_deref()));
        self.rows += results.rows() as u64;
        self.incomplete += results.column(self.scorer.main_result()).filter(|result| result.is_nan()).count() as u64;
        columns
    }

    fn report(&self) {
        if 2 * self.incomplete > self.rows {
            tracing::warn!("most rows lack a feature: there are null results for {}", counted(self.incomplete, "row"));
        }
        tracing::debug!("scored {}; {} incomplete", counted(self.rows, "row"), self.incomplete);
    }
}
