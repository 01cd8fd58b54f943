//! Chooses what to report of a study: its findings, and the populations that a figure shows.

use super::contrasts::Contrast;
use super::populations::PopulationData;
use super::trait_test::{Trait, TraitTest};
use crate::engine::tree::Tree;

/// These trade a short report against a full one, and change no p-value.
const MAX_FINDINGS: usize = 10;
const MAX_CONSIDERED: usize = 500;
/// A wider population replaces a finding's if it holds this share of its rows, and keeps this share of its effect.
const KEPT_SHARE: f64 = 0.85;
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
    pub p_value: f64,
    /// The largest difference from the first group, among those tested.
    pub difference: f64,
}

impl Tested<'_> {
    fn is_like(&self, other: &Self) -> bool {
        self.tested.marker == other.tested.marker && self.group == other.group
    }
}

/// The number of rows that two populations share, and the smaller and the larger size.
fn overlap(own: &[bool], other: &[bool]) -> [usize; 3] {
    let [a, b] = [own, other].map(|members| members.iter().filter(|&&is_in| is_in).count());
    [own.iter().zip(other).filter(|(a, b)| **a && **b).count(), a.min(b), a.max(b)]
}

/// The largest population around that of a marker's finding with much the same effect and as low a p-value. The
/// strongest is often a slice of it that happens to vary little.
fn widened<'a>(
    found: Tested<'a>,
    own: Vec<bool>,
    all: &[Tested<'a>],
    members_of: impl Fn(&Tested) -> Vec<bool>,
) -> (Tested<'a>, Vec<bool>) {
    let size = |members: &[bool]| members.iter().filter(|&&is_in| is_in).count();
    let is_as_good = |other: &&Tested| {
        found.tested.marker.is_some()
            && other.is_like(&found)
            && other.difference / found.difference >= KEPT_SHARE
            && other.p_value <= found.p_value
    };
    let is_wider = |(_, theirs): &(Tested, Vec<bool>)| {
        let [shared, ..] = overlap(&own, theirs);
        shared as f64 >= KEPT_SHARE * size(&own) as f64 && KEPT_SHARE * size(theirs) as f64 > size(&own) as f64
    };
    let wider: Vec<_> =
        all.iter().filter(is_as_good).map(|other| (*other, members_of(other))).filter(is_wider).collect();
    // Of those that are about as large, the first is the strongest.
    let largest = wider.iter().map(|(_, members)| size(members)).max().unwrap_or(0) as f64;
    wider.into_iter().find(|(_, members)| size(members) as f64 >= 0.95 * largest).unwrap_or((found, own))
}

/// The strongest, without any that has the same column and group and much the same rows as a stronger one.
pub fn distinct<'a>(mut ranked: Vec<Tested<'a>>, data: &PopulationData, trees: &[Tree]) -> Vec<Tested<'a>> {
    let members_of = |one: &Tested| data.some_members(&trees[one.tested.tree], one.tested.node);
    ranked.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    let mut kept: Vec<(Tested, Vec<bool>)> = Vec::new();
    let mut considered = vec![0; trees[0].groups()];
    for &one in &ranked {
        // Each group has its own allowance, so that one large effect cannot crowd out another group's.
        let count = &mut considered[one.group.unwrap_or(0)];
        *count += 1;
        if *count > MAX_CONSIDERED || kept.iter().filter(|(other, _)| other.group == one.group).count() == MAX_FINDINGS
        {
            continue;
        }
        let members = members_of(&one);
        let repeats = |(other, theirs): &(Tested, Vec<bool>)| {
            other.is_like(&one) && matches!(overlap(&members, theirs), [shared, smaller, _] if 2 * shared >= smaller)
        };
        if !kept.iter().any(repeats) {
            kept.push(widened(one, members, &ranked, members_of));
        }
    }
    kept.sort_by(|(a, _), (b, _)| a.p_value.total_cmp(&b.p_value).then(b.strength.total_cmp(&a.strength)));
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

/// Every effect in one node.
pub fn population(
    [tree, node]: [usize; 2],
    traits: &[Trait],
    trees: &[Tree],
    test: &mut TraitTest,
    contrasts: &[Contrast],
) -> Population {
    // Only the smaller side of a cut has a share of its own.
    let sibling = trees[tree].branches().find(|(_, _, sides)| sides.contains(&node)).map(|(_, _, [a, b])| a + b - node);
    let is_own = |(_, one): &(usize, &Trait)| {
        one.tree == tree && (one.node == node || (one.marker.is_none() && Some(one.node) == sibling))
    };
    let mut effects = Vec::new();
    for (place, one) in traits.iter().enumerate().filter(is_own) {
        let sign = if one.node == node { 1.0 } else { -1.0 };
        test.fit(one);
        for group in 1..trees[tree].groups() {
            let Some(difference) = test.difference(group).map(|difference| sign * difference / one.unit) else {
                continue;
            };
            let contrast = contrasts.iter().find(|contrast| contrast.group == Some(group)).unwrap_or(&contrasts[0]);
            let p_value = contrast.p_value(contrast.strengths[place]);
            effects.push(Effect { marker: one.marker, group, difference, p_value });
        }
    }
    Population { tree, node, effects }
}
