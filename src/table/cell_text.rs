//! A typed value as text, and as JSON.

use std::fmt::Write;
use std::ops::Range;

use arrow::array::{Array, ArrayRef, AsArray, StringArray, StringBuilder, TimestampMicrosecondArray};
use arrow::buffer::NullBuffer;
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field};
use arrow::error::ArrowError;
use arrow::util::display::{ArrayFormatter, FormatOptions};
use serde::de::IgnoredAny;

use super::column::{NUMBERS_KEY, is_bare};
use super::period::Period;
use super::times::DAY;
use super::{parquet_types, stored_numbers};

type Result<T = ()> = std::result::Result<T, ArrowError>;

const OPTIONS: FormatOptions = FormatOptions::new().with_display_error(false);

/// The cells of one column.
pub struct Cells<'a> {
    nulls: Option<NullBuffer>,
    text: Spell<'a>,
    json: Json<'a>,
}

/// Adds a row's text to an empty string.
type Spell<'a> = Box<dyn Fn(usize, &mut String) -> Result + 'a>;

/// How a cell is written in JSON.
enum Json<'a> {
    Bare,
    /// JSON has no NaN or infinity, so those become null.
    BareIfFinite,
    /// The stored text is JSON wherever it is valid as JSON.
    BareIfValid(ArrayFormatter<'a>),
    BareIfNumber,
    Quoted,
    List(Items<'a>, Box<Cells<'a>>),
    Map(Items<'a>, Box<[Cells<'a>; 2]>),
    Object(Vec<(&'a str, Cells<'a>)>),
}

/// Where a row's items are among all the items.
type Items<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

pub fn is_json(text: &str) -> bool {
    !text.contains(['\n', '\r']) && serde_json::from_str::<IgnoredAny>(text).is_ok()
}

fn is_json_number(text: &str) -> bool {
    text.trim_start().starts_with(|c: char| c == '-' || c.is_ascii_digit()) && is_json(text)
}

pub fn quote(text: &str, out: &mut Vec<u8>) -> Result {
    serde_json::to_writer(out, text).map_err(|error| ArrowError::JsonError(error.to_string()))
}

fn push(out: &mut String, text: &str) -> Result {
    out.push_str(text);
    Ok(())
}

/// The types that Arrow would print as mere bytes or counts, or with digits that they do not have.
fn spelt_out(array: &ArrayRef, field: &Field) -> Result<Option<ArrayRef>> {
    if Period::of(field).is_some() {
        let starts = stored_numbers::as_meant(array, field)?;
        let micros: TimestampMicrosecondArray = starts.unary(|seconds| (seconds * 1e6).round() as i64);
        let is_daily =
            matches!(Period::of(field), Some(Period::Months(..) | Period::BusinessDays | Period::Seconds(DAY.., _)));
        return cast(&micros, if is_daily { &DataType::Date32 } else { micros.data_type() }).map(Some);
    }
    if *array.data_type() == DataType::Float16 {
        return Ok(Some(std::sync::Arc::new(stored_numbers::as_meant(array, field)?)));
    }
    Ok(array
        .as_fixed_size_binary_opt()
        .filter(|_| parquet_types::is_packed_interval(field))
        .map(parquet_types::unpack_intervals))
}

fn text_of<'a>(array: &'a ArrayRef, field: &Field) -> Result<Spell<'a>> {
    if let Some(plain) = spelt_out(array, field)? {
        let text = as_text(&plain, &Field::new("", plain.data_type().clone(), true))?;
        return Ok(Box::new(move |row, out| push(out, text.value(row))));
    }
    let formatter = ArrayFormatter::try_new(array, &OPTIONS)?;
    Ok(match array.data_type() {
        DataType::FixedSizeBinary(16) if field.extension_type_name() == Some(parquet_types::UUID) => {
            Box::new(move |row, out| {
                for (index, byte) in array.as_fixed_size_binary().value(row).iter().enumerate() {
                    write!(out, "{}{byte:02x}", if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" }).ok();
                }
                Ok(())
            })
        }
        DataType::Date32 | DataType::Date64 | DataType::Timestamp(..) => {
            let seconds = stored_numbers::as_meant(array, field)?;
            Box::new(move |row, out| match seconds.value(row) {
                f64::INFINITY => push(out, "infinity"),
                f64::NEG_INFINITY => push(out, "-infinity"),
                _ => formatter.value(row).write(out),
            })
        }
        _ if is_bare(field) => Box::new(move |row, out| {
            formatter.value(row).write(out)?;
            if let Some(unquoted) = out.starts_with('"').then(|| serde_json::from_str(out).ok()).flatten() {
                *out = unquoted;
            }
            Ok(())
        }),
        _ => Box::new(move |row, out| formatter.value(row).write(out)),
    })
}

fn json_of<'a>(array: &'a ArrayRef, field: &Field) -> Result<Json<'a>> {
    let between =
        |offsets: &'a [i32]| -> Items<'a> { Box::new(|row| offsets[row] as usize..offsets[row + 1] as usize) };
    let cells = |values: &'a ArrayRef, item: &Field| Cells::new(values, item).map(Box::new);
    Ok(match array.data_type() {
        DataType::List(item) => {
            Json::List(between(array.as_list().value_offsets()), cells(array.as_list::<i32>().values(), item)?)
        }
        DataType::LargeList(item) => {
            let offsets = array.as_list::<i64>().value_offsets();
            let values = array.as_list::<i64>().values();
            Json::List(Box::new(|row| offsets[row] as usize..offsets[row + 1] as usize), cells(values, item)?)
        }
        DataType::FixedSizeList(item, size) => {
            let size = *size as usize;
            Json::List(
                Box::new(move |row| row * size..(row + 1) * size),
                cells(array.as_fixed_size_list().values(), item)?,
            )
        }
        DataType::Map(..) => {
            let map = array.as_map();
            let parts = array.as_map().entries().fields();
            let entries = [Cells::new(map.keys(), &parts[0])?, Cells::new(map.values(), &parts[1])?];
            Json::Map(between(map.value_offsets()), Box::new(entries))
        }
        DataType::Struct(members) => {
            let members = members.iter().zip(array.as_struct().columns());
            Json::Object(
                members
                    .map(|(member, values)| Ok((member.name().as_str(), Cells::new(values, member)?)))
                    .collect::<Result<_>>()?,
            )
        }
        _ if Period::of(field).is_some() => Json::Quoted,
        kind if kind.is_floating() => Json::BareIfFinite,
        kind if kind.is_numeric() || *kind == DataType::Boolean => Json::Bare,
        _ if field.metadata().contains_key(NUMBERS_KEY) => Json::BareIfNumber,
        _ if is_bare(field) || field.extension_type_name() == Some(parquet_types::JSON) => {
            Json::BareIfValid(ArrayFormatter::try_new(array, &OPTIONS)?)
        }
        _ => Json::Quoted,
    })
}

impl<'a> Cells<'a> {
    pub fn new(array: &'a ArrayRef, field: &Field) -> Result<Self> {
        Ok(Self { nulls: array.logical_nulls(), text: text_of(array, field)?, json: json_of(array, field)? })
    }

    fn is_null(&self, row: usize) -> bool {
        self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row))
    }

    /// The cell, in `room`; `None` for a null.
    pub fn text<'r>(&self, row: usize, room: &'r mut String) -> Result<Option<&'r str>> {
        room.clear();
        if self.is_null(row) { Ok(None) } else { (self.text)(row, room).map(|()| Some(room.as_str())) }
    }

    pub fn write_json(&self, row: usize, room: &mut String, out: &mut Vec<u8>) -> Result {
        match &self.json {
            _ if self.is_null(row) => out.extend(b"null"),
            Json::List(items, values) => {
                bracketed(b"[]", items(row), out, |item, out| values.write_json(item, room, out))?
            }
            Json::Map(items, entries) => bracketed(b"{}", items(row), out, |item, out| {
                quote(entries[0].text(item, room)?.unwrap_or_default(), out)?;
                out.push(b':');
                entries[1].write_json(item, room, out)
            })?,
            Json::Object(members) => bracketed(b"{}", 0..members.len(), out, |member, out| {
                quote(members[member].0, out)?;
                out.push(b':');
                members[member].1.write_json(row, room, out)
            })?,
            Json::BareIfValid(stored) => {
                room.clear();
                stored.value(row).write(room)?;
                if is_json(room) { out.extend(room.as_bytes()) } else { quote(room, out)? }
            }
            plain => match (plain, self.text(row, room)?.unwrap_or_default()) {
                (Json::BareIfFinite, text) if !text.ends_with(|c: char| c.is_ascii_digit()) => out.extend(b"null"),
                (Json::BareIfNumber, text) if !is_json_number(text) => quote(text, out)?,
                (Json::Quoted, text) => quote(text, out)?,
                (_, text) => out.extend(text.as_bytes()),
            },
        }
        Ok(())
    }
}

fn bracketed(
    brackets: &[u8; 2],
    items: Range<usize>,
    out: &mut Vec<u8>,
    mut write: impl FnMut(usize, &mut Vec<u8>) -> Result,
) -> Result {
    out.push(brackets[0]);
    for item in items.clone() {
        out.extend((item > items.start).then_some(b','));
        write(item, out)?;
    }
    out.push(brackets[1]);
    Ok(())
}

pub fn as_text(array: &ArrayRef, field: &Field) -> Result<StringArray> {
    let cells = Cells::new(array, field)?;
    let mut room = String::new();
    let mut all = StringBuilder::new();
    for row in 0..array.len() {
        all.append_option(cells.text(row, &mut room)?);
    }
    Ok(all.finish())
}
