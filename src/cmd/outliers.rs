use std::path::PathBuf;
use std::process::ExitCode;

use super::args::{MixedArgs, ModelOutputArgs, ReadArgs, RowOutputArgs, STRICT_PROBABILITY, count_between, number_in};
use super::io::read_model;
use super::terminal::Bar;
use crate::data::ColumnOptions;
use crate::engine::MIN_ROWS;
use crate::engine::links::detector::{TrainingRowIndex, TrainingSet};
use crate::error::{Error, Result};
use crate::model::Pass;
use crate::model::outliers::{self, OutlierOptions};
use crate::report::outliers::{Listing, write};
use crate::table::Input;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt outliers testdata/penguins.csv --top 5
  hmpt outliers new.csv --reference train.csv --fdr 0.1 --save usual.parquet
  hmpt outliers new.csv -m usual.parquet --check";

const USUAL_RATE: f64 = 0.05;

/// Find odd rows, and say what is odd about each
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack and score [default: standard input]
    data: Vec<PathBuf>,
    /// A table of ordinary rows to learn from [default: the data itself]
    #[arg(short, long, value_name = "FILE")]
    reference: Vec<PathBuf>,
    /// A fit kept by --save
    #[arg(short, long, value_name = "MODEL", conflicts_with_all = ["reference", "save", "columns", "exclude", "categorical", "missing", "max_rows"])]
    model: Option<PathBuf>,
    /// Keep the fit for -m. It holds up to 4,096 of the rows that it learnt from
    #[arg(long, value_name = "MODEL")]
    save: Option<PathBuf>,
    /// List only the N oddest rows, oddest first
    #[arg(long, value_name = "N", value_parser = count_between(1, usize::MAX))]
    top: Option<usize>,
    /// List only the rows found at this false discovery rate, oddest first
    #[arg(long, value_name = "Q", value_parser = number_in(STRICT_PROBABILITY))]
    fdr: Option<f64>,
    /// Exit with status 3 if --fdr (0.05) finds any
    #[arg(long)]
    check: bool,
    /// Columns to copy to the output
    #[arg(long, value_name = "A,B")]
    pass: Vec<String>,
    /// Copy every column to the output
    #[arg(long, conflicts_with = "pass")]
    pass_all: bool,
    /// The columns that count; * stands for any text [default: all]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns that do not count
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// Learn from a sample of N rows [default: 200000]
    #[arg(long, value_name = "N", value_parser = count_between(MIN_ROWS, u32::MAX as usize))]
    max_rows: Option<usize>,
    #[command(flatten)]
    mixed: MixedArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<ExitCode> {
    let pass = Pass { all: args.pass_all, lists: args.pass.clone() };
    let listing = Listing { pass, top: args.top, fdr: args.fdr.or(args.check.then_some(USUAL_RATE)) };
    if listing.fdr.is_some() && args.model.is_none() && args.reference.is_empty() {
        return Err(Error::usage(
            "within one table some row is always the oddest, so --fdr and --check can promise no rate",
        )
        .hint("name a table of ordinary rows with --reference, or use --top"));
    }
    let mut inputs = Input::all(&args.data)?;
    if inputs.iter().any(Input::is_stdin)
        && args.reference.iter().chain(&args.model).any(|path| path.as_os_str() == "-")
    {
        return Err(Error::usage("only one table or model can come from standard input; name the data's file"));
    }
    let output = args.output.open(Format::Jsonl)?;
    let read = args.read.options();
    let bar = Bar::default();
    let save = ModelOutputArgs::open_save(args.save.as_deref())?;
    let columns =
        ColumnOptions { columns: args.columns.clone(), exclude: args.exclude.clone(), ..args.mixed.options() };
    let options = OutlierOptions { columns, max_rows: args.max_rows, seed };
    let fit = |inputs: &mut [Input], sample| outliers::fit(inputs, &read, &options, sample, &|event| bar.report(event));
    let (model, seen) = match &args.model {
        Some(path) => (read_model(Some(path))?, TrainingRowIndex::default()),
        None if args.reference.is_empty() => fit(&mut inputs, TrainingSet::Contaminated)?,
        None => fit(&mut Input::all(&args.reference)?, TrainingSet::Reference)?,
    };
    if let Some(save) = save {
        model.save(save)?;
        tracing::info!("the saved model holds some of the rows that it learnt from; guard it as you do them");
    }
    let found = write(&model, &seen, &inputs, &read, &listing, output.into())?;
    Ok(super::verdict(args.check && found > 0))
}
