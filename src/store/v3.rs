//! Format 3. Whatever it has in common with an earlier format is that module's.

use serde::{Deserialize, Serialize};

use super::{v1, v2};

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: Fit,
    pub drift: Option<v2::Drift>,
}

#[derive(Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: v1::Map,
    pub domains: Vec<Domain>,
    pub is_mixed: bool,
    pub keeps_gaps: bool,
    pub fcs_scale: bool,
    pub fcs_compensate: bool,
    /// Whether `rules` are those of format 1. It is only written, for the programs that read it in format 2.
    pub as_stored: bool,
    pub rules: ReadingRules,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReadingRules {
    Format1,
    Format2,
    Format3,
}

#[derive(Serialize, Deserialize)]
pub struct Domain {
    pub holds: v2::Holds,
    pub levels: Option<Vec<String>>,
    pub support: v2::Support,
    pub role: Role,
    pub notation: Notation,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Value,
    Period,
    RowId,
    RepeatedId,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Notation {
    pub zone: Option<String>,
    pub date_order: Option<DateOrder>,
    pub has_number_dates: bool,
    pub gap_strings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fit {
    Density(v2::Density),
    Groups(Groups),
    Chain(Chain),
    Target(Target),
    Outliers(Detector),
    Imputer(Imputer),
}

#[derive(Serialize, Deserialize)]
pub struct Chain {
    pub schema: v2::Schema,
    /// Each with its column.
    pub calendars: Vec<(usize, Calendar)>,
    pub first: Option<v2::Joint>,
    pub links: Vec<Link>,
    pub calibration: Option<v1::Calibration>,
    pub score: f64,
    pub held_out_rows: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Target {
    pub chain: Chain,
    pub importance: Vec<f64>,
    pub has_own_tails: bool,
    pub errors: Option<HeldOutErrors>,
    pub row_mixture: Option<RowMixture>,
    pub clock: Option<usize>,
    pub trend: Option<Trend>,
}

#[derive(Serialize, Deserialize)]
pub struct Imputer {
    pub chain: Chain,
    pub deliberate: Vec<v2::Rule>,
    pub row_mixture: Option<RowMixture>,
    pub is_for_draws: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Calendar {
    pub zone: Vec<[f64; 2]>,
    pub parts: Vec<CalendarPart>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CalendarPart {
    Weekday,
    Hour,
    TimeOfDay,
    Season,
    LateSeason,
}

#[derive(Serialize, Deserialize)]
pub struct Trend {
    pub clock: usize,
    pub origin: f64,
    pub slope: f64,
    pub is_exponential: bool,
    pub support: v2::Support,
}

#[derive(Serialize, Deserialize)]
pub struct RowMixture {
    pub numbers: Vec<usize>,
    pub categories: Vec<usize>,
    pub gapped: Vec<usize>,
    pub mixture: Mixture,
}

#[derive(Serialize, Deserialize)]
pub struct Mixture {
    pub components: Vec<MixtureComponent>,
}

#[derive(Serialize, Deserialize)]
pub struct MixtureComponent {
    pub weight: f64,
    pub mean: Vec<f64>,
    pub covariance: Vec<f64>,
    pub shares: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HeldOutErrors {
    Numbers { rows: usize, rmse: f64, mean_absolute_error: f64, cover: f64 },
    Levels { rows: usize, accuracy: f64, log_loss: f64, auc: Option<f64> },
}

#[derive(Serialize, Deserialize)]
pub struct Detector {
    pub chain: Chain,
    pub nearest: v2::Nearest,
    pub least_distance: f64,
    pub scales: [[f64; 2]; 2],
    pub names_combinations: bool,
    pub novel: NovelSurprises,
    pub cluster_size: f64,
}

#[derive(Serialize, Deserialize)]
pub struct NovelSurprises {
    pub broken_rule: f64,
    pub unseen: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Link {
    pub column: usize,
    pub given: Vec<usize>,
    pub gap_log_odds: Option<f64>,
    pub gaps: v2::Booster,
    pub copy: Option<v2::Echo>,
    pub values: Values,
    pub week: Vec<f64>,
    pub score: f64,
    pub gain: f64,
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
    pub centre: LearntScore,
    pub log_spread: f64,
    pub spread_regression: Regression,
    pub spread: v2::Booster,
    pub max_spread: f64,
    pub shares: [f64; 3],
    pub cuts: v2::Booster,
}

#[derive(Serialize, Deserialize)]
pub struct LevelTree {
    pub order: Vec<usize>,
    pub counts: Vec<u64>,
    pub scores: Vec<LearntScore>,
    pub has_leaf_scores: bool,
}

#[derive(Serialize, Deserialize)]
pub struct LearntScore {
    pub regression: Regression,
    pub booster: v2::Booster,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Regression {
    pub numbers: Vec<usize>,
    pub factors: Vec<Factor>,
    pub lines: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
pub struct Factor {
    pub column: usize,
    pub bins: usize,
    pub variance: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Groups {
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: v1::Comparison,
    pub views: Vec<v2::View>,
    pub distance: Option<v2::Distance>,
    pub study: Option<Study>,
}

#[derive(Serialize, Deserialize)]
pub struct Study {
    pub replicates: Vec<v2::Replicate>,
    pub is_paired: bool,
    pub adjusted_for: Vec<String>,
    pub labellings: usize,
    pub p_value: f64,
    pub min_p_value: f64,
    pub contrasts: Vec<f64>,
    pub findings: Vec<Finding>,
    pub populations: Vec<Population>,
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    pub group: Option<usize>,
    pub values: Vec<Option<f64>>,
    pub adjusted_means: Option<Vec<f64>>,
    pub strength: f64,
    pub p_value: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Population {
    pub tree: usize,
    pub node: usize,
    pub effects: Vec<Effect>,
}

#[derive(Serialize, Deserialize)]
pub struct Effect {
    pub marker: Option<usize>,
    pub group: usize,
    pub difference: f64,
    pub p_value: f64,
}

impl From<v2::Study> for Study {
    fn from(v2::Study { replicates, labellings, p_value, min_p_value, findings }: v2::Study) -> Self {
        let finding = |v2::Finding { tree, node, marker, values, strength, p_value }| Finding {
            tree,
            node,
            marker,
            group: None,
            values,
            adjusted_means: None,
            strength,
            p_value,
        };
        Self {
            is_paired: replicates.iter().any(|replicate| replicate.block > 0),
            replicates,
            adjusted_for: Vec::new(),
            labellings,
            p_value,
            min_p_value,
            contrasts: Vec::new(),
            findings: findings.into_iter().map(finding).collect(),
            populations: Vec::new(),
        }
    }
}

impl From<v2::Values> for Values {
    fn from(values: v2::Values) -> Self {
        match values {
            v2::Values::Numbers(v2::NumberTree { edges, centre, log_spread, spread, shares, cuts }) => {
                let regression = Regression { numbers: centre.terms, factors: Vec::new(), lines: centre.lines };
                Self::Numbers(NumberTree {
                    edges,
                    centre: LearntScore { regression, booster: centre.booster },
                    log_spread,
                    spread_regression: Regression::default(),
                    spread,
                    max_spread: 1.1,
                    shares,
                    cuts,
                })
            }
            v2::Values::Levels(v2::LevelTree { order, counts, boosters }) => {
                let score = |booster| LearntScore { regression: Regression::default(), booster };
                Self::Levels(LevelTree {
                    order,
                    counts,
                    scores: boosters.into_iter().map(score).collect(),
                    has_leaf_scores: false,
                })
            }
        }
    }
}

impl From<v2::Chain> for Chain {
    fn from(v2::Chain { schema, first, links, calibration, score, held_out_rows }: v2::Chain) -> Self {
        let link = |v2::Link { column, given, gap_log_odds, gaps, echo, values, score, gain }| Link {
            column,
            given,
            gap_log_odds,
            gaps,
            copy: echo,
            values: values.into(),
            week: Vec::new(),
            score,
            gain,
        };
        Self {
            schema,
            calendars: Vec::new(),
            first,
            links: links.into_iter().map(link).collect(),
            calibration,
            score,
            held_out_rows,
        }
    }
}

impl From<v2::Fit> for Fit {
    fn from(fit: v2::Fit) -> Self {
        match fit {
            v2::Fit::Density(density) => Self::Density(density),
            v2::Fit::Groups(v2::Groups { column, names, comparison, views, distance, study }) => {
                Self::Groups(Groups { column, names, comparison, views, distance, study: study.map(Study::from) })
            }
            v2::Fit::Chain(chain) => Self::Chain(chain.into()),
            v2::Fit::Target(v2::Target { chain, importance }) => Self::Target(Target {
                chain: chain.into(),
                importance,
                has_own_tails: false,
                errors: None,
                row_mixture: None,
                clock: None,
                trend: None,
            }),
            v2::Fit::Outliers(v2::Detector { chain, nearest, least_distance, scales }) => Self::Outliers(Detector {
                chain: chain.into(),
                nearest,
                least_distance,
                scales,
                names_combinations: false,
                cluster_size: 1.0,
                novel: NovelSurprises { broken_rule: 60.0, unseen: 30.0 },
            }),
        }
    }
}

impl From<v2::Features> for Features {
    fn from(v2::Features { columns, map, domains, is_mixed, keeps_gaps, fcs_scale, as_stored }: v2::Features) -> Self {
        let domain = |v2::Domain { holds, levels, support }| Domain {
            holds,
            levels,
            support,
            role: Role::Value,
            notation: Notation::default(),
        };
        let domains = domains.into_iter().map(domain).collect();
        let rules = if as_stored { ReadingRules::Format1 } else { ReadingRules::Format2 };
        Self { columns, map, domains, is_mixed, keeps_gaps, fcs_scale, fcs_compensate: false, as_stored, rules }
    }
}

impl From<v2::Model> for Model {
    fn from(v2::Model { features, seed, shards, fit, drift }: v2::Model) -> Self {
        Self { features: features.into(), seed, shards, fit: fit.into(), drift }
    }
}
