//! How much of a population each row stands for.

use super::weights::{effective_size, systematic};

/// With none, every row has a weight of 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RowWeights(Vec<f64>);

impl RowWeights {
    /// They are positive.
    pub fn new(weights: Vec<f64>) -> Self {
        Self(weights)
    }

    pub fn are_given(&self) -> bool {
        !self.0.is_empty()
    }

    #[inline(always)]
    pub fn at(&self, row: usize) -> f64 {
        self.0.get(row).copied().unwrap_or(1.0)
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self(rows.iter().filter_map(|&row| self.0.get(row).copied()).collect())
    }

    /// Scaled to sum to Kish's effective sample size, so that a weight adds no evidence.
    pub fn as_evidence(&self) -> Self {
        let largest = self.0.iter().copied().fold(0.0, f64::max);
        let relative: Vec<f64> = self.0.iter().map(|weight| weight / largest).collect();
        let factor = effective_size(&relative) / relative.iter().sum::<f64>();
        Self(relative.into_iter().map(|weight| weight * factor).collect())
    }

    pub fn total(&self, rows: impl IntoIterator<Item = usize>) -> f64 {
        rows.into_iter().map(|row| self.at(row)).sum()
    }

    /// Of the `values` of the first rows.
    pub fn mean(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().map(|(row, value)| self.at(row) * value).sum::<f64>() / self.total(0..values.len())
    }

    /// So many of the `rows`, each as often as its weight asks, for a summary that cannot take weights. Without weights
    /// they stay as they are. A link never learns from these, since it would take the copies for ties.
    pub fn representatives(&self, rows: Vec<usize>, count: usize) -> Vec<usize> {
        if !self.are_given() || rows.is_empty() {
            return rows;
        }
        let total = self.total(rows.iter().copied());
        let copies = systematic(&rows.iter().map(|&row| self.at(row) / total).collect::<Vec<_>>(), count, 0.5);
        rows.into_iter().zip(copies).flat_map(|(row, copies)| std::iter::repeat_n(row, copies)).collect()
    }

    /// So many evenly spaced quantiles of the first rows' `values`, or without weights all of those. They are in order.
    pub fn quantiles(&self, values: &[f64], count: usize) -> Vec<f64> {
        let mut rows: Vec<usize> = (0..values.len()).collect();
        rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        self.representatives(rows, count).into_iter().map(|row| values[row]).collect()
    }

    /// The same, as many as the rows are worth.
    pub fn equivalent_sample(&self, values: &[f64]) -> Vec<f64> {
        let own: Vec<f64> = (0..values.len()).map(|row| self.at(row)).collect();
        self.quantiles(values, (effective_size(&own) as usize).max(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_adds_no_evidence() {
        let weights = RowWeights::new(vec![3e200, 1e200, 1e200, 1e200]).as_evidence();
        assert!((weights.total(0..4) - 3.0).abs() < 1e-12 && (weights.mean(&[2.0, 0.0, 0.0, 0.0]) - 1.0).abs() < 1e-12);
        assert_eq!(weights.quantiles(&[9.0, 1.0, 3.0, 2.0], 6), [1.0, 2.0, 3.0, 9.0, 9.0, 9.0]);
    }
}
