//! The table of effects: for each fixed population, a weighted linear model of its size and of each marker.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::design::MANY_ROWS;
use super::gates::{self, Population};
use super::moderation;
use super::regression::{Regression, Terms, dot};
use super::rows::{ScaledColumn, StudyRows, group_means, pooled_variance};
use crate::engine::matrix::Matrix;
use crate::engine::student::{t_quantile, two_sided_p_value};
use crate::engine::sums::ValueSums;

/// The most degrees of freedom that the other markers lend.
const MAX_PRIOR_FREEDOM: usize = 10;
/// Where one group has this many times another's weight, each group's own variance counts, as in Welch's test.
const UNBALANCED: f64 = 1.5;
/// The steps toward the variance between replicates, by the method of Paule and Mandel.
const STEPS: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct EffectTable {
    pub populations: Vec<Population>,
    /// For each estimate of a measurement, a group and the one that it is compared with. A slope has none.
    pub contrasts: Vec<[usize; 2]>,
    pub measurements: Vec<Measurement>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub population: usize,
    /// The feature whose mean is taken, or the share of its `level`. With none, it is the population's share of rows.
    pub marker: Option<usize>,
    pub level: Option<usize>,
    /// The replicates that have a value.
    pub units: usize,
    /// For each listed replicate, and their plain mean in each group.
    pub values: Vec<Option<f64>>,
    pub means: Vec<Option<f64>>,
    /// The unit of its effects in a figure: a marker's standard deviation, or for a size the step of 1 in log odds.
    pub unit: f64,
    pub estimates: Vec<Option<Estimate>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub effect: f64,
    /// `None` if no variation is left to judge it by.
    pub standard_error: Option<f64>,
    pub freedom: f64,
}

impl Estimate {
    pub fn p_value(&self) -> Option<f64> {
        Some(two_sided_p_value(self.effect / self.standard_error?, self.freedom))
    }

    /// At 95%.
    pub fn interval(&self) -> Option<[f64; 2]> {
        let reach = self.standard_error? * t_quantile(0.025, self.freedom);
        Some([self.effect - reach, self.effect + reach])
    }
}

/// A measurement before its variance is shrunk, on the scale of its [`ScaledColumn`].
struct LinearFit {
    /// Each with the least error that counting noise allows. A few replicates may agree more closely by luck.
    estimates: Vec<Option<(Estimate, f64)>>,
    /// Of a replicate with the mean weight, and its degrees of freedom.
    variance: f64,
    freedom: f64,
    /// The variance of the rows within a replicate, and the part of `variance` that comes from it.
    within: f64,
    counting: f64,
    /// The rows' own variance is what puts the markers on one scale, so it takes many rows.
    may_be_shrunk: bool,
}

/// The replicates' weights, with a mean of 1, once the variance between them has been estimated.
fn weights(terms: &Terms, units: &[u32], sums: &[ValueSums], values: &[f64], within: f64) -> Vec<f64> {
    let present = || sums.iter().filter(|own| own.count > 0.0);
    let weights_for = |between: f64| -> Vec<f64> {
        sums.iter().map(|own| if own.count > 0.0 { 1.0 / (within / own.count + between) } else { 0.0 }).collect()
    };
    if within <= 0.0 || present().all(|own| Some(own.count) == present().next().map(|first| first.count)) {
        return sums.iter().map(|own| f64::from(own.count > 0.0)).collect();
    }
    let step = |between: f64, _| {
        let mut regression = Regression::new(terms, units, weights_for(between));
        regression.add_tested();
        let residuals = regression.residuals(values.to_vec());
        let squares = regression.product(&residuals, &residuals);
        let slope: f64 = regression.weights.iter().zip(&residuals).map(|(weight, own)| (weight * own).powi(2)).sum();
        // Newton's step for the inverse of the sum of squares, which is nearly linear in the variance.
        let next = between + (squares / regression.freedom() - 1.0) * squares / slope;
        if next.is_finite() { next.max(0.0) } else { between }
    };
    let weights = weights_for((0..STEPS).fold(0.0, step));
    let mean = weights.iter().sum::<f64>() / present().count() as f64;
    weights.into_iter().map(|weight| weight / mean).collect()
}

/// Each replicate's group, if the groups are to be judged by their own variances.
fn unbalanced_groups(rows: &StudyRows, units: &[u32], weights: &[f64]) -> Option<Vec<usize>> {
    let design = rows.design;
    let groups: Vec<usize> = units.iter().map(|&unit| design.replicates[unit as usize].group).collect();
    let mut totals = vec![ValueSums::default(); groups.iter().max()? + 1];
    groups.iter().zip(weights).filter(|(_, weight)| **weight > 0.0).for_each(|(&group, &own)| totals[group].add(own));
    totals.retain(|own| own.count > 0.0);
    let least = totals.iter().map(|own| own.sum).reduce(f64::min)?;
    let is_unbalanced = totals.iter().any(|own| own.sum >= UNBALANCED * least);
    (is_unbalanced && !design.is_paired && design.along.is_none() && totals.iter().all(|own| own.count >= 3.0))
        .then_some(groups)
}

/// An estimate's variance from each group's own residuals, with the degrees of freedom of Satterthwaite.
fn welch(regression: &Regression, groups: &[usize], residuals: &[f64], influence: &[f64]) -> [f64; 2] {
    let mut by_group = vec![[0.0; 3]; groups.iter().max().map_or(0, |last| last + 1)];
    for range in regression.blocks() {
        let total: f64 = regression.weights[range.clone()].iter().sum();
        for unit in range.filter(|&unit| regression.weights[unit] > 0.0) {
            let weight = regression.weights[unit];
            let leverage = weight * (1.0 / total + regression.axes.iter().map(|axis| axis[unit].powi(2)).sum::<f64>());
            let parts = [weight * residuals[unit].powi(2), 1.0 - leverage, influence[unit].powi(2) / weight];
            by_group[groups[unit]].iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        }
    }
    let parts = || {
        by_group
            .iter()
            .filter(|own| own[1] > 1e-9)
            .map(|&[squares, freedom, factor]| (squares / freedom * factor, freedom))
    };
    let variance: f64 = parts().map(|(part, _)| part).sum();
    [variance, variance.powi(2) / parts().map(|(part, freedom)| part * part / freedom).sum::<f64>()]
}

/// A slope's variance from how the pairs disagree, since each may have a slope of its own, and its degrees of freedom.
fn between_pairs(regression: &Regression, residuals: &[f64], influence: &[f64]) -> [f64; 2] {
    let informative = regression.blocks().filter(|range| influence[range.clone()].iter().any(|&own| own != 0.0));
    let errors: Vec<f64> = informative.map(|range| dot(&influence[range.clone()], &residuals[range])).collect();
    let pairs = errors.len() as f64;
    [dot(&errors, &errors) * pairs / (pairs - 1.0), pairs - 1.0]
}

fn fit(rows: &StudyRows, terms: &Terms, units: &[u32], sums: &[ValueSums]) -> LinearFit {
    let values: Vec<f64> = sums.iter().map(|own| own.sum / own.count.max(1.0)).collect();
    let within = pooled_variance(sums);
    let mut regression = Regression::new(terms, units, weights(terms, units, sums, &values, within));
    let influences = regression.add_tested();
    let residuals = regression.residuals(values.clone());
    let freedom = regression.freedom();
    let variance = regression.product(&residuals, &residuals) / freedom;
    // What is left of a constant is rounding error.
    let varies = freedom > 0.0 && variance > 1e-20;
    let weighed = || regression.weights.iter().zip(sums).filter(|(_, own)| own.count > 0.0);
    let count = weighed().count() as f64;
    let has_many_rows = sums.iter().map(|own| own.count).sum::<f64>() >= MANY_ROWS * count;
    let has_own_slopes = rows.design.is_paired && rows.design.along.is_some();
    let groups = unbalanced_groups(rows, units, &regression.weights);
    let estimate = |influence: Vec<f64>| {
        let factors = influence.iter().zip(&regression.weights).filter(|(_, weight)| **weight > 0.0);
        let pooled = [variance * factors.map(|(own, weight)| own * own / weight).sum::<f64>(), freedom];
        let of_groups = groups.as_ref().map(|groups| welch(&regression, groups, &residuals, &influence));
        let of_pairs = has_own_slopes.then(|| between_pairs(&regression, &residuals, &influence));
        // Never less than the pooled variance: a small group with no events would seem to have none.
        let [variance, freedom] =
            of_groups.or(of_pairs).filter(|own| own[0] > pooled[0] && own[1] > 0.0).unwrap_or(pooled);
        let counting: f64 =
            influence.iter().zip(sums).map(|(own, sums)| own * own * within / sums.count.max(1.0)).sum();
        let estimate =
            Estimate { effect: dot(&influence, &values), standard_error: varies.then(|| variance.sqrt()), freedom };
        (estimate, if has_many_rows { counting.sqrt() } else { 0.0 })
    };
    LinearFit {
        estimates: influences.into_iter().map(|influence| influence.map(estimate)).collect(),
        variance,
        freedom,
        within,
        counting: weighed().map(|(weight, own)| weight * within / own.count).sum::<f64>() / count,
        may_be_shrunk: varies && has_many_rows && within > 0.0 && groups.is_none() && !has_own_slopes,
    }
}

/// Shrinks the variances of the `fits` toward each other. One of the `markers` varies alike in all populations, so each
/// can lend only one degree of freedom.
fn shrink(mut fits: Vec<&mut LinearFit>, markers: usize) {
    if markers < 2 {
        return;
    }
    let mut ratios: Vec<f64> = fits.iter().map(|own| ((own.variance - own.counting) / own.within).max(0.0)).collect();
    ratios.sort_unstable_by(f64::total_cmp);
    let expected = |own: &LinearFit| own.counting + ratios[ratios.len() / 2] * own.within;
    let variances: Vec<[f64; 2]> = fits.iter().map(|own| [own.variance / expected(own), own.freedom]).collect();
    let [prior_freedom, prior] = moderation::prior(&variances, (markers - 1).min(MAX_PRIOR_FREEDOM) as f64);
    for (own, [variance, freedom]) in fits.iter_mut().zip(variances) {
        let factor = (prior_freedom * prior / variance + freedom) / (prior_freedom + freedom);
        for (estimate, _) in own.estimates.iter_mut().flatten() {
            estimate.standard_error = estimate.standard_error.map(|error| error * factor.sqrt());
            estimate.freedom += prior_freedom;
        }
    }
}

/// The `cube` has a column for each feature.
pub fn table(rows: &StudyRows, cube: &Matrix, terms: &Terms) -> EffectTable {
    let (populations, members): (Vec<Population>, Vec<Vec<u32>>) = gates::find(rows, cube).into_iter().unzip();
    let is_measured =
        |column: &&ScaledColumn| !rows.is_gate(column) && (column.is_number() || column.view.singled_out().is_some());
    let of_population = |population: usize| {
        let markers = rows.columns.iter().filter(is_measured).map(Some);
        (population > 0).then_some(None).into_iter().chain(markers).map(move |column| (population, column))
    };
    let measure = |(population, column): (usize, Option<&ScaledColumn>)| {
        let own = &members[population];
        let (units, sums, [origin, width], unit) = match column {
            Some(column) => {
                let sums = rows.sums(own, |row| column.values[row as usize]);
                let scale = if column.is_number() { [column.origin, column.width] } else { [0.0, 1.0] };
                (rows.units(own), sums, scale, scale[1] * column.variance.sqrt())
            }
            None => {
                let mut is_in = vec![false; rows.all.len()];
                own.iter().for_each(|&row| is_in[row as usize] = true);
                let share = own.len() as f64 / is_in.len() as f64;
                let sums = rows.sums(&rows.all, |row| is_in[row as usize].into());
                (rows.units(&rows.all), sums, [0.0, 1.0], share * (1.0 - share))
            }
        };
        let shown = sums.iter().map(|own| (own.count > 0.0).then(|| origin + width * own.mean()));
        let values = rows.by_replicate(&units, shown);
        let measurement = Measurement {
            population,
            marker: column.map(|column| column.view.column),
            level: column.and_then(|column| column.view.singled_out()),
            units: values.iter().flatten().count(),
            means: group_means(rows.design, &values),
            values: if rows.design.lists_replicates() { values } else { Vec::new() },
            unit,
            estimates: Vec::new(),
        };
        (measurement, width, fit(rows, terms, &units, &sums))
    };
    let wanted: Vec<_> = (0..populations.len()).flat_map(of_population).collect();
    let mut fitted: Vec<(Measurement, f64, LinearFit)> = wanted.into_par_iter().map(measure).collect();
    let shrunk =
        fitted.iter_mut().filter(|(own, _, fit)| fit.may_be_shrunk && own.marker.is_some() && own.level.is_none());
    let (markers, fits): (BTreeSet<_>, Vec<_>) = shrunk.map(|(own, _, fit)| (own.marker, fit)).unzip();
    shrink(fits, markers.len());
    let finish = |(measurement, width, fit): (Measurement, f64, LinearFit)| {
        let rescaled = |(own, least): (Estimate, f64)| Estimate {
            effect: own.effect * width,
            standard_error: own.standard_error.map(|error| error.max(least) * width).filter(|error| error.is_finite()),
            ..own
        };
        let estimates = fit.estimates.into_iter().map(|own| own.map(rescaled).filter(|own| own.effect.is_finite()));
        Measurement { estimates: estimates.collect(), ..measurement }
    };
    EffectTable {
        populations,
        contrasts: terms.contrasts.clone(),
        measurements: fitted.into_iter().map(finish).collect(),
    }
}
