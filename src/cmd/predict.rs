use std::path::{Path, PathBuf};

use hmpt::{Format, Settings};

use super::args::{Builder, LiveArgs, PassArgs, ReadArgs, RowOutputArgs};
use super::failure::{Failure, Result};
use super::io::{Inputs, is_stdin, read_scoring_model, refuse_shared_stdin, with_misplaced_model};

const EXAMPLES: &str = "\
Examples:
  hmpt predict -m model.parquet new.csv
  hmpt predict -m model.parquet new.csv --pass-all -o scores.csv
  hmpt fit train.csv | hmpt predict
  hmpt predict -m diff.parquet cells.csv --pass condition";

const NO_TABLE: &str = "name a table, or look for an error from the stage before; \
for the training rows' own results, run `hmpt predict < MODEL`";

/// Score rows: how likely each is, its predicted target, or the group that it looks like
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to score [default: with -m, standard input; without, the training rows]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    #[command(flatten)]
    pass: PassArgs,
    #[command(flatten)]
    live: LiveArgs,
    /// For a numeric target, the quantiles to give [default: 0.05,0.95]
    #[arg(long, value_name = "P,Q", value_delimiter = ',', allow_negative_numbers = true)]
    quantiles: Option<Vec<f64>>,
    /// For a numeric target, add the chance that it exceeds each of these values
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    above: Option<Vec<f64>>,
    /// For a target, average over every blank predictor, and over those that the table lacks
    #[arg(long)]
    partial: bool,
    /// For a target, add a baseline and each predictor's contribution, which sum to the prediction
    #[arg(long)]
    explain: bool,
    /// The table is the one that was fitted: give each row the result of the fit that left it out
    #[arg(long)]
    held_out: bool,
    /// Add an interval with this probability for log_density; fit with --bootstrap first
    #[arg(long, value_name = "P")]
    band: Option<f64>,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    with_misplaced_model(predict(args, settings), "predict", args.model.as_deref(), &args.data)
}

fn predict(args: &Args, settings: Settings) -> Result<()> {
    let settings = args
        .pass
        .apply(settings)
        .if_some(args.quantiles.clone(), Settings::quantiles)
        .if_some(args.above.clone(), Settings::above)
        .if_some(args.band, Settings::band)
        .when(args.partial, Settings::partial)
        .when(args.explain, Settings::explain)
        .when(args.held_out, Settings::held_out);
    settings.validate()?;
    let model = args.model.as_deref();
    let inputs =
        Inputs::of_tables(&args.data, &args.read, args.pass.pass_all).and(&[model.unwrap_or(Path::new("-")).into()]);
    let output = args.output.open(Format::Jsonl, &inputs)?;
    if is_stdin(model) && args.data.is_empty() {
        if args.read != ReadArgs::default() {
            tracing::warn!("the flags for reading a table have no effect here, because no table is named");
        }
        return Ok(output.write(read_scoring_model(model)?.predict_training_rows(&settings)?)?);
    }
    refuse_shared_stdin(model, &args.data)?;
    let table = args.live.apply(args.read.table(&args.data), &output);
    let forgot_table = |error: hmpt::Error| {
        let failure = Failure::from(error);
        match failure.message.lines().next() {
            Some("standard input: is empty" | "standard input: is a terminal") if args.data.is_empty() => {
                failure.hint(NO_TABLE)
            }
            _ => failure,
        }
    };
    table.validate().map_err(forgot_table)?;
    let model = read_scoring_model(model)?;
    Ok(output.write(model.predict_stream(&table, &settings).map_err(forgot_table)?)?)
}
