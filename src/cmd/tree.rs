use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value;

use super::args::{FORMATS, count_between, number_in, open_output};
use super::support::records::Records;
use super::support::rules::Rules;
use super::support::{counted, node_table, read_model};
use super::usage;
use crate::engine::density::masses;
use crate::engine::groups::TreePosterior;
use crate::store::{Fit, Model};
use crate::table::printable;
use crate::table::write::{Format, significant};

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

impl Args {
    /// The nodes that pass the filters, and with `--top` the best by `strength`, in that order.
    fn nodes(
        &self,
        rules: &Rules,
        passes: impl Fn(usize) -> bool,
        strength: impl Fn(usize) -> Option<f64>,
    ) -> Vec<usize> {
        let depths = rules.tree.depths();
        let wanted = |&node: &usize| {
            rules.rows(node) >= self.min_rows && self.max_depth.is_none_or(|most| depths[node] <= most) && passes(node)
        };
        let nodes = rules.tree.nodes().filter(wanted);
        let Some(top) = self.top else { return nodes.collect() };
        let mut ranked: Vec<(usize, f64)> = nodes.filter_map(|node| Some((node, strength(node)?))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().take(top).map(|(node, _)| node).collect()
    }

    fn table(&self, model: &Model, rules: &Rules) -> Result<(Vec<usize>, Records)> {
        match &model.fit {
            Fit::Density(_) if self.min_pmap.is_some() => Err(usage("--min-pmap is for a model fitted with --group")),
            Fit::Density(density) => {
                let (masses, depths) = (masses(rules.tree, rules.grid), rules.tree.depths());
                let is_tip = |node: usize| rules.tree.cut(node).is_none() || Some(depths[node]) == self.max_depth;
                let nodes = self.nodes(rules, |_| true, |node| is_tip(node).then_some(masses[node].0));
                Ok((nodes.clone(), node_table::of_density(rules, density, &nodes)))
            }
            Fit::Groups(groups) => {
                let scan = groups.comparison.state_model();
                let posterior = TreePosterior::new(rules.tree, &scan);
                let is_likely = |node: usize| {
                    self.min_pmap.is_none_or(|least| posterior.pmaps[node].is_some_and(|pmap| pmap >= least))
                };
                let nodes =
                    self.nodes(rules, is_likely, |node| posterior.pmaps[node].map(|_| posterior.evidence(node)));
                Ok((nodes.clone(), node_table::of_groups(rules, groups, &posterior, &nodes)))
            }
        }
    }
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
    let rules = Rules::new(&model, args.tree)?;
    if !rules.has_boxes() {
        tracing::info!("this tree cuts rows that earlier steps have moved, so it has no cuts or rules in data units");
    }
    let (nodes, mut records) = args.table(&model, &rules)?;
    if as_dot {
        return Ok(output.sink.write_whole(dot(&rules, &nodes, &records))?);
    }
    if output.format.is_readable() {
        let several_groups = rules.tree.groups() > 2;
        let shown = ["node", "depth", "column", "cut", "mass", "log_density", "pmap", "effect", "log_odds_ratio"];
        records.retain(|name| {
            shown.contains(&name) || name.starts_with("rows") || (several_groups && name.starts_with("group_"))
        });
        records.fields.push(("where".into(), super::support::records::Type::Text));
        records.rows.iter_mut().zip(&nodes).for_each(|(row, &node)| row.push(rules.in_words(node).into()));
    }
    records.write(output)
}

/// The shown nodes for Graphviz, each joined to its nearest shown ancestor.
fn dot(rules: &Rules, nodes: &[usize], records: &Records) -> String {
    let escape = |text: &str| printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let shown: std::collections::HashSet<usize> = nodes.iter().copied().collect();
    let mut text = String::from("digraph tree {\n  node [shape=box, style=rounded, fontname=\"sans-serif\"];\n");
    for (&node, row) in nodes.iter().zip(records.objects()) {
        let cut = rules.cut(node).map_or(String::new(), |cut| format!(" ≤ {}", significant(cut, 4)));
        let mut lines: Vec<String> =
            rules.column(node).map(|column| escape(rules.name(column)) + &cut).into_iter().collect();
        lines.push(counted(rules.rows(node), "row"));
        lines.extend(
            ["mass", "pmap", "effect"]
                .iter()
                .filter_map(|name| Some(format!("{name} {}", significant(row.get(name).and_then(Value::as_f64)?, 3)))),
        );
        text += &format!("  n{node} [label=\"{}\"];\n", lines.join("\\n"));
        if let Some(above) =
            std::iter::successors(rules.parents[node], |&node| rules.parents[node]).find(|above| shown.contains(above))
        {
            let side = if rules.tree.subtree(above + 1).contains(&node) { "yes" } else { "no" };
            let style = if rules.parents[node] == Some(above) { "solid" } else { "dashed" };
            text += &format!("  n{above} -> n{node} [label=\"{side}\", style={style}];\n");
        }
    }
    text + "}\n"
}
