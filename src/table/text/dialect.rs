//! How cells are parted, and the splitting of text into records.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};

use super::{MAX_LINE, Record, Text};
use crate::table::{Error, Result};

/// Added after the text. If it turns up inside a cell, a quotation was never closed.
const END: &[u8] = b"\n\0end\n";

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    pub quoting: bool,
    /// Lines end with a carriage return alone.
    old_mac: bool,
    /// Some opening quotes follow a space.
    padded_quotes: bool,
}

impl Dialect {
    pub fn new(head: &[u8], delimiter: u8, quoting: bool) -> Self {
        let count = |byte: u8| memchr::memchr_iter(byte, head).count();
        Self {
            delimiter,
            quoting,
            old_mac: count(b'\r') > 2 * count(b'\n') + 1,
            padded_quotes: quoting && memchr::memmem::find(head, b" \"").is_some(),
        }
    }

    /// Splits the text that follows its first `skip` lines.
    pub fn split(self, source: &str, text: Text, skip: u64) -> Splitter {
        let normalised = LineNormaliser {
            text: BufReader::with_capacity(1 << 16, text),
            dialect: self,
            skip,
            line: Vec::new(),
            given: 0,
            lines: skip,
            quoted_lines: VecDeque::new(),
            state: State::LineStart,
        };
        let mut builder = csv::ReaderBuilder::new();
        builder
            .delimiter(self.delimiter)
            .quoting(self.quoting)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16);
        // Only a line feed ends a record, which keeps the reader's line numbers right.
        builder.terminator(csv::Terminator::Any(b'\n'));
        Splitter {
            source: source.into(),
            reader: builder.from_reader(normalised.chain(END).take(0)),
            skipped: skip,
            done: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    LineStart,
    CellStart,
    Plain,
    Quoted,
    QuoteInQuoted,
}

/// Rewrites text into what a strict CSV reader expects, keeping the number of lines.
struct LineNormaliser {
    text: BufReader<Text>,
    dialect: Dialect,
    skip: u64,
    line: Vec<u8>,
    given: usize,
    lines: u64,
    /// The numbers of the lines that start with a quotation mark, until their records are read.
    quoted_lines: VecDeque<u64>,
    state: State,
}

impl LineNormaliser {
    fn next_line(&mut self) -> io::Result<()> {
        let ending = if self.dialect.old_mac { b'\r' } else { b'\n' };
        for _ in 0..std::mem::take(&mut self.skip) {
            if self.text.skip_until(ending)? == 0 {
                break;
            }
        }
        self.line.clear();
        self.given = 0;
        if (&mut self.text).take(MAX_LINE as u64).read_until(ending, &mut self.line)? == 0 {
            return Ok(());
        }
        let ended = self.line.pop_if(|last| *last == ending).is_some() || self.line.len() < MAX_LINE;
        let mut returns = 0;
        // The second is the end-of-file mark of DOS.
        while let Some(last) = self.line.pop_if(|last| matches!(last, b'\r' | 0x1a)) {
            returns += usize::from(last == b'\r');
        }
        self.lines += 1;
        if self.dialect.delimiter == b' ' || self.state == State::Quoted || memchr::memchr(b'"', &self.line).is_some() {
            let starts_record = self.state == State::LineStart && self.dialect.quoting;
            self.follow_quotes();
            self.quoted_lines.extend((starts_record && self.line.starts_with(b"\"")).then_some(self.lines));
        }
        if self.state == State::Quoted {
            self.line.extend(std::iter::repeat_n(b'\r', returns));
        } else {
            self.state = State::LineStart;
        }
        self.line.extend(ended.then_some(b'\n'));
        Ok(())
    }

    /// Tracks quotations through the line, dropping the spaces that only pad.
    fn follow_quotes(&mut self) {
        let Dialect { delimiter, quoting, padded_quotes, .. } = self.dialect;
        let mut kept = 0;
        let mut cell_start = 0;
        for index in 0..self.line.len() {
            let byte = if delimiter == b' ' && self.line[index] == b'\t' && self.state != State::Quoted {
                b' '
            } else {
                self.line[index]
            };
            self.state = match (self.state, byte) {
                (State::Quoted, b'"') => State::QuoteInQuoted,
                (State::Quoted, _) | (State::QuoteInQuoted, b'"') => State::Quoted,
                (State::LineStart | State::CellStart, b' ') if delimiter == b' ' => continue,
                (_, byte) if byte == delimiter => {
                    cell_start = kept + 1;
                    State::CellStart
                }
                (State::LineStart | State::CellStart, b'"') if quoting => {
                    kept = cell_start;
                    State::Quoted
                }
                (State::LineStart | State::CellStart, b' ') if padded_quotes => State::CellStart,
                (State::QuoteInQuoted, b' ') if padded_quotes => continue,
                _ => State::Plain,
            };
            self.line[kept] = byte;
            kept += 1;
        }
        self.line.truncate(kept - usize::from(delimiter == b' ' && self.state == State::CellStart));
    }
}

impl Read for LineNormaliser {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        // Not waiting for more than has arrived keeps a slow pipe's rows moving.
        while filled < buffer.len() && (filled == 0 || !self.text.buffer().is_empty()) {
            if self.given == self.line.len() {
                self.next_line()?;
            }
            let length = (&self.line[self.given..]).read(&mut buffer[filled..])?;
            if length == 0 {
                break;
            }
            self.given += length;
            filled += length;
        }
        Ok(filled)
    }
}

pub struct Splitter {
    pub source: String,
    reader: csv::Reader<io::Take<io::Chain<LineNormaliser, &'static [u8]>>>,
    skipped: u64,
    done: bool,
}

impl Splitter {
    /// Reads the next record that is not an empty line, or returns false at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool> {
        if self.done {
            return Ok(false);
        }
        self.reader.get_mut().set_limit(MAX_LINE as u64);
        let outcome = self.reader.read_byte_record(&mut record.cells);
        let bytes = record.cells.as_slice();
        let breaks = memchr::memchr_iter(b'\n', bytes).count() as u64;
        let runs_on = bytes.ends_with(END) || self.reader.get_ref().limit() == 0;
        // The reader has passed the record's own line ending, unless the record never ended.
        record.line = (self.skipped + self.reader.position().line()).saturating_sub(breaks + u64::from(!runs_on));
        let quoted_lines = &mut self.reader.get_mut().get_mut().get_mut().0.quoted_lines;
        record.starts_quoted = std::iter::from_fn(|| quoted_lines.pop_front_if(|line| *line <= record.line))
            .any(|line| line == record.line);
        let fail = |problem: String, hint: &str| {
            Err(Error::new(&self.source, problem).at(format_args!("line {}", record.line)).hint(hint))
        };
        match outcome.map_err(csv::Error::into_kind) {
            Err(csv::ErrorKind::Io(error)) => Err(Error::unreadable(&self.source, &error)),
            Err(other) => Err(Error::damaged(&self.source, format_args!("{other:?}"))),
            Ok(_) if runs_on && breaks > 0 => fail(
                "a quotation opens here and never closes".into(),
                "close it, or give --no-quotes if quotation marks are just text",
            ),
            Ok(_) if runs_on => fail(
                format!("the line is longer than the limit of {} MB", MAX_LINE >> 20),
                "is this a table with one row on each line?",
            ),
            Ok(more) => {
                self.done = !more || bytes == END.trim_ascii();
                Ok(!self.done)
            }
        }
    }
}
