//! The regions in which groups differ, each with the axes that show it.

use super::draw::regions::{Region, RegionsPicture};
use super::draw::{Axis, replicates};
use super::{PlotOptions, points};
use crate::engine::groups::TreePosterior;
use crate::error::Result;
use crate::model::FittedModel;
use crate::report::comparison::finding;
use crate::report::conditions::NodeConditions;
use crate::report::study::describe_findings;

const USUAL_REGIONS: usize = 6;
/// More levels than this cannot all be named beside a panel.
const MAX_LEVELS: usize = 24;

pub fn draw(options: &PlotOptions, model: &FittedModel) -> Result<String> {
    let groups = model.groups()?;
    if let Some(study) = &groups.study {
        let mut described = describe_findings(model, groups, study)?;
        described.truncate(options.top.unwrap_or(USUAL_REGIONS));
        return Ok(replicates::draw(&described, &groups.names, study));
    } else if options.data.is_empty() {
        tracing::info!("a model holds no rows, so only the boxes are drawn; --data FILE adds the points");
    }
    let conditions = NodeConditions::new(model, 0)?;
    let scan = groups.comparison.state_model();
    let features = &model.features;
    let posterior = TreePosterior::new(conditions.tree, &scan);
    let axes = Axis::all(model);
    let can_be_read =
        |column: usize| features.domains[column].levels.as_ref().is_none_or(|levels| levels.len() <= MAX_LEVELS);
    let region = |(&node, rank): (&usize, usize)| {
        let column = conditions.column(node)?;
        let effect = posterior.effect(node)?;
        // The nearest other column that bounds the region, or failing that one cut within it.
        let related = std::iter::successors(conditions.parents[node], |&node| conditions.parents[node])
            .chain(conditions.tree.subtree(node));
        let against = related
            .filter_map(|node| conditions.column(node))
            .chain(0..features.columns.len())
            .find(|&other| other != column && can_be_read(other));
        let [claim, rule] = finding(&conditions, node, groups, &effect)?;
        let mut bounds = vec![vec![(f64::NEG_INFINITY, f64::INFINITY)]; axes.len()];
        conditions.spans(node).iter().for_each(|span| bounds[span.column] = axes[span.column].stretches(span));
        let ends = axes[column].stretches(&conditions.side(node, true)?).into_iter().flat_map(<[f64; 2]>::from);
        Some(Region {
            heading: format!("{rank}. {claim}"),
            rule,
            bounds,
            column,
            cuts: ends
                .filter(|&end| {
                    (1e-9..1.0 - 1e-9).contains(&axes[column].share(end)) || conditions.cut(node) == Some(end)
                })
                .collect(),
            against,
            groups: effect.groups,
        })
    };
    let regions: Vec<Region> = groups
        .comparison
        .regions
        .iter()
        .zip(1..)
        .take(options.top.unwrap_or(USUAL_REGIONS))
        .filter_map(region)
        .collect();
    Ok(RegionsPicture { regions: &regions, axes: &axes, groups: &groups.names, points: &points::read(options, model)? }
        .draw())
}
