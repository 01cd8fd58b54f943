//! Format 2. Whatever it has in common with format 1 is that module's.

use serde::{Deserialize, Serialize};

use super::v1;

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: Fit,
    pub drift: Option<Drift>,
}

#[derive(Serialize, Deserialize)]
pub struct Drift {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: v1::Map,
    pub domains: Vec<Domain>,
    pub is_mixed: bool,
    pub keeps_gaps: bool,
    pub fcs_scale: bool,
    pub as_stored: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Density(Density),
    Groups(Groups),
    Chain(Chain),
    Target(Target),
    Outliers(Detector),
}

#[derive(Serialize, Deserialize)]
pub struct Density {
    pub method: v1::Method,
    pub states: v1::States,
    pub components: Vec<Component>,
    pub calibration: Option<v1::Calibration>,
    pub log_evidence: Option<f64>,
    pub diagnostics: v1::Diagnostics,
    pub trials: Option<v1::Trials>,
}

#[derive(Serialize, Deserialize)]
pub struct Component {
    pub weight: f64,
    pub layers: Vec<Layer>,
    pub body: v1::Body,
    pub tree_prior: v1::TreePrior,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layer {
    AdaptiveMargins(Vec<v1::Curve>),
    RangeMargins(Vec<v1::Curve>),
    Rotation(v1::Rotation),
    Curved(Curved),
}

#[derive(Serialize, Deserialize)]
pub struct Curved {
    pub frame: Frame,
    pub order: Vec<usize>,
    pub lines: v1::Gaussian,
    pub networks: Vec<Network>,
}

#[derive(Serialize, Deserialize)]
pub struct Frame {
    pub view: v1::View,
    pub axes: Vec<v1::Axis>,
}

#[derive(Serialize, Deserialize)]
pub struct Network {
    pub inputs: usize,
    pub widths: [usize; 2],
    pub weights: Singles,
}

/// Little-endian single-precision numbers in base 64.
#[derive(Serialize, Deserialize)]
pub struct Singles(pub String);

#[derive(Serialize, Deserialize)]
pub struct Groups {
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: v1::Comparison,
    pub views: Vec<View>,
    pub distance: Option<Distance>,
    pub study: Option<Study>,
}

#[derive(Serialize, Deserialize)]
pub struct Distance {
    pub estimate: f64,
    pub lower: f64,
    pub between: [usize; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Study {
    pub replicates: Vec<Replicate>,
    pub labellings: usize,
    pub p_value: f64,
    pub min_p_value: f64,
    pub findings: Vec<Finding>,
}

#[derive(Serialize, Deserialize)]
pub struct Replicate {
    pub name: String,
    pub group: usize,
    pub block: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    pub values: Vec<Option<f64>>,
    pub strength: f64,
    pub p_value: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Domain {
    pub holds: Holds,
    pub levels: Option<Vec<String>>,
    pub support: Support,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holds {
    Nothing,
    Numbers,
    Text,
    Booleans,
    Dates,
    LocalTimes,
    Instants,
    TimesOfDay,
    Durations,
    Other,
}

#[derive(Serialize, Deserialize)]
pub struct Support {
    pub grid: Option<Grid>,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Grid {
    pub scale: f64,
    pub stride: f64,
    pub offset: f64,
}

#[derive(Serialize, Deserialize)]
pub struct View {
    pub column: usize,
    pub start: f64,
    pub places: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Chain {
    pub schema: Schema,
    pub first: Option<Joint>,
    pub links: Vec<Link>,
    pub calibration: Option<v1::Calibration>,
    pub score: f64,
    pub held_out_rows: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Target {
    pub chain: Chain,
    pub importance: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Detector {
    pub chain: Chain,
    pub nearest: Nearest,
    pub least_distance: f64,
    pub scales: [[f64; 2]; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Nearest {
    pub axes: Vec<Axis>,
    pub points: Vec<Vec<f32>>,
    pub count: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Axis {
    pub column: usize,
    pub reading: Reading,
    pub centre: f64,
    pub spread: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reading {
    Value,
    Gap,
    Level(f64),
    OtherThan(Vec<f64>),
}

#[derive(Serialize, Deserialize)]
pub struct Joint {
    pub columns: Vec<usize>,
    pub map: v1::Map,
    pub density: Density,
}

#[derive(Serialize, Deserialize)]
pub struct Schema {
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    pub log_unseen: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "there is one for each column, and most are numbers")]
pub enum Variable {
    Numbers(Numbers),
    Levels(Vec<u8>),
}

#[derive(Serialize, Deserialize)]
pub struct Numbers {
    pub margin: v1::Margin,
    pub support: Support,
    pub edges: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rule {
    Formula(Formula),
    Order { columns: [usize; 2], is_strict: bool },
    Lookup { columns: [usize; 2], pairs: Vec<[f64; 2]> },
    Implies { columns: [usize; 2], when: Condition, then: Outcome },
}

#[derive(Serialize, Deserialize)]
pub struct Formula {
    pub columns: Vec<usize>,
    pub weights: Vec<f64>,
    pub constant: f64,
    pub is_product: bool,
    pub rounding: f64,
    pub slack: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Gap,
    Present,
    Among(Vec<f64>),
    AtMost(f64),
    AtLeast(f64),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Gap,
    Present,
    Value(f64),
}

#[derive(Serialize, Deserialize)]
pub struct Link {
    pub column: usize,
    pub given: Vec<usize>,
    pub gap_log_odds: Option<f64>,
    pub gaps: Booster,
    pub echo: Option<Echo>,
    pub values: Values,
    pub score: f64,
    pub gain: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Echo {
    pub source: usize,
    pub log_odds: f64,
    pub booster: Booster,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Values {
    Numbers(NumberTree),
    Levels(LevelTree),
}

#[derive(Serialize, Deserialize)]
pub struct NumberTree {
    pub edges: Vec<f64>,
    pub centre: Centre,
    pub log_spread: f64,
    pub spread: Booster,
    pub shares: [f64; 3],
    pub cuts: Booster,
}

#[derive(Serialize, Deserialize)]
pub struct Centre {
    pub terms: Vec<usize>,
    pub lines: Vec<Vec<f64>>,
    pub booster: Booster,
}

#[derive(Serialize, Deserialize)]
pub struct LevelTree {
    pub order: Vec<usize>,
    pub counts: Vec<u64>,
    pub boosters: Vec<Booster>,
}

/// The number of each member's trees, which are in the node table.
#[derive(Serialize, Deserialize)]
pub struct Booster(pub Vec<usize>);

impl From<v1::Features> for Features {
    fn from(v1::Features { columns, map, fcs_scale }: v1::Features) -> Self {
        let unknown =
            |_| Domain { holds: Holds::Numbers, levels: None, support: Support { grid: None, low: None, high: None } };
        let domains = columns.iter().map(unknown).collect();
        Self { columns, map, domains, is_mixed: false, keeps_gaps: false, fcs_scale, as_stored: true }
    }
}

impl From<v1::Density> for Density {
    fn from(density: v1::Density) -> Self {
        let v1::Density { method, states, components, calibration, log_evidence, diagnostics, trials } = density;
        let layer = |layer| match layer {
            v1::Layer::AdaptiveMargins(curves) => Layer::AdaptiveMargins(curves),
            v1::Layer::RangeMargins(curves) => Layer::RangeMargins(curves),
            v1::Layer::Rotation(rotation) => Layer::Rotation(rotation),
        };
        let component = |v1::Component { weight, layers, body, tree_prior }| Component {
            weight,
            layers: layers.into_iter().map(layer).collect(),
            body,
            tree_prior,
        };
        Self {
            method,
            states,
            components: components.into_iter().map(component).collect(),
            calibration,
            log_evidence,
            diagnostics,
            trials,
        }
    }
}

impl From<v1::Model> for Model {
    fn from(v1::Model { features, seed, shards, fit }: v1::Model) -> Self {
        let fit = match fit {
            v1::Fit::Density(density) => Fit::Density(density.into()),
            v1::Fit::Groups(v1::Groups { column, names, comparison }) => {
                Fit::Groups(Groups { column, names, comparison, views: Vec::new(), distance: None, study: None })
            }
        };
        Self { features: features.into(), seed, shards, fit, drift: None }
    }
}
