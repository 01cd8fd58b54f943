use std::path::PathBuf;

use hmpt::{Missing, Settings};

use super::args::{Builder, ModelOutputArgs, ReadArgs, one_of};
use super::failure::Result;
use super::io::{Inputs, read_model, refuse_shared_stdin, write_model};

const MISSING: &[(&str, Missing)] = &[("drop", Missing::Drop), ("error", Missing::Error)];

const EXAMPLES: &str = "\
Examples:
  hmpt recount -m forest.parquet train.csv -o part1.parquet
  hmpt recount -m forest.parquet new.csv -o part2.parquet
  hmpt recount -m forest.parquet --add new.csv -o updated.parquet";

/// Update a forest or a comparison with other rows, keeping the shape of its trees
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to count [default: standard input]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Add to the model's counts, rather than replace them
    #[arg(long)]
    add: bool,
    /// What to do with a row that has a missing value
    #[arg(long, value_name = "ACTION", default_value = "drop", value_parser = one_of(MISSING))]
    missing: Missing,
    #[command(flatten)]
    output: ModelOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = settings.missing(args.missing).when(args.add, Settings::add_counts);
    refuse_shared_stdin(args.model.as_deref(), &args.data)?;
    let output = args.output.open(&Inputs::updated(args.model.as_slice()).and(args.read.table(&args.data).paths()))?;
    let model = read_model(args.model.as_deref())?.recount(&args.read.table(&args.data), &settings)?;
    write_model(&model, output)
}
