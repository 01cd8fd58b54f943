use std::path::PathBuf;

use hmpt::{Error, Format, Output, Settings};

use super::super::io::Inputs;
use super::{Builder, one_of};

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

#[derive(clap::Args)]
pub struct PassArgs {
    /// Columns to copy to the output
    #[arg(long, value_name = "A,B")]
    pass: Vec<String>,
    /// Copy every column to the output
    #[arg(long)]
    pub pass_all: bool,
}

impl PassArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings.pass(&self.pass).when(self.pass_all, Settings::pass_all)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct RowOutputArgs {
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: from the extension of -o]
    #[arg(long, value_parser = one_of(FORMATS))]
    format: Option<Format>,
    /// Put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long)]
    safe_cells: bool,
}

impl RowOutputArgs {
    /// `svg` or `png`, if the file's extension is that and no format is given.
    pub fn picture_extension(&self) -> Option<String> {
        let extension = self.output.as_deref()?.extension()?.to_string_lossy().to_lowercase();
        (self.format.is_none() && ["svg", "png"].contains(&extension.as_str())).then_some(extension)
    }

    pub fn open(&self, default: Format, inputs: &Inputs) -> Result<Output, Error> {
        let output = Output::open(self.output.as_deref(), self.format, default)?;
        inputs.protected_from(output.when(self.safe_cells, Output::safe_cells))
    }
}

#[derive(clap::Args)]
pub struct ModelOutputArgs {
    /// Write the model to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// parquet, arrow, json, jsonl or table [default: from the extension of -o]
    #[arg(long, value_parser = one_of(MODEL_FORMATS), hide_possible_values = true)]
    format: Option<Format>,
}

impl ModelOutputArgs {
    pub fn open(&self, inputs: &Inputs) -> Result<Output, Error> {
        inputs.protected_from(Output::open_for_model(self.output.as_deref(), self.format)?)
    }
}
