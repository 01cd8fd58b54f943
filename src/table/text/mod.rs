//! Tables in text: delimited, JSON Lines and JSON arrays. All become records of cells first.

mod batch;
mod cells;
mod delimited;
mod dialect;
mod encoding;
mod json;
mod json_frame;
mod json_object;
mod layout;
mod marks;
mod survey;
mod units;

use std::collections::HashMap;
use std::io::{Cursor, Read};

use csv::ByteRecord;

use self::batch::convert;
use self::cells::{Cell, CellReader};
pub use self::cells::{Decimal, number_in_cell, value_in_cell};
pub use self::encoding::decode_cell;
use super::{Content, Error, OpenTable, Result, batch_rows, check_width};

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

trait RecordReader: Send {
    /// Reads a record with a cell for every column, or returns false at the end.
    fn read(&mut self, record: &mut Record) -> Result<bool>;
}

/// A text, understood as far as its column names.
struct Opened {
    names: Vec<String>,
    records: Box<dyn RecordReader>,
    /// `None` for JSON.
    delimiter: Option<u8>,
}

type Text = Box<dyn Read + Send>;

pub(super) fn open(content: Content, options: &TextOptions) -> Result<OpenTable> {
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
    OpenTable::new(source, columns, HashMap::new(), move |header, plan| {
        let mut records = first;
        let mut waiting = filled;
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
fn fill(records: &mut dyn RecordReader, buffer: &mut Vec<Record>, wanted: usize) -> Result<usize> {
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
