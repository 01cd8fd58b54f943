use std::path::PathBuf;

use hmpt::{Format, Output};

use super::args::one_of;
use super::failure::{Failure, Result};
use super::io::{Inputs, read_model, write_object, write_summary};

const EXAMPLES: &str = "\
Examples:
  hmpt info model.parquet
  hmpt fit train.csv | hmpt info --format json";

/// Describe a model: what it was fitted to, how well it fits, and which columns matter
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format [default: from the extension of -o]
    #[arg(long, value_parser = one_of(&[("json", Format::Json), ("jsonl", Format::Jsonl), ("table", Format::Table)]))]
    format: Option<Format>,
}

pub fn run(args: &Args) -> Result<()> {
    let output = Output::open(args.output.as_deref(), args.format, Format::Json)?;
    let output = Inputs::of(args.model.as_slice()).protected_from(output)?;
    match output.format() {
        Format::Table => write_summary(&read_model(args.model.as_deref())?, output),
        Format::Json | Format::Jsonl => write_object(&read_model(args.model.as_deref())?.info(), output),
        _ => Err(Failure::usage("a description is not a table of rows; write it as .json or .txt")),
    }
}
