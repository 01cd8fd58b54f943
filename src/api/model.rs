//! Fitting, saving, loading and combining models.

use std::path::Path;

use super::{Format, Output, Settings, Table};
use crate::error::{Error, Result};
use crate::model::{self, FittedModel, train};
use crate::report::describe;
use crate::table::Input;

/// A density, a model of one target, a comparison of groups, or a model for finding outliers or filling
/// missing values.
///
/// The library and the command read each other's model files, and their results have the same fields.
#[derive(Clone)]
pub struct Model {
    pub(super) fitted: FittedModel,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_tuple("Model").field(&self.fitted).finish()
    }
}

impl Model {
    pub(super) fn new(fitted: FittedModel) -> Self {
        Self { fitted }
    }

    /// Learns the distribution of a table's rows, or of its [`target`](Settings::target), as `hmpt fit` does.
    ///
    /// # Errors
    ///
    /// If the table cannot be read or has too little to learn from, or the settings are for a comparison.
    pub fn fit(table: &Table, settings: &Settings) -> Result<Self> {
        let options = settings.for_fit()?;
        let (inputs, read) = table.open()?;
        train::fit(&inputs, &read, &options, &settings.progress()).map(Self::new)
    }

    /// Opens a model that this or any earlier release saved. The path `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is damaged, too new or no model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        FittedModel::load(&Input::new(path.as_ref())?).map(Self::new)
    }

    /// Saves the model atomically: as JSON or Arrow if the extension says so, and otherwise as Parquet.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or the extension is of a format that cannot hold a model.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = model::format_for(path.as_ref())?.unwrap_or(Format::Parquet);
        self.write(Output::open(Some(path.as_ref()), Some(format), format)?)
    }

    /// Saves the model to an output from [`Output::open_for_model`]: as Parquet or Arrow, and otherwise as JSON.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn write(&self, output: Output) -> Result<()> {
        self.fitted.save(output)
    }

    /// The names of the features.
    pub fn columns(&self) -> &[String] {
        &self.fitted.features.columns
    }

    /// The JSON object that `hmpt info` prints.
    pub fn info(&self) -> String {
        describe::json(&self.fitted).to_string()
    }

    /// What the model is and how well it fits, for people to read. The wording may change between releases.
    pub fn summary(&self) -> String {
        describe::text(&self.fitted)
    }

    /// The model's size, the candidates that were tried and the sampler's counts, which `hmpt info -v` adds.
    pub fn diagnostics(&self) -> String {
        describe::diagnostics_text(&self.fitted)
    }

    /// Keeps the trees of a forest or a comparison, and counts a table's rows in them, as `hmpt recount` does.
    ///
    /// ```
    /// use hmpt::{Method, Model, Settings, Table};
    ///
    /// let table = Table::from_path("testdata/penguins.csv");
    /// let settings = Settings::default().method(Method::Forest).max_rows(100).no_count();
    /// let model = Model::fit(&table, &settings)?.recount(&table, &settings)?;
    /// assert!(model.info().contains("\"rows\":342"));
    /// # Ok::<(), hmpt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is of another kind, the table cannot be read, or its rows would be counted twice.
    pub fn recount(mut self, table: &Table, settings: &Settings) -> Result<Self> {
        let missing = settings.for_recounting()?;
        let (inputs, read) = table.open()?;
        self.fitted.recount(&inputs, &read, missing, settings.add_counts)?;
        Ok(self)
    }

    /// Sums the counts of models with the same trees, and pools the trees of the others, as `hmpt merge` does.
    ///
    /// The models are taken one at a time, so `Model::merge(paths.iter().map(Model::load))` needs little memory.
    ///
    /// # Errors
    ///
    /// If there are none, one of them is an error, or they differ in their columns, maps or kinds.
    pub fn merge(models: impl IntoIterator<Item = std::result::Result<Self, Error>>) -> Result<Self> {
        model::merge(models.into_iter().map(|model| model.map(|model| model.fitted))).map(Self::new)
    }
}
