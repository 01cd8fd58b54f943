use std::path::PathBuf;

use super::args::ModelOutputArgs;
use super::io::write_model;
use crate::error::Result;
use crate::model::merge;
use crate::table::Input;

const EXAMPLES: &str = "\
Examples:
  hmpt merge part1.parquet part2.parquet -o whole.parquet";

/// Sum the counts of models with the same trees, and pool the runs of the others
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Models with the same columns and map
    #[arg(required = true)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    output: ModelOutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs = Input::all(&args.models)?;
    let output = args.output.open()?;
    write_model(&merge(&inputs)?, output)
}
