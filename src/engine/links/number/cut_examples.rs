//! The examples for a number's boosters: a row's own bins, then bins derived from its base distribution and from a cut.

use super::PreparedNumberTree;
use super::base::BaseDistribution;
use super::centre::{SCORE_BINS, score_bin};
use crate::engine::boosting::{Members, Predictor};
use crate::engine::links::binned::{BinnedRows, DERIVED};
use crate::engine::links::cuts::{self, LeafSplit};
use crate::engine::links::variables::{ScalePoint, UnitCell};
use crate::engine::row_weights::RowWeights;

/// The bins of the base's centre and spread, and of the cut's distance from that centre, log odds, number and depth.
const DERIVED_BINS: [usize; DERIVED] = [SCORE_BINS, SCORE_BINS, SCORE_BINS, SCORE_BINS, 256, 32];

/// Only models of format 2 split on the log odds. Those change a little when draws are kept within a column's limits,
/// and a split on them would make draws and scores disagree.
const LOG_ODDS: usize = 3;

pub fn derived_predictors(all: &BinnedRows) -> impl Iterator<Item = Predictor> {
    let columns = all.first_derived()..;
    let all = DERIVED_BINS.into_iter().zip(columns).map(|(bins, column)| Predictor { column, bins, is_ordered: true });
    all.enumerate().filter(|&(place, _)| place != LOG_ODDS).map(|(_, predictor)| predictor)
}

fn add_base_bins(bins: &mut [u8], centre: f64, spread: f64) {
    let derived = bins.len() - DERIVED;
    bins[derived] = score_bin(centre);
    bins[derived + 1] = score_bin(1.5 * spread.ln() + 3.0);
}

/// For the spread's booster, which knows only each row's centre.
pub fn add_centre_bins(bins: &mut [u8], width: usize, centres: &[f64]) {
    bins.chunks_exact_mut(width).zip(centres).for_each(|(bins, &centre)| add_base_bins(bins, centre, 1.0));
}

/// The side that a row's own value takes at a cut.
pub struct ObservedSide {
    pub row: usize,
    /// The edge at which it cuts.
    pub cut: usize,
    /// The chance that it goes right, and that it gets to the cut at all. Only a censored value leaves these in doubt.
    pub right: f64,
    pub reach: f64,
}

/// Examples for the cuts' booster, each a row at a cut.
pub struct CutExamples<'a> {
    prepared: &'a PreparedNumberTree<'a>,
    all: &'a BinnedRows,
    pub bins: Vec<u8>,
    /// Under the row's base.
    pub log_odds: Vec<f64>,
    /// One for each example that [`Self::add`] made.
    pub steps: Vec<ObservedSide>,
}

impl<'a> CutExamples<'a> {
    pub fn new(prepared: &'a PreparedNumberTree, all: &'a BinnedRows) -> Self {
        Self { prepared, all, bins: Vec::new(), log_odds: Vec::new(), steps: Vec::new() }
    }

    /// Adds a row at a cut whose sides have these `masses` under its base. False if the rules leave it only one side.
    pub fn add_cut(&mut self, row: usize, base: &BaseDistribution, cut: &LeafSplit, masses: [f64; 2]) -> bool {
        if masses.iter().any(|&mass| mass <= 0.0) {
            return false;
        }
        let log_odds = (masses[1] / masses[0]).ln();
        let start = self.bins.len();
        self.bins.extend_from_slice(self.all.bins(row));
        let bins = &mut self.bins[start..];
        add_base_bins(bins, base.centre, base.spread);
        let distance = (self.prepared.edges[cut.middle].score - base.centre) / base.spread;
        let own = [
            score_bin(4.0 * distance / (2.5 + distance.abs())),
            score_bin(log_odds / 1.5),
            cut.middle as u8,
            cut.depth.min(30) as u8 + 1,
        ];
        bins[self.all.width() - own.len()..].copy_from_slice(&own);
        self.log_odds.push(log_odds);
        true
    }

    /// Adds the cuts on the way to a leaf, and returns the leaf's mass under the base.
    pub fn add(&mut self, row: usize, base: &BaseDistribution, leaf: usize) -> f64 {
        let mut ends = base.ends.map(|end| base.below(end));
        for (cut, right) in cuts::path(&self.prepared.cuts, leaf) {
            let middle = base.below(self.prepared.edges[cut.middle]);
            if self.add_cut(row, base, cut, [middle - ends[0], ends[1] - middle]) {
                self.steps.push(ObservedSide { row, cut: cut.middle, right: right.into(), reach: 1.0 });
            }
            ends[usize::from(!right)] = middle;
        }
        ends[1] - ends[0]
    }

    /// Adds the cuts on the way to the limit of a censored `cell`. Where both sides are possible, the row is shared
    /// between them as its base expects. It says nothing of the cuts that lie wholly beyond its limit.
    pub fn add_censored(&mut self, row: usize, base: &BaseDistribution, cell: UnitCell, is_above: bool) {
        /// A share of a row that is not worth an example.
        const NEGLIGIBLE: f64 = 1e-3;
        let limit = if is_above { cell.low + 1e-9 } else { cell.high - 1e-9 };
        let leaf = self.prepared.leaf_of(UnitCell { low: limit, high: limit, ..cell });
        let [least, most] = ScalePoint::ends_of(cell).map(|end| base.below(end));
        let mut reach = 1.0;
        for (cut, right) in cuts::path(&self.prepared.cuts, leaf) {
            let [low, middle, high] =
                [cut.leaves.start, cut.middle, cut.leaves.end].map(|edge| base.below(self.prepared.edges[edge]));
            let possible =
                [[low, middle], [middle, high]].map(|[start, end]| (end.min(most) - start.max(least)).max(0.0));
            let [mass, possible_mass] = [high - low, possible[0] + possible[1]];
            if reach < NEGLIGIBLE || possible_mass <= 0.0 || possible_mass > (1.0 - NEGLIGIBLE) * mass {
                return;
            } else if self.add_cut(row, base, cut, [middle - low, high - middle]) {
                self.steps.push(ObservedSide { row, cut: cut.middle, right: possible[1] / possible_mass, reach });
            }
            reach *= possible[usize::from(right)] / possible_mass;
        }
    }

    /// Each cut is a question of its own, so the weights of the rows that reach it are scaled to their own effective
    /// sample size. A range that a survey sampled densely has small weights, but no less evidence for that.
    pub fn weights(&self) -> RowWeights {
        let weights = &self.all.weights;
        if !weights.are_given() && self.steps.iter().all(|step| step.reach == 1.0) {
            return RowWeights::default();
        }
        let mut sums = vec![[0.0; 2]; self.prepared.edges.len()];
        for step in &self.steps {
            let (weight, [total, squares]) = (weights.at(step.row), sums[step.cut]);
            sums[step.cut] = [total + step.reach * weight, squares + step.reach * weight * weight];
        }
        let scaled = |step: &ObservedSide| {
            let [total, squares] = sums[step.cut];
            step.reach * weights.at(step.row) * total / squares.max(f64::MIN_POSITIVE)
        };
        RowWeights::new(self.steps.iter().map(scaled).collect())
    }

    /// Returns the log odds after the cuts' booster has corrected them.
    pub fn boost(&mut self, members: Members) -> Vec<f64> {
        self.prepared.tree.cuts.add_to(&self.bins, self.all.width(), members.unperturbed(), &mut self.log_odds);
        std::mem::take(&mut self.log_odds)
    }
}
