use std::path::PathBuf;

use hmpt::{Format, Output, Plot, Settings};

use super::args::{Builder, ReadArgs, one_of, whole_number};
use super::failure::{Failure, Result};
use super::io::{Inputs, read_model};

const EXAMPLES: &str = "\
Examples:
  hmpt plot density model.parquet --data train.csv -o density.png
  hmpt plot tree diff.parquet -o tree.svg
  hmpt plot regions diff.parquet --data cells.csv -o regions.png";

const PLOTS: &[(&str, Plot)] =
    &[("density", Plot::Density), ("tree", Plot::Tree), ("regions", Plot::Regions), ("effects", Plot::Effects)];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum ImageFormat {
    Svg,
    Png,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Measure {
    Effect,
    Pmap,
}

/// Draw a density, a tree, the regions where groups differ, or the effects in a study or on a target
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// What to draw
    #[arg(value_parser = one_of(PLOTS))]
    kind: Plot,
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// Add this table's rows as points, or average effects over them; give it once for each file
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// density, effects: the columns to show [default: for a density up to five, by importance]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// density: draw the most probable partition of a model of one or two columns
    #[arg(long)]
    partition: bool,
    /// tree: what sets a node's size and colour in a group model
    #[arg(long, value_name = "MEASURE", default_value = "effect")]
    by: Measure,
    /// tree, partition: the deepest cuts to draw [default: 8]
    #[arg(long, value_name = "K")]
    max_depth: Option<usize>,
    /// The most nodes of a tree [default: 40], or regions or predictors [default: 6]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    top: Option<usize>,
    /// effects: mark those with an adjusted p-value up to this [default: 0.05]
    #[arg(long, value_name = "P")]
    alpha: Option<f64>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// The format [default: from the extension of -o, or svg]
    #[arg(long, help_heading = "Output")]
    format: Option<ImageFormat>,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn format(&self) -> Result<ImageFormat> {
        let extension = self
            .output
            .as_deref()
            .and_then(|path| path.extension())
            .map(|extension| extension.to_string_lossy().to_lowercase());
        match (self.format, extension.as_deref()) {
            (Some(format), _) => Ok(format),
            (None, Some("png")) => Ok(ImageFormat::Png),
            (None, Some("svg") | None) => Ok(ImageFormat::Svg),
            (None, Some(_)) => Err(Failure::usage("a plot is written as .svg or .png")),
        }
    }
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = settings
        .columns(&args.columns)
        .when(args.partition, Settings::partition)
        .when(args.by == Measure::Pmap, Settings::by_pmap)
        .if_some(args.max_depth, Settings::max_depth)
        .if_some(args.alpha, Settings::alpha)
        .if_some(args.top, Settings::top);
    settings.validate()?;
    let format = args.format()?;
    let output = Output::open(args.output.as_deref(), Some(Format::Table), Format::Table)?;
    let output = Inputs::of(args.model.as_slice()).and(&args.data).protected_from(output)?;
    if output.is_terminal() {
        return Err(Failure::usage("a terminal cannot show a picture; give -o FILE.png or -o FILE.svg"));
    }
    if args.data.is_empty() && args.read != ReadArgs::default() {
        tracing::warn!("the flags for reading a table have no effect without --data");
    }
    let data = (!args.data.is_empty()).then(|| args.read.table(&args.data));
    let picture = read_model(args.model.as_deref())?.plot(args.kind, data.as_ref(), &settings)?;
    match format {
        ImageFormat::Png => Ok(output.write_bytes(picture.png()?)?),
        ImageFormat::Svg => Ok(output.write_bytes(picture.svg())?),
    }
}
