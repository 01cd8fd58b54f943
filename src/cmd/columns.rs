use std::path::PathBuf;

use super::args::{ReadArgs, RowOutputArgs};
use crate::error::Result;
use crate::model::open_tables;
use crate::report::columns;
use crate::table::Input;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt columns train.csv
  hmpt columns cells.csv --format csv";

/// Show how a table is read: its columns, which are features, and their ranges
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs = Input::all(&args.data)?;
    let output = args.output.open(Format::Jsonl)?;
    columns::describe(open_tables(&inputs, &args.read.options())?)?.write(output.whole().into())
}
