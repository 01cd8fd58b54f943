//! Comparing groups of rows.

use arrow::array::RecordBatch;

use super::{Model, Settings, Table};
use crate::error::{Error, Result};
use crate::model::{self, FittedModel, ModelOrTables, reading, train};
use crate::report::changes;
use crate::report::comparison::with_report;
use crate::report::effects::Effects;
use crate::table::BatchStream;

/// Whether groups differ, by how much, and where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestResult {
    /// `None` for the paper's scan without permutations, and after a recount.
    pub p_value: Option<f64>,
    /// The total variation distance between the two groups furthest apart.
    pub distance: f64,
    /// A 95% lower confidence bound on that. `None` with replicates, and after a recount.
    pub distance_lower: Option<f64>,
    /// The rows of the node table where the groups differ, strongest first.
    pub regions: RecordBatch,
    /// With [`Settings::check`], whether the difference is significant and at least [`Settings::min_distance`].
    pub differs: Option<bool>,
    /// The JSON object that `hmpt test` prints.
    pub json: String,
    /// The result for people to read. The wording may change between releases.
    pub summary: String,
}

/// # Comparing groups
impl Model {
    /// Learns how groups of rows differ, as `hmpt test --save` does.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or has fewer than two groups.
    pub fn compare(table: &Table, settings: &Settings) -> Result<Self> {
        let options = settings.for_comparison(table.sheet.as_ref())?;
        let (inputs, read) = table.open()?;
        train::fit(&inputs, &read, &options, &settings.progress()).map(changes::describe).map(Self::new)
    }

    /// Does what [`compare`](Self::compare) does, or loads the `table` if it turns out to be a saved model.
    ///
    /// # Errors
    ///
    /// As for `compare`, or if the table is a model and the settings say how to fit one.
    pub fn compare_or_load(table: &Table, settings: &Settings) -> Result<Self> {
        let options = settings.for_comparison(table.sheet.as_ref())?;
        let (inputs, read) = table.open()?;
        reading::prepare(&inputs, &options)?;
        let fitted = match model::open(&inputs, &read)? {
            ModelOrTables::Tables(tables) => {
                changes::describe(train::fit_tables(*tables, &options, &settings.progress())?)
            }
            ModelOrTables::Model(_) if inputs.len() > 1 => return Err(Error::usage("give either tables or one model")),
            ModelOrTables::Model(saved) => {
                settings.check_for_saved_comparison(table.sheet.is_some())?;
                FittedModel { fitted: saved.fitted.filter(|_| !settings.no_fitted), ..*saved }
            }
        };
        Ok(Self::new(FittedModel { name: inputs[0].name.to_string(), ..fitted }))
    }

    /// A study's table of effects, as `hmpt test --effects` writes it: a row for each population, marker or size, and
    /// contrast, with a 95% interval and a q-value.
    ///
    /// # Errors
    ///
    /// If the model is not a study. [`Settings::effects`] makes any comparison one.
    pub fn effects(&self) -> Result<BatchStream<'static>> {
        Ok(Effects::new(&self.fitted)?.records()?.into_stream())
    }

    /// The same with few enough fields for people to read. They may change between releases.
    ///
    /// # Errors
    ///
    /// As for [`effects`](Self::effects).
    pub fn effects_in_brief(&self) -> Result<BatchStream<'static>> {
        Ok(Effects::new(&self.fitted)?.for_people()?.into_stream())
    }

    /// What a comparison found.
    ///
    /// # Errors
    ///
    /// If the model is not a comparison.
    pub fn test(&self) -> Result<TestResult> {
        self.test_with(&Settings::default())
    }

    /// What a comparison found, following [`alpha`](Settings::alpha), [`check`](Settings::check) and
    /// [`min_distance`](Settings::min_distance).
    ///
    /// # Errors
    ///
    /// If the model is not a comparison, or a check is asked for and it has no p-value that could reach `alpha`.
    pub fn test_with(&self, settings: &Settings) -> Result<TestResult> {
        let (alpha, min_distance) = settings.for_report()?;
        with_report(&self.fitted, alpha, |report| {
            Ok(TestResult {
                differs: min_distance.map(|least| report.check(least)).transpose()?,
                p_value: report.p_value(),
                distance: report.distance(),
                distance_lower: report.distance_lower(),
                regions: report.regions().into_stream().into_batch()?,
                json: report.json().to_string(),
                summary: report.text(),
            })
        })
    }
}
