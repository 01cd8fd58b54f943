//! Changing a model's counts, and merging models.

use super::{Fit, FittedModel, Groups};
use crate::data::shard::Shard;
use crate::engine::pool::{pool_comparisons, pool_densities};
use crate::engine::tree::Tree;
use crate::error::{self, Error, ErrorKind};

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

impl FittedModel {
    /// Whether the rows enter the model only through counts that add up.
    pub fn is_countable(&self) -> bool {
        match &self.fit {
            Fit::Density(density) => density.is_countable(),
            Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => false,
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
            Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => {}
            Fit::Groups(groups) => groups.comparison.refresh(),
        }
    }

    /// Drops the results that hold only for the rows that the model was fitted to.
    fn forget_fit(&mut self) {
        self.fitted = None;
        match &mut self.fit {
            Fit::Density(density) => {
                density.log_evidence = None;
                density.trials = None;
            }
            Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => {}
            Fit::Groups(groups) => {
                groups.comparison.evidence = None;
                groups.comparison.distance = None;
                groups.study = None;
            }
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
        let own = Shard::total(&self.shards);
        let other = Shard::total(shards);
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
            Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) | Fit::Groups(_) => Vec::new(),
        };
        self.trees().count() == other.trees().count()
            && self.trees().zip(other.trees()).all(|(own, other)| own.same_cuts(other))
            && layers(self) == layers(other)
    }

    fn check_alike(&self, other: &Self) -> Result<(), Conflict> {
        if self.features.columns != other.features.columns {
            return Err(Conflict::Columns);
        }
        let same_levels = self.features.domains.iter().zip(&other.features.domains).all(|(a, b)| a.levels == b.levels);
        if self.features.map != other.features.map || !same_levels {
            return Err(Conflict::Maps);
        }
        let alike = match (&self.fit, &other.fit) {
            (Fit::Density(own), Fit::Density(other)) => own.states == other.states,
            (Fit::Groups(own), Fit::Groups(other)) => {
                own.names == other.names
                    && own.comparison.views == other.comparison.views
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
            (Fit::Groups(own), Fit::Groups(Groups { comparison, study: None, .. }))
                if same_rows && own.study.is_none() =>
            {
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

fn refusal(name: &str, conflict: &Conflict) -> Error {
    let hint = match conflict {
        Conflict::Columns | Conflict::Maps => {
            "make the parts with `hmpt recount` from one model, or fit them after `hmpt transform --using` one map"
        }
        Conflict::Kinds | Conflict::OtherRows => {
            "make the parts with `hmpt recount` from one model, or fit them with the same flags"
        }
        Conflict::SameCounts | Conflict::SameTrees => "name each part once",
    };
    Error::new(name, format_args!("cannot be merged with the others: {conflict}")).hint(hint).of_kind(ErrorKind::Model)
}

/// Takes in the models one at a time, so that many shards need the memory of two. Errors call each by its name.
pub fn merge(named: impl Iterator<Item = error::Result<(String, FittedModel)>>) -> error::Result<FittedModel> {
    // One model for each distinct set of trees.
    let mut distinct: Vec<FittedModel> = Vec::new();
    let mut last_name = String::new();
    for next in named {
        let (name, mut model) = next?;
        let refuse = |conflict| refusal(&name, &conflict);
        if model.chain().is_some() {
            let hint = "fit one chain to all the tables, with --max-rows if they are large";
            return Err(Error::new(&name, "is a chain (a model of each column given others), which cannot be merged")
                .hint(hint)
                .of_kind(ErrorKind::Model));
        }
        model.start_drift();
        distinct.first().map_or(Ok(()), |first| first.check_alike(&model)).map_err(refuse)?;
        match distinct.iter_mut().find(|known| known.has_trees_of(&model)) {
            Some(known) => known.add_counts(model.trees(), &model.shards).map_err(refuse)?,
            None => distinct.push(model),
        }
        last_name = name;
    }
    let mut models = distinct.into_iter();
    let mut merged = models.next().ok_or_else(|| Error::usage("there are no models to merge"))?;
    models.try_for_each(|model| merged.pool(model)).map_err(|conflict| refusal(&last_name, &conflict))?;
    merged.finish_drift();
    Ok(merged)
}
