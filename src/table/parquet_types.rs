//! Parquet's types that the Parquet library would change: INT96 instants, UUIDs, JSON, enums and intervals.

use std::fs::File;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, FixedSizeBinaryArray, IntervalMonthDayNanoArray};
use arrow::compute::{CastOptions, cast, cast_with_options};
use arrow::datatypes::{
    DataType, Field, FieldRef, Int64Type, IntervalMonthDayNano, IntervalMonthDayNanoType, IntervalUnit, Schema,
    TimeUnit,
};
use arrow::error::ArrowError;
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::{ArrowSchemaConverter, ProjectionMask};
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::errors::Result;
use parquet::file::metadata::{FileMetaData, ParquetMetaData};
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::LegacyReading;
use super::column::{EXTENSION_KEY, UTC_KEY};
use crate::words::quoted;

pub const UUID: &str = "arrow.uuid";
pub const JSON: &str = "arrow.json";
/// Twelve bytes of months, days and milliseconds. The library's own types drop one of the three.
const PACKED_INTERVAL: &str = "hmpt.interval";
const INTERVAL: DataType = DataType::Interval(IntervalUnit::MonthDayNano);
const NANOS_IN_MILLI: i64 = 1_000_000;

fn as_extension(field: &Field, name: &str) -> Field {
    let mut metadata = field.metadata().clone();
    metadata.insert(EXTENSION_KEY.to_owned(), name.to_owned());
    field.clone().with_metadata(metadata)
}

/// The field with each of its leaves changed, in Parquet's order.
fn map_fields(field: &FieldRef, change: &mut dyn FnMut(&Field) -> Field) -> FieldRef {
    let nested = match field.data_type() {
        DataType::List(item) => DataType::List(map_fields(item, change)),
        DataType::LargeList(item) => DataType::LargeList(map_fields(item, change)),
        DataType::ListView(item) => DataType::ListView(map_fields(item, change)),
        DataType::LargeListView(item) => DataType::LargeListView(map_fields(item, change)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(map_fields(item, change), *size),
        DataType::Map(entries, sorted) => DataType::Map(map_fields(entries, change), *sorted),
        DataType::Struct(members) => {
            DataType::Struct(members.iter().map(|member| map_fields(member, change)).collect())
        }
        _ => return Arc::new(change(field)),
    };
    Arc::new(Field::clone(field).with_data_type(nested))
}

/// A leaf's new logical and converted type, if it is to have them.
type Relabel<'a> = &'a mut dyn FnMut(&Type) -> Option<(Option<LogicalType>, ConvertedType)>;

fn relabelled(node: &TypePtr, relabel: Relabel) -> Result<TypePtr> {
    Ok(match node.as_ref() {
        Type::GroupType { basic_info, fields } => {
            let fields = fields.iter().map(|field| relabelled(field, relabel)).collect::<Result<_>>()?;
            Arc::new(Type::GroupType { basic_info: basic_info.clone(), fields })
        }
        Type::PrimitiveType { basic_info, physical_type, type_length, .. } => match relabel(node) {
            None => Arc::clone(node),
            Some((logical, converted)) => {
                let leaf = Type::primitive_type_builder(basic_info.name(), *physical_type).with_length(*type_length);
                Arc::new(
                    leaf.with_repetition(basic_info.repetition())
                        .with_logical_type(logical)
                        .with_converted_type(converted)
                        .build()?,
                )
            }
        },
    })
}

fn with_fields(
    metadata: &ArrowReaderMetadata,
    mut change: impl FnMut(usize, &Field) -> Field,
) -> Result<ArrowReaderMetadata> {
    let mut leaves = 0..;
    let mut change = |field: &Field| change(leaves.next().unwrap_or_default(), field);
    let fields: Vec<FieldRef> = metadata.schema().fields().iter().map(|field| map_fields(field, &mut change)).collect();
    if fields[..] == metadata.schema().fields()[..] {
        return Ok(metadata.clone());
    }
    let schema = Schema::new_with_metadata(fields, metadata.schema().metadata().clone());
    ArrowReaderMetadata::try_new(
        Arc::clone(metadata.metadata()),
        ArrowReaderOptions::new().with_schema(Arc::new(schema)),
    )
}

fn in_micros(field: &Field) -> Field {
    match field.data_type() {
        DataType::Timestamp(TimeUnit::Nanosecond, zone) => {
            field.clone().with_data_type(DataType::Timestamp(TimeUnit::Microsecond, zone.clone()))
        }
        _ => field.clone(),
    }
}

/// Whether an INT96 column has to be read in nanoseconds, and can be: they span only the years 1677 to 2262.
fn needs_nanos(file: &File, metadata: &ArrowReaderMetadata, leaf: usize) -> Result<bool> {
    let any = |metadata: ArrowReaderMetadata, test: fn(i64) -> bool| -> Result<bool> {
        let only = ProjectionMask::leaves(metadata.parquet_schema(), [leaf]);
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(file.try_clone()?, metadata);
        for batch in reader.with_projection(only).with_batch_size(1 << 15).build()? {
            if cast(batch?.column(0), &DataType::Int64)?.as_primitive::<Int64Type>().iter().flatten().any(test) {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let keys = metadata.metadata().file_metadata().key_value_metadata();
    let is_declared = keys.into_iter().flatten().any(|pair| pair.key == "ARROW:schema");
    let micros = with_fields(metadata, |other, field| if other == leaf { in_micros(field) } else { field.clone() })?;
    Ok((is_declared || any(metadata.clone(), |nanos| nanos % 1000 != 0)?)
        && !any(micros, |micros| micros.checked_mul(1000).is_none())?)
}

pub fn is_int96(column: &Type) -> bool {
    column.is_primitive() && column.get_physical_type() == Physical::INT96
}

/// The name of a column's type, if Arrow has nothing like it.
pub fn unkept_type(column: &Type) -> Option<&'static str> {
    match column.get_basic_info().logical_type_ref()? {
        LogicalType::Bson => Some("BSON"),
        LogicalType::Variant(_) => Some("VARIANT"),
        LogicalType::Geometry(_) => Some("GEOMETRY"),
        LogicalType::Geography(_) => Some("GEOGRAPHY"),
        _ => None,
    }
}

/// The Arrow schema that the writer had.
fn declared_schema(about: &FileMetaData) -> Option<Schema> {
    let pair = about.key_value_metadata()?.iter().find(|pair| pair.key == "ARROW:schema")?;
    arrow::ipc::convert::try_schema_from_ipc_buffer(&BASE64_STANDARD.decode(pair.value.as_ref()?).ok()?).ok()
}

/// Parquet has no seconds, and the library drops the zone of a column whose unit had to be changed.
fn with_declared_zone(field: &Field, declared: &Schema) -> Option<Field> {
    match (field.data_type(), declared.field_with_name(field.name()).ok()?.data_type()) {
        (&DataType::Timestamp(unit, Some(_)), DataType::Timestamp(_, zone @ Some(_))) => {
            Some(field.clone().with_data_type(DataType::Timestamp(unit, zone.clone())))
        }
        _ => None,
    }
}

/// How to read a file so that no value changes.
pub fn for_reading(file: &File, footer: ParquetMetaData, legacy: LegacyReading) -> Result<ArrowReaderMetadata> {
    let about = footer.file_metadata();
    let leaves = about.schema_descr_ptr();
    let is_interval = |leaf: &Type| leaf.get_basic_info().converted_type() == ConvertedType::INTERVAL;
    let readable = relabelled(&leaves.root_schema_ptr(), &mut |leaf| match leaf.get_basic_info().converted_type() {
        ConvertedType::INTERVAL => Some((None, ConvertedType::NONE)),
        ConvertedType::ENUM if !legacy.enums_as_bytes => Some((Some(LogicalType::String), ConvertedType::UTF8)),
        _ => None,
    })?;
    let has_instants =
        leaves.columns().iter().any(|leaf| matches!(leaf.logical_type_ref(), Some(LogicalType::Timestamp(_))));
    let declared = has_instants.then(|| declared_schema(about)).flatten().unwrap_or_else(Schema::empty);
    let writer = about.created_by().map(String::from);
    let keys = about.key_value_metadata().cloned();
    let about = FileMetaData::new(
        about.version(),
        about.num_rows(),
        writer,
        keys,
        Arc::new(SchemaDescriptor::new(readable)),
        None,
    );
    let plain = ParquetMetaData::new(about, footer.into_builder().take_row_groups());
    let plain = ArrowReaderMetadata::try_new(Arc::new(plain), ArrowReaderOptions::new())?;
    with_fields(&plain, |index, field| match leaves.columns().get(index) {
        Some(leaf) if is_interval(leaf.self_type()) => as_extension(field, PACKED_INTERVAL),
        Some(leaf) if leaf.logical_type_ref() == Some(&LogicalType::Uuid) => as_extension(field, UUID),
        Some(leaf) if leaf.converted_type() == ConvertedType::JSON => as_extension(field, JSON),
        // A column that cannot be scanned is reported if it is used.
        Some(leaf)
            if leaf.physical_type() == Physical::INT96
                && !legacy.int96_in_nanoseconds
                && !needs_nanos(file, &plain, index).unwrap_or(false) =>
        {
            in_micros(field)
        }
        Some(leaf) if matches!(leaf.logical_type_ref(), Some(LogicalType::Time(time)) if time.is_adjusted_to_u_t_c) => {
            let mut metadata = field.metadata().clone();
            metadata.insert(UTC_KEY.to_owned(), String::new());
            field.clone().with_metadata(metadata)
        }
        Some(leaf) if leaf.path().parts().len() == 1 => with_declared_zone(field, &declared).unwrap_or(field.clone()),
        _ => field.clone(),
    })
}

pub fn is_packed_interval(field: &Field) -> bool {
    field.extension_type_name() == Some(PACKED_INTERVAL) && *field.data_type() == DataType::FixedSizeBinary(12)
}

/// A field as it is passed on, which for an interval is as Arrow's own type.
pub fn unpacked_field(field: &Field) -> Field {
    if is_packed_interval(field) { Field::new(field.name(), INTERVAL, true) } else { field.clone() }
}

pub fn unpack_intervals(packed: &FixedSizeBinaryArray) -> ArrayRef {
    let interval = |bytes: &[u8]| {
        let part = |index: usize| bytes.as_chunks().0.get(index).copied().unwrap_or_default();
        let millis = i64::from(u32::from_le_bytes(part(2)));
        IntervalMonthDayNano::new(i32::from_le_bytes(part(0)), i32::from_le_bytes(part(1)), millis * NANOS_IN_MILLI)
    };
    Arc::new(packed.iter().map(|bytes| bytes.map(interval)).collect::<IntervalMonthDayNanoArray>())
}

/// A type that other programs would take for plain integers in Parquet, as the nearest that they know for a time.
fn recognisable(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Date64 => DataType::Date32,
        DataType::Time32(_) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Timestamp(TimeUnit::Second, zone) => DataType::Timestamp(TimeUnit::Millisecond, zone.clone()),
        other => other.clone(),
    }
}

/// The array as Parquet stores it, in this `field` of [`for_writing`].
pub fn packed(array: &ArrayRef, field: &Field) -> std::result::Result<ArrayRef, ArrowError> {
    let Some(intervals) = array.as_primitive_opt::<IntervalMonthDayNanoType>() else {
        return cast_with_options(array, field.data_type(), &CastOptions { safe: false, ..CastOptions::default() });
    };
    let pack = |interval: IntervalMonthDayNano| {
        let millis = u32::try_from(interval.nanoseconds / NANOS_IN_MILLI)
            .ok()
            .filter(|_| interval.nanoseconds % NANOS_IN_MILLI == 0);
        let millis =
            millis.ok_or_else(|| ArrowError::CastError("Parquet keeps intervals to the millisecond".into()))?;
        Ok([interval.months.to_le_bytes(), interval.days.to_le_bytes(), millis.to_le_bytes()].concat())
    };
    let bytes: Vec<_> = intervals
        .iter()
        .map(|interval| interval.map(pack).transpose())
        .collect::<std::result::Result<_, ArrowError>>()?;
    Ok(Arc::new(FixedSizeBinaryArray::try_from_sparse_iter_with_size(bytes.into_iter(), 12)?))
}

/// The schema of the [`packed`] arrays, in Arrow's terms and in Parquet's.
pub fn for_writing(schema: &Schema) -> Result<(Schema, SchemaDescriptor)> {
    let pack = |field: &FieldRef| match field.data_type() {
        &INTERVAL => {
            Arc::new(as_extension(&Field::new(field.name(), DataType::FixedSizeBinary(12), true), PACKED_INTERVAL))
        }
        _ => map_fields(field, &mut |leaf| {
            if matches!(leaf.data_type(), DataType::Duration(_)) {
                tracing::warn!(
                    "Parquet has no type for the durations in column {}, so programs that are not built on Arrow, such as DuckDB, will see whole numbers; Arrow output keeps them",
                    quoted(field.name())
                );
            }
            leaf.clone().with_data_type(recognisable(leaf.data_type()))
        }),
    };
    let packed = Schema::new(schema.fields().iter().map(pack).collect::<Vec<_>>());
    let mut labels = Vec::new();
    for field in packed.fields() {
        map_fields(field, &mut |leaf| {
            labels.push(match (leaf.extension_type_name(), leaf.data_type()) {
                (Some(UUID), DataType::FixedSizeBinary(16)) => Some((Some(LogicalType::Uuid), ConvertedType::NONE)),
                (Some(JSON), text) if text.is_string() => Some((Some(LogicalType::Json), ConvertedType::JSON)),
                _ => is_packed_interval(leaf).then_some((None, ConvertedType::INTERVAL)),
            });
            leaf.clone()
        });
    }
    let plain = ArrowSchemaConverter::new().convert(&packed)?;
    let mut labels = labels.into_iter();
    Ok((packed, SchemaDescriptor::new(relabelled(&plain.root_schema_ptr(), &mut |_| labels.next().flatten())?)))
}
