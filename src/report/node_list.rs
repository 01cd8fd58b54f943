//! The nodes of one tree that a user asks to see.

use super::conditions::NodeConditions;
use super::records::{Records, Type};
use super::{dot, node_table};
use crate::engine::density::masses;
use crate::engine::groups::TreePosterior;
use crate::error::{Error, Result, message};
use crate::model::FittedModel;
use crate::settings::{GROUP, MIN_PMAP};

#[derive(Default)]
pub struct NodeFilter {
    pub tree: usize,
    pub top: Option<usize>,
    pub min_pmap: Option<f64>,
    pub min_rows: u64,
    pub max_depth: Option<usize>,
}

impl NodeFilter {
    /// The nodes that pass the filters, and with `--top` the best by `strength`, in that order.
    fn nodes(
        &self,
        conditions: &NodeConditions,
        passes: impl Fn(usize) -> bool,
        strength: impl Fn(usize) -> Option<f64>,
    ) -> Vec<usize> {
        let depths = conditions.tree.depths();
        let wanted = |&node: &usize| {
            conditions.rows(node) >= self.min_rows
                && self.max_depth.is_none_or(|most| depths[node] <= most)
                && passes(node)
        };
        let nodes = conditions.tree.nodes().filter(wanted);
        let Some(top) = self.top else { return nodes.collect() };
        let mut ranked: Vec<(usize, f64)> = nodes.filter_map(|node| Some((node, strength(node)?))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().take(top).map(|(node, _)| node).collect()
    }

    fn table(&self, model: &FittedModel, conditions: &NodeConditions) -> Result<(Vec<usize>, Records)> {
        if let Some(density) = model.fit.density() {
            if self.min_pmap.is_some() {
                return Err(Error::usage(message![MIN_PMAP, " is for a model fitted with ", GROUP]));
            }
            let masses = masses(conditions.tree, conditions.grid);
            let depths = conditions.tree.depths();
            let is_tip = |node: usize| conditions.tree.cut(node).is_none() || Some(depths[node]) == self.max_depth;
            let nodes = self.nodes(conditions, |_| true, |node| is_tip(node).then_some(masses[node].0));
            return Ok((nodes.clone(), node_table::of_density(conditions, density, &nodes)));
        }
        let groups = model.groups()?;
        let scan = groups.comparison.state_model();
        let posterior = TreePosterior::new(conditions.tree, &scan);
        let is_likely =
            |node: usize| self.min_pmap.is_none_or(|least| posterior.pmaps[node].is_some_and(|pmap| pmap >= least));
        let nodes = self.nodes(conditions, is_likely, |node| posterior.pmaps[node].map(|_| posterior.evidence(node)));
        Ok((nodes.clone(), node_table::of_groups(conditions, groups, &posterior, &nodes)))
    }
}

pub struct NodeList<'a> {
    conditions: NodeConditions<'a>,
    nodes: Vec<usize>,
    pub records: Records,
}

impl<'a> NodeList<'a> {
    pub fn new(model: &'a FittedModel, filter: &NodeFilter) -> Result<Self> {
        let conditions = NodeConditions::new(model, filter.tree)?;
        if !conditions.has_boxes() {
            tracing::info!(
                "this tree works on transformed values, so its cuts and rules cannot be given in the data's units"
            );
        }
        if model.fit.density().is_some_and(|density| density.components.len() > 1 || !density.is_countable()) {
            tracing::info!(
                "this tree is only one part of the model, so its log_density can be far from that of `hmpt predict`; with --method forest, each tree is a whole density"
            );
        }
        let (nodes, records) = filter.table(model, &conditions)?;
        Ok(Self { conditions, nodes, records })
    }

    pub fn dot(&self) -> String {
        dot::dot(&self.conditions, &self.nodes, &self.records)
    }

    /// Few enough fields for a terminal, and each rule in words.
    pub fn for_people(self) -> Records {
        let Self { conditions, nodes, mut records } = self;
        let several_groups = conditions.tree.groups() > 2;
        let shown =
            ["node", "depth", "column", "cut", "cut_rule", "mass", "log_density", "pmap", "effect", "log_odds_ratio"];
        records.retain(|name| {
            shown.contains(&name) || name.starts_with("rows") || (several_groups && name.starts_with("group_"))
        });
        records.fields.push(("where".into(), Type::Text));
        records.rows.iter_mut().zip(&nodes).for_each(|(row, &node)| row.push(conditions.in_words(node).into()));
        records
    }
}
