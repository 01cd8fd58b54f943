use std::path::{Path, PathBuf};

use super::one_of;
use crate::error::{Error, Result};
use crate::model;
use crate::table::write::{Format, Output, Sink};

pub const FORMATS: &[(&str, Format)] = &[
    ("parquet", Format::Parquet),
    ("arrow", Format::Arrow),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("json", Format::Json),
    ("jsonl", Format::Jsonl),
    ("table", Format::Table),
];

const MODEL_FORMATS: &[(&str, Format)] = &[
    ("parquet", Format::Parquet),
    ("arrow", Format::Arrow),
    ("json", Format::Json),
    ("jsonl", Format::Jsonl),
    ("table", Format::Table),
];

/// Settles the format: the flag, the extension, a readable form for a terminal, or `default`.
pub fn open(path: Option<&Path>, format: Option<Format>, default: Format, safe_cells: bool) -> Result<Output> {
    let is_compressed = |path: &&Path| {
        path.extension().is_some_and(|extension| {
            ["gz", "zst", "bz2", "xz", "zip", "xlsx", "xls", "fcs"]
                .iter()
                .any(|known| extension.eq_ignore_ascii_case(known))
        })
    };
    if let Some(path) = path.filter(is_compressed).filter(|_| format.is_none()) {
        return Err(Error::usage(format!(
            "hmpt does not write files like {}; name a .parquet or .csv file, or pipe --format csv to a compressor",
            path.display()
        )));
    }
    let sink = Sink::open(path)?;
    let format =
        format.or_else(|| Format::of_path(path?)).unwrap_or(if sink.is_terminal() { Format::Preview } else { default });
    if format.is_columnar() && sink.is_terminal() {
        return Err(Error::usage("a terminal cannot show a binary format; give -o FILE, or pipe the output"));
    }
    Ok(Output { sink, format, safe_cells })
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct RowOutputArgs {
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overrides the extension
    #[arg(long, value_parser = one_of(FORMATS))]
    format: Option<Format>,
    /// Put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long)]
    safe_cells: bool,
}

impl RowOutputArgs {
    pub fn open(&self, default: Format) -> Result<Output> {
        open(self.output.as_deref(), self.format, default, self.safe_cells)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ModelOutputArgs {
    /// Write the model to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overrides the extension
    #[arg(long, value_parser = one_of(MODEL_FORMATS))]
    format: Option<Format>,
}

impl ModelOutputArgs {
    /// Opens the file that `--save` names, if it was given.
    pub fn open_save(path: Option<&Path>) -> Result<Option<Output>> {
        path.map(|path| Self { output: Some(path.into()), format: None }.open()).transpose()
    }

    pub fn open(&self) -> Result<Output> {
        self.output.as_deref().filter(|_| self.format.is_none()).map(model::format_for).transpose()?;
        open(self.output.as_deref(), self.format, Format::Parquet, false)
    }
}
