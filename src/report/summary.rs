//! The pieces that several reports share.

use serde_json::{Value, json};

use crate::engine::fit::Groups;
use crate::model::FittedModel;

/// Each column's name and importance, largest first.
pub fn ranked(model: &FittedModel, importance: impl IntoIterator<Item = (usize, f64)>) -> Vec<(&str, f64)> {
    let mut ranked: Vec<(&str, f64)> =
        importance.into_iter().map(|(column, own)| (model.features.columns[column].as_str(), own)).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked
}

pub fn importance_json(ranked: &[(&str, f64)]) -> Value {
    ranked.iter().map(|(name, importance)| json!({ "name": name, "importance": importance })).collect()
}

pub fn group_sizes(groups: &Groups) -> Value {
    groups
        .names
        .iter()
        .zip(groups.comparison.sizes())
        .map(|(name, rows)| json!({ "name": name, "rows": rows }))
        .collect()
}
