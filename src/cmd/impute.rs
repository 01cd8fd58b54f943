use std::path::PathBuf;

use super::args::{EFFORTS, ReadArgs, RowOutputArgs, count_between, one_of};
use super::terminal::Bar;
use crate::data::ColumnOptions;
use crate::engine::MIN_ROWS;
use crate::engine::density::Effort;
use crate::error::Result;
use crate::model::impute::{Filler, ImputeOptions};
use crate::report::exact_rules;
use crate::table::Input;

const EXAMPLES: &str = "\
Examples:
  hmpt impute testdata/penguins.csv -o filled.csv
  hmpt impute testdata/penguins.csv --draws 5 -o completions.parquet";

/// Fill a table's gaps, and leave every other cell as it is
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// Write N completions drawn at random, numbered in a column `draw`
    #[arg(long, value_name = "N", value_parser = count_between(1, 10_000))]
    draws: Option<usize>,
    /// Leave alone the gaps that follow exactly from another column
    #[arg(long)]
    keep_deliberate: bool,
    /// The columns to fill and to use; * stands for any text [default: all]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns that are neither filled nor used
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// Columns with unordered levels, even if they are numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// Learn from a sample of N rows [default: 200000]
    #[arg(long, value_name = "N", value_parser = count_between(MIN_ROWS, u32::MAX as usize))]
    max_rows: Option<usize>,
    /// Trades time for accuracy
    #[arg(long, value_name = "LEVEL", default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let columns = ColumnOptions {
        columns: args.columns.clone(),
        exclude: args.exclude.clone(),
        categorical: args.categorical.clone(),
        ..ColumnOptions::default()
    };
    let options = ImputeOptions {
        columns,
        max_rows: args.max_rows,
        effort: args.effort,
        draws: args.draws,
        leaves_deliberate: args.keep_deliberate,
        seed,
    };
    let mut inputs = Input::all(&args.data)?;
    let read = args.read.options();
    let bar = Bar::default();
    inputs[0].make_rewindable()?;
    let output = args.output.open(inputs[0].likeness()?)?;
    let filler = Filler::fit(&mut inputs, &read, &options, &|event| bar.report(event))?;
    exact_rules::report_deliberate(&filler, args.keep_deliberate);
    filler.write(output.into())
}
