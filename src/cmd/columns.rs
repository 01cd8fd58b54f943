use std::path::PathBuf;

use super::args::{MixedArgs, ReadArgs, RowOutputArgs};
use crate::error::Result;
use crate::model::open_tables;
use crate::report::columns;
use crate::table::Input;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt columns train.csv
  hmpt columns cells.csv --all --format csv";

/// Show how a table is read: its columns, which are features, and their ranges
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

pub fn run(args: &Args) -> Result<()> {
    let mut inputs = Input::all(&args.data)?;
    let choices = args.mixed.options();
    let output = args.output.open(Format::Jsonl)?;
    inputs.iter_mut().filter(|_| choices.is_mixed()).try_for_each(Input::make_rewindable)?;
    columns::describe(open_tables(&inputs, &args.read.options())?, &choices)?.write(output.whole().into())
}
