//! A tree for Graphviz.

use serde_json::Value;

use super::conditions::NodeConditions;
use super::records::Records;
use crate::table::write::significant;
use crate::words::{counted, printable};

/// The shown nodes for Graphviz, each joined to its nearest shown ancestor.
pub fn dot(conditions: &NodeConditions, nodes: &[usize], records: &Records) -> String {
    let escape = |text: &str| printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let shown: std::collections::HashSet<usize> = nodes.iter().copied().collect();
    let mut text = String::from("digraph tree {\n  node [shape=box, style=rounded, fontname=\"sans-serif\"];\n");
    for (&node, row) in nodes.iter().zip(records.objects()) {
        let question = |column: usize| match conditions.side(node, false).filter(|_| conditions.is_mixed()) {
            Some(left) => conditions.span_words(&left),
            None => {
                conditions.name(column).to_owned()
                    + &conditions.written_cut(node).map_or(String::new(), |cut| format!(" ≤ {}", significant(cut, 4)))
            }
        };
        let mut lines: Vec<String> =
            conditions.column(node).map(|column| escape(&question(column))).into_iter().collect();
        lines.push(counted(conditions.rows(node), "row"));
        lines.extend(
            ["mass", "pmap", "effect"]
                .iter()
                .filter_map(|name| Some(format!("{name} {}", significant(row.get(name).and_then(Value::as_f64)?, 3)))),
        );
        text += &format!("  n{node} [label=\"{}\"];\n", lines.join("\\n"));
        if let Some(above) = std::iter::successors(conditions.parents[node], |&node| conditions.parents[node])
            .find(|above| shown.contains(above))
        {
            let side = if conditions.tree.subtree(above + 1).contains(&node) { "yes" } else { "no" };
            let style = if conditions.parents[node] == Some(above) { "solid" } else { "dashed" };
            text += &format!("  n{above} -> n{node} [label=\"{side}\", style={style}];\n");
        }
    }
    text + "}\n"
}
