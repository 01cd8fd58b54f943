//! Saving and loading a model, and telling a model from a table.

use std::borrow::Cow;
use std::path::Path;

use super::{Fit, FittedModel, Groups};
use crate::data::Tables;
use crate::engine::density::Drift;
use crate::engine::groups::Comparison;
use crate::engine::links::detector::Detector;
use crate::engine::links::link::Link;
use crate::engine::links::{Imputer, Target};
use crate::engine::{Malformed, require};
use crate::error::{Error, Result};
use crate::store::{self, ModelFile, Stored, v3};
use crate::table::write::{Format, Output};
use crate::table::{Input, ReadOptions};

impl Stored<Fit> for v3::Fit {
    fn of(fit: &Fit) -> Self {
        match fit {
            Fit::Density(density) => Self::Density(Stored::of(density)),
            Fit::Target(target) => Self::Target(Stored::of(target)),
            Fit::Outliers(detector) => Self::Outliers(Stored::of(detector)),
            Fit::Imputer(imputer) => Self::Imputer(Stored::of(imputer)),
            Fit::Chain(chain) => Self::Chain(Stored::of(chain)),
            Fit::Groups(Groups { column, names, comparison, study }) => Self::Groups(v3::Groups {
                column: column.clone(),
                names: names.clone(),
                comparison: Stored::of(comparison),
                views: Stored::of(&comparison.views),
                distance: Stored::of(&comparison.distance),
                study: Stored::of(study),
            }),
        }
    }

    fn restore(self) -> Fit {
        match self {
            Self::Density(density) => Fit::Density(density.restore()),
            Self::Target(target) => Fit::Target(target.restore()),
            Self::Outliers(detector) => Fit::Outliers(detector.restore()),
            Self::Imputer(imputer) => Fit::Imputer(imputer.restore()),
            Self::Chain(chain) => Fit::Chain(chain.restore()),
            Self::Groups(v3::Groups { column, names, comparison, views, distance, study }) => Fit::Groups(Groups {
                column,
                names,
                comparison: Comparison { views: views.restore(), distance: distance.restore(), ..comparison.restore() },
                study: study.restore(),
            }),
        }
    }
}

impl FittedModel {
    pub fn save(&self, output: Output) -> Result<()> {
        let features = Stored::of(&self.features);
        let shards = Stored::of(&self.shards);
        let fit = Stored::of(&self.fit);
        let file = ModelFile {
            version: store::FORMAT_VERSION,
            header: v3::Model { features, seed: self.seed, shards, fit, drift: Stored::of(&self.drift) },
            trees: self.tree_sets().into_iter().map(Cow::from).collect(),
            link_trees: self.link_trees().map(Cow::Borrowed).collect(),
            fitted: self.fitted.as_ref().map(Cow::Borrowed),
        };
        store::write(&file, output)?;
        tracing::debug!("wrote the model");
        Ok(())
    }

    pub fn load(input: &Input) -> Result<Self> {
        Self::from_file(&input.name, store::read(input)?)
    }

    fn from_file(name: &str, file: ModelFile) -> Result<Self> {
        let model = Self::restore(file).map_err(|problem| store::damaged(name, "model", problem))?;
        tracing::debug!("read a model of {} trees", model.trees().count() + model.link_trees().count());
        Ok(model)
    }

    fn restore(
        ModelFile { version, header, trees, link_trees, fitted }: ModelFile,
    ) -> std::result::Result<Self, Malformed> {
        let mut model = Self {
            format_version: version,
            features: header.features.restore(),
            seed: header.seed,
            shards: header.shards.restore(),
            fit: header.fit.restore(),
            drift: header.drift.restore(),
            fitted: fitted.map(Cow::into_owned),
        };
        let sets = model.tree_sets_mut();
        require(sets.len() == trees.len(), "trees are missing")?;
        sets.into_iter().zip(trees).for_each(|(set, trees)| *set = trees.into_owned());
        require(model.link_trees().count() == link_trees.len(), "trees are missing")?;
        if let Fit::Chain(chain)
        | Fit::Target(Target { chain, .. })
        | Fit::Outliers(Detector { chain, .. })
        | Fit::Imputer(Imputer { chain, .. }) = &mut model.fit
        {
            let blanks = chain
                .links
                .iter_mut()
                .flat_map(Link::boosters_mut)
                .flat_map(|booster| booster.members.iter_mut().flatten());
            blanks.zip(link_trees).for_each(|(blank, tree)| *blank = tree.into_owned());
        }
        model.features.validate()?;
        require(model.drift.as_ref().is_none_or(Drift::is_valid), "the tail calibration is out of order")?;
        match &model.fit {
            Fit::Density(density) => density.validate(&model.features.map)?,
            Fit::Target(target) => target.validate(&model.features.shapes())?,
            Fit::Outliers(detector) => detector.validate(&model.features.shapes())?,
            Fit::Imputer(imputer) => imputer.validate(&model.features.shapes())?,
            Fit::Chain(chain) => chain.validate(&model.features.shapes())?,
            Fit::Groups(Groups { comparison, study, .. }) => {
                comparison.validate(&model.features.map)?;
                study.iter().try_for_each(|study| study.validate(comparison, model.features.columns.len()))?;
            }
        }
        Ok(model)
    }

    /// The `given` options, changed to read tables as the training rows were read.
    pub(super) fn read_options(&self, given: &ReadOptions) -> ReadOptions {
        let mut options = self.features.read_options(given);
        if let Some(target) = self.target() {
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
        Some(Format::Csv | Format::Tsv | Format::Table) => {
            Err(Error::usage("a model is saved as .parquet, .arrow or .json; `hmpt tree` writes its nodes as a table"))
        }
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
            first.widen_for(&inputs[1..], options);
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
