//! CSV, TSV, JSON and JSON Lines.

use std::borrow::Cow;

use arrow::array::{Array, RecordBatch};
use arrow::datatypes::{DataType, Field, Schema};
use arrow::error::ArrowError;
use arrow::util::display::{ArrayFormatter, FormatOptions};
use rayon::prelude::*;
use serde::de::IgnoredAny;

use super::{Encoded, Format};
use crate::table::text::number_in_cell;
use crate::table::{BARE_KEY, printable};

const CHUNK_ROWS: usize = 2048;

pub struct Encoder {
    pub buffer: Vec<u8>,
    format: Format,
    safe_cells: bool,
    for_terminal: bool,
    /// Each column's name as a JSON key, and how its values are written.
    keys: Vec<(String, Quoting)>,
    has_rows: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    Never,
    /// JSON has no NaN or infinity, so those become null.
    FiniteOnly,
    UnlessValidJson,
    Always,
}

fn quoting(field: &Field) -> Quoting {
    match field.data_type() {
        kind if kind.is_floating() => Quoting::FiniteOnly,
        kind if kind.is_numeric() || *kind == DataType::Boolean => Quoting::Never,
        _ if field.metadata().contains_key(BARE_KEY) => Quoting::UnlessValidJson,
        _ => Quoting::Always,
    }
}

/// Calls `visit` with each cell's row, column and text, which is `None` for a null.
pub fn for_each_cell(
    batch: &RecordBatch,
    mut visit: impl FnMut(usize, usize, Option<&str>) -> Result<(), ArrowError>,
) -> Result<(), ArrowError> {
    let options = FormatOptions::new().with_display_error(false);
    let formatters =
        batch.columns().iter().map(|array| Ok((ArrayFormatter::try_new(array, &options)?, array.logical_nulls())));
    let formatters: Vec<_> = formatters.collect::<Result<_, ArrowError>>()?;
    let mut text = String::new();
    for row in 0..batch.num_rows() {
        for (column, (formatter, nulls)) in formatters.iter().enumerate() {
            text.clear();
            formatter.value(row).write(&mut text)?;
            visit(row, column, nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)).then_some(&text))?;
        }
    }
    Ok(())
}

impl Encoder {
    pub fn new(schema: &Schema, format: Format, safe_cells: bool, for_terminal: bool) -> Encoded<Self> {
        let key = |field: &arrow::datatypes::FieldRef| Ok((serde_json::to_string(field.name())? + ":", quoting(field)));
        let keys = schema.fields().iter().map(key).collect::<Encoded<_>>()?;
        let mut encoder = Self { buffer: Vec::new(), format, safe_cells, for_terminal, keys, has_rows: false };
        if matches!(format, Format::Csv | Format::Tsv) {
            let mut writer = encoder.csv_writer();
            writer.write_record(schema.fields().iter().map(|field| encoder.harmless(field.name()).into_owned()))?;
            encoder.buffer = writer.into_inner()?;
        }
        Ok(encoder)
    }

    fn csv_writer(&self) -> csv::Writer<Vec<u8>> {
        csv::WriterBuilder::new()
            .delimiter(if self.format == Format::Tsv { b'\t' } else { b',' })
            .from_writer(Vec::new())
    }

    fn harmless<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let shown = if self.for_terminal { printable(text) } else { text.into() };
        let is_formula = || {
            (text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']))
                && number_in_cell(text).is_none()
        };
        if self.safe_cells && is_formula() { format!("'{shown}").into() } else { shown }
    }

    fn delimited(&self, batch: &RecordBatch) -> Result<Vec<u8>, ArrowError> {
        let mut writer = self.csv_writer();
        let failed = |error: csv::Error| ArrowError::CsvError(error.to_string());
        for_each_cell(batch, |_, column, text| {
            writer.write_field(self.harmless(text.unwrap_or_default()).as_bytes()).map_err(failed)?;
            if column + 1 == self.keys.len() { writer.write_record(None::<&[u8]>).map_err(failed) } else { Ok(()) }
        })?;
        writer.into_inner().map_err(|error| error.into_error().into())
    }

    fn objects(&self, batch: &RecordBatch, is_first: bool) -> Result<Vec<u8>, ArrowError> {
        let mut out = Vec::new();
        for_each_cell(batch, |row, column, text| {
            let (key, quoting) = &self.keys[column];
            out.extend(match (column, self.format) {
                (0, Format::Json) if is_first && row == 0 => &b"[\n{"[..],
                (0, Format::Json) => b",\n{",
                (0, _) => b"{",
                _ => b",",
            });
            out.extend(key.as_bytes());
            match (text, quoting) {
                (None, _) => out.extend(b"null"),
                (Some(text), Quoting::FiniteOnly) if !text.ends_with(|c: char| c.is_ascii_digit()) => {
                    out.extend(b"null")
                }
                (Some(text), Quoting::Never | Quoting::FiniteOnly) => out.extend(text.as_bytes()),
                (Some(text), Quoting::UnlessValidJson)
                    if !text.contains(['\n', '\r']) && serde_json::from_str::<IgnoredAny>(text).is_ok() =>
                {
                    out.extend(text.as_bytes())
                }
                (Some(text), _) => {
                    serde_json::to_writer(&mut out, text).map_err(|error| ArrowError::JsonError(error.to_string()))?
                }
            }
            if column + 1 == self.keys.len() {
                out.extend(if self.format == Format::Json { &b"}"[..] } else { b"}\n" });
            }
            Ok(())
        })?;
        Ok(out)
    }

    pub fn write(&mut self, batch: &RecordBatch) -> Encoded {
        let encode = |chunk: usize| {
            let rows = batch.slice(chunk * CHUNK_ROWS, CHUNK_ROWS.min(batch.num_rows() - chunk * CHUNK_ROWS));
            if matches!(self.format, Format::Csv | Format::Tsv) {
                self.delimited(&rows)
            } else {
                self.objects(&rows, !self.has_rows && chunk == 0)
            }
        };
        let chunks: Vec<Vec<u8>> =
            (0..batch.num_rows().div_ceil(CHUNK_ROWS)).into_par_iter().map(encode).collect::<Result<_, _>>()?;
        self.has_rows |= !chunks.is_empty();
        chunks.iter().for_each(|chunk| self.buffer.extend(chunk));
        Ok(())
    }

    pub fn finish(&mut self) {
        if self.format == Format::Json {
            self.buffer.extend(if self.has_rows { &b"\n]\n"[..] } else { b"[]\n" });
        }
    }
}
