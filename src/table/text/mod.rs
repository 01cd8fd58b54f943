//! Tables in text: delimited, JSON Lines and JSON arrays. All become records of cells first.

mod bad_lines;
mod batches;
mod cells;
mod convert;
mod decode;
mod delimited;
mod encoding;
mod json;
mod json_frame;
mod json_members;
mod json_object;
mod json_splitter;
mod layout;
mod lines;
mod marks;
mod splitter;
mod survey;
mod units;

use std::collections::HashMap;
use std::io::{Cursor, Read};

use csv::ByteRecord;

use self::batches::TextBatches;
use self::cells::{Cell, CellReader};
pub use self::cells::{is_ambiguous_number, number_in_cell, value_in_cell};
use self::convert::Converter;
pub use self::decode::decode_cell;
pub(super) use self::json_object::with_member;
use self::survey::TextSurvey;
use super::TextStyle;
use super::feed::{Feed, is_pause};
use super::number_dates::among_dates;
use super::{Content, Error, OpenTable, ReadOptions, Result, check_width};
use crate::error::message;
use crate::settings::{ENCODING, NAMES, Use};
use crate::table::InputName;

/// The longest line or record, in bytes.
pub const MAX_LINE: usize = 16 << 20;
/// Guesses are made from this much of the start of the text.
const HEAD_BYTES: usize = 1 << 18;
/// Columns get their types from this many records.
const SURVEY_RECORDS: usize = 2000;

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

    /// The same for a cell that may be a time.
    #[inline]
    fn value(&self, position: usize, reader: &CellReader) -> Cell {
        match self.read(position, reader) {
            Cell::Word => reader.read_word(&decode_cell(&self.cells[position])),
            Cell::Number(number) if reader.holds_dates => among_dates(number).map_or(Cell::Word, Cell::Number),
            Cell::Number(_) if reader.holds_times_of_day => Cell::Word,
            cell => cell,
        }
    }

    /// Whether its first cell starts with this `mark` of a comment.
    fn starts_with(&self, mark: &[u8]) -> bool {
        !self.starts_quoted && self.cells[0].trim_ascii_start().starts_with(mark)
    }

    fn last_line(&self) -> u64 {
        self.line + memchr::memchr_iter(b'\n', self.cells.as_slice()).count() as u64
    }
}

/// What came of trying to read a record.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Record,
    /// A slow pipe has no whole record for now.
    Pause,
    End,
}

trait RecordReader: Send {
    /// Reads a record with a cell for every column.
    fn read(&mut self, record: &mut Record) -> Result<Next>;

    /// From now on, the cells of nested fields need not be filled.
    fn skip_members(&mut self) {}
}

/// A text, understood as far as its column names.
struct OpenText {
    names: Vec<String>,
    /// The fields of JSON's nested objects, whose cells follow those of the `names`.
    members: json_members::Members,
    records: Box<dyn RecordReader>,
    /// `None` for JSON.
    style: Option<TextStyle>,
}

type Text = Box<dyn Read + Send>;

pub(super) fn open(content: Content, options: &ReadOptions) -> Result<OpenTable> {
    let source = content.name.clone();
    let live = options.live.as_ref().filter(|_| content.is_pipe);
    let (mut text, stored_encoding) = encoding::to_utf8(content, options.text.encoding)?;
    let mut feed = None;
    if let Some(live) = live {
        text =
            Box::new(feed.insert(Feed::new(text, live).map_err(|error| Error::unreadable(&source, &error))?).clone());
    }
    let (head, bytes) = read_head(&source, &mut text, feed.as_ref(), options)?;
    let text = Box::new(Cursor::new(bytes).chain(text));
    let OpenText { mut names, members, records, style } = if json::starts(&head.bytes, &options.text) {
        options.warn_of_unused(&source, Use::Json);
        json::open(&source, &head.bytes, text, feed.as_ref(), options)?
    } else {
        options.warn_of_unused(&source, Use::DelimitedText);
        delimited::open(&source, &head, text, options)?
    };
    check_width(&source, names.len())?;
    if !options.text.names.is_empty() {
        if options.text.names.len() != names.len() {
            let problem = message![
                format!("has {} columns, but ", names.len()),
                NAMES,
                format!(" gives {}", options.text.names.len())
            ];
            return Err(Error::new(&source, problem).hint("give a name for every column"));
        }
        names.clone_from(&options.text.names);
    }
    let own_columns = names.len();
    names.extend(members.paths.iter().map(|path| path.join(".")));
    let delimiter = style.map(|style| style.delimiter);
    let survey = TextSurvey { source: source.clone(), names, delimiter, options: options.clone() };
    let (mut columns, mut batches) = TextBatches::start(records, feed, survey)?;
    members.describe(&mut columns);
    let style = style.map(|style| TextStyle { encoding: stored_encoding.settle(&source, &head.bytes), ..style });
    let bad_cells = options.bad_cells;
    let mut table = OpenTable::new(source, columns, HashMap::new(), move |header, plan| {
        if plan.numbers.iter().chain(&plan.passed).all(|&position| position < own_columns) {
            batches.skip_members();
        }
        let converter = Converter { header, plan, bad_cells };
        Ok(Box::new(std::iter::from_fn(move || batches.next(&converter).transpose())))
    })?;
    table.header.text_style = style;
    Ok(table)
}

/// The start of a text, from which its layout is guessed.
struct Head {
    bytes: Vec<u8>,
    /// Whether its last line is a whole one.
    is_whole: bool,
    /// Whether it ends early, because a slow pipe paused.
    is_early: bool,
}

/// The head, and all the bytes that were read for it: more if the lines are long, and fewer if a slow pipe pauses after
/// lines that settle the layout.
fn read_head(
    source: &InputName,
    text: &mut Text,
    feed: Option<&Feed>,
    options: &ReadOptions,
) -> Result<(Head, Vec<u8>)> {
    let mut bytes = Vec::new();
    loop {
        let wanted = HEAD_BYTES - bytes.len() % HEAD_BYTES;
        let length = match text.take(wanted as u64).read_to_end(&mut bytes) {
            Err(error) if is_pause(&error) && feed.is_some() => None,
            length => Some(length.map_err(|error| Error::unreadable(source, &error))?),
        };
        if memchr::memchr(0, &bytes).is_some() {
            let hint = message![
                "hmpt reads CSV and other delimited text, JSON, Parquet, Arrow, Excel and FCS; for UTF-16 text, give ",
                ENCODING
            ];
            return Err(Error::new(
                source,
                "is not in a format that hmpt knows: it has NUL bytes, which text does not",
            )
            .hint(hint));
        }
        let is_whole = length.is_some_and(|length| length < wanted);
        let has_enough = || memchr::memchr2_iter(b'\n', b'\r', &bytes).nth(99).is_some() || bytes.len() > MAX_LINE;
        if is_whole || json::starts(&bytes, &options.text) || (length.is_some() && has_enough()) {
            return Ok((Head { bytes: bytes.clone(), is_whole, is_early: false }, bytes));
        }
        if let Some(feed) = feed.filter(|_| length.is_none()) {
            let whole_lines = memchr::memrchr2(b'\n', b'\r', &bytes).map_or(0, |last| last + 1);
            let head = Head { bytes: bytes[..whole_lines].to_vec(), is_whole: true, is_early: true };
            if delimited::is_settled(source, &head, options) {
                return Ok((head, bytes));
            }
            feed.wait();
        }
    }
}
