//! How far one number for each replicate differs between the groups: a weighted F, with a shrunken variance.

use rayon::prelude::*;

use super::regression::{Regression, Terms};

/// The prior degrees of freedom that shrink a population's variance toward that of the others. More gives power with
/// few replicates, and trusts the pooled variance more.
const PRIOR_DEGREES_OF_FREEDOM: f64 = 20.0;

/// A population's size, or a column's mean within it.
#[derive(Clone)]
pub struct Trait {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    /// For each replicate: the value as it is reported, and as it is tested with its counting noise.
    pub shown: Vec<Option<f64>>,
    pub values: Vec<f64>,
    pub variances: Vec<f64>,
    /// The unit of its effects in a figure: a marker's standard deviation over all rows, or 1 for log odds.
    pub unit: f64,
    /// What is added to its F, for how readily the trees find its population.
    pub bonus: f64,
    pub weighting: TraitWeights,
}

/// What is the same under every labelling. [`weigh`] fills it in.
#[derive(Clone, Default)]
pub struct TraitWeights {
    /// Zero for a replicate that has no value.
    weights: Vec<f64>,
    /// The weighted sum of squares that the blocks and covariates leave, and its degrees of freedom.
    squares: f64,
    freedom: f64,
    /// The degrees of freedom that the covariates took, as a share of those left.
    lost_share: f64,
}

impl Trait {
    /// Weighs the replicates for this variance between them, and keeps only what the blocks and covariates leave.
    fn centre(&mut self, regression: &mut Regression, between: f64) {
        let weights: Vec<f64> = self.variances.iter().map(|variance| 1.0 / (variance + between).max(1e-100)).collect();
        let [freedom, lost] = regression.keep_residuals(&weights, &mut self.values);
        let squares = weights.iter().zip(&self.values).map(|(weight, value)| weight * value * value).sum();
        self.weighting = TraitWeights { squares, freedom, weights, lost_share: lost / freedom.max(1.0) };
    }

    /// The variance between replicates beyond counting noise, by the method of DerSimonian and Laird.
    fn excess_variance(&mut self, regression: &mut Regression) -> f64 {
        self.centre(regression, 0.0);
        let TraitWeights { ref weights, squares, freedom, .. } = self.weighting;
        let count = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        ((squares - freedom) / (weights.iter().sum::<f64>() / count * freedom)).max(0.0)
    }
}

/// Gives every trait of one column the middle one of their variances between replicates. No label is used.
pub fn weigh(traits: &mut [Trait], terms: &Terms) {
    traits.sort_by_key(|one| one.marker);
    traits.par_chunk_by_mut(|a, b| a.marker == b.marker).for_each(|alike| {
        let mut regression = Regression::new(terms);
        let mut variances: Vec<f64> = alike.iter_mut().map(|one| one.excess_variance(&mut regression)).collect();
        variances.sort_unstable_by(f64::total_cmp);
        alike.iter_mut().for_each(|one| one.centre(&mut regression, variances[variances.len() / 2]));
    });
}

/// Tests traits under one labelling. Giving each replicate another's terms is the same as permuting the residuals, so
/// with covariates this is the method of Freedman and Lane.
pub struct TraitTest<'a> {
    regression: Regression<'a>,
    sources: &'a [usize],
    is_permuted: bool,
    contrasts: usize,
    /// The inverse of the latest trait's error variance.
    precision: f64,
    bonus: f64,
}

impl<'a> TraitTest<'a> {
    pub fn new(terms: &'a Terms, sources: &'a [usize], is_permuted: bool) -> Self {
        Self {
            regression: Regression::new(terms),
            sources,
            is_permuted,
            contrasts: terms.contrasts,
            precision: 0.0,
            bonus: 0.0,
        }
    }

    /// Makes this trait the one that the other methods speak of.
    pub fn fit(&mut self, one: &Trait) -> &mut Self {
        let TraitWeights { ref weights, squares, freedom, lost_share } = one.weighting;
        self.regression.fit(self.sources, weights, &one.values);
        let within = (squares - self.regression.explained().iter().sum::<f64>()).max(0.0);
        let freedom = (freedom - self.contrasts as f64).max(0.0);
        self.bonus = one.bonus;
        // Residuals vary less than errors do, and an F with a shrunken variance does not correct for that by itself.
        let scale = if self.is_permuted { 1.0 + lost_share } else { 1.0 };
        self.precision = scale * (PRIOR_DEGREES_OF_FREEDOM + freedom) / (PRIOR_DEGREES_OF_FREEDOM + scale * within);
        self
    }

    /// Its F for one `group` against the first, or with none for all groups.
    pub fn strength(&mut self, group: Option<usize>) -> f64 {
        self.bonus
            + self.precision
                * match group.map(|group| self.regression.contrast(group)) {
                    Some([difference, variance]) => difference * difference / variance.max(f64::MIN_POSITIVE),
                    None => self.regression.explained()[1] / self.contrasts as f64,
                }
    }

    /// A later `group`'s value less the first's, if it can be estimated.
    pub fn difference(&mut self, group: usize) -> Option<f64> {
        let [difference, variance] = self.regression.contrast(group);
        (variance > 0.0).then_some(difference)
    }

    /// That of one `group`, or with none the largest of any group.
    pub fn largest_difference(&mut self, group: Option<usize>) -> f64 {
        let compared = group.map_or(1..=self.contrasts, |group| group..=group);
        compared.filter_map(|group| self.difference(group)).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }
}
