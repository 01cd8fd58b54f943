//! A detector of unusual rows. `model::outliers` lists what it finds.

use std::sync::Arc;

use serde_json::Value;

use super::{Kind, Names};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::fit::Fit;
use crate::engine::links::TrainingTable;
use crate::engine::links::detector::{Detector, TrainingSet};
use crate::engine::progress::Progress;
use crate::error::{self, Job, message};
use crate::model::FittedModel;
use crate::model::options::FitOptions;
use crate::model::{misspellings, rules};
use crate::settings::Use;
use crate::words::counted;

pub(super) fn fit(
    rows: &TrainingRows,
    training_set: TrainingSet,
    options: &FitOptions,
    progress: Progress,
) -> error::Result<FittedModel> {
    let cube = &rows.complete.cube;
    let rules = rules::request(rows, options)?;
    let table = TrainingTable {
        values: &rows.features.values(cube),
        shapes: &rows.features.shapes(),
        zones: &[],
        grouping: &rows.grouping,
        rules: &rules,
        seed: options.seed(),
    };
    // In a reference, every level is taken to be meant.
    let is_searched = training_set == TrainingSet::Contaminated && !rules.skips_search;
    let misspellings = if is_searched { misspellings::find(&rows.features, table.values) } else { Vec::new() };
    let (detector, seen) = Detector::fit(&table, training_set, misspellings, progress);
    let own_rows = (training_set == TrainingSet::Contaminated).then(|| Arc::new(seen));
    Ok(FittedModel { own_rows, ..FittedModel::of_rows(Fit::Outliers(detector), rows, cube, options.seed()) })
}

impl Kind for Detector {
    fn names(&self) -> Names {
        Names {
            kind: "outliers",
            method: "links and nearest rows",
            noun: "a model that finds outliers",
            usage: message!["use it with ", Job::USE_OUTLIERS],
        }
    }

    fn headline(&self, _: &Features) -> String {
        let kept = counted(self.nearest.kept_rows() as u64, "row");
        format!("A model for finding outliers with `hmpt outliers -m`. It holds {kept} of the data.")
    }

    fn validate(&self, features: &Features) -> Result<(), Malformed> {
        self.validate(&features.shapes())
    }

    fn uses(&self, _: &FitOptions, _: &TrainingRows) -> Vec<Use> {
        vec![Use::Rules]
    }

    fn lists_links(&self) -> bool {
        true
    }

    fn own_facts(&self) -> Vec<(&'static str, Value)> {
        vec![("kept_rows", self.nearest.kept_rows().into())]
    }
}
