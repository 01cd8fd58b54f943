use std::path::PathBuf;

use super::args::{one_of, open_output};
use super::io::{read_model, write_object};
use crate::error::{Error, Result};
use crate::report::describe;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt info model.parquet
  hmpt fit train.csv | hmpt info --format json";

/// Describe a model: its settings, its size, what was chosen and why
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Overrides the extension
    #[arg(long, value_parser = one_of(&[("json", Format::Json), ("jsonl", Format::Jsonl), ("table", Format::Table)]))]
    format: Option<Format>,
}

pub fn run(args: &Args) -> Result<()> {
    let output = open_output(args.output.as_deref(), args.format, Format::Json, false)?;
    if !(output.format.is_readable() || matches!(output.format, Format::Json | Format::Jsonl)) {
        return Err(Error::usage("a description is not a table of rows; write it as .json or .txt"));
    }
    let model = read_model(args.model.as_deref())?;
    if output.format.is_readable() {
        output.sink.write_whole(describe::text(&model))
    } else {
        write_object(&describe::json(&model), output)
    }
}
