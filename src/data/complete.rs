//! Sorts complete rows from incomplete ones.

use super::Features;
use super::rows::FeatureBatch;
use crate::engine::matrix::Matrix;
use crate::error::{Result, message};
use crate::settings::MISSING;
use crate::words::{counted, quoted, some_of};

/// Counts what is missing from the rows that it is shown.
pub struct GapCounts {
    pub by_column: Vec<u64>,
    /// The columns in which a gap leaves a row without a label, if they are not just that of the groups.
    pub label_names: Option<String>,
    unlabelled: u64,
    left_out: u64,
    keeps_gaps: bool,
}

/// The rows that have every feature, and a label if they need one.
pub struct Complete {
    pub cube: Matrix,
    pub labels: Vec<u16>,
    /// Where each was among all the rows.
    pub places: Vec<usize>,
}

impl GapCounts {
    pub fn new(features: &Features) -> Self {
        Self {
            by_column: vec![0; features.columns.len()],
            label_names: None,
            unlabelled: 0,
            left_out: 0,
            keeps_gaps: features.keeps_gaps,
        }
    }

    /// `labels` is empty if the rows need none.
    pub fn keep_complete(&mut self, cube: Matrix, labels: &[Option<u16>]) -> Complete {
        let is_complete = |&index: &usize| {
            let mut whole = true;
            let labelled = labels.get(index).is_none_or(Option::is_some);
            for (missing, _) in self.by_column.iter_mut().zip(cube.row(index)).filter(|(_, value)| value.is_nan()) {
                *missing += 1;
                whole = self.keeps_gaps;
            }
            self.unlabelled += u64::from(!labelled);
            self.left_out += u64::from(!(whole && labelled));
            whole && labelled
        };
        let places: Vec<usize> = (0..cube.rows()).filter(is_complete).collect();
        let labels = places.iter().filter_map(|&index| *labels.get(index)?).collect();
        Complete {
            cube: if places.len() == cube.rows() { cube } else { cube.select_rows(places.iter().copied()) },
            labels,
            places,
        }
    }

    pub fn gaps(&self) -> Vec<usize> {
        (0..self.by_column.len()).filter(|&column| self.by_column[column] > 0).collect()
    }

    /// Where the values were missing, worst first.
    pub fn causes(&self, names: &[String]) -> String {
        let mut causes: Vec<(&str, u64)> = self
            .gaps()
            .into_iter()
            .filter(|_| !self.keeps_gaps)
            .map(|column| (names[column].as_str(), self.by_column[column]))
            .collect();
        causes.extend(
            (self.unlabelled > 0)
                .then_some((self.label_names.as_deref().unwrap_or("the group label"), self.unlabelled)),
        );
        causes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        some_of(causes.iter().map(|(name, count)| format!("{name} ({count})")))
    }

    pub fn report(&self, names: &[String]) {
        if self.left_out > 0 {
            tracing::warn!(
                "left out {}; missing or infinite: {}{}",
                counted(self.left_out, "incomplete row"),
                self.causes(names),
                if self.left_out > self.unlabelled { "; --all or --missing keep uses such rows" } else { "" }
            );
        }
    }
}

/// For `--missing error`.
pub fn refuse_incomplete<T>(
    rows: &FeatureBatch,
    values: &Matrix,
    labels: &[Option<T>],
    names: &[String],
) -> Result<()> {
    for (index, row) in values.iter().enumerate() {
        let gap = row
            .iter()
            .position(|value| !value.is_finite())
            .map(|column| format!("column {} is missing or infinite", quoted(&names[column])));
        if let Some(problem) =
            gap.or_else(|| labels.get(index).is_some_and(Option::is_none).then(|| "the group label is missing".into()))
        {
            return Err(rows
                .error(index, problem)
                .hint(message!["fill it in, or leave such rows out with ", MISSING.with_choice("drop")]));
        }
    }
    Ok(())
}
