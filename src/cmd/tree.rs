use std::path::PathBuf;

use super::args::{FORMATS, count_between, first_given, number_in, open_output};
use super::io::read_model;
use crate::error::{Error, Result};
use crate::report::comparison::with_report;
use crate::report::node_list::{NodeFilter, NodeList};
use crate::table::write::Format;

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
    /// Only the N strongest differences, or a density's N heaviest leaves
    #[arg(long, value_name = "N", value_parser = count_between(0, usize::MAX))]
    top: Option<usize>,
    /// Only cuts at which the groups differ with at least this probability
    #[arg(long, value_name = "P", value_parser = number_in(0.0..=1.0))]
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
    /// Overrides the extension
    #[arg(long, value_parser = FORMATS.iter().map(|&(name, _)| name).chain(["dot"]).collect::<Vec<_>>(), help_heading = "Output")]
    format: Option<String>,
    /// Put ' before CSV text that a spreadsheet would run as a formula
    #[arg(long, help_heading = "Output")]
    safe_cells: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let has_dot_name = || {
        args.output
            .as_deref()
            .and_then(|path| path.extension())
            .is_some_and(|extension| extension == "dot" || extension == "gv")
    };
    let as_dot = args.format.as_deref().map_or_else(has_dot_name, |name| name == "dot");
    let format = FORMATS.iter().find(|(name, _)| Some(*name) == args.format.as_deref()).map(|&(_, format)| format);
    let output = open_output(
        args.output.as_deref(),
        if as_dot { Some(Format::Table) } else { format },
        Format::Jsonl,
        args.safe_cells,
    )?;
    let model = read_model(args.model.as_deref())?;
    let Args { tree, top, min_pmap, min_rows, max_depth, .. } = *args;
    if let Some(top) = top.filter(|_| model.study().is_some() && !as_dot) {
        let filters = [
            ("--tree", tree > 0),
            ("--min-pmap", min_pmap.is_some()),
            ("--min-rows", min_rows > 0),
            ("--max-depth", max_depth.is_some()),
        ];
        if let Some(flag) = first_given(filters) {
            return Err(Error::usage(format!(
                "--top lists a study's regions, and {flag} is for the nodes of one tree"
            ))
            .hint("leave out one of them"));
        }
        let mut regions = with_report(&model, "the model", 1.0, |report| Ok(report.regions()))?;
        regions.rows.truncate(top);
        return regions.write(output.into());
    }
    let list = NodeList::new(&model, &NodeFilter { tree, top, min_pmap, min_rows, max_depth })?;
    if as_dot {
        return output.sink.write_whole(list.dot());
    }
    if output.format.is_readable() { list.for_people() } else { list.records }.write(output.into())
}
