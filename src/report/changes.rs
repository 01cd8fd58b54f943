//! What happened between two groups, in the words that `monitor` has for a change.

use serde_json::{Value, json};

use super::monitor::condition;
use super::monitor::sentence::Described;
use crate::data::feed::Feed;
use crate::engine::fit::Change;
use crate::engine::monitor::{Cause, Finding};
use crate::model::FittedModel;

/// More would bury the likeliest cause.
const MAX_CHANGES: usize = 10;

/// Puts the changes that a new comparison has found into words, which are what is saved.
pub fn describe(mut model: FittedModel) -> FittedModel {
    if let (Some((between, findings)), Some(groups)) = (model.found_changes.take(), model.fit.groups_mut()) {
        let feed = &Feed::of_features(&model.features, between.map(|group| groups.names[group].clone()).into());
        let change = |finding: &Finding| {
            // A later file may have renamed a level, but another species has not.
            let is_renamed = matches!(finding.cause, Cause::RenamedLevel(_)) && groups.column.is_some();
            let finding =
                &Finding { cause: if is_renamed { Cause::NewLevel } else { finding.cause }, ..finding.clone() };
            let described = Described { feed, period: 1, finding, against: Some(&feed.names[0]) };
            Some(Change {
                column: feed.columns[finding.summary.column?].name.clone(),
                kind: described.kind().into(),
                reason: described.reason(),
                rule: condition::of(feed, 1, finding),
            })
        };
        let changes: Vec<Change> = findings.iter().filter_map(change).take(MAX_CHANGES).collect();
        groups.changes.extend(changes);
    }
    model
}

pub fn json(Change { column, kind, reason, rule }: &Change) -> Value {
    json!({ "column": column, "kind": kind, "reason": reason, "rule": rule })
}
