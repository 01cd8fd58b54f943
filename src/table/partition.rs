//! The columns that the names of `name=value` folders add to the files in them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::datatypes::DataType;

use super::{Column, DateVotes, LegacyReading, SkipReason, ValueType, times};

pub type Keys = Vec<(String, Option<String>)>;

pub struct Partition {
    pub keys: Keys,
    /// Those of the whole folder, whose types depend on all of its keys.
    pub columns: Arc<[Column]>,
}

pub fn value_of<'a>(keys: &'a Keys, name: &str) -> Option<&'a str> {
    keys.iter().find(|(key, _)| key == name)?.1.as_deref()
}

/// A column for each name among the `keys` of some files.
pub fn key_columns(keys: &[&Keys], legacy: LegacyReading) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    for (name, _) in keys.iter().copied().flatten() {
        if columns.iter().all(|column| column.name != *name) {
            let values: Vec<&str> = keys.iter().filter_map(|keys| value_of(keys, name)).collect();
            columns.push(key_column(name, &values, legacy));
        }
    }
    columns
}

/// Whether reading these keys as floats would merge two of them, as 1.1 and 1.10, or lose the digits of one.
fn floats_lose_something<'a>(keys: impl Iterator<Item = &'a str>) -> bool {
    const FLOAT_DIGITS: usize = 15;
    let mut spellings = HashMap::new();
    keys.into_iter().any(|key| {
        let is_long_id = key.len() > FLOAT_DIGITS && key.bytes().all(|byte| byte.is_ascii_digit());
        is_long_id || spellings.insert(key.parse::<f64>().ok().map(f64::to_bits), key).is_some_and(|other| other != key)
    })
}

fn key_column(name: &str, values: &[&str], legacy: LegacyReading) -> Column {
    let are_floats = legacy.partition_keys_as_floats || !floats_lose_something(values.iter().copied());
    let all = |test: fn(&str) -> bool| values.iter().copied().all(test);
    let is_number = |text: &str| text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_unpadded = |text: &str| !matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_plain_integer = |text: &str| text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
    let mut votes = DateVotes::default();
    for key in values.iter().copied() {
        votes.add(key);
    }
    let (data_type, value_type) = match () {
        () if all(|_| false) => (DataType::Utf8, ValueType::Nothing),
        () if all(is_unpadded) && all(|text| text.parse::<i64>().is_ok()) && (are_floats || all(is_plain_integer)) => {
            (DataType::Int64, ValueType::Numbers)
        }
        () if all(is_unpadded) && all(is_number) && are_floats => (DataType::Float64, ValueType::Numbers),
        () if all(is_number) => {
            return Column {
                skip_reason: Some(SkipReason::Code),
                ..Column::new(name.into(), DataType::Utf8, ValueType::Numbers)
            };
        }
        () if all(|text| matches!(times::parse(text), Some((_, ValueType::Dates)))) => {
            (DataType::Date32, ValueType::Dates)
        }
        () if let Some(value_type) =
            votes.value_type(None).filter(|_| all(|text| times::parse_cell(text, None).is_some())) =>
        {
            (DataType::Utf8, value_type)
        }
        () if all(|text| ["true", "false"].contains(&text)) => (DataType::Boolean, ValueType::Booleans),
        () => (DataType::Utf8, ValueType::Text),
    };
    Column::new(name.into(), data_type, value_type)
}
