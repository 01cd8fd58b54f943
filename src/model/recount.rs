//! Counts a stream of rows in a model's trees.

use super::{FittedModel, Need};
use crate::data::complete::{Complete, GapCounts, refuse_incomplete};
use crate::data::labels::Labeller;
use crate::data::shard::Shard;
use crate::data::stream::RowStream;
use crate::engine::tally::Tally;
use crate::engine::tree::Tree;
use crate::error::{Error, Result};
use crate::settings::Missing;
use crate::table::{Input, ReadOptions};
use crate::words::{counted, some_of};

pub struct NewCounts {
    /// The model's trees with the new counts.
    pub trees: Vec<Tree>,
    /// One for each input.
    pub shards: Vec<Shard>,
    pub gap_counts: GapCounts,
}

impl FittedModel {
    /// Counts all the rows of the `inputs`, in constant memory.
    pub(super) fn count(&self, inputs: &[Input], options: &ReadOptions, missing: Missing) -> Result<NewCounts> {
        let counts = self.kind().counts().ok_or_else(|| self.refusal(Need::Recounting))?;
        let features = &self.features;
        let mut labeller = self.labeller(inputs);
        let fields = labeller.as_ref().map_or(Vec::new(), Labeller::fields);
        let stream = RowStream::of(self.open_tables(inputs, options)?, features, fields)?;
        let mut tally = Tally::new(self.fit.trees());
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
                counts.tally(&mut tally, features, &cube, &labels);
                Ok(())
            },
        )?;
        shards
            .iter_mut()
            .filter(|shard| shard.incomplete_rows > 0 || features.keeps_gaps)
            .for_each(|shard| shard.gaps = gap_counts.gaps());
        tracing::debug!("counted {}", counted(shards.iter().map(|shard| shard.rows).sum(), "row"));
        Ok(NewCounts { trees: tally.finish(), shards, gap_counts })
    }

    /// Counts the rows of `inputs` in place of the model's own, or with `add` beside them.
    pub fn recount(&mut self, inputs: &[Input], options: &ReadOptions, missing: Missing, add: bool) -> Result<()> {
        if !self.is_countable() {
            return Err(self.refusal(Need::Recounting));
        }
        let counts = self.count(inputs, options, missing)?;
        counts.gap_counts.report(&self.features.columns);
        if counts.shards.iter().all(|shard| shard.rows == 0) {
            tracing::warn!("{}: there were no complete rows to count", inputs[0].name);
        }
        self.drop_refits();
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
            Error::new(&some_of(inputs.iter().map(|input| &*input.name)), problem).hint("count each table once")
        };
        self.add_counts(&counts.trees, &counts.shards).map_err(repeated).map(|()| self.finish_drift())
    }
}
