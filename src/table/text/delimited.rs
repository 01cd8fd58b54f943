//! The rows of delimited text, each checked against the header.

use super::bad_lines::BadLines;
use super::layout::{self, Layout};
use super::lines::{Dialect, UNCLOSED};
use super::splitter::Splitter;
use super::{Head, Next, OpenText, Record, RecordReader, Text, decode_cell, encoding};
use crate::error::message;
use crate::settings::{DELIMITER, NAMES, SHORT_ROWS};
use crate::table::InputName;
use crate::table::{Error, ReadOptions, Result, ValueType, check_width, names, quoted};
use crate::table::{TextOptions, TextStyle};
use crate::words::some_of;

/// The rows of a slow pipe that show a first column with no name to be row names.
const ROW_NAME_ROWS: usize = 5;

struct DelimitedRecords {
    splitter: Splitter,
    width: usize,
    /// To spot the header again, where files were joined with `cat`.
    header: Option<Vec<String>>,
    short_rows: bool,
    keep_blank_rows: bool,
    /// The line after the last one that was read.
    next_line: u64,
    /// Blank rows that are yet to be given out or passed over, and the record that ended them.
    blanks: u64,
    waiting: Option<Record>,
    delimiter: u8,
    /// The line and label of the latest row, if it calls itself a total.
    total: Option<(u64, String)>,
    bad_lines: BadLines,
}

pub(super) fn open(source: &InputName, head: &Head, text: Text, options: &ReadOptions) -> Result<OpenText> {
    let layout = layout::detect(head, options);
    let options = &options.text;
    if layout.width == 0 {
        // Splitting the text itself tells an empty one from a broken one.
        layout.dialect.split(source, text, 0).read(&mut Record::default())?;
        return Err(Error::new(source, "holds no table").hint("it needs a header and rows of numbers"));
    }
    check_width(source, layout.width)?;
    if let Some(line) = layout.title {
        source.note(format_args!(
            "the text from line {line} down to the table is skipped (--skip sets where the table starts)"
        ));
    }
    if let Some(line) = layout.units {
        source.note(format_args!("line {line} has no numbers, and is skipped as a line of units"));
    }
    let names = column_names(source, head, &layout, options)?;
    let style =
        TextStyle { has_header: layout.names.is_some(), lines_above: layout.skip, ..layout.dialect.style(&head.bytes) };
    let row_width = Some(names.len()).filter(|&width| width > 1 && options.bad_lines_are_gaps);
    let rows = DelimitedRecords {
        splitter: Dialect { row_width, ..layout.dialect }.split(source, text, layout.skip),
        bad_lines: BadLines::new(source, options),
        width: names.len(),
        header: layout.names,
        short_rows: options.short_rows,
        keep_blank_rows: options.keep_blank_rows,
        next_line: layout.skip + 1,
        blanks: 0,
        waiting: None,
        delimiter: layout.dialect.delimiter,
        total: None,
    };
    Ok(OpenText { names, members: Default::default(), style: Some(style), records: Box::new(rows) })
}

/// Whether a slow pipe's first lines settle its layout: they give the model's columns, and a row that can only be data.
pub(super) fn is_settled(source: &InputName, head: &Head, options: &ReadOptions) -> bool {
    let layout = layout::detect(head, options);
    if layout.data_rows >= layout::SAMPLE_RECORDS / 2 {
        return true;
    }
    let names = match &layout.names {
        _ if !options.text.names.is_empty() => options.text.names.clone(),
        Some(names)
            if names.len() + 1 == layout.width
                && layout.last_is_filled
                && layout.first_could_be_names
                && layout.data_rows >= ROW_NAME_ROWS =>
        {
            [&[String::new()], &names[..]].concat()
        }
        Some(names) => names.clone(),
        None => (0..layout.width).map(names::by_position).collect(),
    };
    let positions: Vec<_> = options.required().map(|known| (known, names::position(&names, &known.name))).collect();
    let absent = some_of(positions.iter().filter(|(_, position)| position.is_none()).map(|(known, _)| &known.name));
    let mut numeric = positions.iter().filter(|(known, _)| known.value_type == Some(ValueType::Numbers)).peekable();
    // A row with no number where the model has them may be a line of units.
    let has_data = numeric.peek().is_none()
        || numeric
            .any(|(_, position)| position.is_some_and(|position| layout.has_numbers.get(position) == Some(&true)));
    let why = match () {
        () if layout.data_rows == 0 => return false,
        () if !absent.is_empty() => format!("its first lines have no header with {absent}"),
        () if names.len() != layout.width => "its header and its first rows have different numbers of cells".into(),
        () if layout.may_be_numbered && !options.text.names.is_empty() => {
            "its first row could be a header or data".into()
        }
        () if !has_data && layout.data_rows < 3 => "its first row has no numbers, and could be a line of units".into(),
        () => return true,
    };
    source.note(format_args!(
        "{why}, so results wait for more lines (--delimiter, --header, --no-header and --names say how to read it)"
    ));
    false
}

fn column_names(source: &InputName, head: &Head, layout: &Layout, options: &TextOptions) -> Result<Vec<String>> {
    let Some(mut names) = layout.names.clone() else {
        if options.header.is_none() && options.names.is_empty() {
            source.note("has no header, so its columns are column1, column2… (--header says that it has one)");
        }
        return Ok((0..layout.width).map(names::by_position).collect());
    };
    while names.len() > layout.width && names.pop_if(|name| name.is_empty()).is_some() {}
    if names.len() + 1 == layout.width && layout.last_is_filled {
        if !layout.first_could_be_names && options.names.is_empty() {
            let problem = format!(
                "the header has {} names for {} columns, and the first column does not look like row names",
                names.len(),
                layout.width
            );
            return Err(Error::new(source, problem).hint(message!["give a name for every column with ", NAMES]));
        }
        names.insert(0, String::new());
    }
    if names.iter().any(|name| !name.is_ascii())
        && options.encoding.is_none()
        && str::from_utf8(&head.bytes).is_err_and(|error| error.error_len().is_some())
    {
        encoding::note_guess(source);
    }
    if options.header.is_none() && names.iter().all(|name| is_number(name.as_bytes())) {
        source.note("the first row is all numbers, but looks like a header (--no-header reads it as data)");
    }
    Ok(names)
}

fn is_number(cell: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(cell.trim_ascii()).is_ok()
}

fn is_blank(cell: &[u8]) -> bool {
    cell.trim_ascii().is_empty()
}

impl DelimitedRecords {
    fn is_header(&self, record: &Record) -> bool {
        let same = |(cell, name): (&[u8], &String)| {
            cell.strip_prefix("\u{feff}".as_bytes()).unwrap_or(cell).trim_ascii() == name.as_bytes()
        };
        let worded = |names: &[String]| names.iter().any(|name| name.contains(char::is_alphabetic));
        self.header.as_ref().is_some_and(|names| {
            names.len() == record.cells.len() && record.cells.iter().zip(names).all(same) && worded(names)
        })
    }

    /// Whether a record is a row of the table, once it has been given the right number of cells.
    fn admit(&mut self, record: &mut Record) -> Result<bool> {
        let is_comment = record.starts_with(if record.cells.len() == self.width { b"# " } else { b"#" })
            || (record.cells.len() == 1 && self.width > 1 && record.cells[0].starts_with(b"#"));
        let source = &self.splitter.source;
        let cells = &mut record.cells;
        let first = cells[0].trim_ascii();
        // In a table of one column, a blank cell that is not an empty line is a missing value.
        let blank = cells.iter().all(is_blank) && (self.width > 1 || cells.len() > 1 || !cells[0].is_empty());
        self.blanks += u64::from(blank && cells.len() >= self.width);
        if is_comment && cells.len() == self.width && cells.iter().any(is_number) {
            source.note("rows that start with \"# \" are skipped as comments");
        }
        if blank || is_comment {
            return Ok(false);
        }
        let is_total = |word: &&[u8]| {
            first.len() >= word.len() && first[..word.len()].eq_ignore_ascii_case(word) && first.len() <= word.len() + 1
        };
        self.total = [&b"total"[..], b"sum", b"grand total", b"average", b"mean"]
            .iter()
            .any(is_total)
            .then(|| (record.line, decode_cell(first).into_owned()));
        if cells.len() > self.width && cells.iter().skip(self.width).all(is_blank) {
            cells.truncate(self.width);
        }
        while self.short_rows && cells.len() < self.width && &cells[0] != UNCLOSED.trim_ascii() {
            cells.push_field(b"");
        }
        if cells.len() != self.width {
            let hint = if cells.len() > self.width {
                message![
                    "put quotation marks around a cell that holds the delimiter, or name the right one with ",
                    DELIMITER
                ]
            } else {
                message![
                    "if the file was cut short, copy it again; if rows just leave out their last cells, give ",
                    SHORT_ROWS
                ]
            };
            let problem = format!("the row has {} cell(s) where the table has {}", cells.len(), self.width);
            let error = Error::new(source, problem).at(format_args!("line {}", record.line)).hint(hint);
            self.bad_lines.excuse(record.line, error)?;
            *cells = vec![""; self.width].into();
        }
        let is_a_row =
            |line: &[u8]| self.width > 1 && memchr::memchr_iter(self.delimiter, line).count() + 1 == self.width;
        if memchr::memchr(b'\n', cells.as_slice()).is_some()
            && cells.iter().any(|cell| cell.split(|&byte| byte == b'\n').skip(1).any(is_a_row))
        {
            source
                .note("a quoted cell runs over lines that look like rows (--no-quotes reads quotation marks as text)");
        }
        if self.is_header(record) {
            source.note("the header is repeated among the rows, and is skipped there");
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads the next row that is not blank, and counts the blank ones before it.
    fn read_filled(&mut self, record: &mut Record) -> Result<Next> {
        loop {
            match self.splitter.read(record)? {
                Next::Record => {}
                Next::Pause => return Ok(Next::Pause),
                Next::End => break,
            }
            // With one column, a row with no value is an empty line, which the splitter passes over.
            if self.width == 1 {
                self.blanks += record.line.saturating_sub(self.next_line);
                self.next_line = record.last_line() + 1;
            }
            if self.admit(record)? {
                return Ok(Next::Record);
            }
        }
        self.bad_lines.report();
        if let Some((line, label)) = self.total.take() {
            self.splitter.source.note(format_args!(
                "the last row, on line {line}, is labelled {} but is read as data; remove it if it is a summary",
                quoted(&label)
            ));
        }
        Ok(Next::End)
    }
}

impl RecordReader for DelimitedRecords {
    fn read(&mut self, record: &mut Record) -> Result<Next> {
        if self.waiting.is_none() && self.blanks == 0 {
            let found = self.read_filled(record)?;
            if !self.keep_blank_rows && std::mem::take(&mut self.blanks) > 0 {
                let remark =
                    "blank rows are skipped, and not numbered (--keep-blank-rows reads them as missing values)";
                self.splitter.source.note(remark);
            }
            if self.blanks == 0 {
                return Ok(found);
            }
            self.waiting = (found == Next::Record).then(|| record.clone());
        }
        if self.blanks > 0 {
            self.blanks -= 1;
            record.cells = vec![""; self.width].into();
        } else if let Some(waiting) = self.waiting.take() {
            *record = waiting;
        }
        Ok(Next::Record)
    }
}
