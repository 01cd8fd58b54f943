//! Changing a model's counts, and merging models.

use serde::{Deserialize, Serialize};

use super::{Fit, Groups, Model};
use crate::engine::matrix::Matrix;
use crate::engine::pool::{pool_comparisons, pool_densities};
use crate::engine::random::Stream;
use crate::engine::tree::Tree;

/// A table whose rows have been counted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub rows: u64,
    /// Rows that were left out for a missing feature or label.
    pub incomplete_rows: u64,
    /// The sum of its rows' hashes, so their order does not matter. JSON holds its 52 bits exactly.
    fingerprint: u64,
    /// The columns that had missing values.
    pub gaps: Vec<usize>,
}

impl Shard {
    /// Takes in complete rows, and their labels if they have any.
    pub fn add(&mut self, cube: &Matrix, labels: &[u16]) {
        for (index, row) in cube.iter().enumerate() {
            let hash = Stream::new(labels.get(index).map_or(0, |&label| label.into())).of_row(row).bits();
            self.fingerprint = self.fingerprint.wrapping_add(hash) % (1 << 52);
        }
        self.rows += cube.rows() as u64;
    }

    fn is_same_as(&self, other: &Self) -> bool {
        self.rows > 0 && (self.rows, self.fingerprint) == (other.rows, other.fingerprint)
    }
}

/// Why two models cannot be put together.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Conflict {
    #[error("they have different columns")]
    Columns,
    #[error("they have different maps")]
    Maps,
    #[error("they are different kinds of model, or have different priors or groups")]
    Kinds,
    #[error("the same rows would be counted twice")]
    SameCounts,
    #[error("the same trees would be pooled twice")]
    SameTrees,
    #[error("comparisons with different trees can be pooled only if they were fitted to the same rows")]
    OtherRows,
}

impl Model {
    /// Whether the rows enter the model only through counts that add up.
    pub fn is_countable(&self) -> bool {
        match &self.fit {
            Fit::Density(density) => density.is_countable(),
            Fit::Groups(_) => true,
        }
    }

    fn trees_mut(&mut self) -> impl Iterator<Item = &mut Tree> {
        self.tree_sets_mut().into_iter().flatten()
    }

    /// Replaces each count by `combine` of it and its twin in `trees`, and updates what follows from
    /// the counts.
    pub fn combine_counts<'a>(&mut self, trees: impl IntoIterator<Item = &'a Tree>, combine: fn(u64, u64) -> u64) {
        self.trees_mut().zip(trees).for_each(|(tree, other)| tree.combine_counts(other, combine));
        match &mut self.fit {
            Fit::Density(density) => density.refresh(),
            Fit::Groups(groups) => groups.comparison.refresh(),
        }
    }

    /// Drops the results that hold only for the rows that the model was fitted to.
    fn forget_fit(&mut self) {
        self.fitted = None;
        match &mut self.fit {
            Fit::Density(density) => (density.calibration, density.log_evidence, density.trials) = (None, None, None),
            Fit::Groups(groups) => groups.comparison.evidence = None,
        }
    }

    /// Sets the counts and the list of shards to none.
    pub fn clear_counts(&mut self) {
        self.trees_mut().for_each(Tree::clear_counts);
        self.shards.clear();
    }

    /// Adds the counts of other `shards` in the same trees.
    pub fn add_counts<'a>(
        &mut self,
        trees: impl IntoIterator<Item = &'a Tree>,
        shards: &[Shard],
    ) -> Result<(), Conflict> {
        let total = |shards: &[Shard]| Shard {
            rows: shards.iter().map(|shard| shard.rows).sum(),
            fingerprint: shards.iter().fold(0u64, |sum, shard| sum.wrapping_add(shard.fingerprint)) % (1 << 52),
            ..Shard::default()
        };
        let (own, other) = (total(&self.shards), total(shards));
        let repeated = shards
            .iter()
            .chain([&other])
            .any(|shard| self.shards.iter().chain([&own]).any(|counted| counted.is_same_as(shard)));
        let is_listed_twice =
            |(index, shard): (usize, &Shard)| shards[..index].iter().any(|other| other.is_same_as(shard));
        if repeated || shards.iter().enumerate().any(is_listed_twice) || !self.is_countable() {
            return Err(Conflict::SameCounts);
        }
        self.combine_counts(trees, |own, other| own + other);
        self.forget_fit();
        self.shards.extend_from_slice(shards);
        self.shards.sort_by_key(|shard| shard.fingerprint);
        Ok(())
    }

    fn has_trees_of(&self, other: &Self) -> bool {
        let layers = |model: &'_ Self| match &model.fit {
            Fit::Density(density) => density.components.iter().map(|component| component.layers.clone()).collect(),
            Fit::Groups(_) => Vec::new(),
        };
        self.trees().count() == other.trees().count()
            && self.trees().zip(other.trees()).all(|(own, other)| own.same_cuts(other))
            && layers(self) == layers(other)
    }

    fn check_alike(&self, other: &Self) -> Result<(), Conflict> {
        let alike = match (&self.fit, &other.fit) {
            _ if self.features.columns != other.features.columns => return Err(Conflict::Columns),
            _ if self.features.map != other.features.map => return Err(Conflict::Maps),
            (Fit::Density(own), Fit::Density(other)) => own.states == other.states,
            (Fit::Groups(own), Fit::Groups(other)) => {
                own.names == other.names
                    && own.comparison.scan == other.comparison.scan
                    && own.comparison.tree_prior == other.comparison.tree_prior
            }
            _ => false,
        };
        if alike { Ok(()) } else { Err(Conflict::Kinds) }
    }

    /// Adds the runs of a model with other trees.
    fn pool(&mut self, other: Self) -> Result<(), Conflict> {
        let same_rows = self.shards == other.shards;
        // Small trees can coincide by chance; all of a model's cannot.
        if other.trees().all(|theirs| self.trees().any(|own| own.same_cuts(theirs)))
            && other.trees().any(|tree| tree.nodes().len() > 7)
        {
            return Err(Conflict::SameTrees);
        }
        match (&mut self.fit, other.fit) {
            (Fit::Density(own), Fit::Density(other)) => pool_densities(own, other, same_rows),
            (Fit::Groups(own), Fit::Groups(Groups { comparison, .. })) if same_rows => {
                pool_comparisons(&mut own.comparison, comparison)
            }
            _ => return Err(Conflict::OtherRows),
        }
        self.fitted = None;
        let new: Vec<Shard> = other.shards.into_iter().filter(|shard| !self.shards.contains(shard)).collect();
        self.shards.extend(new);
        Ok(())
    }
}

/// Takes in models one at a time, so that many shards need the memory of two.
#[derive(Default)]
pub struct Merger {
    /// One model for each distinct set of trees.
    models: Vec<Model>,
}

impl Merger {
    pub fn add(&mut self, model: Model) -> Result<(), Conflict> {
        self.models.first().map_or(Ok(()), |first| first.check_alike(&model))?;
        match self.models.iter_mut().find(|known| known.has_trees_of(&model)) {
            Some(known) => known.add_counts(model.trees(), &model.shards)?,
            None => self.models.push(model),
        }
        Ok(())
    }

    /// `None` if no model was added.
    pub fn finish(self) -> Result<Option<Model>, Conflict> {
        let mut models = self.models.into_iter();
        let Some(mut merged) = models.next() else { return Ok(None) };
        models.try_for_each(|model| merged.pool(model))?;
        Ok(Some(merged))
    }
}
