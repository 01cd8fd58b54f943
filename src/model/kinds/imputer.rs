//! A model of each column given all the others. `model::impute` fills tables with it.

use serde_json::Value;

use super::{Kind, Names};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::fit::Fit;
use crate::engine::links::{Imputer, TrainingTable};
use crate::engine::progress::Progress;
use crate::error::{Job, Result, message};
use crate::model::options::FitOptions;
use crate::model::rules;
use crate::model::{FittedModel, reading};
use crate::settings::Use;
use crate::words::some_of;

/// Learns to fill the columns that have gaps in these `rows`, or with `is_for_other_rows` any column.
pub(super) fn fit(
    rows: &TrainingRows,
    is_for_other_rows: bool,
    options: &FitOptions,
    progress: Progress,
) -> Result<FittedModel> {
    let TrainingRows { features, complete, grouping, has_gaps, .. } = rows;
    reading::check_width(features)?;
    let gapped: Vec<usize> = (0..has_gaps.len()).filter(|&column| has_gaps[column]).collect();
    let is_for_draws = options.settings.draws.is_some();
    if !is_for_draws {
        warn_of_many_levels(features, &gapped);
    }
    let rules = rules::request(rows, options)?;
    let table = TrainingTable {
        values: &features.values(&complete.cube),
        shapes: &features.shapes(),
        zones: &features.zones(),
        grouping,
        rules: &rules,
        seed: options.seed(),
    };
    let gapped = Some(gapped).filter(|_| !is_for_other_rows);
    let imputer = Imputer::fit(&table, gapped, is_for_draws, options.effort(), progress);
    Ok(FittedModel::of_rows(Fit::Imputer(imputer), rows, &complete.cube, options.seed()))
}

fn warn_of_many_levels(features: &Features, gapped: &[usize]) {
    const MANY: usize = 100;
    let has_many =
        |&&column: &&usize| features.domains[column].levels.as_ref().is_some_and(|levels| levels.len() > MANY);
    let names: Vec<&String> = gapped.iter().filter(has_many).map(|&column| &features.columns[column]).collect();
    if !names.is_empty() {
        tracing::warn!(
            "filled values will often be wrong in {}, which has over {MANY} levels; --exclude leaves a column unfilled",
            some_of(names)
        );
    }
}

impl Kind for Imputer {
    fn names(&self) -> Names {
        Names {
            kind: "imputer",
            method: "links",
            noun: "a model that fills missing values",
            usage: message!["use it with ", Job::USE_IMPUTER],
        }
    }

    fn headline(&self, _: &Features) -> String {
        "A model for filling missing values with `hmpt impute -m`.".into()
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.validate(&features.shapes())
    }

    fn uses(&self, _: &FitOptions, _: &TrainingRows) -> Vec<Use> {
        vec![Use::Effort, Use::Rules]
    }

    fn own_facts(&self) -> Vec<(&'static str, Value)> {
        vec![("is_for_draws", self.is_for_draws.into())]
    }
}
