//! The whole distribution of a number in one row, for its quantiles and its mean.

use super::base::BaseDistribution;
use super::cut_examples::CutExamples;
use super::{EXACT, MIN_SPREAD, NumberQuery, PreparedNumberTree};
use crate::engine::boosting::{Members, sigmoid};
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::fill_in;
use crate::engine::links::variables::ScalePoint;
use crate::engine::sums::ValueSums;

/// A cut whose node has less of the base than this keeps the base's odds, which saves most of the boosting.
const NEGLIGIBLE: f64 = 1e-5;
/// The share of a mixture that goes to its base when its parts hardly overlap. More blurs separate modes.
const MAX_SMOOTHING: f64 = 0.2;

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

    /// The even mixture of some `parts`, each a distribution or else a certain value.
    pub fn mixture(&self, parts: &[Result<&NumberDistribution, f64>]) -> NumberDistribution<'_> {
        let share = 1.0 / parts.len() as f64;
        let mut below = vec![0.0; self.edges.len()];
        let mut centres = ValueSums::default();
        let mut within = 0.0;
        let mut ends = self.ends(self.numbers.draw_limits());
        for &part in parts {
            match part {
                Ok(distribution) => {
                    below.iter_mut().zip(&distribution.below).for_each(|(sum, own)| *sum += share * own);
                    centres.add(distribution.base.centre);
                    within += share * distribution.base.spread.powi(2);
                }
                Err(value) => {
                    let cell = self.numbers.cell(value);
                    below[self.leaf_of(cell) + 1..].iter_mut().for_each(|sum| *sum += share);
                    centres.add(cell.normal_moments().0);
                }
            }
        }
        // Limits that the rules set for every part, from known cells, hold for the mixture too.
        for (side, end) in ends.iter_mut().enumerate() {
            let own = parts.iter().map(|part| part.map_or(*end, |distribution| distribution.base.ends[side]));
            *end = own.reduce(|a, b| if (a.unit < b.unit) == (side == 0) { a } else { b }).unwrap_or(*end);
        }
        let between = centres.variance();
        let spread = (within + between).sqrt().max(MIN_SPREAD);
        let base = BaseDistribution { centre: centres.mean(), spread, shares: self.tree.shares, ends };
        // A few sharp parts leave holes and short tails, which the smooth base fills.
        let smoothing = MAX_SMOOTHING * (between / (spread * spread)).powi(2);
        let [start, end] = ends.map(|end| base.below(end));
        for (own, &edge) in below.iter_mut().zip(&self.edges) {
            *own += smoothing * ((base.below(edge) - start) / (end - start).max(f64::MIN_POSITIVE) - *own);
        }
        NumberDistribution { prepared: self, base, below }
    }
}

impl NumberDistribution<'_> {
    pub fn quantile(&self, prob: f64) -> f64 {
        let leaf = self.below[1..self.below.len() - 1].partition_point(|&below| below < prob);
        let share = (prob - self.below[leaf]) / (self.below[leaf + 1] - self.below[leaf]).max(f64::MIN_POSITIVE);
        self.prepared.value_in_leaf(&self.base, leaf, share, EXACT)
    }

    /// The same row's base under other `limits`.
    pub fn base_within(&self, limits: [f64; 2]) -> BaseDistribution {
        BaseDistribution { ends: self.prepared.ends(limits), ..self.base }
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

    /// The probability of a greater value.
    pub fn above(&self, value: f64) -> f64 {
        let [below, through] = self.below(value);
        (1.0 - if self.prepared.numbers.support.snap(value) > value { below } else { through }).clamp(0.0, 1.0)
    }

    /// The log probability of this value or a greater one.
    pub fn log_prob_from(&self, value: f64) -> f64 {
        (1.0 - self.below(value)[0]).max(1e-12).ln()
    }

    pub fn log_density(&self, value: f64) -> f64 {
        let cell = self.prepared.numbers.cell(value);
        let leaf = self.prepared.leaf_of(cell);
        let [start, end] = [leaf, leaf + 1].map(|edge| self.base.below(self.prepared.edges[edge]));
        let within_leaf = self.base.density(ScalePoint::ends_of(cell)) / (end - start).max(1e-20);
        (within_leaf * (self.below[leaf + 1] - self.below[leaf])).max(1e-12).ln() + cell.log_slope
    }

    /// With `is_quick`, the base is taken to be flat across any leaf that is narrow beside its spread, or unlikely.
    /// `visit` is given each point that the mean is taken over, its probability, and the probability below its middle.
    pub fn mean(&self, is_quick: bool, mut visit: impl FnMut(f64, f64, f64)) -> f64 {
        /// Points over the whole distribution. Each leaf gets at least one, and the long outer ones more.
        const POINTS: f64 = 32.0;
        let tolerance = if is_quick { 1e-3 } else { EXACT };
        let of_leaf = |(leaf, ends): (usize, &[f64])| {
            let prob = ends[1] - ends[0];
            let is_outer = leaf == 0 || leaf + 2 == self.below.len();
            let least = if is_outer && !(is_quick && prob < 3e-3) { 8.0 } else { 1.0 };
            let points = if prob < 1e-7 { 0.0 } else { (prob * POINTS).ceil().max(least) };
            let [low, high] = [leaf, leaf + 1].map(|edge| self.prepared.edges[edge]);
            let is_flat = is_quick && (high.score - low.score < self.base.spread / 2.0 || prob < 1e-3);
            let at = |point: usize| match (point as f64 + 0.5) / points {
                share if is_flat && !is_outer => self.prepared.numbers.value(low.unit + share * (high.unit - low.unit)),
                share => self.prepared.value_in_leaf(&self.base, leaf, share, tolerance),
            };
            let term = |point: usize| {
                let value = at(point);
                visit(value, prob / points, ends[0] + (point as f64 + 0.5) * prob / points);
                value * prob / points
            };
            (0..points as usize).map(term).sum::<f64>()
        };
        self.below.windows(2).enumerate().map(of_leaf).sum()
    }
}
