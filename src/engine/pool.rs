//! Pools the runs of two fits.

use super::density::{Body, Density};
use super::groups::Comparison;
use super::weights::log_sum;

/// The log of a mean of two estimates, given as logs, each weighed by its share.
fn log_blend(own: f64, other: f64, own_share: f64) -> f64 {
    log_sum(&[own + own_share.ln(), other + (1.0 - own_share).ln()])
}

pub fn pool_densities(own: &mut Density, mut other: Density, same_rows: bool) {
    let runs = |density: &Density| {
        density
            .components
            .iter()
            .map(|component| if let Body::Forest(sampling) = &component.body { sampling.runs } else { 1 })
            .sum::<usize>() as f64
    };
    let share = runs(own) / (runs(own) + runs(&other));
    own.components.iter_mut().for_each(|component| component.weight *= share);
    other.components.iter_mut().for_each(|component| component.weight *= 1.0 - share);
    own.components.append(&mut other.components);
    own.components.sort_by_key(|component| !component.body.is_forest());
    own.log_evidence =
        own.log_evidence.zip(other.log_evidence).filter(|_| same_rows).map(|(own, other)| log_blend(own, other, share));
    own.trials = None;
    own.diagnostics.add(&other.diagnostics);
}

pub fn pool_comparisons(own: &mut Comparison, mut other: Comparison) {
    let run_share = own.sampling.runs as f64 / (own.sampling.runs + other.sampling.runs) as f64;
    let mut tree_share = run_share;
    own.evidence = own.evidence.take().zip(other.evidence.take()).map(|(mut evidence, theirs)| {
        let log_total = log_blend(evidence.log_total, theirs.log_total, run_share);
        tree_share = (run_share * (evidence.log_total - log_total).exp()).min(1.0);
        // ln P(null) and ln P(difference), from log odds.
        let sides = |log_odds: f64| [0.0, log_odds].map(|log| log - log_sum(&[0.0, log_odds]));
        let ([own_null, own_other], [null, different]) = (sides(evidence.log_odds), sides(theirs.log_odds));
        let blend = |own: f64, other: f64| log_blend(own + evidence.log_total, other + theirs.log_total, run_share);
        evidence.log_odds = blend(own_other, different) - blend(own_null, null);
        (evidence.log_total, evidence.permutations) = (log_total, None);
        evidence
    });
    own.trees.iter_mut().for_each(|tree| tree.weight *= tree_share);
    other.trees.iter_mut().for_each(|tree| tree.weight *= 1.0 - tree_share);
    if tree_share < 0.5 {
        std::mem::swap(&mut own.trees, &mut other.trees);
    }
    own.trees.append(&mut other.trees);
    own.sampling.runs += other.sampling.runs;
    own.diagnostics.add(&other.diagnostics);
    own.refresh();
}
