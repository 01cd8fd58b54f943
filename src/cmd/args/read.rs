use encoding_rs::Encoding;

use super::{count_between, one_of, switch};
use crate::table::{Decimal, FcsOptions, Offsets, ReadOptions, TextOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading (each is detected unless given)")]
pub struct ReadArgs {
    /// The character between cells, or tab or space
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", value_parser = one_of(&[("point", Decimal::Point), ("comma", Decimal::Comma), (".", Decimal::Point), (",", Decimal::Comma)]), hide_possible_values = true)]
    decimal: Option<Decimal>,
    /// The text's encoding, such as latin2 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<&'static Encoding>,
    /// Lines to skip before the table
    #[arg(long, value_name = "N", value_parser = count_between(0, 1_000_000))]
    skip: Option<usize>,
    /// The first row holds the column names
    #[arg(long, overrides_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
    /// Names for the columns of a text file
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    names: Vec<String>,
    /// More words that mean a missing value
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    na: Vec<String>,
    /// Rows may leave out their last cells
    #[arg(long)]
    short_rows: bool,
    /// A blank row is a row of missing values, not a spacer
    #[arg(long)]
    keep_blank_rows: bool,
    /// Quotation marks are ordinary text
    #[arg(long)]
    no_quotes: bool,
    /// FCS: name columns by marker, not by channel
    #[arg(long)]
    fcs_markers: bool,
    /// FCS: undo log amplification and gain [default: values as stored]
    #[arg(long)]
    fcs_scale: bool,
    /// FCS: the data set to read [default: 1]
    #[arg(long, value_name = "N", value_parser = count_between(1, 100_000))]
    fcs_data_set: Option<usize>,
    /// FCS: which to believe on where the events are: header or text
    #[arg(long, value_name = "PART", value_parser = one_of(&[("header", Offsets::Header), ("text", Offsets::Text)]), hide_possible_values = true)]
    fcs_offsets: Option<Offsets>,
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n\0".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character, tab or space"),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(label)
        .or_else(|| known(&label.replace('-', "")))
        .ok_or("expected a name such as utf-8, utf-16le, windows-1252, latin2 or shift_jis")
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            text: TextOptions {
                delimiter: self.delimiter,
                decimal: self.decimal,
                encoding: self.encoding,
                header: switch(self.header, self.no_header),
                skip: self.skip,
                names: self.names.clone(),
                missing: self.na.clone(),
                short_rows: self.short_rows,
                keep_blank_rows: self.keep_blank_rows,
                no_quotes: self.no_quotes,
            },
            fcs: FcsOptions {
                markers: self.fcs_markers,
                scale: self.fcs_scale,
                data_set: self.fcs_data_set,
                offsets: self.fcs_offsets,
            },
            as_stored: false,
        }
    }
}
