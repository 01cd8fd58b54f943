//! Counts a stream of rows in a model's trees.

use anyhow::Result;

use super::counted;
use super::labels::Labeller;
use super::rows::RowStream;
use super::sieve::{Complete, Sieve, refuse_incomplete};
use crate::cmd::args::Missing;
use crate::engine::tally::Tally;
use crate::engine::tree::Tree;
use crate::store::{Fit, Model, Shard};
use crate::table::{Input, ReadOptions};

pub struct Counts {
    /// The model's trees with the new counts.
    pub trees: Vec<Tree>,
    /// One for each input.
    pub shards: Vec<Shard>,
    pub sieve: Sieve,
}

/// Counts all the rows of the `inputs`, in constant memory.
pub fn count(model: &Model, inputs: &[Input], options: &ReadOptions, missing: Missing) -> Result<Counts> {
    let features = &model.features;
    let mut labeller = model.groups().map(|groups| Labeller::of_model(groups, inputs));
    let fields = labeller.as_ref().map_or(Vec::new(), Labeller::fields);
    let stream = RowStream::new(super::open_table(&inputs[0], options)?, inputs, options, &features.columns, fields)?;
    let (mut tally, mut shards, mut sieve) =
        (Tally::new(model.trees()), vec![Shard::default(); inputs.len()], Sieve::new(features.columns.len()));
    stream.pipe(
        |rows| Ok((rows.inside(features)?, rows)),
        |(cube, rows)| {
            let labels = labeller.as_mut().map_or(Ok(Vec::new()), |labeller| labeller.label(&rows))?;
            if missing == Missing::Error {
                refuse_incomplete(&rows, &cube, &labels, &features.columns)?;
            }
            let Complete { cube, labels, .. } = sieve.sift(cube, &labels);
            let shard = &mut shards[rows.source.position];
            shard.add(&cube, &labels);
            shard.incomplete_rows += (rows.count() - cube.rows()) as u64;
            match &model.fit {
                Fit::Density(density) => tally.add(density, &features.map, &cube),
                Fit::Groups(_) => tally.add_labelled(&cube, &labels),
            }
            Ok(())
        },
    )?;
    shards.iter_mut().filter(|shard| shard.incomplete_rows > 0).for_each(|shard| shard.gaps = sieve.gaps());
    tracing::debug!("counted {}", counted(shards.iter().map(|shard| shard.rows).sum(), "row"));
    Ok(Counts { trees: tally.finish(), shards, sieve })
}
