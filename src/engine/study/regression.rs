//! Weighted least squares of one number for each replicate on its covariates and its group, within blocks.

use super::design::{Design, reference_groups};

/// A term with less than this share of its variance left is explained by the blocks and the earlier terms.
const COLLINEAR: f64 = 1e-9;

/// The columns of the linear model. Each has a value for every replicate.
#[derive(Clone)]
pub struct Terms {
    pub blocks: Vec<usize>,
    pub covariates: Vec<Vec<f64>>,
    /// An indicator of the first group of each contrast, or else the number that stands in place of groups.
    pub tested: Vec<Vec<f64>>,
    /// A group, and the one that it is compared with.
    pub contrasts: Vec<[usize; 2]>,
}

pub fn indicator(design: &Design, group: usize) -> Vec<f64> {
    design.replicates.iter().map(|one| f64::from(one.group == group)).collect()
}

impl Terms {
    pub fn new(design: &Design) -> Self {
        let references = reference_groups(&design.replicates).into_iter().enumerate();
        let contrasts: Vec<[usize; 2]> = references
            .filter(|(group, reference)| group != reference && design.along.is_none())
            .map(<[usize; 2]>::from)
            .collect();
        let indicators = contrasts.iter().map(|&[group, _]| indicator(design, group));
        // Less its first value, so that a time loses no digits.
        let along = design.along.iter().map(|own| own.values.iter().map(|value| value - own.values[0]).collect());
        Self {
            blocks: design.replicates.iter().map(|one| one.block).collect(),
            covariates: design.covariates.clone(),
            tested: indicators.chain(along).collect(),
            contrasts,
        }
    }
}

/// Whether the blocks and covariates leave every effect to be estimated, and some error to judge it by.
pub fn is_testable(design: &Design) -> bool {
    let terms = Terms::new(design);
    let units = design.by_block();
    let mut regression = Regression::unweighted(&terms, &units);
    let influences = regression.add_tested();
    !influences.is_empty() && influences.iter().all(Option::is_some) && regression.freedom() >= 1.0
}

/// A model of some of the replicates. Every list of values here has one for each of those, in their order.
#[derive(Clone)]
pub struct Regression<'a> {
    terms: &'a Terms,
    /// Those of each block are together.
    units: &'a [u32],
    /// Zero for a replicate that has no value.
    pub weights: Vec<f64>,
    /// The terms so far, made orthonormal.
    pub axes: Vec<Vec<f64>>,
}

impl<'a> Regression<'a> {
    /// Has the blocks and the covariates.
    pub fn new(terms: &'a Terms, units: &'a [u32], weights: Vec<f64>) -> Self {
        let mut regression = Self { terms, units, weights, axes: Vec::new() };
        for covariate in &terms.covariates {
            regression.add(regression.own(covariate));
        }
        regression
    }

    pub fn unweighted(terms: &'a Terms, units: &'a [u32]) -> Self {
        Self::new(terms, units, vec![1.0; units.len()])
    }

    /// Its own replicates' values, from a column that has `all`.
    pub fn own(&self, all: &[f64]) -> Vec<f64> {
        self.units.iter().map(|&unit| all[unit as usize]).collect()
    }

    /// Where each block's replicates lie.
    pub fn blocks(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let block = |unit: &u32| self.terms.blocks[*unit as usize];
        self.units.chunk_by(move |a, b| block(a) == block(b)).scan(0, |start, units| {
            *start += units.len();
            Some(*start - units.len()..*start)
        })
    }

    pub fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        self.weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
    }

    /// What the blocks and the terms so far do not explain of the `values`.
    pub fn residuals(&self, mut values: Vec<f64>) -> Vec<f64> {
        for range in self.blocks() {
            let (weights, own) = (&self.weights[range.clone()], &mut values[range]);
            let mean = dot(weights, own) / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            own.iter_mut().for_each(|value| *value -= mean);
        }
        for axis in &self.axes {
            let slope = self.product(axis, &values);
            values.iter_mut().zip(axis).for_each(|(value, own)| *value -= slope * own);
        }
        values
    }

    /// The residuals of a `column` with a weighted sum of squares of 1, unless it is collinear.
    pub fn normalised(&self, column: Vec<f64>) -> Option<Vec<f64>> {
        let size = self.product(&column, &column);
        let mut axis = self.residuals(column);
        let left = self.product(&axis, &axis);
        (left > COLLINEAR * size).then(|| {
            axis.iter_mut().for_each(|value| *value /= left.sqrt());
            axis
        })
    }

    /// Adds a term unless it is collinear, and says whether it did.
    pub fn add(&mut self, column: Vec<f64>) -> bool {
        self.normalised(column).map(|axis| self.axes.push(axis)).is_some()
    }

    /// The degrees of freedom that are left.
    pub fn freedom(&self) -> f64 {
        let weighed = |range: std::ops::Range<usize>| self.weights[range].iter().filter(|&&own| own > 0.0).count();
        let within: usize = self.blocks().map(|range| weighed(range).saturating_sub(1)).sum();
        within.saturating_sub(self.axes.len()) as f64
    }

    /// Adds the tested terms. For each whose coefficient can be estimated, it returns the multiple of each replicate's
    /// value that goes into that estimate.
    pub fn add_tested(&mut self) -> Vec<Option<Vec<f64>>> {
        let columns: Vec<Vec<f64>> = self.terms.tested.iter().map(|column| self.own(column)).collect();
        let first = self.axes.len();
        let (kept, dropped): (Vec<usize>, Vec<usize>) =
            (0..columns.len()).partition(|&term| self.add(columns[term].clone()));
        let axes = &self.axes[first..];
        let coordinates: Vec<Vec<f64>> =
            columns.iter().map(|column| axes.iter().map(|axis| self.product(axis, column)).collect()).collect();
        let influence = |term: usize| {
            // Its row of the inverse of the kept terms' coordinates, which are triangular.
            let place = kept.iter().position(|&own| own == term)?;
            let mut inverse = vec![0.0; kept.len()];
            for (later, own) in kept.iter().map(|&own| &coordinates[own]).enumerate().skip(place) {
                inverse[later] = (f64::from(later == place) - dot(&inverse, own)) / own[later];
            }
            let is_confounded = dropped.iter().any(|&other| dot(&inverse, &coordinates[other]).abs() > 1e-6);
            let of_unit = |unit: usize| axes.iter().zip(&inverse).map(|(axis, own)| axis[unit] * own).sum::<f64>();
            (!is_confounded).then(|| self.weights.iter().enumerate().map(|(unit, own)| own * of_unit(unit)).collect())
        };
        (0..columns.len()).map(influence).collect()
    }

    /// Adds the tested terms, and returns their coefficients for these `values`.
    pub fn coefficients(mut self, values: &[f64]) -> Vec<Option<f64>> {
        self.add_tested().into_iter().map(|influence| Some(dot(&influence?, values))).collect()
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three groups in incomplete blocks, with a covariate.
    fn terms() -> (Terms, Vec<f64>) {
        let design = [(0, 0), (1, 0), (2, 0), (0, 1), (2, 1), (1, 2), (2, 2), (0, 3), (1, 3), (1, 4)];
        let ages: Vec<f64> = (0..design.len()).map(|index| (index * index % 7) as f64).collect();
        let value =
            |(&(group, block), age): (&(usize, usize), &f64)| [0.0, 2.0, -1.0][group] + 10.0 * block as f64 + 0.5 * age;
        let values = design.iter().zip(&ages).map(value).collect();
        let tested = [1, 2].map(|own| design.map(|(group, _)| f64::from(group == own)).to_vec()).to_vec();
        let blocks = design.map(|(_, block)| block).to_vec();
        (Terms { blocks, covariates: vec![ages], tested, contrasts: vec![[1, 0], [2, 0]] }, values)
    }

    #[test]
    fn exact_effects_are_recovered_from_incomplete_blocks_with_a_covariate() {
        let (terms, values) = terms();
        let units: Vec<u32> = (0..10).collect();
        let found = Regression::new(&terms, &units, (1..=10).map(f64::from).collect()).coefficients(&values);
        assert!((found[0].unwrap() - 2.0).abs() + (found[1].unwrap() + 1.0).abs() < 1e-9);
    }

    #[test]
    fn nothing_is_compared_with_a_group_that_has_no_values() {
        let (terms, values) = terms();
        let units: Vec<u32> = (0..10).collect();
        let weights = terms.tested[0].iter().zip(&terms.tested[1]).map(|(a, b)| a + b).collect();
        assert_eq!(Regression::new(&terms, &units, weights).coefficients(&values), [None, None]);
    }
}
