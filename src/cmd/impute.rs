use std::path::PathBuf;

use hmpt::{Effort, Model, Settings};

use super::args::{Builder, EFFORTS, GroupingArgs, LiveArgs, ReadArgs, RowOutputArgs, RuleArgs, one_of, whole_number};
use super::failure::Result;
use super::io::{Inputs, read_model, refuse_shared_stdin};

const EXAMPLES: &str = "\
Examples:
  hmpt impute testdata/penguins.csv -o filled.csv
  hmpt impute testdata/penguins.csv --draws 5 -o completions.parquet
  hmpt impute train.csv --save filler.parquet -o filled.csv
  hmpt impute new.csv -m filler.parquet";

/// Fill a table's missing values, and leave every other cell as it is
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// Fill with a model that --save wrote
    #[arg(short, long, value_name = "MODEL", conflicts_with_all = ["save", "columns", "exclude", "categorical", "max_rows", "effort", "replicate", "time", "rule", "no_rules"])]
    model: Option<PathBuf>,
    /// Learn to fill every column, and save that model for -m
    #[arg(long, value_name = "MODEL")]
    save: Option<PathBuf>,
    #[command(flatten)]
    live: LiveArgs,
    /// Multiple imputation: write N randomly filled copies, numbered in a column `draw`
    #[arg(long, value_name = "N", value_parser = whole_number)]
    draws: Option<usize>,
    /// Do not fill cells that are missing by a rule, such as spouse_age when married is no
    #[arg(long)]
    keep_deliberate: bool,
    /// The columns to fill and to use; * stands for any text [default: all]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns that are neither filled nor used
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// Treat these columns as categories, even if they hold numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// Learn from a sample of N rows [default: 200000]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_rows: Option<usize>,
    /// Trades time for accuracy
    #[arg(long, value_name = "LEVEL", default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    #[command(flatten)]
    grouping: GroupingArgs,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = args
        .grouping
        .apply(settings)
        .if_some(args.draws, Settings::draws)
        .when(args.keep_deliberate, Settings::keep_deliberate)
        .columns(&args.columns)
        .exclude(&args.exclude)
        .categorical(&args.categorical)
        .if_some(args.max_rows, Settings::max_rows)
        .effort(args.effort);
    let settings = args.rules.apply(settings);
    settings.validate()?;
    if args.model.is_some() {
        refuse_shared_stdin(args.model.as_deref(), &args.data)?;
    }
    let model = args.model.as_deref().map(|path| read_model(Some(path))).transpose()?;
    let table = args.read.table(&args.data);
    let inputs = Inputs::of_tables(&args.data, &args.read, true).and(args.model.as_slice());
    let output = args.output.open(table.format()?, &inputs)?;
    let settings = settings.when(!output.format().is_columnar(), Settings::keep_text);
    let rows = match (&model, inputs.open_save(args.save.as_deref(), None, &output)?) {
        (Some(model), _) => model.impute(&args.live.apply(table, &output), &settings)?,
        (None, Some(save)) => {
            let (model, rows) = Model::fit_imputer(&table, &settings)?;
            model.write(save)?;
            rows
        }
        (None, None) => hmpt::impute_stream(&table, &settings)?,
    };
    Ok(output.write(rows)?)
}
