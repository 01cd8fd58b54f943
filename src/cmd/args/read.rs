use std::path::PathBuf;

use hmpt::{BadCells, DateOrder, Decimal, FcsOffsets, Output, Table};

use super::{Builder, one_of, switch, whole_number};

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Reading (each is detected unless given)")]
pub struct ReadArgs {
    /// The character between cells, or tab or space
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", value_parser = one_of(&[("point", Decimal::Point), ("comma", Decimal::Comma), (".", Decimal::Point), (",", Decimal::Comma)]), hide_possible_values = true)]
    decimal: Option<Decimal>,
    /// The text's encoding, such as latin2 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Lines to skip before the table
    #[arg(long, value_name = "N", value_parser = whole_number)]
    skip: Option<usize>,
    /// The first row holds the column names
    #[arg(long, overrides_with = "no_header", hide = true)]
    header: bool,
    /// The first row is data; --header says that it holds the names
    #[arg(long)]
    no_header: bool,
    /// Names for the columns of a text file
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    names: Vec<String>,
    /// More words that mean a missing value
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    na: Vec<String>,
    /// Which is first in 03/04/2024: day-first or month-first
    #[arg(long, value_name = "ORDER", value_parser = one_of(&[("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)]), hide_possible_values = true)]
    dates: Option<DateOrder>,
    /// A bad cell or line is an error, or a gap (a missing value)
    #[arg(long, value_name = "HOW", value_parser = one_of(&[("error", BadCells::Error), ("gap", BadCells::Gap)]), hide_possible_values = true)]
    bad_cells: Option<BadCells>,
    /// Rows may leave out their last cells
    #[arg(long)]
    short_rows: bool,
    /// Read a blank row as missing values; do not skip it
    #[arg(long)]
    keep_blank_rows: bool,
    /// Quotation marks are ordinary text
    #[arg(long)]
    no_quotes: bool,
    /// Excel: the worksheet to read [default: the first]
    #[arg(long, value_name = "NAME")]
    pub worksheet: Option<String>,
    /// FCS: name columns by marker, not by channel
    #[arg(long)]
    fcs_markers: bool,
    /// FCS: undo log amplification and gain [default: values as stored]
    #[arg(long)]
    fcs_scale: bool,
    /// FCS: do that, and undo spillover with each file's own matrix
    #[arg(long)]
    fcs_compensate: bool,
    /// FCS: the data set to read [default: 1]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    fcs_data_set: Option<usize>,
    /// FCS: if the data offsets disagree, trust header or text
    #[arg(long, value_name = "PART", value_parser = one_of(&[("header", FcsOffsets::Header), ("text", FcsOffsets::Text)]), hide_possible_values = true)]
    fcs_offsets: Option<FcsOffsets>,
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] => Ok(byte),
        _ => Err("expected one ASCII character, tab or space"),
    }
}

impl ReadArgs {
    /// The named files, or standard input if there are none.
    pub fn table(&self, paths: &[PathBuf]) -> Table {
        let table = if paths.is_empty() { Table::from_path("-") } else { Table::from_paths(paths) };
        self.apply(table).if_some(self.worksheet.as_ref(), Table::worksheet)
    }

    /// Whether some of a table's text may be passed over or replaced as it is read.
    pub fn may_lose_text(&self) -> bool {
        self.skip.is_some() || self.bad_cells.is_some() || !self.names.is_empty()
    }

    /// All but the worksheet, which for a study is that of its sample sheet.
    pub fn apply(&self, table: Table) -> Table {
        self.na
            .iter()
            .fold(table, Table::na)
            .if_some(self.delimiter, Table::delimiter)
            .if_some(self.decimal, Table::decimal)
            .if_some(self.encoding.as_ref(), Table::encoding)
            .if_some(self.skip, Table::skip)
            .if_some(switch(self.header, self.no_header), Table::header)
            .names(&self.names)
            .if_some(self.dates, Table::dates)
            .if_some(self.bad_cells, Table::bad_cells)
            .when(self.short_rows, Table::short_rows)
            .when(self.keep_blank_rows, Table::keep_blank_rows)
            .when(self.no_quotes, Table::no_quotes)
            .when(self.fcs_markers, Table::fcs_markers)
            .when(self.fcs_scale, Table::fcs_scale)
            .when(self.fcs_compensate, Table::fcs_compensate)
            .if_some(self.fcs_data_set, Table::fcs_data_set)
            .if_some(self.fcs_offsets, Table::fcs_offsets)
    }
}

#[derive(clap::Args)]
pub struct LiveArgs {
    /// Read a slow pipe as a file is read, in large batches, and do not answer each row as it comes
    #[arg(long)]
    buffered: bool,
}

impl LiveArgs {
    pub fn apply(&self, table: Table, output: &Output) -> Table {
        table.live(!self.buffered && output.can_be_live())
    }
}
