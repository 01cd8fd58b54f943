//! CSV, TSV, JSON and JSON Lines.

use std::borrow::Cow;

use arrow::array::RecordBatch;
use arrow::datatypes::Schema;
use arrow::error::ArrowError;
use rayon::prelude::*;

use super::Encoded;
use crate::table::cell_text::Cells;
use crate::table::text::number_in_cell;
use crate::table::{Format, TextStyle};
use crate::words::printable;

const CHUNK_ROWS: usize = 2048;

/// Whether a spreadsheet would run a cell that starts with this text. Some run the full-width signs too.
fn starts_formula(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && number_in_cell(text).is_none()
}

/// The text with `'` before any formula. A spreadsheet in another locale splits lines at other marks, and then pays no
/// heed to quotation marks, so whatever follows such a mark counts as a cell too.
fn without_formulas(text: &str) -> Cow<'_, str> {
    const MARKS: [char; 5] = [';', ',', '\t', '\r', '\n'];
    let is_formula = |piece: &&str| starts_formula(piece.trim_end_matches(MARKS));
    let starts_with_control = text.starts_with(['\t', '\r']);
    if !(starts_with_control || text.split_inclusive(MARKS).any(|piece| is_formula(&piece)) || starts_formula(text))
        || number_in_cell(text).is_some()
    {
        return text.into();
    }
    let mut safe = String::new();
    for piece in text.split_inclusive(MARKS) {
        if is_formula(&piece) || (safe.is_empty() && (starts_with_control || starts_formula(text))) {
            safe.push('\'');
        }
        safe += piece;
    }
    safe.into()
}

pub struct Encoder {
    pub buffer: Vec<u8>,
    format: Format,
    style: TextStyle,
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
    pub fn new(
        schema: &Schema,
        format: Format,
        style: Option<TextStyle>,
        safe_cells: bool,
        for_terminal: bool,
    ) -> Encoded<Self> {
        let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
        let style = style.unwrap_or(TextStyle::plain(delimiter));
        let style =
            if for_terminal { TextStyle { encoding: TextStyle::plain(delimiter).encoding, ..style } } else { style };
        let key = |field: &arrow::datatypes::FieldRef| Ok(serde_json::to_string(field.name())? + ":");
        let keys = schema.fields().iter().map(key).collect::<Encoded<_>>()?;
        let mut encoder = Self { buffer: Vec::new(), format, style, safe_cells, for_terminal, keys, has_rows: false };
        if style.encoding.has_mark {
            encoder.add("\u{feff}".into())?;
        }
        if matches!(format, Format::Csv | Format::Tsv) && style.has_header {
            let mut writer = encoder.csv_writer();
            writer.write_record(schema.fields().iter().map(|field| encoder.harmless(field.name()).into_owned()))?;
            encoder.add(writer.into_inner()?)?;
        }
        Ok(encoder)
    }

    fn add(&mut self, utf8: Vec<u8>) -> Encoded {
        let name = self.style.encoding.encoding.name();
        let lacks = || format!("they have a character that the input's encoding, {name}, lacks");
        self.buffer.extend(self.style.encoding.encode(utf8).ok_or_else(lacks)?);
        Ok(())
    }

    fn csv_writer(&self) -> csv::Writer<Vec<u8>> {
        csv::WriterBuilder::new()
            .delimiter(self.style.delimiter)
            .terminator(self.style.line_end)
            .from_writer(Vec::new())
    }

    fn harmless<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let safe = if self.safe_cells { without_formulas(text) } else { text.into() };
        if self.for_terminal { printable(&safe).into_owned().into() } else { safe }
    }

    fn delimited(&self, batch: &RecordBatch) -> Result<Vec<u8>, ArrowError> {
        let mut writer = self.csv_writer();
        let failed = |error: csv::Error| ArrowError::CsvError(error.to_string());
        for_each_cell(batch, |_, column, text| {
            // Between spaces, an empty cell would vanish.
            let text =
                text.filter(|text| !text.is_empty()).unwrap_or(if self.style.delimiter == b' ' { "NA" } else { "" });
            writer.write_field(self.harmless(text).as_bytes()).map_err(failed)?;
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
        chunks.into_iter().try_for_each(|chunk| self.add(chunk))
    }

    pub fn finish(&mut self) {
        if self.format == Format::Json {
            self.buffer.extend(if self.has_rows { &b"\n]\n"[..] } else { b"[]\n" });
        }
    }
}
