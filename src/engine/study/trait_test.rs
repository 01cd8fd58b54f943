//! How far one number for each replicate differs between the groups: a weighted F, with a shrunken variance.

use super::{Replicate, blocks};

/// The prior degrees of freedom that shrink a population's variance toward that of the others. More gives power with
/// few replicates, and trusts the pooled variance more.
const PRIOR_DEGREES_OF_FREEDOM: f64 = 20.0;

/// A population's size, or a column's mean within it.
pub struct Trait {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    /// For each replicate: the value as it is reported, and as it is tested with its counting noise.
    pub shown: Vec<Option<f64>>,
    pub values: Vec<f64>,
    pub variances: Vec<f64>,
    pub weighting: TraitWeights,
}

/// What is the same under every labelling. [`weigh`] fills it in.
#[derive(Default)]
pub struct TraitWeights {
    /// Zero for a replicate that has no value.
    weights: Vec<f64>,
    /// The weighted sum of squares about the blocks' means, and its degrees of freedom.
    squares: f64,
    freedom: f64,
}

fn count_positive(weights: &[f64]) -> f64 {
    weights.iter().filter(|&&weight| weight > 0.0).count() as f64
}

impl Trait {
    /// Weighs the replicates for this variance between them, and takes away each block's mean.
    fn centre(&mut self, replicates: &[Replicate], between: f64) {
        let weights: Vec<f64> = self.variances.iter().map(|variance| 1.0 / (variance + between).max(1e-200)).collect();
        let mut sums = vec![0.0; blocks(replicates)];
        let mut totals = vec![0.0; blocks(replicates)];
        for ((replicate, weight), value) in replicates.iter().zip(&weights).zip(&self.values) {
            sums[replicate.block] += weight * value;
            totals[replicate.block] += weight;
        }
        for (replicate, value) in replicates.iter().zip(&mut self.values) {
            *value -= sums[replicate.block] / totals[replicate.block].max(f64::MIN_POSITIVE);
        }
        let squares = weights.iter().zip(&self.values).map(|(weight, value)| weight * value * value).sum();
        self.weighting = TraitWeights { squares, freedom: count_positive(&weights) - count_positive(&totals), weights };
    }

    /// The variance between replicates beyond counting noise, by the method of DerSimonian and Laird.
    fn excess_variance(&mut self, replicates: &[Replicate]) -> f64 {
        self.centre(replicates, 0.0);
        let TraitWeights { ref weights, squares, freedom } = self.weighting;
        ((squares - freedom) / (weights.iter().sum::<f64>() / count_positive(weights) * freedom)).max(0.0)
    }
}

/// Gives every trait of one column the middle one of their variances between replicates. No label is used.
pub fn weigh(traits: &mut [Trait], replicates: &[Replicate]) {
    traits.sort_by_key(|one| one.marker);
    for alike in traits.chunk_by_mut(|a, b| a.marker == b.marker) {
        let mut variances: Vec<f64> = alike.iter_mut().map(|one| one.excess_variance(replicates)).collect();
        variances.sort_unstable_by(f64::total_cmp);
        for one in alike {
            one.centre(replicates, variances[variances.len() / 2]);
        }
    }
}

/// Each trait's F when the replicates are in these `groups`.
pub fn strengths(traits: &[Trait], replicates: &[Replicate], groups: &[usize]) -> Vec<f64> {
    let count = groups.iter().copied().fold(1, usize::max) + 1;
    let contrasts = (count - 1) as f64;
    let mut cells = vec![0.0; blocks(replicates) * count];
    let mut sums = vec![0.0; count];
    let mut information = vec![0.0; count];
    let strength = |one: &Trait| {
        [&mut cells, &mut sums, &mut information].into_iter().for_each(|part| part.fill(0.0));
        let TraitWeights { ref weights, squares, freedom } = one.weighting;
        for (((replicate, &group), weight), value) in replicates.iter().zip(groups).zip(weights).zip(&one.values) {
            cells[replicate.block * count + group] += weight;
            sums[group] += weight * value;
        }
        for block in cells.chunks_exact(count) {
            let total: f64 = block.iter().sum();
            if total > 0.0 {
                information.iter_mut().zip(block).for_each(|(sum, weight)| *sum += weight * (1.0 - weight / total));
            }
        }
        let parts = sums.iter().zip(&information).filter(|(_, information)| **information > 0.0);
        let between = parts.map(|(sum, information)| sum * sum / information).sum::<f64>() / count as f64;
        let within = (squares - between * contrasts).max(0.0);
        between * (PRIOR_DEGREES_OF_FREEDOM + (freedom - contrasts).max(0.0)) / (PRIOR_DEGREES_OF_FREEDOM + within)
    };
    traits.iter().map(strength).collect()
}
