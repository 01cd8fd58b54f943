use std::path::PathBuf;

use hmpt::{Format, Settings};

use super::args::{RowOutputArgs, whole_number};
use super::failure::Result;
use super::io::{Inputs, read_model};

const EXAMPLES: &str = "\
Examples:
  hmpt sample model.parquet -n 5
  hmpt sample model.parquet -n 5 --given CD3=1.5 --given pS6=1..
  hmpt fit train.csv | hmpt sample -n 1000 --seed 7 -o synthetic.csv";

/// Draw new rows from a density model, in the data's own units
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// How many rows to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10, value_parser = whole_number)]
    rows: usize,
    /// Draw only rows with this value, level or range, such as city=south, age=30..40 or price=100..; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE")]
    given: Vec<String>,
    #[command(flatten)]
    output: RowOutputArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = args.given.iter().fold(settings, Settings::given);
    let output = args.output.open(Format::Jsonl, &Inputs::of(args.model.as_slice()))?;
    Ok(output.write(read_model(args.model.as_deref())?.sample_stream(args.rows as u64, &settings)?)?)
}
