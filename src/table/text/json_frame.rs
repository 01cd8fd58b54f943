//! A whole table as one JSON object, as pandas writes it unless it is asked for records.

use std::collections::HashMap;

use serde_json::value::RawValue;

use super::json_object::members;
use crate::table::{Error, Result, check_width};

/// Such a table has to be held in memory.
pub const MAX_BYTES: usize = 1 << 30;

type Members<'a> = Vec<(String, &'a RawValue)>;

/// Whether the first key's value is an object or an array.
pub fn could_start(head: &[u8]) -> bool {
    let Some(inside) = head.trim_ascii_start().strip_prefix(b"{") else { return false };
    let after_key = memchr::memmem::find(inside, b"\":").map_or(&[][..], |end| inside[end + 2..].trim_ascii_start());
    matches!(after_key.first(), Some(b'{' | b'['))
}

fn items(value: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(value.get()).ok()
}

fn object<'a>(cells: impl Iterator<Item = (&'a str, &'a RawValue)>) -> String {
    let cells: Vec<String> =
        cells.map(|(name, value)| format!("{}:{}", serde_json::Value::from(name), value.get())).collect();
    format!("{{{}}}", cells.join(","))
}

/// `{"columns": [...], "data": [[...], ...]}`, or `{"schema": ..., "data": [{...}, ...]}`.
fn listed_rows(parts: &Members) -> Option<Vec<String>> {
    let part = |name: &str| parts.iter().find(|(key, _)| key == name).map(|&(_, value)| value);
    let rows = items(part("data")?)?;
    if part("schema").is_some() {
        return Some(rows.into_iter().map(|row| row.get().into()).collect());
    }
    let name = |name: &RawValue| serde_json::from_str(name.get()).unwrap_or_else(|_| name.get().to_owned());
    let names: Vec<String> = items(part("columns")?)?.into_iter().map(name).collect();
    let row = |row| {
        items(row)
            .filter(|cells| cells.len() == names.len())
            .map(|cells| object(names.iter().map(String::as_str).zip(cells)))
    };
    rows.into_iter().map(row).collect()
}

/// Rows from columns whose cells each have a row's label.
fn transposed(columns: &[(&str, Members)]) -> Vec<String> {
    let mut places = HashMap::new();
    let mut rows = Vec::<Vec<(&str, &RawValue)>>::new();
    for (name, cells) in columns {
        for (label, value) in cells {
            let place = *places.entry(label).or_insert(rows.len());
            rows.resize_with(rows.len().max(place + 1), Vec::new);
            rows[place].push((name, value));
        }
    }
    rows.into_iter().map(|cells| object(cells.into_iter())).collect()
}

/// An object for each row of the table that `whole` holds; `None` if it is just one row.
pub fn rows(source: &str, whole: &str, line: u64) -> Result<Option<Vec<String>>> {
    let parts = members(source, whole, line)?;
    let all_start_with =
        |bracket: char| !parts.is_empty() && parts.iter().all(|(_, value)| value.get().starts_with(bracket));
    if let Some(rows) = listed_rows(&parts) {
        return Ok(Some(rows));
    }
    let mut inner: Vec<(&str, Members)> = Vec::new();
    if all_start_with('[') {
        let numbered = |value| (0..).map(|row: usize| row.to_string()).zip(items(value).unwrap_or_default()).collect();
        inner.extend(parts.iter().map(|(name, value)| (name.as_str(), numbered(value))));
        if inner.iter().any(|(_, cells)| cells.len() != inner[0].1.len()) {
            return Err(Error::new(source, "its columns are lists of different lengths")
                .hint("write null for each missing value"));
        }
    } else if all_start_with('{') {
        inner = parts
            .iter()
            .map(|(name, value)| Ok((name.as_str(), members(source, value.get(), line)?)))
            .collect::<Result<_>>()?;
    } else {
        return Ok(None);
    }
    // Numbers outside and names inside make each member a row.
    let is_number = |key: &str| key.parse::<i64>().is_ok();
    if inner.iter().all(|(key, _)| is_number(key)) && inner[0].1.iter().any(|(key, _)| !is_number(key)) {
        return Ok(Some(parts.iter().map(|(_, row)| row.get().into()).collect()));
    }
    check_width(source, inner.len())?;
    Ok(Some(transposed(&inner)))
}
