use std::path::PathBuf;

use super::args::{ModelOutputArgs, ReadArgs, one_of};
use super::io::{refuse_shared_stdin, write_model};
use crate::data::Missing;
use crate::error::Result;
use crate::model::Model;
use crate::table::Input;

const MISSING: &[(&str, Missing)] = &[("drop", Missing::Drop), ("error", Missing::Error)];

const EXAMPLES: &str = "\
Examples:
  hmpt recount -m forest.parquet train.csv -o part1.parquet
  hmpt recount -m forest.parquet new.csv -o part2.parquet
  hmpt recount -m forest.parquet --add new.csv -o updated.parquet";

/// Keep a forest's or a comparison's trees, and count other rows in them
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
    /// What to do with an incomplete row
    #[arg(long, value_name = "ACTION", default_value = "drop", value_parser = one_of(MISSING))]
    missing: Missing,
    #[command(flatten)]
    output: ModelOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let source = Input::new(args.model.as_deref())?;
    let inputs = Input::all(&args.data)?;
    refuse_shared_stdin(&source, &inputs)?;
    let output = args.output.open()?;
    let mut model = Model::load(&source)?;
    model.recount(&source.name, &inputs, &args.read.options(), args.missing, args.add)?;
    write_model(&model, output)
}
