//! Rows in and out. Every command reads through [`OpenTable`] and writes through [`write`].

mod arrays;
mod batch_stream;
pub mod categories;
mod cell_text;
mod column;
mod columnar;
mod compression;
mod concatenated;
mod date_style;
mod date_votes;
mod durations;
mod fcs;
mod feed;
mod file_identity;
mod folder;
pub mod footer;
mod format;
mod gaps;
mod guard;
mod input;
mod joined;
mod lakehouse;
mod limit;
pub mod names;
pub mod nested;
mod notices;
pub mod number_dates;
mod options;
mod parquet_types;
mod partition;
mod percent;
mod period;
mod stored_numbers;
mod text;
pub mod times;
mod unshared;
mod value_type;
mod widen;
mod workbook;
pub mod write;

use std::collections::HashMap;

use arrow::array::ArrayRef;

pub use self::batch_stream::{BatchStream, for_each_overlapped};
pub use self::column::{Column, MAPPED_KEY, NUMBERS_KEY, SkipReason};
pub use self::columnar::{RecordBatches, record_batches};
pub use self::concatenated::{Concatenated, Selection, optional, text_field};
pub use self::date_style::DateStyle;
pub use self::date_votes::DateVotes;
pub use self::feed::Live;
pub use self::folder::partitions;
pub use self::format::{Format, TextStyle};
pub use self::gaps::{is_error_value, is_gap_word};
pub use self::input::{Content, Input, InputFormat, is_lock_file};
pub use self::limit::{Limit, LimitCell, MAX_BANDS};
pub use self::notices::{InputName, Notices};
pub use self::options::{
    BadCells, Decimal, FcsOffsets, FcsOptions, KnownColumn, LegacyReading, ReadOptions, TextOptions,
};
pub use self::percent::PercentScale;
pub use self::text::{number_in_cell, value_in_cell};
pub use self::unshared::UnsharedColumn;
pub use self::value_type::ValueType;
use crate::error::{Error, Result};
use crate::words::quoted;

pub const MAX_COLUMNS: usize = 20_000;

/// The columns to read, by position.
#[derive(Clone)]
struct Plan {
    numbers: Vec<usize>,
    passed: Vec<usize>,
}

pub struct Batch {
    pub rows: usize,
    /// Row by row. A missing value is NaN.
    pub numbers: Vec<f64>,
    pub passed: Vec<ArrayRef>,
    /// The words that were read as missing numbers.
    pub bad_cells: Vec<BadCell>,
    pub limit_cells: Vec<LimitCell>,
    /// The words such as NA that stood for missing numbers, each after its column's name.
    pub gap_words: Vec<(String, String)>,
    /// Whether the input may have nothing more for a while, so that these rows should not wait for the next.
    pub is_paused: bool,
}

/// A word where a number or a time should be.
pub struct BadCell {
    pub row: usize,
    /// Among the batch's numbers.
    pub column: usize,
    pub text: String,
}

impl Batch {
    fn new(rows: usize, numbers: Vec<f64>, passed: Vec<ArrayRef>) -> Self {
        Self {
            rows,
            numbers,
            passed,
            bad_cells: Vec::new(),
            limit_cells: Vec::new(),
            gap_words: Vec::new(),
            is_paused: false,
        }
    }
}

type Batches = Box<dyn Iterator<Item = Result<Batch>> + Send>;

/// Enough rows to keep the threads busy, and few enough cells to keep memory small.
fn batch_rows(columns: usize) -> usize {
    ((1 << 19) / columns.max(1)).clamp(64, 1 << 15)
}

/// What is known of an input before its rows are read.
#[derive(Clone, Debug)]
pub struct Header {
    pub source: InputName,
    pub columns: Vec<Column>,
    pub metadata: HashMap<String, String>,
    /// For delimited text.
    pub text_style: Option<TextStyle>,
    /// Where inputs are stacked, the columns that only some of them have.
    pub unshared: Vec<UnsharedColumn>,
}

impl Header {
    /// The columns that make up the table when all of it is written out again.
    pub fn whole_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| !column.is_member() && !self.is_unshared(&column.name))
    }
}

/// One opened input.
pub struct OpenTable {
    pub header: Header,
    read: Box<dyn FnOnce(Plan) -> Result<Batches> + Send>,
}

impl OpenTable {
    pub fn open(content: Content, options: &ReadOptions) -> Result<Self> {
        let table = match content.format {
            InputFormat::Text => text::open(content, options),
            InputFormat::Fcs => fcs::open(content, options),
            InputFormat::Workbook => workbook::open(content, options),
            InputFormat::Folder => return folder::open(&content, options),
            InputFormat::Parquet | InputFormat::ArrowFile | InputFormat::ArrowStream | InputFormat::Memory => {
                record_batches(content, options)?.into_table(options)
            }
        };
        table.inspect(|table| percent::warn_of_other_scale(&table.header, |name| options.known(name)?.percent_scale))
    }

    /// Gives each column a type that holds its values in the `later` inputs too, and notes those that some lack.
    pub fn stack_on(&mut self, later: &[Input], options: &ReadOptions) {
        // A pipe cannot be read twice, and a file that cannot be opened is reported when its turn comes.
        let files = later.iter().filter(|input| input.can_be_read_again());
        for other in files.filter_map(|input| Self::open(input.open().ok()?, options).ok()) {
            let others = other.header.by_name();
            for column in &mut self.header.columns {
                others.get(column.name.as_str()).into_iter().for_each(|other| widen::to_hold(column, other));
            }
            self.header.note_unshared(&other.header);
        }
        self.header.report_unshared();
    }

    /// `read` gets the header once the columns have their final names.
    fn new(
        source: InputName,
        mut columns: Vec<Column>,
        metadata: HashMap<String, String>,
        read: impl FnOnce(Header, Plan) -> Result<Batches> + Send + 'static,
    ) -> Result<Self> {
        check_width(&source, columns.len())?;
        names::settle(&source, &mut columns);
        let header = Header { source, columns, metadata, text_style: None, unshared: Vec::new() };
        let own = header.clone();
        Ok(Self { header, read: Box::new(move |plan| read(own, plan)) })
    }
}

fn check_width(source: &str, columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        let problem = format!("has {columns} columns, and the limit is {MAX_COLUMNS}");
        return Err(
            Error::new(source, problem).hint("hmpt needs one row for each observation; is the table transposed?")
        );
    }
    Ok(())
}
