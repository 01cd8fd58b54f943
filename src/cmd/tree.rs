use std::path::PathBuf;

use hmpt::{Format, Output, Settings};

use super::args::{Builder, FORMATS, whole_number};
use super::failure::Result;
use super::io::{Inputs, read_model};

const EXAMPLES: &str = "\
Examples:
  hmpt tree diff.parquet --top 10
  hmpt tree diff.parquet --min-pmap 0.95 -o nodes.csv
  hmpt tree model.parquet --max-depth 3 --format dot";

/// List the nodes of a model's tree, each with a SQL rule that selects its rows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// The tree to show, counting from 0, which is the most probable
    #[arg(long, value_name = "I", default_value_t = 0)]
    tree: usize,
    /// Only the N strongest differences, or a density's N most probable leaves
    #[arg(long, value_name = "N", value_parser = whole_number)]
    top: Option<usize>,
    /// Only cuts at which the groups differ with at least this probability
    #[arg(long, value_name = "P")]
    min_pmap: Option<f64>,
    /// Only nodes with at least this many rows
    #[arg(long, value_name = "N", default_value_t = 0)]
    min_rows: u64,
    /// Only nodes down to this depth
    #[arg(long, value_name = "K")]
    max_depth: Option<usize>,
    /// Write to this file, atomically
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// The format [default: from the extension of -o]
    #[arg(long, value_parser = FORMATS.iter().map(|&(name, _)| name).chain(["dot"]).collect::<Vec<_>>(), help_heading = "Output")]
    format: Option<String>,
    /// Put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long, help_heading = "Output")]
    safe_cells: bool,
}

impl Args {
    fn wants_dot(&self) -> bool {
        let extension = self.output.as_deref().and_then(|path| path.extension());
        match &self.format {
            Some(name) => name == "dot",
            None => extension.is_some_and(|extension| extension == "dot" || extension == "gv"),
        }
    }
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = settings
        .tree(args.tree)
        .if_some(args.top, Settings::top)
        .if_some(args.min_pmap, Settings::min_pmap)
        .min_rows(args.min_rows)
        .if_some(args.max_depth, Settings::max_depth);
    settings.validate()?;
    let format = FORMATS.iter().find(|(name, _)| Some(*name) == args.format.as_deref()).map(|&(_, format)| format);
    let format = if args.wants_dot() { Some(Format::Table) } else { format };
    let output = Output::open(args.output.as_deref(), format, Format::Jsonl)?.when(args.safe_cells, Output::safe_cells);
    let output = Inputs::of(args.model.as_slice()).protected_from(output)?;
    let model = read_model(args.model.as_deref())?;
    if args.wants_dot() {
        return Ok(output.write_bytes(model.tree_as_dot(&settings)?)?);
    }
    let nodes =
        if output.format() == Format::Table { model.tree_in_words(&settings)? } else { model.tree(&settings)? };
    Ok(output.write(nodes)?)
}
