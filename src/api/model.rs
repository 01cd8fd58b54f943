//! A model, as a program uses it.

use std::path::Path;

use arrow::array::RecordBatch;

use super::{Settings, Table};
use crate::engine::progress::SILENT;
use crate::error::Error;
use crate::model::settings::Goal;
use crate::model::train::Job;
use crate::model::{self, PredictOptions};
use crate::report::comparison::{USUAL_ALPHA, with_report};
use crate::report::describe;
use crate::report::node_list::{NodeFilter, NodeList};
use crate::table::Input;
use crate::table::write::{Format, Output, Sink, collect};

/// What errors call a model that may have no file.
const NAME: &str = "the model";

/// A density, a model of one target, or a comparison of groups. It is the command's own: the two read each other's files.
///
/// Tables of results have the fields that the command writes.
#[derive(Clone, Debug)]
pub struct Model(model::Model);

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
}

impl Model {
    /// Learns the distribution of a table's rows, as `hmpt fit` does.
    ///
    /// # Errors
    ///
    /// If the table cannot be read or has too little to learn from, or the settings are for a comparison.
    pub fn fit(table: &Table, settings: &Settings) -> Result<Self, Error> {
        Self::train(table, settings, &settings.density_goal()?)
    }

    /// Learns how groups of rows differ, as `hmpt test --save` does.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or has fewer than two groups.
    pub fn compare(table: &Table, settings: &Settings) -> Result<Self, Error> {
        Self::train(table, settings, &settings.groups_goal()?)
    }

    fn train(table: &Table, settings: &Settings, goal: &Goal) -> Result<Self, Error> {
        Job { goal, options: settings.checked()?, progress: SILENT }.run(&mut table.inputs()?, &table.options).map(Self)
    }

    /// Opens a model that this or any earlier release saved.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is damaged, too new or no model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        model::Model::load(&Input::new(Some(path.as_ref()))?).map(Self)
    }

    /// Saves the model atomically: as JSON or Arrow if the extension says so, and otherwise as Parquet.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or the extension is of a format that cannot hold a model.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let format = model::format_for(path.as_ref())?.unwrap_or(Format::Parquet);
        self.0.save(Output { sink: Sink::open(Some(path.as_ref()))?, format, safe_cells: false })
    }

    /// The names of the features.
    pub fn columns(&self) -> &[String] {
        &self.0.features.columns
    }

    /// One result for each row, in order, as `hmpt predict` gives.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, or lacks a feature.
    pub fn predict(&self, table: &Table) -> Result<RecordBatch, Error> {
        self.predict_with(table, &PredictOptions::default())
    }

    /// The same for a model of a numeric target, with these quantiles.
    ///
    /// # Errors
    ///
    /// Also if the model has no such target, or a quantile is not between 0 and 1.
    pub fn predict_quantiles(&self, table: &Table, quantiles: &[f64]) -> Result<RecordBatch, Error> {
        self.predict_with(table, &PredictOptions { quantiles: Some(quantiles.into()), ..PredictOptions::default() })
    }

    /// The same for a forest, with a posterior interval of probability `band` for each log density.
    ///
    /// # Errors
    ///
    /// Also if the model is no forest, or `band` is not between 0 and 1.
    pub fn predict_band(&self, table: &Table, band: f64) -> Result<RecordBatch, Error> {
        self.predict_with(table, &PredictOptions { band: Some(band), ..PredictOptions::default() })
    }

    fn predict_with(&self, table: &Table, options: &PredictOptions) -> Result<RecordBatch, Error> {
        collect(|to| self.0.predict(&table.inputs()?, &table.options, options, to))
    }

    /// Draws new rows, as `hmpt sample` does.
    ///
    /// # Errors
    ///
    /// If the model is a comparison, or of one target.
    pub fn sample(&self, rows: usize, seed: u64) -> Result<RecordBatch, Error> {
        collect(|to| self.0.sample(rows as u64, seed, to))
    }

    /// The nodes of a tree, as `hmpt tree` lists them. Tree 0 is the most probable.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn nodes(&self, tree: usize) -> Result<RecordBatch, Error> {
        collect(|to| NodeList::new(&self.0, &NodeFilter { tree, ..NodeFilter::default() })?.records.write(to))
    }

    /// What a comparison found.
    ///
    /// # Errors
    ///
    /// If the model is a density.
    pub fn test(&self) -> Result<TestResult, Error> {
        with_report(&self.0, NAME, USUAL_ALPHA, |report| {
            let regions = collect(|to| report.regions().write(to))?;
            Ok(TestResult {
                p_value: report.p_value(),
                distance: report.distance(),
                distance_lower: report.distance_lower(),
                regions,
            })
        })
    }

    /// The JSON object that `hmpt info` prints.
    pub fn info(&self) -> String {
        describe::json(&self.0).to_string()
    }

    /// The most probable tree as SVG, as `hmpt plot tree` draws it.
    ///
    /// # Errors
    ///
    /// If the model has no tree to draw.
    #[cfg(feature = "plot")]
    pub fn plot_tree(&self) -> Result<String, Error> {
        use crate::plot::{PlotOptions, USUAL_DEPTH, tree};
        tree::draw(&PlotOptions { max_depth: USUAL_DEPTH, ..PlotOptions::default() }, &self.0)
    }
}
