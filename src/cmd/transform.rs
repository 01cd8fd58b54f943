use std::path::PathBuf;

use hmpt::{Format, Settings, Transform};

use super::args::{FeatureArgs, LiveArgs, ReadArgs, RowOutputArgs};
use super::failure::{Result, unless_closed_pipe};
use super::io::Inputs;

const EXAMPLES: &str = "\
Examples:
  hmpt transform train.csv | hmpt fit -o model.parquet
  hmpt transform train.csv --save map.json -o unit.parquet
  hmpt transform new.csv --using map.json --format csv
  hmpt transform unit.parquet --inverse -o back.csv";

/// Scale each numeric column into (0,1], and pass the other columns through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// Also save the map, which says how each column was scaled
    #[arg(long, value_name = "MAP.json")]
    save: Option<PathBuf>,
    /// Apply a saved map, or a model's, rather than learn one
    #[arg(long, value_name = "MAP|MODEL", conflicts_with_all = ["columns", "exclude", "margins", "asinh", "all", "categorical", "missing"])]
    using: Option<PathBuf>,
    /// Undo the map that the rows carry, or the one from --using
    #[arg(long, conflicts_with_all = ["columns", "exclude", "margins", "asinh", "all", "categorical", "missing"])]
    inverse: bool,
    #[command(flatten)]
    live: LiveArgs,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = args.features.apply(settings);
    settings.validate()?;
    if args.features.group.is_some() && (args.using.is_some() || args.inverse) {
        tracing::warn!("--group has no effect here, because the map already says which columns it is for");
    }
    let inputs = Inputs::of_tables(&args.data, &args.read, true).and(args.using.as_slice());
    let mut output = args.output.open(Format::Parquet, &inputs)?;
    // Text carries no map, so without one in a file the old values could not be restored.
    if !output.format().is_columnar() && args.save.is_none() && args.using.is_none() && !args.inverse {
        output = Inputs::of(&args.data).protected_from(output)?;
    }
    let table = args.live.apply(args.read.table(&args.data), &output);
    let save = inputs.open_save(args.save.as_deref(), Some(Format::Json), &output)?;
    let given = args.using.as_ref().map(Transform::load).transpose()?;
    let (map, rows) = if args.inverse {
        Transform::invert(&table, given.as_ref())?
    } else {
        let map = given.map_or_else(|| Transform::fit(&table, &settings), Ok)?;
        let rows = map.apply(&table)?;
        (map, rows)
    };
    // The map can be saved even if nobody read all of the rows.
    unless_closed_pipe(output.write(rows))?;
    Ok(save.map_or(Ok(()), |save| save.write_bytes(map.to_json()))?)
}
