//! Rows out, in every format, to standard output or atomically to a file.

mod access;
mod readable;
mod replaced_input;
mod sink;
mod temporaries;
mod text;

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch};
use arrow::datatypes::{DataType, SchemaRef};
use arrow::ipc::writer::{FileWriter, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use self::readable::Readable;
pub use self::readable::{aligned, significant};
pub use self::sink::Sink;
pub use self::temporaries::remove_unfinished_files;
use super::{
    BatchStream, Error, Format, MAPPED_KEY, Result, TextStyle, categories, for_each_overlapped, parquet_types,
};
use crate::error::message;
use crate::settings::FORMAT;

/// Cells in a Parquet row group, which is held in memory until it is full.
const ROW_GROUP_CELLS: usize = 1 << 20;
/// Rows shown when a terminal gets a table that nobody asked for by name.
const PREVIEW_ROWS: usize = 40;

/// NaN becomes null.
pub fn numbers(values: impl Iterator<Item = f64>) -> ArrayRef {
    Arc::new(values.map(|value| Some(value).filter(|value| !value.is_nan())).collect::<Float64Array>())
}

/// Standard output, or a file that is replaced only once it has been written in full.
///
/// Open it before a long job, so that a bad path costs no time.
pub struct Output {
    pub(crate) sink: Sink,
    pub(crate) format: Format,
    /// Whether a [`Format::Table`] shows only its first rows.
    pub(crate) is_preview: bool,
    /// Whether the format was named, and not taken from an extension or a default.
    pub(crate) is_format_given: bool,
    /// Keep spreadsheets from running text cells as formulas.
    pub(crate) safe_cells: bool,
}

/// Each encoder fills a buffer, which is emptied into the sink. So the only I/O errors are ours.
enum Encoder {
    Parquet(Box<ArrowWriter<Vec<u8>>>, SchemaRef),
    ArrowFile(Box<FileWriter<Vec<u8>>>),
    ArrowStream(Box<StreamWriter<Vec<u8>>>),
    Text(text::Encoder),
    Readable(Readable),
}

struct Writer {
    sink: Sink,
    encoder: Encoder,
}

type Encoded<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn parquet(schema: &SchemaRef) -> Encoded<Encoder> {
    let schema = &categories::without_order(schema);
    // In the footer's own keys, where readers other than Arrow's find it too.
    let mut metadata: Vec<KeyValue> =
        schema.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone())).collect();
    metadata.sort_by(|a, b| a.key.cmp(&b.key));
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_max_row_group_row_count(Some((ROW_GROUP_CELLS / schema.fields().len()).max(1024)))
        .set_key_value_metadata(Some(metadata));
    for field in schema.fields() {
        let path = || parquet::schema::types::ColumnPath::new(vec![field.name().clone()]);
        match field.data_type() {
            DataType::Float64 => properties = properties.set_column_dictionary_enabled(path(), false),
            DataType::Int64 => {
                properties = properties
                    .set_column_dictionary_enabled(path(), false)
                    .set_column_encoding(path(), Encoding::DELTA_BINARY_PACKED)
            }
            _ => {}
        }
    }
    let (mut packed, columns) = parquet_types::for_writing(schema)?;
    // pyarrow keeps only the keys in Arrow's own schema when it reads a table, and pandas' notes and a map must outlast that.
    if schema.metadata().contains_key("pandas")
        || schema.fields().iter().any(|field| field.metadata().contains_key(MAPPED_KEY))
    {
        packed = packed.with_metadata(schema.metadata().clone());
    }
    let packed = Arc::new(packed);
    let options = ArrowWriterOptions::new().with_properties(properties.build()).with_parquet_schema(columns);
    Ok(Encoder::Parquet(Box::new(ArrowWriter::try_new_with_options(Vec::new(), Arc::clone(&packed), options)?), packed))
}

impl Output {
    /// Writes all of the `rows`. If that fails, a file that was there before is left as it was.
    ///
    /// # Errors
    ///
    /// If the job that gives the rows fails, or they cannot be written.
    pub fn write(self, rows: BatchStream) -> Result<()> {
        let style = rows.text_style.filter(|style| !self.is_format_given && style.format() == self.format);
        let live = rows.live.clone().unwrap_or_default();
        let mut writer = self.writer(rows.schema(), style)?;
        for_each_overlapped(rows, |batch| writer.write(&batch, live.is_slow()))?;
        writer.finish()
    }

    /// The same, but a table for people starts with this `text`.
    ///
    /// # Errors
    ///
    /// If the job that gives the rows fails, or they cannot be written.
    pub fn write_after(mut self, text: &str, rows: BatchStream) -> Result<()> {
        if self.format == Format::Table {
            self.sink.write(format!("{text}\n").as_bytes())?;
        }
        self.write(rows)
    }

    fn writer(self, schema: SchemaRef, style: Option<TextStyle>) -> Result<Writer> {
        let encoder = || -> Encoded<Encoder> {
            Ok(match self.format {
                Format::Parquet => parquet(&schema)?,
                // pandas and Polars expect the file format in a file, and the stream format in a pipe.
                Format::Arrow if self.sink.is_file() && !self.sink.name.ends_with(".arrows") => {
                    Encoder::ArrowFile(Box::new(FileWriter::try_new(Vec::new(), &schema)?))
                }
                Format::Arrow => Encoder::ArrowStream(Box::new(StreamWriter::try_new(Vec::new(), &schema)?)),
                Format::Table if self.is_preview => Encoder::Readable(Readable::new(&schema, PREVIEW_ROWS)),
                Format::Table => Encoder::Readable(Readable::new(&schema, usize::MAX)),
                format => {
                    Encoder::Text(text::Encoder::new(&schema, format, style, self.safe_cells, self.sink.is_terminal())?)
                }
            })
        };
        let encoder = encoder().map_err(|error| unencodable(&self.sink, error.as_ref()))?;
        Ok(Writer { sink: self.sink, encoder })
    }
}

fn unencodable(sink: &Sink, error: &dyn std::error::Error) -> Error {
    Error::new(&sink.name, format_args!("the rows cannot be written in this format: {error}"))
        .hint(message!["choose another with ", FORMAT])
}

impl Writer {
    /// With `is_live`, even a table for people shows the rows at once.
    fn write(&mut self, batch: &RecordBatch, is_live: bool) -> Result<()> {
        self.encode(|encoder| {
            match encoder {
                Encoder::Parquet(writer, packed) => {
                    let columns = batch.columns().iter().zip(packed.fields());
                    let arrays = columns.map(|(array, field)| parquet_types::packed(array, field));
                    let arrays = arrays.collect::<std::result::Result<_, _>>()?;
                    writer.write(&RecordBatch::try_new(Arc::clone(packed), arrays)?)?
                }
                Encoder::ArrowFile(writer) => writer.write(batch)?,
                Encoder::ArrowStream(writer) => writer.write(batch)?,
                Encoder::Text(encoder) => encoder.write(batch)?,
                Encoder::Readable(encoder) => encoder.write(batch, is_live)?,
            }
            Ok(())
        })
    }

    /// Until this succeeds, a file that was there before is untouched.
    fn finish(mut self) -> Result<()> {
        self.encode(|encoder| {
            match encoder {
                Encoder::Parquet(writer, _) => drop(writer.finish()?),
                Encoder::ArrowFile(writer) => writer.finish()?,
                Encoder::ArrowStream(writer) => writer.finish()?,
                Encoder::Text(encoder) => encoder.finish(),
                Encoder::Readable(encoder) => encoder.finish(),
            }
            Ok(())
        })?;
        self.sink.commit()
    }

    fn encode(&mut self, step: impl FnOnce(&mut Encoder) -> Encoded) -> Result<()> {
        step(&mut self.encoder).map_err(|error| unencodable(&self.sink, error.as_ref()))?;
        let buffer = match &mut self.encoder {
            Encoder::Parquet(writer, _) => writer.inner_mut(),
            Encoder::ArrowFile(writer) => writer.get_mut(),
            Encoder::ArrowStream(writer) => writer.get_mut(),
            Encoder::Text(encoder) => &mut encoder.buffer,
            Encoder::Readable(encoder) => &mut encoder.buffer,
        };
        self.sink.write(buffer)?;
        buffer.clear();
        Ok(())
    }
}
