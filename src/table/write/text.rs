//! CSV, TSV, JSON and JSON Lines.

use std::borrow::Cow;

use arrow::array::RecordBatch;
use arrow::datatypes::Schema;
use arrow::error::ArrowError;
use rayon::prelude::*;

use super::{Encoded, Format};
use crate::table::cell_text::Cells;
use crate::table::text::number_in_cell;
use crate::words::printable;

const CHUNK_ROWS: usize = 2048;

pub struct Encoder {
    pub buffer: Vec<u8>,
    format: Format,
    safe_cells: bool,
    for_terminal: bool,
    /// Each column's name as a JSON key.
    keys: Vec<String>,
    has_rows: bool,
}

fn cells(batch: &RecordBatch) -> Result<Vec<Cells<'_>>, ArrowError> {
    batch.columns().iter().zip(batch.schema_ref().fields()).map(|(array, field)| Cells::new(array, field)).collect()
}

/// Calls `visit` with each cell's row, column and text, which is `None` for a null.
pub fn for_each_cell(
    batch: &RecordBatch,
    mut visit: impl FnMut(usize, usize, Option<&str>) -> Result<(), ArrowError>,
) -> Result<(), ArrowError> {
    let columns = cells(batch)?;
    let mut room = String::new();
    for row in 0..batch.num_rows() {
        for (column, cells) in columns.iter().enumerate() {
            visit(row, column, cells.text(row, &mut room)?)?;
        }
    }
    Ok(())
}

impl Encoder {
    pub fn new(schema: &Schema, format: Format, safe_cells: bool, for_terminal: bool) -> Encoded<Self> {
        let key = |field: &arrow::datatypes::FieldRef| Ok(serde_json::to_string(field.name())? + ":");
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
        let columns = cells(batch)?;
        let mut room = String::new();
        let mut out = Vec::new();
        for row in 0..batch.num_rows() {
            out.extend(match self.format {
                Format::Json if is_first && row == 0 => &b"[\n{"[..],
                Format::Json => b",\n{",
                _ => b"{",
            });
            for (column, (key, cells)) in self.keys.iter().zip(&columns).enumerate() {
                out.extend((column > 0).then_some(b','));
                out.extend(key.as_bytes());
                cells.write_json(row, &mut room, &mut out)?;
            }
            out.extend(if self.format == Format::Json { &b"}"[..] } else { b"}\n" });
        }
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
