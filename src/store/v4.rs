//! Format 4. Whatever it has in common with an earlier format is that module's.
//!
//! Each way in which an older model behaves differently is a stored option, so that it outlasts being saved again.

use serde::{Deserialize, Serialize};

use super::{v1, v2, v3};

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub features: Features,
    pub seed: u64,
    pub shards: Vec<v1::Shard>,
    pub fit: v3::Fit,
    pub drift: Option<v2::Drift>,
    pub legacy_results: LegacyResults,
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
        };
        Self {
            columns,
            map,
            domains,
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
        Self { features: features.into(), seed, shards, fit, drift, legacy_results }
    }
}
