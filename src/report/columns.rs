//! How a table is read: its columns, which of them are features, and their ranges.

use serde_json::Value;

use super::chain::kind_of;
use super::records::{Records, Type, fields};
use crate::data::choose::{Choice, unvarying};
use crate::data::complete::GapCounts;
use crate::data::stream::RowStream;
use crate::data::survey::Survey;
use crate::data::{ColumnOptions, Tables};
use crate::engine::margins::Kind;
use crate::error::Result;
use crate::table::{Column, Concatenated, Selection, SkipReason, ValueType};

const FIELDS: [(&str, Type); 9] = [
    ("name", Type::Text),
    ("alias", Type::Text),
    ("feature", Type::Flag),
    ("reason", Type::Text),
    ("rows", Type::Count),
    ("missing", Type::Count),
    ("mean", Type::Number),
    ("min", Type::Number),
    ("max", Type::Number),
];
const MIXED_FIELDS: [(&str, Type); 2] = [("kind", Type::Text), ("levels", Type::Count)];

/// Of a column's finite values.
#[derive(Clone)]
struct NumberSummary {
    finite: u64,
    sum: f64,
    lowest: f64,
    highest: f64,
}

impl NumberSummary {
    const EMPTY: Self = Self { finite: 0, sum: 0.0, lowest: f64::INFINITY, highest: f64::NEG_INFINITY };

    fn add(&mut self, value: f64) {
        self.finite += 1;
        self.sum += value;
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
    }

    /// Why the column is no feature, if its values do not vary.
    fn fault(&self) -> Option<&'static str> {
        (self.lowest >= self.highest).then(|| if self.finite == 0 { "empty" } else { unvarying(self.lowest) })
    }
}

struct Description {
    column: Column,
    is_feature: bool,
    reason: Option<&'static str>,
    rows: u64,
    missing: Option<u64>,
    summary: Option<NumberSummary>,
}

impl Description {
    /// In the order of [`FIELDS`].
    fn into_cells(self) -> Vec<Value> {
        let Self { column, is_feature, reason, rows, missing, summary } = self;
        let numbers = summary.map_or([f64::NAN; 3], |all| [all.sum / all.finite as f64, all.lowest, all.highest]);
        let facts =
            [column.name.into(), column.alias.into(), is_feature.into(), reason.into(), rows.into(), missing.into()];
        facts.into_iter().chain(numbers.map(Value::from)).collect()
    }
}

/// With mixed `choices`, the inputs are read twice.
pub fn describe(tables: Tables, choices: &ColumnOptions) -> Result<Records> {
    if !choices.is_mixed() {
        let rows = by_default(tables)?.into_iter().map(Description::into_cells).collect();
        return Ok(Records { fields: fields(&FIELDS), rows });
    }
    let reopen = tables.reopener();
    let mut choice = Choice::new(tables.header(), choices, tables.carried()?.as_ref(), false)?;
    let features = Survey::new(&tables, &choice, choices, Kind::Auto)?.run(tables, &mut choice)?;
    let mut gaps = GapCounts::new(&features);
    RowStream::of(reopen()?, &features, Vec::new())?.pipe(
        |rows| Ok(rows.raw()),
        |values| {
            gaps.keep_complete(values, &[]);
            Ok(())
        },
    )?;
    let row = |plain: Description| {
        let feature = features.position(&plain.column.name);
        let reason = choice.reason(&plain.column.name);
        let missing = feature.map(|column| gaps.by_column[column]).or(plain.missing);
        let mut row = Description { is_feature: feature.is_some(), reason, missing, ..plain }.into_cells();
        row.push(feature.map(|column| kind_of(&features, column)).into());
        row.push(feature.and_then(|column| features.domains[column].levels.as_ref().map(Vec::len)).into());
        row
    };
    let rows = by_default(reopen()?)?.into_iter().map(row).collect();
    Ok(Records { fields: [fields(&FIELDS), fields(&MIXED_FIELDS)].concat(), rows })
}

/// The columns as they are read when only numbers are features.
fn by_default(Tables { inputs, options, first, .. }: Tables) -> Result<Vec<Description>> {
    let columns = first.header.columns.clone();
    let has_numbers = |column: &Column| {
        column.value_type == ValueType::Numbers
            && !matches!(column.skip_reason, Some(SkipReason::Code | SkipReason::Empty))
    };
    let numbers: Vec<String> =
        columns.iter().filter(|column| has_numbers(column)).map(|column| column.name.clone()).collect();
    let mut summaries = vec![NumberSummary::EMPTY; numbers.len()];
    let mut batches = Concatenated::new(first, inputs, options, Selection { numbers, passed: Vec::new() })?;
    let mut rows = 0;
    while let Some((batch, ..)) = batches.next_batch()? {
        rows += batch.rows as u64;
        let cells = batch.numbers.iter().zip((0..summaries.len()).cycle());
        cells.filter(|(value, _)| value.is_finite()).for_each(|(&value, column)| summaries[column].add(value));
    }
    let mut summaries = summaries.into_iter();
    let describe = |column: Column| {
        let summary = has_numbers(&column).then(|| summaries.next()).flatten();
        let reason = column.skip_reason.map(SkipReason::words).or(summary.as_ref().and_then(NumberSummary::fault));
        let missing = summary.as_ref().map(|summary| rows - summary.finite);
        Description { column, is_feature: reason.is_none(), reason, rows, missing, summary }
    };
    Ok(columns.into_iter().map(describe).collect())
}
