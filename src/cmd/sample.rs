use std::path::PathBuf;

use super::args::{RowOutputArgs, count_between};
use super::io::read_model;
use crate::error::Result;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt sample model.parquet -n 5
  hmpt fit train.csv | hmpt sample -n 1000 --seed 7 -o synthetic.csv";

/// Draw new rows from a density model, in the data's own units
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// How many rows to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10, value_parser = count_between(0, usize::MAX))]
    rows: usize,
    #[command(flatten)]
    output: RowOutputArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let output = args.output.open(Format::Jsonl)?;
    read_model(args.model.as_deref())?.sample(args.rows as u64, seed, output.into())
}
