//! How far one number for each replicate differs between the groups: a weighted score test, with a shrunken variance.
//!
//! The statistic is linear in the groups, so a population's traits are tested under many labellings side by side.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::design::Design;
use super::hypotheses::Hypotheses;
use super::regression::{Regression, Terms};
use crate::engine::kernels::vectorised;

/// The prior degrees of freedom that shrink a population's variance toward that of the others. More gives power with
/// few replicates, and trusts the pooled variance more.
const PRIOR_DEGREES_OF_FREEDOM: f32 = 20.0;
/// The labellings that are tested at once.
pub const LANES: usize = 64;

pub type PerLabelling = [f32; LANES];

/// A population's size, or a column's mean within it.
pub struct Trait {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    /// For each replicate, its value and the variance of its counting noise, which is infinite if it has no value.
    pub values: Vec<[f32; 2]>,
    /// What is added to its F, for how readily the trees find its population.
    pub bonus: f32,
}

/// The traits that are measured in one node: its markers, and the share of its smaller child.
pub struct NodeTraits {
    /// The replicates that have rows there, with those of each block together.
    pub units: Vec<u32>,
    pub traits: Vec<Trait>,
}

impl Trait {
    /// A model of the blocks and covariates, for this variance `between` replicates, and the values.
    fn regression<'a>(&self, terms: &'a Terms, units: &'a [u32], between: f64) -> (Regression<'a>, Vec<f64>) {
        let weights = self.values.iter().map(|&[_, variance]| 1.0 / (f64::from(variance) + between).max(1e-20));
        let values = self.values.iter().map(|&[value, _]| value.into()).collect();
        (Regression::new(terms, units, weights.collect()), values)
    }

    /// The variance between replicates beyond counting noise, by the method of DerSimonian and Laird.
    fn excess_variance(&self, terms: &Terms, units: &[u32]) -> f64 {
        let (regression, values) = self.regression(terms, units, 0.0);
        let residuals = regression.residuals(values);
        let (weights, freedom) = (&regression.weights, regression.freedom());
        let mean_weight = weights.iter().sum::<f64>() / weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        if freedom > 0.0 {
            (regression.product(&residuals, &residuals) / freedom - 1.0).max(0.0) / mean_weight
        } else {
            0.0
        }
    }
}

/// What is the same for a trait under every labelling.
struct TraitScale {
    /// The variance between replicates.
    between: f64,
    bonus: f32,
    /// The weighted sum of squares that the blocks and covariates leave, and its degrees of freedom.
    squares: f32,
    freedom: f32,
    /// The degrees of freedom that the covariates took, as a share of those left.
    lost_share: f32,
    /// For each hypothesis, the inverse of the variance of a pattern's score.
    precisions: Vec<f32>,
}

struct NodeScores {
    /// Each replicate's weighted residual in each trait.
    scores: Vec<f32>,
    scales: Vec<TraitScale>,
}

/// All the traits, ready to be tested. No label was used.
pub struct TraitTests<'a> {
    nodes: &'a [NodeTraits],
    hypotheses: &'a Hypotheses,
    scored: Vec<NodeScores>,
}

fn node_scores(
    node: &NodeTraits,
    terms: &Terms,
    hypotheses: &Hypotheses,
    shared: &BTreeMap<Option<usize>, f64>,
) -> NodeScores {
    let mut scores = vec![0.0; node.units.len() * node.traits.len()];
    let scale = |(place, one): (usize, &Trait)| {
        let between = shared.get(&one.marker).copied().unwrap_or_else(|| one.excess_variance(terms, &node.units));
        let (regression, values) = one.regression(terms, &node.units, between);
        let size = regression.product(&values, &values);
        let residuals = regression.residuals(values);
        let (squares, freedom) = (regression.product(&residuals, &residuals), regression.freedom());
        // What is left of a constant is rounding error.
        let varies = freedom > 0.0 && squares > 1e-12 * size;
        let own = scores.iter_mut().skip(place).step_by(node.traits.len());
        own.zip(regression.weights.iter().zip(&residuals)).for_each(|(score, (a, b))| *score = (a * b) as f32);
        let mut variances = vec![0.0; hypotheses.all.len()];
        for range in regression.blocks() {
            let weights = &regression.weights[range.clone()];
            let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            for (sum, hypothesis) in variances.iter_mut().zip(&hypotheses.all) {
                let own = weights.iter().zip(&node.units[range.clone()]);
                *sum += own
                    .map(|(weight, &unit)| weight * (1.0 - weight / total) * hypothesis.variances[unit as usize])
                    .sum::<f64>();
            }
        }
        TraitScale {
            between,
            bonus: if varies { one.bonus } else { 0.0 },
            squares: squares as f32,
            freedom: freedom as f32,
            lost_share: (regression.axes.len() as f64 / freedom.max(1.0)) as f32,
            precisions: variances
                .iter()
                .map(|&own| if varies && own > 1e-20 { own.recip() as f32 } else { 0.0 })
                .collect(),
        }
    };
    let scales = node.traits.iter().enumerate().map(scale).collect();
    NodeScores { scores, scales }
}

/// Adds the square of each trait's score along a `pattern` to its place in `squares`.
#[inline(always)]
fn add_squares(units: &[u32], scores: &[f32], pattern: &[PerLabelling], squares: &mut [PerLabelling]) {
    /// The replicates whose patterns stay in the cache while each trait is summed over them.
    const UNITS: usize = 64;
    let traits = squares.len();
    let mut sums = vec![[0.0; LANES]; traits];
    for (units, scores) in units.chunks(UNITS).zip(scores.chunks(UNITS * traits)) {
        for (place, sums) in sums.iter_mut().enumerate() {
            let mut own = *sums;
            for (&unit, scores) in units.iter().zip(scores.chunks_exact(traits)) {
                let score = scores[place];
                own.iter_mut().zip(&pattern[unit as usize]).for_each(|(sum, value)| *sum += score * value);
            }
            *sums = own;
        }
    }
    squares.as_flattened_mut().iter_mut().zip(sums.as_flattened()).for_each(|(square, sum)| *square += sum * sum);
}

/// For each column, the middle one of its traits' variances between replicates.
fn shared_variances(nodes: &[NodeTraits], terms: &Terms) -> BTreeMap<Option<usize>, f64> {
    let traits = nodes
        .par_iter()
        .flat_map_iter(|node| node.traits.iter().map(|one| (one.marker, one.excess_variance(terms, &node.units))));
    let mut by_marker: BTreeMap<Option<usize>, Vec<f64>> = BTreeMap::new();
    for (marker, variance) in traits.collect::<Vec<_>>() {
        by_marker.entry(marker).or_default().push(variance);
    }
    let middle = |(marker, mut variances): (Option<usize>, Vec<f64>)| {
        variances.sort_unstable_by(f64::total_cmp);
        (marker, variances[variances.len() / 2])
    };
    by_marker.into_iter().map(middle).collect()
}

impl<'a> TraitTests<'a> {
    /// Samples differ alike in all of their populations. Units of a few rows do not, so each trait has its own variance.
    pub fn new(design: &Design, nodes: &'a [NodeTraits], terms: &Terms, hypotheses: &'a Hypotheses) -> Self {
        let shared = if design.has_many_rows() { shared_variances(nodes, terms) } else { BTreeMap::new() };
        let scored =
            nodes.par_iter().with_max_len(1).map(|node| node_scores(node, terms, hypotheses, &shared)).collect();
        Self { nodes, hypotheses, scored }
    }

    /// Whether any trait varies among the replicates that are compared.
    pub fn has_any(&self) -> bool {
        self.scored.iter().flat_map(|node| &node.scales).any(|scale| scale.precisions[0] > 0.0)
    }

    /// The traits that are `wanted` by their places, each with the estimate of every tested term's effect on it.
    pub fn effects(&self, terms: &Terms, wanted: impl Fn(usize) -> bool) -> Vec<(usize, &'a Trait, Vec<Option<f64>>)> {
        let traits = self.nodes.iter().flat_map(|node| node.traits.iter().map(move |one| (node, one)));
        let traits: Vec<_> = traits.zip(self.scales()).enumerate().filter(|&(place, _)| wanted(place)).collect();
        let effects = |(place, ((node, one), scale)): (usize, ((&NodeTraits, &'a Trait), &TraitScale))| {
            let (regression, values) = one.regression(terms, &node.units, scale.between);
            (place, one, regression.coefficients(&values))
        };
        traits.into_par_iter().map(effects).collect()
    }

    fn scales(&self) -> impl Iterator<Item = &TraitScale> {
        self.scored.iter().flat_map(|node| &node.scales)
    }

    /// The sum of squares of each trait that a `hypothesis` explains.
    fn explained(&self, hypothesis: usize, labellings: &[Vec<u32>]) -> Vec<PerLabelling> {
        let mut explained = vec![[0.0; LANES]; self.scales().count()];
        for pattern in &self.hypotheses.all[hypothesis].patterns {
            let of_unit = |unit: usize| {
                std::array::from_fn(|lane| labellings.get(lane).map_or(0.0, |own| pattern[own[unit] as usize]))
            };
            let moved: Vec<PerLabelling> = (0..labellings[0].len()).map(of_unit).collect();
            let mut rest = &mut explained[..];
            for (node, scored) in self.nodes.iter().zip(&self.scored) {
                let (own, later) = std::mem::take(&mut rest).split_at_mut(node.traits.len());
                vectorised(
                    #[inline(always)]
                    || add_squares(&node.units, &scored.scores, &moved, own),
                );
                rest = later;
            }
        }
        for (own, scale) in explained.iter_mut().zip(self.scales()) {
            own.iter_mut().for_each(|square| *square *= scale.precisions[hypothesis]);
        }
        explained
    }

    /// Each trait's greatest F for any of the `tested` hypotheses, under up to [`LANES`] `labellings`. Moving the
    /// patterns is the same as moving the residuals, so with covariates this is the method of Freedman and Lane.
    pub fn strengths(&self, tested: &[usize], labellings: &[Vec<u32>], is_first_true: bool) -> Vec<PerLabelling> {
        let of_any = self.explained(0, labellings);
        let terms = self.hypotheses.all[0].patterns.len() as f32;
        let mut strengths = vec![[0.0f32; LANES]; of_any.len()];
        for &place in tested {
            let hypothesis = &self.hypotheses.all[place];
            let other = (place > 0).then(|| self.explained(place, labellings));
            let explained = other.as_ref().unwrap_or(&of_any).iter().zip(&of_any);
            for ((strengths, (own, of_any)), scale) in strengths.iter_mut().zip(explained).zip(self.scales()) {
                let freedom = PRIOR_DEGREES_OF_FREEDOM + (scale.freedom - terms).max(0.0);
                for (lane, strength) in strengths.iter_mut().enumerate() {
                    // Residuals vary less than errors do, and a shrunken variance does not correct for that by itself.
                    let factor = if is_first_true && lane == 0 { 1.0 } else { 1.0 + scale.lost_share };
                    let within = (scale.squares - of_any[lane].max(own[lane])).max(0.0);
                    let precision = factor * freedom / (PRIOR_DEGREES_OF_FREEDOM + factor * within);
                    let f_ratio = precision * own[lane] / hypothesis.patterns.len() as f32;
                    *strength = strength.max(scale.bonus + f_ratio - hypothesis.penalty);
                }
            }
        }
        strengths
    }
}
