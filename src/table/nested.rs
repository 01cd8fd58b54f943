//! Records within rows: the fields of a struct as columns, and how to put their values back.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, BooleanArray, StringArray, StructArray, make_array};
use arrow::buffer::NullBuffer;
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field};
use arrow::error::ArrowError;

use super::cell_text::Cells;
use super::{Column, Error, parquet_types, text};

/// How many records and lists may lie one within another.
pub const MAX_DEPTH: usize = 50;

pub(super) fn too_deep(source: &str) -> Error {
    Error::new(source, format_args!("has records or lists nested more deeply than the limit of {MAX_DEPTH} levels"))
        .hint("write the table with flat columns, or without the nested one")
}

/// Whether more than so many `levels` lie within a type.
pub(super) fn is_deeper(data_type: &DataType, levels: usize) -> bool {
    let within = |field: &Arc<Field>| levels == 0 || is_deeper(field.data_type(), levels - 1);
    match data_type {
        DataType::Struct(members) => members.iter().any(within),
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => within(item),
        _ => false,
    }
}

/// A column for each field within a `record`, at any depth. `path` leads to the record.
pub(super) fn members(record: &Field, path: &[String]) -> Vec<Column> {
    // The fields of an extension type, such as a variant, are only how it is stored.
    let (DataType::Struct(fields), None) = (record.data_type(), record.extension_type_name()) else {
        return Vec::new();
    };
    let columns = |field: &Arc<Field>| {
        let path = [path, std::slice::from_ref(field.name())].concat();
        match field.data_type() {
            DataType::Struct(_) => members(field, &path),
            _ => vec![Column { name: path.join("."), path, ..Column::of_field(&parquet_types::unpacked_field(field)) }],
        }
    };
    fields.iter().flat_map(columns).collect()
}

fn no_record() -> ArrowError {
    ArrowError::CastError("it lies within something that is not a record".into())
}

/// A `field` of the `records`, null wherever its record is.
fn masked(records: &StructArray, field: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    if records.null_count() == 0 || *field.data_type() == DataType::Null {
        return Ok(Arc::clone(field));
    }
    field.to_data().into_builder().nulls(NullBuffer::union(records.nulls(), field.nulls())).build().map(make_array)
}

/// The values at the end of a `path` of keys within some `records`.
pub(super) fn member(records: &ArrayRef, path: &[String]) -> Result<ArrayRef, ArrowError> {
    path.iter().try_fold(Arc::clone(records), |records, key| {
        let records = records.as_struct_opt().ok_or_else(no_record)?;
        masked(records, records.column_by_name(key).ok_or_else(no_record)?)
    })
}

fn struct_with(
    records: &ArrayRef,
    path: &[String],
    values: &ArrayRef,
    is_new: &BooleanArray,
) -> Result<ArrayRef, ArrowError> {
    let Some((key, rest)) = path.split_first() else { return cast(values, records.data_type()) };
    let records = records.as_struct_opt().ok_or_else(no_record)?;
    let (place, _) = records.fields().find(key).ok_or_else(no_record)?;
    let mut fields = records.columns().iter().map(|field| masked(records, field)).collect::<Result<Vec<_>, _>>()?;
    fields[place] = struct_with(&fields[place], rest, values, is_new)?;
    let nulls = records.nulls().map(|nulls| NullBuffer::new(nulls.inner() | is_new.values()));
    Ok(Arc::new(StructArray::try_new(records.fields().clone(), fields, nulls)?))
}

/// The `records`, which are structs or JSON objects, with new `values` for one `member` in the rows where `is_new`.
pub fn with_member(
    records: &ArrayRef,
    member: &Column,
    values: &ArrayRef,
    is_new: &BooleanArray,
) -> Result<ArrayRef, ArrowError> {
    let Some(objects) = records.as_string_opt::<i32>() else {
        return struct_with(records, &member.path[1..], values, is_new);
    };
    let cells = Cells::new(values, &member.field())?;
    let object = |(row, old): (usize, Option<&str>)| {
        if !is_new.value(row) {
            return Ok(old.map(String::from));
        }
        let mut json = Vec::new();
        cells.write_json(row, &mut String::new(), &mut json)?;
        text::with_member(old, &member.path[1..], &String::from_utf8_lossy(&json)).map(Some).ok_or_else(no_record)
    };
    Ok(Arc::new(objects.iter().enumerate().map(object).collect::<Result<StringArray, ArrowError>>()?))
}
