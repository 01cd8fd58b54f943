//! Reads tables as a stream of feature rows.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::datatypes::Field;
use rustc_hash::FxHashMap;

use super::rows::{FeatureBatch, Source};
use super::{Features, Tables};
use crate::engine::matrix::Matrix;
use crate::error::Result;
use crate::table::{Batch, Concatenated, Header, Selection, ValueType, for_each_overlapped, text_field};

/// What a category holds, and the number of each of its levels.
type Numbering = (ValueType, FxHashMap<String, u32>);

pub struct RowStream {
    batches: Concatenated,
    carried_map: fn(&Header) -> Result<Option<Features>>,
    names: Vec<String>,
    levels: Vec<Option<Numbering>>,
    missing: Vec<String>,
    source: Option<Arc<Source>>,
    /// Rows read from the current input.
    rows_read: u64,
}

impl RowStream {
    /// Reads the columns with these `names` as numbers.
    pub fn new(tables: Tables, names: &[String], passed: Vec<Field>) -> Result<Self> {
        Self::with_levels(tables, names, vec![None; names.len()], passed)
    }

    /// Reads the `features`, each category as its levels' numbers.
    pub fn of(tables: Tables, features: &Features, passed: Vec<Field>) -> Result<Self> {
        let levels = features
            .domains
            .iter()
            .map(|domain| Some((domain.value_type, domain.levels.clone()?.into_iter().zip(0..).collect())));
        Self::with_levels(tables, &features.columns, levels.collect(), passed)
    }

    fn with_levels(
        tables: Tables,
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
        passed.extend(those(true).map(text_field));
        let missing = options.text.missing.clone();
        let batches = Concatenated::new(first, inputs, options, Selection { numbers: those(false).collect(), passed })?;
        Ok(Self { batches, carried_map, names: names.to_vec(), levels, missing, source: None, rows_read: 0 })
    }

    /// Takes the categories from the end of a batch's passed columns, and sets them among its numbers.
    fn values(&self, source: &Source, batch: &mut Batch) -> Matrix {
        let width = self.names.len();
        let categories = self.levels.iter().flatten().count();
        if categories == 0 {
            return Matrix::new(std::mem::take(&mut batch.numbers), width.max(1));
        }
        let mut values = vec![f64::NAN; batch.rows * width];
        let mut texts = batch.passed.split_off(batch.passed.len() - categories).into_iter();
        let mut numbers = (0..).map(|first| batch.numbers.iter().skip(first).step_by((width - categories).max(1)));
        for (column, levels) in self.levels.iter().enumerate() {
            let cells = values.iter_mut().skip(column).step_by(width);
            match levels.as_ref().and_then(|levels| Some((levels, texts.next()?))) {
                Some(((value_type, known), text)) => {
                    let number =
                        |name: Cow<str>| known.get(name.as_ref()).map_or(known.len() as f64, |&number| number.into());
                    cells
                        .zip(source.level_names(&self.names[column], &text, *value_type))
                        .for_each(|(cell, name)| *cell = name.map_or(f64::NAN, number));
                }
                None => cells.zip(numbers.next().into_iter().flatten()).for_each(|(cell, &number)| *cell = number),
            }
        }
        Matrix::new(values, width)
    }

    fn source(&self, position: usize, header: Arc<Header>) -> Result<Source> {
        let carried = (self.carried_map)(&header)?;
        let margin = |(column, levels): (usize, &Option<Numbering>)| {
            carried.as_ref().filter(|_| levels.is_none())?.margin_of(&header.columns[column].name).cloned()
        };
        let applied = header.find_all(&self.names)?.into_iter().zip(&self.levels).map(margin).collect();
        Ok(Source { position, header, applied, carried, missing: self.missing.clone() })
    }

    pub fn read(&mut self) -> Result<Option<FeatureBatch>> {
        let Some((mut batch, position, header)) = self.batches.next_batch()? else { return Ok(None) };
        let source = match self.source.take() {
            Some(source) if source.position == position => source,
            _ => {
                self.rows_read = 0;
                Arc::new(self.source(position, header)?)
            }
        };
        self.source = Some(Arc::clone(&source));
        let rows = FeatureBatch {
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

    /// The result of `compute` for each batch in turn. The next batch is read while one is computed.
    pub fn map<T: Send>(
        mut self,
        compute: impl Fn(FeatureBatch) -> Result<T> + Send + Sync,
    ) -> impl Iterator<Item = Result<T>> + Send {
        let mut read_ahead = None;
        let mut step = move || {
            let Some(rows) = read_ahead.take().map_or_else(|| self.read(), Ok)? else { return Ok(None) };
            let (next, result) = rayon::join(|| self.read(), || compute(rows));
            let result = result?;
            read_ahead = Some(next?);
            Ok(Some(result))
        };
        std::iter::from_fn(move || step().transpose())
    }

    /// Reads, computes and consumes three successive batches at once, keeping their order.
    pub fn pipe<T: Send>(
        self,
        compute: impl Fn(FeatureBatch) -> Result<T> + Send + Sync,
        consume: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        for_each_overlapped(self.map(compute), consume)
    }
}
