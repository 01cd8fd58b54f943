//! Guesses the delimiter, and where the header and the data start.

use std::collections::HashSet;
use std::io::Cursor;

use super::cells::{Cell, CellReader};
use super::lines::Dialect;
use super::units::is_measure;
use super::{Head, Next, Record, decode_cell};
use crate::table::Notices;
use crate::table::TextOptions;
use crate::table::{MAX_COLUMNS, ReadOptions};

/// In order of preference.
const DELIMITERS: [u8; 5] = [b',', b'\t', b';', b'|', b' '];
pub const SAMPLE_RECORDS: usize = 300;
const SAMPLE_CELLS: usize = 20_000;

pub struct Layout {
    pub dialect: Dialect,
    /// The cells in a row.
    pub width: usize,
    /// The header's cells, if there is a header.
    pub names: Option<Vec<String>>,
    /// Whether the last column has values, so that a header one cell short does not just leave out its name.
    pub last_is_filled: bool,
    /// Whether the first column could be the row names that R writes with no header cell.
    pub first_could_be_names: bool,
    /// The lines before the first row of data.
    pub skip: u64,
    /// The first line above the header that is neither blank nor a comment.
    pub title: Option<u64>,
    /// A line of units under the header.
    pub units: Option<u64>,
    /// The rows of data that were seen, and whether each column has a number in one of them.
    pub data_rows: usize,
    pub has_numbers: Vec<bool>,
    /// Whether more rows could show that the first is a header of whole numbers.
    pub may_be_numbered: bool,
}

struct Row {
    record: Record,
    kinds: Vec<Cell>,
    /// Cells that are not blank.
    filled: usize,
}

impl Row {
    fn is_comment(&self) -> bool {
        // A spreadsheet quotes a whole line of comment if it holds the delimiter.
        let is_lone = self.filled == 1 && self.record.cells.len() == 1 && self.record.cells[0].starts_with(b"#");
        (self.record.starts_with(b"#") || is_lone) && self.kinds[0] != Cell::Missing
    }

    fn has_number(&self, position: usize) -> bool {
        matches!(self.kinds.get(position), Some(Cell::Number(_) | Cell::Ambiguous))
    }

    fn has_word(&self, position: usize) -> bool {
        self.kinds.get(position) == Some(&Cell::Word)
    }

    /// Whether its words in these `columns` are all units of measure.
    fn is_measures(&self, columns: &[usize]) -> bool {
        let mut words = columns.iter().filter(|&&position| self.has_word(position));
        words.all(|&position| is_measure(decode_cell(&self.record.cells[position]).trim()))
    }

    fn texts(&self) -> Vec<String> {
        self.record.cells.iter().map(|cell| decode_cell(cell).trim().to_owned()).collect()
    }
}

fn first_rows(head: &Head, dialect: Dialect, options: &TextOptions) -> Vec<Row> {
    let mut splitter = dialect.split(
        &Notices::default().input(""),
        Box::new(Cursor::new(head.bytes.clone())),
        options.skip.unwrap_or(0) as u64,
    );
    let reader = CellReader::of_unknown(options);
    let mut rows = Vec::new();
    let mut cells = 0;
    let mut record = Record::default();
    while rows.len() < SAMPLE_RECORDS
        && (cells < SAMPLE_CELLS || rows.len() < 20)
        && splitter.read(&mut record).is_ok_and(|next| next == Next::Record)
    {
        let filled = record.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count();
        cells += record.cells.len();
        if filled > 0 {
            let kinds = record.cells.iter().take(MAX_COLUMNS).map(|cell| reader.read(cell)).collect();
            rows.push(Row { record: record.clone(), kinds, filled });
        }
    }
    // The head may stop in the middle of a line.
    rows.truncate(rows.len() - usize::from(!head.is_whole && rows.len() > 1));
    rows
}

/// The start of the text, as one delimiter would split it.
struct DelimiterTrial {
    dialect: Dialect,
    rows: Vec<Row>,
    width: usize,
    /// The columns that hold mostly numbers.
    numeric: Vec<usize>,
}

impl DelimiterTrial {
    fn new(head: &Head, delimiter: u8, options: &ReadOptions) -> Self {
        let dialect = Dialect::new(&head.bytes, delimiter, options);
        let rows = first_rows(head, dialect, &options.text);
        let body = || rows.iter().filter(|row| !row.is_comment() || rows.iter().all(Row::is_comment));
        // Rows with numbers outvote lines of prose.
        let support = |width: usize| -> usize {
            body()
                .filter(|row| row.record.cells.len() == width)
                .map(|row| if (0..width).any(|position| row.has_number(position)) { 3 } else { 2 })
                .sum()
        };
        let mut widths: Vec<usize> = body().map(|row| row.record.cells.len()).collect();
        widths.sort_unstable();
        widths.dedup();
        let width = widths.into_iter().max_by_key(|&width| support(width)).unwrap_or(0);
        let count =
            |test: &dyn Fn(&Row) -> bool| body().filter(|row| row.record.cells.len() == width && test(row)).count();
        let is_numeric = |&position: &usize| {
            count(&|row| row.has_number(position)) >= count(&|row| row.has_word(position)).saturating_sub(1).max(1)
        };
        let numeric = (0..width.min(MAX_COLUMNS)).filter(is_numeric).collect();
        Self { dialect, rows, width, numeric }
    }

    fn fits(&self, row: &Row) -> bool {
        row.record.cells.len() == self.width
    }

    /// The first row that can only be data.
    fn first_data(&self) -> Option<usize> {
        let is_data = |row: &Row| {
            let numbers = self.numeric.iter().filter(|&&position| row.has_number(position)).count();
            self.fits(row)
                && !row.is_comment()
                && 2 * numbers > self.numeric.len()
                && !self.numeric.iter().any(|&position| row.has_word(position))
        };
        self.rows.iter().position(is_data)
    }

    /// Whether a line that starts with # is a row all the same, whose ID is something like #12.
    fn is_hashed_data(&self, row: &Row) -> bool {
        self.fits(row)
            && !row.record.starts_with(b"# ")
            && self.numeric.iter().all(|&position| row.has_number(position))
    }

    /// The header among the rows above the data: the top of the last block of full lines of words.
    fn worded_header(&self) -> Option<usize> {
        let Some(first_data) = self.first_data() else {
            return self.rows.iter().position(|row| self.fits(row)).or((!self.rows.is_empty()).then_some(0));
        };
        let above = &self.rows[..first_data];
        let is_full = |row: &Row| {
            // R leaves out the header's cell above the row names.
            let fits = row.record.cells.len() + 1 >= self.width
                && (row.record.cells.len() >= self.width || self.width > 2 || row.record.cells[0].len() < 20);
            fits && row.kinds.contains(&Cell::Word)
                && row.filled + 1 >= self.numeric.len().max(self.rows[first_data].filled.min(3))
        };
        // A row of data with many gaps has words too, but none of them stands over numbers.
        let names_numbers = |row: &Row| !self.fits(row) || self.numeric.iter().any(|&position| row.has_word(position));
        let mut header =
            above.iter().rposition(|row| is_full(row) && names_numbers(row) && !row.is_comment()).or_else(|| {
                // NumPy writes the header as a comment.
                above.iter().rposition(|row| !self.is_hashed_data(row)).filter(|&last| {
                    above[last].is_comment()
                        && (self.fits(&above[last]) || self.commented_names(&above[last]).len() == self.width)
                })
            })?;
        while header > 0 && (self.width > 1 || above[header].is_measures(&[0])) {
            let upper = &above[header - 1];
            let lower = &above[header];
            let as_full =
                upper.filled >= lower.filled || (upper.filled + 1 == lower.filled && upper.record.cells[0].is_empty());
            if !(is_full(upper) && as_full && !upper.is_comment() && upper.record.last_line() + 1 == lower.record.line)
            {
                break;
            }
            header -= 1;
        }
        Some(self.header_over_gaps(header).unwrap_or(header))
    }

    /// A row of data with a word among its numbers, such as <0.5, looks like a header if only rows with gaps are above
    /// it. This finds the true header above those.
    fn header_over_gaps(&self, candidate: usize) -> Option<usize> {
        let row = &self.rows[candidate];
        let is_nameless = |row: &Row| self.fits(row) && !self.numeric.iter().any(|&position| row.has_word(position));
        let gapped = self.rows[..candidate].iter().rev().take_while(|row| is_nameless(row)).count();
        let header = candidate.checked_sub(gapped + 1).filter(|_| gapped > 0 && self.fits(row))?;
        let top = &self.rows[header];
        let is_header = self.fits(top)
            && !top.is_comment()
            && top.filled + usize::from(top.record.cells[0].is_empty()) == self.width;
        let is_data_cell = |position: usize| {
            let cell = &row.record.cells[position];
            let recurs = || {
                self.rows[candidate + 1..].iter().any(|below| self.fits(below) && below.record.cells[position] == *cell)
            };
            let is_limit = cell.trim_ascii().starts_with(b"<") || cell.trim_ascii().starts_with(b">");
            row.has_number(position) || (row.has_word(position) && (is_limit || recurs()))
        };
        let has_no_blank_line =
            self.rows[header..=candidate].windows(2).all(|pair| pair[0].record.last_line() + 1 == pair[1].record.line);
        (is_header && has_no_blank_line && (gapped > 2 || (0..self.width).any(is_data_cell))).then_some(header)
    }

    /// A first row of numbers that are names: 0, 1, 2… as pandas writes, or years over at least `min_below` rows of
    /// fractions.
    fn numbered_header(&self, min_below: usize) -> Option<usize> {
        let first = self.first_data()?;
        let number = |row: &Row, position: usize| {
            if let Some(&Cell::Number(value)) = row.kinds.get(position) { Some(value) } else { None }
        };
        let written_whole = |row: &Row, position: usize| {
            row.record.cells.get(position).is_some_and(|cell| cell.trim_ascii().iter().all(u8::is_ascii_digit))
        };
        let top = &self.rows[first];
        let values: Vec<f64> = self.numeric.iter().filter_map(|&position| number(top, position)).collect();
        let rising = values.windows(2).all(|pair| pair[0] < pair[1])
            && self.numeric.iter().all(|&position| written_whole(top, position));
        let below = &self.rows[first + 1..];
        let unlike =
            |&position: &usize| below.len() >= min_below && below.iter().all(|row| !written_whole(row, position));
        let counts_up =
            values.len() > 2 && values.iter().zip(0..).all(|(&value, expected)| value == f64::from(expected));
        (rising
            && (counts_up
                || self.numeric.iter().filter(|position| unlike(position)).count() >= self.numeric.len().min(2)))
        .then_some(first)
    }

    fn commented_names(&self, row: &Row) -> Vec<String> {
        let mut names = row.texts();
        if names[0] == "#" && names.len() > self.width {
            names.remove(0);
        } else if let Some(name) = names[0].strip_prefix("# ").filter(|_| !row.record.starts_quoted) {
            names[0] = name.trim().to_owned();
        }
        names
    }

    /// Row names are all different, and are quoted, or words, or row numbers in order.
    fn has_row_names(&self, first_row: usize) -> bool {
        let rows: Vec<&Row> = self.rows.iter().skip(first_row).filter(|row| self.fits(row)).collect();
        let numbers: Option<Vec<u64>> =
            rows.iter().map(|row| decode_cell(&row.record.cells[0]).trim().parse().ok()).collect();
        let distinct: HashSet<&[u8]> = rows.iter().map(|row| &row.record.cells[0]).collect();
        let is_name = |row: &&Row| row.record.starts_quoted || row.has_word(0);
        distinct.len() == rows.len() && (rows.iter().any(is_name) || numbers.is_some_and(|numbers| numbers.is_sorted()))
    }

    fn has_fitting_header(&self) -> bool {
        self.worded_header().is_some_and(|header| self.commented_names(&self.rows[header]).len() == self.width)
    }

    /// How much the sample looks like a table.
    fn plausibility(&self) -> f64 {
        let body: Vec<&Row> =
            self.rows[self.first_data().unwrap_or(0)..].iter().filter(|row| !row.is_comment()).collect();
        let regular = body.iter().filter(|row| self.fits(row)).count() as f64 / body.len().max(1) as f64;
        // A blank column does not count against a delimiter, or `18,` would pass for one number with a decimal comma.
        let is_blank = |position: &usize| {
            let mut cells = self.rows.iter().skip(1).filter_map(|row| row.kinds.get(*position)).peekable();
            cells.peek().is_some() && cells.all(|&kind| kind == Cell::Missing)
        };
        let columns = self.width.min(MAX_COLUMNS);
        let blank = (0..columns).filter(|position| is_blank(position) && !self.numeric.contains(position)).count();
        let numeric = self.numeric.len() as f64 / (columns - blank).max(1) as f64;
        regular * (numeric + if self.has_fitting_header() { 0.3 } else { 0.0 } + if self.width > 1 { 0.2 } else { 0.0 })
    }

    fn into_layout(self, options: &TextOptions) -> Layout {
        let guessed = || self.worded_header().or_else(|| self.numbered_header(1));
        let header = match (options.header, options.skip) {
            (Some(false), _) => None,
            (Some(true), None) => guessed().or(self.first_data()),
            (Some(true), Some(_)) => Some(0),
            (None, None) => guessed(),
            (None, Some(_)) => guessed().map(|_| 0),
        };
        let header = header.filter(|&header| header < self.rows.len());
        let top = header
            .or_else(|| {
                self.rows.iter().position(|row| {
                    options.skip.is_some()
                        || (self.fits(row)
                            && !row.is_comment()
                            && 2 * row.filled > self.width.min(self.numeric.len() + 1))
                })
            })
            .unwrap_or(0);
        let is_units = |row: &&Row| {
            let words = self.numeric.iter().filter(|&&position| row.has_word(position)).count();
            self.fits(row)
                && (words >= 2 || (words == 1 && row.is_measures(&self.numeric)))
                && !row.is_comment()
                && !self.numeric.iter().any(|&position| row.has_number(position))
        };
        let units = header.and_then(|header| self.rows.get(header + 1)).filter(is_units);
        let before_top = self.rows.get(top).map_or(0, |row| row.record.line - 1);
        let is_title = |row: &&Row| !row.is_comment() && !row.record.cells[0].starts_with(b"sep=");
        let data = &self.rows[header.map_or(top, |header| header + 1 + usize::from(units.is_some()))..];
        Layout {
            data_rows: data.iter().filter(|row| !row.is_comment()).count(),
            has_numbers: (0..self.width.min(MAX_COLUMNS))
                .map(|position| data.iter().any(|row| row.has_number(position) && !row.is_comment()))
                .collect(),
            may_be_numbered: header.is_none() && options.header.is_none() && self.numbered_header(0).is_some(),
            dialect: self.dialect,
            width: self.width,
            names: header.map(|header| self.commented_names(&self.rows[header])),
            first_could_be_names: self.has_row_names(header.map_or(top, |header| header + 1)),
            last_is_filled: self.rows[top..]
                .iter()
                .any(|row| self.fits(row) && !row.record.cells[self.width - 1].trim_ascii().is_empty()),
            skip: units.or(header.map(|header| &self.rows[header])).map_or(before_top, |row| row.record.last_line()),
            title: self.rows[..top].iter().find(is_title).map(|row| row.record.line),
            units: units.map(|row| row.record.line),
        }
    }
}

pub fn detect(head: &Head, options: &ReadOptions) -> Layout {
    let mut best = DelimiterTrial::new(head, options.text.delimiter.unwrap_or(DELIMITERS[0]), options);
    let mut absent_tried = !head.bytes.contains(&DELIMITERS[0]);
    for &delimiter in DELIMITERS[1..].iter().filter(|_| options.text.delimiter.is_none()) {
        // Every delimiter that is absent gives the same single column.
        let repeats = !head.bytes.contains(&delimiter) && std::mem::replace(&mut absent_tried, true);
        // Text is full of spaces, so they are the delimiter only if nothing else serves.
        let settled = delimiter == b' ' && best.width > 1 && !best.numeric.is_empty() && best.has_fitting_header();
        if !repeats && !settled {
            let sample = DelimiterTrial::new(head, delimiter, options);
            if sample.plausibility() > best.plausibility() {
                best = sample;
            }
        }
    }
    // In one column a later comma is a decimal mark, as the rest of a file would have shown.
    if head.is_early && best.width == 1 && options.text.delimiter.is_none() {
        best.dialect.delimiter = b'\t';
    }
    best.into_layout(&options.text)
}
