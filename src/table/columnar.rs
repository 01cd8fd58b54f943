//! Parquet, and Arrow files and streams.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, SchemaRef};
use arrow::error::ArrowError;
use arrow::ipc::reader::{FileReader, StreamReader};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::text::value_in_cell;
use super::{
    Batch, Column, Content, Error, Header, InputFormat, OpenTable, Plan, ReadOptions, Result, SkipReason, batch_rows,
    joined, parquet_types, quoted, stored_numbers,
};

type Decoded = Box<dyn Iterator<Item = std::result::Result<RecordBatch, ArrowError>> + Send>;
type Decode = Box<dyn FnOnce(Vec<usize>) -> std::result::Result<Decoded, ArrowError> + Send>;

/// A columnar input whose rows are yet to be decoded.
pub struct RecordBatches {
    name: String,
    pub schema: SchemaRef,
    pub metadata: HashMap<String, String>,
    decode: Decode,
}

/// Runs a decoder, which on damaged bytes may panic as well as fail.
fn guarded<T, E: std::fmt::Display>(name: &str, decode: impl FnOnce() -> std::result::Result<T, E>) -> Result<T> {
    static QUIET_HOOK: std::sync::Once = std::sync::Once::new();
    thread_local!(static DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    QUIET_HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                report(panic)
            }
        }));
    });
    DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(false);
    outcome.map_err(|_| Error::damaged(name, "it cannot be decoded"))?.map_err(|error| Error::damaged(name, error))
}

/// Arrow takes a stream that just stops for a finished one, but a failed writer's looks the same.
struct MustEndProperly<R>(R);

impl<R: Read> Read for MustEndProperly<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("the stream has no end marker")),
            length => Ok(length),
        }
    }
}

fn projected(batches: impl Iterator<Item = std::result::Result<RecordBatch, ArrowError>> + Send + 'static) -> Decode {
    Box::new(|columns| Ok(Box::new(batches.map(move |batch| batch?.project(&columns)))))
}

fn parquet_footer(file: &File) -> parquet::errors::Result<ParquetMetaData> {
    match super::footer::mended(file) {
        Some(footer) => ParquetMetaDataReader::decode_metadata(&footer),
        None => ParquetMetaDataReader::new().parse_and_finish(file),
    }
}

/// A stream's batches, and an error if another stream follows it.
fn to_the_very_end(
    mut reader: StreamReader<MustEndProperly<impl Read>>,
) -> impl Iterator<Item = std::result::Result<RecordBatch, ArrowError>> {
    std::iter::from_fn(move || {
        let more = || ArrowError::IpcError("it goes on after its end; name each file, and do not join them".into());
        reader.next().or_else(|| joined::goes_on(&mut reader.get_mut().0).then(|| Err(more())))
    })
}

/// The columns that pandas made of a data frame's index.
fn pandas_index(metadata: &HashMap<String, String>) -> Option<Vec<serde_json::Value>> {
    let mut frame: serde_json::Value = serde_json::from_str(metadata.get("pandas")?).ok()?;
    frame.get_mut("index_columns")?.as_array_mut().map(std::mem::take)
}

pub fn record_batches(mut content: Content, options: &ReadOptions) -> Result<RecordBatches> {
    let name = content.name.clone();
    let mut footer = HashMap::new();
    let (schema, decode): (SchemaRef, Decode) = match content.format {
        InputFormat::Memory if let Some(batches) = content.batches.take() => (batches.schema(), projected(batches)),
        InputFormat::ArrowStream => {
            let reader = guarded(&name, || StreamReader::try_new(MustEndProperly(content.into_stream()), None))?;
            (reader.schema(), projected(to_the_very_end(reader)))
        }
        InputFormat::ArrowFile => {
            let file = content.into_file()?;
            joined::check_arrow_file(&name, &file)?;
            let reader = guarded(&name, || FileReader::try_new(BufReader::new(file), None))?;
            (reader.schema(), projected(reader))
        }
        _ => {
            let file = content.into_file()?;
            let metadata = guarded(&name, || parquet_footer(&file))?;
            joined::check_parquet(&name, &file, &metadata)?;
            let metadata = guarded(&name, || parquet_types::for_reading(&file, metadata, options.as_stored))?;
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
            let pairs = builder.metadata().file_metadata().key_value_metadata().into_iter().flatten();
            footer.extend(pairs.filter_map(|pair| Some((pair.key.clone(), pair.value.clone()?))));
            let schema = builder.schema().clone();
            let decode = |columns: Vec<usize>| {
                let rows = batch_rows(columns.len());
                let mask = ProjectionMask::roots(builder.parquet_schema(), columns);
                Ok(Box::new(builder.with_projection(mask).with_batch_size(rows).build()?) as Decoded)
            };
            (schema, Box::new(decode))
        }
    };
    footer.extend(schema.metadata().iter().map(|(key, value)| (key.clone(), value.clone())));
    Ok(RecordBatches { name, schema, metadata: footer, decode })
}

impl RecordBatches {
    /// Decodes the `columns`, which are in increasing order.
    pub fn read(self, columns: Vec<usize>) -> Result<impl Iterator<Item = Result<RecordBatch>> + Send> {
        let Self { name, decode, .. } = self;
        let mut batches = guarded(&name, || decode(columns))?;
        Ok(std::iter::from_fn(move || guarded(&name, || batches.next().transpose()).transpose()))
    }

    pub fn into_table(self, options: &ReadOptions) -> Result<OpenTable> {
        let index = pandas_index(&self.metadata).unwrap_or_default();
        let as_stored = options.as_stored;
        let column = |field: &arrow::datatypes::FieldRef| {
            let column = Column::of_field(&parquet_types::unpacked_field(field));
            Column {
                skip_reason: if index.iter().any(|name| name == field.name()) {
                    Some(SkipReason::Index)
                } else {
                    column.skip_reason
                },
                ..column
            }
        };
        let columns = self.schema.fields().iter().map(column).collect();
        OpenTable::new(self.name.clone(), columns, self.metadata.clone(), move |header, plan| {
            let mut needed: Vec<usize> = plan.numbers.iter().chain(&plan.passed).copied().collect();
            needed.sort_unstable();
            needed.dedup();
            let step = batch_rows(needed.len());
            let slices = self.read(needed.clone())?.flat_map(move |batch| match batch {
                Ok(batch) => (0..batch.num_rows())
                    .step_by(step)
                    .map(|start| Ok(batch.slice(start, step.min(batch.num_rows() - start))))
                    .collect(),
                Err(error) => vec![Err(error)],
            });
            let mut rows_before = 0;
            Ok(Box::new(slices.map(move |batch| {
                let batch = batch?;
                let array = |position: usize| batch.column(needed.partition_point(|&other| other < position));
                let converted = convert(&header, &plan, batch.num_rows(), rows_before, as_stored, array);
                rows_before += batch.num_rows();
                converted
            })))
        })
    }
}

fn convert<'a>(
    header: &Header,
    plan: &Plan,
    rows: usize,
    rows_before: usize,
    as_stored: bool,
    array: impl Fn(usize) -> &'a ArrayRef,
) -> Result<Batch> {
    let width = plan.numbers.len();
    let mut numbers = vec![f64::NAN; rows * width];
    for (slot, &position) in plan.numbers.iter().enumerate() {
        let column = &header.columns[position];
        let targets = numbers[slot..].iter_mut().step_by(width);
        let refuse = |what: String| {
            Error::new(&header.source, format_args!("column {} holds {what}", quoted(&column.name)))
                .hint("a feature has to be numeric; leave it out with --exclude")
        };
        let wrong_type = || refuse(format!("values of type {}", column.data_type));
        let as_type = |to: &DataType| cast(array(position), to).map_err(|_| wrong_type());
        if column.data_type.is_string() {
            for (row, (target, cell)) in targets.zip(as_type(&DataType::Utf8)?.as_string::<i32>()).enumerate() {
                let cell = cell.unwrap_or_default();
                *target = value_in_cell(cell).ok_or_else(|| {
                    refuse(format!("{}, which is not a number", quoted(cell)))
                        .at(format_args!("row {}", rows_before + row + 1))
                })?;
            }
        } else {
            let values = if as_stored {
                stored_numbers::as_stored(array(position))
            } else {
                stored_numbers::as_meant(&as_type(&column.data_type)?, &column.field())
            };
            let values = &values.map_err(|_| wrong_type())?;
            if values.null_count() == 0 {
                targets.zip(values.values()).for_each(|(target, &value)| *target = value);
            } else {
                targets.zip(values).for_each(|(target, value)| *target = value.unwrap_or(f64::NAN));
            }
        }
    }
    let plain =
        |&position: &usize| match (array(position).as_fixed_size_binary_opt(), &header.columns[position].data_type) {
            (Some(packed), DataType::Interval(_)) => Ok(parquet_types::unpack_intervals(packed)),
            (_, wanted) => guarded(&header.source, || cast(array(position), wanted)),
        };
    Ok(Batch { rows, numbers, passed: plan.passed.iter().map(plain).collect::<Result<_>>()? })
}
