use std::path::PathBuf;
use std::process::ExitCode;

use hmpt::{Format, Model, Settings};

use super::args::{
    Builder, GroupingArgs, LiveArgs, MixedArgs, PassArgs, ReadArgs, RowOutputArgs, RuleArgs, whole_number,
};
use super::failure::{Failure, Result, unless_closed_pipe};
use super::io::{Inputs, is_stdin, read_model, reads_stdin};

const EXAMPLES: &str = "\
Examples:
  hmpt outliers testdata/penguins.csv --top 5
  hmpt outliers new.csv --reference train.csv --fdr 0.1 --save usual.parquet
  hmpt outliers new.csv -m usual.parquet --check";

/// Find outliers, and say what is unusual about each
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack and score [default: standard input]
    data: Vec<PathBuf>,
    /// A table of ordinary rows to learn from [default: the data itself]
    #[arg(short, long, value_name = "FILE")]
    reference: Vec<PathBuf>,
    /// A model that --save wrote
    #[arg(short, long, value_name = "MODEL", conflicts_with_all = ["reference", "save", "columns", "exclude", "categorical", "missing", "max_rows", "replicate", "time", "rule", "no_rules"])]
    model: Option<PathBuf>,
    /// Save the model for -m. It holds up to 4,096 of the rows that it learnt from
    #[arg(long, value_name = "MODEL")]
    save: Option<PathBuf>,
    /// List only the N most unusual rows, most unusual first
    #[arg(long, value_name = "N", value_parser = whole_number)]
    top: Option<usize>,
    /// List only the outliers found at this false discovery rate; needs --reference or -m
    #[arg(long, value_name = "Q")]
    fdr: Option<f64>,
    /// Exit with status 3 if any outlier is found at --fdr, which is then 0.05 by default
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    pass: PassArgs,
    #[command(flatten)]
    live: LiveArgs,
    /// The columns to use; * stands for any text [default: all]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns to leave out
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// Learn from a sample of N rows [default: 200000]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_rows: Option<usize>,
    #[command(flatten)]
    grouping: GroupingArgs,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    mixed: MixedArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<ExitCode> {
    let settings = args
        .pass
        .apply(args.grouping.apply(args.mixed.apply(settings)))
        .if_some(args.top, Settings::top)
        .if_some(args.fdr, Settings::fdr)
        .when(args.check, Settings::check)
        .when(args.save.is_some(), Settings::for_later_rows)
        .columns(&args.columns)
        .exclude(&args.exclude)
        .if_some(args.max_rows, Settings::max_rows);
    let settings = args.rules.apply(settings);
    settings.validate()?;
    if reads_stdin(&args.data) && args.reference.iter().chain(&args.model).any(|path| is_stdin(Some(path))) {
        return Err(Failure::usage("only one table or model can come from standard input; name the data's file"));
    }
    let has_every_cell = args.pass.pass_all && args.top.is_none() && args.fdr.is_none() && !args.check;
    let inputs =
        Inputs::of_tables(&args.data, &args.read, has_every_cell).and(&args.reference).and(args.model.as_slice());
    let output = args.output.open(Format::Jsonl, &inputs)?;
    let table = args.live.apply(args.read.table(&args.data), &output);
    table.validate()?;
    let save = inputs.open_save(args.save.as_deref(), None, &output)?;
    let model = match &args.model {
        Some(path) => read_model(Some(path))?,
        None if args.reference.is_empty() => Model::fit_outliers(&table, &settings)?,
        None => Model::fit_reference(&args.read.table(&args.reference), &settings)?,
    };
    if let Some(save) = save {
        model.write(save)?;
        tracing::info!("the saved model holds some of the rows that it learnt from, so protect it as you do the data");
    }
    let outliers = model.outliers(&table, &settings)?;
    // The verdict stands even if nobody read the list.
    unless_closed_pipe(output.write(outliers.rows))?;
    Ok(super::verdict(args.check && outliers.discoveries > Some(0)))
}
