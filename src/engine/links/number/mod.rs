//! The Pólya tree of a numeric column.
//!
//! Its leaves are intervals of the column's unit scale. Each cut starts at the log odds of the row's
//! [`BaseDistribution`], and one booster, shared by all the cuts, moves them. Within a leaf the base spreads the
//! probability.

mod base;
mod censored;
mod centre;
mod cut_examples;
mod distribution;
mod learn;

use self::base::BaseDistribution;
pub use self::centre::Centre;
use self::cut_examples::{CutExamples, ObservedSide, add_centre_bins};
pub use self::distribution::NumberDistribution;
use super::binned::BinnedRows;
use super::cuts::{self, LeafSplit};
use super::fill_in;
use super::regression::Regression;
use super::variables::{MAX_SCORE, NumericVariable, ScalePoint, UnitCell};
use crate::engine::boosting::{Booster, Members, sigmoid};
use crate::engine::censoring::Censoring;

/// A cut's number has to fit in a bin.
const MAX_LEAVES: usize = 250;
/// The least spread of a base, where the margin's is 1. It bounds how sure a link can be.
const MIN_SPREAD: f64 = 1e-3;
/// The tolerance of a quantile that is a result itself, and not one term of a mean.
const EXACT: f64 = 1e-10;

/// A row to predict, and the least and greatest value that the rules allow it.
#[derive(Clone, Copy)]
pub struct NumberQuery {
    pub row: usize,
    pub limits: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct NumberTree {
    /// Of the leaves, on the unit scale, from 0 to 1.
    pub edges: Vec<f64>,
    pub centre: Centre,
    /// The log of the base's spread is this, plus the raw scores of the regression and of the booster.
    pub log_spread: f64,
    pub spread_regression: Regression,
    pub spread: Booster,
    pub max_spread: f64,
    /// Of the base's three parts.
    pub shares: [f64; 3],
    pub cuts: Booster,
}

/// A tree, with the values that are computed once for all rows.
pub struct PreparedNumberTree<'a> {
    tree: &'a NumberTree,
    pub numbers: &'a NumericVariable,
    edges: Vec<ScalePoint>,
    cuts: Vec<LeafSplit>,
}

fn spread_of(log_spread: f64, max_spread: f64) -> f64 {
    log_spread.exp().clamp(MIN_SPREAD, max_spread)
}

impl NumberTree {
    pub fn prepare<'a>(&'a self, numbers: &'a NumericVariable) -> PreparedNumberTree<'a> {
        PreparedNumberTree {
            tree: self,
            numbers,
            edges: self.edges.iter().map(|&edge| ScalePoint::at(edge)).collect(),
            cuts: cuts::balanced(&self.edges),
        }
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        (2..=MAX_LEAVES + 1).contains(&self.edges.len())
            && self.edges.is_sorted_by(|a, b| a < b)
            && self.centre.regression.is_valid(columns)
            && self.spread_regression.is_valid(columns)
            && self.max_spread > MIN_SPREAD
            && self.shares.iter().all(|share| (0.0..=1.0).contains(share))
            && self.shares[2] > 0.0
    }
}

impl PreparedNumberTree<'_> {
    fn leaf_of(&self, cell: UnitCell) -> usize {
        let middle = cell.low.midpoint(cell.high);
        self.tree.edges[1..self.edges.len() - 1].partition_point(|&edge| edge < middle)
    }

    fn ends(&self, [least, most]: [f64; 2]) -> [ScalePoint; 2] {
        let low = if least.is_finite() { self.numbers.cell(least).low } else { 0.0 };
        let high = if most.is_finite() { self.numbers.cell(most).high } else { 1.0 };
        if low < high { [low, high] } else { [0.0, 1.0] }.map(ScalePoint::at)
    }

    fn base(&self, centre: f64, log_spread: f64, ends: [ScalePoint; 2]) -> BaseDistribution {
        BaseDistribution {
            centre: centre.clamp(-MAX_SCORE, MAX_SCORE),
            spread: spread_of(log_spread, self.tree.max_spread),
            shares: self.tree.shares,
            ends,
        }
    }

    pub fn bases(&self, members: Members, all: &BinnedRows, queries: &[NumberQuery]) -> Vec<BaseDistribution> {
        let rows: Vec<usize> = queries.iter().map(|query| query.row).collect();
        let centres = self.tree.centre.at(members, all, &rows);
        let mut log_spreads = self.tree.spread_regression.after(self.tree.log_spread, members, all, &rows);
        if !self.tree.spread.is_empty() {
            let mut bins = all.gather(rows.into_iter());
            add_centre_bins(&mut bins, all.width(), &centres);
            self.tree.spread.add_to(&bins, all.width(), members.unperturbed(), &mut log_spreads);
        }
        // Unless a rule sets them, all rows have the same limits.
        let mut latest = ([f64::NAN; 2], [0.0, 1.0].map(ScalePoint::at));
        let base = |((query, centre), log_spread): ((&NumberQuery, f64), f64)| {
            if latest.0 != query.limits {
                latest = (query.limits, self.ends(query.limits));
            }
            let variance = self.tree.centre.regression.new_level_variance(all, query.row);
            let log_spread = if variance > 0.0 { ((2.0 * log_spread).exp() + variance).ln() / 2.0 } else { log_spread };
            self.base(centre, log_spread, latest.1)
        };
        queries.iter().zip(centres).zip(log_spreads).map(base).collect()
    }

    /// The log density of each row's value in `column`, which for a value on a grid is its probability over the step.
    /// An event that is still to come has its log probability.
    pub fn log_densities(
        &self,
        members: Members,
        all: &BinnedRows,
        column: usize,
        queries: &[NumberQuery],
        bases: Vec<BaseDistribution>,
    ) -> Vec<f64> {
        let mut cut_examples = CutExamples::new(self, all);
        let mut counts = Vec::new();
        let mut scores = Vec::new();
        for (query, base) in queries.iter().zip(bases) {
            let cell = self.numbers.cell(all.value(query.row, column));
            let before = cut_examples.steps.len();
            let leaf_mass = cut_examples.add(query.row, &base, self.leaf_of(cell));
            counts.push(cut_examples.steps.len() - before);
            scores.push(
                (base.density(ScalePoint::ends_of(cell)).max(1e-12) / leaf_mass.max(1e-20)).ln() + cell.log_slope,
            );
        }
        let side_prob =
            |(log_odds, step): (f64, &ObservedSide)| sigmoid(if step.right > 0.5 { log_odds } else { -log_odds });
        let mut probs = cut_examples.boost(members).into_iter().zip(&cut_examples.steps).map(side_prob);
        for (score, count) in scores.iter_mut().zip(counts) {
            *score += probs.by_ref().take(count).product::<f64>().max(f64::MIN_POSITIVE).ln();
        }
        let is_to_come = |&index: &usize| all.censored.at(queries[index].row, column) == Some(Censoring::StillToCome);
        let to_come: Vec<usize> = (0..queries.len()).filter(is_to_come).collect();
        if !to_come.is_empty() {
            let own: Vec<NumberQuery> = to_come.iter().map(|&index| queries[index]).collect();
            for (index, distribution) in to_come.into_iter().zip(self.distributions(members, all, &own)) {
                scores[index] = distribution.log_prob_from(all.value(queries[index].row, column));
            }
        }
        scores
    }

    /// Twice the base's probability beyond each row's value. A value outside the training range counts as at its end,
    /// where the training rows' own extremes are.
    pub fn tail_probs(&self, members: Members, all: &BinnedRows, column: usize, queries: &[NumberQuery]) -> Vec<f64> {
        let (first, last) = self.numbers.margin.range();
        let tail = |(query, base): (&NumberQuery, BaseDistribution)| {
            let cell = self.numbers.cell_ends(all.value(query.row, column).max(first).min(last));
            let low = base.below(cell[0]);
            let high = if cell[0].unit < cell[1].unit { base.below(cell[1]) } else { low };
            let [start, end] = base.ends.map(|end| base.below(end));
            (2.0 * (high - start).min(end - low) / (end - start)).min(1.0)
        };
        queries.iter().zip(self.bases(members, all, queries)).map(tail).collect()
    }

    fn within_limits(&self, queries: &[NumberQuery]) -> Vec<NumberQuery> {
        let [least, most] = self.numbers.draw_limits();
        queries
            .iter()
            .map(|&NumberQuery { row, limits }| NumberQuery {
                row,
                limits: [limits[0].max(least), limits[1].min(most)],
            })
            .collect()
    }

    /// The value at each row's own quantile, given by `uniforms`.
    pub fn draw(
        &self,
        members: Members,
        all: &BinnedRows,
        queries: &[NumberQuery],
        mut uniforms: Vec<f64>,
    ) -> Vec<f64> {
        let queries = &self.within_limits(queries);
        let bases = self.bases(members, all, queries);
        let mut leaves = vec![0; queries.len()];
        let mut moving: Vec<(usize, &LeafSplit)> =
            self.cuts.first().into_iter().flat_map(|root| (0..queries.len()).map(move |index| (index, root))).collect();
        while !moving.is_empty() {
            let mut cut_examples = CutExamples::new(self, all);
            let forced = |&(index, cut): &(usize, &LeafSplit)| {
                let base = &bases[index];
                let [low, middle, high] =
                    [cut.leaves.start, cut.middle, cut.leaves.end].map(|edge| base.below(self.edges[edge]));
                let is_boosted = cut_examples.add_cut(queries[index].row, base, cut, [middle - low, high - middle]);
                (!is_boosted).then_some(f64::from(high > middle))
            };
            let forced: Vec<Option<f64>> = moving.iter().map(forced).collect();
            let right_probs = fill_in(forced, cut_examples.boost(members).into_iter().map(sigmoid));
            let step = |((index, cut), right_prob): ((usize, &LeafSplit), f64)| {
                let right = cuts::step(&mut uniforms[index], right_prob);
                leaves[index] = cut.side(right).start;
                Some((index, &self.cuts[cut.sides[usize::from(right)]?]))
            };
            moving = moving.into_iter().zip(right_probs).filter_map(step).collect();
        }
        let value = |(index, query): (usize, &NumberQuery)| {
            let value = self.value_in_leaf(&bases[index], leaves[index], uniforms[index], EXACT);
            self.numbers.support.snap(self.numbers.margin.heaped(value, uniforms[index], query.limits))
        };
        queries.iter().enumerate().map(value).collect()
    }

    /// The value that has this `share` of a leaf's probability below it, give or take the `tolerance`.
    fn value_in_leaf(&self, base: &BaseDistribution, leaf: usize, share: f64, tolerance: f64) -> f64 {
        let ends = [self.edges[leaf], self.edges[leaf + 1]];
        self.numbers.value(base.quantile(ends, share.clamp(1e-9, 1.0 - 1e-9), tolerance))
    }
}
