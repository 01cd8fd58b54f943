//! Changing a model's counts, and merging models.

use super::{FittedModel, Need, UNSAVED_NAME};
use crate::data::shard::Shard;
use crate::engine::tree::Tree;
use crate::error::{self, Error, ErrorKind, Job, message};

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
        self.kind().counts().is_some_and(|counts| counts.is_countable())
    }

    fn trees_mut(&mut self) -> impl Iterator<Item = &mut Tree> {
        self.fit.tree_sets_mut().into_iter().flatten()
    }

    /// Replaces each count by `combine` of it and its twin in `trees`, and updates what follows from
    /// the counts.
    pub fn combine_counts<'a>(&mut self, trees: impl IntoIterator<Item = &'a Tree>, combine: fn(u64, u64) -> u64) {
        self.trees_mut().zip(trees).for_each(|(tree, other)| tree.combine_counts(other, combine));
        self.kind_mut().counts_mut().into_iter().for_each(|counts| counts.refresh());
    }

    /// Drops the results that hold only for the rows that the model was fitted to.
    fn forget_fit(&mut self) {
        (self.fitted, self.fitted_fingerprint) = (None, None);
        self.kind_mut().counts_mut().into_iter().for_each(|counts| counts.forget_fit());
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
        self.fit.trees().count() == other.fit.trees().count()
            && self.fit.trees().zip(other.fit.trees()).all(|(own, other)| own.same_cuts(other))
            && self.kind().counts().is_some_and(|counts| counts.has_layers_of(&other.fit))
    }

    fn check_alike(&self, other: &Self) -> Result<(), Conflict> {
        if self.features.columns != other.features.columns {
            return Err(Conflict::Columns);
        }
        let same_levels = self.features.domains.iter().zip(&other.features.domains).all(|(a, b)| a.levels == b.levels);
        if self.features.map != other.features.map || !same_levels {
            return Err(Conflict::Maps);
        }
        let alike = self.kind().counts().is_some_and(|counts| counts.is_like(&other.fit));
        if alike { Ok(()) } else { Err(Conflict::Kinds) }
    }

    /// Adds the runs of a model with other trees.
    fn pool(&mut self, other: Self) -> Result<(), Conflict> {
        let same_rows = self.shards == other.shards;
        // Small trees can coincide by chance; all of a model's cannot.
        if other.fit.trees().all(|theirs| self.fit.trees().any(|own| own.same_cuts(theirs)))
            && other.fit.trees().any(|tree| tree.nodes().len() > 7)
        {
            return Err(Conflict::SameTrees);
        }
        if !self.kind_mut().counts_mut().is_some_and(|counts| counts.pool(other.fit, same_rows)) {
            return Err(Conflict::OtherRows);
        }
        (self.fitted, self.fitted_fingerprint) = (None, None);
        let new: Vec<Shard> = other.shards.into_iter().filter(|shard| !self.shards.contains(shard)).collect();
        self.shards.extend(new);
        Ok(())
    }
}

fn refusal(name: &str, conflict: &Conflict) -> Error {
    let recount = message!["make the parts with ", Job::RECOUNT, " from one model, or fit them "];
    let hint = match conflict {
        Conflict::Columns | Conflict::Maps => {
            message![recount, "after ", Job::USE_MAP, " one map"]
        }
        Conflict::Kinds | Conflict::OtherRows => {
            message![recount, "with the same settings"]
        }
        Conflict::SameCounts | Conflict::SameTrees => "name each part once".into(),
    };
    Error::new(name, format_args!("cannot be merged with the others: {conflict}")).hint(hint).of_kind(ErrorKind::Model)
}

/// Takes in the models one at a time, so that many shards need the memory of two.
pub fn merge(models: impl Iterator<Item = error::Result<FittedModel>>) -> error::Result<FittedModel> {
    // One model for each distinct set of trees.
    let mut distinct: Vec<FittedModel> = Vec::new();
    let mut last_name = String::new();
    let mut count = 0;
    for model in models {
        let mut model = model?;
        if model.kind().counts().is_none() || (count > 0 && model.study().is_some()) {
            return Err(model.refusal(Need::Merging));
        }
        let name = std::mem::replace(&mut model.name, UNSAVED_NAME.into());
        let refuse = |conflict| refusal(&name, &conflict);
        count += 1;
        // A model that is merged with no other keeps its scores.
        if count > 1 {
            for own in distinct.iter_mut().chain([&mut model]) {
                own.drop_refits();
                own.start_drift();
            }
        }
        distinct.first().map_or(Ok(()), |first| first.check_alike(&model)).map_err(refuse)?;
        match distinct.iter_mut().find(|known| known.has_trees_of(&model)) {
            Some(known) if known.study().is_some() => return Err(known.refusal(Need::Merging)),
            Some(known) => known.add_counts(model.fit.trees(), &model.shards).map_err(refuse)?,
            None => distinct.push(model),
        }
        last_name = name;
    }
    // The first model's seed, calibration and distance are kept, so the order of the arguments must not choose it.
    distinct.sort_by_cached_key(|model| {
        let nodes: Vec<usize> = model.fit.trees().map(|tree| tree.nodes().len()).collect();
        (model.seed, Shard::total(&model.shards).fingerprint, nodes)
    });
    let mut models = distinct.into_iter();
    let mut merged = models.next().ok_or_else(|| Error::usage("there are no models to merge"))?;
    models.try_for_each(|model| merged.pool(model)).map_err(|conflict| refusal(&last_name, &conflict))?;
    if count > 1 {
        merged.finish_drift();
    }
    Ok(merged)
}
