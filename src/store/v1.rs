//! Format 1, as it was released. Nothing here may change.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<Shard>,
    pub fit: Fit,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Density(Density),
    Groups(Groups),
}

#[derive(Serialize, Deserialize)]
pub struct Groups {
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: Comparison,
}

#[derive(Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: Map,
    pub fcs_scale: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Map {
    pub kind: Kind,
    pub margins: Vec<Margin>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Auto,
    Quantile,
    Normal,
    Range,
    Unit,
}

#[derive(Serialize, Deserialize)]
pub struct Margin {
    pub asinh: Option<f64>,
    pub body: Curve,
    pub tails: Option<[f64; 2]>,
    pub atoms: Vec<Atom>,
    pub tie_widths: Vec<f64>,
    pub integer: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Atom {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Shard {
    pub rows: u64,
    pub incomplete_rows: u64,
    pub fingerprint: u64,
    pub gaps: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Density {
    pub method: Method,
    pub states: States,
    pub components: Vec<Component>,
    pub calibration: Option<Calibration>,
    pub log_evidence: Option<f64>,
    pub diagnostics: Diagnostics,
    pub trials: Option<Trials>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Auto,
    Forest,
    Boost,
}

#[derive(Serialize, Deserialize)]
pub struct States {
    pub prior: Prior,
    pub states: usize,
    pub stickiness: f64,
    pub log_precisions: [f64; 2],
    pub precision_points: usize,
    pub stop_prob: f64,
    pub root_precision: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Prior {
    Adaptive,
    Optional,
    Classic,
}

#[derive(Serialize, Deserialize)]
pub struct Component {
    pub weight: f64,
    pub layers: Vec<Layer>,
    pub body: Body,
    pub tree_prior: TreePrior,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layer {
    AdaptiveMargins(Vec<Curve>),
    RangeMargins(Vec<Curve>),
    Rotation(Rotation),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Body {
    Forest(Sampling),
    Boost { rate: f64, column_share: f64 },
}

#[derive(Serialize, Deserialize)]
pub struct Gaussians(pub Vec<Gaussian>);

#[derive(Serialize, Deserialize)]
pub struct Rotation {
    pub view: View,
    pub axes: Vec<Axis>,
    pub gaussians: Gaussians,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    NormalScores,
    Linear,
    Log,
}

#[derive(Serialize, Deserialize)]
pub struct Axis {
    pub cofactor: Option<f64>,
    pub centre: f64,
    pub spread: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Gaussian {
    pub weight: f64,
    pub mean: Vec<f64>,
    pub whitening: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct TreePrior {
    pub depth: usize,
    pub grid: usize,
    pub eta: f64,
    pub min_node: u64,
    pub spike: bool,
    pub stop_above: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Sampling {
    pub runs: usize,
    pub particles: usize,
    pub keep: usize,
    pub ess: f64,
    pub kappa: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Diagnostics {
    pub steps: u64,
    pub proposals: u64,
    pub resamplings: u64,
    pub effective_trees: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Calibration {
    pub rows: usize,
    pub scores: Vec<f64>,
    pub shares: Vec<f64>,
    pub tail_length: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Trials {
    pub held_out_rows: usize,
    pub score: f64,
    pub candidates: Vec<Candidate>,
    pub importance: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Candidate {
    pub name: String,
    pub score: f64,
    pub weight: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Comparison {
    pub scan: Scan,
    pub tree_prior: TreePrior,
    pub sampling: Sampling,
    pub evidence: Option<Evidence>,
    pub regions: Vec<usize>,
    pub diagnostics: Diagnostics,
}

#[derive(Serialize, Deserialize)]
pub struct Scan {
    pub method: ScanMethod,
    pub gamma: f64,
    pub rho: f64,
    pub precision: f64,
    pub concentrations: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ScanMethod {
    Conditional,
    Joint,
}

#[derive(Serialize, Deserialize)]
pub struct Evidence {
    pub log_total: f64,
    pub log_odds: f64,
    pub log_prior_odds: f64,
    pub permutations: Option<Permutations>,
}

#[derive(Serialize, Deserialize)]
pub struct Permutations {
    pub done: usize,
    pub p_value: f64,
}
