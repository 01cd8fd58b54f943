use std::path::PathBuf;

use super::args::{ReadArgs, count_between};
use super::io::read_model;
use crate::error::{Error, Result};
use crate::plot::{PlotOptions, USUAL_DEPTH, density, regions, to_png, tree};
use crate::table::write::Sink;

const EXAMPLES: &str = "\
Examples:
  hmpt plot density model.parquet --data train.csv -o density.png
  hmpt plot tree diff.parquet -o tree.svg
  hmpt plot regions diff.parquet --data cells.csv -o regions.png";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Density,
    Tree,
    Regions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Svg,
    Png,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Measure {
    Effect,
    Pmap,
}

/// Draw a density, a tree, or the regions where groups differ
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// What to draw
    kind: Kind,
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// Add the rows of this table as points; give it once for each file
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// density: the columns to show [default: up to five, by importance]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// density: draw the most probable partition of a model of one or two columns
    #[arg(long)]
    partition: bool,
    /// tree: what sets a node's size and colour in a group model
    #[arg(long, value_name = "MEASURE", default_value = "effect")]
    by: Measure,
    /// tree, partition: the deepest cuts to draw
    #[arg(long, value_name = "K", default_value_t = USUAL_DEPTH)]
    max_depth: usize,
    /// The most nodes of a tree [default: 40], or regions [default: 6]
    #[arg(long, value_name = "N", value_parser = count_between(1, 500))]
    top: Option<usize>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Overrides the extension [default: svg]
    #[arg(long, help_heading = "Output")]
    format: Option<Format>,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn format(&self) -> Result<Format> {
        let extension = self
            .output
            .as_deref()
            .and_then(|path| path.extension())
            .map(|extension| extension.to_string_lossy().to_lowercase());
        match (self.format, extension.as_deref()) {
            (Some(format), _) => Ok(format),
            (None, Some("png")) => Ok(Format::Png),
            (None, Some("svg") | None) => Ok(Format::Svg),
            (None, Some(_)) => Err(Error::usage("a plot is written as .svg or .png")),
        }
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let format = args.format()?;
    let sink = Sink::open(args.output.as_deref())?;
    if sink.is_terminal() {
        return Err(Error::usage("a terminal cannot show a picture; give -o FILE.png or -o FILE.svg"));
    }
    let model = read_model(args.model.as_deref())?;
    let options = PlotOptions {
        data: args.data.clone(),
        read: args.read.options(),
        columns: args.columns.clone(),
        partition: args.partition,
        by_pmap: args.by == Measure::Pmap,
        max_depth: args.max_depth,
        top: args.top,
        seed,
    };
    let svg = match args.kind {
        Kind::Density => density::draw(&options, &model)?,
        Kind::Tree => tree::draw(&options, &model)?,
        Kind::Regions => regions::draw(&options, &model)?,
    };
    if format == Format::Png { sink.write_whole(to_png(&svg)?) } else { sink.write_whole(svg) }
}
