//! Rows in and out. Every command reads through [`Table`] and writes through [`write`].

mod columnar;
mod concatenated;
mod fcs;
pub mod footer;
mod input;
pub mod names;
mod text;
pub mod write;

use std::collections::HashMap;

use arrow::array::ArrayRef;
use arrow::datatypes::{DataType, Field};

pub use self::columnar::{RecordBatches, record_batches};
pub use self::concatenated::{Concatenated, Selection};
pub use self::fcs::FcsOptions;
pub use self::input::{Content, Format, Input};
pub use self::text::{Decimal, TextOptions};
use crate::error::{Error, Result};
use crate::words::{printable, quoted};

pub const MAX_COLUMNS: usize = 20_000;

/// Overrides for what the readers would otherwise work out.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub text: TextOptions,
    pub fcs: FcsOptions,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    /// Another name that finds it, such as a cytometer channel's marker.
    pub alias: Option<String>,
    /// Why it is no feature unless named; `None` for an ordinary numeric column.
    pub aside: Option<Aside>,
    /// The type that it is passed through as.
    pub data_type: DataType,
    /// Text that stands for numbers or other JSON values, and so needs no quotes in JSON.
    pub bare: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aside {
    Text,
    NotNumeric,
    Empty,
    /// Empty in the rows that were looked at, which were not all of them.
    StartsEmpty,
    Index,
    Code,
    Time,
}

impl Aside {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::NotNumeric => "not numeric",
            Self::Empty => "empty",
            Self::StartsEmpty => "empty in the first rows",
            Self::Index => "row index",
            Self::Code => "zero-padded code",
            Self::Time => "time or event length",
        }
    }
}

/// Marks a field whose text needs no quotes in JSON.
const BARE_KEY: &str = "hmpt.bare";

impl Column {
    fn new(name: String, data_type: DataType, aside: Option<Aside>) -> Self {
        Self { name, alias: None, aside, data_type, bare: false }
    }

    pub fn field(&self) -> Field {
        let field = Field::new(&self.name, self.data_type.clone(), true);
        if self.bare { field.with_metadata(HashMap::from([(BARE_KEY.to_owned(), "true".to_owned())])) } else { field }
    }
}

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
}

type Batches = Box<dyn Iterator<Item = Result<Batch>> + Send>;

/// Enough rows to keep the threads busy, and few enough cells to keep memory small.
fn batch_rows(columns: usize) -> usize {
    ((1 << 19) / columns.max(1)).clamp(64, 1 << 15)
}

/// What is known of an input before its rows are read.
#[derive(Clone, Debug)]
pub struct Header {
    pub source: String,
    pub columns: Vec<Column>,
    pub metadata: HashMap<String, String>,
}

/// One opened input.
pub struct Table {
    pub header: Header,
    read: Box<dyn FnOnce(Plan) -> Result<Batches> + Send>,
}

impl Table {
    pub fn open(content: Content, options: &ReadOptions) -> Result<Self> {
        match content.format {
            Format::Text => text::open(content, &options.text),
            Format::Fcs => fcs::open(content, &options.fcs),
            Format::Parquet | Format::ArrowFile | Format::ArrowStream | Format::Memory => columnar::open(content),
        }
    }

    /// `read` gets the header once the columns have their final names.
    fn new(
        source: String,
        mut columns: Vec<Column>,
        metadata: HashMap<String, String>,
        read: impl FnOnce(Header, Plan) -> Result<Batches> + Send + 'static,
    ) -> Result<Self> {
        check_width(&source, columns.len())?;
        names::settle(&source, &mut columns);
        let header = Header { source, columns, metadata };
        let own = header.clone();
        Ok(Self { header, read: Box::new(move |plan| read(own, plan)) })
    }
}

fn check_width(source: &str, columns: usize) -> Result<()> {
    if columns > MAX_COLUMNS {
        let problem = format!("has {columns} columns, and the limit is {MAX_COLUMNS}");
        return Err(
            Error::new(source, problem).hint("hmpt wants one row for each observation; is the table transposed?")
        );
    }
    Ok(())
}

/// Says something about how an input was read, once however often it is opened.
fn note(source: &str, remark: impl std::fmt::Display) {
    static SAID: std::sync::Mutex<Vec<String>> = std::sync::Mutex::new(Vec::new());
    let line = format!("{source}: {remark}");
    let mut said = SAID.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    if !said.contains(&line) {
        tracing::warn!("{line}");
        said.push(line);
    }
}
