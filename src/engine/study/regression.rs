//! Weighted least squares of one number for each replicate on its covariates and its group, within blocks.

use super::design::{self, Replicate};
use crate::engine::linear::{cholesky_in_place, solve_lower, triangle};

/// A term with less than this share of its variance left is explained by the blocks and the earlier terms.
const COLLINEAR: f64 = 1e-9;

/// The terms of every replicate: its covariates, and then an indicator of each group but the first.
pub struct Terms {
    /// The replicates in each block.
    pub blocks: Vec<Vec<usize>>,
    rows: Vec<Vec<f64>>,
    pub covariates: usize,
    pub contrasts: usize,
}

impl Terms {
    pub fn new(replicates: &[Replicate]) -> Self {
        let groups = replicates.iter().map(|one| one.group + 1).max().unwrap_or(1);
        let mut blocks = vec![Vec::new(); design::blocks(replicates)];
        replicates.iter().enumerate().for_each(|(index, one)| blocks[one.block].push(index));
        let row = |one: &Replicate| {
            one.covariates.iter().copied().chain((1..groups).map(|group| f64::from(one.group == group))).collect()
        };
        let covariates = replicates.first().map_or(0, |one| one.covariates.len());
        Self { blocks, rows: replicates.iter().map(row).collect(), covariates, contrasts: groups - 1 }
    }

    /// Whether the blocks and covariates leave every group's effect to be estimated, and some error to judge it by.
    pub fn can_separate_groups(&self) -> bool {
        let count = self.rows.len();
        let mut regression = Regression::new(self);
        regression.fit(&(0..count).collect::<Vec<_>>(), &vec![1.0; count], &vec![0.0; count]);
        (self.covariates..self.covariates + self.contrasts).all(|term| regression.has_term(term))
            && count > self.blocks.len() + regression.rank(self.covariates + self.contrasts)
    }
}

/// Room for one fit after another.
pub struct Regression<'a> {
    terms: &'a Terms,
    /// The Cholesky factor of the terms' products, and the values' coordinates on the orthogonal terms that it gives.
    factor: Vec<f64>,
    coordinates: Vec<f64>,
    sums: Vec<f64>,
    sizes: Vec<f64>,
}

impl<'a> Regression<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        let size = terms.covariates + terms.contrasts;
        let [coordinates, sums, sizes] = [(); 3].map(|()| vec![0.0; size]);
        Self { terms, factor: vec![0.0; triangle(size)], coordinates, sums, sizes }
    }

    /// Each replicate takes the terms of the one that `sources` names. The `values` have no mean within any block.
    pub fn fit(&mut self, sources: &[usize], weights: &[f64], values: &[f64]) {
        let Self { terms, factor, coordinates, sums, sizes } = self;
        [&mut *factor, &mut *coordinates, &mut *sizes].into_iter().for_each(|part| part.fill(0.0));
        let add_products = |factor: &mut [f64], row: &[f64], weight: f64| {
            let mut entries = factor.iter_mut();
            for (i, own) in row.iter().enumerate() {
                row[..=i].iter().zip(&mut entries).for_each(|(other, entry)| *entry += weight * own * other);
            }
        };
        for block in &terms.blocks {
            sums.fill(0.0);
            let mut total = 0.0;
            for &replicate in block {
                let row = &terms.rows[sources[replicate]];
                let weight = weights[replicate];
                total += weight;
                add_products(factor, row, weight);
                for (term, own) in row.iter().enumerate() {
                    sums[term] += weight * own;
                    sizes[term] += weight * own * own;
                    coordinates[term] += weight * own * values[replicate];
                }
            }
            add_products(factor, sums, -1.0 / total.max(f64::MIN_POSITIVE.sqrt()));
        }
        // Dividing by an infinite diagonal is what drops a collinear term.
        let diagonal =
            |term: usize, pivot: f64, _| if pivot > COLLINEAR * sizes[term] { pivot.sqrt() } else { f64::INFINITY };
        cholesky_in_place(coordinates.len(), factor, diagonal);
        solve_lower(factor, coordinates);
    }

    fn has_term(&self, term: usize) -> bool {
        self.factor[triangle(term) + term].is_finite()
    }

    /// How many of the first `terms` are not collinear.
    pub fn rank(&self, terms: usize) -> usize {
        (0..terms).filter(|&term| self.has_term(term)).count()
    }

    /// The sums of squares that the covariates explain, and that the groups then do.
    pub fn explained(&self) -> [f64; 2] {
        let parts = self.coordinates.split_at(self.terms.covariates);
        <[&[f64]; 2]>::from(parts).map(|part| part.iter().map(|coordinate| coordinate * coordinate).sum())
    }

    /// A term's coefficient and its variance, in a model of the first `terms`.
    fn coefficient(&mut self, term: usize, terms: usize) -> [f64; 2] {
        let Self { factor, coordinates, sums: column, .. } = self;
        let mut result = [0.0; 2];
        for i in term..terms {
            let earlier: f64 = (term..i).map(|k| factor[triangle(i) + k] * column[k]).sum();
            column[i] = (f64::from(i == term) - earlier) / factor[triangle(i) + i];
            result = [result[0] + column[i] * coordinates[i], result[1] + column[i] * column[i]];
        }
        result
    }

    /// The difference between a later `group` and the first, and its variance.
    pub fn contrast(&mut self, group: usize) -> [f64; 2] {
        self.coefficient(self.terms.covariates + group - 1, self.coordinates.len())
    }

    /// Takes each block's weighted mean from the `values`.
    pub fn centre(&self, weights: &[f64], values: &mut [f64]) {
        for block in &self.terms.blocks {
            let total: f64 = block.iter().map(|&one| weights[one]).sum();
            let mean = block.iter().map(|&one| weights[one] * values[one]).sum::<f64>() / total.max(f64::MIN_POSITIVE);
            block.iter().for_each(|&one| values[one] -= mean);
        }
    }

    /// Leaves in the `values` what the blocks and the covariates do not explain. It returns the degrees of freedom that
    /// are left, and those that the covariates took.
    pub fn keep_residuals(&mut self, weights: &[f64], values: &mut [f64]) -> [f64; 2] {
        let covariates = self.terms.covariates;
        self.centre(weights, values);
        self.fit(&(0..values.len()).collect::<Vec<_>>(), weights, values);
        for term in 0..covariates {
            let [slope, _] = self.coefficient(term, covariates);
            values.iter_mut().zip(&self.terms.rows).for_each(|(value, row)| *value -= slope * row[term]);
        }
        self.centre(weights, values);
        let has_weight = |one: &&usize| weights[**one] > 0.0;
        let within: usize =
            self.terms.blocks.iter().map(|block| block.iter().filter(has_weight).count().saturating_sub(1)).sum();
        let lost = self.rank(covariates);
        [within.saturating_sub(lost) as f64, lost as f64]
    }

    /// Each group's mean, had all groups the same blocks and covariates.
    pub fn adjusted_means(&mut self, values: &[Option<f64>]) -> Vec<f64> {
        let weights: Vec<f64> = values.iter().map(|value| f64::from(value.is_some())).collect();
        let mut centred: Vec<f64> = values.iter().map(|value| value.unwrap_or_default()).collect();
        let count = weights.iter().sum::<f64>().max(1.0);
        let mut first = centred.iter().sum::<f64>() / count;
        self.centre(&weights, &mut centred);
        self.fit(&(0..values.len()).collect::<Vec<_>>(), &weights, &centred);
        let differences: Vec<f64> = (1..=self.terms.contrasts).map(|group| self.contrast(group)[0]).collect();
        for (row, weight) in self.terms.rows.iter().zip(&weights) {
            first -=
                weight * row[self.terms.covariates..].iter().zip(&differences).map(|(a, b)| a * b).sum::<f64>() / count;
        }
        [0.0].iter().chain(&differences).map(|difference| first + difference).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_effects_are_recovered_from_incomplete_blocks_with_a_covariate() {
        let design = [(0, 0), (1, 0), (2, 0), (0, 1), (2, 1), (1, 2), (2, 2), (0, 3), (1, 3), (1, 4)];
        let age = |index: usize| (index * index % 7) as f64;
        let replicate = |(index, &(group, block)): (usize, &(usize, usize))| Replicate {
            name: String::new(),
            group,
            block,
            covariates: vec![age(index)],
        };
        let replicates: Vec<Replicate> = design.iter().enumerate().map(replicate).collect();
        let value =
            |one: &Replicate| Some([0.0, 2.0, -1.0][one.group] + 10.0 * one.block as f64 + 0.5 * one.covariates[0]);
        let terms = Terms::new(&replicates);
        let means = Regression::new(&terms).adjusted_means(&replicates.iter().map(value).collect::<Vec<_>>());
        assert!(
            terms.can_separate_groups() && (means[1] - means[0] - 2.0).abs() + (means[2] - means[0] + 1.0).abs() < 1e-9
        );
    }
}
