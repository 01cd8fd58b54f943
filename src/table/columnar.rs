//! Parquet, and Arrow files and streams.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufReader, Read};

use arrow::array::{ArrayRef, RecordBatch};
use arrow::datatypes::SchemaRef;
use arrow::error::ArrowError;
use arrow::ipc::reader::{FileReader, StreamReader};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::schema::types::SchemaDescPtr;

use super::arrays::ArrayConverter;
use super::feed::{BlockingFeed, Feed};
use super::guard::guarded;
use super::{
    Batch, Column, Content, Error, InputFormat, OpenTable, ReadOptions, Result, SkipReason, batch_rows, footer, joined,
    lakehouse, nested, parquet_types, quoted,
};
use crate::settings::Use;
use crate::table::InputName;

type Decoded = Box<dyn Iterator<Item = std::result::Result<RecordBatch, ArrowError>> + Send>;
type Decode = Box<dyn FnOnce(Vec<usize>) -> std::result::Result<Decoded, ArrowError> + Send>;

/// A columnar input whose rows are yet to be decoded.
pub struct RecordBatches {
    name: InputName,
    pub schema: SchemaRef,
    /// Parquet's own, which say more of some columns.
    stored_types: Option<SchemaDescPtr>,
    pub metadata: HashMap<String, String>,
    decode: Decode,
    /// Whether each batch is answered before the next is asked for.
    is_live: bool,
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

fn parquet_footer(name: &str, file: &File) -> Result<ParquetMetaData> {
    let footer = footer::inspect(file);
    if footer.depth > nested::MAX_DEPTH {
        return Err(nested::too_deep(name));
    }
    guarded(name, || match footer.mended {
        Some(footer) => ParquetMetaDataReader::decode_metadata(&footer),
        None => ParquetMetaDataReader::new().parse_and_finish(file),
    })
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
    let mut stored_types = None;
    let live = options.live.as_ref().filter(|_| content.is_pipe);
    let is_live = live.is_some() && matches!(content.format, InputFormat::ArrowStream | InputFormat::Memory);
    let (schema, decode): (SchemaRef, Decode) = match content.format {
        InputFormat::Memory if let Some(batches) = content.batches.take() => (batches.schema(), projected(batches)),
        InputFormat::ArrowStream if let Some(live) = live => {
            let feed = Feed::new(content.into_stream(), live).map_err(|error| Error::unreadable(&name, &error))?;
            let reader = guarded(&name, || StreamReader::try_new(MustEndProperly(BlockingFeed(feed.clone())), None))?;
            // Asking lets a table on a terminal know that the pipe is slow, and show the rows so far.
            let ask = move |_: &_| {
                feed.is_paused();
            };
            (reader.schema(), projected(to_the_very_end(reader).inspect(ask)))
        }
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
            lakehouse::warn_if_inside(&name, &content.path);
            let file = content.into_file()?;
            let metadata = parquet_footer(&name, &file)?;
            stored_types = Some(metadata.file_metadata().schema_descr_ptr());
            joined::check_parquet(&name, &file, &metadata)?;
            let metadata = guarded(&name, || parquet_types::for_reading(&file, metadata, options.legacy))?;
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
            let pairs = builder.metadata().file_metadata().key_value_metadata().into_iter().flatten();
            // The schema has most of these too, and a model's are large.
            let pairs = pairs.filter(|pair| !builder.schema().metadata().contains_key(&pair.key));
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
    if schema.fields().iter().any(|field| nested::is_deeper(field.data_type(), nested::MAX_DEPTH)) {
        return Err(nested::too_deep(&name));
    }
    Ok(RecordBatches { name, schema, stored_types, metadata: footer, decode, is_live })
}

impl RecordBatches {
    /// Decodes the `columns`, which are in increasing order.
    pub fn read(self, columns: Vec<usize>) -> Result<impl Iterator<Item = Result<RecordBatch>> + Send> {
        let Self { name, decode, .. } = self;
        let mut batches = guarded(&name, || decode(columns))?;
        Ok(std::iter::from_fn(move || guarded(&name, || batches.next().transpose()).transpose()))
    }

    pub fn into_table(self, options: &ReadOptions) -> Result<OpenTable> {
        options.warn_of_unused(&self.name, Use::Columnar);
        let index = pandas_index(&self.metadata).unwrap_or_default();
        let options = options.clone();
        let is_live = self.is_live;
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
        let mut columns: Vec<Column> = self.schema.fields().iter().map(column).collect();
        // For each column, the position of the field that it is, or lies within.
        let mut roots: Vec<usize> = (0..columns.len()).collect();
        let mut taken: HashSet<String> = columns.iter().map(|column| column.name.clone()).collect();
        for (root, field) in self.schema.fields().iter().enumerate() {
            let members = nested::members(field, std::slice::from_ref(field.name()));
            if columns.len() + members.len() <= super::MAX_COLUMNS {
                columns.extend(members.into_iter().filter(|member| taken.insert(member.name.clone())));
                roots.resize(columns.len(), root);
            }
        }
        let stored_types = self.stored_types.as_ref().map_or(Vec::new(), |own| own.root_schema().get_fields().to_vec());
        for (column, _) in columns.iter_mut().zip(&stored_types).filter(|(_, own)| parquet_types::is_int96(own)) {
            column.zone.get_or_insert("UTC".into());
        }
        OpenTable::new(self.name.clone(), columns, self.metadata.clone(), move |header, plan| {
            for &position in &plan.passed {
                if let Some(lost) = stored_types.get(position).and_then(|own| parquet_types::unkept_type(own)) {
                    let name = quoted(&header.columns[position].name);
                    self.name.note(format_args!("column {name} loses its type, {lost}, and is passed as plain bytes"));
                }
            }
            let wanted = plan.numbers.iter().chain(&plan.passed);
            let paths: HashMap<usize, Vec<String>> = wanted
                .map(|&position| (position, header.columns[position].path.iter().skip(1).cloned().collect()))
                .collect();
            let mut needed: Vec<usize> = paths.keys().map(|&position| roots[position]).collect();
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
            let source = header.source.clone();
            let mut converter = ArrayConverter::new(header, plan, options);
            Ok(Box::new(slices.map(move |batch| {
                let batch = batch?;
                let of_column = |(&position, path): (&usize, &Vec<String>)| {
                    let root = batch.column(needed.partition_point(|&other| other < roots[position]));
                    guarded(&source, || nested::member(root, path)).map(|array| (position, array))
                };
                let arrays: HashMap<usize, ArrayRef> = paths.iter().map(of_column).collect::<Result<_>>()?;
                let array = |position: usize| &arrays[&position];
                Ok(Batch { is_paused: is_live, ..converter.batch(batch.num_rows(), array)? })
            })))
        })
    }
}
