//! Parquet, and Arrow files and streams.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type, SchemaRef};
use arrow::error::ArrowError;
use arrow::ipc::reader::{FileReader, StreamReader};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder};
use parquet::file::metadata::ParquetMetaDataReader;

use super::text::number_in_cell;
use super::{Aside, BARE_KEY, Batch, Column, Content, Error, Format, Header, Plan, Result, Table, batch_rows, quoted};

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

fn open_parquet(file: File) -> parquet::errors::Result<ParquetRecordBatchReaderBuilder<File>> {
    let Some(footer) = super::footer::mended(&file) else { return ParquetRecordBatchReaderBuilder::try_new(file) };
    let metadata =
        ArrowReaderMetadata::try_new(ParquetMetaDataReader::decode_metadata(&footer)?.into(), Default::default())?;
    Ok(ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata))
}

pub fn record_batches(content: Content) -> Result<RecordBatches> {
    let name = content.name.clone();
    let mut footer = HashMap::new();
    let (schema, decode): (SchemaRef, Decode) = match content.format {
        Format::Memory => (content.batches[0].schema(), projected(content.batches.into_iter().map(Ok))),
        Format::ArrowStream => {
            let reader = guarded(&name, || StreamReader::try_new(MustEndProperly(content.into_stream()), None))?;
            (reader.schema(), projected(reader))
        }
        Format::ArrowFile => {
            let file = content.into_file()?;
            let reader = guarded(&name, || FileReader::try_new(BufReader::new(file), None))?;
            (reader.schema(), projected(reader))
        }
        _ => {
            let file = content.into_file()?;
            let builder = guarded(&name, || open_parquet(file))?;
            let pairs = builder.metadata().file_metadata().key_value_metadata().into_iter().flatten();
            footer.extend(pairs.filter_map(|pair| Some((pair.key.clone(), pair.value.clone()?))));
            let schema = builder.schema().clone();
            let decode = |columns: Vec<usize>| {
                let (rows, mask) =
                    (batch_rows(columns.len()), ProjectionMask::roots(builder.parquet_schema(), columns));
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

    pub fn into_table(self) -> Result<Table> {
        let column = |field: &arrow::datatypes::FieldRef| {
            let values =
                if let DataType::Dictionary(_, values) = field.data_type() { values } else { field.data_type() };
            let aside = match values {
                _ if values.is_numeric() => None,
                _ if values.is_string() => Some(Aside::Text),
                DataType::Null => Some(Aside::Empty),
                _ => Some(Aside::NotNumeric),
            };
            // Each batch may have its own dictionary, which not every writer can follow.
            Column {
                bare: field.metadata().contains_key(BARE_KEY),
                ..Column::new(field.name().clone(), values.clone(), aside)
            }
        };
        let columns = self.schema.fields().iter().map(column).collect();
        Table::new(self.name.clone(), columns, self.metadata.clone(), |header, plan| {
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
                let converted = convert(&header, &plan, batch.num_rows(), rows_before, array);
                rows_before += batch.num_rows();
                converted
            })))
        })
    }
}

pub(super) fn open(content: Content) -> Result<Table> {
    record_batches(content)?.into_table()
}

fn convert<'a>(
    header: &Header,
    plan: &Plan,
    rows: usize,
    rows_before: usize,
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
        let as_type = |to: &DataType| {
            cast(array(position), to).map_err(|_| refuse(format!("values of type {}", column.data_type)))
        };
        if column.data_type.is_string() {
            for (row, (target, cell)) in targets.zip(as_type(&DataType::Utf8)?.as_string::<i32>()).enumerate() {
                let cell = cell.unwrap_or_default();
                *target = number_in_cell(cell).ok_or_else(|| {
                    refuse(format!("{}, which is not a number", quoted(cell)))
                        .at(format_args!("row {}", rows_before + row + 1))
                })?;
            }
        } else {
            let values = as_type(&DataType::Float64)?;
            let values = values.as_primitive::<Float64Type>();
            if values.null_count() == 0 {
                targets.zip(values.values()).for_each(|(target, &value)| *target = value);
            } else {
                targets.zip(values).for_each(|(target, value)| *target = value.unwrap_or(f64::NAN));
            }
        }
    }
    let plain =
        |&position: &usize| guarded(&header.source, || cast(array(position), &header.columns[position].data_type));
    Ok(Batch { rows, numbers, passed: plan.passed.iter().map(plain).collect::<Result<_>>()? })
}
