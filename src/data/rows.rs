//! Streams of feature rows, whether the inputs are raw or have been through a map.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray};
use arrow::datatypes::{DataType, Field};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::domain::level_name;
use super::{Features, Tables};
use crate::engine::margins::{Kind, Margin};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result};
use crate::table::{Batch, Concatenated, Header, Holds, Selection};
use crate::words::quoted;

/// What a category holds, and the number of each of its levels.
type Numbering = (Holds, FxHashMap<String, u32>);

pub struct RowStream<'a> {
    batches: Concatenated<'a>,
    carried_map: fn(&Header) -> Result<Option<Features>>,
    names: Vec<String>,
    levels: Vec<Option<Numbering>>,
    missing: Vec<String>,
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
    /// The words that the user says are gaps.
    missing: Vec<String>,
}

impl Source {
    /// What a column's cell was before it was transformed, if it was.
    pub fn restored(&self, name: &str) -> Option<impl Fn(&str) -> Option<String>> {
        let carried = self.carried.as_ref()?;
        let (margin, domain) =
            carried.position(name).map(|column| (&carried.map.margins[column], &carried.domains[column]))?;
        Some(move |cell: &str| {
            let unit = cell.parse().ok()?;
            Some(if domain.levels.is_some() {
                domain.show(margin.unmap(unit).round() + 0.0, 0)
            } else {
                margin.inverse(unit).to_string()
            })
        })
    }

    /// The levels in a column that was passed as text.
    pub fn level_names<'a>(
        &'a self,
        name: &str,
        cells: &'a ArrayRef,
        holds: Holds,
    ) -> impl Iterator<Item = Option<Cow<'a, str>>> {
        let spells_gaps = self.header.find(name).is_ok_and(|position| self.header.columns[position].spells_gaps);
        let restored = self.restored(name);
        cells.as_string::<i32>().iter().map(move |cell| match &restored {
            Some(restored) => restored(cell?).map(Cow::Owned),
            None => level_name(cell?, holds, spells_gaps, &self.missing),
        })
    }
}

pub struct Rows {
    /// The features as the input has them.
    values: Matrix,
    count: usize,
    pub passed: Vec<ArrayRef>,
    pub source: Arc<Source>,
    /// Rows of this input that came before.
    pub offset: u64,
}

impl<'a> RowStream<'a> {
    /// Reads the columns with these `names` as numbers.
    pub fn new(tables: Tables<'a>, names: &[String], passed: Vec<Field>) -> Result<Self> {
        Self::with_levels(tables, names, vec![None; names.len()], passed)
    }

    /// Reads the `features`, each category as its levels' numbers.
    pub fn of(tables: Tables<'a>, features: &Features, passed: Vec<Field>) -> Result<Self> {
        let levels = features
            .domains
            .iter()
            .map(|domain| Some((domain.holds, domain.levels.clone()?.into_iter().zip(0..).collect())));
        Self::with_levels(tables, &features.columns, levels.collect(), passed)
    }

    fn with_levels(
        tables: Tables<'a>,
        names: &[String],
        levels: Vec<Option<Numbering>>,
        mut passed: Vec<Field>,
    ) -> Result<Self> {
        let Tables { inputs, options, first, carried_map } = tables;
        let those = |are_levels: bool| {
            names
                .iter()
                .zip(&levels)
                .filter(move |(_, levels)| levels.is_some() == are_levels)
                .map(|(name, _)| name.clone())
        };
        passed.extend(those(true).map(|name| Field::new(name, DataType::Utf8, true)));
        let missing = options.text.missing.clone();
        let batches = Concatenated::new(first, inputs, options, Selection { numbers: those(false).collect(), passed })?;
        Ok(Self { batches, carried_map, names: names.to_vec(), levels, missing, source: None, rows_read: 0 })
    }

    /// Takes the categories from the end of a batch's passed columns, and sets them among its numbers.
    fn values(&self, source: &Source, batch: &mut Batch) -> Matrix {
        let (width, categories) = (self.names.len(), self.levels.iter().flatten().count());
        if categories == 0 {
            return Matrix::new(std::mem::take(&mut batch.numbers), width.max(1));
        }
        let (mut values, mut texts) =
            (vec![f64::NAN; batch.rows * width], batch.passed.split_off(batch.passed.len() - categories).into_iter());
        let mut numbers = (0..).map(|first| batch.numbers.iter().skip(first).step_by((width - categories).max(1)));
        for (column, levels) in self.levels.iter().enumerate() {
            let cells = values.iter_mut().skip(column).step_by(width);
            match levels.as_ref().and_then(|levels| Some((levels, texts.next()?))) {
                Some(((holds, known), text)) => {
                    let number =
                        |name: Cow<str>| known.get(name.as_ref()).map_or(known.len() as f64, |&number| number.into());
                    cells
                        .zip(source.level_names(&self.names[column], &text, *holds))
                        .for_each(|(cell, name)| *cell = name.map_or(f64::NAN, number));
                }
                None => cells.zip(numbers.next().into_iter().flatten()).for_each(|(cell, &number)| *cell = number),
            }
        }
        Matrix::new(values, width)
    }

    pub fn read(&mut self) -> Result<Option<Rows>> {
        let Some((mut batch, position, header)) = self.batches.next_batch()? else { return Ok(None) };
        let source = match self.source.take() {
            Some(source) if source.position == position => source,
            _ => {
                self.rows_read = 0;
                let carried = (self.carried_map)(&header)?;
                let margin = |(column, levels): (usize, &Option<Numbering>)| {
                    carried.as_ref().filter(|_| levels.is_none())?.margin_of(&header.columns[column].name).cloned()
                };
                Arc::new(Source {
                    position,
                    applied: header.find_all(&self.names)?.into_iter().zip(&self.levels).map(margin).collect(),
                    header,
                    carried,
                    missing: self.missing.clone(),
                })
            }
        };
        self.source = Some(Arc::clone(&source));
        let rows = Rows {
            values: self.values(&source, &mut batch),
            count: batch.rows,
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
        self.count
    }

    /// Whether these are the first rows of the first input.
    pub fn is_first(&self) -> bool {
        (self.offset, self.source.position) == (0, 0)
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
        self.require_unit_scale(
            &features.columns,
            |column| features.map.kind == Kind::Unit && features.domains[column].levels.is_none(),
            hint,
        )?;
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
        if self.offset == 0
            && features.domains.iter().all(|domain| domain.levels.is_none())
            && features.map.kind != Kind::Unit
            && !self.carries_map()
            && in_cube()
            && chance() < 0.01
        {
            tracing::warn!(
                "{}: every value is between 0 and 1, unlike the training rows. If these rows went through `hmpt transform` into a text format, they lost their map and are being transformed twice; use the raw rows, or keep them in Parquet or Arrow",
                self.source.header.source
            );
        }
    }
}
