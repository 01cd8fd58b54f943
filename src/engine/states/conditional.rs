//! The likelihood of the labels given the pooled rows.
//!
//! The labels in a cut's smaller side are hypergeometric when the groups are tied, and
//! Dirichlet-multinomial when they differ. With exchangeable labels the ratio of the two has
//! expectation at most 1, which makes the evidence of a whole tree an e-value.

use super::{CandidateCuts, Split};
use crate::engine::kernels::elementary::ln_gamma;
use crate::engine::weights::log_mean;

pub struct ConditionalLikelihood {
    concentrations: Vec<f64>,
}

/// Adds sign × ln |Γ(start + step × count) / Γ(start)| to each sum.
#[inline(always)]
fn add_gamma_ratios(start: f64, step: f64, sign: f64, counts: &[f64], sums: &mut [f64]) {
    let origin = ln_gamma(start);
    for (sum, count) in sums.iter_mut().zip(counts) {
        *sum += sign * (ln_gamma(start + step * count) - origin);
    }
}

impl ConditionalLikelihood {
    pub fn new(concentrations: Vec<f64>) -> Self {
        Self { concentrations }
    }

    pub fn log_ratio(&self, split: Split) -> f64 {
        let sides = [split.left, split.right].map(|side| (side.iter().sum::<u64>(), side));
        let (drawn, smaller) = if sides[0].0 <= sides[1].0 { sides[0] } else { sides[1] };
        if drawn == 0 {
            return 0.0;
        }
        let drawn = drawn as f64;
        let rows = (sides[0].0 + sides[1].0) as f64;
        let rising = |start: f64, count: f64| ln_gamma(start + count) - ln_gamma(start);
        let falling = |start: f64, count: f64| rising(start - count + 1.0, count);
        let ratio = |concentration: &f64| {
            let groups = split.left.iter().zip(split.right).zip(smaller).filter(|&(_, &count)| count > 0);
            let by_group = groups.map(|((left, right), &count)| {
                let total = (left + right) as f64;
                rising(concentration * total / rows, count as f64) - falling(total, count as f64)
            });
            by_group.sum::<f64>() - rising(*concentration, drawn) + falling(rows, drawn)
        };
        log_mean(&self.concentrations.iter().map(ratio).collect::<Vec<_>>())
    }

    /// Two rows' worth of the pooled share, and at least half a row so that an empty side's odds stay tame.
    pub fn side_prior(split: Split) -> (f64, f64) {
        let [left, right] = [split.left, split.right].map(|side| side.iter().sum::<u64>() as f64 + 0.5);
        [left, right].map(|side| (2.0 * side / (left + right)).max(0.5)).into()
    }

    /// Every cut's tied log ratio, which is 0, then every cut's log ratio for each concentration.
    #[inline(always)]
    pub fn log_terms<'a>(&self, cuts: &CandidateCuts, scratch: &'a mut Vec<f64>) -> &'a mut [f64] {
        let count = cuts.positions.len() * cuts.columns;
        let rows = cuts.totals.iter().sum::<u64>() as f64;
        scratch.clear();
        scratch.resize((self.concentrations.len() + 4) * count, 0.0);
        let (pooled, rest) = scratch.split_at_mut(count);
        let (drawn, rest) = rest.split_at_mut(count);
        let (shared, terms) = rest.split_at_mut(count);
        for (index, pooled) in pooled.chunks_exact_mut(cuts.columns).enumerate() {
            for group in 0..cuts.totals.len() {
                pooled.iter_mut().zip(cuts.left_of(index, group)).for_each(|(sum, &left)| *sum += f64::from(left));
            }
        }
        // Each group's factors multiply; the same factors for all the rows together divide.
        for group in 0..=cuts.totals.len() {
            let (total, sign) = cuts.totals.get(group).map_or((rows, -1.0), |&total| (total as f64, 1.0));
            if total == 0.0 {
                continue;
            }
            drawn.copy_from_slice(pooled);
            if group < cuts.totals.len() {
                for (index, drawn) in drawn.chunks_exact_mut(cuts.columns).enumerate() {
                    drawn.iter_mut().zip(cuts.left_of(index, group)).for_each(|(drawn, &left)| *drawn = left.into());
                }
            }
            for (drawn, pooled) in drawn.iter_mut().zip(&*pooled) {
                *drawn = if 2.0 * pooled <= rows { *drawn } else { total - *drawn };
            }
            add_gamma_ratios(total + 1.0, -1.0, sign, drawn, shared);
            for (term, concentration) in terms[count..].chunks_exact_mut(count).zip(&self.concentrations) {
                add_gamma_ratios(concentration * total / rows, 1.0, sign, drawn, term);
            }
        }
        for term in terms[count..].chunks_exact_mut(count) {
            term.iter_mut().zip(&*shared).for_each(|(log, shared)| *log += shared);
        }
        terms
    }
}
