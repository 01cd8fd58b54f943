use std::path::PathBuf;

use super::args::{ReadArgs, RowOutputArgs, STRICT_PROBABILITY, number_in};
use super::io::{read_model, refuse_shared_stdin};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Pass, PredictOptions, model_for_data};
use crate::table::Input;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt predict -m model.parquet new.csv
  hmpt predict -m model.parquet new.csv --pass-all -o scores.csv
  hmpt fit train.csv | hmpt predict
  hmpt predict -m diff.parquet cells.csv --pass condition";

/// Score rows: how likely each is, its predicted target, or the group that it looks like
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to score [default: with -m, standard input; without, the training rows]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Columns to copy to the output
    #[arg(long, value_name = "A,B")]
    pass: Vec<String>,
    /// Copy every column to the output
    #[arg(long, conflicts_with = "pass")]
    pass_all: bool,
    /// For a numeric target, the quantiles to give [default: 0.05,0.95]
    #[arg(long, value_name = "P,Q", value_delimiter = ',', allow_negative_numbers = true, value_parser = number_in(STRICT_PROBABILITY))]
    quantiles: Option<Vec<f64>>,
    /// For a forest, add a posterior interval with this probability for log_density
    #[arg(long, value_name = "P", conflicts_with = "quantiles", value_parser = number_in(STRICT_PROBABILITY))]
    band: Option<f64>,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    // Other commands take the model as their first argument, so users try that here.
    let misplaced = |path: &&PathBuf| args.model.is_none() && path.is_file() && read_model(Some(path)).is_ok();
    predict(args, seed).map_err(|error| {
        args.data.first().filter(misplaced).map_or(error, |path| model_for_data(&path.display().to_string()))
    })
}

/// Under cron, a forgotten `-m` shows as an empty standard input.
fn load(input: &Input) -> Result<Model> {
    Model::load(input).map_err(|error| match error.kind() {
        ErrorKind::Data if input.is_stdin() => {
            error.hint("name the model with -m; in a pipeline, look for an error from the stage before")
        }
        _ => error,
    })
}

fn predict(args: &Args, seed: u64) -> Result<()> {
    let model_input = Input::new(args.model.as_deref())?;
    if model_input.is_stdin() && args.data.is_empty() {
        if args.pass_all || !args.pass.is_empty() {
            return Err(Error::usage(
                "a model does not hold its training rows, so there are no columns to pass; name the table as well",
            ));
        }
        if args.quantiles.is_some() || args.band.is_some() {
            return Err(Error::usage(
                "--quantiles and --band need the rows, which a model does not hold; name the table as well",
            ));
        }
        let output = args.output.open(Format::Jsonl)?;
        return load(&model_input)?.write_fitted(&model_input.name, output.into());
    }
    let inputs = Input::all(&args.data)?;
    refuse_shared_stdin(&model_input, &inputs)?;
    let output = args.output.open(Format::Jsonl)?;
    let pass = Pass { all: args.pass_all, lists: args.pass.clone() };
    let options = PredictOptions { pass, quantiles: args.quantiles.clone(), band: args.band, seed };
    load(&model_input)?.predict(&inputs, &args.read.options(), &options, output.into())
}
