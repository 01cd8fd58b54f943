//! One type for a column that has several in several files.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, new_null_array};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::{DataType, Field};

use super::column::is_bare;
use super::{Column, Error, Header, ReadOptions, Result, ValueType, cell_text, quoted, stored_numbers};

/// The narrowest type that holds both, if there is one.
fn common(a: &DataType, b: &DataType) -> Option<DataType> {
    use DataType::*;
    let scale = |kind: &DataType| match *kind {
        Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) => Some(scale),
        _ => kind.is_integer().then_some(0),
    };
    Some(match (a, b) {
        _ if a == b => a.clone(),
        (Null, other) | (other, Null) => other.clone(),
        _ if a.is_unsigned_integer() && b.is_unsigned_integer() => UInt64,
        _ if a.is_integer() && b.is_integer() && ![a, b].contains(&&UInt64) => Int64,
        _ if a.is_numeric() && b.is_numeric() => {
            scale(a).zip(scale(b)).map_or(Float64, |(a, b)| Decimal128(38, a.max(b)))
        }
        (Timestamp(unit, zone), Timestamp(other, _)) => Timestamp(*unit.max(other), zone.clone()),
        (Duration(unit), Duration(other)) => Duration(*unit.max(other)),
        (Date32, instant @ Timestamp(..)) | (instant @ Timestamp(..), Date32) => instant.clone(),
        (List(item), List(other)) => List(Arc::new(
            Field::clone(item).with_nullable(true).with_data_type(common(item.data_type(), other.data_type())?),
        )),
        _ => return None,
    })
}

/// Widens `column` to hold the values of `other` too, if some type can.
pub fn to_hold(column: &mut Column, other: &Column) {
    if column.value_type == ValueType::Nothing {
        column.value_type = other.value_type;
        column.data_type = other.data_type.clone();
        column.metadata = other.metadata.clone();
        column.date_order = other.date_order;
        column.zone = other.zone.clone();
    } else if let Some(wider) = common(&column.data_type, &other.data_type) {
        column.data_type = wider;
        column.value_type = column.value_type.with(other.value_type).unwrap_or(column.value_type);
    }
}

/// Refuses a `later` file in which one of these `columns` holds numbers where the `first` has times, or durations
/// where it has dates, or the reverse. A model knows what its own columns are, and checks each cell.
pub fn check_times(first: &Header, later: &Header, columns: &[usize], options: &ReadOptions) -> Result<()> {
    let earlier = first.by_name();
    for own in columns.iter().map(|&position| &later.columns[position]) {
        let [here, there] = match (own.value_type, earlier.get(own.name.as_str()).map(|other| other.value_type)) {
            _ if options.known(&own.name).is_some_and(|known| known.is_required) => continue,
            (ValueType::Numbers, Some(other)) if other.is_time() => ["numbers", "times"],
            (own, Some(ValueType::Numbers)) if own.is_time() => ["times", "numbers"],
            (own, Some(other)) if own.is_time() && other.is_time() && own.is_dated() != other.is_dated() => {
                [own, other].map(|own| if own.is_dated() { "dates" } else { "durations or times of day" })
            }
            _ => continue,
        };
        let problem = format!("column {} holds {here}, but {there} in {}", quoted(&own.name), first.source);
        return Err(Error::new(&later.source, problem).hint("write the times in the same way in every file"));
    }
    Ok(())
}

/// Converts a column of the file called `source` to the `wanted` type, unless that would lose something.
pub fn convert(source: &str, array: &ArrayRef, own: &Field, wanted: &Field) -> Result<ArrayRef> {
    let from = array.data_type();
    let to = wanted.data_type();
    let strictly = |array: &dyn Array, to: &DataType| {
        cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() }).ok()
    };
    let converted = match (from, to) {
        _ if from == to && (is_bare(wanted) || !is_bare(own)) => Some(Arc::clone(array)),
        _ if array.logical_null_count() == array.len() => Some(new_null_array(to, array.len())),
        _ if to.is_string() => cell_text::as_text(array, own).ok().and_then(|text| strictly(&text, to)),
        (DataType::Float16 | DataType::Float32, DataType::Float64) => {
            stored_numbers::as_meant(array, own).ok().map(|values| Arc::new(values) as ArrayRef)
        }
        // A count does not say what it counts, or from when.
        _ if from.is_temporal() && to.is_numeric() || from.is_numeric() && to.is_temporal() => None,
        // Only a conversion that can be undone has lost nothing.
        _ => strictly(array, to).filter(|converted| strictly(converted, from).is_some_and(|back| &back == array)),
    };
    converted.ok_or_else(|| {
        let problem = format!("column {} is {from} here but {to} in the first file", quoted(wanted.name()));
        Error::new(source, problem).hint("give it one type in all the files, or read them separately")
    })
}
