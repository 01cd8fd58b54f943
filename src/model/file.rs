//! Saving and loading a model, and telling a model from a table.

use std::borrow::Cow;
use std::path::Path;

use super::FittedModel;
use crate::data::Tables;
use crate::engine::density::Drift;
use crate::engine::{Malformed, require};
use crate::error::{Error, Job, Result, message};
use crate::store::{self, ModelFile};
use crate::table::write::Output;
use crate::table::{Format, Input, ReadOptions};

impl FittedModel {
    pub(super) fn as_file(&self) -> ModelFile<'_> {
        ModelFile {
            version: self.format_version,
            features: Cow::Borrowed(&self.features),
            seed: self.seed,
            shards: self.shards.clone(),
            fit: Cow::Borrowed(&self.fit),
            drift: self.drift.clone(),
            legacy: self.legacy,
            fitted: self.fitted.as_ref().map(Cow::Borrowed),
            fitted_fingerprint: self.fitted_fingerprint,
            unit_column: self.unit_column.clone(),
            weight_column: self.weight_column.clone(),
            event_column: self.event_column.clone(),
            training_blocks: self.training_blocks,
            refits: Cow::Borrowed(&self.refits),
        }
    }

    pub fn save(&self, output: Output) -> Result<()> {
        store::write(&self.as_file(), output)?;
        tracing::debug!("wrote the model");
        Ok(())
    }

    pub fn load(input: &Input) -> Result<Self> {
        Self::from_file(&input.name, store::read(input)?)
    }

    pub(super) fn from_file(name: &str, file: ModelFile) -> Result<Self> {
        let ModelFile {
            version,
            features,
            seed,
            shards,
            fit,
            drift,
            legacy,
            fitted,
            fitted_fingerprint,
            unit_column,
            weight_column,
            event_column,
            training_blocks,
            refits,
        } = file;
        let model = Self {
            name: name.into(),
            format_version: version,
            features: features.into_owned(),
            seed,
            shards,
            fit: fit.into_owned(),
            drift,
            legacy,
            fitted: fitted.map(Cow::into_owned),
            fitted_fingerprint,
            unit_column,
            weight_column,
            event_column,
            training_blocks,
            refits: refits.into_owned(),
            decoded_refits: std::sync::OnceLock::new(),
            own_rows: None,
            discarded_uses: Vec::new(),
            found_changes: None,
        };
        model.validate().map_err(|problem| store::damaged(name, "model", problem))?;
        tracing::debug!("read a model of {} trees", model.fit.trees().count() + model.fit.link_trees().count());
        Ok(model)
    }

    fn validate(&self) -> std::result::Result<(), Malformed> {
        self.features.validate()?;
        require(self.drift.as_ref().is_none_or(Drift::is_valid), "the tail calibration is out of order")?;
        self.kind().validate(&self.features)
    }

    /// The `given` options, changed to read tables as the training rows were read.
    pub(super) fn read_options(&self, given: &ReadOptions) -> ReadOptions {
        let mut options = self.features.read_options(given);
        if let Some(target) = self.fit.target() {
            options.known[target.column()].is_required = false;
        }
        options
    }

    pub fn open_tables(&self, inputs: &[Input], options: &ReadOptions) -> Result<Tables> {
        open_tables(inputs, &self.read_options(options))
    }
}

/// The format that a model's path asks for, if it asks.
pub fn format_for(path: &Path) -> Result<Option<Format>> {
    match Format::of_path(path) {
        Some(Format::Csv | Format::Tsv | Format::Table) => Err(Error::usage(message![
            "a model is saved as .parquet, .arrow or .json; ",
            Job::TREE,
            " writes its nodes as a table"
        ])),
        format => Ok(format),
    }
}

/// Inputs whose first may be either.
pub enum ModelOrTables {
    Model(Box<FittedModel>),
    Tables(Box<Tables>),
}

pub fn open(inputs: &[Input], options: &ReadOptions) -> Result<ModelOrTables> {
    Ok(match store::open(&inputs[0], options)? {
        store::ModelOrTable::Model(file) => {
            ModelOrTables::Model(Box::new(FittedModel::from_file(&inputs[0].name, *file)?))
        }
        store::ModelOrTable::Table(mut first) => {
            first.stack_on(&inputs[1..], options);
            ModelOrTables::Tables(Box::new(Tables {
                inputs: inputs.to_vec(),
                options: options.clone(),
                first,
                carried_map: store::carried_map,
            }))
        }
    })
}

pub fn open_tables(inputs: &[Input], options: &ReadOptions) -> Result<Tables> {
    match open(inputs, options)? {
        ModelOrTables::Tables(tables) => Ok(*tables),
        ModelOrTables::Model(_) => Err(Error::new(&inputs[0].name, "is a model, not data").hint("name a table here")),
    }
}
