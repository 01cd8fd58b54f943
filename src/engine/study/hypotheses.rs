//! What a study's search asks of each trait: the patterns across the replicates that would show an effect.

use super::design::{Design, blocks};
use super::labellings::Labellings;
use super::regression::{Regression, Terms};
use crate::engine::kernels::elementary::normal_quantile;

/// With this many replicates, a dependence on a number may have any shape. Fewer can show only a slope.
const MIN_FOR_SHAPES: usize = 50;
/// The ranges of a number that are each set against the rest, and the fewest replicates in one.
const RANGES: usize = 8;
const MIN_IN_RANGE: usize = 15;
/// Taken from the F of a bend, and of a single range, since a steady rise or fall is likelier.
const BEND_PENALTY: f32 = 3.0;
const RANGE_PENALTY: f32 = 8.0;
/// The replicates that each term of a curved adjustment needs, and the most knots in one curve.
const REPLICATES_PER_KNOT: usize = 20;
const MAX_KNOTS: usize = 7;
const MAX_CURVED_TERMS: usize = 60;
/// With more replicates than this, a random labelling is never the true one under other names.
const MAX_FOR_RENAMINGS: usize = 64;

pub struct Hypothesis {
    /// The group that is compared with the control, if there is one.
    pub group: Option<usize>,
    /// Orthonormal, with no mean in any block. Each has a value for every replicate, and then the same negated.
    pub patterns: Vec<Vec<f32>>,
    /// For each replicate, the variance of its patterns' values over the labellings.
    pub variances: Vec<f64>,
    pub penalty: f32,
}

pub struct Hypotheses {
    /// The first is that of any effect at all.
    pub all: Vec<Hypothesis>,
    /// The first of those that are tested.
    first_tested: usize,
}

/// Whether there are enough independent replicates to let the groups depend on the covariates in any smooth way. Each
/// replicate then keeps its own pattern, and only the signs are drawn.
pub fn adjusts_by_curves(design: &Design) -> bool {
    let units = design.replicates.len();
    !design.covariates.is_empty() && units >= 2 * REPLICATES_PER_KNOT && 10 * blocks(&design.replicates) <= units
}

fn hinges(values: &[f64], knots: usize) -> Vec<Vec<f64>> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let hinge = |knot: usize| {
        let at = sorted[knot * sorted.len() / (knots + 1)];
        values.iter().map(|value| (value - at).max(0.0)).collect()
    };
    (1..=knots).map(hinge).collect()
}

/// A population's size is seldom linear in a covariate, and nor is the chance of being in a group. With many replicates
/// the two bends together would pass for an effect, so the patterns lose whatever curves of the covariates explain.
fn add_curves(regression: &mut Regression, terms: &Terms) {
    let fitted = |column: &Vec<f64>| {
        let own = regression.own(column);
        own.iter().zip(regression.residuals(own.clone())).map(|(value, residual)| value - residual).collect()
    };
    let covariates = terms.covariates.iter().map(|column| regression.own(column));
    let curved: Vec<Vec<f64>> = terms.tested.iter().map(fitted).chain(covariates).collect();
    let room = (regression.weights.len() / REPLICATES_PER_KNOT).min(MAX_CURVED_TERMS);
    let knots = (room / curved.len()).clamp(2, MAX_KNOTS);
    for hinge in curved.iter().flat_map(|values| hinges(values, knots)).take(room) {
        regression.add(hinge);
    }
}

/// Patterns that depend only on the order of the `values`, each with its penalty.
fn shapes(values: &[f64]) -> Vec<(Vec<f64>, f32)> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let rank = |&value: &f64| {
        let ends = sorted.partition_point(|&own| own < value) + sorted.partition_point(|&own| own <= value);
        ends as f64 / 2.0 / sorted.len() as f64
    };
    let ranks: Vec<f64> = values.iter().map(rank).collect();
    let of_ranks = |shape: &dyn Fn(f64) -> f64| ranks.iter().map(|&rank| shape(rank)).collect::<Vec<f64>>();
    let ranges = RANGES.min(values.len() / MIN_IN_RANGE);
    let range = |own: usize| (of_ranks(&|rank| f64::from((rank * ranges as f64) as usize == own)), RANGE_PENALTY);
    let bend = of_ranks(&|rank| normal_quantile(rank).abs());
    [(of_ranks(&normal_quantile), 0.0), (bend, BEND_PENALTY)].into_iter().chain((0..ranges).map(range)).collect()
}

impl Hypotheses {
    pub fn new(design: &Design, terms: &Terms) -> Self {
        let units = design.by_block();
        let mut null = Regression::unweighted(terms, &units);
        let linear = null.clone();
        let is_curved = adjusts_by_curves(design);
        if is_curved {
            add_curves(&mut null, terms);
            // A group that a covariate's threshold decides has nothing left after the curves.
            if null.clone().add_tested().iter().any(Option::is_none) {
                null = linear;
            }
        }
        let hypothesis = |group: Option<usize>, axes: &[Vec<f64>], penalty: f32| {
            let pattern = |axis: &Vec<f64>| {
                let mut pattern = vec![0.0; 2 * units.len()];
                for (&unit, &value) in units.iter().zip(axis) {
                    (pattern[unit as usize], pattern[unit as usize + units.len()]) = (value as f32, -value as f32);
                }
                pattern
            };
            let square = |place: usize| axes.iter().map(|axis| axis[place].powi(2)).sum::<f64>() / axes.len() as f64;
            let mut variances = vec![0.0; units.len()];
            for range in null.blocks() {
                let shuffled = range.clone().map(square).sum::<f64>() / (range.len() - 1).max(1) as f64;
                range.for_each(|place| {
                    variances[units[place] as usize] = if is_curved { square(place) } else { shuffled }
                });
            }
            Hypothesis { group, patterns: axes.iter().map(pattern).collect(), variances, penalty }
        };
        let single = |group: Option<usize>, values: Vec<f64>, penalty: f32| {
            Some(hypothesis(group, &[null.normalised(values)?], penalty))
        };
        let mut full = null.clone();
        let influences = full.add_tested();
        let has_contrasts = design.has_control && terms.contrasts.len() > 1;
        let only_group = (design.has_control && !has_contrasts).then_some(1);
        let mut all = vec![hypothesis(only_group, &full.axes[null.axes.len()..], 0.0)];
        if has_contrasts {
            let contrasts = terms.contrasts.iter().zip(influences);
            all.extend(contrasts.filter_map(|(&[group, _], influence)| single(Some(group), influence?, 0.0)));
        } else if let Some(along) = design.along.as_ref().filter(|_| units.len() >= MIN_FOR_SHAPES) {
            let shapes = shapes(&null.own(&along.values)).into_iter();
            all.extend(shapes.filter_map(|(values, penalty)| single(None, values, penalty)));
        }
        Self { all, first_tested: usize::from(has_contrasts) }
    }

    /// The places of those that are tested.
    pub fn tested(&self) -> std::ops::Range<usize> {
        self.first_tested..self.all.len()
    }

    pub fn pattern_count(&self) -> usize {
        self.all.iter().map(|hypothesis| hypothesis.patterns.len()).sum()
    }

    /// Whether a labelling only renames groups, and so gives every trait the strength that the true one does.
    fn is_renaming(&self, sources: &[u32]) -> bool {
        let overlap = |(moved, pattern): (&Vec<f32>, &Vec<f32>)| {
            sources.iter().zip(pattern).map(|(&source, own)| moved[source as usize] * own).sum::<f32>().powi(2)
        };
        let becomes = |own: &Hypothesis, other: &Hypothesis| {
            let pairs = own.patterns.iter().flat_map(|moved| other.patterns.iter().map(move |other| (moved, other)));
            pairs.map(overlap).sum::<f32>() > own.patterns.len() as f32 - 1e-4
        };
        let tested = &self.all[self.tested()];
        tested.iter().all(|own| tested.iter().any(|other| becomes(own, other)))
    }

    /// The lowest p-value that any data could give.
    pub fn min_p_value(&self, labellings: &Labellings) -> f64 {
        let is_small = labellings.are_all_listed() || labellings.get(0).len() <= MAX_FOR_RENAMINGS;
        let others = (1..labellings.count).filter(|&index| is_small && self.is_renaming(&labellings.get(index)));
        (1 + others.count()) as f64 / labellings.count as f64
    }
}
