//! How a table is read: its columns, which of them are features, and their ranges.

use serde_json::Value;

use super::chain::kind_of;
use super::records::{Records, Type};
use crate::data::choose::{Choice, unvarying};
use crate::data::complete::GapCounts;
use crate::data::stream::RowStream;
use crate::data::survey::Survey;
use crate::data::{ColumnOptions, Tables};
use crate::engine::margins::Kind;
use crate::error::Result;
use crate::table::{Aside, Column, Concatenated, Holds, Selection};

#[derive(Clone)]
struct Summary {
    finite: u64,
    sum: f64,
    lowest: f64,
    highest: f64,
}

/// With mixed `choices`, the inputs are read twice.
pub fn describe(tables: Tables, choices: &ColumnOptions) -> Result<Records> {
    if !choices.is_mixed() {
        return numbers(tables);
    }
    let (reopen, mut choice) =
        (tables.reopener(), Choice::new(tables.header(), choices, tables.carried()?.as_ref(), false)?);
    let features = Survey::new(&tables, &choice, choices, Kind::Auto)?.run(tables, &mut choice)?;
    let mut gaps = GapCounts::new(&features);
    RowStream::of(reopen()?, &features, Vec::new())?.pipe(
        |rows| Ok(rows.raw()),
        |values| {
            gaps.keep_complete(values, &[]);
            Ok(())
        },
    )?;
    let mut records = numbers(reopen()?)?;
    records.fields.extend([("kind".into(), Type::Text), ("levels".into(), Type::Count)]);
    for row in &mut records.rows {
        let name = row[0].as_str().unwrap_or_default().to_owned();
        let feature = features.position(&name);
        (row[2], row[3]) = (feature.is_some().into(), choice.reason(&name).into());
        if let Some(column) = feature {
            row[5] = gaps.by_column[column].into();
        }
        row.extend([
            feature.map(|column| kind_of(&features, column)).into(),
            feature.and_then(|column| features.domains[column].levels.as_ref().map(Vec::len)).into(),
        ]);
    }
    Ok(records)
}

/// As the columns are read by default.
fn numbers(Tables { inputs, options, first, .. }: Tables) -> Result<Records> {
    let columns = first.header.columns.clone();
    let has_numbers =
        |column: &Column| column.holds == Holds::Numbers && !matches!(column.aside, Some(Aside::Code | Aside::Empty));
    let numbers: Vec<String> =
        columns.iter().filter(|column| has_numbers(column)).map(|column| column.name.clone()).collect();
    let mut summaries =
        vec![Summary { finite: 0, sum: 0.0, lowest: f64::INFINITY, highest: f64::NEG_INFINITY }; numbers.len()];
    let mut batches = Concatenated::new(first, inputs, options, Selection { numbers, passed: Vec::new() })?;
    let mut rows = 0;
    while let Some((batch, ..)) = batches.next_batch()? {
        rows += batch.rows as u64;
        for (&value, column) in
            batch.numbers.iter().zip((0..summaries.len()).cycle()).filter(|(value, _)| value.is_finite())
        {
            let Summary { finite, sum, lowest, highest } = summaries[column];
            summaries[column] = Summary {
                finite: finite + 1,
                sum: sum + value,
                lowest: lowest.min(value),
                highest: highest.max(value),
            };
        }
    }

    use Type::{Count, Flag, Number, Text};
    let fields = [
        ("name", Text),
        ("alias", Text),
        ("feature", Flag),
        ("reason", Text),
        ("rows", Count),
        ("missing", Count),
        ("mean", Number),
        ("min", Number),
        ("max", Number),
    ];
    let mut summaries = summaries.into_iter();
    let describe = |column: Column| {
        let summary = has_numbers(&column).then(|| summaries.next()).flatten();
        let unusable = summary
            .as_ref()
            .filter(|summary| summary.lowest >= summary.highest)
            .map(|summary| if summary.finite == 0 { "empty" } else { unvarying(summary.lowest) });
        let reason = column.aside.map(Aside::reason).or(unusable);
        let mut row: Vec<Value> =
            vec![column.name.into(), column.alias.into(), reason.is_none().into(), reason.into(), rows.into()];
        row.push(summary.as_ref().map(|summary| rows - summary.finite).into());
        row.extend(
            summary
                .map_or([f64::NAN; 3], |summary| [summary.sum / summary.finite as f64, summary.lowest, summary.highest])
                .map(Value::from),
        );
        row
    };
    Ok(Records {
        fields: fields.map(|(name, kind)| (name.into(), kind)).to_vec(),
        rows: columns.into_iter().map(describe).collect(),
    })
}
