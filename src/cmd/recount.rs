use std::path::PathBuf;

use anyhow::Result;

use super::args::{Missing, ModelOutputArgs, ReadArgs};
use super::support::{counting, read_model, write_model};
use super::usage;
use crate::table::names::some_of;
use crate::table::{Error, Input};

const EXAMPLES: &str = "\
Examples:
  hmpt recount -m forest.parquet train.csv -o part1.parquet
  hmpt recount -m forest.parquet new.csv -o part2.parquet
  hmpt recount -m forest.parquet --add new.csv -o updated.parquet";

/// Keep a forest's or a comparison's trees, and count other rows in them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to count [default: standard input]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Add to the model's counts, rather than replace them
    #[arg(long)]
    add: bool,
    /// What to do with an incomplete row
    #[arg(long, value_name = "ACTION", default_value = "drop")]
    missing: Missing,
    #[command(flatten)]
    output: ModelOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let (source, inputs) = (Input::new(args.model.as_deref())?, Input::all(&args.data)?);
    if source.is_stdin() && inputs.iter().any(Input::is_stdin) {
        return Err(usage("the model and the data cannot both come from standard input; give -m MODEL"));
    }
    let output = args.output.open()?;
    let mut model = read_model(args.model.as_deref())?;
    if !model.is_countable() {
        let problem = "has boosted trees, each of which depends on the rows that shaped those before it, so it cannot be recounted";
        return Err(Error::new(&source.name, problem).hint("fit it with --method forest").into());
    }
    let counts = counting::count(&model, &inputs, &args.read.options_for(&model.features), args.missing)?;
    counts.sieve.report(&model.features.columns);
    if counts.shards.iter().all(|shard| shard.rows == 0) {
        tracing::warn!("{}: there were no complete rows to count", inputs[0].name);
    }
    if !args.add {
        model.clear_counts();
    }
    let repeated = |_| {
        let problem = if inputs.len() > 1 {
            "one of these tables is named twice, or is already in the model's counts"
        } else {
            "these rows are already in the model's counts"
        };
        Error::new(&some_of(inputs.iter().map(|input| &input.name)), problem).hint("count each table once")
    };
    model.add_counts(&counts.trees, &counts.shards).map_err(repeated)?;
    write_model(&model, output)
}
