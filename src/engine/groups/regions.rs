//! Picks the few nodes worth reporting.

use super::posterior::TreePosterior;

/// These four trade a short report against a full one, and change no evidence.
const MAX_REGIONS: usize = 10;
const MIN_PMAP: f64 = 0.5;
/// A node needs this many rows, or a tenth of a table too small to give it that many.
const MIN_REGION_ROWS: u64 = 20;
/// The most regions that may lie one within another.
const MAX_NESTED: usize = 3;

/// Strongest first. Strength is evidence, so a tiny node's wild odds count for little.
pub fn select(posterior: &TreePosterior, feature: impl Fn(usize) -> usize) -> Vec<usize> {
    let tree = posterior.tree;
    let min_rows = MIN_REGION_ROWS.min(tree.rows(0) / 10);
    let likely =
        |&node: &usize| tree.rows(node) >= min_rows && posterior.pmaps[node].is_some_and(|pmap| pmap >= MIN_PMAP);
    let mut candidates: Vec<(usize, f64)> =
        tree.nodes().filter(likely).map(|node| (node, posterior.evidence(node))).collect();
    candidates.sort_by(|a, b| b.1.total_cmp(&a.1));

    let column = |node: usize| tree.cut(node).map(|cut| feature(cut.column as usize));
    let mut regions: Vec<usize> = Vec::new();
    for (node, evidence) in candidates {
        // Among the nodes of one level, one will look this good by chance.
        let by_chance = 2.0 + (tree.rows(0) as f64 / tree.rows(node) as f64).ln();
        let nested = |&&other: &&usize| tree.subtree(other).contains(&node) || tree.subtree(node).contains(&other);
        let relatives: Vec<usize> = regions.iter().filter(nested).copied().collect();
        // An ancestor or descendant that cuts the same column reports the same difference at another threshold.
        let is_new = relatives.len() < MAX_NESTED && relatives.iter().all(|&other| column(other) != column(node));
        if evidence > by_chance && is_new && regions.len() < MAX_REGIONS {
            regions.push(node);
        }
    }
    regions
}
