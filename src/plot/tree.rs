//! Which cuts of the most probable tree are shown, and by what measure.

use super::PlotOptions;
use super::draw::tree::{self, Node};
use crate::engine::density::masses;
use crate::engine::groups::TreePosterior;
use crate::error::Result;
use crate::model::FittedModel;
use crate::report::conditions::NodeConditions;
use crate::table::write::significant;

const USUAL_NODES: usize = 40;

/// The cuts with the highest `priority`, and those on the way to them, in preorder.
fn shown(options: &PlotOptions, conditions: &NodeConditions, priority: impl Fn(usize) -> f64) -> Vec<usize> {
    let depths = conditions.tree.depths();
    let mut ranked: Vec<(usize, f64)> = conditions
        .tree
        .branches()
        .filter(|&(node, ..)| depths[node] <= options.max_depth)
        .map(|(node, ..)| (node, priority(node)))
        .collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut shown: Vec<usize> = Vec::new();
    for (node, _) in ranked {
        let path: Vec<usize> = std::iter::successors(Some(node), |&node| conditions.parents[node])
            .take_while(|node| !shown.contains(node))
            .collect();
        if shown.len() + path.len() <= options.top.unwrap_or(USUAL_NODES) {
            shown.extend(path);
        }
    }
    shown.sort_unstable();
    shown
}

pub fn draw(options: &PlotOptions, model: &FittedModel) -> Result<String> {
    let conditions = NodeConditions::new(model, 0)?;
    let (measure, shown, values): (&str, Vec<usize>, Vec<f64>) = match model.fit.groups() {
        None => {
            let masses = masses(conditions.tree, conditions.grid);
            let shown = shown(options, &conditions, |node| masses[node].0);
            ("mass", shown.clone(), shown.iter().map(|&node| masses[node].0).collect())
        }
        Some(groups) => {
            let scan = groups.comparison.state_model();
            let posterior = TreePosterior::new(conditions.tree, &scan);
            let shown = shown(options, &conditions, |node| posterior.evidence(node));
            let value = |&node: &usize| {
                if options.by_pmap { posterior.pmaps[node] } else { posterior.effect(node).map(|effect| effect.size) }
            };
            (
                if options.by_pmap { "PMAP" } else { "effect" },
                shown.clone(),
                shown.iter().map(|node| value(node).unwrap_or(0.0)).collect(),
            )
        }
    };
    let node = |(&node, &value): (&usize, &f64)| Node {
        parent: conditions.parents[node]
            .and_then(|parent| Some((shown.binary_search(&parent).ok()?, node != parent + 1))),
        column: conditions.column(node).map_or("", |column| conditions.name(column)).into(),
        condition: match (conditions.written_cut(node), conditions.side(node, false)) {
            (Some(cut), _) => format!(" ≤ {}", significant(cut, 3)),
            (None, Some(left)) => {
                format!(": {}", left.alternatives(conditions.domain(left.column), &conditions.commonest(left.column)))
            }
            (None, None) => String::new(),
        },
        value,
        region: model.fit.groups().is_some_and(|groups| groups.comparison.regions.contains(&node)).then_some(node),
    };
    // With a floor on the scale, trifling effects look trifling.
    let largest = values.iter().copied().fold(1.0, f64::max);
    let title = format!("The most probable tree: {} of its {} cuts", shown.len(), conditions.tree.branches().count());
    Ok(tree::draw(&shown.iter().zip(&values).map(node).collect::<Vec<_>>(), measure, largest, &title))
}
