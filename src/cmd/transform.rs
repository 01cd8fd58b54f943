use std::path::PathBuf;

use super::args::{FeatureArgs, ReadArgs, RowOutputArgs};
use crate::error::Result;
use crate::model::transform;
use crate::store;
use crate::table::Input;
use crate::table::write::{Format, Sink};

const EXAMPLES: &str = "\
Examples:
  hmpt transform train.csv | hmpt fit -o model.parquet
  hmpt transform train.csv --save map.json -o unit.parquet
  hmpt transform new.csv --using map.json --format csv
  hmpt transform unit.parquet --inverse -o back.csv";

/// Map each feature into (0,1], and pass the other columns through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// Also write the map to this file
    #[arg(long, value_name = "MAP.json")]
    save: Option<PathBuf>,
    /// Apply a saved map, or a model's, rather than learn one
    #[arg(long, value_name = "MAP|MODEL", conflicts_with_all = ["columns", "exclude", "margins", "asinh", "all", "categorical", "missing"])]
    using: Option<PathBuf>,
    /// Undo the map that the rows carry, or the one from --using
    #[arg(long, conflicts_with_all = ["columns", "exclude", "margins", "asinh", "all", "categorical", "missing"])]
    inverse: bool,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let columns = args.features.options()?;
    let mut inputs = Input::all(&args.data)?;
    let options = args.read.options();
    let output = args.output.open(Format::Parquet)?;
    let map_file = args.save.as_deref().map(|path| Sink::open(Some(path))).transpose()?;
    let given = args.using.as_deref().map(|path| store::read_map(&Input::new(Some(path))?)).transpose()?;
    let known =
        if given.is_some() || args.inverse { given } else { Some(transform::learn(&mut inputs, &options, &columns)?) };
    let features = transform::write(&inputs, &options, known, args.inverse, output.into())?;
    map_file.map_or(Ok(()), |sink| sink.write_whole(store::map_json(&features) + "\n"))
}
