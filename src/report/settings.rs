//! A model's settings and diagnostics as `info` gives them. These names never change.

use serde::Serialize;
use serde_json::{Value, json};

use crate::engine::density::{Body, Component, Density};
use crate::engine::groups::Comparison;
use crate::engine::margins::Kind;
use crate::engine::sampler::{Diagnostics, Sampling, TreePrior};
use crate::engine::states::{Prior, SmoothnessSettings};

#[derive(Serialize)]
struct TreeReport {
    depth: usize,
    grid: usize,
    eta: f64,
    min_node: u64,
    spike: bool,
    stop_above: Option<f64>,
}

#[derive(Serialize)]
struct SamplingReport {
    runs: usize,
    particles: usize,
    keep: usize,
    ess: f64,
    kappa: f64,
}

#[derive(Serialize)]
struct SmoothnessReport {
    prior: &'static str,
    states: usize,
    stickiness: f64,
    log_precisions: [f64; 2],
    precision_points: usize,
    stop_prob: f64,
    root_precision: f64,
}

#[derive(Serialize)]
struct ScanReport<'a> {
    method: &'static str,
    gamma: f64,
    rho: f64,
    precision: f64,
    concentrations: &'a [f64],
}

#[derive(Serialize)]
pub struct DiagnosticsReport {
    steps: u64,
    proposals: u64,
    resamplings: u64,
    effective_trees: f64,
}

fn joined(objects: impl IntoIterator<Item = Value>) -> Value {
    objects.into_iter().filter_map(|object| object.as_object().cloned()).flatten().collect()
}

fn of_trees(&TreePrior { depth, grid, eta, min_node, spike, stop_above }: &TreePrior) -> Value {
    json!(TreeReport { depth, grid, eta, min_node, spike, stop_above })
}

fn of_sampling(&Sampling { runs, particles, keep, ess, kappa }: &Sampling) -> Value {
    json!(SamplingReport { runs, particles, keep, ess, kappa })
}

pub fn of_component(component: &Component) -> Value {
    let body = match &component.body {
        Body::Forest(sampling) => of_sampling(sampling),
        Body::Boost { rate, column_share } => json!({ "rate": rate, "column_share": column_share }),
    };
    joined([of_trees(&component.tree_prior), body])
}

/// Its prior, and the settings of its first component.
pub fn of_density(density: &Density) -> Value {
    let SmoothnessSettings { prior, states, stickiness, log_precisions, precision_points, stop_prob, root_precision } =
        density.states;
    let prior = match prior {
        Prior::Adaptive => "adaptive",
        Prior::Optional => "optional",
        Prior::Classic => "classic",
    };
    let own =
        SmoothnessReport { prior, states, stickiness, log_precisions, precision_points, stop_prob, root_precision };
    joined([json!(own), of_component(&density.components[0])])
}

pub fn of_comparison(Comparison { scan, tree_prior, sampling, .. }: &Comparison) -> Value {
    let own = ScanReport {
        method: scan.method.name(),
        gamma: scan.gamma,
        rho: scan.rho,
        precision: scan.precision,
        concentrations: &scan.concentrations,
    };
    joined([of_trees(tree_prior), of_sampling(sampling), json!(own)])
}

pub fn diagnostics(
    &Diagnostics { steps, proposals, resamplings, effective_trees, .. }: &Diagnostics,
) -> DiagnosticsReport {
    DiagnosticsReport { steps, proposals, resamplings, effective_trees }
}

pub fn margins(kind: Kind) -> &'static str {
    match kind {
        Kind::Auto => "auto",
        Kind::Quantile => "quantile",
        Kind::Normal => "normal",
        Kind::Range => "range",
        Kind::Unit => "unit",
    }
}
