//! Format 4. Whatever it has in common with an earlier format is that module's.
//!
//! Each way in which an older model behaves differently is a stored option, so that it outlasts being saved again.

mod groups;

use serde::{Deserialize, Serialize};

pub use self::groups::*;
use super::{v1, v2, v3};

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: Fit,
    pub drift: Option<v2::Drift>,
    pub legacy_results: LegacyResults,
    pub fitted_fingerprint: Option<u64>,
    pub unit_column: Option<String>,
    pub weight_column: Option<String>,
    pub event_column: Option<EventColumn>,
    pub training_blocks: Option<usize>,
    /// It belongs to the fit's diagnostics.
    pub log_evidence_error: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct EventColumn {
    pub name: String,
    pub value: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Limit {
    pub value: f64,
    pub is_above: bool,
    pub is_inclusive: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PercentScale {
    Fractions,
    Points,
}

#[derive(Serialize, Deserialize)]
pub struct FollowUp {
    pub start: f64,
    pub judged_until: f64,
    pub end: f64,
}

#[derive(Serialize, Deserialize)]
pub struct LegacyResults {
    pub ranks_training_rows_as_new: bool,
    pub study_gives_no_regions: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: v1::Map,
    pub domains: Vec<v3::Domain>,
    /// For each column that had cells beyond limits, those with no exact value beyond them.
    pub limits: Vec<(usize, [Option<Limit>; 2])>,
    /// For each column that is a field of a record, the keys that lead to it.
    pub paths: Vec<(usize, Vec<String>)>,
    pub percent_scales: Vec<(usize, PercentScale)>,
    /// For each column of exact decimals, their precision and their scale.
    pub decimals: Vec<(usize, (u8, i8))>,
    /// Those of each margin.
    pub heaps: Vec<Vec<Heap>>,
    pub is_mixed: bool,
    pub keeps_gaps: bool,
    pub fcs_scale: bool,
    pub fcs_compensate: bool,
    /// These two are only written, for the programs that read them in formats 2 and 3.
    pub as_stored: bool,
    pub rules: v3::ReadingRules,
    pub legacy_reading: LegacyReading,
}

#[derive(Serialize, Deserialize)]
pub struct LegacyReading {
    pub numbers_as_stored: bool,
    pub int96_in_nanoseconds: bool,
    pub trusts_fcs_header_offsets: bool,
    pub exact_level_spelling: bool,
    pub no_number_dates: bool,
    pub enums_as_bytes: bool,
    pub log_amplifies_fcs_floats: bool,
    pub no_backslash_escapes: bool,
    pub partition_keys_as_floats: bool,
    pub no_limits: bool,
    pub levels_as_numbers: bool,
    pub errors_as_levels: bool,
    pub numbers_as_seconds: bool,
    pub exact_float16: bool,
    pub plain_workbook_cells: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a model has only one")]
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
    pub schema: Schema,
    pub calendars: Vec<(usize, v3::Calendar)>,
    /// Those of each column.
    pub bridges: Vec<Vec<Bridge>>,
    pub heaps: Vec<Vec<Heap>>,
    pub first: Option<v2::Joint>,
    pub links: Vec<v3::Link>,
    /// For each link of a category that was fitted with weights, those of its leaves.
    pub level_weights: Vec<Vec<f64>>,
    pub calibration: Option<v1::Calibration>,
    pub score: f64,
    pub held_out_rows: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Target {
    pub chain: Chain,
    pub importance: Vec<f64>,
    pub has_own_tails: bool,
    pub held_out: Vec<Figure>,
    pub baseline: Option<Baseline>,
    pub row_mixture: Option<RowMixture>,
    pub clock: Option<usize>,
    pub trend: Option<v3::Trend>,
    pub follow_up: Option<FollowUp>,
}

#[derive(Serialize, Deserialize)]
pub struct RowMixture {
    #[serde(flatten)]
    pub parts: v3::RowMixture,
    pub is_exhaustive: bool,
}

impl From<v3::RowMixture> for RowMixture {
    fn from(parts: v3::RowMixture) -> Self {
        Self { parts, is_exhaustive: true }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Imputer {
    pub chain: Chain,
    pub deliberate: Vec<Rule>,
    pub row_mixture: Option<RowMixture>,
    pub is_for_draws: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Detector {
    pub chain: Chain,
    pub nearest: v2::Nearest,
    pub least_distance: f64,
    pub scales: [[f64; 2]; 2],
    pub names_combinations: bool,
    pub novel: v3::NovelSurprises,
    pub cluster_size: f64,
    pub misspellings: Vec<Misspelling>,
}

#[derive(Serialize, Deserialize)]
pub struct Misspelling {
    pub column: usize,
    pub level: usize,
    pub meant: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Schema {
    pub variables: Vec<v2::Variable>,
    pub rules: RuleSet,
    pub left_out_rows: usize,
    pub log_unseen: f64,
}

#[derive(Serialize, Deserialize)]
pub struct RuleSet {
    pub rules: Vec<Rule>,
    pub legacy: LegacyRules,
}

#[derive(Serialize, Deserialize)]
pub struct LegacyRules {
    pub scores_exceptions_as_unseen: bool,
    pub limits_by_orders_only: bool,
    pub draws_derived_predictors: bool,
    pub omits_expected_values: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Rule {
    pub relation: Relation,
    pub exceptions: usize,
    pub rows: usize,
    pub is_stated: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    Formula(Formula),
    Equation(Equation),
    Order { columns: [usize; 2], is_strict: bool, allowance: f64 },
    Inequality { columns: Vec<usize>, sides: [Expression; 2], is_strict: bool },
    Monotone(Monotone),
    Lookup { columns: [usize; 2], pairs: Vec<[f64; 2]> },
    Implies { columns: [usize; 2], when: v2::Condition, then: v2::Outcome },
}

#[derive(Serialize, Deserialize)]
pub struct Formula {
    pub columns: Vec<usize>,
    pub weights: Vec<f64>,
    pub constant: f64,
    pub is_product: bool,
    pub rounding: f64,
    pub slack: f64,
    pub is_approximate: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Equation {
    pub columns: Vec<usize>,
    pub expression: Expression,
    pub rounding: f64,
    pub slack: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Monotone {
    pub columns: [usize; 2],
    pub is_falling: bool,
    pub knots: Vec<[f64; 2]>,
}

/// Each operator comes after its arguments.
#[derive(Serialize, Deserialize)]
pub struct Expression(pub Vec<Token>);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Token {
    Number(f64),
    Column(usize),
    Operator(Operator),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Least,
    Greatest,
    Round,
    Negate,
    Abs,
    Ln,
    Exp,
    Sqrt,
}

#[derive(Serialize, Deserialize)]
pub struct Heap {
    pub unit: f64,
    pub share: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Bridge {
    pub values: [f64; 2],
    pub scores: [f64; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Figure {
    pub measure: Measure,
    pub rows: usize,
    pub independent: usize,
    pub value: f64,
    pub standard_error: Option<f64>,
    pub baseline: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Rmse,
    MeanAbsoluteError,
    Bias,
    Crps,
    Cover,
    LogDensity,
    Accuracy,
    LogLoss,
    Brier,
    Auc,
    TailShare,
    Concordance,
    EventRatio,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Baseline {
    Numbers { mean: f64, median: f64, interval: [f64; 2], slices: Vec<f64> },
    Levels(Vec<f64>),
}

fn figures(errors: v3::HeldOutErrors) -> Vec<Figure> {
    let (rows, values) = match errors {
        v3::HeldOutErrors::Numbers { rows, rmse, mean_absolute_error, cover } => (
            rows,
            [
                (Measure::Rmse, Some(rmse)),
                (Measure::MeanAbsoluteError, Some(mean_absolute_error)),
                (Measure::Cover, Some(cover)),
            ],
        ),
        v3::HeldOutErrors::Levels { rows, accuracy, log_loss, auc } => {
            (rows, [(Measure::Accuracy, Some(accuracy)), (Measure::LogLoss, Some(log_loss)), (Measure::Auc, auc)])
        }
    };
    let figure = |(measure, value): (Measure, Option<f64>)| {
        Some(Figure { measure, rows, independent: rows, value: value?, standard_error: None, baseline: None })
    };
    values.into_iter().filter_map(figure).collect()
}

impl Fit {
    /// The numbers in each training row's result. They are those of `predict`, with the log density first.
    pub fn fitted_width(&self) -> usize {
        match self {
            Fit::Density(_) | Fit::Chain(_) | Fit::Outliers(_) | Fit::Imputer(_) => 1,
            Fit::Groups(groups) => {
                groups.names.len() + 1 + usize::from(groups.study.as_ref().is_some_and(|own| own.table.is_some()))
            }
            Fit::Target(target) => {
                let tails = usize::from(target.has_own_tails);
                match target.chain.links.first().map(|link| &link.values) {
                    Some(v3::Values::Levels(tree)) => 2 + tree.order.len() + tails,
                    _ => 5 + tails + usize::from(target.follow_up.is_some()),
                }
            }
        }
    }
}

/// It has no count of its rows, which its model's options do not need.
impl From<v2::Rule> for Rule {
    fn from(rule: v2::Rule) -> Self {
        let relation = match rule {
            v2::Rule::Formula(v2::Formula { columns, weights, constant, is_product, rounding, slack }) => {
                Relation::Formula(Formula {
                    columns,
                    weights,
                    constant,
                    is_product,
                    rounding,
                    slack,
                    is_approximate: false,
                })
            }
            v2::Rule::Order { columns, is_strict } => Relation::Order { columns, is_strict, allowance: 0.0 },
            v2::Rule::Lookup { columns, pairs } => Relation::Lookup { columns, pairs },
            v2::Rule::Implies { columns, when, then } => Relation::Implies { columns, when, then },
        };
        Self { relation, exceptions: 0, rows: 0, is_stated: false }
    }
}

impl From<v3::Chain> for Chain {
    fn from(v3::Chain { schema, calendars, first, links, calibration, score, held_out_rows }: v3::Chain) -> Self {
        let legacy = LegacyRules {
            scores_exceptions_as_unseen: true,
            limits_by_orders_only: true,
            draws_derived_predictors: true,
            omits_expected_values: true,
        };
        let rules = RuleSet { rules: schema.rules.into_iter().map(Rule::from).collect(), legacy };
        let schema = Schema { variables: schema.variables, rules, left_out_rows: 0, log_unseen: schema.log_unseen };
        Self {
            schema,
            calendars,
            bridges: Vec::new(),
            heaps: Vec::new(),
            first,
            links,
            level_weights: Vec::new(),
            calibration,
            score,
            held_out_rows,
        }
    }
}

impl From<v3::Fit> for Fit {
    fn from(fit: v3::Fit) -> Self {
        match fit {
            v3::Fit::Density(density) => Self::Density(density),
            v3::Fit::Groups(groups) => Self::Groups(groups.into()),
            v3::Fit::Chain(chain) => Self::Chain(chain.into()),
            v3::Fit::Target(v3::Target { chain, importance, has_own_tails, errors, row_mixture, clock, trend }) => {
                Self::Target(Target {
                    chain: chain.into(),
                    importance,
                    has_own_tails,
                    held_out: errors.map(figures).unwrap_or_default(),
                    baseline: None,
                    row_mixture: row_mixture.map(Into::into),
                    clock,
                    trend,
                    follow_up: None,
                })
            }
            v3::Fit::Outliers(v3::Detector {
                chain,
                nearest,
                least_distance,
                scales,
                names_combinations,
                novel,
                cluster_size,
            }) => Self::Outliers(Detector {
                chain: chain.into(),
                nearest,
                least_distance,
                scales,
                names_combinations,
                novel,
                cluster_size,
                misspellings: Vec::new(),
            }),
            v3::Fit::Imputer(v3::Imputer { chain, deliberate, row_mixture, is_for_draws }) => {
                let deliberate = deliberate.into_iter().map(Rule::from).collect();
                Self::Imputer(Imputer {
                    chain: chain.into(),
                    deliberate,
                    row_mixture: row_mixture.map(Into::into),
                    is_for_draws,
                })
            }
        }
    }
}

impl From<v3::Features> for Features {
    fn from(features: v3::Features) -> Self {
        let v3::Features { columns, map, domains, is_mixed, keeps_gaps, fcs_scale, fcs_compensate, as_stored, rules } =
            features;
        let is_before_2 = matches!(rules, v3::ReadingRules::Format1);
        let is_before_3 = !matches!(rules, v3::ReadingRules::Format3);
        let legacy_reading = LegacyReading {
            numbers_as_stored: is_before_2,
            int96_in_nanoseconds: is_before_2,
            trusts_fcs_header_offsets: is_before_2,
            exact_level_spelling: is_before_3,
            no_number_dates: is_before_3,
            enums_as_bytes: is_before_3,
            log_amplifies_fcs_floats: is_before_3,
            no_backslash_escapes: is_before_3,
            partition_keys_as_floats: is_before_3,
            no_limits: true,
            levels_as_numbers: true,
            errors_as_levels: true,
            numbers_as_seconds: true,
            exact_float16: true,
            plain_workbook_cells: true,
        };
        Self {
            columns,
            map,
            domains,
            limits: Vec::new(),
            paths: Vec::new(),
            percent_scales: Vec::new(),
            decimals: Vec::new(),
            heaps: Vec::new(),
            is_mixed,
            keeps_gaps,
            fcs_scale,
            fcs_compensate,
            as_stored,
            rules,
            legacy_reading,
        }
    }
}

impl Model {
    /// A model that was read from a file of this `version`, and has been migrated as far as format 3.
    pub fn migrated(v3::Model { features, seed, shards, fit, drift }: v3::Model, version: u64) -> Self {
        let legacy_results =
            LegacyResults { ranks_training_rows_as_new: version == 1, study_gives_no_regions: version == 2 };
        Self {
            features: features.into(),
            seed,
            shards,
            fit: fit.into(),
            drift,
            legacy_results,
            fitted_fingerprint: None,
            unit_column: None,
            weight_column: None,
            event_column: None,
            log_evidence_error: None,
            training_blocks: None,
        }
    }
}
