use std::path::PathBuf;

use hmpt::{Format, Settings};

use super::args::{Builder, RowOutputArgs};
use super::failure::Result;
use super::io::{Inputs, read_model};

const EXAMPLES: &str = "\
Examples:
  hmpt fit train.csv --all --bootstrap -o cells.parquet
  hmpt query cells.parquet --where CD20=2.. --where CD3=..1
  hmpt query cells.parquet --of pS6 --given CD20=2.. --by condition";

/// Ask a density model for the probability of a region, or for a column's mean and quantiles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model; it gives intervals if it was fitted with --bootstrap [default: standard input]
    model: Option<PathBuf>,
    /// Give the probability of this level or range, such as city=south or age=30..40; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    within: Vec<String>,
    /// Give this column's mean and quantiles, or the probability of each of its levels
    #[arg(long, value_name = "COLUMN")]
    of: Option<String>,
    /// Answer only for the rows with this value, level or range; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE")]
    given: Vec<String>,
    /// Answer for each level of this column
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,
    /// With --of, the quantiles to give [default: 0.05,0.95]
    #[arg(long, value_name = "P,Q", value_delimiter = ',')]
    quantiles: Option<Vec<f64>>,
    /// The probability of the intervals [default: 0.95]
    #[arg(long, value_name = "P")]
    level: Option<f64>,
    #[command(flatten)]
    output: RowOutputArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = args.given.iter().fold(args.within.iter().fold(settings, Settings::within), Settings::given);
    let settings = settings
        .if_some(args.of.as_ref(), Settings::of)
        .if_some(args.by.as_ref(), Settings::by)
        .if_some(args.quantiles.clone(), Settings::quantiles)
        .if_some(args.level, Settings::level);
    settings.validate()?;
    let output = args.output.open(Format::Jsonl, &Inputs::of(args.model.as_slice()))?;
    let answer = read_model(args.model.as_deref())?.query(&settings)?;
    Ok(output.all_rows().write_after(&answer.summary(), answer.rows())?)
}
