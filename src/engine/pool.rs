//! Pools the runs of two fits.

use super::density::{Body, Density};
use super::groups::{Comparison, Evidence};
use super::weights::log_sum;

/// The log of a mean of two estimates, given as logs, each weighed by its share.
fn log_blend(own: f64, other: f64, own_share: f64) -> f64 {
    log_sum(&[own + own_share.ln(), other + (1.0 - own_share).ln()])
}

/// A boosted component counts as one.
fn runs(density: &Density) -> f64 {
    let bodies = density.components.iter().map(|component| &component.body);
    bodies.map(|body| if let Body::Forest(sampling) = body { sampling.runs } else { 1 }).sum::<usize>() as f64
}

pub fn pool_densities(own: &mut Density, mut other: Density, same_rows: bool) {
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

fn pool_evidence(own: &Evidence, other: &Evidence, own_share: f64) -> Evidence {
    // The parts of the log total that come from the null and from a difference.
    let parts = |evidence: &Evidence| {
        let sides = [0.0, evidence.log_odds];
        sides.map(|log| log - log_sum(&sides) + evidence.log_total)
    };
    let [null, different] = [0, 1].map(|side| log_blend(parts(own)[side], parts(other)[side], own_share));
    Evidence {
        log_total: log_blend(own.log_total, other.log_total, own_share),
        log_odds: different - null,
        log_prior_odds: own.log_prior_odds,
        permutations: None,
    }
}

pub fn pool_comparisons(own: &mut Comparison, mut other: Comparison) {
    let run_share = own.sampling.runs as f64 / (own.sampling.runs + other.sampling.runs) as f64;
    let mut tree_share = run_share;
    if let Some((ours, theirs)) = own.evidence.take().zip(other.evidence.take()) {
        let pooled = pool_evidence(&ours, &theirs, run_share);
        tree_share = (run_share * (ours.log_total - pooled.log_total).exp()).min(1.0);
        own.evidence = Some(pooled);
    }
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
