//! Rewrites delimited text into what a strict CSV reader expects, keeping the number of lines.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};

use super::{HEAD_BYTES, MAX_LINE, Text};
use crate::table::feed::is_pause;

/// Stands between records where a slow pipe pauses, since the CSV reader cannot go on after an error.
pub const PAUSE: &[u8] = b"\0\0\n";

/// Stands for each line of a quotation that was never closed.
pub const UNCLOSED: &[u8] = b"\0unclosed\n";

/// How cells are parted.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    pub quoting: bool,
    /// Whether a backslash may escape a quotation mark.
    pub allows_backslash: bool,
    /// Lines end with a carriage return alone.
    pub old_mac: bool,
    /// Some opening quotes follow a space.
    pub padded_quotes: bool,
    /// With this, a line that has so many cells is a row, even if a quotation before it is still open.
    pub row_width: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    LineStart,
    CellStart,
    Plain,
    Quoted,
    QuoteInQuoted,
}

pub struct LineNormaliser {
    text: BufReader<Text>,
    dialect: Dialect,
    skip: u64,
    /// The line being read, and the earlier lines of its record.
    line: Vec<u8>,
    earlier_lines: Vec<u8>,
    /// A whole record, and how much of it has been given out.
    record: Vec<u8>,
    given: usize,
    lines: u64,
    bytes: usize,
    /// The numbers of the lines that start with a quotation mark, until their records are read.
    pub quoted_lines: VecDeque<u64>,
    /// How often it has given out a [`PAUSE`].
    pub pauses: u64,
    state: State,
}

impl LineNormaliser {
    /// Leaves out the first `skip` lines.
    pub fn new(text: Text, dialect: Dialect, skip: u64) -> Self {
        Self {
            text: BufReader::with_capacity(1 << 16, text),
            dialect,
            skip,
            line: Vec::new(),
            earlier_lines: Vec::new(),
            record: Vec::new(),
            given: 0,
            lines: skip,
            bytes: 0,
            quoted_lines: VecDeque::new(),
            pauses: 0,
            state: State::LineStart,
        }
    }

    /// Leaves `record` empty at the end of the text.
    fn next_record(&mut self) -> io::Result<()> {
        self.record.clear();
        self.given = 0;
        loop {
            match self.next_line() {
                Err(error) if is_pause(&error) => {
                    self.pauses += 1;
                    self.record.extend(PAUSE);
                    return Ok(());
                }
                outcome => outcome?,
            }
            if self.line.is_empty() && self.dialect.row_width.is_some() {
                self.abandon_quotation();
            }
            let is_last = self.state != State::Quoted || self.line.is_empty() || self.earlier_lines.len() >= MAX_LINE;
            if is_last && self.earlier_lines.is_empty() {
                std::mem::swap(&mut self.record, &mut self.line);
                return Ok(());
            }
            self.earlier_lines.append(&mut self.line);
            if is_last {
                std::mem::swap(&mut self.record, &mut self.earlier_lines);
                return Ok(());
            }
        }
    }

    fn abandon_quotation(&mut self) {
        self.earlier_lines = UNCLOSED.repeat(memchr::memchr_iter(b'\n', &self.earlier_lines).count());
        self.state = State::LineStart;
    }

    fn is_whole_row(&self, width: usize) -> bool {
        let outside_quotes = self.line.split(|&byte| byte == b'"').step_by(2);
        memchr::memchr_iter(b'"', &self.line).count().is_multiple_of(2)
            && outside_quotes.flatten().filter(|&&byte| byte == self.dialect.delimiter).count() + 1 == width
    }

    /// After a pause, it goes on with the part of the line that had come.
    fn next_line(&mut self) -> io::Result<()> {
        let ending = if self.dialect.old_mac { b'\r' } else { b'\n' };
        for _ in 0..std::mem::take(&mut self.skip) {
            if self.text.skip_until(ending)? == 0 {
                break;
            }
        }
        (&mut self.text).take((MAX_LINE - self.line.len()) as u64).read_until(ending, &mut self.line)?;
        if self.line.is_empty() {
            return Ok(());
        }
        let is_in_head = self.bytes < HEAD_BYTES;
        self.bytes = self.bytes.saturating_add(self.line.len());
        let ended = self.line.pop_if(|last| *last == ending).is_some() || self.line.len() < MAX_LINE;
        let mut returns = 0;
        // The second is the end-of-file mark of DOS.
        while let Some(last) = self.line.pop_if(|last| matches!(last, b'\r' | 0x1a)) {
            returns += usize::from(last == b'\r');
        }
        self.lines += 1;
        if self.state == State::Quoted && self.dialect.row_width.is_some_and(|width| self.is_whole_row(width)) {
            self.abandon_quotation();
        }
        if self.dialect.delimiter == b' ' || self.state == State::Quoted || memchr::memchr(b'"', &self.line).is_some() {
            // A file's head would have shown this line, and a slow pipe's may not have.
            self.dialect.padded_quotes |= is_in_head && self.dialect.quoting && has_padded_quote(&self.line);
            let starts_record = self.state == State::LineStart && self.dialect.quoting;
            self.undo_backslashes();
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

    /// Turns `\"` into `""` inside quoted cells, if the line is then better formed. Each line is judged by itself, so
    /// `"C:\data\"` stays a path.
    fn undo_backslashes(&mut self) {
        let Dialect { delimiter, quoting, allows_backslash, .. } = self.dialect;
        if !(quoting && allows_backslash && memchr::memmem::find(&self.line, b"\\\"").is_some()) {
            return;
        }
        let starts_quoted = self.state == State::Quoted;
        let (strict_faults, _) = quoting_faults(&self.line, delimiter, starts_quoted, false);
        let (faults, backslashes) = quoting_faults(&self.line, delimiter, starts_quoted, true);
        if faults < strict_faults {
            backslashes.into_iter().for_each(|index| self.line[index] = b'"');
        }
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

pub fn has_padded_quote(text: &[u8]) -> bool {
    memchr::memmem::find(text, b" \"").is_some()
}

/// The quotation marks in a line that neither open nor close a cell, and whether it ends inside one. With `escapes`, also
/// the places of the backslashes that escape quotation marks.
fn quoting_faults(line: &[u8], delimiter: u8, starts_quoted: bool, escapes: bool) -> ((usize, bool), Vec<usize>) {
    let mut state = if starts_quoted { State::Quoted } else { State::CellStart };
    let mut strays = 0;
    let mut backslashes = Vec::new();
    let mut bytes = line.iter().copied().enumerate().peekable();
    while let Some((index, byte)) = bytes.next() {
        state = match (state, byte) {
            (State::Quoted, b'\\') if escapes => {
                let escaped = bytes.next_if(|(_, next)| matches!(next, b'"' | b'\\'));
                backslashes.extend(matches!(escaped, Some((_, b'"'))).then_some(index));
                State::Quoted
            }
            (State::Quoted, b'"') => State::QuoteInQuoted,
            (State::Quoted, _) | (State::QuoteInQuoted | State::CellStart, b'"') => State::Quoted,
            (_, byte) if byte == delimiter => State::CellStart,
            (State::CellStart | State::QuoteInQuoted, b' ') => state,
            _ => {
                strays += usize::from(state == State::QuoteInQuoted || byte == b'"');
                State::Plain
            }
        };
    }
    ((strays, state == State::Quoted), backslashes)
}

impl Read for LineNormaliser {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        // Not waiting for more than has arrived keeps a slow pipe's rows moving.
        while filled < buffer.len() && (filled == 0 || !self.text.buffer().is_empty()) {
            if self.given == self.record.len() {
                self.next_record()?;
            }
            let length = (&self.record[self.given..]).read(&mut buffer[filled..])?;
            if length == 0 {
                break;
            }
            self.given += length;
            filled += length;
        }
        Ok(filled)
    }
}
