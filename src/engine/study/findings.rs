//! Chooses what to report of a study: its findings, and the populations that a figure shows.

use super::populations::PopulationData;
use super::trait_test::{Trait, TraitTest};
use crate::engine::tree::Tree;

/// These trade a short report against a full one, and change no p-value.
const MAX_FINDINGS: usize = 10;
const MAX_CONSIDERED: usize = 500;
/// A figure also has the first tree's populations at this depth, which divide up all the rows.
const OVERVIEW_DEPTH: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    /// The feature whose mean within the node differs. With none, the node's share of its parent does.
    pub marker: Option<usize>,
    /// The group that differs from the control, if there is one.
    pub group: Option<usize>,
    /// That mean or share for each replicate, if it has the rows for one.
    pub values: Vec<Option<f64>>,
    /// For each group, where covariates or incomplete blocks would make plain means misleading.
    pub adjusted_means: Option<Vec<f64>>,
    pub strength: f64,
    /// Adjusted for all the populations, columns and groups that were tried.
    pub p_value: f64,
}

/// A row of the figure of effects.
#[derive(Clone, Debug, PartialEq)]
pub struct Population {
    pub tree: usize,
    pub node: usize,
    pub effects: Vec<Effect>,
}

/// How a later group differs from the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub marker: Option<usize>,
    pub group: usize,
    /// In the marker's standard deviations, or as a log odds ratio.
    pub difference: f64,
    /// Without a control, it is for all of the groups together.
    pub p_value: f64,
}

/// A trait, tested for one group against the control or for all groups.
#[derive(Clone, Copy)]
pub struct Tested<'a> {
    pub tested: &'a Trait,
    pub group: Option<usize>,
    pub strength: f64,
}

/// The number of rows that two populations share, and the smaller and the larger size.
fn overlap(own: &[bool], other: &[bool]) -> [usize; 3] {
    let [a, b] = [own, other].map(|members| members.iter().filter(|&&is_in| is_in).count());
    [own.iter().zip(other).filter(|(a, b)| **a && **b).count(), a.min(b), a.max(b)]
}

/// The strongest, without any that has the same column and group and much the same rows as a stronger one.
pub fn distinct<'a>(mut ranked: Vec<Tested<'a>>, data: &PopulationData, trees: &[Tree]) -> Vec<Tested<'a>> {
    ranked.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    let mut kept: Vec<(Tested, Vec<bool>)> = Vec::new();
    let mut considered = vec![0; trees[0].groups()];
    for one in ranked {
        // Each group has its own allowance, so that one large effect cannot crowd out another group's.
        let count = &mut considered[one.group.unwrap_or(0)];
        *count += 1;
        if *count > MAX_CONSIDERED || kept.iter().filter(|(other, _)| other.group == one.group).count() == MAX_FINDINGS
        {
            continue;
        }
        let members = data.some_members(&trees[one.tested.tree], one.tested.node);
        let repeats = |(other, theirs): &(Tested, Vec<bool>)| {
            let is_alike = other.tested.marker == one.tested.marker && other.group == one.group;
            is_alike && matches!(overlap(&members, theirs), [shared, smaller, _] if 2 * shared >= smaller)
        };
        if !kept.iter().any(repeats) {
            kept.push((one, members));
        }
    }
    kept.into_iter().map(|(one, _)| one).collect()
}

/// The trees and nodes of the `findings`, and then of an overview, less those that nearly repeat an earlier one.
pub fn shown_nodes(findings: &[Finding], data: &PopulationData, trees: &[Tree]) -> Vec<[usize; 2]> {
    let mut shown: Vec<[usize; 2]> = Vec::new();
    for finding in findings {
        shown.extend(Some([finding.tree, finding.node]).filter(|place| !shown.contains(place)));
    }
    let members: Vec<Vec<bool>> = shown.iter().map(|&[tree, node]| data.some_members(&trees[tree], node)).collect();
    let depths = trees[0].depths();
    let is_in_overview = |&node: &usize| {
        node == 0 || depths[node] == OVERVIEW_DEPTH || (depths[node] < OVERVIEW_DEPTH && trees[0].cut(node).is_none())
    };
    let is_new = |&node: &usize| {
        let own = data.some_members(&trees[0], node);
        !members.iter().any(|other| matches!(overlap(&own, other), [shared, _, larger] if 10 * shared >= 8 * larger))
    };
    shown.extend(trees[0].nodes().filter(is_in_overview).filter(is_new).map(|node| [0, node]));
    shown
}

/// Every effect in one node. `p_value` gives that of the latest trait for a group.
pub fn population(
    [tree, node]: [usize; 2],
    traits: &[Trait],
    trees: &[Tree],
    test: &mut TraitTest,
    p_value: impl Fn(&mut TraitTest, usize) -> f64,
) -> Population {
    // Only the smaller side of a cut has a share of its own.
    let sibling = trees[tree].branches().find(|(_, _, sides)| sides.contains(&node)).map(|(_, _, [a, b])| a + b - node);
    let is_own =
        |one: &&Trait| one.tree == tree && (one.node == node || (one.marker.is_none() && Some(one.node) == sibling));
    let mut effects = Vec::new();
    for one in traits.iter().filter(is_own) {
        let sign = if one.node == node { 1.0 } else { -1.0 };
        test.fit(one);
        for group in 1..trees[tree].groups() {
            let Some(difference) = test.difference(group).map(|difference| sign * difference / one.unit) else {
                continue;
            };
            effects.push(Effect { marker: one.marker, group, difference, p_value: p_value(test, group) });
        }
    }
    Population { tree, node, effects }
}
