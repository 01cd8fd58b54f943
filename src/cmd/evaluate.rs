use std::path::PathBuf;
use std::process::ExitCode;

use hmpt::{Evaluation, Format, Output, Settings};

use super::args::{Builder, ReadArgs, RowOutputArgs};
use super::failure::{Failure, Result, unless_closed_pipe};
use super::io::{Inputs, read_scoring_model, refuse_shared_stdin, with_misplaced_model};

const EXAMPLES: &str = "\
Examples:
  hmpt fit train.csv --target pS6 -o ps6.parquet
  hmpt evaluate -m ps6.parquet new.csv --by condition
  hmpt evaluate -m ps6.parquet new.csv --check
  hmpt evaluate -m ps6.parquet new.csv -o calibration.png";

/// Measure a model's errors on rows whose outcome is known, and check that it has not gone stale
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack and judge the model on [default: standard input]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Give the figures for each level of this column
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// Set predicted against observed, in tenths; -o FILE.png or FILE.svg draws that
    #[arg(long)]
    calibration: bool,
    /// Exit with status 3 if the model does worse than on its own held-out rows
    #[arg(long)]
    check: bool,
    /// The chance of a false alarm that is allowed [default: 0.01]
    #[arg(long, value_name = "P")]
    alpha: Option<f64>,
    /// How much worse it may do: a share of a loss, or in log density [default: 0.1]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn write(&self, evaluation: &Evaluation, output: Output) -> Result<()> {
        #[cfg(feature = "plot")]
        if let Some(extension) = self.output.picture_extension() {
            let picture = evaluation.plot()?;
            return Ok(output.write_bytes(if extension == "png" { picture.png()? } else { picture.svg().into() })?);
        }
        Ok(output.all_rows().write_after(&evaluation.summary(), evaluation.rows())?)
    }
}

pub fn run(args: &Args, settings: Settings) -> Result<ExitCode> {
    with_misplaced_model(evaluate(args, settings), "evaluate", args.model.as_deref(), &args.data)
}

fn evaluate(args: &Args, settings: Settings) -> Result<ExitCode> {
    let is_picture = args.output.picture_extension().is_some();
    let settings = settings
        .if_some(args.by.as_ref(), Settings::by)
        .when(args.calibration || is_picture, Settings::calibration)
        .if_some(args.alpha, Settings::alpha)
        .if_some(args.tolerance, Settings::tolerance);
    settings.validate()?;
    if is_picture && !cfg!(feature = "plot") {
        return Err(Failure::usage("this hmpt was built without plots; write the tenths as a table"));
    } else if is_picture && args.by.is_some() {
        return Err(Failure::usage("the picture is of all the rows; leave out --by, or write a table"));
    }
    let model = args.model.as_deref();
    refuse_shared_stdin(model, &args.data)?;
    let inputs = Inputs::of(&args.data).and(&[args.model.clone().unwrap_or("-".into())]);
    let output = args.output.open(Format::Jsonl, &inputs)?;
    let has_verdict = args.check || output.format() == Format::Table;
    for (flag, _) in
        [("--alpha", args.alpha), ("--tolerance", args.tolerance)].iter().filter(|own| own.1.is_some() && !has_verdict)
    {
        tracing::warn!("{flag} has no effect here, because it is for --check");
    }
    let evaluation = read_scoring_model(model)?.evaluate(&args.read.table(&args.data), &settings)?;
    let is_worse = args.check && evaluation.is_worse()?;
    if is_worse && output.format() != Format::Table {
        tracing::warn!("{}", evaluation.summary().trim_end());
    }
    // The verdict stands even if nobody read the figures.
    unless_closed_pipe(args.write(&evaluation, output))?;
    Ok(super::verdict(is_worse))
}
