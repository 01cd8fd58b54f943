//! The whole distribution of a number in one row, for its quantiles and its mean.

use super::base::{BaseDistribution, ScalePoint};
use super::cut_examples::CutExamples;
use super::{NumberQuery, PreparedNumberTree};
use crate::engine::boosting::{Members, sigmoid};
use crate::engine::links::fill_in;
use crate::engine::links::variables::BinnedRows;

/// A cut whose node has less of the base than this keeps the base's odds, which saves most of the boosting.
const NEGLIGIBLE: f64 = 1e-5;

pub struct NumberDistribution<'a> {
    prepared: &'a PreparedNumberTree<'a>,
    base: BaseDistribution,
    /// The probability below each edge.
    below: Vec<f64>,
}

impl PreparedNumberTree<'_> {
    pub fn distributions(
        &self,
        members: Members,
        all: &BinnedRows,
        queries: &[NumberQuery],
    ) -> Vec<NumberDistribution<'_>> {
        let bases = self.bases(members, all, &self.within_limits(queries));
        let mut cut_examples = CutExamples::new(self, all);
        let mut fixed: Vec<Option<f64>> = Vec::new();
        for (query, base) in queries.iter().zip(&bases) {
            let below: Vec<f64> = self.edges.iter().map(|&edge| base.below(edge)).collect();
            for cut in &self.cuts {
                let masses = [false, true].map(|right| below[cut.side(right).end] - below[cut.side(right).start]);
                let is_boosted = masses[0] + masses[1] > NEGLIGIBLE * (below[below.len() - 1] - below[0])
                    && cut_examples.add_cut(query.row, base, cut, masses);
                fixed.push((!is_boosted).then(|| masses[1] / (masses[0] + masses[1]).max(f64::MIN_POSITIVE)));
            }
        }
        let mut right_probs = fill_in(fixed, cut_examples.boost(members).into_iter().map(sigmoid));
        let distribution = |base: BaseDistribution| {
            let mut below = vec![1.0; self.edges.len()];
            below[0] = 0.0;
            for (cut, right) in self.cuts.iter().zip(&mut right_probs) {
                below[cut.middle] = below[cut.leaves.start]
                    + (1.0 - right.clamp(0.0, 1.0)) * (below[cut.leaves.end] - below[cut.leaves.start]);
            }
            NumberDistribution { prepared: self, base, below }
        };
        bases.into_iter().map(distribution).collect()
    }
}

impl NumberDistribution<'_> {
    pub fn quantile(&self, prob: f64) -> f64 {
        let leaf = self.below[1..self.below.len() - 1].partition_point(|&below| below < prob);
        let share = (prob - self.below[leaf]) / (self.below[leaf + 1] - self.below[leaf]).max(f64::MIN_POSITIVE);
        self.prepared.value_in_leaf(&self.base, leaf, share)
    }

    /// The probabilities below a value, and up to and including it.
    pub fn below(&self, value: f64) -> [f64; 2] {
        let cell = self.prepared.numbers.cell(value);
        let leaf = self.prepared.leaf_of(cell);
        let [start, end] = [leaf, leaf + 1].map(|edge| self.base.below(self.prepared.edges[edge]));
        let share = |place: ScalePoint| {
            ((self.base.below(place) - start) / (end - start).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
        };
        ScalePoint::ends_of(cell)
            .map(|place| self.below[leaf] + share(place) * (self.below[leaf + 1] - self.below[leaf]))
    }

    pub fn mean(&self) -> f64 {
        /// Points over the whole distribution. Each leaf gets at least one, and the long outer ones more.
        const POINTS: f64 = 32.0;
        let of_leaf = |(leaf, ends): (usize, &[f64])| {
            let prob = ends[1] - ends[0];
            let is_outer = leaf == 0 || leaf + 2 == self.below.len();
            let points = if prob < 1e-7 { 0.0 } else { (prob * POINTS).ceil().max(if is_outer { 8.0 } else { 1.0 }) };
            let at = |point: usize| self.prepared.value_in_leaf(&self.base, leaf, (point as f64 + 0.5) / points);
            (0..points as usize).map(|point| at(point) * prob / points).sum::<f64>()
        };
        self.below.windows(2).enumerate().map(of_leaf).sum()
    }
}
