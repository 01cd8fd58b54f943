//! Tables in text: delimited, JSON Lines and JSON arrays. All become records of cells first.

mod cells;
mod delimited;
mod dialect;
mod encoding;
mod json;
mod json_frame;
mod layout;
mod marks;
mod survey;
mod units;

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{Cursor, Read};
use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use csv::ByteRecord;
use rayon::prelude::*;

use self::cells::{Cell, CellReader};
pub use self::cells::{Decimal, number_in_cell, value_in_cell};
pub use self::encoding::decode_cell;
use super::cell_text::is_json;
use super::column::BARE_KEY;
use super::{Batch, Content, Error, Header, Plan, Result, Table, batch_rows, check_width, note, quoted, times};

/// The longest line or record, in bytes.
pub const MAX_LINE: usize = 16 << 20;
/// Guesses are made from this much of the start of the text.
const HEAD_BYTES: usize = 1 << 18;
/// Columns get their types from this many records.
const SURVEY_RECORDS: usize = 2000;

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub header: Option<bool>,
    /// Lines above the header, or above the data if there is none.
    pub skip: Option<usize>,
    /// Replace the file's column names.
    pub names: Vec<String>,
    /// More words that mean a missing value.
    pub missing: Vec<String>,
    /// Rows may end early, and their last cells are then missing.
    pub short_rows: bool,
    /// A blank row is a row of missing values, and not a spacer.
    pub keep_blank_rows: bool,
    /// Quotation marks are ordinary characters.
    pub no_quotes: bool,
}

/// A row of cells, and the line that it starts on.
#[derive(Clone, Default)]
struct Record {
    cells: ByteRecord,
    line: u64,
    /// Whether its first cell stood in quotation marks.
    starts_quoted: bool,
    /// For JSON, whether each value came without quotes.
    literals: Vec<bool>,
}

impl Record {
    fn is_literal(&self, position: usize) -> bool {
        self.literals.get(position) == Some(&true)
    }

    #[inline]
    fn read(&self, position: usize, reader: &CellReader) -> Cell {
        let text = &self.cells[position];
        // JSON's own numbers have a decimal point, whatever its strings have.
        let literal =
            || fast_float2::parse(text).ok().filter(|_| !reader.missing.iter().any(|word| word.as_bytes() == text));
        self.is_literal(position).then(literal).flatten().map_or_else(|| reader.read(text), Cell::Number)
    }

    /// Whether its first cell starts with this `mark` of a comment.
    fn starts_with(&self, mark: &[u8]) -> bool {
        !self.starts_quoted && self.cells[0].trim_ascii_start().starts_with(mark)
    }

    fn last_line(&self) -> u64 {
        self.line + memchr::memchr_iter(b'\n', self.cells.as_slice()).count() as u64
    }
}

trait Records: Send {
    /// Reads a record with a cell for every column, or returns false at the end.
    fn read(&mut self, record: &mut Record) -> Result<bool>;
}

/// A text, understood as far as its column names.
struct Opened {
    names: Vec<String>,
    records: Box<dyn Records>,
    /// `None` for JSON.
    delimiter: Option<u8>,
}

type Text = Box<dyn Read + Send>;

pub(super) fn open(content: Content, options: &TextOptions) -> Result<Table> {
    let source = content.name.clone();
    let mut text = encoding::to_utf8(content, options.encoding)?;
    let head = read_head(&source, &mut text)?;
    let text = Box::new(Cursor::new(head.bytes.clone()).chain(text));
    let mut opened = if json::starts(&head.bytes) {
        json::open(&source, &head.bytes, text)?
    } else {
        delimited::open(&source, &head, text, options)?
    };
    check_width(&source, opened.names.len())?;
    if !options.names.is_empty() {
        if options.names.len() != opened.names.len() {
            let problem = format!("has {} columns, but --names gives {}", opened.names.len(), options.names.len());
            return Err(Error::new(&source, problem).hint("give a name for every column"));
        }
        opened.names.clone_from(&options.names);
    }
    let mut first = Vec::new();
    let wanted = SURVEY_RECORDS.min(batch_rows(opened.names.len()));
    let filled = fill(opened.records.as_mut(), &mut first, wanted)?;
    let (columns, readers) = survey::columns(&source, &opened, &first[..filled], filled < wanted, options);
    Table::new(source, columns, HashMap::new(), move |header, plan| {
        let (mut records, mut waiting) = (first, filled);
        Ok(Box::new(std::iter::from_fn(move || {
            let rows = match std::mem::take(&mut waiting) {
                0 => fill(opened.records.as_mut(), &mut records, batch_rows(4 * readers.len())),
                surveyed => Ok(surveyed),
            };
            rows.and_then(|rows| (rows > 0).then(|| convert(&header, &plan, &readers, &records[..rows])).transpose())
                .transpose()
        })))
    })
}

struct Head {
    bytes: Vec<u8>,
    is_whole: bool,
}

/// The start of the text: more of it if the lines are long.
fn read_head(source: &str, text: &mut Text) -> Result<Head> {
    let mut bytes = Vec::new();
    loop {
        let length =
            text.take(HEAD_BYTES as u64).read_to_end(&mut bytes).map_err(|error| Error::unreadable(source, &error))?;
        if memchr::memchr(0, &bytes).is_some() {
            let hint = "hmpt reads CSV and other delimited text, JSON, Parquet, Arrow and FCS; for UTF-16 text, give --encoding";
            return Err(Error::new(
                source,
                "is not in a format that hmpt knows: it has NUL bytes, which text does not",
            )
            .hint(hint));
        }
        let lines = memchr::memchr2_iter(b'\n', b'\r', &bytes).take(100).count();
        if length < HEAD_BYTES || lines == 100 || bytes.len() > MAX_LINE || json::starts(&bytes) {
            return Ok(Head { bytes, is_whole: length < HEAD_BYTES });
        }
    }
}

/// Reads up to `wanted` records, reusing those in `buffer`, and returns how many it read.
fn fill(records: &mut dyn Records, buffer: &mut Vec<Record>, wanted: usize) -> Result<usize> {
    let mut bytes = 0;
    for index in 0..wanted {
        if index == buffer.len() {
            buffer.push(Record::default());
        }
        if bytes > 4 * MAX_LINE || !records.read(&mut buffer[index])? {
            return Ok(index);
        }
        bytes += buffer[index].cells.as_slice().len();
    }
    Ok(wanted)
}

fn convert(header: &Header, plan: &Plan, readers: &[CellReader], records: &[Record]) -> Result<Batch> {
    const CHUNK: usize = 256;
    let width = plan.numbers.len();
    let parse = |records: &[Record]| {
        let mut numbers = Vec::with_capacity(records.len() * width);
        for record in records {
            for &position in &plan.numbers {
                let text = &record.cells[position];
                numbers.push(match record.read(position, &readers[position]) {
                    Cell::Number(value) => value,
                    Cell::Missing => f64::NAN,
                    Cell::Word
                        if let Some((seconds, _)) = times::parse(decode_cell(text).trim())
                            .filter(|_| header.columns[position].holds.is_time()) =>
                    {
                        seconds
                    }
                    cell => {
                        return Err(not_a_number(
                            &header.source,
                            &header.columns[position].name,
                            record.line,
                            text,
                            cell,
                        ));
                    }
                });
            }
        }
        Ok(numbers)
    };
    // Collected before the errors are looked at, so that the first one is reported.
    let chunks: Vec<Result<Vec<f64>>> = records.par_chunks(CHUNK).map(parse).collect();
    Ok(Batch {
        rows: records.len(),
        numbers: chunks.into_iter().collect::<Result<Vec<_>>>()?.concat(),
        passed: plan.passed.iter().map(|&position| passed(header, position, records)).collect(),
    })
}

/// A column's cells as they were written.
fn passed(header: &Header, position: usize, records: &[Record]) -> ArrayRef {
    let (column, mut guessed, mut was_quoted) = (&header.columns[position], false, false);
    let is_bare = column.metadata.contains_key(BARE_KEY);
    let cells = records.iter().map(|record| {
        let (cell, is_string) = (decode_cell(&record.cells[position]), record.literals.get(position) == Some(&false));
        // Only a cell that is not UTF-8 has to be copied.
        guessed |= matches!(cell, Cow::Owned(_));
        was_quoted |= !is_bare && record.is_literal(position) && !cell.is_empty();
        match is_string && is_bare && is_json(&cell) {
            true => Some(serde_json::Value::from(cell).to_string().into()),
            false => Some(cell).filter(|cell| is_string || !cell.is_empty()),
        }
    });
    let array: StringArray = cells.collect();
    if guessed {
        encoding::note_guess(&header.source);
    }
    if was_quoted {
        note(
            &header.source,
            format_args!(
                "column {} starts as strings, so its later values are passed as strings too",
                quoted(&column.name)
            ),
        );
    }
    Arc::new(array)
}

fn not_a_number(source: &str, column: &str, line: u64, text: &[u8], cell: Cell) -> Error {
    let (column, text) = (quoted(column), quoted(decode_cell(text).trim()));
    let (problem, hint) = if cell == Cell::Ambiguous {
        (
            format!("{text} in column {column} could have a decimal mark or a thousands separator"),
            "say which with --decimal point or --decimal comma".into(),
        )
    } else {
        (
            format!("{text} in column {column} is not a number"),
            format!("correct it, read it as missing with --na {text}, or fit without the column (--exclude {column})"),
        )
    };
    Error::new(source, problem).at(format_args!("line {line}")).hint(hint)
}
