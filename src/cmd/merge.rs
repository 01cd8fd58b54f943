use std::path::PathBuf;

use anyhow::{Context, Result};

use super::args::ModelOutputArgs;
use super::support::write_model;
use crate::store::{self, Conflict, Merger};
use crate::table::{Error, Input};

const EXAMPLES: &str = "\
Examples:
  hmpt merge part1.parquet part2.parquet -o whole.parquet";

/// Sum the counts of models with the same trees, and pool the runs of the others
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Models with the same columns and map
    #[arg(required = true)]
    models: Vec<PathBuf>,
    #[command(flatten)]
    output: ModelOutputArgs,
}

fn refusal(name: &str, conflict: &Conflict) -> Error {
    let hint = match conflict {
        Conflict::Columns | Conflict::Maps => {
            "make the parts with `hmpt recount` from one model, or fit them after `hmpt transform --using` one map"
        }
        Conflict::Kinds | Conflict::OtherRows => {
            "make the parts with `hmpt recount` from one model, or fit them with the same flags"
        }
        Conflict::SameCounts | Conflict::SameTrees => "name each part once",
    };
    Error::new(name, format_args!("cannot be merged with the others: {conflict}")).hint(hint)
}

pub fn run(args: &Args) -> Result<()> {
    let inputs = Input::all(&args.models)?;
    let output = args.output.open()?;
    let mut merger = Merger::default();
    for input in &inputs {
        merger.add(store::read(input)?).map_err(|conflict| refusal(&input.name, &conflict))?;
    }
    let merged = merger.finish().map_err(|conflict| refusal(&inputs[inputs.len() - 1].name, &conflict))?;
    write_model(&merged.context("there are no models to merge")?, output)
}
