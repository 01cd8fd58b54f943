//! Reads tables as a stream of feature rows.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use arrow::array::ArrayRef;
use arrow::datatypes::Field;

use super::domain::{Domain, nearest_beyond};
use super::levels::LevelIndex;
use super::role::Role;
use super::rows::{FeatureBatch, Source};
use super::{Features, Tables};
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;
use crate::error::{Job, Result, message};
use crate::settings::{BAD_CELLS, NA};
use crate::table::number_dates::{NumberDate, among_dates};
use crate::table::times::DAY;
use crate::table::{
    BadCell, BadCells, Batch, Concatenated, Header, LegacyReading, Selection, ValueType, for_each_overlapped,
    text_field,
};
use crate::words::{appearance, counted, quoted, some_of, spelt_out};

/// More of one column's new levels than this are not named.
const MAX_NAMED_LEVELS: usize = 20;

/// How a feature's cells become its values.
enum FeatureReader {
    /// With their grid, if it is known.
    Numbers(Option<Support>),
    /// A whole number such as 20240630 is a date too. Where the training table had those, no other number is.
    Dates {
        had_numbers: Option<NumberDate>,
    },
    Levels(CategoryReader),
}

struct CategoryReader {
    value_type: ValueType,
    levels: LevelIndex,
    takes_other_spellings: bool,
    has_met_other_spelling: bool,
    /// Whether new levels are a surprise, as they are not among IDs.
    is_closed: bool,
    /// The new levels that have been named, if they are to be.
    new_levels: Option<BTreeSet<String>>,
}

pub struct RowStream {
    batches: Concatenated,
    carried_map: fn(&Header) -> Result<Option<Features>>,
    names: Vec<String>,
    readers: Vec<FeatureReader>,
    missing: Vec<String>,
    legacy: LegacyReading,
    keeps_bad_cells: bool,
    warns_of_bad_cells: bool,
    bad_cells: u64,
    source: Option<Arc<Source>>,
    /// Rows read from the current input.
    rows_read: u64,
}

impl FeatureReader {
    fn of(domain: &Domain, legacy: LegacyReading) -> Self {
        match &domain.levels {
            Some(levels) => Self::Levels(CategoryReader {
                value_type: domain.value_type,
                levels: LevelIndex::new(levels.clone()),
                takes_other_spellings: !legacy.exact_level_spelling,
                has_met_other_spelling: false,
                is_closed: domain.role == Role::Value,
                new_levels: None,
            }),
            None if !legacy.no_number_dates && domain.value_type.is_dated() => {
                Self::Dates { had_numbers: domain.number_dates() }
            }
            None => Self::Numbers(Some(domain.support)),
        }
    }

    fn is_category(&self) -> bool {
        matches!(self, Self::Levels(_))
    }
}

impl CategoryReader {
    /// Each cell's level, or the number of levels for a new one.
    fn read(&mut self, source: &Source, column: &str, cells: &ArrayRef) -> Vec<f64> {
        let levels = &self.levels;
        // A file that stores numbers has lost their spelling, so 0.5 there is the level 0.50.
        let own = source.header.find(column).ok().map(|position| &source.header.columns[position]);
        let has_numbers = own.is_some_and(|own| own.data_type.is_numeric()) && !source.legacy.levels_as_numbers;
        let mut by_number = HashMap::new();
        let mut number = |name: &str| {
            levels.exact(name).or_else(|| {
                if let Some(number) = name.parse::<f64>().ok().filter(|_| has_numbers)
                    && let Some(level) = *by_number.entry(number.to_bits()).or_insert_with(|| levels.of_number(number))
                {
                    return Some(level);
                }
                let level = self.takes_other_spellings.then(|| levels.respelt(name)).flatten()?;
                if !std::mem::replace(&mut self.has_met_other_spelling, true) {
                    let [name, column, known] = [name, column, &levels.names[level as usize]].map(quoted);
                    source.header.source.note(format_args!("{name} in column {column} is read as the model's level {known}; other levels are matched in the same way"));
                }
                Some(level)
            })
        };
        let mut unnamed = Vec::new();
        let mut new_level = |name: &str| {
            let named = self.new_levels.as_mut().filter(|named| named.len() < MAX_NAMED_LEVELS);
            if named.is_some_and(|named| named.insert(name.into())) {
                unnamed.push(if appearance(name) == name { quoted(name) } else { spelt_out(name) });
            }
            levels.names.len() as f64
        };
        let names = source.level_names(column, cells, self.value_type);
        let values =
            names.map(|name| name.map_or(f64::NAN, |name| number(&name).map_or_else(|| new_level(&name), f64::from)));
        let values = values.collect();
        if !unnamed.is_empty() {
            source.header.source.note(format_args!(
                "column {} has levels that the model has never seen, and cannot tell apart: {}",
                quoted(column),
                some_of(unnamed)
            ));
        }
        values
    }
}

impl RowStream {
    /// Reads the columns with these `names` as numbers.
    pub fn new(tables: Tables, names: &[String], passed: Vec<Field>) -> Result<Self> {
        Self::with_readers(tables, names, names.iter().map(|_| FeatureReader::Numbers(None)).collect(), passed)
    }

    /// Reads the `features`, each category as its levels' numbers.
    pub fn of(tables: Tables, features: &Features, passed: Vec<Field>) -> Result<Self> {
        let readers = features.domains.iter().map(|domain| FeatureReader::of(domain, features.legacy_reading));
        Self::with_readers(tables, &features.columns, readers.collect(), passed)
    }

    fn with_readers(
        tables: Tables,
        names: &[String],
        readers: Vec<FeatureReader>,
        mut passed: Vec<Field>,
    ) -> Result<Self> {
        let Tables { inputs, options, first, carried_map } = tables;
        let those = |are_categories: bool| {
            names
                .iter()
                .zip(&readers)
                .filter(move |(_, reader)| reader.is_category() == are_categories)
                .map(|(name, _)| name.clone())
        };
        passed.extend(those(true).map(text_field));
        let missing = options.text.missing.clone();
        let legacy = options.legacy;
        let keeps_bad_cells = options.bad_cells == Some(BadCells::Gap);
        let batches = Concatenated::new(first, inputs, options, Selection { numbers: those(false).collect(), passed })?;
        Ok(Self {
            batches,
            carried_map,
            names: names.to_vec(),
            readers,
            missing,
            legacy,
            keeps_bad_cells,
            warns_of_bad_cells: true,
            bad_cells: 0,
            source: None,
            rows_read: 0,
        })
    }

    /// For a job whose results would not show them.
    pub fn naming_new_levels(mut self) -> Self {
        for reader in &mut self.readers {
            if let FeatureReader::Levels(category) = reader {
                category.new_levels = category.is_closed.then(BTreeSet::new);
            }
        }
        self
    }

    /// For a job that reports them itself.
    pub fn with_no_warning_of_bad_cells(self) -> Self {
        Self { warns_of_bad_cells: false, ..self }
    }

    /// Takes the categories from the end of a batch's passed columns, and sets them among its numbers.
    fn values(&mut self, source: &Source, batch: &mut Batch) -> Matrix {
        let width = self.names.len();
        let numeric: Vec<usize> = (0..width).filter(|&column| !self.readers[column].is_category()).collect();
        if numeric.len() == width {
            return Matrix::new(std::mem::take(&mut batch.numbers), width.max(1));
        }
        batch.bad_cells.iter_mut().for_each(|cell| cell.column = numeric[cell.column]);
        batch.limit_cells.iter_mut().for_each(|cell| cell.column = numeric[cell.column]);
        let mut values = vec![f64::NAN; batch.rows * width];
        let mut texts = batch.passed.split_off(batch.passed.len() - (width - numeric.len())).into_iter();
        let mut numbers = (0..).map(|first| batch.numbers.iter().skip(first).step_by(numeric.len().max(1)));
        for (column, reader) in self.readers.iter_mut().enumerate() {
            let cells = values.iter_mut().skip(column).step_by(width);
            if let FeatureReader::Levels(category) = reader {
                let levels = texts.next().map_or(Vec::new(), |text| category.read(source, &self.names[column], &text));
                cells.zip(levels).for_each(|(cell, level)| *cell = level);
            } else {
                cells.zip(numbers.next().into_iter().flatten()).for_each(|(cell, &number)| *cell = number);
            }
        }
        Matrix::new(values, width)
    }

    /// Turns whole numbers such as 20240630 into seconds, in the columns that hold dates.
    fn read_number_dates(&self, rows: &mut FeatureBatch) -> Result<()> {
        for (column, reader) in self.readers.iter().enumerate() {
            let &FeatureReader::Dates { had_numbers } = reader else { continue };
            let header = &rows.source.header;
            let own_type = header.columns[header.find(&self.names[column])?].value_type;
            if own_type.is_time() || rows.source.applied[column].is_some() {
                continue;
            }
            for row in 0..rows.count() {
                let value = rows.values.row(row)[column];
                let may_be_seconds = match had_numbers {
                    None => {
                        own_type != ValueType::Numbers || self.legacy.numbers_as_seconds || among_dates(value).is_some()
                    }
                    Some(_) => own_type != ValueType::Numbers && value % DAY as f64 == 0.0,
                };
                rows.values.row_mut(row)[column] = match had_numbers.unwrap_or(NumberDate::Day).seconds(value) {
                    Some(seconds) => seconds,
                    None if may_be_seconds || !value.is_finite() => value,
                    None if self.keeps_bad_cells => {
                        rows.bad_cells.push(BadCell { row, column, text: value.to_string() });
                        f64::NAN
                    }
                    None => {
                        let example = if had_numbers == Some(NumberDate::Hour) {
                            "an hour such as 2024063014"
                        } else {
                            "a date such as 20240630"
                        };
                        let problem = format!("{value} in column {} is not {example}", quoted(&self.names[column]));
                        let hint = message![
                            "correct it, or read it as missing with ",
                            NA.with_number(value),
                            " or ",
                            BAD_CELLS.with_choice("gap")
                        ];
                        return Err(rows.error(row, problem).hint(hint));
                    }
                };
            }
        }
        Ok(())
    }

    /// The first is named at once, since a feed may never end.
    fn count_bad_cells(&mut self, rows: &FeatureBatch) {
        if let Some(cell) = rows.bad_cells.iter().min_by_key(|cell| cell.row).filter(|_| self.bad_cells == 0) {
            let [text, column] = [&cell.text, &self.names[cell.column]].map(|text| quoted(text));
            let row = rows.offset + cell.row as u64 + 1;
            rows.source.header.source.note(format_args!(
                "{text} in row {row} of column {column} is not a valid value, and is read as missing"
            ));
        }
        self.bad_cells += rows.bad_cells.len() as u64;
    }

    fn source(&self, position: usize, header: Arc<Header>) -> Result<Source> {
        let carried = (self.carried_map)(&header)?;
        let margin = |(column, reader): (usize, &FeatureReader)| {
            carried.as_ref().filter(|_| !reader.is_category())?.margin_of(&header.columns[column].name).cloned()
        };
        let applied = header.find_all(&self.names)?.into_iter().zip(&self.readers).map(margin).collect();
        Ok(Source { position, header, applied, carried, missing: self.missing.clone(), legacy: self.legacy })
    }

    /// The next batch. Where a slow pipe pauses, it may have no rows.
    pub fn read(&mut self) -> Result<Option<FeatureBatch>> {
        let Some((mut batch, position, header)) = self.batches.next_batch()? else {
            if let Some(source) = self.source.take().filter(|_| self.bad_cells > 1) {
                let last = &source.header.source;
                let name = if source.position == 0 { last.clone() } else { last.sibling("the inputs") };
                name.note(format_args!(
                    "{} in all were not valid, and were read as missing",
                    counted(self.bad_cells, "cell")
                ));
            }
            return Ok(None);
        };
        let source = match self.source.take() {
            Some(source) if source.position == position => source,
            _ => {
                self.rows_read = 0;
                Arc::new(self.source(position, header)?)
            }
        };
        self.source = Some(Arc::clone(&source));
        let mut rows = FeatureBatch {
            values: self.values(&source, &mut batch),
            count: batch.rows,
            passed: batch.passed,
            source,
            offset: self.rows_read,
            bad_cells: batch.bad_cells,
            limit_cells: batch.limit_cells,
            gap_words: batch.gap_words,
            is_paused: batch.is_paused,
        };
        for cell in &rows.limit_cells {
            if let FeatureReader::Numbers(Some(support)) = &self.readers[cell.column] {
                rows.values.row_mut(cell.row)[cell.column] = nearest_beyond(cell.limit, support);
            }
        }
        self.rows_read += batch.rows as u64;
        let hint = message!["it was changed after ", Job::TRANSFORM, "; start again from the raw table"];
        rows.require_unit_scale(&self.names, |column| rows.source.applied[column].is_some(), hint)?;
        self.read_number_dates(&mut rows)?;
        if self.warns_of_bad_cells {
            self.count_bad_cells(&rows);
        }
        Ok(Some(rows))
    }

    /// The result of `compute` for each batch in turn. The next batch is read while one is computed, unless the input
    /// has paused.
    pub fn map<T: Send>(
        mut self,
        compute: impl Fn(FeatureBatch) -> Result<T> + Send + Sync,
    ) -> impl Iterator<Item = Result<T>> + Send {
        let mut read_ahead = None;
        let mut step = move || {
            loop {
                match read_ahead.take().map_or_else(|| self.read(), Ok)? {
                    None => return Ok(None),
                    Some(rows) if rows.count() == 0 => {}
                    Some(rows) if rows.is_paused => return compute(rows).map(Some),
                    Some(rows) => {
                        let (next, result) = rayon::join(|| self.read(), || compute(rows));
                        let result = result?;
                        read_ahead = Some(next?);
                        return Ok(Some(result));
                    }
                }
            }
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
