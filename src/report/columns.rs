//! How a table is read: its columns, which of them are features, and their ranges.

use serde_json::Value;

use super::chain::kind_of;
use super::records::{Records, Type, fields};
use crate::data::choose::{Choice, NESTED, unvarying};
use crate::data::column_survey::ColumnSurvey;
use crate::data::complete::GapCounts;
use crate::data::stream::RowStream;
use crate::data::survey::Survey;
use crate::data::{ColumnOptions, Tables};
use crate::engine::margins::Kind;
use crate::error::Result;
use crate::table::{Column, SkipReason, ValueType, optional, text_field};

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
const ROLE_FIELDS: [(&str, Type); 2] = [("role", Type::Text), ("in_test", Type::Flag)];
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
    /// What it is for, and whether `test --all` uses it.
    role: (&'static str, bool),
}

impl Description {
    /// In the order of [`FIELDS`], then `more`, then [`ROLE_FIELDS`].
    fn into_cells(self, more: Vec<Value>) -> Vec<Value> {
        let Self { column, is_feature, reason, rows, missing, summary, role } = self;
        let numbers = summary.map_or([f64::NAN; 3], |all| [all.sum / all.finite as f64, all.lowest, all.highest]);
        let facts =
            [column.name.into(), column.alias.into(), is_feature.into(), reason.into(), rows.into(), missing.into()];
        facts.into_iter().chain(numbers.map(Value::from)).chain(more).chain([role.0.into(), role.1.into()]).collect()
    }
}

/// With mixed `choices`, the inputs are read twice.
pub fn describe(tables: Tables, choices: &ColumnOptions) -> Result<Records> {
    if !choices.is_mixed() {
        let rows = by_default(tables)?.into_iter().map(|column| column.into_cells(Vec::new())).collect();
        return Ok(Records { fields: [fields(&FIELDS), fields(&ROLE_FIELDS)].concat(), rows });
    }
    let reopen = tables.reopener();
    let mut choice = Choice::new(tables.header(), choices, tables.carried()?.as_ref())?;
    let features = Survey::new(&tables, &choice, choices, Kind::Auto)?.run(tables, &mut choice)?;
    let mut gaps = GapCounts::new(&features);
    RowStream::of(reopen(&features)?, &features, Vec::new())?.pipe(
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
        let kind = feature.map(|column| kind_of(&features, column));
        let levels = feature.and_then(|column| features.domains[column].levels.as_ref().map(Vec::len));
        Description { is_feature: feature.is_some(), reason, missing, ..plain }
            .into_cells(vec![kind.into(), levels.into()])
    };
    let rows = by_default(reopen(&features)?)?.into_iter().map(row).collect();
    Ok(Records { fields: [fields(&FIELDS), fields(&MIXED_FIELDS), fields(&ROLE_FIELDS)].concat(), rows })
}

/// The columns as they are read when only numbers are features.
fn by_default(tables: Tables) -> Result<Vec<Description>> {
    let header = tables.header();
    let columns: Vec<Column> = header.columns.iter().filter(|own| !header.is_unshared(&own.name)).cloned().collect();
    let has_numbers =
        |column: &Column| column.value_type == ValueType::Numbers && column.skip_reason != Some(SkipReason::Code);
    let has_text =
        |column: &Column| !has_numbers(column) && !column.value_type.is_time() && column.value_type != ValueType::Other;
    let numbers: Vec<String> =
        columns.iter().filter(|column| has_numbers(column)).map(|column| column.name.clone()).collect();
    let texts =
        columns.iter().filter(|column| has_text(column)).map(|column| optional(text_field(&column.name))).collect();
    let date_order = tables.options.date_order;
    let mut surveys: Vec<ColumnSurvey> =
        columns.iter().map(|column| ColumnSurvey::of_column(column, has_text(column))).collect();
    let mut summaries = vec![NumberSummary::EMPTY; numbers.len()];
    let mut stream = RowStream::new(tables, &numbers, texts)?;
    let mut rows = 0;
    while let Some(batch) = stream.read()? {
        rows += batch.count() as u64;
        let cells = batch.stored().values().iter().zip((0..summaries.len()).cycle());
        cells.filter(|(value, _)| value.is_finite()).for_each(|(&value, column)| summaries[column].add(value));
        let numeric = surveys.iter_mut().zip(&columns).filter(|(_, column)| has_numbers(column));
        for (place, (survey, _)) in numeric.enumerate() {
            survey.add_numbers(batch.stored().column(place), batch.is_first());
        }
        surveys
            .iter_mut()
            .filter(|survey| survey.is_text())
            .zip(&batch.passed)
            .for_each(|(survey, cells)| survey.add_text(&batch, cells));
    }
    let mut summaries = summaries.into_iter();
    let describe = |(column, survey): (Column, ColumnSurvey)| {
        let summary = has_numbers(&column).then(|| summaries.next()).flatten();
        let reason = column.skip_reason.map(SkipReason::words).or(summary.as_ref().and_then(NumberSummary::fault));
        let reason = reason.or(column.is_member().then_some(NESTED));
        let missing = summary.as_ref().map(|summary| rows - summary.finite);
        let role = match (column.skip_reason, column.value_type) {
            (Some(SkipReason::Index), _) => ("id", false),
            (Some(SkipReason::Clock), _) => ("time", false),
            (_, ValueType::Other) => ("other", false),
            _ if reason == Some("empty") => ("empty", false),
            _ => survey.role_in_words(date_order),
        };
        Description { column, is_feature: reason.is_none(), reason, rows, missing, summary, role }
    };
    Ok(columns.into_iter().zip(surveys).map(describe).collect())
}
