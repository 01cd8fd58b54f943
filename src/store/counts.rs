//! Changing a model's counts, and merging models.

use serde::{Deserialize, Serialize};

use super::{Fit, Groups, Model};
use crate::engine::density::{Body, Density};
use crate::engine::groups::Comparison;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::tree::Tree;
use crate::engine::weights::log_sum;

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

/// The log of a mean of two estimates, given as logs, each weighed by its share.
fn log_blend(own: f64, other: f64, own_share: f64) -> f64 {
    log_sum(&[own + own_share.ln(), other + (1.0 - own_share).ln()])
}

fn pool_densities(own: &mut Density, mut other: Density, same_rows: bool) {
    let runs = |density: &Density| {
        density
            .components
            .iter()
            .map(|component| if let Body::Forest(sampling) = &component.body { sampling.runs } else { 1 })
            .sum::<usize>() as f64
    };
    let share = runs(own) / (runs(own) + runs(&other));
    own.components.iter_mut().for_each(|component| component.weight *= share);
    other.components.iter_mut().for_each(|component| component.weight *= 1.0 - share);
    own.components.append(&mut other.components);
    own.components.sort_by_key(|component| !component.body.is_forest());
    own.log_evidence =
        own.log_evidence.zip(other.log_evidence).filter(|_| same_rows).map(|(own, other)| log_blend(own, other, share));
    (own.calibration, own.trials) = (None, None);
    own.diagnostics.add(&other.diagnostics);
}

fn pool_comparisons(own: &mut Comparison, mut other: Comparison) {
    let run_share = own.sampling.runs as f64 / (own.sampling.runs + other.sampling.runs) as f64;
    let mut tree_share = run_share;
    own.evidence = own.evidence.take().zip(other.evidence.take()).map(|(mut evidence, theirs)| {
        let log_total = log_blend(evidence.log_total, theirs.log_total, run_share);
        tree_share = (run_share * (evidence.log_total - log_total).exp()).min(1.0);
        // ln P(null) and ln P(difference), from log odds.
        let sides = |log_odds: f64| [0.0, log_odds].map(|log| log - log_sum(&[0.0, log_odds]));
        let ([own_null, own_other], [null, different]) = (sides(evidence.log_odds), sides(theirs.log_odds));
        let blend = |own: f64, other: f64| log_blend(own + evidence.log_total, other + theirs.log_total, run_share);
        evidence.log_odds = blend(own_other, different) - blend(own_null, null);
        (evidence.log_total, evidence.permutations) = (log_total, None);
        evidence
    });
    own.trees.iter_mut().for_each(|tree| tree.weight *= tree_share);
    other.trees.iter_mut().for_each(|tree| tree.weight *= 1.0 - tree_share);
    if tree_share < 0.5 {
        std::mem::swap(&mut own.trees, &mut other.trees);
    }
    own.trees.append(&mut other.trees);
    own.sampling.runs += other.sampling.runs;
    own.diagnostics.add(&other.diagnostics);
    own.refresh();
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
