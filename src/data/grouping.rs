//! Reads how each row was sampled: its unit, its time, its weight and its event.

use arrow::array::AsArray;
use arrow::datatypes::Field;

use super::complete::Complete;
use super::rows::FeatureBatch;
use super::sampling::{self, EventColumn};
use crate::engine::censoring::Censoring;
use crate::engine::folds::Grouping;
use crate::engine::random::Stream;
use crate::engine::row_weights::RowWeights;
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
    pub weight: Option<String>,
    /// As `COLUMN` or `COLUMN=VALUE`.
    pub event: Option<String>,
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
    weight: f64,
    is_event: Option<bool>,
}

pub struct GroupingReader {
    source: String,
    replicate: Option<Column>,
    time: Option<Column>,
    pub weight: Option<String>,
    pub event: Option<EventColumn>,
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
        Ok(Self {
            source: header.source.to_string(),
            replicate: column(&options.replicate)?,
            time,
            weight: column(&options.weight)?.map(|column| column.name),
            event: options.event.as_deref().map(|given| EventColumn::find(given, header)).transpose()?,
            date_order,
        })
    }

    /// What has to be passed along, before all else.
    pub fn fields(&self) -> Vec<Field> {
        let names = self.replicate.iter().chain(&self.time).map(|column| &column.name);
        names.chain(&self.weight).chain(self.event.iter().map(|event| &event.name)).map(text_field).collect()
    }

    /// Empty if there are no such columns.
    pub fn keys(&self, rows: &FeatureBatch) -> Result<Vec<RowKey>> {
        let mut keys = vec![RowKey::default(); if self.fields().is_empty() { 0 } else { rows.count() }];
        let mut later = rows.passed.iter().skip(self.replicate.iter().chain(&self.time).count());
        for (name, cells) in self.weight.iter().zip(&mut later) {
            keys.iter_mut().zip(sampling::weights(rows, name, cells)?).for_each(|(key, weight)| key.weight = weight);
        }
        for (event, cells) in self.event.iter().zip(later) {
            keys.iter_mut().zip(event.read(rows, cells)?).for_each(|(key, is_event)| key.is_event = is_event);
        }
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

    /// Leaves out the rows that have a weight of 0, or do not say whether they had the event. `keys` are of all rows.
    pub fn drop_uncounted(&self, complete: &mut Complete, keys: &[RowKey]) {
        let mut drop_those = |is_dropped: fn(&RowKey) -> bool, why: String| {
            let kept: Vec<usize> =
                (0..complete.places.len()).filter(|&row| !is_dropped(&keys[complete.places[row]])).collect();
            if kept.len() < complete.places.len() {
                tracing::warn!("left out {} with {why}", counted((complete.places.len() - kept.len()) as u64, "row"));
                complete.places = kept.iter().map(|&row| complete.places[row]).collect();
                complete.cube = complete.cube.select_rows(kept);
            }
        };
        self.weight.iter().for_each(|_| drop_those(|key| key.weight == 0.0, "a weight of 0".into()));
        self.event
            .iter()
            .for_each(|event| drop_those(|key| key.is_event.is_none(), format!("no value of {}", quoted(&event.name))));
    }

    /// For the complete rows, which have these `keys`. Where they did not have the event, their `target` is censored.
    pub fn finish(&self, keys: &[RowKey], target: Option<usize>) -> Result<Grouping> {
        /// With a smaller share of the rows as their effective number, a few of them decide the fit.
        const MIN_EFFECTIVE_SHARE: f64 = 0.1;
        let mut grouping = self.blocks(keys)?;
        if self.weight.is_some() {
            grouping.weights = RowWeights::new(keys.iter().map(|key| key.weight).collect());
            let effective = grouping.weights.as_evidence().total(0..keys.len());
            if effective < MIN_EFFECTIVE_SHARE * keys.len() as f64 {
                tracing::warn!(
                    "the weights are so uneven that the effective sample size of {} is only {effective:.0}, so the model will be vague; check the largest weights",
                    counted(keys.len() as u64, "row")
                );
            }
        }
        if let Some(target) = target.filter(|_| self.event.is_some()) {
            let left = (0..keys.len()).filter(|&row| keys[row].is_event == Some(false));
            left.for_each(|row| grouping.censored.set(keys.len(), row, target, Censoring::StillToCome));
        }
        Ok(grouping)
    }

    fn blocks(&self, keys: &[RowKey]) -> Result<Grouping> {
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
