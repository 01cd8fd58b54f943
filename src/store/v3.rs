//! Format 3. Whatever it has in common with an earlier format is that module's.

use serde::{Deserialize, Serialize};

use super::{v1, v2};

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: v2::Fit,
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
        Self { columns, map, domains, is_mixed, keeps_gaps, fcs_scale, as_stored, rules }
    }
}

impl From<v2::Model> for Model {
    fn from(v2::Model { features, seed, shards, fit, drift }: v2::Model) -> Self {
        Self { features: features.into(), seed, shards, fit, drift }
    }
}
