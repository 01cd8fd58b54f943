//! Reads which unit each row belongs to and when it was made, for a fit whose rows are not independent.

use arrow::array::AsArray;
use arrow::datatypes::Field;

use super::rows::FeatureBatch;
use crate::engine::folds::Grouping;
use crate::engine::random::Stream;
use crate::error::{Error, Result, message};
use crate::settings::{REPLICATE, Setting, TIME};
use crate::table::times::{DateOrder, date_order_hint, is_date};
use crate::table::{Column, Header, text_field, value_in_cell};
use crate::words::{counted, quoted};

/// With fewer units or periods, no fold could be judged by a fit to several others.
const MIN_BLOCKS: usize = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct GroupingOptions {
    pub replicate: Option<String>,
    pub time: Option<String>,
    /// Whether the replicate may be a feature too, because the job is about the same units and not new ones.
    pub uses_replicate: bool,
}

impl GroupingOptions {
    pub fn is_given(&self) -> bool {
        self.replicate.is_some() || self.time.is_some()
    }
}

/// What one row has in those columns.
#[derive(Clone, Copy, Default)]
pub struct RowKey {
    /// A hash of its name.
    unit: Option<u64>,
    time: Option<f64>,
}

pub struct GroupingReader {
    source: String,
    replicate: Option<Column>,
    time: Option<Column>,
    date_order: Option<DateOrder>,
}

impl GroupingReader {
    /// `date_order` is the one that the user gave.
    pub fn new(options: &GroupingOptions, header: &Header, date_order: Option<DateOrder>) -> Result<Self> {
        let column = |name: &Option<String>| {
            name.as_ref().map(|name| header.find(name).map(|position| header.columns[position].clone())).transpose()
        };
        let time = column(&options.time)?;
        let date_order = date_order.or(time.as_ref().and_then(|column| column.date_order));
        Ok(Self { source: header.source.to_string(), replicate: column(&options.replicate)?, time, date_order })
    }

    /// What has to be passed along, before all else.
    pub fn fields(&self) -> Vec<Field> {
        self.replicate.iter().chain(&self.time).map(|column| text_field(&column.name)).collect()
    }

    /// Empty if there are no such columns.
    pub fn keys(&self, rows: &FeatureBatch) -> Result<Vec<RowKey>> {
        let is_given = self.replicate.is_some() || self.time.is_some();
        let mut keys = vec![RowKey::default(); if is_given { rows.count() } else { 0 }];
        if let Some(column) = &self.replicate {
            let names = rows.source.level_names(&column.name, &rows.passed[0], column.value_type);
            keys.iter_mut()
                .zip(names)
                .for_each(|(key, name)| key.unit = name.map(|name| Stream::new(0).named(&name).bits()));
        }
        if let Some(column) = &self.time {
            let is_missing = rows.source.is_missing_label(&column.name, false);
            let cells = rows.passed[usize::from(self.replicate.is_some())].as_string::<i32>();
            for (row, cell) in cells.iter().enumerate() {
                let Some(cell) = cell.filter(|cell| !is_missing(cell)) else { continue };
                let Some(time) = value_in_cell(cell, self.date_order) else {
                    let problem = format!(
                        "{} in column {} cannot be read as a time or a number",
                        quoted(cell),
                        quoted(&column.name)
                    );
                    let hint = if is_date(cell) {
                        date_order_hint()
                    } else {
                        message![TIME, " needs dates, times, or numbers that rise with time"]
                    };
                    return Err(rows.error(row, problem).hint(hint));
                };
                keys[row].time = Some(time).filter(|time| time.is_finite());
            }
        }
        Ok(keys)
    }

    pub fn finish(&self, keys: &[RowKey]) -> Result<Grouping> {
        let report_gaps = |column: &Column, has_value: fn(&RowKey) -> bool, remedy: &str| {
            let gaps = keys.iter().filter(|key| !has_value(key)).count();
            if gaps > 0 {
                tracing::warn!(
                    "column {} is missing in {}; {remedy}",
                    quoted(&column.name),
                    counted(gaps as u64, "row")
                );
            }
        };
        let mut units = Vec::new();
        if let Some(column) = &self.replicate {
            report_gaps(column, |key| key.unit.is_some(), "each such row counts as a unit of its own");
            units.extend(keys.iter().zip(0..).map(|(key, row)| key.unit.unwrap_or(row)));
        }
        let mut times = Vec::new();
        if let Some(column) = &self.time {
            report_gaps(column, |key| key.time.is_some(), "such rows count as the earliest");
            times.extend(keys.iter().map(|key| key.time.unwrap_or(f64::NAN)));
        }
        let by_units = Grouping::new(units.clone(), &[]);
        if let Some(column) = &self.replicate {
            self.check_blocks(&by_units, column, REPLICATE, "unit")?;
        }
        let Some(column) = &self.time else { return Ok(by_units) };
        self.check_blocks(&Grouping::new(Vec::new(), &times), column, TIME, "period")?;
        let grouping = Grouping::new(units, &times);
        if self.replicate.is_some() && 2 * grouping.block_sizes()[0] > keys.len() {
            tracing::warn!("most of the units end at the same time, so rows are held out by --replicate alone");
            return Ok(by_units);
        }
        Ok(grouping)
    }

    /// Refuses a `column` that gives too few blocks to fold the rows by, and warns if one has most of the rows.
    fn check_blocks(&self, grouping: &Grouping, column: &Column, setting: &'static Setting, block: &str) -> Result<()> {
        let sizes = grouping.block_sizes();
        let name = quoted(&column.name);
        if sizes.len() < MIN_BLOCKS {
            let found = counted(sizes.len() as u64, block);
            let problem = message![
                format!("column {name} divides the rows into only {found}, and "),
                setting,
                format!(" needs at least {MIN_BLOCKS} {block}s")
            ];
            return Err(Error::new(&self.source, problem).hint(message![
                "name another column, or leave ",
                setting,
                " out"
            ]));
        }
        if sizes[0] > sizes[1..].iter().sum() {
            tracing::warn!(
                "one {block} in column {name} has most of the rows, and only the others can check the fit, so results will be vague"
            );
        }
        Ok(())
    }
}
