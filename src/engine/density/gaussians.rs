//! A mixture of Gaussians, fitted by EM and used as a map from space onto the cube.
//!
//! One Gaussian rotates the rows onto independent axes. Several blend a rotation for each part of
//! the data: each coordinate becomes its distribution function given those before it (Rosenblatt's
//! transform), and the Jacobian is the mixture's density.

use rayon::prelude::*;

use crate::engine::kernels::elementary::{LOG_ROOT_TAU, NORMAL_CDF, exp, ln, normal_cdf, normal_quantile};
use crate::engine::kernels::vectorised;
use crate::engine::linear::{cholesky, triangle};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, from_logs};

/// Rows handled side by side.
const LANES: usize = 32;
type RowLanes = [f64; LANES];

/// The variance added to each axis of standardised rows, so that collinear columns have a density.
const RIDGE: f64 = 1e-10;
/// Shares and densities are held above these, which changes nothing that matters and keeps their
/// products clear of the slow denormal numbers.
const FLOOR: f64 = 1e-100;
const LOG_FLOOR: f64 = -230.0;
/// A row counts toward a Gaussian only if it has this much of its responsibility. Higher makes EM faster and less
/// exact.
const MIN_RESPONSIBILITY: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct Gaussian {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// The inverse of the covariance's Cholesky factor: its lower triangle, row by row.
    pub whitening: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Gaussians(pub Vec<Gaussian>);

/// What one coordinate's conditional density needs that is the same for every row.
struct AxisTerms {
    offset: f64,
    log_peak: f64,
}

impl Gaussian {
    /// `covariance` is a lower triangle.
    fn new(weight: f64, mean: Vec<f64>, covariance: &[f64]) -> Self {
        let factor =
            cholesky(mean.len(), |i, j| covariance[triangle(i) + j], |pivot, _| (pivot.max(0.0) + RIDGE).sqrt());
        let mut whitening = vec![0.0; covariance.len()];
        for i in 0..mean.len() {
            let row = triangle(i);
            whitening[row + i] = 1.0 / factor[row + i];
            for j in 0..i {
                whitening[row + j] =
                    -(j..i).map(|k| factor[row + k] * whitening[triangle(k) + j]).sum::<f64>() / factor[row + i];
            }
        }
        Self { weight, mean, whitening }
    }

    pub fn is_valid(&self, size: usize) -> bool {
        self.weight > 0.0
            && self.mean.len() == size
            && self.whitening.len() == triangle(size)
            && (0..size).all(|axis| self.row(axis)[axis] > 0.0)
    }

    fn row(&self, axis: usize) -> &[f64] {
        &self.whitening[triangle(axis)..][..=axis]
    }

    /// The log Jacobian of the map onto standard scores.
    pub fn log_scale(&self) -> f64 {
        (0..self.mean.len()).map(|axis| self.row(axis)[axis].ln()).sum()
    }

    /// The last of some leading coordinates, in standard deviations from its mean given the others.
    pub fn standard_score(&self, leading: &[f64]) -> f64 {
        self.row(leading.len() - 1)
            .iter()
            .zip(leading)
            .zip(&self.mean)
            .map(|((w, value), mean)| w * (value - mean))
            .sum()
    }

    /// The mean and standard deviation of a coordinate given those `before` it.
    pub fn conditional(&self, before: &[f64]) -> (f64, f64) {
        let axis = before.len();
        let row = self.row(axis);
        let pull: f64 = row.iter().zip(before).zip(&self.mean).map(|((w, value), mean)| w * (value - mean)).sum();
        (self.mean[axis] - pull / row[axis], 1.0 / row[axis])
    }

    fn terms(&self) -> Vec<AxisTerms> {
        let terms = |axis: usize| AxisTerms {
            offset: -self.row(axis).iter().zip(&self.mean).map(|(w, mean)| w * mean).sum::<f64>(),
            log_peak: self.row(axis)[axis].ln() - LOG_ROOT_TAU,
        };
        (0..self.mean.len()).map(terms).collect()
    }

    /// One coordinate of many rows, in standard deviations from its conditional mean.
    #[inline(always)]
    fn standard_scores(&self, axis: usize, terms: &AxisTerms, points: &[RowLanes]) -> RowLanes {
        let mut scores = [terms.offset; LANES];
        for (w, values) in self.row(axis).iter().zip(points) {
            for lane in 0..LANES {
                scores[lane] += w * values[lane];
            }
        }
        scores
    }
}

/// Each column of up to [`LANES`] rows.
#[inline(always)]
fn transpose(rows: &[f64], points: &mut [RowLanes]) {
    for (lane, row) in rows.chunks_exact(points.len()).enumerate() {
        points.iter_mut().zip(row).for_each(|(values, &value)| values[lane] = value);
    }
}

/// Turns each lane's logs into shares, and returns the log of their total.
#[inline(always)]
fn to_shares(logs: &[RowLanes], shares: &mut [RowLanes]) -> RowLanes {
    let mut top = [f64::NEG_INFINITY; LANES];
    let mut total = [0.0; LANES];
    for logs in logs {
        for lane in 0..LANES {
            top[lane] = if logs[lane] > top[lane] { logs[lane] } else { top[lane] };
        }
    }
    for (logs, shares) in logs.iter().zip(&mut *shares) {
        for lane in 0..LANES {
            shares[lane] = exp(logs[lane] - top[lane]);
            total[lane] += shares[lane];
        }
    }
    for lane in 0..LANES {
        top[lane] += ln(total[lane]);
        total[lane] = 1.0 / total[lane];
    }
    for shares in shares {
        for lane in 0..LANES {
            shares[lane] *= total[lane];
        }
    }
    top
}

/// One Gaussian's rows: their weight, and their first and second moments about its mean.
#[derive(Clone)]
struct WeightedMoments {
    weight: f64,
    first: Vec<f64>,
    second: Vec<f64>,
}

impl Gaussians {
    /// The single Gaussian that fits standardised rows.
    pub fn single(rows: &Matrix) -> Self {
        let size = rows.columns();
        let identity: Vec<f64> = (0..size).flat_map(|i| (0..=i).map(move |j| f64::from(i == j))).collect();
        Self(vec![Gaussian::new(1.0, vec![0.0; size], &identity)]).em_step(rows)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn is_valid(&self, size: usize) -> bool {
        !self.0.is_empty() && self.0.iter().all(|part| part.is_valid(size))
    }

    /// Splits the heaviest Gaussians, each along one of its long axes, until there are `count`.
    pub fn split(&self, count: usize, stream: Stream) -> Self {
        let mut parts = self.0.clone();
        while parts.len() < count {
            let stream = stream.at(parts.len() as u64);
            let heaviest = best_index(parts.iter().map(|part| part.weight));
            let mut twin = parts[heaviest].clone();
            let size = twin.mean.len();
            // A draw from the Gaussian points along its long axes more often than not.
            let mut point = Vec::new();
            for axis in 0..size {
                let (mean, deviation) = twin.conditional(&point);
                point.push(mean + deviation * normal_quantile(stream.at(axis as u64).uniform()) / (size as f64).sqrt());
            }
            twin.weight /= 2.0;
            parts[heaviest].weight = twin.weight;
            parts[heaviest].mean.iter_mut().zip(&point).for_each(|(mean, drawn)| *mean = 2.0 * *mean - drawn);
            twin.mean = point;
            parts.push(twin);
        }
        Self(parts)
    }

    /// Calls `visit` with each batch of rows, each Gaussian's responsibility, and the log densities.
    #[inline(always)]
    fn for_batches(&self, block: &[f64], mut visit: impl FnMut(&[f64], &[RowLanes], &RowLanes)) {
        let size = self.0[0].mean.len();
        let terms: Vec<Vec<AxisTerms>> = self.0.iter().map(Gaussian::terms).collect();
        let constant = |(part, terms): (&Gaussian, &Vec<AxisTerms>)| {
            part.weight.ln() + terms.iter().map(|terms| terms.log_peak).sum::<f64>()
        };
        let constants: Vec<f64> = self.0.iter().zip(&terms).map(constant).collect();
        let mut points = vec![[0.0; LANES]; size];
        let mut logs = vec![[0.0; LANES]; self.count()];
        let mut shares = vec![[0.0; LANES]; self.count()];
        for rows in block.chunks(LANES * size) {
            transpose(rows, &mut points);
            for (((part, logs), &constant), terms) in self.0.iter().zip(&mut logs).zip(&constants).zip(&terms) {
                *logs = [constant; LANES];
                for (axis, terms) in terms.iter().enumerate() {
                    let scores = part.standard_scores(axis, terms, &points);
                    for lane in 0..LANES {
                        logs[lane] -= 0.5 * scores[lane] * scores[lane];
                    }
                }
            }
            let log_densities = to_shares(&logs, &mut shares);
            visit(rows, &shares, &log_densities);
        }
    }

    pub fn log_densities(&self, rows: &Matrix) -> Vec<f64> {
        let of_block = |block: &[f64]| {
            let mut scores = Vec::new();
            vectorised(
                #[inline(always)]
                || self.for_batches(block, |batch, _, logs| scores.extend(&logs[..batch.len() / rows.columns()])),
            );
            scores
        };
        rows.blocks().flat_map_iter(of_block).collect()
    }

    fn moments(&self, block: &[f64]) -> Vec<WeightedMoments> {
        let size = self.0[0].mean.len();
        // Rows of the second moment are padded to fours, so that their updates are whole vectors.
        let padded = size.next_multiple_of(4);
        let mut all = vec![
            WeightedMoments { weight: 0.0, first: vec![0.0; size], second: vec![0.0; size * padded] };
            self.count()
        ];
        let mut offsets = vec![0.0; padded];
        vectorised(
            #[inline(always)]
            || {
                self.for_batches(
                    block,
                    #[inline(always)]
                    |rows, shares, _| {
                        for ((part, moments), shares) in self.0.iter().zip(&mut all).zip(shares) {
                            for (row, &share) in rows.chunks_exact(size).zip(shares) {
                                if share < MIN_RESPONSIBILITY {
                                    continue;
                                }
                                moments.weight += share;
                                offsets
                                    .iter_mut()
                                    .zip(row)
                                    .zip(&part.mean)
                                    .for_each(|((offset, value), mean)| *offset = value - mean);
                                for (axis, (first, second)) in
                                    moments.first.iter_mut().zip(moments.second.chunks_exact_mut(padded)).enumerate()
                                {
                                    let pull = share * offsets[axis];
                                    *first += pull;
                                    for (second, offsets) in second.as_chunks_mut::<4>().0[..=axis / 4]
                                        .iter_mut()
                                        .zip(offsets.as_chunks::<4>().0)
                                    {
                                        *second = std::array::from_fn(|lane| second[lane] + pull * offsets[lane]);
                                    }
                                }
                            }
                        }
                    },
                )
            },
        );
        all
    }

    /// One step of EM. Each covariance is pulled toward the mean of them all, by as many rows as
    /// it has columns, so that a small Gaussian cannot collapse.
    pub fn em_step(&self, rows: &Matrix) -> Self {
        let size = rows.columns();
        let chunk = rows.rows().div_ceil(16).max(256) * size;
        let partial: Vec<Vec<WeightedMoments>> =
            rows.values().par_chunks(chunk).map(|block| self.moments(block)).collect();
        let summarise = |(index, part): (usize, &Gaussian)| {
            let total =
                |of: &dyn Fn(&WeightedMoments) -> f64| partial.iter().map(|block| of(&block[index])).sum::<f64>();
            let weight = total(&|moments| moments.weight);
            let shift: Vec<f64> = (0..size).map(|i| total(&|moments| moments.first[i]) / weight).collect();
            let entry = |(i, j): (usize, usize)| {
                total(&|moments| moments.second[i * size.next_multiple_of(4) + j]) - weight * shift[i] * shift[j]
            };
            let scatter: Vec<f64> = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).map(entry).collect();
            (weight, part.mean.iter().zip(&shift).map(|(mean, shift)| mean + shift).collect::<Vec<f64>>(), scatter)
        };
        let summaries: Vec<_> =
            self.0.par_iter().enumerate().map(summarise).filter(|summary| summary.0 > 0.5).collect();
        let total: f64 = summaries.iter().map(|summary| summary.0).sum();
        let pooled: Vec<f64> = (0..triangle(size))
            .map(|entry| summaries.iter().map(|summary| summary.2[entry]).sum::<f64>() / total)
            .collect();
        let pull = size as f64;
        let part = |(weight, mean, scatter): (f64, Vec<f64>, Vec<f64>)| {
            let covariance: Vec<f64> =
                scatter.iter().zip(&pooled).map(|(own, pooled)| (own + pull * pooled) / (weight + pull)).collect();
            Gaussian::new(weight / total, mean, &covariance)
        };
        Self(summaries.into_par_iter().map(part).collect())
    }

    /// Maps the rows of a block into the cube, and adds the log Jacobian to their scores.
    pub fn forward(&self, block: &mut [f64], scores: &mut [f64]) {
        let size = self.0[0].mean.len();
        let cdf = &*NORMAL_CDF;
        let terms: Vec<Vec<AxisTerms>> = self.0.iter().map(Gaussian::terms).collect();
        let mut points = vec![[0.0; LANES]; size];
        let mut logs = vec![[0.0; LANES]; self.count()];
        let mut shares = vec![[0.0; LANES]; self.count()];
        vectorised(
            #[inline(always)]
            || {
                for (rows, scores) in block.chunks_mut(LANES * size).zip(scores.chunks_mut(LANES)) {
                    transpose(rows, &mut points);
                    logs.iter_mut().zip(&self.0).for_each(|(logs, part)| *logs = [part.weight.ln(); LANES]);
                    shares.iter_mut().zip(&self.0).for_each(|(shares, part)| *shares = [part.weight; LANES]);
                    let mut scale = [1.0; LANES];
                    for axis in 0..size {
                        let mut below = [0.0; LANES];
                        let mut total = [0.0; LANES];
                        for (((part, logs), shares), terms) in self.0.iter().zip(&mut logs).zip(&mut shares).zip(&terms)
                        {
                            let standard = part.standard_scores(axis, &terms[axis], &points);
                            let peak = part.row(axis)[axis];
                            let log_peak = terms[axis].log_peak;
                            for lane in 0..LANES {
                                let z = standard[lane];
                                let share = shares[lane] * scale[lane];
                                let exponent = -0.5 * z * z;
                                let share = if share > FLOOR { share } else { FLOOR };
                                let bell = exp(if exponent > LOG_FLOOR { exponent } else { LOG_FLOOR });
                                below[lane] += share * cdf.at(z, bell);
                                logs[lane] += log_peak + exponent;
                                shares[lane] = share * peak * bell;
                                total[lane] += shares[lane];
                            }
                        }
                        scale = total.map(|total| 1.0 / total);
                        rows.chunks_exact_mut(size)
                            .zip(below)
                            .for_each(|(row, below)| row[axis] = below.clamp(0.0, 1.0));
                    }
                    scores
                        .iter_mut()
                        .zip(to_shares(&logs, &mut shares))
                        .for_each(|(score, log_density)| *score += log_density);
                }
            },
        );
    }

    /// Undoes [`Self::forward`] for one row.
    pub fn backward(&self, row: &mut [f64]) {
        let mut logs: Vec<f64> = self.0.iter().map(|part| part.weight.ln()).collect();
        for axis in 0..row.len() {
            let shapes: Vec<(f64, f64)> = self.0.iter().map(|part| part.conditional(&row[..axis])).collect();
            let likely: Vec<_> =
                from_logs(&logs).into_iter().zip(shapes.iter().copied()).filter(|&(share, _)| share > 1e-13).collect();
            row[axis] = mixture_quantile(&likely, row[axis]);
            for (log, (mean, deviation)) in logs.iter_mut().zip(shapes) {
                *log -= deviation.ln() + 0.5 * ((row[axis] - mean) / deviation).powi(2);
            }
        }
    }
}

/// Newton's method, kept inside a bracket, for parts given as (share, (mean, deviation)).
pub fn mixture_quantile(parts: &[(f64, (f64, f64))], probability: f64) -> f64 {
    let standard = normal_quantile(probability);
    let own = || parts.iter().map(|&(share, (mean, deviation))| (share, mean + deviation * standard));
    let (mut low, mut high) = own().fold((f64::MAX, f64::MIN), |(low, high), (_, at)| (low.min(at), high.max(at)));
    let mut guess: f64 = own().map(|(share, at)| share * at).sum();
    for _ in 0..100 {
        let mut excess = -probability;
        let mut slope = 0.0;
        for &(share, (mean, deviation)) in parts {
            let z = (guess - mean) / deviation;
            excess += share * normal_cdf(z);
            slope += share * (-0.5 * z * z - LOG_ROOT_TAU).exp() / deviation;
        }
        if excess.abs() <= 1e-12 * probability || high <= low {
            break;
        }
        *if excess > 0.0 { &mut high } else { &mut low } = guess;
        let newton = guess - excess / slope;
        guess = if low < newton && newton < high { newton } else { low.midpoint(high) };
    }
    guess
}
