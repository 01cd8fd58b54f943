//! Splits delimited text into records.

use std::io::{self, Read};

use super::lines::{Dialect, LineNormaliser, PAUSE, has_padded_quote};
use super::{MAX_LINE, Next, Record, Text};
use crate::error::{Message, message};
use crate::settings::NO_QUOTES;
use crate::table::InputName;
use crate::table::TextStyle;
use crate::table::{Error, ReadOptions, Result};

/// Added after the text. If it turns up inside a cell, a quotation was never closed.
const END: &[u8] = b"\n\0end\n";

impl Dialect {
    pub fn new(head: &[u8], delimiter: u8, options: &ReadOptions) -> Self {
        let count = |byte: u8| memchr::memchr_iter(byte, head).count();
        let quoting = !options.text.no_quotes;
        Self {
            delimiter,
            quoting,
            allows_backslash: !options.legacy.no_backslash_escapes,
            old_mac: count(b'\r') > 2 * count(b'\n') + 1,
            padded_quotes: quoting && has_padded_quote(head),
            row_width: None,
        }
    }

    /// How to write more text like that which starts with `head`.
    pub fn style(self, head: &[u8]) -> TextStyle {
        let has_returns =
            2 * memchr::memmem::find_iter(head, b"\r\n").count() > memchr::memchr_iter(b'\n', head).count();
        let line_end = match (self.old_mac, has_returns) {
            (true, _) => csv::Terminator::Any(b'\r'),
            (_, true) => csv::Terminator::CRLF,
            _ => csv::Terminator::Any(b'\n'),
        };
        TextStyle { line_end, ..TextStyle::plain(self.delimiter) }
    }

    /// Splits the text that follows its first `skip` lines.
    pub fn split(self, source: &InputName, text: Text, skip: u64) -> Splitter {
        let normalised = LineNormaliser::new(text, self, skip);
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
            source: source.clone(),
            reader: builder.from_reader(normalised.chain(END).take(0)),
            skipped: skip,
            pauses: 0,
            done: false,
        }
    }
}

pub struct Splitter {
    pub source: InputName,
    reader: csv::Reader<io::Take<io::Chain<LineNormaliser, &'static [u8]>>>,
    skipped: u64,
    /// Each is a line to the CSV reader, and none in the text.
    pauses: u64,
    done: bool,
}

impl Splitter {
    /// Reads the next record that is not an empty line.
    pub fn read(&mut self, record: &mut Record) -> Result<Next> {
        if self.done {
            return Ok(Next::End);
        }
        self.reader.get_mut().set_limit(MAX_LINE as u64);
        let outcome = self.reader.read_byte_record(&mut record.cells);
        let bytes = record.cells.as_slice();
        if self.reader.get_ref().get_ref().get_ref().0.pauses > self.pauses && bytes == PAUSE.trim_ascii() {
            self.pauses += 1;
            return Ok(Next::Pause);
        }
        let breaks = memchr::memchr_iter(b'\n', bytes).count() as u64;
        let runs_on = bytes.ends_with(END) || self.reader.get_ref().limit() == 0;
        // The reader has passed the record's own line ending, unless the record never ended.
        record.line =
            (self.skipped + self.reader.position().line()).saturating_sub(self.pauses + breaks + u64::from(!runs_on));
        let quoted_lines = &mut self.reader.get_mut().get_mut().get_mut().0.quoted_lines;
        record.starts_quoted = std::iter::from_fn(|| quoted_lines.pop_front_if(|line| *line <= record.line))
            .any(|line| line == record.line);
        let fail = |problem: String, hint: Message| {
            Err(Error::new(&self.source, problem).at(format_args!("line {}", record.line)).hint(hint))
        };
        match outcome.map_err(csv::Error::into_kind) {
            Err(csv::ErrorKind::Io(error)) => Err(Error::unreadable(&self.source, &error)),
            Err(other) => Err(Error::damaged(&self.source, format_args!("{other:?}"))),
            Ok(_) if runs_on && breaks > 0 => fail(
                "a quotation opens here and never closes".into(),
                message!["close it, or give ", NO_QUOTES, " if quotation marks are just text"],
            ),
            Ok(_) if runs_on => fail(
                format!("the line is longer than the limit of {} MB", MAX_LINE >> 20),
                "is this a table with one row on each line?".into(),
            ),
            Ok(more) => {
                self.done = !more || bytes == END.trim_ascii();
                Ok(if self.done { Next::End } else { Next::Record })
            }
        }
    }
}
