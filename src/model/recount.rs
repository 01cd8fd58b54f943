//! Counts a stream of rows in a model's trees.

use super::{Fit, FittedModel};
use crate::data::Missing;
use crate::data::complete::{Complete, GapCounts, refuse_incomplete};
use crate::data::labels::Labeller;
use crate::data::shard::Shard;
use crate::data::stream::RowStream;
use crate::engine::tally::Tally;
use crate::engine::tree::Tree;
use crate::error::{Error, ErrorKind, Result};
use crate::table::{Input, ReadOptions};
use crate::words::{counted, some_of};

pub struct Counts {
    /// The model's trees with the new counts.
    pub trees: Vec<Tree>,
    /// One for each input.
    pub shards: Vec<Shard>,
    pub gap_counts: GapCounts,
}

impl FittedModel {
    /// Counts all the rows of the `inputs`, in constant memory.
    pub(super) fn count(&self, inputs: &[Input], options: &ReadOptions, missing: Missing) -> Result<Counts> {
        let features = &self.features;
        let mut labeller = self.labeller(inputs);
        let fields = labeller.as_ref().map_or(Vec::new(), Labeller::fields);
        let stream = RowStream::of(self.open_tables(inputs, options)?, features, fields)?;
        let mut tally = Tally::new(self.trees());
        let mut shards = vec![Shard::default(); inputs.len()];
        let mut gap_counts = GapCounts::new(features);
        stream.pipe(
            |rows| Ok((rows.inside(features)?, rows)),
            |(cube, rows)| {
                let labels = labeller.as_mut().map_or(Ok(Vec::new()), |labeller| labeller.label(&rows))?;
                if missing == Missing::Error {
                    refuse_incomplete(&rows, &cube, &labels, &features.columns)?;
                }
                let Complete { cube, labels, .. } = gap_counts.keep_complete(cube, &labels);
                let shard = &mut shards[rows.source.position];
                shard.add(&cube, &labels);
                shard.incomplete_rows += (rows.count() - cube.rows()) as u64;
                match &self.fit {
                    Fit::Density(density) => tally.add(density, &features.map, &cube),
                    Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => {}
                    Fit::Groups(groups) => tally.add_labelled(&groups.comparison.expand_views(&cube), &labels),
                }
                Ok(())
            },
        )?;
        shards
            .iter_mut()
            .filter(|shard| shard.incomplete_rows > 0 || features.keeps_gaps)
            .for_each(|shard| shard.gaps = gap_counts.gaps());
        tracing::debug!("counted {}", counted(shards.iter().map(|shard| shard.rows).sum(), "row"));
        Ok(Counts { trees: tally.finish(), shards, gap_counts })
    }

    /// Counts the rows of `inputs` in place of the model's own, or with `add` beside them. Errors call the model `name`.
    pub fn recount(
        &mut self,
        name: &str,
        inputs: &[Input],
        options: &ReadOptions,
        missing: Missing,
        add: bool,
    ) -> Result<()> {
        if self.chain().is_some() {
            let hint = "fit it again on all the tables, with --max-rows if they are large; a model of numeric columns can be recounted if it is fitted with --method forest";
            return Err(Error::new(
                name,
                "is a chain (a model of each column given others), which cannot be recounted",
            )
            .hint(hint)
            .of_kind(ErrorKind::Model));
        }
        if !self.is_countable() {
            let problem = "has boosted trees, which cannot be recounted";
            return Err(Error::new(name, problem).hint("fit it with --method forest").of_kind(ErrorKind::Model));
        }
        let counts = self.count(inputs, options, missing)?;
        counts.gap_counts.report(&self.features.columns);
        if counts.shards.iter().all(|shard| shard.rows == 0) {
            tracing::warn!("{}: there were no complete rows to count", inputs[0].name);
        }
        self.start_drift();
        if !add {
            self.clear_counts();
        }
        let repeated = |_| {
            let problem = if inputs.len() > 1 {
                "one of these tables is named twice, or is already in the model's counts"
            } else {
                "these rows are already in the model's counts"
            };
            Error::new(&some_of(inputs.iter().map(|input| &input.name)), problem).hint("count each table once")
        };
        self.add_counts(&counts.trees, &counts.shards).map_err(repeated).map(|()| self.finish_drift())
    }
}
