//! Streams of feature rows, whether the inputs are raw or have been through a map.

use std::sync::Arc;

use arrow::array::ArrayRef;
use arrow::datatypes::Field;
use rayon::prelude::*;

use super::{Features, Tables};
use crate::engine::margins::{Kind, Margin};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result};
use crate::table::{Concatenated, Header, Selection};
use crate::words::quoted;

pub struct RowStream<'a> {
    batches: Concatenated<'a>,
    carried_map: fn(&Header) -> Result<Option<Features>>,
    names: Vec<String>,
    source: Option<Arc<Source>>,
    /// Rows read from the current input.
    rows_read: u64,
}

/// One of the inputs.
pub struct Source {
    pub position: usize,
    pub header: Arc<Header>,
    /// For each feature, the margin that its values have been through.
    applied: Vec<Option<Margin>>,
    carried: Option<Features>,
}

impl Source {
    /// The margin that a column's values have been through.
    pub fn margin_of(&self, name: &str) -> Option<&Margin> {
        self.carried.as_ref()?.margin_of(name)
    }
}

pub struct Rows {
    /// The features as the input has them.
    values: Matrix,
    pub passed: Vec<ArrayRef>,
    pub source: Arc<Source>,
    /// Rows of this input that came before.
    pub offset: u64,
}

impl<'a> RowStream<'a> {
    pub fn new(tables: Tables<'a>, names: &[String], passed: Vec<Field>) -> Result<Self> {
        let Tables { inputs, options, first, carried_map } = tables;
        let batches = Concatenated::new(first, inputs, options, Selection { numbers: names.to_vec(), passed })?;
        Ok(Self { batches, carried_map, names: names.to_vec(), source: None, rows_read: 0 })
    }

    pub fn read(&mut self) -> Result<Option<Rows>> {
        let Some((batch, position, header)) = self.batches.next_batch()? else { return Ok(None) };
        let source = match self.source.take() {
            Some(source) if source.position == position => source,
            _ => {
                self.rows_read = 0;
                let carried = (self.carried_map)(&header)?;
                let margin = |column: usize| carried.as_ref()?.margin_of(&header.columns[column].name).cloned();
                Arc::new(Source {
                    position,
                    applied: header.find_all(&self.names)?.into_iter().map(margin).collect(),
                    header,
                    carried,
                })
            }
        };
        self.source = Some(Arc::clone(&source));
        let rows = Rows {
            values: Matrix::new(batch.numbers, self.names.len()),
            passed: batch.passed,
            source,
            offset: self.rows_read,
        };
        self.rows_read += batch.rows as u64;
        let hint = "it was changed after `hmpt transform`; start again from the raw table";
        rows.require_unit_scale(&self.names, |column| rows.source.applied[column].is_some(), hint)?;
        Ok(Some(rows))
    }

    /// Reads, computes and consumes three successive batches at once, keeping their order.
    pub fn pipe<T: Send>(
        mut self,
        compute: impl Fn(Rows) -> Result<T> + Sync,
        mut consume: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut waiting, mut computed) = (self.read()?, None);
        while let Some(rows) = waiting {
            let in_and_out = || computed.take().map_or(Ok(()), &mut consume).map(|()| self.read());
            let (next, result) = rayon::join(in_and_out, || compute(rows));
            let next = next?;
            computed = Some(result?);
            waiting = next?;
        }
        computed.map_or(Ok(()), consume)
    }
}

impl Rows {
    pub fn count(&self) -> usize {
        self.values.rows()
    }

    /// An error at one of these rows.
    pub fn error(&self, row: usize, problem: String) -> Error {
        Error::new(&self.source.header.source, problem).at(format_args!("row {}", self.offset + row as u64 + 1))
    }

    pub fn carries_map(&self) -> bool {
        self.source.applied.iter().any(Option::is_some)
    }

    /// Checks that the columns for which `is_meant` hold only values from 0 to 1.
    pub fn require_unit_scale(&self, names: &[String], is_meant: impl Fn(usize) -> bool, hint: &str) -> Result<()> {
        for column in (0..names.len()).filter(|&column| is_meant(column)) {
            if let Some(row) =
                self.values.column(column).position(|value| !(0.0..=1.0).contains(&value) && value.is_finite())
            {
                let problem = format!(
                    "column {} holds {}, which is outside [0, 1]",
                    quoted(&names[column]),
                    self.values.row(row)[column]
                );
                return Err(self.error(row, problem).hint(hint));
            }
        }
        Ok(())
    }

    /// The values on the unit scale of `features`, which must have a place for each.
    pub fn inside(&self, features: &Features) -> Result<Matrix> {
        self.warn_if_map_was_lost(features);
        let hint = "this map takes its data as it is (--margins unit)";
        self.require_unit_scale(&features.columns, |_| features.map.kind == Kind::Unit, hint)?;
        Ok(self.mapped(features).0)
    }

    /// The values in the data's own units.
    pub fn raw(&self) -> Matrix {
        self.undone(|_| Margin::inverse)
    }

    fn undone(&self, undo: impl Fn(usize) -> fn(&Margin, f64) -> f64 + Sync) -> Matrix {
        let mut values = self.values.clone();
        if self.carries_map() {
            values.blocks_mut().for_each(|block| {
                for (value, (column, margin)) in block.iter_mut().zip(self.source.applied.iter().enumerate().cycle()) {
                    *value = margin
                        .as_ref()
                        .filter(|_| value.is_finite())
                        .map_or(*value, |margin| undo(column)(margin, *value));
                }
            });
        }
        values
    }

    /// The values on the unit scale of `features`, and each row's log Jacobian. Values that have
    /// been through the same margin already are not touched.
    pub fn mapped(&self, features: &Features) -> (Matrix, Vec<f64>) {
        let pairs = self.source.applied.iter().zip(&features.map.margins);
        let ready: Vec<bool> = pairs.map(|(applied, margin)| applied.as_ref() == Some(margin)).collect();
        let mut cube = self.undone(|column| if ready[column] { Margin::unmap } else { Margin::inverse });
        let log_jacobians = features.map.forward(&mut cube);
        if ready.contains(&true) {
            let cells = cube.values_mut().iter_mut().zip(self.values.values()).zip(ready.iter().cycle());
            cells.filter(|(_, ready)| **ready).for_each(|((value, given), _)| *value = *given);
        }
        (cube, log_jacobians)
    }

    /// Warns if the start of an input looks as if it was transformed and then lost its map.
    pub fn warn_if_map_was_lost(&self, features: &Features) {
        let present = || self.values.values().iter().filter(|value| !value.is_nan());
        let in_cube = || present().next().is_some() && present().all(|value| (0.0..=1.0).contains(value));
        // The chance that this many raw rows would all lie in the cube, going by the likeliest column to leave it.
        let chance = || {
            features
                .map
                .margins
                .iter()
                .map(|margin| margin.forward(1.0).0 - margin.forward(-f64::MIN_POSITIVE).0)
                .fold(1.0, f64::min)
                .powi(self.count() as i32)
        };
        if self.offset == 0 && features.map.kind != Kind::Unit && !self.carries_map() && in_cube() && chance() < 0.01 {
            tracing::warn!(
                "{}: every value is between 0 and 1, unlike the training rows. If these rows went through `hmpt transform` into a text format, they lost their map and are being transformed twice; use the raw rows, or keep them in Parquet or Arrow",
                self.source.header.source
            );
        }
    }
}
