use std::path::PathBuf;

use hmpt::{Format, Settings};

use super::args::{MixedArgs, ReadArgs, RowOutputArgs};
use super::failure::Result;
use super::io::Inputs;

const EXAMPLES: &str = "\
Examples:
  hmpt columns train.csv
  hmpt columns cells.csv --all --format csv";

/// Show how a table is read: each column's range, and whether a fit would use it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    #[command(flatten)]
    mixed: MixedArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let output = args.output.open(Format::Jsonl, &Inputs::of(&args.data))?.all_rows();
    Ok(output.write(args.read.table(&args.data).describe(&args.mixed.apply(settings))?)?)
}
