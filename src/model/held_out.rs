//! The results that a model keeps of its training rows, beside other columns of the table that it was fitted to.

use super::options::PredictOptions;
use super::{FittedModel, fitted};
use crate::data::shard::Shard;
use crate::data::stream::RowStream;
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result, message};
use crate::settings::HELD_OUT;
use crate::table::{BatchStream, Input, ReadOptions};

impl FittedModel {
    /// Refuses any table but the one whose rows have these `results`. That is known only once all of it has been read.
    fn check_is_training_table(&self, inputs: &[Input], read: &ReadOptions, results: &Matrix) -> Result<()> {
        let main_result = self.scorer(&PredictOptions::default())?.main_result();
        let tables = self.open_tables(inputs, read)?;
        let source = tables.header().source.to_string();
        let mut stream = RowStream::of(tables, &self.features, Vec::new())?.with_no_warning_of_bad_cells();
        let (mut count, mut fingerprint, mut shard) = (0, 0, Shard::default());
        while let Some(rows) = stream.read()? {
            let cube = rows.mapped(&self.features).0;
            let has_result =
                |row: &usize| count + row < results.rows() && !results.row(count + row)[main_result].is_nan();
            let scored = || (0..cube.rows()).filter(has_result);
            fingerprint = fitted::fingerprint(fingerprint, scored().map(|row| (count + row, cube.row(row))));
            let has_target = |&row: &usize| self.fit.target().is_none_or(|own| !cube.row(row)[own.column()].is_nan());
            shard.add(&cube.select_rows(scored().filter(has_target)), &[]);
            count += cube.rows();
        }
        let is_same = self.fitted_fingerprint.map_or_else(
            || self.fit.groups().is_some() || shard.is_same_as(&Shard::total(&self.shards)),
            |own| own == fingerprint,
        );
        let problem = if count != results.rows() {
            let has = if inputs.len() > 1 { "and the files after it have" } else { "has" };
            format!("{has} {count} rows, and the table that the model was fitted to had {}", results.rows())
        } else if !is_same {
            "is not the table that the model was fitted to, or its rows are in another order".into()
        } else {
            if self.fitted_fingerprint.is_none() {
                tracing::warn!(
                    "this older model cannot tell whether the rows of {source} are still in the order in which it read them"
                );
            }
            return Ok(());
        };
        Err(Error::new(&source, problem).hint(message!["name that table, or score new rows without ", HELD_OUT]))
    }

    pub fn held_out_results(
        &self,
        inputs: &[Input],
        read: &ReadOptions,
        options: &PredictOptions,
    ) -> Result<BatchStream<'_>> {
        let (layout, results) = self.training_layout()?;
        inputs.iter().try_for_each(Input::make_rewindable)?;
        self.check_is_training_table(inputs, read, results)?;
        let tables = self.open_tables(inputs, read)?;
        let passed = options.pass.fields(tables.header())?;
        let mut done = 0;
        let batches = RowStream::of(tables, &self.features, passed.clone())?.map(Ok).map(move |rows| {
            let rows = rows?;
            done += rows.count();
            let changed = || Error::new(&rows.source.header.source, "grew while it was read").hint("run it again");
            (done <= results.rows()).then_some(()).ok_or_else(changed)?;
            Ok((results.select_rows(done - rows.count()..done), rows.passed))
        });
        Ok(layout.stream(&passed, batches))
    }
}
