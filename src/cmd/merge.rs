use std::path::PathBuf;

use hmpt::Model;

use super::args::ModelOutputArgs;
use super::failure::Result;
use super::io::{Inputs, write_model};

const EXAMPLES: &str = "\
Examples:
  hmpt merge part1.parquet part2.parquet -o whole.parquet";

/// Combine models: add their counts if they have the same trees, or else average them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Models with the same columns and the same transform
    #[arg(required = true)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    output: ModelOutputArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let output = args.output.open(&Inputs::updated(&args.models))?;
    write_model(&Model::merge(args.models.iter().map(Model::load))?, output)
}
